package api_test

import (
	"crypto/rand"
	"errors"
	"net/netip"
	"net/url"
	"testing"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func TestWhoSeesAndRemovesLinksToAHome(t *testing.T) {
	c, _ := twoCommunities(t)
	c.site.WriteFile("homes.xml", []byte(`<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="https://uni.example/idp">
		<IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
		<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://uni.example/sso"/>
		</IDPSSODescriptor></EntityDescriptor>`))
	c.site.Configure(settings + "metadata: [{name: homes, file: homes.xml}]\nhome: {sources: [homes]}")
	ctx, r := t.Context(), c.site.Registry()
	claim := func(subject string) registry.HomeClaim {
		now := c.site.Clock.Now()
		return registry.HomeClaim{
			HomeIdentity: registry.HomeIdentity{
				Provider: "https://uni.example/idp", Name: "Uni", Identifiers: []registry.HomeIdentifier{{Attribute: attributes.SubjectID, Value: subject}},
			},
			Request: registry.Challenge{Value: []byte(rand.Text()), Expires: now.Add(time.Hour)}, Method: registry.MethodHomePassword, Authenticated: now,
		}
	}
	c.site.Mail()
	c.site.Must(r.WelcomeAgain(ctx, sitetest.Operator, "music", "singer"))
	admission, err := r.ActivateAtHome(ctx, tokenOf(t, c.site.OneMail().Link()), claim("first@uni.example"), registry.Attempt{})
	c.site.Must(err)
	singer := registry.SignedIn(admission.Token, netip.IPv6Loopback())
	c.site.Must(r.LinkHome(ctx, singer, claim("second@uni.example")))

	const homes = "/people/singer/homes"
	listed := c.do("GET "+homes, "").is(200, `"provider":"https://uni.example/idp"`, "first@uni.example", "second@uni.example")
	first, second := listed.text("items.0.id"), listed.text("items.1.id")
	manager := c.as(registry.Token{Name: "music", Community: "music"})
	manager.do("GET "+homes, "").is(403)
	manager.do("GET "+music+"/members", "").is(200, "Singer").lacks("uni.example")
	manager.do("DELETE "+homes+"/"+first, "").is(403)
	c.as(registry.Token{Name: "audit", Duty: registry.DutyAuditor}).do("DELETE "+homes+"/"+first, "").is(403)
	c.do("DELETE /people/clara/homes/"+first, "").is(404)

	desk := c.as(registry.Token{Name: "desk", Duty: registry.DutyHelpDesk})
	desk.do("DELETE "+homes+"/"+first, "").is(204)
	desk.do("GET "+homes, "").is(200, second).lacks(first)
	if _, err := r.OwnMemberships(ctx, singer); !errors.Is(err, registry.ErrSignedOut) {
		t.Errorf("the session after a removal: %v", err)
	}
	desk.do("DELETE "+homes+"/"+second, "").is(422, "last way into the account")
}

func tokenOf(t *testing.T, link string) registry.LinkToken {
	t.Helper()
	address, err := url.Parse(link)
	if err != nil {
		t.Fatal(err)
	}
	return registry.LinkToken(address.Query().Get(web.LinkParameter))
}
