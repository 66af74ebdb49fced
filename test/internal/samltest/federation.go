//go:build interop

// Package samltest plays the other parts in SAML: a federation, a service, and a judge of what we
// send. It uses none of Pedell's code; signatures, encryption and schemas are left to xmlsec1 and
// xmllint. Begin with [Join], [Service] and [Judge].
package samltest

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/beevik/etree"

	"pedell/test/internal/rig"
)

const (
	nsMetadata = "urn:oasis:names:tc:SAML:2.0:metadata"
	nsUI       = "urn:oasis:names:tc:SAML:metadata:ui"
)

// Persistent is a NameID format.
const Persistent = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"

// A Listing is what a federation adds to a service's own metadata.
type Listing struct {
	Name         string
	NameIDFormat string
	// Required and Optional are the SAML names of requested attributes.
	Required, Optional []string
}

// Apply returns a service's metadata with the listing added.
func (l Listing) Apply(t testing.TB, metadata []byte) []byte {
	t.Helper()
	doc := etree.NewDocument()
	rig.Check(t, doc.ReadFromBytes(metadata))
	doc.Root().CreateAttr("xmlns:fed", nsMetadata)
	role := doc.FindElement("//SPSSODescriptor")
	named := func(e *etree.Element) {
		e.CreateAttr("xml:lang", "en")
		e.SetText(l.Name)
	}

	extensions := role.SelectElement("Extensions")
	if extensions == nil {
		extensions = etree.NewElement("fed:Extensions")
		role.InsertChildAt(0, extensions)
	}
	ui := extensions.CreateElement("mdui:UIInfo")
	ui.CreateAttr("xmlns:mdui", nsUI)
	named(ui.CreateElement("mdui:DisplayName"))

	if l.NameIDFormat != "" {
		format := etree.NewElement("fed:NameIDFormat")
		format.SetText(l.NameIDFormat)
		role.InsertChildAt(role.SelectElement("AssertionConsumerService").Index(), format)
	}

	set := role.CreateElement("fed:AttributeConsumingService")
	set.CreateAttr("index", "1")
	named(set.CreateElement("fed:ServiceName"))
	for i, names := range [][]string{l.Required, l.Optional} {
		for _, name := range names {
			requested := set.CreateElement("fed:RequestedAttribute")
			requested.CreateAttr("Name", name)
			requested.CreateAttr("NameFormat", "urn:oasis:names:tc:SAML:2.0:attrname-format:uri")
			requested.CreateAttr("isRequired", strconv.FormatBool(i == 0))
		}
	}
	listed, err := etree.NewDocumentWithRoot(doc.Root()).WriteToBytes()
	rig.Check(t, err)
	return listed
}

const aggregateTemplate = `<EntitiesDescriptor xmlns="` + nsMetadata + `" ID="all" Name="urn:example:federation" validUntil="%s">
<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
<Reference URI="#all"><Transforms>
<Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms><DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/></Reference>
</SignedInfo><SignatureValue/></Signature>
%s
</EntitiesDescriptor>`

// Join publishes a signed aggregate of the entities on loopback. The site gets it as its source
// "federation", whose services receive what they request.
func Join(t testing.TB, site *rig.Site, entities ...[]byte) {
	t.Helper()
	signer := rig.NewKeyPair(t, "federation.test")
	aggregate := Aggregate(t, signer, entities...)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/samlmetadata+xml")
		_, _ = w.Write(aggregate)
	}))
	t.Cleanup(server.Close)
	site.Configure(t, "federation", `
metadata: [{name: federation, url: %q, cert: %q}]
release: [{name: federation, source: federation, attributes: requested}]`, server.URL+"/metadata.xml", signer.CertFile)
}

// Aggregate returns a signed aggregate that is valid for two weeks.
func Aggregate(t testing.TB, signer rig.KeyPair, entities ...[]byte) []byte {
	t.Helper()
	validUntil := time.Now().AddDate(0, 0, 14).UTC().Format(time.RFC3339)
	return SignAggregate(t, signer, fmt.Appendf(nil, aggregateTemplate, validUntil, bytes.Join(entities, []byte("\n"))))
}

// SignAggregate has xmlsec1 fill in, or renew, an aggregate's signature.
func SignAggregate(t testing.TB, signer rig.KeyPair, aggregate []byte) []byte {
	t.Helper()
	signed, err := rig.Output(exec.Command("xmlsec1", "--sign", "--privkey-pem", signer.KeyFile,
		"--enabled-key-data", "key-name", "--id-attr:ID", nsMetadata+":EntitiesDescriptor",
		rig.WriteFile(t, t.TempDir(), "aggregate.xml", aggregate)))
	rig.Check(t, err)
	return []byte(signed)
}
