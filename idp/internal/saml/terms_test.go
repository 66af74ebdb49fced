package saml_test

import (
	"crypto/x509"
	"regexp"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
)

func TestAuthenticationContexts(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	const (
		classes             = "urn:oasis:names:tc:SAML:2.0:ac:classes:"
		password, protected = classes + "Password", classes + "PasswordProtectedTransport"
		mfa                 = "https://refeds.org/profile/mfa"
		factor              = "a page that asks for a second factor"
	)
	for _, c := range []struct{ comparison, asked, want string }{
		{"", protected, protected},
		{"exact", password, password},
		{"exact", classes + "unspecified", classes + "unspecified"},
		{"exact", mfa + " " + protected, protected},
		{"exact", mfa, factor},
		{"exact", "https://refeds.org/profile/sfa", ""},
		{"exact", "", ""},
		{"minimum", password, password},
		{"minimum", mfa, factor},
		{"better", password, protected},
		{"better", protected, factor},
		{"maximum", password, password},
		{"maximum", mfa, protected},
		{"maximum", "urn:unknown", ""},
		{"roughly", protected, ""},
	} {
		f.run(t, c.comparison+" "+c.asked, func(t *testing.T, f fixture) {
			var refs strings.Builder
			for ref := range strings.FieldsSeq(c.asked) {
				refs.WriteString("<saml:AuthnContextClassRef>\n  " + ref + "\n</saml:AuthnContextClassRef>")
			}
			asking := request{RelayState: "back",
				Inner: `<samlp:RequestedAuthnContext Comparison="` + c.comparison + `">` + refs.String() + `</samlp:RequestedAuthnContext>`}
			if c.want == factor {
				message := sp.Request(asking)
				back := message.Send(f.browser).Form("/factor/leave").Submit()
				equal(t, "status without the factor", message.Receive(back).Status, "Responder/NoAuthnContext")
				return
			}
			got := sp.Ask(f.browser, asking)
			if c.want == "" {
				equal(t, "status", got.Status, "Responder/NoAuthnContext")
			} else {
				equal(t, "class", got.Plain.FindElement("//AuthnContextClassRef").Text(), c.want)
			}
		})
	}
}

func TestNameIDs(t *testing.T) {
	f := setUp(t, `
release:
  - {name: mail, services: "https://mail.example.com/sp", attributes: [mail]}
  - {name: denied, services: "https://denied.example.com/sp", deny: [eduPersonTargetedID]}
services:
  https://vendor.example.com/sp: {name_id: {attribute: uid}}
  https://custom.example.com/sp: {name_id: {format: "urn:custom", attribute: mail}}
  https://lacking.example.com/sp: {name_id: {attribute: telephoneNumber}}
  https://none.example.com/sp: {name_id: {format: none}}`)
	const random, opaque = "^_[0-9a-f]{40}$", "^[A-Z2-7]{26,127}$|^[a-z2-7]{26,127}$"
	const requester, responder = "Requester/InvalidNameIDPolicy", "Responder/InvalidNameIDPolicy"
	for name, c := range map[string]struct {
		service, listed, inner string
		// want is the format, or else the status.
		want, value string
	}{
		"default":                  {"sp", "", "", transient, random},
		"as saml2int asks":         {"sp", "", `<samlp:NameIDPolicy AllowCreate="true"/>`, transient, random},
		"from metadata":            {"sp", "urn:other " + persistent + " " + transient, `<samlp:NameIDPolicy/>`, persistent, opaque},
		"unspecified":              {"sp", persistent, policy(unspecified), persistent, opaque},
		"request over metadata":    {"sp", persistent, policy(transient), transient, random},
		"persistent":               {"sp", "", policy(persistent), persistent, opaque},
		"persistent, denied":       {"denied", "", policy(persistent), responder, ""},
		"not to be created":        {"fresh", "", `<samlp:NameIDPolicy Format="` + persistent + `" AllowCreate="false"/>`, persistent, opaque},
		"listed, denied":           {"denied", persistent, "", transient, random},
		"mail, released":           {"mail", "", policy(email), email, "^" + ainoMail + "$"},
		"mail, not released":       {"sp", "", policy(email), responder, ""},
		"mail listed, no release":  {"sp", email, "", transient, random},
		"unknown format":           {"sp", "", policy("urn:custom"), requester, ""},
		"encrypted":                {"sp", "", policy("urn:oasis:names:tc:SAML:2.0:nameid-format:encrypted"), requester, ""},
		"own qualifier":            {"sp", "", `<samlp:NameIDPolicy SPNameQualifier="https://sp.example.com/sp"/>`, transient, random},
		"another's qualifier":      {"sp", "", `<samlp:NameIDPolicy SPNameQualifier="https://mail.example.com/sp"/>`, requester, ""},
		"override":                 {"vendor", persistent, policy(unspecified), unspecified, "^aino$"},
		"request over override":    {"vendor", "", policy(transient), transient, random},
		"override's format":        {"custom", "", policy("urn:custom"), "urn:custom", "^" + ainoMail + "$"},
		"override without a value": {"lacking", "", "", responder, ""},
		"none":                     {"none", "", "", "", "^$"},
	} {
		f.run(t, name, func(t *testing.T, f fixture) {
			sp := f.AddService(service{Name: c.service, NameIDFormats: strings.Fields(c.listed)})
			got := sp.Ask(f.browser, request{Inner: c.inner})
			if c.value == "" {
				equal(t, "status", got.Status, c.want)
			} else if got.Status != "Success" || got.NameID.Format != c.want || !regexp.MustCompile(c.value).MatchString(got.NameID.Value) {
				t.Errorf("got %s with %+v, want %s like %s", got.Status, got.NameID, c.want, c.value)
			}
			if c.service != "mail" {
				equal(t, "mail as an attribute", got.Attributes["mail"], nil)
			}
		})
	}
}

