package sitetest

import "github.com/beevik/etree"

// Sign returns a copy of a SAML message or assertion, with a signature after its Issuer.
func (s *Site) Sign(e *etree.Element, key Key) *etree.Element {
	s.t.Helper()
	m := &Message{Request: Request{Key: key, Algorithm: key.Algorithm}, service: &Service{site: s}}
	signature, err := m.signer().ConstructSignature(e.Copy(), true)
	s.Must(err)
	signed := e.Copy()
	signed.InsertChildAt(signed.SelectElement("Issuer").Index()+1, signature)
	return signed
}
