package idp_test

import (
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
)

func TestTheCheckAndTheConsoleNameANodeInTrouble(t *testing.T) {
	t.Parallel()
	site, olga := siteWithACommunity(t)
	report := func(name, version, logo string, loaded time.Duration) {
		site.Must(site.Registry().ReportNode(t.Context(), registry.NodeReport{
			Name: name, Version: version, Loaded: sitetest.Start.Add(loaded), Parts: map[string]string{"organization.logo": logo},
		}))
	}
	report("mute", "v2", "new", 0)
	site.Clock.Advance(2 * time.Minute)
	report("hasty", "v2", "new", 0)
	site.Clock.Advance(-time.Minute)
	report("stale", "v1", "old", 0)
	report("fresh", "v2", "new", time.Second)
	findings, page := fmt.Sprint(site.Server.Site().Check(t.Context())), olga.Get("/console")
	for node, trouble := range map[string]string{
		"error node stale": "differs from fresh in: organization.logo", "warning node stale": "runs version v1",
		"warning node hasty": "clock is at least 1m0s ahead", "warning node mute": "has not reported for 1m0s",
	} {
		if page.Says(trouble); !strings.Contains(findings, node+" it "+trouble) && !strings.Contains(findings, node+" its "+trouble) {
			t.Errorf("the check has no %s that %s: %s", node, trouble, findings)
		}
	}
}

func TestAnOlderNodeSignsNobodyInOnceTheStoreIsMigrated(t *testing.T) {
	s := newConfigured(t, "")
	wiki, b := s.AddService(sitetest.Service{Name: "wiki"}), s.SignedIn("aino")
	wiki.SignIn(b)
	newer := must(store.Open(t.Context(), filepath.Join(s.Dir, "data"), store.Options{}))
	steps := slices.Repeat([]store.Migration{func(*store.Tx) error { return nil }}, registry.FormatVersion()+1)
	s.Must(errors.Join(newer.Migrate(t.Context(), steps), newer.Close()))
	page := wiki.Request(sitetest.Request{}).Send(b)
	s.is("an answer, and an error page", []bool{page.Has("SAMLResponse"), page.Status >= http.StatusInternalServerError}, "[false true]")
	b.Get("/readyz").Says("a newer release has migrated the store")
}