func TestAnEarlierProvidersDefaultsYieldToMetadata(t *testing.T) {
	f := setUp(t, "saml: {default_name_id: persistent, default_cipher: cbc}")
	gets := func(s service) []string {
		got := f.AddService(s).SignIn(f.browser)
		return []string{got.NameID.Format, algorithm(got.Response, "//EncryptedData/EncryptionMethod")}
	}
	key, gcm := sitetest.RSAKey(), xenc11+"aes128-gcm"
	equal(t, "silent", gets(service{Name: "silent", Keys: keys{key}}), []string{persistent, xenc + "aes128-cbc"})
	equal(t, "choosy", gets(service{Name: "choosy", NameIDFormats: []string{transient}, Keys: keys{key.For("encryption", xenc+"aes128-cbc", gcm)}}),
		[]string{transient, gcm})
}

func TestIdentifiersSurviveARename(t *testing.T) {
	f := setUp(t, `release: [{name: ids, services: "*",
  attributes: [subject-id, pairwise-id, eduPersonTargetedID, eduPersonUniqueId, eduPersonPrincipalName]}]`)
	sp := f.AddService(service{Name: "sp", NameIDFormats: []string{persistent}})
	before, elsewhere := sp.SignIn(f.browser), f.AddService(service{Name: "other"}).SignIn(f.browser)

	syntax := regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9=-]{0,126}@example\.org$`)
	for _, name := range []string{"subject-id", "pairwise-id", "eduPersonUniqueId"} {
		if values := before.Attributes[name]; len(values) != 1 || !syntax.MatchString(values[0]) || strings.Contains(values[0], "aino@") {
			t.Fatalf("%s is %q", name, values)
		}
		equal(t, name+" is the same elsewhere", before.Attributes[name][0] == elsewhere.Attributes[name][0], name != "pairwise-id")
	}
	equal(t, "pairwise-id", before.Attributes["pairwise-id"][0], before.NameID.Value+"@example.org")
	targeted := before.Plain.FindElement("//AttributeValue/NameID")
	equal(t, "eduPersonTargetedID", []string{targeted.Text(), targeted.SelectAttrValue("Format", ""), targeted.SelectAttrValue("SPNameQualifier", "")},
		[]string{before.NameID.Value, persistent, sp.EntityID()})

	_, err := f.Registry().Rename(t.Context(), sitetest.Operator, "aino", "avirtanen")
	f.Must(err)
	after := sp.SignIn(f.SignedIn("avirtanen"))
	before.Attributes["eduPersonPrincipalName"] = []string{"avirtanen@example.org"}
	equal(t, "attributes", after.Attributes, before.Attributes)
	equal(t, "NameID", after.NameID, before.NameID)
}

func TestSubjectIDRequirement(t *testing.T) {
	f := setUp(t, "")
	for signal, want := range map[string]string{"subject-id": "subject-id", "pairwise-id": "pairwise-id", "any": "pairwise-id", "none": ""} {
		sp := f.AddService(service{Name: "sp", EntityAttributes: attributes{"urn:oasis:names:tc:SAML:profiles:subject-id:req": signal}})
		got := sp.SignIn(f.browser)
		for _, name := range []string{"subject-id", "pairwise-id"} {
			sent := got.Plain.FindElement("//Attribute[@Name='urn:oasis:names:tc:SAML:attribute:"+name+"']") != nil
			equal(t, name+" for "+signal, sent, name == want)
		}
	}
}

func TestAttributeSetsAndBindings(t *testing.T) {
	f := setUp(t, `release: [{name: all, services: "*", attributes: requested}]`)
	const index = "AttributeConsumingServiceIndex"
	sp := f.AddService(service{Name: "sp", AttributeSets: []sitetest.AttributeSet{
		{Required: []string{"urn:oid:2.5.4.42"}}, {Required: []string{"urn:mace:dir:attribute-def:sn"}},
	}})
	member := []string{"member@example.org"}
	equal(t, "default set", sp.SignIn(f.browser).Attributes,
		map[string][]string{"givenName": {"Aino"}, "eduPersonScopedAffiliation": member})
	equal(t, "second set", sp.Ask(f.browser, request{Attributes: attributes{index: "1"}}).Attributes,
		map[string][]string{"sn": {"Mäkelä"}, "eduPersonScopedAffiliation": member})
	for _, unknown := range []string{"2", "-1", "x"} {
		equal(t, unknown, sp.Ask(f.browser, request{Attributes: attributes{index: unknown}}).Status, "Requester/RequestUnsupported")
	}
	equal(t, "no sets at all", f.AddService(service{Name: "bare"}).Ask(f.browser, request{Attributes: attributes{index: "1"}}).Status, "Success")

	for binding, want := range map[string]string{
		artifact: "Responder/UnsupportedBinding", "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST": "Success",
	} {
		equal(t, binding, sp.Ask(f.browser, request{Attributes: attributes{"ProtocolBinding": binding}}).Status, want)
	}
}

func nameID(format, value string) string {
	return `<saml:NameID xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" Format="` + format + `">` + value + `</saml:NameID>`
}

