package idp

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pedell/attributes"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/settings"
)

var exampleInit = InitOptions{URL: "https://idp.example.org", Scope: "example.org"}

// loadPlanned loads the pedell.yaml that Init would write, without the wait for RSA keys.
func loadPlanned(t rapid.TB, dir string, opts InitOptions, appended string) *settings.Settings {
	t.Helper()
	plan, err := planSite(opts)
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	if err := initTemplate.Execute(&text, plan); err != nil {
		t.Fatal(err)
	}
	if lines := strings.Count(text.String(), "\n"); lines > 50 {
		t.Errorf("pedell.yaml has %d lines, more than a screen", lines)
	}
	if !strings.Contains(text.String(), "# EDIT") {
		t.Errorf("no line is marked EDIT in\n%s", &text)
	}
	text.WriteString("keys: {site: " + keys.NewSiteKey().Encode() + "}\n" + appended)
	if err := os.WriteFile(filepath.Join(dir, settings.FileName), text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := settings.Load(dir)
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, &text)
	}
	return s
}

func listInitFiles(t *testing.T, dir string) map[string]fs.FileMode {
	t.Helper()
	modes := map[string]fs.FileMode{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			modes[name] = info.Mode()
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return modes
}

func TestInitMakesAWholeSite(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "site")
	result, err := Init(dir, InitOptions{URL: "https://IdP.example.org/", Scope: "Example.org", Federation: "haka"})
	if err != nil {
		t.Fatal(err)
	}
	s, err := settings.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	const address = "https://idp.example.org/saml/metadata"
	if result.EntityID != address || result.MetadataURL != address || s.EntityID != address {
		t.Errorf("result %+v, entityID %s; want %s", result, s.EntityID, address)
	}
	if len(result.Signers) != 1 || !strings.Contains(result.Signers[0].Instructions, s.Metadata[0].Cert) {
		t.Errorf("signers %+v do not say to save %s", result.Signers, s.Metadata[0].Cert)
	}
	set, err := s.Keys.Load()
	if err != nil {
		t.Fatal(err)
	}
	if set.Signing.Key.Equal(set.Encryption.Key) || set.Signing.Cert.VerifyHostname("idp.example.org") != nil {
		t.Error("want two different keys, certified for the host")
	}

	modes := listInitFiles(t, dir)
	if !modes["conf.d"].IsDir() || modes["keys"].Perm() != 0o700 || len(modes) != len(result.Files)+2 {
		t.Errorf("wrote %v, reported %v", modes, result.Files)
	}
	for _, name := range result.Files {
		if mode, ok := modes[name]; !ok || strings.HasSuffix(name, ".key") && mode != 0o600 || name == "pedell.yaml" && mode&0o007 != 0 {
			t.Errorf("%s has mode %v", name, mode)
		}
	}
}

func TestInitDefaults(t *testing.T) {
	s := loadPlanned(t, t.TempDir(), exampleInit, "metadata:\n  - {name: mine, file: mine.xml}\n")
	if s.Organization.Name["en"] != "example.org" || s.Organization.Help != "it@example.org" ||
		s.Contacts.Technical != "it@example.org" || len(s.Metadata) != 1 {
		t.Errorf("got %+v", s)
	}
	for role, want := range map[string][]attributes.Affiliation{
		"student": {"student", "member"}, "staff": {"staff", "employee", "member"},
		"faculty": {"faculty", "employee", "member"}, "affiliate": {"affiliate"}, "alum": {"alum"},
	} {
		if got := attributes.Implied(s.Roles[role].Affiliations); !slices.Equal(got, want) {
			t.Errorf("%s has %v, want %v", role, got, want)
		}
	}
	for _, builtin := range attributes.Builtins() {
		if !slices.ContainsFunc(s.Release, func(r attributes.Rule) bool { return r.Builtin == builtin }) {
			t.Errorf("the rule %s is off", builtin)
		}
	}
}

func TestInitListensWhereALoopbackURLPoints(t *testing.T) {
	for address, want := range map[string]string{
		"http://localhost:9000":         "127.0.0.1:9000",
		"http://idp.localhost:9000/idp": "127.0.0.1:9000",
		"http://127.0.0.2":              "127.0.0.2:80",
		"http://[::1]:9000":             "[::1]:9000",
		"https://localhost:9000":        "127.0.0.1:8080",
	} {
		s := loadPlanned(t, t.TempDir(), InitOptions{URL: address, Scope: "example.org"}, "")
		if s.Listen != want || s.URL != address {
			t.Errorf("%s: url %s, listen %s; want %s", address, s.URL, s.Listen, want)
		}
	}
}

func TestInitFederations(t *testing.T) {
	for _, c := range []struct {
		federation, zone string
		language         settings.Language
		sources          int
		released         string
		period, limit    time.Duration // for which its metadata is valid, and may be
	}{
		{"dfn", "Europe/Berlin", "de", 2, "eduPersonAssurance", 5 * day, 28 * day},
		{"idem", "Europe/Rome", "it", 2, "required", 2 * day, 14 * day},
		{"haka", "Europe/Helsinki", "fi", 1, "requested", 28 * day, 60 * day},
	} {
		opts := exampleInit
		opts.Federation = strings.ToUpper(c.federation)
		s := loadPlanned(t, t.TempDir(), opts, "")
		if s.Location.String() != c.zone || s.Organization.Language != c.language ||
			len(s.Metadata) != c.sources || !strings.HasSuffix(s.Organization.Types[0], ":university") {
			t.Errorf("%s: got %+v", c.federation, s)
		}
		for _, source := range s.Metadata {
			if source.MaxValidity < 2*c.period || source.MaxValidity != c.limit {
				t.Errorf("%s: max_validity is %s", c.federation, source.MaxValidity)
			}
		}
		rule := s.Release[len(s.Release)-1]
		if !slices.Contains(rule.Source, c.federation) || !slices.Contains(rule.Attributes, c.released) {
			t.Errorf("%s: the customary rule is %+v", c.federation, rule)
		}
	}
}

