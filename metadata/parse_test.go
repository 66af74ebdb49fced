package metadata

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func fullEntity() string {
	der := federation().cert.Raw
	return `<EntityDescriptor entityID=" https://sp.example.org/sp " validUntil="2000-01-09T02:00:00+02:00" xmlns:x="urn:x" x:entityID="no">
  <Extensions>
    <mdrpi:RegistrationInfo registrationAuthority="https://federation.example.org"/>
    ` + categoryXML("\n urn:one \n") + categoryXML("urn:two") + categoryXML("urn:one") + `
    <alg:DigestMethod Algorithm="urn:digest"/><alg:SigningMethod Algorithm="urn:entity-signing"/>
    <shibmd:Scope regexp="true">^.+\.example\.org$</shibmd:Scope>
    <x:Unknown>` + categoryXML("urn:hidden") + `</x:Unknown>
  </Extensions>
  <SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:1.1:protocol"/>
  <SPSSODescriptor protocolSupportEnumeration="urn:x ` + nsProtocol + `" AuthnRequestsSigned="1" WantAssertionsSigned="true"
      validUntil="2000-01-08T00:00:00.5">
    <Extensions><alg:SigningMethod Algorithm="urn:role-signing"/><mdui:UIInfo>
      <mdui:DisplayName xml:lang="en">Library &amp;
         Archive</mdui:DisplayName><mdui:DisplayName xml:lang="de-CH">Bücherei</mdui:DisplayName>
      <mdui:Description xml:lang="en">Books</mdui:Description>
      <mdui:InformationURL xml:lang="en">https://sp.example.org/about</mdui:InformationURL>
      <mdui:PrivacyStatementURL xml:lang="en">http://sp.example.org/privacy</mdui:PrivacyStatementURL>
      <mdui:Logo height="64" width="64">https://sp.example.org/logo.png</mdui:Logo>
    </mdui:UIInfo></Extensions>
    ` + keyXML(`use="signing"`, der) + keyXML("", der, `<EncryptionMethod Algorithm="urn:cipher">
      <DigestMethod xmlns="http://www.w3.org/2000/09/xmldsig#" Algorithm="urn:hash"/>
      <MGF xmlns="http://www.w3.org/2009/xmlenc11#" Algorithm="urn:mask"/></EncryptionMethod>`) + `
    <SingleLogoutService Binding="` + BindingRedirect + `" Location="https://sp.example.org/out" ResponseLocation="https://sp.example.org/done"/>
    <NameIDFormat> urn:format </NameIDFormat>
    <AssertionConsumerService Binding="urn:artifact" Location="https://sp.example.org/art" index="0" isDefault="true"/>
    ` + postConsumer + `
    <AttributeConsumingService index="7" isDefault="false">
      <ServiceName xml:lang="fi">Kirjasto</ServiceName><ServiceDescription xml:lang="fi">Kirjat</ServiceDescription>
      <RequestedAttribute Name="urn:mail" NameFormat="urn:uri" FriendlyName="mail" isRequired="true"/>
      <RequestedAttribute Name="urn:role"><saml:AttributeValue>staff</saml:AttributeValue></RequestedAttribute>
    </AttributeConsumingService>
  </SPSSODescriptor>
  <IDPSSODescriptor protocolSupportEnumeration="` + nsProtocol + `" WantAuthnRequestsSigned="true" errorURL="https://idp.example.org/help">
    <Extensions><shibmd:Scope>example.org</shibmd:Scope></Extensions>` + keyXML(`use="signing"`, der) + `
    <SingleSignOnService Binding="` + BindingRedirect + `" Location="https://idp.example.org/sso"/>
  </IDPSSODescriptor>
  <Organization>
    <OrganizationName xml:lang="en">Example Ltd</OrganizationName><OrganizationDisplayName xml:lang="en">Example</OrganizationDisplayName>
    <OrganizationURL xml:lang="en">https://example.org</OrganizationURL>
  </Organization>
  <ContactPerson contactType="technical"><GivenName>Ada</GivenName><SurName>Byron</SurName><EmailAddress>mailto:ada@example.org</EmailAddress></ContactPerson>
  <ContactPerson remd:contactType="` + securityContactType + `" contactType="other"><Company>CERT</Company><EmailAddress>cert@example.org</EmailAddress></ContactPerson>
</EntityDescriptor>`
}

