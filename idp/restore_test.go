package idp_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/pquerna/otp/totp"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
)

// A postbag takes all mail, and notes to whom.
type postbag struct{ to []string }

func (p *postbag) Send(_ context.Context, batch []idp.Mail) []error {
	for _, m := range batch {
		p.to = append(p.to, m.To)
	}
	return make([]error, len(batch))
}

func TestARestoredSiteIsBackAtTheTimeOfTheBackup(t *testing.T) {
	s := newConfigured(t, `release: [{name: all, services: "*", attributes: [mail]}]
guests: {day: {countries: [DE]}}
sms: {mail: "{digits}@sms.example.org"}
fticks: {federation: TEST}
targets: {file: {csv: people.csv, attributes: [mail]}}`)
	ctx, r, op := t.Context(), s.Registry(), sitetest.Operator
	s.AddPerson("eero", "staff")
	wiki, b := s.AddService(sitetest.Service{Name: "wiki"}), s.SignedIn("eero")
	wiki.SignIn(b)
	eero, session := registry.SignedIn(registry.SessionToken(b.Cookie("session")), desk), sessionOfAino(t, r)
	code := must(r.AddTOTP(ctx, session, "", must(totp.GenerateCode(must(r.BeginTOTP(ctx, session)), sitetest.Start)), desk)).RecoveryCodes[0]
	uses := func(r *registry.Registry) string { return string(must(json.Marshal(must(r.Uses(ctx, op, "eero"))))) }
	consented := uses(r)
	script := registry.Bearer(must(r.AddToken(ctx, op, registry.Token{Name: "script", Duty: registry.DutyOperator})).Secret, desk)
	must(r.SendDayCode(ctx, op, "+4915123456789", ""))
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	must(idp.BackupToFile(ctx, s.Dir, file, backingUp))

	s.Must(r.WithdrawConsent(ctx, eero, wiki.EntityID()))
	s.is("the consent is gone", uses(r) != consented, true)
	must(r.Suspend(ctx, op, "eero"))
	must(r.SetPassword(ctx, op, "eero", "ladder tulip granite 42"))
	s.Must(r.Erase(ctx, op, "eero"))
	s.Must(r.RevokeToken(ctx, op, "script"))
	must(r.ShowCode(ctx, sessionOfAino(t, r), code, desk))
	addNina := func(r *registry.Registry) (username, id, pairwise string) {
		p := must(r.AddPerson(ctx, op, registry.NewPerson{
			Details: registry.Details{GivenName: "Nina", FamilyName: "New"}, Roles: []registry.Role{{Kind: "staff"}},
		}))
		return p.Username, p.ID, must(r.Profile(ctx, op, p.ID, wiki.EntityID())).Facts.Pairwise
	}
	username, id, pairwise := addNina(r)

	must(idp.Restore(ctx, dir, file, restoring))
	var sent postbag
	var log bytes.Buffer
	server := must(idp.NewServer(ctx, dir, idp.Options{Clock: s.Clock.Now, Mail: &sent, Log: &log}))
	defer server.Close()
	restored := server.Site()
	r = restored.Registry()
	s.is("the session of someone suspended and erased since", errOf(r.Rights(ctx, eero)), nil)
	s.is("the revoked token", errOf(r.Rights(ctx, script)), nil)
	s.is("the earlier password", errOf(r.Authenticate(ctx, registry.Attempt{Username: "eero", Password: sitetest.Password})), nil)
	s.is("the consent", uses(r), consented)
	s.Must(restored.DeliverMail(ctx))
	s.is("the mail that the copy sends, about the app", sent.to, "[aino.makela@mail.example.org]")
	s.Must(restored.DeliverSMS(ctx))
	s.is("its text message", sent.to[1:], "[4915123456789@sms.example.org]")
	must(restored.Targets().Sync(ctx, op, "file", registry.SyncOptions{}))
	s.is("its target has Eero", bytes.Contains(must(os.ReadFile(filepath.Join(dir, "people.csv"))), []byte("eero")), true)
	again := wiki.Request(sitetest.Request{})
	visit := httptest.NewRequestWithContext(ctx, http.MethodGet, again.Endpoint+"?"+again.Query, nil)
	for _, cookie := range b.Jar.Cookies(visit.URL) {
		visit.AddCookie(cookie)
	}
	server.ServeHTTP(httptest.NewRecorder(), visit)
	s.is("it reports his sign-in", bytes.Contains(log.Bytes(), []byte("F-TICKS/TEST/")), true)
	s.is("the spent code", errOf(r.ShowCode(ctx, sessionOfAino(t, r), code, desk)), nil)
	newUsername, newID, newPairwise := addNina(r)
	s.is("Nina's username, id and pairwise-id are as before", []bool{newUsername == username, newID == id, newPairwise == pairwise}, "[true false false]")
}

func TestABackupBeginsWithItsHeader(t *testing.T) {
	t.Setenv("PEDELL_TEST_TOKEN", "hush")
	site := sitetest.New(t, `feeds: {hr: {url: "https://127.0.0.1/hr", token_env: PEDELL_TEST_TOKEN, role: staff, columns: {key: Key, family_name: Family}}}`)
	var out bytes.Buffer
	made := must(idp.Backup(t.Context(), site.Dir, &out, idp.BackupOptions{By: sitetest.Operator, Release: "v7"}))
	entries := tar.NewReader(must(gzip.NewReader(&out)))
	name, header := must(entries.Next()).Name, map[string]any{}
	site.Must(json.NewDecoder(entries).Decode(&header))
	want := fmt.Sprintf("backup.json map[created:%s environment:[map[file:outside/environment/PEDELL_TEST_TOKEN name:PEDELL_TEST_TOKEN]] "+
		"format:1 release:v7 store_version:%d url:%s]", must(made.Created.MarshalText()), registry.FormatVersion(), site.URL)
	if got := fmt.Sprint(name, " ", header); got != want || made.Created.IsZero() {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestABackupIsHiddenUntilItIsWhole(t *testing.T) {
	t.Parallel()
	site, dir, opts := sitetest.New(t, ""), t.TempDir(), backingUp
	var drafts, all []string
	opts.Progress = func(int) {
		drafts, all = must(filepath.Glob(dir+"/.site.backup.*.tmp")), must(filepath.Glob(dir+"/*"))
	}
	must(idp.BackupToFile(t.Context(), site.Dir, dir+"/site.backup", opts))
	if after := must(os.ReadDir(dir)); len(drafts) != 1 || len(all) != 1 || len(after) != 1 || after[0].Name() != "site.backup" {
		t.Errorf("while it was written there was %v, and then %v", all, after)
	}
}

func TestABackupDoesNotMigrateTheStoreThoughOtherCommandsDo(t *testing.T) {
	t.Parallel()
	site, dir, _ := closedCopy(t, "")
	ctx, data := t.Context(), filepath.Join(dir, "data")
	site.Must(os.RemoveAll(data))
	version := func() int {
		s := must(store.Open(ctx, data, store.Options{}))
		version, err := s.Version(ctx)
		site.Must(errors.Join(err, s.Close()))
		return version
	}
	must(idp.Backup(ctx, dir, new(bytes.Buffer), backingUp))
	backedUp := version()
	site.Must(must(idp.Open(ctx, dir, idp.Options{})).Close())
	if opened := version(); backedUp != 0 || opened != registry.FormatVersion() {
		t.Errorf("the format is %d after a backup, and %d once the site was opened", backedUp, opened)
	}
}
