package main

import (
	"testing"
	"time"

	"pedell/idp"
	"pedell/registry"
)

func TestSignInsAreReportedByDay(t *testing.T) {
	t.Parallel()
	dir, ctx, now := t.TempDir(), t.Context(), time.Now().AddDate(0, 0, -1)
	must(t, writeSite(dir, "time_zone: UTC"))
	site, err := idp.Open(ctx, dir, idp.Options{Clock: func() time.Time { return now }})
	must(t, err)
	r := site.Registry()
	_, err = r.AddPerson(ctx, operator(), registry.NewPerson{
		Username: "ada", Password: typedPassword, Details: registry.Details{GivenName: "Ada", FamilyName: "Lind"}, Roles: []registry.Role{{Kind: "staff"}},
	})
	must(t, err)
	in, err := r.Authenticate(ctx, registry.Attempt{Username: "ada", Password: typedPassword})
	must(t, err)
	for _, id := range []string{"first", "second"} {
		must(t, r.RecordSignIn(ctx, in.Token, registry.SignIn{Request: registry.Request{Service: "https://wiki.example.com/sp", ID: id, Issued: now}}))
	}
	must(t, site.Close())
	expect(t, 0, on(dir, "report sign-ins --by day"), "^"+now.UTC().Format(time.DateOnly)+" +2 +2 +0$")
}
