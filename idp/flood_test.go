package idp_test

import (
	"net/netip"
	"testing"

	"pedell/registry"
)

func TestAContactClearsAFloodFromTheInbox(t *testing.T) {
	t.Parallel()
	c, from := newCast(t), netip.MustParseAddr("192.0.2.1")
	for _, address := range []string{"a@flood.example", "b@flood.example", "c@other.example"} {
		c.Mail()
		c.Must(c.Registry().RegisterMember(t.Context(), "music", registry.MemberRegistration{
			Addressee: registry.Addressee{FamilyName: "Reger", Mail: address}, Institution: "leipzig", Terms: 1,
		}, from))
		c.Browser().Get(c.OneMail().Link()).Forms[0].Submit()
	}
	form := c.browsers["contact"].Get("/account/requests").Says("a@flood.example").Form("domain")
	form.Set("domain", "flood.example").Set("decision", "decline").Submit().Says("Applications declined: 2", "c@other.example")
}
