package idp_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"filippo.io/age"
	"github.com/pquerna/otp/totp"

	"pedell/idp"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

var specimenName = flag.String("specimen", "", "write testdata/backups/NAME.backup and NAME.json")

const specimenDir = "testdata/backups"

// A specimen is what it takes to use a committed backup. Unlike the registry's specimens, that has a real site key, so it
// pins the backup's format, the sealing, and the purposes for which keys are derived.
type specimen struct {
	Note         string `json:"note"`
	Passphrase   string `json:"passphrase"`
	AppKey       string `json:"app_key"`
	RecoveryCode string `json:"recovery_code"`
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var desk = netip.MustParseAddr("192.0.2.1")

func sessionOfAino(t *testing.T, r *registry.Registry) registry.SessionToken {
	return must(r.Authenticate(t.Context(), registry.Attempt{Username: "aino", Password: sitetest.Password, Address: desk})).Token
}

// makeSpecimen backs up a site where Aino has an app, and that has a key for ID tokens.
func makeSpecimen(t *testing.T, name string) {
	site, ctx := sitetest.New(t, ""), t.Context()
	site.AddPerson("aino", "staff")
	r := site.Registry()
	session := sessionOfAino(t, r)
	made := specimen{
		Note:       "Made by TestBackupsOfEarlierReleasesRestore. All people, secrets and keys are for tests only.",
		Passphrase: "for tests only", AppKey: must(r.BeginTOTP(ctx, session)),
	}
	made.RecoveryCode = must(r.AddTOTP(ctx, session, "", must(totp.GenerateCode(made.AppKey, sitetest.Start)), desk)).RecoveryCodes[0]
	must(r.PrivateKeys(ctx))
	recipient := must(age.NewScryptRecipient(made.Passphrase))
	recipient.SetWorkFactor(10)
	file := filepath.Join(specimenDir, name)
	site.Must(os.MkdirAll(specimenDir, 0o755))
	must(idp.BackupToFile(ctx, site.Dir, file+".backup", idp.BackupOptions{By: sitetest.Operator, Recipients: []age.Recipient{recipient}}))
	site.Must(os.WriteFile(file+".json", append(must(json.MarshalIndent(made, "", "  ")), '\n'), 0o644))
}

func TestBackupsOfEarlierReleasesRestore(t *testing.T) {
	t.Parallel()
	if *specimenName != "" {
		makeSpecimen(t, *specimenName)
	}
	files := must(filepath.Glob(specimenDir + "/*.json"))
	if len(files) == 0 {
		t.Fatal("there is no specimen")
	}
	for _, file := range files {
		name := strings.TrimSuffix(file, ".json")
		t.Run(filepath.Base(name), func(t *testing.T) { useSpecimen(t, name, "") })
		t.Run(filepath.Base(name)+" under a new site key", func(t *testing.T) { useSpecimen(t, name, keys.NewSiteKey().Encode()) })
	}
}

func useSpecimen(t *testing.T, name, newKey string) {
	var want specimen
	if err := json.Unmarshal(must(os.ReadFile(name+".json")), &want); err != nil {
		t.Fatal(err)
	}
	ctx, dir, opts, now := t.Context(), t.TempDir(), restoring, sitetest.Start.Add(time.Hour)
	opts.Identities = []age.Identity{must(age.NewScryptIdentity(want.Passphrase))}
	must(idp.Restore(ctx, dir, name+".backup", opts))
	keyFile := filepath.Join(dir, "keys/site.key")
	if err := os.WriteFile(keyFile, append([]byte(newKey+"\n"), must(os.ReadFile(keyFile))...), 0o600); err != nil {
		t.Fatal(err)
	}
	errorsOf := func(use func(*registry.Registry)) (all string) {
		site := must(idp.Open(ctx, dir, idp.Options{Clock: func() time.Time { return now }}))
		defer site.Close()
		use(site.Registry())
		for _, f := range site.Check(ctx) {
			if f.Severity == idp.SeverityError {
				all += fmt.Sprintln(f)
			}
		}
		return all
	}
	found := errorsOf(func(r *registry.Registry) {
		session := sessionOfAino(t, r)
		for _, code := range []string{must(totp.GenerateCode(want.AppKey, now)), want.RecoveryCode} {
			session = must(r.ShowCode(ctx, session, code, desk))
		}
	})
	if found != "" {
		t.Error(found)
	}

	// Another site key, as from a second `pedell init`, opens the store but not what is sealed in it.
	if err := os.WriteFile(keyFile, []byte(keys.NewSiteKey().Encode()), 0o600); err != nil {
		t.Fatal(err)
	}
	if found := errorsOf(func(*registry.Registry) {}); !strings.Contains(found, "the oidc key") || !strings.Contains(found, "authenticator app") {
		t.Errorf("with another site key, the check finds %q", found)
	}
}