func subject(content string) request {
	return request{Inner: "<saml:Subject>" + content + "</saml:Subject>"}
}

func encryptedID(t *testing.T, cert *x509.Certificate, cipher xmlenc.BlockCipher, plain string) string {
	t.Helper()
	return encryptedIDBy(t, xmlenc.OAEP(), cert, cipher, plain)
}

func encryptedIDBy(t *testing.T, encrypter xmlenc.RSA, cert *x509.Certificate, cipher xmlenc.BlockCipher, plain string) string {
	t.Helper()
	encrypter.BlockCipher = cipher
	data, err := encrypter.Encrypt(cert, []byte(plain), nil)
	if err != nil {
		t.Fatal(err)
	}
	text, err := etree.NewDocumentWithRoot(data).WriteToString()
	if err != nil {
		t.Fatal(err)
	}
	return "<saml:EncryptedID>" + text + "</saml:EncryptedID>"
}

func TestRequestedSubject(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	aino := sp.Ask(f.browser, request{Inner: policy(persistent)}).NameID.Value
	id, ours := nameID(persistent, aino), f.Certificate("encryption")

	for _, content := range []string{id, encryptedID(t, ours, xmlenc.AES256GCM, id)} {
		equal(t, "NameID", sp.Ask(f.browser, subject(content)).NameID.Value, aino)
	}
	for name, content := range map[string]string{
		"empty":         "",
		"transient":     nameID(transient, "_1"),
		"too long":      nameID(persistent, "x"+strings.Repeat("ä", 128)),
		"a login hint":  nameID(unspecified, "aino"),
		"qualifier":     strings.Replace(id, " Format", ` SPNameQualifier="urn:other" Format`, 1),
		"holder of key": id + `<saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:holder-of-key"/>`,
		"CBC":           encryptedID(t, ours, xmlenc.AES128CBC, id),
		"rsa-1_5":       encryptedIDBy(t, xmlenc.PKCS1v15(), ours, xmlenc.AES128GCM, id),
		"another key":   encryptedID(t, f.Certificate("signing"), xmlenc.AES128GCM, id),
	} {
		f.run(t, name, func(t *testing.T, f fixture) { // nobody should type a password for these
			equal(t, "status", sp.Ask(f.Browser(), subject(content)).Status, "Requester/RequestUnsupported")
		})
	}

	f.AddPerson("marco", "staff")
	marco := f.SignedIn("marco")
	passive := subject(id)
	passive.Attributes = attributes{"IsPassive": "true"}
	equal(t, "passive, someone else", sp.Ask(marco, passive).Status, "Responder/NoPassive")

	message := sp.Request(subject(id))
	login := message.Send(marco)
	equal(t, "someone else insists", message.Receive(login.SignIn("marco")).Status, "Responder/UnknownPrincipal")
	equal(t, "the right person", message.Receive(login.SignIn("aino")).NameID.Value, aino)
}

// Otherwise a service could test guesses at an address that the person has not agreed to share.
func TestASubjectRevealsNothingBeforeConsent(t *testing.T) {
	f := setUp(t, `release: [{name: mail, services: "*", attributes: [mail]}]`)
	sp := f.AddService(service{Name: "sp"})
	for _, guess := range []string{ainoMail, "other@example.org"} {
		r := subject(nameID(email, guess))
		r.Attributes = attributes{"IsPassive": "true"}
		got := sp.Ask(f.browser, r)
		equal(t, guess, got.Status+": "+got.Response.FindElement("Status/StatusMessage").Text(), "Responder/NoPassive: "+string(flow.NeedsPerson))
	}
}
