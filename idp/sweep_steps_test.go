//go:build sweep

package idp_test

import (
	"encoding/base64"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strings"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	homeID       = "https://idp.uni.example/idp"
	homeMetadata = `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID=%q>
	<IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol"><Extensions>
	<Scope xmlns="urn:mace:shibboleth:metadata:1.0">uni.example</Scope>
	<UIInfo xmlns="urn:oasis:names:tc:SAML:metadata:ui"><DisplayName xml:lang="de">Universität Göttingen</DisplayName></UIInfo></Extensions>
	<KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>%s</X509Certificate></X509Data></KeyInfo></KeyDescriptor>
	<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://idp.uni.example/sso"/></IDPSSODescriptor>
	<ContactPerson contactType="support"><EmailAddress>mailto:help@uni.example</EmailAddress></ContactPerson></EntityDescriptor>`
)

// steps walk through signing in and out, with new people in each language.
type steps struct {
	*sweep
	wiki, payroll, vault *sitetest.Service
	television           *sitetest.Client
}

func (s steps) newcomer(name string) string {
	return must(s.Registry().AddPerson(s.t.Context(), sitetest.Operator, registry.NewPerson{
		Username: name + s.language, Password: sitetest.Password, Roles: []registry.Role{{Kind: "student"}}, Distinct: true,
		Details: registry.Details{GivenName: "Aino", FamilyName: "Mäkelä", Mail: name + s.language + "@example.org"},
	})).Username
}

func visit(service *sitetest.Service, b *sitetest.Browser) *sitetest.Page {
	return service.Request(sitetest.Request{}).Send(b)
}

func (s steps) signingIn() {
	b, aino := s.newBrowser(), s.newcomer("aino")
	for name, path := range map[string]string{
		"front": "/", "help": "/help?code=IDENTIFICATION_FAILURE&ctx=mail", "not found": "/nowhere", "stale": "/signin?r=cut-off",
		"unknown service": "/saml/start?providerId=https://unknown.example.com/sp", "device done": "/device/done", "device stopped": "/device/stopped",
	} {
		s.keep("step "+name, b.Get(path))
	}
	login := s.keep("step login", visit(s.wiki, b))
	s.keep("step login wrong", login.Form("username").Set("username", "no"+aino).Set("password", "wrong").Submit())
	consent := s.keep("step consent", login.SignIn(aino))
	s.keep("step declined", consent.Form("decision").Set("decision", "decline").Submit())
	s.keep("step post", visit(s.wiki, b).Accept())
	s.keep("step barred", visit(s.payroll, b))
	code := s.television.Call("/oidc/device", url.Values{"scope": {"openid email"}}).OK().Get("user_code")
	s.keep("step device consent", s.keep("step device", b.Get("/device")).Enter("user_code", code))
	s.keep("step front signed in", b.Get("/"))
	s.keep("step sign out", b.Get("/signout"))
	s.keep("step signed out", b.Get("/account").Form("/signout").Submit())

	letter := must(s.Registry().IssueLetter(s.t.Context(), sitetest.Operator, aino, &passport))
	s.keep("step first password", s.newBrowser().Get("/signin").Form("username").Set("username", aino).Set("password", letter.Password).Submit())
}

var passport = registry.Check{Level: registry.LevelHigh, Method: "passport"}

func (s steps) factors() {
	b, name, key := s.newBrowser(), s.newcomer("key"), &sitetest.Passkey{}
	enrol := s.keep("step enrol", visit(s.vault, b).SignIn(name))
	s.keep("step enrol app", enrol.FollowTo("/enrol/app"))
	s.keep("step recovery codes", enrol.UsePasskey(key))
	s.keep("account methods enrolled", b.Get("/account/methods"))
	s.keep("step factor", visit(s.vault, s.newBrowser()).SignIn(name))

	s.Mail()
	s.keep("step reset asked", s.newBrowser().Get("/account/forgot").Enter("who", name))
	s.keep("step reset", s.followMail()).Enter("password", "pebble-orchid-lantern-73")
	s.keep("step password after reset", visit(s.wiki, s.newBrowser()).UsePasskey(key)).Form("password")
}

func (s steps) followMail() *sitetest.Page {
	s.t.Helper()
	for _, mail := range s.Mail() {
		if link := mail.Link(); link != "" {
			return s.newBrowser().Get(link)
		}
	}
	s.t.Fatal("no mail has a link")
	return nil
}

func (s steps) homes() {
	s.keep("home search", s.newBrowser().Get("/signin").FollowTo("/signin/home"))
	s.keep("account home of a guest", s.browsers["guest"].Get("/account/home"))
	for problem := range strings.FieldsSeq("lost no_identifier out_of_scope declined untrusted stale unlinked taken limit barred") {
		trip := s.Server.SealForSignIn(fmt.Appendf(nil, `{"home": %q, "problem": %q}`, homeID, problem))
		s.keep("home problem "+problem, s.newBrowser().Get("/signin/home/problem?r="+base64.RawURLEncoding.EncodeToString(trip)))
	}
}

// links keeps what strangers reach by a mail or an SMS.
func (s steps) links() {
	r, ctx, b := s.Registry(), s.t.Context(), s.newBrowser()
	s.Mail()
	must(r.InviteGuest(ctx, s.actor("otherhost"), registry.GuestData{FamilyName: "Lind" + s.language, Mail: s.language + "@example.net"},
		registry.Stay{Contact: "lab@example.org", Until: s.Today().Add(5)}))
	s.keep("link invitation", s.followMail())
	s.Must(r.RegisterMember(ctx, "music", registry.MemberRegistration{
		Addressee: registry.Addressee{GivenName: "Max", FamilyName: "Reger", Mail: "reger." + s.language + "@example.net"}, Institution: "weimar", Terms: 1,
	}, netip.MustParseAddr("192.0.2.9")))
	s.keep("link community progress", s.keep("link community", s.followMail()).Forms[0].Submit())

	s.Mail()
	b.Get("/role/register").Form("home_mail").Set("given_name", "Emmy").Set("family_name", "Noether").Set("birth_date", "1982-03-23").
		Set("role", "fellow/physics").Set("until", string(s.Today().Add(5))).Set("home_mail", "emmy."+s.language+"@example.net").Submit()
	s.keep("link role", s.followMail()).Form("evidence").Set("use_policy", r.UsePolicy).Upload("%PDF-1.4")
	s.Mail()
	request := must(r.RequestRole(ctx, s.actor("host"), "", registry.RoleWish{
		Details: registry.Details{GivenName: "Lise", FamilyName: "Meitner", BirthDate: "1978-11-07", HomeMail: "lise." + s.language + "@example.net"},
		Role:    registry.Role{Kind: "fellow", Unit: "physics", Until: s.Today().Add(5)},
	}))
	s.keep("link countersign", s.followMail()).Form("use_policy").Set("use_policy", r.UsePolicy).Submit()
	head := s.browsers["head"]
	decline := s.keep("confirm countersigned", head.Get("/account/requests/"+request.ID)).Form("note").Fields
	decline.Set("decision", "decline")
	decline.Set("domain", "a@b")
	s.keep("confirm declining many", head.Post("/account/requests", decline))
	s.SignedIn("head")
	s.keep("confirm ending sessions", head.Get("/account/sessions?session="))
	s.Mail()

	asked := s.keep("wifi code", b.Get("/guest/wifi").Enter("number", fmt.Sprintf("0151 23456%03d", s.language[0])))
	s.Must(s.Server.Site().DeliverSMS(ctx))
	s.keep("wifi account", asked.Enter("code", regexp.MustCompile(`\d{6}`).FindString(s.OneMail().Body)))
}