func TestEverythingIsExtracted(t *testing.T) {
	doc := readUnsigned(t, `<Extensions>`+categoryXML("urn:inherited")+`</Extensions>`,
		`<EntitiesDescriptor Name="inner" validUntil="2000-02-01T00:00:00Z"><EntitiesDescriptor>`+fullEntity()+`</EntitiesDescriptor></EntitiesDescriptor>`)
	der := federation().cert.Raw
	want := &Entity{
		ID: "https://sp.example.org/sp", Groups: []string{"urn:example:federation", "inner"},
		ValidUntil: epoch.Add(7*day + time.Second/2), RegistrationAuthority: "https://federation.example.org",
		Attributes:       map[string][]string{EntityCategory: {"urn:one", "urn:two", "urn:inherited"}},
		OrganizationName: Text{"en": "Example"}, OrganizationURL: Text{"en": "https://example.org"},
		Contacts: []Contact{{ContactTechnical, "Ada Byron", "ada@example.org"}, {ContactSecurity, "CERT", "cert@example.org"}},
		Service: &Service{
			UI: UI{
				DisplayName: Text{"en": "Library & Archive", "de-ch": "Bücherei"}, Description: Text{"en": "Books"},
				InformationURL: Text{"en": "https://sp.example.org/about"}, PrivacyURL: Text{"en": "http://sp.example.org/privacy"},
				Logo: "https://sp.example.org/logo.png",
			},
			Keys: []Key{{Signing: true, DER: der}, {Signing: true, Encryption: true, Methods: []EncryptionMethod{{"urn:cipher", "urn:hash", "urn:mask"}}, DER: der}},
			Consumers: []Endpoint{
				{Binding: "urn:artifact", Location: "https://sp.example.org/art", IsDefault: new(true)},
				{Binding: BindingPOST, Location: "https://sp.example.org/acs", Index: 1},
			},
			Logout:        []Endpoint{{Binding: BindingRedirect, Location: "https://sp.example.org/out", ResponseLocation: "https://sp.example.org/done"}},
			NameIDFormats: []string{"urn:format"}, AuthnRequestsSigned: true, WantAssertionsSigned: true,
			AttributeSets: []AttributeSet{{
				Index: 7, IsDefault: new(false), Name: Text{"fi": "Kirjasto"}, Description: Text{"fi": "Kirjat"},
				Requested: []RequestedAttribute{
					{Name: "urn:mail", NameFormat: "urn:uri", FriendlyName: "mail", Required: true},
					{Name: "urn:role", Values: []string{"staff"}},
				},
			}},
			SigningMethods: []string{"urn:role-signing"}, DigestMethods: []string{"urn:digest"},
		},
		Provider: &Provider{
			Scopes: []Scope{{"example.org", false}, {`^.+\.example\.org$`, true}}, Keys: []Key{{Signing: true, DER: der}},
			SSO:                     []Endpoint{{Binding: BindingRedirect, Location: "https://idp.example.org/sso"}},
			WantAuthnRequestsSigned: true, ErrorURL: "https://idp.example.org/help",
		},
	}
	got := must(doc.Lookup(want.ID))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %s\nwant %s", must(json.Marshal(got)), must(json.Marshal(want)))
	}
	if doc.Entities != 1 || doc.Services != 1 || len(doc.Unusable)+len(doc.Warnings) > 0 {
		t.Errorf("got %s", must(json.Marshal(doc)))
	}
	got.Attributes[EntityCategory][2], got.Service.Keys[0].DER[0] = "changed", 0
	if !reflect.DeepEqual(must(doc.Lookup(want.ID)), want) {
		t.Error("a caller changed the document")
	}
}

func TestOneBadEntityIsListedAndSinksNothing(t *testing.T) {
	bad := serviceXML("urn:bad")
	for _, tc := range []struct {
		xml, reason string
		want        error
	}{
		{replace(bad, nsProtocol, "urn:oasis:names:tc:SAML:1.1:protocol"), "only SAML 1", errUnusable},
		{replace(bad, nsProtocol, ""), "protocolSupportEnumeration", errUnusable},
		{replace(bad, BindingPOST, "urn:artifact"), "no usable HTTP-POST", errUnusable},
		{replace(bad, "https://sp.example.org/acs", "javascript://a/%0aalert(1)"), "not an http(s) URL", errUnusable},
		{replace(bad, "https://sp.example.org/acs", "/acs"), `"/acs"`, errUnusable},
		{replace(bad, " entityID", ` validUntil="1999-01-01T00:00:00Z" entityID`), "expired at 1999-01-01", ErrExpired},
		{replace(bad, " entityID", ` validUntil="" entityID`), "not a time", errUnusable},
		{replace(bad, " protocol", ` validUntil="1999-01-01T00:00:00Z" protocol`), "service role", errUnusable},
		{`<EntitiesDescriptor validUntil="1999-01-01T00:00:00Z">` + bad + `</EntitiesDescriptor>`, "expired", ErrExpired},
		{`<EntitiesDescriptor validUntil="x"><EntitiesDescriptor>` + bad + `</EntitiesDescriptor></EntitiesDescriptor>`, "not a time", errUnusable},
		{`<EntitiesDescriptor><Extensions>` + strings.Repeat("<a/>", 20000) + `</Extensions>` + bad + `</EntitiesDescriptor>`, "too large", errUnusable},
		{entityXML("urn:bad"), "neither", errUnusable},
		{entityXML("urn:bad", roleXML(strings.Repeat(postConsumer, 10000))), "larger than 1 MiB", errUnusable},
		{serviceXML(""), "no entityID", ErrUnknownEntity},
		{serviceXML(strings.Repeat("x", 1025)), "longer than 1024", ErrUnknownEntity},
		{replace(serviceXML("urn:first"), "/acs", "/other"), "duplicate", ErrUnknownEntity},
	} {
		doc := readUnsigned(t, serviceXML("urn:first"), tc.xml, serviceXML("urn:last"))
		if doc.Entities != 3 || len(doc.Unusable) != 1 || !strings.Contains(doc.Unusable[0].Reason, tc.reason) {
			t.Errorf("want %q, got %s", tc.reason, must(json.Marshal(doc)))
		}
		if _, err := doc.Lookup("urn:bad"); !errors.Is(err, tc.want) {
			t.Errorf("%s: Lookup gave %v", tc.reason, err)
		}
		good := slices.Collect(doc.All())
		if len(good) != 2 || good[0].Service.Consumers[0].Location != "https://sp.example.org/acs" || good[1].ID != "urn:last" {
			t.Errorf("%s: the others are %+v", tc.reason, good)
		}
	}
}

