package metadata

import (
	"crypto"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"time"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
)

// Publisher signs metadata for others to consume. With an RSA key, the same input always gives
// the same bytes, so that all nodes of a site agree on a document's ETag.
type Publisher struct {
	// Authority names the publisher, its aggregate, and the registrar of entities that name none.
	Authority string
	Key       crypto.Signer
	Cert      *x509.Certificate
	// ValidUntil is the document's. Consumers are asked to come back after an hour.
	ValidUntil time.Time
}

// Entity signs one EntityDescriptor that we have written ourselves.
func (p Publisher) Entity(xml []byte) ([]byte, error) {
	root, err := p.registered(xml)
	if err != nil {
		return nil, err
	}
	return p.sign(root, xml)
}

// Aggregate signs a flat EntitiesDescriptor of such entities.
func (p Publisher) Aggregate(entities ...[]byte) ([]byte, error) {
	root := add(&etree.NewDocument().Element, "md:EntitiesDescriptor", "xmlns:md", nsMetadata, "Name", p.Authority)
	add(add(root, "md:Extensions"), "mdrpi:PublicationInfo", "xmlns:mdrpi", nsRPI, "publisher", p.Authority)
	for _, xml := range entities {
		entity, err := p.registered(xml)
		if err != nil {
			return nil, err
		}
		root.CreateText("\n")
		root.AddChild(entity)
	}
	return p.sign(root, entities...)
}

func (p Publisher) registered(xml []byte) (*etree.Element, error) {
	doc := etree.NewDocument()
	if err := doc.ReadFromBytes(xml); err != nil || doc.Root() == nil {
		return nil, fmt.Errorf("%w: an entity to be published cannot be read", errMalformed)
	}
	root := doc.Root()
	extensions := root.SelectElement("md:Extensions")
	if extensions == nil {
		extensions = etree.NewElement("md:Extensions")
		root.InsertChildAt(0, extensions)
	}
	if extensions.SelectElement("mdrpi:RegistrationInfo") == nil {
		addRegistration(extensions, p.Authority, time.Time{})
	}
	return root, nil
}

func (p Publisher) sign(root *etree.Element, content ...[]byte) ([]byte, error) {
	id := sha256.New()
	for _, xml := range content {
		id.Write(xml)
	}
	root.CreateAttr("ID", fmt.Sprintf("_%.20x", id.Sum(nil)))
	root.CreateAttr("validUntil", stamp(p.ValidUntil))
	root.CreateAttr("cacheDuration", "PT1H")
	doc := newXML()
	doc.SetRoot(root)
	signing, err := dsig.NewSigningContext(p.Key, [][]byte{p.Cert.Raw})
	if err != nil {
		return nil, fmt.Errorf("signing metadata: %w", err)
	}
	signing.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	signature, err := signing.ConstructSignature(root.Copy(), true) // it rewrites what it is given
	if err != nil {
		return nil, fmt.Errorf("signing metadata: %w", err)
	}
	root.InsertChildAt(0, signature)
	return doc.WriteToBytes()
}
