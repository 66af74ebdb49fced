package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"

	"github.com/rogpeppe/go-internal/testscript"

	"pedell/idp"
	"pedell/registry"
)

// join is the scripts' command of that name. No command of pedell's makes such a request.
func join(ts *testscript.TestScript, _ bool, args []string) {
	username, password, community, institution := args[0], args[1], args[2], args[3]
	ctx := context.Background()
	site, err := idp.Open(ctx, ts.Getenv("WORK"), idp.Options{})
	ts.Check(err)
	defer site.Close()
	r := site.Registry()
	admission, err := r.Authenticate(ctx, registry.Attempt{Username: username, Password: password})
	ts.Check(err)
	by := registry.SignedIn(admission.Token, netip.IPv6Loopback())
	request, err := r.JoinCommunity(ctx, by, community, registry.MemberRegistration{Institution: institution, Terms: 1})
	if refusal, ok := errors.AsType[*registry.Refusal](err); ok && refusal.Rule == registry.RuleUnknown {
		request, err = r.JoinWithInstitution(ctx, by, community, registry.InstitutionRegistration{
			Identity: registry.Identity{Name: institution, Address: "Markt 1"}, Networks: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/28")}, Terms: 1,
		})
	}
	ts.Check(err)
	fmt.Fprintln(ts.Stdout(), request.ID)
}
