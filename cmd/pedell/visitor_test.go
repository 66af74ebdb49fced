package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/rogpeppe/go-internal/testscript"

	"pedell/idp"
	"pedell/registry"
)

// The scripts' commands in this file do what no command of pedell's can do for a person.

func inRegistry(ts *testscript.TestScript, do func(context.Context, *registry.Registry)) {
	site, err := idp.Open(context.Background(), ts.Getenv("WORK"), idp.Options{})
	ts.Check(err)
	defer site.Close()
	do(context.Background(), site.Registry())
}

func inSession(ts *testscript.TestScript, args []string, do func(context.Context, *registry.Registry, registry.SessionToken)) {
	inRegistry(ts, func(ctx context.Context, r *registry.Registry) {
		admission, err := r.Authenticate(ctx, registry.Attempt{Username: args[0], Password: args[1]})
		ts.Check(err)
		do(ctx, r, admission.Token)
	})
}

func enrol(ts *testscript.TestScript, _ bool, args []string) {
	inSession(ts, args, func(ctx context.Context, r *registry.Registry, session registry.SessionToken) {
		key, err := r.BeginTOTP(ctx, session)
		ts.Check(err)
		code, err := totp.GenerateCode(key, time.Now())
		ts.Check(err)
		_, err = r.AddTOTP(ctx, session, "Phone", code, netip.IPv6Loopback())
		ts.Check(err)
	})
}

func linkHome(ts *testscript.TestScript, _ bool, args []string) {
	inSession(ts, args, func(ctx context.Context, r *registry.Registry, session registry.SessionToken) {
		ts.Check(r.LinkHome(ctx, registry.SignedIn(session, netip.IPv6Loopback()), registry.HomeClaim{
			HomeIdentity: registry.HomeIdentity{Provider: args[2], Identifiers: []registry.HomeIdentifier{{Attribute: "subject-id", Value: args[3]}}},
			Request:      registry.Challenge{Value: []byte(args[3]), Expires: time.Now().Add(time.Hour)},
		}))
	})
}

func readSMS(ts *testscript.TestScript, _ bool, _ []string) {
	inRegistry(ts, func(ctx context.Context, r *registry.Registry) {
		parcels, err := r.TakeSMS(ctx, 10)
		ts.Check(err)
		for _, p := range parcels {
			fmt.Fprintln(ts.Stdout(), p.Content.To, p.Content.Code)
		}
	})
}

func join(ts *testscript.TestScript, _ bool, args []string) {
	inSession(ts, args, func(ctx context.Context, r *registry.Registry, session registry.SessionToken) {
		by, community, institution := registry.SignedIn(session, netip.IPv6Loopback()), args[2], args[3]
		request, err := r.JoinCommunity(ctx, by, community, registry.MemberRegistration{Institution: institution, Terms: 1})
		if refusal, ok := errors.AsType[*registry.Refusal](err); ok && refusal.Rule == registry.RuleUnknown {
			request, err = r.JoinWithInstitution(ctx, by, community, registry.InstitutionRegistration{
				Identity: registry.Identity{Name: institution, Address: "Markt 1"}, Networks: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/28")}, Terms: 1,
			})
		}
		ts.Check(err)
		fmt.Fprintln(ts.Stdout(), request.ID)
	})
}
