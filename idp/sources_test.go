package idp_test

import (
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"math/big"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// The site's own aggregate stands in for a federation's.
func TestCheckDownloadsVerifiesAndKeepsEachSource(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, "")
	aggregate := s.Browser().Get("/saml/services.xml").Body
	federation := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, aggregate) }))
	defer federation.Close()
	s.WriteFile("conf.d/sources.yaml", []byte(strings.ReplaceAll(
		`metadata: [{name: good, url: "URL/a", cert: keys/signing.crt}, {name: bad, url: "URL/b", cert: keys/encryption.crt}]`, "URL", federation.URL)))
	site := must(idp.Open(t.Context(), s.Dir, idp.Options{Clock: s.Clock.Now}))
	defer site.Close()
	wantFinding(t, site, "ok source good 1 entities")
	wantFinding(t, site, "error source bad ")
	wantFinding(t, site, "no trusted key")
	if copies := must(filepath.Glob(s.Dir + "/data/metadata/*.xml")); len(copies) != 1 {
		t.Errorf("the copies are %v", copies)
	}
}

func TestCheckTheConsoleAndMailTellOfASigner(t *testing.T) {
	t.Parallel()
	s, key := sitetest.New(t, ""), sitetest.ECKey().Signer
	s.AddPerson("olga", "staff")
	must(s.Registry().AddGrant(t.Context(), sitetest.Operator, "olga", registry.Grant{Kind: registry.GrantDuty, Name: "operator"}))
	s.WriteFile("none/.keep", nil)
	// The signer is its own authority.
	template := &x509.Certificate{
		SerialNumber: big.NewInt(7), Subject: pkix.Name{CommonName: "Signer"}, NotAfter: sitetest.Start.Add(9 * oneDay),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	}
	signer := must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))))
	s.WriteFile("signer.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signer.Raw}))
	publish := func(list []byte) {
		s.WriteFile("ca.crl", list)
		s.Configure(withAlerts + "mfa: {duties: []}\nmetadata: [{name: fed, file: none, cert: signer.pem, crl: ca.crl, crl_issuer: signer.pem}]")
	}
	list := func(revoked ...x509.RevocationListEntry) []byte {
		return must(x509.CreateRevocationList(rand.Reader, &x509.RevocationList{
			Number: big.NewInt(1), ThisUpdate: s.Clock.Now(), NextUpdate: s.Clock.Now().Add(3 * oneDay), RevokedCertificateEntries: revoked,
		}, signer, key))
	}
	after := func(pause time.Duration, words string) {
		t.Helper()
		s.Clock.Advance(pause)
		wantAlerts(t, s, words)
		wantFinding(t, s.Server.Site(), words)
		s.SignedIn("olga").Get("/console").Says(words)
	}
	publish(nil)
	after(0, "is no revocation list")
	publish(list())
	publish(nil)
	after(oneDay, "list has failed since")
	after(3*oneDay, "list has been out of date")
	after(6*oneDay, "has expired, so the revocation list")
	publish(list(x509.RevocationListEntry{SerialNumber: big.NewInt(7), RevocationTime: s.Clock.Now()}))
	after(0, "was revoked")
	after(oneDay, "was revoked")
}

func TestOurMetadataAnnouncesCategoriesAndIsNeitherSignedNorDated(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, "")
	s.WriteFile("pedell.yaml", []byte("url: "+s.URL+"\nscope: example.org"))
	s.Configure("release: [{builtin: anonymous}, {builtin: personalized, source: local}]")
	served := s.Browser().Get("/saml/metadata").Body
	for text, want := range map[string]bool{
		"entity-category-support": true, "category/anonymous<": true, "category/personalized": false, "category/pseudonymous": false,
		"Signature": false, "validUntil": false,
	} {
		if strings.Contains(served, text) != want {
			t.Errorf("it has %s: %t", text, !want)
		}
	}
	if printed := string(must(s.Server.Site().Metadata(t.Context()))); printed != served {
		t.Errorf("commands print\n%s\nbut the site serves\n%s", printed, served)
	}
}

func TestRulesSelectByWhatASourceSaysAroundAService(t *testing.T) {
	s := newConfigured(t, "")
	s.WriteFile("all.xml", []byte(`<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" Name="urn:example:group">
<EntityDescriptor entityID="urn:example:wiki"><Extensions>
<RegistrationInfo xmlns="urn:oasis:names:tc:SAML:metadata:rpi" registrationAuthority="urn:example:registrar"/></Extensions>
<SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
<AssertionConsumerService index="1" Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://wiki.example.com/acs"/>
</SPSSODescriptor></EntityDescriptor></EntitiesDescriptor>`))
	s.Configure(`metadata: [{name: fed, file: all.xml}]
release: [{name: both, group: "urn:example:group", registration_authority: "urn:example:registrar", attributes: uid}]`)
	s.is("the rules", must(s.Server.Site().Services().Service(t.Context(), sitetest.Operator, "urn:example:wiki")).Rules, "[both]")
}
