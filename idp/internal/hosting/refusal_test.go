package hosting_test

import (
	"errors"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestAUnitThatHasGoneIsExplained(t *testing.T) {
	f := setUp(t)
	r, ctx, root := f.Registry(), t.Context(), sitetest.Operator
	f.Must(r.SetUnits(ctx, root, registry.Unit{ID: "LAB", Name: "Laboratory", Parent: "PHYS"}))
	elena, request := f.add("elena", head), askForRole(f.marco, fields{"unit": "LAB"}).URL.Path
	f.Must(r.RemoveUnit(ctx, root, "LAB"))
	_, err := r.AddRole(ctx, root, "elena", registry.Role{Kind: "staff", Unit: "LAB"})
	if refusal, ok := errors.AsType[*registry.Refusal](err); !ok || refusal.Rule != registry.RuleNoUnit || refusal.Field != "unit" {
		t.Errorf("got %#v", err)
	}
	_, err = r.AddGrant(ctx, root, "elena", registry.Grant{Kind: registry.GrantDuty, Name: string(registry.DutyOperator)})
	f.Must(err)
	fill(elena.Get(request+"?lang=de"), "note", fields{"decision": "approve"}).Says("Diese Einheit gibt es nicht mehr")
}

func TestRefusalsThatNoInputExplainsAreTranslated(t *testing.T) {
	f := setUp(t)
	elena := f.add("elena", head)
	request := askForRole(f.marco, nil).URL.Path
	f.Configure(strings.Replace(settings, "requestable: true", "requestable: true, unit_kinds: [institute]", 1))
	fill(elena.Get(request+"?lang=de"), "note", fields{"decision": "approve"}).Says("in einer Einheit dieser Art nicht möglich")

	withoutUnits := fixture{Site: sitetest.New(t, settings), t: t}
	dora := withoutUnits.add("dora", registry.Role{Kind: "faculty"})
	dora.Header.Set("Accept-Language", "de")
	askForRole(dora, nil).Says("Dafür ist eine Einheit nötig")

	f.Configure(strings.Replace(settings, "requestable: true", "register_at: PHYS", 1))
	b := f.Browser()
	fill(b.Get("/role/register?lang=de"), "home_mail", identity, fields{"role": "fellow/PHYS", "home_mail": graceMail, "until": "2028-12-31"})
	b.Get(f.mailTo(graceMail).Link()).Form("evidence").Upload(scan + strings.Repeat(" ", registry.MaxEvidenceBytes)).Says("höchstens 5 MiB")
}
