package idp_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pedell/registry"
)

func TestSevenRolesCanBeRequestedAtTrento(t *testing.T) {
	t.Parallel()
	var requestable []string
	r := openExample(t, "trento").Registry()
	if !r.Requests.Countersign || !slices.Contains(r.Requests.Required, registry.FieldEvidence) {
		t.Errorf("a request needs no signature or no document: %+v", r.Requests)
	}
	for name, kind := range r.Roles {
		if kind.Requestable && strings.ToUpper(name) == name { // built-in roles are in lower case
			requestable = append(requestable, name)
		}
	}
	if len(requestable) != 7 {
		t.Errorf("got %v", requestable)
	}
}

func TestAuditorsApplyThemselvesAtPHBW(t *testing.T) {
	t.Parallel()
	y := openExample(t, "ph-bw")
	y.Must(y.Registry().RegisterForRole(t.Context(), registry.RoleWish{
		Details: registry.Details{GivenName: "Otto", FamilyName: "Hörer", BirthDate: "1955-01-02", BirthPlace: "Ulm", HomeMail: "otto@example.net"},
		Role:    registry.Role{Kind: "gasthoerer", Unit: "FAK1", Until: "2027-09-30"},
	}, netip.IPv6Loopback()))
	y.Browser().Get(y.OneMail().Link()).Says("Gasthörerschaft")
}
