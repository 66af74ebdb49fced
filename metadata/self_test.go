package metadata

import (
	"bytes"
	"crypto/x509"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func minimalSelf() Self {
	return Self{
		EntityID: "urn:example:idp", SigningCerts: []*x509.Certificate{federation().cert},
		SSO: []Endpoint{{Binding: BindingRedirect, Location: "https://idp.example.org/sso?a=1&b=2"}},
	}
}

func fullSelf() Self {
	s := minimalSelf()
	s.Scopes = []string{"example.org", "example.net"}
	s.Name = Text{"en": `Arts & <Crafts> "College"`, "de": "Universität", "fi": "Yliopisto"}
	s.Description, s.URL, s.PrivacyURL = Text{"en": "Sign-in"}, Text{"en": "https://example.org"}, Text{"en": "https://example.org/privacy"}
	s.Logo, s.ErrorURL = Logo{"https://example.org/logo.png", 80, 60}, "https://idp.example.org/help?code=ERRORURL_CODE"
	s.EncryptionCerts = []*x509.Certificate{stranger().cert}
	s.Logout = []Endpoint{{Binding: BindingRedirect, Location: "https://idp.example.org/out"}}
	s.NameIDFormats = []string{"urn:oasis:names:tc:SAML:2.0:nameid-format:transient"}
	s.Contacts = []Contact{{ContactTechnical, "", "it@example.org"}, {ContactSecurity, "CERT", "cert@example.org"}}
	s.Sirtfi, s.SupportedCategories = Sirtfi2, []string{"https://refeds.org/category/anonymous"}
	return s
}

func TestSelfReadsBack(t *testing.T) {
	s := fullSelf()
	xml := must(s.XML())
	if !bytes.Equal(xml, must(s.XML())) {
		t.Error("the output varies")
	}
	got := must(must(Read(bytes.NewReader(xml), Options{Unsigned: true})).Lookup(s.EntityID))
	want := &Entity{
		ID: s.EntityID, OrganizationName: s.Name, OrganizationURL: s.URL, Contacts: s.Contacts,
		Attributes: map[string][]string{
			entityCategorySupport:  s.SupportedCategories,
			AssuranceCertification: {"https://refeds.org/sirtfi", "https://refeds.org/sirtfi2"},
		},
		Provider: &Provider{
			UI:     UI{s.Name, s.Description, s.URL, s.PrivacyURL, s.Logo.URL},
			Scopes: []Scope{{Value: "example.org"}, {Value: "example.net"}},
			Keys:   []Key{{Signing: true, DER: federation().cert.Raw}, {Encryption: true, Methods: ownCiphers, DER: stranger().cert.Raw}},
			SSO:    s.SSO, Logout: s.Logout, ErrorURL: s.ErrorURL,
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %s from\n%s", must(json.Marshal(got)), xml)
	}
	if xml := string(must(minimalSelf().XML())); strings.Contains(xml, "sirtfi") || strings.Contains(xml, "UIInfo") {
		t.Errorf("it advertises what it was not given:\n%s", xml)
	}
}

func TestSelfRefusesWhatAFederationWould(t *testing.T) {
	for want, spoil := range map[string]func(*Self){
		"absolute URI":        func(s *Self) { s.EntityID = "idp" },
		"signing certificate": func(s *Self) { s.SigningCerts = nil },
		"sign-on endpoint":    func(s *Self) { s.SSO = nil },
		"http(s) URL":         func(s *Self) { s.URL = Text{"en": "example.org"} },
		"width":               func(s *Self) { s.Logo.Width = 0 },
		"contact type":        func(s *Self) { s.Contacts[0].Type = "boss" },
		"e-mail":              func(s *Self) { s.Contacts[0].Email = "" },
		"security contact":    func(s *Self) { s.Contacts = s.Contacts[:1] },
		"Sirtfi version":      func(s *Self) { s.Sirtfi = 3 },
	} {
		s := fullSelf()
		spoil(&s)
		if _, err := s.XML(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
