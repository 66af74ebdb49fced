//go:build interop

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pedell/registry/store/storetest"
)

// quoted returns the command that a page of the manual quotes in its text.
func quoted(t *testing.T, page, beginning string) string {
	t.Helper()
	found := regexp.MustCompile("`(" + regexp.QuoteMeta(beginning) + "[^`]*)`").FindStringSubmatch(readFile(t, "../../docs/"+page))
	if found == nil {
		t.Fatalf("%s quotes no %s", page, beginning)
	}
	return found[1]
}

func TestTheManualsCommandsForAge(t *testing.T) {
	t.Parallel()
	r, restored := siteWithAda(t), filepath.Join(t.TempDir(), "new")
	keygen, rest, _ := strings.Cut(blockWith(t, "backup.md", "age-keygen").text, "\n")
	public := regexp.MustCompile(`age1\w+`).FindString(r.shell(keygen))
	r.shell(strings.NewReplacer("age1...", public, "/srv/new", restored).Replace(rest))
	if !strings.HasPrefix(readFile(t, filepath.Join(r.site, "site.backup")), "age-encryption.org/v1\n") {
		t.Error("the backup is not encrypted")
	}
	prints(t, r.shell("pedell person show ada --site "+restored), "Lind")
	r.shell(quoted(t, "backup.md", "age -d") + "; cmp site/keys/site.key keys/site.key")
}

func TestABackupLeavesOutTheDatabasesPassword(t *testing.T) {
	t.Parallel()
	const password = "only-in-the-environment"
	r, home := reader{t: t, site: t.TempDir()}, t.TempDir()
	r.env = []string{"PGPASSWORD=" + password, "HOME=" + home}
	must(t, os.WriteFile(filepath.Join(home, ".pgpass"), []byte("*:*:*:*:"+password+"\n"), 0o600))
	must(t, writeSite(r.site, fmt.Sprintf("database: %q\n", storetest.DatabaseURL(t))))
	held := r.shell(addAda + "; pedell backup site.backup; gzip -dc site.backup")
	if prints(t, held, "postgres://", "ada@example.org"); strings.Contains(held, password) {
		t.Error("the backup has the password")
	}
}

func TestTheManualsExportFromPostgreSQL(t *testing.T) {
	t.Parallel()
	r := siteWithAda(t)
	r.env = []string{"OLD=" + storetest.DatabaseURL(t), "EXPORT=" + quoted(t, "migrating.md", `\copy`)}
	must(t, writeFile(filepath.Join(r.site, "conf.d/old.yaml"), []byte("entity_id: urn:idp")))
	must(t, writeFile(filepath.Join(r.site, "old.sql"), []byte(`
		CREATE TABLE shibpid (localEntity varchar, peerEntity varchar, persistentId varchar, principalName varchar,
			localId varchar, peerProvidedId varchar, creationDate timestamp, deactivationDate timestamp);
		INSERT INTO shibpid VALUES
			('urn:idp', 'https://wiki.example.org/shibboleth', 'kept+/=', 'ada', 'ada', NULL, '2020-01-02 03:04:05.678', NULL),
			('urn:idp', 'https://wiki.example.org/shibboleth', 'revoked', 'ada', 'ada', NULL, '2021-01-02 03:04:05', '2022-01-02 03:04:05.6');`)))
	prints(t, r.shell(`psql -X -v ON_ERROR_STOP=1 -f old.sql -c "$EXPORT" "$OLD"; pedell identifier import shibpid.csv`), "2 rows", "1 imported")
	prints(t, r.shell(`psql -X -c "\copy shibpid TO 'tabs' (FORMAT text, HEADER, NULL 'NULL')" "$OLD"; pedell identifier import tabs`), "1 unchanged")
	prints(t, r.shell("pedell service add wiki.xml; pedell release ada https://wiki.example.org/shibboleth"), "kept+/=")
}
