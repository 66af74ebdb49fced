package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"pedell/attributes"
	"pedell/metadata"
)

const (
	siteKey = "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="
	minimal = "url: https://idp.example.org\nscope: example.org\n"
)

// writeSite makes a folder with a site key and the given pairs of name and content.
func writeSite(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	files = append([]string{SiteKeyFile, siteKey + "\n"}, files...)
	for i := 0; i < len(files); i += 2 {
		name := filepath.Join(dir, files[i])
		err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(files[i+1]), 0o600))
		if err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func mustLoad(t *testing.T, files ...string) *Settings {
	t.Helper()
	s, err := Load(writeSite(t, files...))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func mustRead(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

// wantProblems holds that the site has exactly as many problems as want has, each containing its text.
func wantProblems(t *testing.T, dir string, want ...string) {
	t.Helper()
	_, err := Load(dir)
	problems, _ := errors.AsType[Problems](err)
	if len(problems) != len(want) {
		t.Fatalf("got\n%v\nwant\n%s", err, strings.Join(want, "\n"))
	}
	for i, p := range problems {
		if !strings.Contains(p.String(), want[i]) {
			t.Errorf("got  %s\nwant %s", p, want[i])
		}
	}
}

func TestDefaults(t *testing.T) {
	t.Chdir(writeSite(t, FileName, minimal+"release:\nlisten: ''\nsession: ~\ntls:\n"))
	s, err := Load(".")
	if err != nil {
		t.Fatal(err)
	}
	equal(t, filepath.IsAbs(s.Dir) && s.Policy != nil && s.TLS == nil, true)
	equal(t, s.Listen, "127.0.0.1:8080")
	equal(t, s.EntityID, "https://idp.example.org/saml/metadata")
	equal(t, s.Location, time.UTC)
	equal(t, s.Log, Log{slog.LevelInfo, LogText})
	equal(t, s.Session, Session{time.Hour, 8 * time.Hour})
	equal(t, s.Keys.Encryption.Key, filepath.Join(s.Dir, "keys/encryption.key"))
	equal(t, s.Keys.Site.Reveal(), siteKey)
	equal(t, s.Organization, Organization{Name: Text{"en": "example.org"}, URL: "https://example.org", Language: English})
}

func TestEveryKindOfSetting(t *testing.T) {
	s := mustLoad(t, FileName, mustRead(t, "testdata/full.yaml"))
	equal(t, []string{s.URL, s.BaseURL.Path, s.Listen, s.EntityID, s.Location.String()},
		[]string{"https://idp.example.org/idp", "/idp", ":443", "urn:example:idp", "Europe/Berlin"})
	equal(t, *s.TLS, KeyPair{filepath.Join(s.Dir, "tls/chain.pem"), "/etc/tls/key.pem"})
	prefix := netip.MustParsePrefix
	equal(t, s.Proxies, []netip.Prefix{prefix("10.0.0.0/8"), prefix("::1/128"), prefix("192.0.2.1/32")})
	equal(t, s.Log, Log{slog.LevelDebug, LogJSON})
	equal(t, s.Organization, Organization{
		Name:        Text{"en": "Universität Beispiel", "de": "Universität Beispiel"},
		Description: Text{"en": "A small university", "no": "Et lite universitet"},
		URL:         "https://example.org", Color: "#11dd44", Help: "it@example.org", Language: German,
		Types: []string{"urn:schac:homeOrganizationType:int:university"},
	})
	equal(t, s.Organization.Description.In(Finnish), "A small university")
	equal(t, metadata.Sirtfi(s.Sirtfi), metadata.Sirtfi2)
	equal(t, s.Session, Session{time.Hour, 36 * time.Hour})
	renamed := map[attributes.Name]AttributeOverride{"sn": {"LastName", NameFormatBasic}, "room": {"", NameFormatUnspecified}}
	equal(t, s.Services, map[string]ServiceOverride{
		"https://vendor.example.com/saml": {SignAssertion, EncryptionOff, false, false, false, NameID{NameIDUnspecified, "mail"}, renamed},
		"urn:example:other":               {SignAssertion, EncryptionCBC, false, false, false, NameID{NameIDEmail, "mail"}, renamed},
	})
	equal(t, s.Metadata[0].Cert, filepath.Join(s.Dir, "haka.pem"))
	equal(t, s.Roles["professor"].Grace, 90)
	equal(t, s.Attributes["room"].Values, []string{"0123", "no", "1.10"})
	equal(t, s.Release[0].Attributes, []string{"requested"})
}

func TestConfDirMerges(t *testing.T) {
	s := mustLoad(t,
		FileName, minimal+"listen: :1\nproxies: 10.0.0.1\nroles: {a: {affiliations: staff, grace: 1d}}\norganization: {name: Plain}",
		"conf.d/20.yml", "listen: :3\nproxies: 10.0.0.3\nscope:\norganization: {name: {de: Deutsch}, language: de}",
		"conf.d/10.yaml", "listen: :2\nproxies: [10.0.0.2]\nroles: {a: {affiliations: [alum]}, b: {}, c: }",
		"conf.d/30.yaml", "# nothing yet",
		"conf.d/.#10.yaml", "{", "conf.d/10.yaml~", "{", "conf.d/README", "{")
	equal(t, s.Listen, ":3")
	equal(t, s.Scope, "example.org")
	equal(t, fmt.Sprint(s.Proxies), "[10.0.0.1/32 10.0.0.2/32 10.0.0.3/32]")
	equal(t, s.Roles["a"].Affiliations, []attributes.Affiliation{"staff", "alum"})
	equal(t, s.Roles["a"].Grace, 1)
	equal(t, len(s.Roles), 2)
	equal(t, s.Organization.Name, Text{"en": "Plain", "de": "Deutsch"})
}

func TestAllProblemsInOneRun(t *testing.T) {
	wantProblems(t, writeSite(t,
		FileName, "url: http://idp.example.org\nscop: example.org\nlog:\n  level: loud\nrelease:\n  - builtin: esi\n",
		"conf.d/a.yaml", "release:\n  - services: a\n    attributes:\n      - mail\n      - givenNmae\nrelease: []\n"),
		`pedell.yaml:1: url: "http://idp.example.org" must begin with https://`,
		`pedell.yaml:2: unknown key "scop"; did you mean "scope"?`,
		`pedell.yaml:4: log.level: "loud" is not a choice here (allowed: debug, error, info, warn)`,
		`conf.d/a.yaml:5: release[1].attributes[1]: `,
		`conf.d/a.yaml:6: duplicate key "release": it is already on line 1`)
}

func TestBrokenFileHidesNoOtherFile(t *testing.T) {
	wantProblems(t, writeSite(t, FileName, "url: [", "conf.d/a.yaml", "lisen: :1", "conf.d/b.yaml/x", ""),
		"pedell.yaml:1: not valid YAML", `conf.d/a.yaml:1: unknown key "lisen"`, "conf.d/b.yaml: is a directory")
}

func TestMissingSite(t *testing.T) {
	_, err := Load(filepath.Join(t.TempDir(), "nowhere"))
	if !errors.Is(err, ErrNoSite) || !strings.Contains(err.Error(), "pedell init") || !strings.Contains(err.Error(), "--site") {
		t.Errorf("got %v", err)
	}
	_, err = Load(filepath.Join(writeSite(t, FileName, minimal), FileName))
	if err == nil || !strings.Contains(err.Error(), "is a file") {
		t.Errorf("got %v", err)
	}
	wantProblems(t, writeSite(t, FileName, ""), "pedell.yaml: url: missing", "pedell.yaml: scope: missing")
}

func TestSecretSources(t *testing.T) {
	t.Setenv("TEST_SITE_KEY", siteKey)
	for _, given := range []string{"site: " + siteKey, "site_file: windows.txt", "site_env: TEST_SITE_KEY"} {
		s := mustLoad(t, SiteKeyFile, "", "windows.txt", "\ufeff"+siteKey+"\r\n",
			FileName, minimal+"keys: {site_file: overridden}", "conf.d/a.yaml", "keys:\n  "+given)
		equal(t, s.Keys.Site.Reveal(), siteKey)

		encoded, err := json.Marshal(s.Keys)
		hidden := struct{ keys Keys }{s.Keys}
		if printed := fmt.Sprintf("%s %v %+v %#v %+v", encoded, err, s, s, hidden); strings.Contains(printed, siteKey[:12]) {
			t.Errorf("printed %s", printed)
		}
	}
	wantProblems(t, writeSite(t, FileName, minimal, SiteKeyFile, "\n"), "site.key is empty")
}

func TestTheSecretsOfServersComeFromFilesOrTheEnvironment(t *testing.T) {
	const secret = "postgres://pedell:hunter2@127.0.0.1/pedell"
	t.Setenv("TEST_SECRET", secret)
	for _, from := range []string{"_file: secret.txt", "_env: TEST_SECRET"} {
		s := mustLoad(t, "secret.txt", secret, FileName, minimal+fmt.Sprintf(`database%[1]s
mail: {smtp: "smtps://127.0.0.1", from: it@example.org, user: it, password%[1]s}
sms: {url: "https://sms.example.org/{digits}/{text}/{token}", token%[1]s}
guests: {day: {countries: DE}}
feeds: {old: {mode: enrich, ldap: "ldaps://127.0.0.1", base: o=x, bind_dn: cn=a, password%[1]s}}
targets: {new: {ldap: "ldaps://127.0.0.1", base: o=x, bind_dn: cn=a, attributes: sn, password%[1]s}}`, from))
		for _, got := range []Secret{s.Database, s.Mail.Password, s.SMS.Token, s.Feeds["old"].Password, s.Targets["new"].Directory.Password} {
			equal(t, got.Reveal(), secret)
		}
	}
}

func TestMistakesNeverShowASecret(t *testing.T) {
	for _, text := range []string{
		"keys: {site: hunter2}", "keys: {site: [hunter2]}", "keys: {sitee: hunter2}", "keys: {site: *hunter2}",
		"keys: {site: !hunter2 x}", "keys: {site: 'hunter2}", "keys:\n  site: @hunter2", "keys:\n  site: |hunter2\n",
		"keys:\n  site: >hunter2\n", "keys:\n  site: a: hunter2", "keys:\n  site: \"\\hunter2\"", "keys:\n  site:hunter2",
		"keys: {site:hunter2}", "keys: {site:hunter2, a: b}", "keys: {site_env: hunter2+/=}",
		"database: hunter2", "database: postgres://me:a/hunter2@db/x", "database: postgres://me:hunter2@db/x?sslmode=no",
		"entity_id: a\nlisten: https://me:hunter2@example.org",
	} {
		if _, err := Load(writeSite(t, FileName, minimal+text)); err == nil || strings.Contains(err.Error(), "unter2") {
			t.Errorf("%q: %v", text, err)
		}
	}
}
