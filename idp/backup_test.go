package idp_test

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
)

var (
	backingUp = idp.BackupOptions{By: sitetest.Operator}
	restoring = idp.RestoreOptions{By: sitetest.Operator}
)

// filesBelow returns the mode and the content of each file.
func filesBelow(site *sitetest.Site, dir string) map[string]string {
	all := map[string]string{}
	site.Must(fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() || strings.HasPrefix(name, "data/pedell.") {
			return err
		}
		info, statErr := os.Stat(filepath.Join(dir, name))
		data, err := os.ReadFile(filepath.Join(dir, name))
		all[name] = info.Mode().String() + " " + string(data)
		return errors.Join(statErr, err)
	}))
	return all
}

func TestABackupHasAllThatTheSettingsName(t *testing.T) {
	t.Setenv("PEDELL_TEST_TOKEN", "from-the-environment")
	t.Setenv("PGPASSWORD", "not-the-site's")
	away := t.TempDir()
	site := sitetest.New(t, "")
	for _, name := range []string{"smtp.secret", "hr.csv", "export.csv", "linked.yaml"} {
		site.Must(os.WriteFile(filepath.Join(away, name), []byte("# "+name), 0o640))
	}
	site.Must(os.Symlink(filepath.Join(away, "linked.yaml"), filepath.Join(site.Dir, "conf.d", "linked.yaml")))
	site.Must(os.Chmod(site.WriteFile("art/logo.svg", []byte("<svg/>")), 0o664))
	for _, name := range []string{"templates/site.css", "data/metadata/haka.xml", "notes.txt", "templates/.swap"} {
		site.WriteFile(name, []byte(name))
	}
	site.WriteFile("conf.d/more.yaml", []byte(`
organization: {logo: art/logo.svg}
mail: {smtp: "smtps://127.0.0.1:465", from: it@example.org, user: it, password_file: `+away+`/smtp.secret}
targets: {export: {csv: `+away+`/export.csv}}
feeds:
  hr: {file: `+away+`/hr.csv, columns: &c {key: Key, given_name: Given, family_name: Family, role: Role}}
  web: {url: "https://127.0.0.1/people.csv", token_env: PEDELL_TEST_TOKEN, columns: *c}
`))
	want, file := filesBelow(site, site.Dir), filepath.Join(site.Dir, "site.backup")
	site.Must(os.Symlink("unmounted", filepath.Join(site.Dir, "keys", "tls.key")))
	var made *idp.BackupReport
	for range 2 { // the first is neither in the way, nor in the second
		var err error
		made, err = idp.BackupToFile(t.Context(), site.Dir, file, backingUp)
		site.Must(err)
	}
	site.Must(os.Remove(filepath.Join(site.Dir, "keys", "tls.key")))
	notes := []string{
		"Copied from outside the site: " + away + "/smtp.secret, $PEDELL_TEST_TOKEN",
		"Left out, since the settings do not name them: notes.txt", "Left out, since they are missing: keys/tls.key",
	}
	if !slices.Equal(made.Notes, notes) || !strings.HasPrefix(filesBelow(site, site.Dir)["site.backup"], "-rw------- ") {
		t.Errorf("the backup is not private, or its notes are %q", made.Notes)
	}

	site.Must(os.RemoveAll(away))
	t.Setenv("PEDELL_TEST_TOKEN", "")
	dir := filepath.Join(t.TempDir(), "new")
	restored, err := idp.Restore(t.Context(), dir, file, restoring)
	site.Must(err)
	delete(want, "notes.txt")
	delete(want, "templates/.swap")
	want["outside/environment/PEDELL_TEST_TOKEN"] = "-rw------- from-the-environment"
	want["outside/files"+away+"/smtp.secret"] = want["conf.d/linked.yaml"][:11] + "# smtp.secret"
	if got := filesBelow(site, dir); !maps.Equal(got, want) {
		t.Errorf("restored %q, want %q, with their modes", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
	if info, err := os.Stat(filepath.Join(dir, "outside")); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the folder of secrets is %v, %v", info, err)
	}
	if n := restored.Notes; len(n) != 2 || !strings.Contains(n[0], away+"/smtp.secret, which is missing") || !strings.Contains(n[1], "PEDELL_TEST_TOKEN") {
		t.Errorf("the notes are %q", n)
	}
	if _, err := os.Stat(away); err == nil {
		t.Error("the restore wrote outside the site")
	}
}

func TestARefusedRestoreTouchesNothing(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	var whole strings.Builder
	_, err := idp.Backup(t.Context(), site.Dir, &whole, backingUp)
	site.Must(err)
	cut := site.WriteFile("cut", []byte(whole.String()[:whole.Len()-1]))

	// A newer release has migrated the store. This one still backs it up, but does not restore it.
	s, err := store.Open(t.Context(), filepath.Join(site.Dir, "data"), store.Options{})
	site.Must(err)
	steps := slices.Repeat([]store.Migration{func(*store.Tx) error { return nil }}, registry.FormatVersion()+1)
	site.Must(errors.Join(s.Migrate(t.Context(), steps), s.Close()))
	newer := filepath.Join(site.Dir, "newer")
	_, err = idp.BackupToFile(t.Context(), site.Dir, newer, backingUp)
	site.Must(err)

	for file, want := range map[string]string{cut: "cut off", newer: "newer release", site.Dir: "not a plain file"} {
		parent := t.TempDir()
		// Were the database opened first, its absence would be the error.
		opts := idp.RestoreOptions{Database: "postgres:///none?host=" + parent}
		if _, err := idp.Restore(t.Context(), filepath.Join(parent, "a", "b"), file, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if left, _ := os.ReadDir(parent); len(left) > 0 {
			t.Errorf("%s left %v", file, left)
		}
	}
}

// closedCopy returns the folder of a restored copy of a new site, with further settings, and the backup that it is from.
func closedCopy(t *testing.T, settings string) (site *sitetest.Site, dir, file string) {
	site, dir, file = sitetest.New(t, ""), t.TempDir(), filepath.Join(t.TempDir(), "backup")
	site.WriteFile("conf.d/more.yaml", []byte(settings))
	site.WriteFile("conf.d/store.auto.yaml", []byte("database: file"))
	site.Must(site.Registry().ReportNode(t.Context(), registry.NodeReport{Name: "live"}))
	_, err := idp.BackupToFile(t.Context(), site.Dir, file, backingUp)
	site.Must(err)
	_, err = idp.Restore(t.Context(), dir, file, restoring)
	site.Must(err)
	return site, dir, file
}

func refuses(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q", err, words)
	}
}

func TestARestoredCopyNeverFallsBackToTheLiveDatabase(t *testing.T) {
	t.Parallel()
	site, dir, file := closedCopy(t, "database: postgres:///live?host="+t.TempDir())
	restored := must(idp.Open(t.Context(), dir, idp.Options{Clock: site.Clock.Now}))
	if nodes := must(restored.Registry().Nodes(t.Context(), sitetest.Operator)); len(nodes) > 0 {
		t.Errorf("the copy claims the nodes %v", nodes)
	}
	site.Must(restored.Close())
	site.Must(os.Remove(filepath.Join(dir, "conf.d/store.auto.yaml"))) // as a roll-out of the settings would
	const refusal = "was restored or moved to its own file"
	refuses(t, errOf(idp.Open(t.Context(), dir, idp.Options{})), refusal)
	refuses(t, errOf(idp.NewServer(t.Context(), dir, idp.Options{})), refusal)
	refuses(t, errOf(idp.BackupToFile(t.Context(), dir, file, backingUp)), refusal)
	refuses(t, errOf(idp.MoveStore(t.Context(), dir, "file", sitetest.Operator, nil)), refusal)
	site.Must(os.Remove(filepath.Join(dir, "data/pedell.kind")))
	refuses(t, errOf(idp.Open(t.Context(), dir, idp.Options{})), "cannot open the database")
	refuses(t, errOf(idp.NewServer(t.Context(), dir, idp.Options{})), "cannot open the database")
}

func TestABackupTellsOfWhatItCannotSave(t *testing.T) {
	t.Parallel()
	site, dir, file := closedCopy(t, "")
	site.Must(os.WriteFile(filepath.Join(dir, "keys/signing.key"), nil, 0o600))
	made, err := idp.BackupToFile(t.Context(), dir, file, backingUp)
	if site.Must(err); len(made.Notes) != 1 || !strings.Contains(made.Notes[0], "nor its backup can start: signing key") {
		t.Errorf("the notes are %q", made.Notes)
	}

	site.Must(os.RemoveAll(filepath.Join(dir, "data")))
	refuses(t, errOf(idp.BackupToFile(t.Context(), dir, file, backingUp)), "the earlier backup stays")
	kept, err := idp.VerifyBackup(t.Context(), file, restoring)
	if site.Must(err); kept.Records != made.Records {
		t.Errorf("the backup has %d of its %d records", kept.Records, made.Records)
	}
}