func TestWhatTheServicesOfEachFederationGetAfterInit(t *testing.T) {
	const affiliation, dfn = "eduPersonScopedAffiliation", "eduPersonAssurance eduPersonScopedAffiliation"
	person := attributes.Person{
		GivenName: "Ada", Mail: "ada@example.org", Pairwise: "pair", Status: attributes.StatusLocked, Affiliations: []attributes.Affiliation{attributes.Staff},
	}
	requests := []attributes.Request{{Name: "mail", Required: true}, {Name: "givenName"}, {Name: "schacUserStatus"}}
	for _, c := range []struct{ federation, source, unasked, asked string }{
		{"dfn", "dfn", dfn, dfn + " schacUserStatus"},
		{"dfn", "edugain", dfn, dfn + " schacUserStatus"},
		{"idem", "idem", affiliation + " eduPersonTargetedID", affiliation + " eduPersonTargetedID mail"},
		{"idem", "edugain", affiliation, affiliation},
		{"haka", "haka", affiliation, affiliation + " givenName mail schacUserStatus"},
	} {
		opts := exampleInit
		opts.Federation = c.federation
		policy := loadPlanned(t, t.TempDir(), opts, "").Policy
		for i, requested := range [][]attributes.Request{nil, requests} {
			d := policy.Release(person, attributes.Service{Source: c.source, Requested: requested})
			var got []string
			for _, r := range d.Released {
				got = append(got, string(r.Name))
			}
			if want := []string{c.unasked, c.asked}[i]; strings.Join(got, " ") != want || slices.Contains(got, "mail") && !d.NeedsConsent {
				t.Errorf("%s in %s gets %v (with consent: %t), want %s", c.source, c.federation, got, d.NeedsConsent, want)
			}
		}
	}
}

func TestTheGuideGivesIDEMsTestFederationWhatIDEMGets(t *testing.T) {
	guide, err := os.ReadFile("../docs/federations.md")
	if err != nil {
		t.Fatal(err)
	}
	_, block, _ := strings.Cut(string(guide), "# conf.d/idem-test.yaml\n")
	block, _, _ = strings.Cut(block, "```")
	dir, opts := t.TempDir(), exampleInit
	if err := createSite(dir, []initFile{{"conf.d/idem-test.yaml", []byte(block), 0o600}}); err != nil {
		t.Fatal(err)
	}
	opts.Federation = "idem"
	policy := loadPlanned(t, dir, opts, "").Policy
	person := attributes.Person{GivenName: "Ada", Mail: "ada@example.org", Pairwise: "pair", Affiliations: []attributes.Affiliation{attributes.Staff}}
	gets := func(source string) (all []string) {
		service := attributes.Service{Source: source, Requested: []attributes.Request{{Name: "mail", Required: true}, {Name: "givenName"}}}
		for _, r := range policy.Release(person, service).Released {
			all = append(all, r.Values...)
		}
		return all
	}
	if got, want := gets("idem-test"), gets("idem"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInitNamesThePageWithTheSignersFingerprint(t *testing.T) {
	for federation, page := range map[string]string{"dfn": "doku.tid.dfn.de/", "idem": "mdx.idem.garr.it/instructions", "haka": "wiki.eduuni.fi/"} {
		if said := federationPresets[federation].signer("").Instructions; !strings.Contains(said, "help desk: https://"+page) {
			t.Errorf("%s: %s", federation, said)
		}
	}
}

func TestInitKeepsAnyName(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		opts := exampleInit
		opts.Name = rapid.OneOf(rapid.String(), rapid.StringMatching(`[a-zä"'\\#:{}&*! \n\x{200b}\x{e0041}-]{1,20}`)).Draw(t, "name")
		want := strings.Join(strings.Fields(opts.Name), " ")
		if want == "" || settings.CheckName(want) != nil {
			t.Skip()
		}
		if got := loadPlanned(t, dir, opts, "").Organization.Name["en"]; got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestInitWritesNothingOnBadInput(t *testing.T) {
	parent := t.TempDir()
	_, err := Init(filepath.Join(parent, "site"),
		InitOptions{URL: "http://idp.example.org", Scope: "@example.org", Name: "a\x00", Federation: "swamid"})
	for _, want := range []string{"url: ", "https://", "scope: ", "name: ", "dfn, haka, idem"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
	if files := listInitFiles(t, parent); len(files) > 0 {
		t.Errorf("wrote %v", files)
	}
}

func TestInitNeverReplacesAFile(t *testing.T) {
	for _, name := range []string{"pedell.yaml", "keys/signing.key", "keys/encryption.crt", "keys/site.key"} {
		dir := t.TempDir()
		if err := createSite(dir, []initFile{{name, []byte("mine"), 0o600}}); err != nil {
			t.Fatal(err)
		}
		if _, err := Init(dir, exampleInit); err == nil || !strings.Contains(err.Error(), name+" already exists") {
			t.Errorf("with %s: %v", name, err)
		}
		// As if the file had appeared after Init looked.
		if err := createSite(dir, []initFile{{"keys/other", nil, 0o600}, {name, nil, 0o600}}); err == nil {
			t.Errorf("%s was written again", name)
		}
		data, _ := os.ReadFile(filepath.Join(dir, name))
		if files := listInitFiles(t, dir); string(data) != "mine" || len(files) != 3 {
			t.Errorf("%s holds %q, among %v", name, data, files)
		}
	}
}
