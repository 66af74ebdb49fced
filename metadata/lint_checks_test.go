package metadata

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"
)

// Each check is shown by one change to metadata in which no federation finds anything.
func TestEachLintCheckFindsItsFault(t *testing.T) {
	ec := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	key := func(public any, life time.Duration) string {
		template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: epoch.Add(-10 * day), NotAfter: epoch.Add(life)}
		return keyXML("", must(x509.CreateCertificate(rand.Reader, template, template, public, ec)))
	}
	const (
		name     = `<mdui:DisplayName xml:lang="en">Wiki</mdui:DisplayName>`
		logo     = `<mdui:Logo height="64" width="64">https://a.example/logo.png</mdui:Logo>`
		privacy  = `<mdui:PrivacyStatementURL xml:lang="en">https://a.example/privacy</mdui:PrivacyStatementURL>`
		contact  = `<ContactPerson contactType="technical"><EmailAddress>mailto:it@a.example</EmailAddress></ContactPerson>`
		mail     = "urn:oid:0.9.2342.19200300.100.1.3"
		requests = `<AttributeConsumingService index="1"><RequestedAttribute Name="` + mail + `"/></AttributeConsumingService>`
		scope    = `<shibmd:Scope regexp="false">a.example</shibmd:Scope>`
		logout   = `<SingleLogoutService Binding="` + BindingRedirect + `" Location="https://a.example/out"/>`
		category = "https://refeds.org/category/anonymous"
		ui       = "<mdui:UIInfo>" + name + logo + privacy + "</mdui:UIInfo>"
	)
	sound, tagged := key(ec.Public(), 365*day), categoryXML(category)
	service := entityXML("urn:a", "<Extensions>"+tagged+"</Extensions>", roleXML("<Extensions>"+ui+"</Extensions>", sound, postConsumer, requests), contact)
	provider := entityXML("urn:a", `<IDPSSODescriptor errorURL="https://a.example/help" protocolSupportEnumeration="`+nsProtocol+`">`,
		"<Extensions>"+scope+ui+"</Extensions>", sound, logout,
		`<SingleSignOnService Binding="`+BindingRedirect+`" Location="https://a.example/sso"/></IDPSSODescriptor>`, contact)
	found := func(xml, federation string) (all []Check) {
		xml = replace(xml, "<EntityDescriptor", "<EntityDescriptor "+namespaces)
		for _, f := range must(Lint(strings.NewReader(xml), LintOptions{Now: epoch, Federation: federation})).Findings {
			all = append(all, f.Check)
		}
		return all
	}
	for _, federation := range []string{"", "dfn", "idem", "haka"} {
		if got := append(found(service, federation), found(provider, federation)...); len(got) > 0 {
			t.Fatalf("sound metadata has the findings %v in %q", got, federation)
		}
	}

	attribute := func(name, value string) string { return replace(categoryXML(value), EntityCategory, name) }
	until := func(life time.Duration) string { return `validUntil="` + stamp(epoch.Add(life)) + `" entityID` }
	forUse := func(use string) string { return replace(sound, "<KeyDescriptor", `<KeyDescriptor use="`+use+`"`) }
	faults := map[Check]struct{ xml, old, with string }{
		"unusable":             {service, postConsumer, ""},
		"entity-id":            {service, "urn:a", "wiki"},
		"expired":              {service, "entityID", until(-day)},
		"plain-http":           {service, "https://sp.", "http://sp."},
		"weak-key":             {service, sound, key(&rsa.PublicKey{N: new(big.Int).Rsh(federation().cert.PublicKey.(*rsa.PublicKey).N, 1024), E: 65537}, 365*day)},
		"unreadable-key":       {service, sound, keyXML("", []byte("no certificate"))},
		"no-signing-key":       {provider, sound, forUse("encryption")},
		"sirtfi-contact":       {service, tagged, attribute(AssuranceCertification, "https://refeds.org/sirtfi")},
		"index":                {service, postConsumer, postConsumer + replace(postConsumer, "/acs", "/other")},
		"no-scope":             {provider, scope, ""},
		"ignored":              {service, postConsumer, postConsumer + replace(postConsumer, "https://sp.example.org/acs", "javascript:x")},
		"no-encryption-key":    {service, sound, forUse("signing")},
		"no-gcm":               {service, "</KeyDescriptor>", `<EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#aes128-cbc"/></KeyDescriptor>`},
		"weak-algorithms":      {service, tagged, `<alg:SigningMethod Algorithm="` + nsSignature + `rsa-sha1"/>`},
		"certificate-expired":  {service, sound, key(ec.Public(), -day)},
		"certificate-expiring": {service, sound, key(ec.Public(), 59*day)},
		"no-name":              {service, name, ""},
		"no-logo":              {provider, logo, ""},
		"no-privacy":           {service, privacy, ""},
		"no-contact":           {provider, contact, ""},
		"long-text":            {service, "Wiki", strings.Repeat("ä", 257)},
		"category":             {service, category, replace(category, "https", "http")},
		"subject-id-req":       {service, tagged, attribute(SubjectIDRequirement, "mail")},
		"unknown-attribute":    {service, mail, "urn:oid:1.2.3"},
		"attribute-name":       {service, mail, "mail"},
		"no-logout":            {provider, logout, ""},
		"no-error-url":         {provider, "https://a.example/help", "http://a.example/help"},
		"scope-pattern":        {provider, `regexp="false"`, `regexp="true"`},
		"dfn-key":              {provider, sound, key(federation().cert.PublicKey, 365*day)},
		"dfn-validity":         {provider, sound, key(ec.Public(), 1161*day)},
		"idem-logo":            {service, "https://a.example/logo.png", "data:image/png;base64,AAAA"},
		"idem-valid-until":     {provider, "entityID", until(day)},
		"haka-unsigned":        {service, sound, forUse("encryption")},
		"haka-requests":        {service, requests, ""},
	}
	for check, words := range checks {
		fault, shown := faults[check]
		if !shown || words.Message == "" || words.Rule == "" {
			t.Errorf("%s lacks its row, message or rule", check)
			continue
		}
		federation, _, _ := strings.Cut(string(check), "-")
		xml := replace(fault.xml, fault.old, fault.with)
		if got := found(xml, federation); !slices.Contains(got, check) {
			t.Errorf("%s: found %v", check, got)
		}
		if slices.Contains([]string{"dfn", "idem", "haka"}, federation) && len(found(xml, "")) > 0 {
			t.Errorf("%s is a fault outside its federation too", check)
		}
	}
}
