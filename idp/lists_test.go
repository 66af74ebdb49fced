package idp_test

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp"
	"pedell/idp/internal/settings"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestASitesOwnListOfPasswords(t *testing.T) {
	t.Parallel()
	site, ctx, list := sitetest.New(t, ""), t.Context(), t.TempDir()+"/breached.txt"
	site.AddPerson("aino", "staff")
	site.Must(os.WriteFile(list, []byte("granite otter 77\n"), 0o600))
	site.Configure("accounts: {breached_passwords: " + list + "}")
	set := func(password string) error {
		return errOf(site.Registry().SetPassword(ctx, sitetest.Operator, "aino", password))
	}
	if refusal, ok := errors.AsType[*registry.PasswordError](set("Granite Otter 77")); !ok || refusal.Fault != registry.PasswordCommon {
		t.Errorf("got %v", refusal)
	}
	site.Must(set("granite heron 78"))
	if slices.Contains(must(settings.Load(site.Dir)).Inputs.Files, list) {
		t.Error("a list outside the site would go into backups")
	}

	site.Must(errors.Join(os.WriteFile(list, []byte(strings.Repeat("a password\n", 100)), 0o600), os.Truncate(list, 256<<20+1)))
	refuses(t, site.Server.Reload(ctx), "ordered by hash")

	site.Must(os.Remove(list))
	refuses(t, set("granite heron 79"), "accounts.breached_passwords")
	refuses(t, site.Server.Reload(ctx), "accounts.breached_passwords")
}

func TestOperatorsHearDailyThatASignerIsNotWatched(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, "")
	s.WriteFile("none/.keep", nil)
	s.Configure(withAlerts + "metadata: [{name: haka, file: none, cert: keys/signing.crt, crl: ca.crl, crl_issuer: keys/signing.crt}]")
	const warning = "there is no revocation list"
	wantAlerts(t, s, warning)
	wantAlerts(t, s)
	s.Clock.Advance(24 * time.Hour)
	wantAlerts(t, s, "/console/services/sources")
	if !slices.ContainsFunc(s.Server.Site().Check(t.Context()), func(f idp.Finding) bool { return strings.Contains(f.Message, warning) }) {
		t.Error("`pedell check` is silent")
	}
	finds(t, statementOf(t, s, "haka"), map[string]string{"haka-revocation": "unchecked: the revocation list of haka"})
}
