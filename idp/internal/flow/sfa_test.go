package flow_test

import (
	"testing"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const withSFA = "accounts: {refeds_sfa: true}"

func TestSFAIsAssertedOnlyWhenAskedAndOffered(t *testing.T) {
	f := setUp(t, "")
	f.signIn()
	equal(t, "by default", f.gets(asking(flow.ClassSFA)), "Responder/NoAuthnContext")
	f.Configure(withSFA)
	f = f.elsewhere()
	f.signIn()
	equal(t, "asked", f.gets(asking(flow.ClassSFA)), "sfa")
	equal(t, "not asked", f.gets(sitetest.Request{}), password)
	equal(t, "it is not MFA", f.gets(demanding), enrolTitle)
}

func TestAShortPasswordNeedsAFactorForSFA(t *testing.T) {
	f := setUp(t, "accounts: {password: {min_length: 8}}")
	const short = "tülip-grä42" // 11 characters in 13 bytes
	_, err := f.Registry().SetPassword(t.Context(), sitetest.Operator, "aino", short)
	f.Must(err)
	f.Configure(withSFA)
	try(f.browser.Get("/signin"), "aino", short)
	equal(t, "a second choice", f.gets(asking(flow.ClassSFA, flow.ClassProtectedPassword)), password)
	message, page := f.send(f.library, asking(flow.ClassSFA))
	equal(t, "without a factor", outcome(message, page.Form("/factor/leave").Submit()), "Responder/NoAuthnContext")

	_, page = f.send(f.library, asking(flow.ClassSFA))
	page = page.FollowTo("/signin/enrol/app")
	page.Enter("code", page.App().Code(0))
	equal(t, "with one", f.gets(asking(flow.ClassSFA)), "sfa")
}

func TestSFAShortensActivationLinks(t *testing.T) {
	f := setUp(t, sitetest.MailSettings+withSFA)
	_, err := f.Registry().AddPerson(t.Context(), sitetest.Operator, registry.NewPerson{
		Username: "eino", Details: registry.Details{GivenName: "Eino", FamilyName: "Leino", Mail: "eino@example.net"}, Roles: []registry.Role{{Kind: "student"}},
	})
	f.Must(err)
	link, err := f.Registry().SendLink(t.Context(), sitetest.Operator, "eino", &registry.Check{Level: registry.LevelMedium, Method: "passport"})
	f.Must(err)
	equal(t, "lifetime", link.Expires.Sub(f.Clock.Now()), 24*time.Hour)
}

func TestSFAAfterAHomeNeedsOurPassword(t *testing.T) {
	h := withHome(t).linked()
	h.Configure(homeSettings + "\n" + withSFA)
	message, a := h.visit(wanting(flow.ClassSFA))
	page := a.answer(reply{class: flow.ClassSFA}).Says("is not enough here")
	equal(t, "class", classOf(message.Receive(page.Enter("password", sitetest.Password))), flow.ClassSFA)
}