func TestElementsCountOnlyAtTheirPosition(t *testing.T) {
	evil := serviceXML("urn:evil")
	doc := readUnsigned(t, "<ds:Signature>"+evil+"</ds:Signature><Extensions>"+evil+"</Extensions>",
		entityXML("urn:a", "<ds:Signature>"+roleXML(replace(postConsumer, "/acs", "/evil"))+"</ds:Signature>", evil,
			"<Extensions>"+categoryXML("urn:<b>split</b>value")+"</Extensions>",
			roleXML("<Extensions>"+categoryXML("urn:self-awarded")+"</Extensions>", postConsumer)),
		"<Extensions>"+categoryXML("urn:late")+"</Extensions>", replace(evil, " entityID", ` xmlns="urn:other" entityID`))
	e := must(doc.Lookup("urn:a"))
	if doc.Entities != 1 || e.Attributes != nil || e.Service.Consumers[0].Location != "https://sp.example.org/acs" {
		t.Errorf("%d entities, %s", doc.Entities, must(json.Marshal(e)))
	}
}

func TestBadPartsGiveWarnings(t *testing.T) {
	doc := readUnsigned(t, entityXML("urn:a", replace(roleXML(
		`<Extensions><mdui:UIInfo><mdui:PrivacyStatementURL>javascript:alert(1)</mdui:PrivacyStatementURL></mdui:UIInfo></Extensions>`,
		keyXML(`use="encryption"`, []byte("junk")), keyXML(`use="encrypt"`, federation().cert.Raw),
		`<KeyDescriptor><ds:KeyInfo><ds:KeyName>sp</ds:KeyName></ds:KeyInfo></KeyDescriptor>`,
		`<SingleLogoutService Binding="b" Location="https://a.example" ResponseLocation="data:,"/>`,
		replace(postConsumer, `index="1"`, `index="one" isDefault="yes"`),
	), " protocol", ` AuthnRequestsSigned="True" protocol`)))
	want := &Service{
		Keys:                []Key{{Encryption: true}, {Encryption: true}, {Signing: true, Encryption: true}},
		Consumers:           []Endpoint{{Binding: BindingPOST, Location: "https://sp.example.org/acs", Index: -1}},
		AuthnRequestsSigned: true,
	}
	got := must(doc.Lookup("urn:a")).Service
	if !reflect.DeepEqual(got, want) || len(doc.Warnings) != 7 {
		t.Errorf("got %+v with %v", got, doc.Warnings)
	}
	if _, err := got.Keys[0].Certificate(); err == nil {
		t.Error("an unreadable key gave a certificate")
	}
}

func TestLogoChoice(t *testing.T) {
	logo := func(height, url string) string { return `<mdui:Logo height="` + height + `">` + url + `</mdui:Logo>` }
	for logos, want := range map[string]string{
		logo("16", "https://a/16") + logo("300", "https://a/300") + logo("80", "https://a/80"): "https://a/80",
		logo("16", "https://a/16") + logo("50", "https://a/50") + logo("", "https://a/0"):      "https://a/50",
		logo("64", "http://a/plain") + logo("16", "data:image/png;base64,AA\n  AA"):            "data:image/png;base64,AAAA",
		logo("64", "data:text/html;base64,AAAA") + logo("64", `data:image/png;base64,A"A`):     "",
		logo("64", "data:image/png;base64,"+strings.Repeat("A", maxLogoBytes)):                 "",
	} {
		doc := readUnsigned(t, entityXML("urn:a", roleXML("<Extensions><mdui:UIInfo>"+logos+"</mdui:UIInfo></Extensions>", postConsumer)))
		if got := must(doc.Lookup("urn:a")).Service.Logo; got != want {
			t.Errorf("got %.50q, want %q", got, want)
		}
	}
}

