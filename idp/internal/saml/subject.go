package saml

import (
	"context"
	"encoding/xml"
	"errors"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/settings"
	"pedell/metadata"
)

// readSubject notes whom a request asks for. The answer must then be about that person and no
// other (SAML Core, section 3.4.1.4).
func (p *Provider) readSubject(ctx context.Context, req *request, t *terms) *status {
	unsupported := &status{saml.StatusRequester, saml.StatusRequestUnsupported, "the request's Subject cannot be used"}
	subject := req.Subject
	id := subject.NameID
	if subject.EncryptedID != nil {
		var err error
		if id, err = p.decryptNameID(ctx, req.xml, "/AuthnRequest/Subject"); err != nil {
			return unsupported // one answer for all faults, so that it tells nothing about the key
		}
	}
	isBearer := func(c saml.SubjectConfirmation) bool { return c.Method == bearer }
	if id == nil || len(subject.SubjectConfirmations) > 0 && !slices.ContainsFunc(subject.SubjectConfirmations, isBearer) {
		return unsupported
	}
	t.Subject = strings.TrimSpace(id.Value)
	if t.Subject == "" || len(t.Subject) > maxID || !p.qualifies(id, req.entity) {
		return unsupported
	}
	format := settings.NameIDFormat(strings.TrimSpace(id.Format))
	if format == settings.NameIDTransient || p.requireFormat(req.entity.ID, format, t) != nil {
		return unsupported
	}
	// Without an attribute behind our NameID nobody could match, whatever password they typed.
	if p.planNameID(t.Format, req.entity).attribute == "" {
		return unsupported
	}
	return nil
}

// qualifies reports whether a NameID can be one that we have given to this service.
func (p *Provider) qualifies(id *saml.NameID, entity *metadata.Entity) bool {
	return (id.NameQualifier == "" || id.NameQualifier == p.Settings.EntityID) && (id.SPNameQualifier == "" || id.SPNameQualifier == entity.ID)
}

// decryptNameID opens the EncryptedID in the element at a path. It accepts AES-GCM, and further
// ciphers only from a caller that keeps them from making us a padding oracle.
func (p *Provider) decryptNameID(ctx context.Context, request []byte, path string, further ...xmlenc.BlockCipher) (*saml.NameID, error) {
	document := etree.NewDocument()
	if err := document.ReadFromBytes(request); err != nil {
		return nil, err
	}
	data := document.FindElement(path + "/EncryptedID/EncryptedData")
	if data == nil {
		return nil, errors.New("no EncryptedData")
	}
	key := data.FindElement("KeyInfo/EncryptedKey")
	if key == nil {
		key = data.Parent().SelectElement("EncryptedKey")
	}
	method := data.SelectElement("EncryptionMethod")
	if key == nil || method == nil || !slices.ContainsFunc(slices.Concat(gcmCiphers, further), func(c xmlenc.BlockCipher) bool {
		return c.Algorithm() == method.SelectAttrValue("Algorithm", "") && !p.denies(c.Algorithm())
	}) {
		return nil, errors.New("no key, or not AES-GCM")
	}
	secret, err := p.unwrap(ctx, key)
	if err != nil {
		return nil, err
	}
	if info := data.SelectElement("KeyInfo"); info != nil {
		data.RemoveChild(info)
	}
	plain, err := xmlenc.Decrypt(secret, data)
	if err == nil {
		plain, err = clean(plain)
	}
	if err != nil {
		return nil, err
	}
	id := new(saml.NameID)
	if err := xml.Unmarshal(plain, id); err != nil {
		return nil, err
	}
	return id, nil
}

// unwrap opens an EncryptedKey with whichever of our keys it is for (IIP-IDP19).
func (p *Provider) unwrap(ctx context.Context, encrypted *etree.Element) (secret []byte, _ error) {
	ring, err := p.Keys.Ring(ctx)
	if err != nil {
		return nil, err
	}
	for _, key := range ring.Decrypters {
		if secret, err = xmlenc.Decrypt(key, encrypted); err == nil {
			break
		}
	}
	return secret, err
}
