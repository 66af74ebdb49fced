package idp_test

import (
	"errors"
	"net/netip"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestOnlyAnOperatorReloads(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	token := must(site.Registry().AddToken(t.Context(), sitetest.Operator, registry.Token{Name: "audit", Duty: registry.DutyAuditor}))
	if _, err := site.Server.Site().Reload(t.Context(), registry.Bearer(token.Secret, netip.Addr{})); !errors.Is(err, registry.ErrForbidden) {
		t.Errorf("an auditor gets %v", err)
	}
}