func TestDefaults(t *testing.T) {
	yes, no := new(true), new(false)
	for _, tc := range []struct {
		marks []*bool
		want  int
	}{{[]*bool{nil, yes, yes}, 1}, {[]*bool{no, nil, nil}, 1}, {[]*bool{no, no}, 0}, {[]*bool{no, nil, yes}, 2}} {
		s := &Service{Consumers: []Endpoint{{Binding: "urn:artifact", Index: 9, IsDefault: yes}}}
		for i, mark := range tc.marks {
			s.Consumers = append(s.Consumers, Endpoint{Binding: BindingPOST, Index: i, IsDefault: mark})
			s.AttributeSets = append(s.AttributeSets, AttributeSet{Index: i, IsDefault: mark})
		}
		consumer, _ := s.DefaultConsumer()
		set, _ := s.AttributeSet(nil)
		chosen, _ := s.AttributeSet(new(1))
		if _, found := s.AttributeSet(new(9)); found || consumer.Index != tc.want || set.Index != tc.want || chosen.Index != 1 {
			t.Errorf("want %d, got consumer %d and set %d", tc.want, consumer.Index, set.Index)
		}
	}
	if _, ok := (&Service{}).AttributeSet(nil); ok {
		t.Error("found a set among none")
	}
}

func TestTextIn(t *testing.T) {
	text := Text{"de": "de", "de-ch": "de-ch", "en-gb": "en-gb", "pt-br": "pt-br", "cs": "cs"}
	for lang, want := range map[string]string{"de-CH": "de-ch", "de-AT": "de", "pt": "pt-br", "fi": "en-gb", "": "en-gb"} {
		if got := text.In(lang); got != want {
			t.Errorf("In(%q) = %q, want %q", lang, got, want)
		}
	}
	if got := (Text{"sv": "sv", "fi": "fi"}).In("it") + Text(nil).In("en"); got != "fi" {
		t.Errorf("got %q", got)
	}
}

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"PT6H": 6 * time.Hour, "P0Y0M1DT0H1M0.500S": day + time.Minute + time.Second/2, "PT1440M": day,
		"P99999999999999999999Y": 365 * day, "-PT1H": 0, "6h": 0,
	} {
		if got := parseDuration(text); got != want {
			t.Errorf("%s: got %s", text, got)
		}
	}
}

// Entities are made by reflection, so a field that the codec forgets fails here.
func TestPackingLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := &Entity{}
		fillRandomly(t, reflect.ValueOf(e).Elem())
		e.ID, e.Source, e.Groups = "", "", nil // the record holds these
		want := string(must(json.Marshal(e)))
		packed := string(new(codec).pack(e))
		if got := string(must(json.Marshal(unpack(packed)))); got != want {
			t.Fatalf("got  %s\nwant %s", got, want)
		}
		if again := string(new(codec).pack(unpack(packed))); again != packed {
			t.Fatal("packing is not deterministic")
		}
	})
}

func fillRandomly(t *rapid.T, v reflect.Value) {
	if !v.CanSet() {
		return
	}
	random := func(typ reflect.Type) reflect.Value {
		p := reflect.New(typ)
		fillRandomly(t, p.Elem())
		return p.Elem()
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString(rapid.OneOf(rapid.SampledFrom(vocabulary), rapid.String()).Draw(t, "string"))
	case reflect.Bool:
		v.SetBool(rapid.Bool().Draw(t, "bool"))
	case reflect.Int:
		v.SetInt(rapid.Int64Range(-1, 65535).Draw(t, "index"))
	case reflect.Uint8:
		v.SetUint(rapid.Uint64Max(1).Draw(t, "byte"))
	case reflect.Struct:
		for _, field := range v.Fields() {
			fillRandomly(t, field)
		}
	default:
		for range rapid.IntRange(0, 2).Draw(t, "count") {
			switch v.Kind() {
			case reflect.Pointer:
				v.Set(random(v.Type().Elem()).Addr())
			case reflect.Slice:
				v.Set(reflect.Append(v, random(v.Type().Elem())))
			default:
				if v.IsNil() {
					v.Set(reflect.MakeMap(v.Type()))
				}
				v.SetMapIndex(random(v.Type().Key()), random(v.Type().Elem()))
			}
		}
	}
}
