package saml

import (
	"context"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"pedell/attributes"
	"pedell/idp/internal/flow"
	"pedell/metadata"
	"pedell/registry"
)

// The library allows a response 90 seconds, which leaves nothing for a slow clock, and has no other way to say so.
func init() { saml.MaxIssueDelay = clockSkew }

// Hear implements [flow.Homes].
func (h *Homes) Hear(r *http.Request, home *metadata.Entity, requestID string) (registry.HomeClaim, error) {
	m, err := receive(r, responseParameter)
	if err != nil {
		return registry.HomeClaim{}, err
	}
	sp, err := h.serviceProvider(r.Context(), home)
	if err != nil {
		return registry.HomeClaim{}, err
	}
	assertion, err := sp.ParseXMLResponse(m.sent, []string{requestID}, sp.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	if status, ok := errors.AsType[saml.ErrBadStatus](err); ok {
		return registry.HomeClaim{}, fmt.Errorf("%w: %.200s", flow.ErrHomeDeclined, status.Status)
	} else if err != nil {
		return registry.HomeClaim{}, fmt.Errorf("%.500s", err.Error())
	}
	return h.claim(home, assertion)
}

// serviceProvider leaves replay to the registry, which lets each request be answered once.
func (h *Homes) serviceProvider(ctx context.Context, home *metadata.Entity) (*saml.ServiceProvider, error) {
	ring, err := h.idp.Keys.Ring(ctx)
	if err != nil {
		return nil, err
	}
	consumer, err := url.Parse(h.consumer())
	if err != nil {
		return nil, err
	}
	verifier, role := homeVerifier{Provider: h.idp}, saml.IDPSSODescriptor{}
	for _, key := range home.Provider.Keys {
		if cert, err := x509.ParseCertificate(key.DER); err == nil && key.Signing {
			verifier.keys = append(verifier.keys, cert.PublicKey)
			role.KeyDescriptors = append(role.KeyDescriptors, saml.KeyDescriptor{Use: "signing", KeyInfo: saml.KeyInfo{
				X509Data: saml.X509Data{X509Certificates: []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(key.DER)}}},
			}})
		}
	}
	if len(verifier.keys) == 0 {
		return nil, errors.New("its metadata has no signing certificate that can be read")
	}
	return &saml.ServiceProvider{
		EntityID: h.idp.Settings.Home.EntityID, AcsURL: *consumer, EncryptionKey: ring.Decrypters[0], DecryptionKeys: ring.Decrypters[1:],
		IDPMetadata:       &saml.EntityDescriptor{EntityID: home.ID, IDPSSODescriptors: []saml.IDPSSODescriptor{role}},
		SignatureVerifier: verifier, Clock: dsig.NewFakeClockAt(h.idp.Now()),
		RequireSignedResponseForCBC: true, RejectUnknownConditions: true,
	}, nil
}

// homeVerifier checks signatures as we do everywhere: by the key alone, ECDSA included, and over
// the very element that is then read, so that a signed one cannot be wrapped in a forgery.
type homeVerifier struct {
	*Provider
	keys []crypto.PublicKey
}

func (v homeVerifier) VerifySignature(ctx *dsig.ValidationContext, signed *etree.Element) error {
	_, err := v.VerifySignedElement(ctx, signed)
	return err
}

func (v homeVerifier) VerifySignedElement(_ *dsig.ValidationContext, signed *etree.Element) (*etree.Element, error) {
	for _, method := range signed.FindElements("./Signature/SignedInfo//*[@Algorithm]") {
		if algorithm := method.SelectAttrValue("Algorithm", ""); v.denies(algorithm) {
			return nil, fmt.Errorf("it is signed with %s, which this site denies", algorithm)
		}
	}
	document := etree.NewDocumentWithRoot(signed.Copy())
	document.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	xml, err := document.WriteToBytes()
	if err == nil {
		err = metadata.VerifyEnveloped(xml, v.keys, v.Settings.SAML.AllowSHA1)
	}
	if err != nil {
		return nil, err
	}
	root := document.Root()
	for _, child := range root.SelectElements("Signature") {
		root.RemoveChild(child)
	}
	return root, nil
}

func (h *Homes) claim(home *metadata.Entity, assertion *saml.Assertion) (claim registry.HomeClaim, err error) {
	// We issue assertions on the strength of this one (SAML Core, section 2.5.1.6).
	if limit := assertion.Conditions.ProxyRestriction; limit != nil && (limit.Count != nil && *limit.Count < 1 || len(limit.Audiences) > 0) {
		return claim, errors.New("its ProxyRestriction forbids passing the sign-in on")
	}
	values := map[attributes.Name][]string{}
	for _, statement := range assertion.AttributeStatements {
		for _, a := range statement.Attributes {
			if definition, known := attributes.Standard().Lookup(a.Name); known {
				for _, value := range a.Values {
					values[definition.Name] = append(values[definition.Name], strings.TrimSpace(value.Value))
				}
			}
		}
	}
	claim.Provider, claim.Entitlements = home.ID, values[attributes.Entitlement]
	if claim.Identifiers, err = identifiers(home.Provider, values); err != nil {
		return claim, err
	}
	// Times are taken as spans from the assertion's own, so that the home's clock does not matter.
	authn, now := assertion.AuthnStatements[0], h.idp.Now()
	claim.Authenticated = now.Add(-max(assertion.IssueInstant.Sub(authn.AuthnInstant), 0))
	if authn.SessionNotOnOrAfter != nil {
		claim.Ends = now.Add(authn.SessionNotOnOrAfter.Sub(assertion.IssueInstant))
	}
	if class := authn.AuthnContext.AuthnContextClassRef; class != nil {
		claim.Class = strings.TrimSpace(class.Value)
	}
	return claim, nil
}

// scopedIdentifier is the syntax of the subject identifier profile. It also admits the dots and
// underscores that some homes put before the @.
var scopedIdentifier = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9=._-]{0,126}@([A-Za-z0-9][A-Za-z0-9.-]{0,126})$`)

// identifiers returns those that have one well-formed value, within the provider's scopes.
func identifiers(home *metadata.Provider, values map[attributes.Name][]string) (usable []registry.HomeIdentifier, fault error) {
	fault = flow.ErrNoIdentifier
	for _, name := range homeIdentifiers {
		released := slices.Compact(values[name])
		if len(released) != 1 {
			continue
		}
		switch parts := scopedIdentifier.FindStringSubmatch(released[0]); {
		case parts == nil:
		case home.Vouches(parts[1]):
			usable = append(usable, registry.HomeIdentifier{Attribute: name, Value: released[0]})
		default:
			fault = fmt.Errorf("%w: its %s has the scope %s", flow.ErrOutOfScope, name, parts[1])
		}
	}
	if usable == nil {
		return nil, fault
	}
	return usable, nil
}
