package idp_test

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestARoleGoesByItsLabelOrItsName(t *testing.T) {
	s := newConfigured(t, "roles: {intern: {label: Trainee}, porter: {}}")
	for _, kind := range []string{"intern", "porter"} {
		must(s.Registry().AddRole(t.Context(), sitetest.Operator, "aino", registry.Role{Kind: kind}))
	}
	s.SignedIn("aino").Get("/account").Says("Trainee", "porter")
}

func TestAGuestsRoleAndItsHostsCanBeSet(t *testing.T) {
	s := newConfigured(t, `
guests: {hosts: [porter], longest: 5d}
roles:
  porter: {}
  visitor: {requestable: true}
  sponsored-guest: &listed {label: Caller, entitlements: "urn:example:lab", retention: 2d}
  short-term-guest: *listed
  day-guest: *listed`)
	r, ctx, today := s.Registry(), t.Context(), s.Today()
	s.AddPerson("bo", "porter")
	for host, may := range map[string]bool{"aino": false, "bo": true} {
		_, err := r.RequestRole(ctx, sitetest.Operator, host, registry.RoleWish{
			Details: registry.Details{GivenName: "Ugo", FamilyName: "Rossi", BirthDate: "1985-06-07"},
			Role:    registry.Role{Kind: "visitor", Unit: "physics", Until: today.Add(100)},
		})
		s.is(host+" asks for a role", err == nil, may)
	}
	guest := must(r.AddGuest(ctx, sitetest.Operator, registry.NewGuest{
		GuestData: registry.GuestData{GivenName: "Gina", FamilyName: "Rossi", BirthDate: "1988-04-07", Mail: "gina@example.net"},
		Stay:      registry.Stay{Host: "bo", Unit: "physics", Contact: "it@example.org", Until: today},
	}))
	s.is("entitlements", must(r.Standing(ctx, sitetest.Operator, guest.Person)).Entitlements, "[urn:example:lab]")
	for _, name := range []string{registry.RoleSponsoredGuest, registry.RoleShortTermGuest, registry.RoleDayGuest} {
		kind := r.Roles[name]
		s.is(name, []any{kind.Label, slices.Contains(kind.Entitlements, "urn:example:lab"), int(kind.Retention)}, "[Caller true 2]")
	}
	s.refused("the longest renewal", errOf(r.RenewGuest(ctx, sitetest.Operator, guest.Username, today.Add(6))), string(today.Add(5)))
	must(r.RenewGuest(ctx, sitetest.Operator, guest.Username, today.Add(5)))
	s.is("retention", s.upkeep(9, func(u registry.Upkeep) int { return u.Erased }), "[8]")
	s.is("the guest is gone", errors.Is(errOf(r.Person(ctx, sitetest.Operator, guest.Person)), registry.ErrNotFound), true)
}

func TestGuestsRegisterOnlyWhereMailIsSent(t *testing.T) {
	s := newConfigured(t, "")
	s.is("with mail", s.Browser().Get("/guest/register").Status, http.StatusOK)
	s.Configure("")
	s.is("without", s.Browser().Get("/guest/register").Status, http.StatusNotFound)
}

func TestADutyThatNeedsASecondFactorNeedsItForMyAccount(t *testing.T) {
	s := newConfigured(t, "")
	must(s.Registry().AddGrant(t.Context(), sitetest.Operator, "aino", registry.Grant{Kind: registry.GrantDuty, Name: string(registry.DutyAuditor)}))
	for yaml, admitted := range map[string]bool{"": false, "mfa: {duties: []}": true} {
		s.Configure(yaml)
		s.is("with "+yaml, s.Browser().Get("/account").SignIn("aino").URL.Path == "/account", admitted)
	}
}

func TestTheAccountPageWarnsOfAPasswordsEnd(t *testing.T) {
	s := newConfigured(t, "accounts: {password: {expiry: 10d, warning: 3d}}")
	warns := func(after time.Duration) bool {
		s.Clock.Advance(after * 24 * time.Hour)
		return strings.Contains(s.SignedIn("aino").Get("/account").Text, "Your password is valid until")
	}
	s.is("after six days, and seven", []bool{warns(6), warns(1)}, "[false true]")
}
