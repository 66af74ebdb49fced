package idp_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pedell/idp"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func replaceSiteKey(site *sitetest.Site) {
	old := must(os.ReadFile(filepath.Join(site.Dir, "keys/site.key")))
	site.WriteFile("keys/site.key", append([]byte(keys.NewSiteKey().Encode()+"\n"), old...))
	site.Must(site.Server.Reload(context.Background()))
}

func TestANewSiteKeyKeepsSessionsAndIdentifiers(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, `release: [{name: ids, services: "*", attributes: [pairwise-id]}]`)
	site.AddPerson("aino", "staff")
	wiki, browser := site.AddService(sitetest.Service{Name: "wiki"}), site.SignedIn("aino")
	before := wiki.SignIn(browser).Attributes["pairwise-id"][0]
	leftOpen := wiki.Request(sitetest.Request{}).Send(site.Browser())

	replaceSiteKey(site)
	if after := wiki.SignIn(browser).Attributes["pairwise-id"][0]; after != before {
		t.Errorf("the identifier %s became %s", before, after)
	}
	if leftOpen.SignIn("aino").Has("SAMLResponse") {
		t.Error("a request that was sealed with the old key got an answer")
	}
}

func TestAnEarlierSiteKeyCanBeDroppedOnceTheServerHasResealed(t *testing.T) {
	t.Parallel()
	site, ctx := sitetest.New(t, "roles: {staff: {mfa: true}}"), t.Context()
	site.AddPerson("aino", "staff")
	page := site.Browser().Get("/signin").Form("username").Set("username", "aino").Set("password", sitetest.Password).Submit().FollowTo("/enrol/app")
	app := page.App()
	codes := page.Enter("code", app.Code(0)).RecoveryCodes()
	finding := func() string {
		for _, f := range site.Server.Site().Check(ctx) {
			if f.Subject == "site key" {
				return f.Message
			}
		}
		return "nothing"
	}
	says := func(want string) {
		t.Helper()
		if got := finding(); !strings.Contains(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	}

	old, fresh := must(os.ReadFile(filepath.Join(site.Dir, "keys/site.key"))), []byte(keys.NewSiteKey().Encode()+"\n")
	running := site.Registry()
	site.WriteFile("keys/site.key", slices.Concat(fresh, old))
	site.Must(site.Server.Reload(ctx))
	says("keep the earlier keys")
	site.Must(site.Server.Site().RunDue(ctx))
	says("delete all lines but the first")

	// What was under way at the reload still seals with the earlier key.
	site.AddPerson("eino", "affiliate")
	site.Must(errOf(running.BeginTOTP(ctx, registry.SessionToken(site.SignedIn("eino").Cookie("session")))))
	says("keep the earlier keys")
	site.Clock.Advance(15 * time.Minute)
	site.Must(site.Server.Site().RunDue(ctx))
	says("delete all lines but the first")
	site.WriteFile("keys/site.key", fresh)
	site.Must(site.Server.Reload(ctx))
	says("nothing")

	site.Clock.Advance(time.Minute)
	for field, code := range map[string]string{"code": app.Code(0), "recovery": codes[0]} {
		page := site.Browser().Get("/account").Form("username").Set("username", "aino").Set("password", sitetest.Password).Submit()
		if page = page.Enter(field, code); page.URL.Path != "/account" {
			t.Errorf("after the %s: %s", field, page.Text)
		}
	}
}

func TestAServerResealsAMinuteAfterItsStart(t *testing.T) {
	t.Parallel()
	live, dir, _ := closedCopy(t, "")
	options, file := idp.Options{Clock: live.Clock.Now}, filepath.Join(dir, "keys/site.key")
	before := must(idp.Open(t.Context(), dir, options))
	live.Must(before.Keys().Pin(t.Context(), sitetest.Operator, registry.AggregatePin, "")) // seals the signing key
	live.Must(before.Close())
	live.Must(os.WriteFile(file, append([]byte(keys.NewSiteKey().Encode()+"\n"), must(os.ReadFile(file))...), 0o600))
	synctest.Test(t, func(t *testing.T) {
		site := must(idp.Open(t.Context(), dir, options))
		defer site.Close()
		defer site.Serve(t)()
		for i, pause := range []time.Duration{time.Minute - time.Second, time.Second} {
			time.Sleep(pause)
			synctest.Wait()
			if stale := must(site.Registry().StaleSeals(t.Context())); (stale == 0) != (i == 1) {
				t.Errorf("after pause %d, %d records need the earlier key", i, stale)
			}
		}
	})
}
