package saml_test

import (
	"crypto/x509"
	"encoding/base64"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"github.com/crewjam/saml/xmlenc"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestEncryptedIDsOpenThroughARollover(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	id := nameID(persistent, sp.Ask(f.browser, request{Inner: policy(persistent)}).NameID.Value)
	old := f.Certificate("encryption")
	fresh := f.PublishKey(registry.UseEncryption)
	both := func() string {
		return sp.Ask(f.browser, subject(encryptedID(t, old, xmlenc.AES128GCM, id))).Status + " " +
			sp.Ask(f.browser, subject(encryptedID(t, fresh, xmlenc.AES128GCM, id))).Status
	}
	equal(t, "published", both(), "Success Success")
	equal(t, "first in the metadata", f.Certificate("encryption").Raw, old.Raw)
	f.KeyStep(registry.UseEncryption, registry.StepSwitch)
	equal(t, "switched", both(), "Success Success")
	equal(t, "first in the metadata", f.Certificate("encryption").Raw, fresh.Raw)
	equal(t, "keys in the metadata", len(f.Metadata().IDPSSODescriptors[0].KeyDescriptors), 2)
	givenOut := f.Browser().Get("/saml/metadata").Body
	f.KeyStep(registry.UseEncryption, registry.StepRetire)
	equal(t, "the metadata after retiring", f.Browser().Get("/saml/metadata").Body, givenOut)
	equal(t, "retired", both(), "Requester/RequestUnsupported Success")
}

func TestALogoutOpensWithEitherKeyOfARollover(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	for _, cert := range []*x509.Certificate{f.Certificate("encryption"), f.PublishKey(registry.UseEncryption)} {
		b := f.SignedIn("aino")
		id := encryptedID(t, cert, xmlenc.AES128GCM, nameID(transient, sp.SignIn(b).NameID.Value))
		equal(t, "status, and signed in", []any{f.Opened(f.soap(sp, request{Inner: id}).Body).Status(), signedIn(b)}, []any{"Success", false})
	}
}

func TestWhichKeySigns(t *testing.T) {
	f := setUp(t, `services: {"https://opts-out.example.com/sp": {rsa_only: true}}`+"\nsaml: {denied_algorithms: ['"+more+"ecdsa-sha384']}")
	var services []*sitetest.Service
	for _, c := range [][]string{
		{"silent"}, {"declares", "rsa-sha256", "ecdsa-sha512"}, {"weak", "ecdsa-sha1", "ecdsa-sha384"}, {"opts-out", "ecdsa-sha256"}, {"lags", "ecdsa-sha256"},
	} {
		s := service{Name: c[0]}
		for _, method := range c[1:] {
			s.SigningMethods = append(s.SigningMethods, more+method)
		}
		services = append(services, f.AddService(s))
		services[len(services)-1].SignIn(f.browser)
	}
	old := base64.StdEncoding.EncodeToString(f.Certificate("signing").Raw)
	signers := func() string {
		var all []string
		for _, s := range services {
			xml, err := base64.StdEncoding.DecodeString(s.Request(request{}).Send(f.browser).Form("SAMLResponse").Fields.Get("SAMLResponse"))
			f.Must(err)
			response := etree.NewDocument()
			f.Must(response.ReadFromBytes(xml))
			method := strings.TrimPrefix(response.FindElement("//SignatureMethod").SelectAttrValue("Algorithm", ""), more)
			if method == "rsa-sha256" {
				method = map[bool]string{true: "old", false: "new"}[response.FindElement("//Signature//X509Certificate").Text() == old]
			}
			all = append(all, method)
		}
		return strings.Join(all, " ")
	}
	routine := f.Server.Site().Keys()
	f.PublishKey(registry.UseSigning)
	f.KeyStep(registry.UseECDSA, registry.StepPublish)
	equal(t, "published", signers(), "old old old old old")
	ec, err := routine.StatusOf(t.Context(), sitetest.Operator, registry.UseECDSA)
	f.Must(err)
	f.Must(routine.Pin(t.Context(), sitetest.Operator, services[4].EntityID(), ec.Keys[0].ID))
	equal(t, "tried on one", signers(), "old old old old ecdsa-sha256")
	f.Must(routine.Pin(t.Context(), sitetest.Operator, services[4].EntityID(), ""))
	f.KeyStep(registry.UseSigning, registry.StepSwitch)
	equal(t, "switched", signers(), "new new new new old")
	f.KeyStep(registry.UseECDSA, registry.StepSwitch)
	equal(t, "with ECDSA", signers(), "new ecdsa-sha512 new new old")
	f.KeyStep(registry.UseECDSA, registry.StepUndo)
	f.Configure("")
	equal(t, "without again, after a reload", signers(), "new new new new old")
	_, err = routine.Take(t.Context(), sitetest.Operator, idp.KeyStep{Use: registry.UseSigning, Step: registry.StepRetire, Now: true, KeepPins: true})
	f.Must(err)
	equal(t, "retired", signers(), "new new new new old")
	equal(t, "the retired key in the metadata", strings.Contains(f.Browser().Get("/saml/metadata").Body, old), false)
	f.Must(f.Registry().UnpinKey(t.Context(), sitetest.Operator, services[4].EntityID()))
	equal(t, "unpinned", signers(), "new new new new new")
}

func TestTheRedirectBindingStaysWithRSA(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", Logout: byRedirect, SigningMethods: []string{more + "ecdsa-sha256"}})
	session := sp.SignIn(f.browser).Session()
	f.KeyStep(registry.UseECDSA, registry.StepPublish)
	f.KeyStep(registry.UseECDSA, registry.StepSwitch)
	// Brought verifies the query with the RSA key.
	equal(t, "status", sp.Brought(sp.LogoutMessage(request{Inner: session}).Send(f.browser), "SAMLResponse").Status(), "Success")
}
