package registry

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pedell/metadata"
)

// ServiceFact is one part of a service's registration, in lines for people to read.
type ServiceFact struct {
	Field Field    `json:"field"`
	Lines []string `json:"lines"`
}

// ServiceChange is a part that differs. If only the order of its lines does, both lists have all.
type ServiceChange struct {
	Field   Field    `json:"field"`
	Removed []string `json:"removed,omitempty"`
	Added   []string `json:"added,omitempty"`
}

// factFields are in the order in which they are shown.
var factFields = []Field{
	"name", "purpose", "privacy_url", "contact", "attributes", "categories",
	"redirect_uris", "post_logout_redirect_uris", "backchannel_logout_uri", "authentication",
	"consumers", "logout", "certificates", "name_id_formats", "presentation", "options",
}

// Facts describes all that a revision holds.
func (r Revision) Facts() (facts []ServiceFact) {
	lines := r.lines()
	for _, field := range factFields {
		if len(lines[field]) > 0 {
			facts = append(facts, ServiceFact{field, lines[field]})
		}
	}
	return facts
}

func (r Revision) since(earlier *Revision) (changes []ServiceChange) {
	before, after := earlier.lines(), r.lines()
	only := func(these, others []string) []string {
		return slices.DeleteFunc(slices.Clone(these), func(line string) bool { return slices.Contains(others, line) })
	}
	for _, field := range factFields {
		was, is := before[field], after[field]
		if c := (ServiceChange{field, only(was, is), only(is, was)}); len(c.Removed)+len(c.Added) > 0 {
			changes = append(changes, c)
		} else if !slices.Equal(was, is) {
			changes = append(changes, ServiceChange{field, was, is})
		}
	}
	return changes
}

type factLines map[Field][]string

// add joins those parts that are not empty into a line.
func (f factLines) add(field Field, parts ...string) {
	if parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" }); len(parts) > 0 {
		f[field] = append(f[field], strings.Join(parts, " "))
	}
}

func wordIf(holds bool, word string) string {
	if holds {
		return word
	}
	return ""
}

func (r Revision) lines() factLines {
	s := r.Spec
	f := factLines{"categories": r.Categories}
	f.add("name", s.Name)
	f.add("purpose", s.Purpose)
	f.add("privacy_url", s.PrivacyURL)
	f.add("contact", s.Contact)
	for _, n := range s.Attributes {
		f.add("attributes", string(n.Name)+wordIf(n.Required, " (required)")+":", n.Reason)
	}
	if c := s.Client; c != nil {
		f["redirect_uris"], f["post_logout_redirect_uris"] = c.RedirectURIs, c.PostLogoutRedirectURIs
		f.add("backchannel_logout_uri", c.BackChannelLogoutURI)
		f.add("authentication", wordIf(c.Public, "none"), wordIf(c.JWKSURI != "", "private_key_jwt"), c.JWKSURI,
			wordIf(!c.Public && c.JWKSURI == "", "client_secret"))
	} else if d, err := metadata.ReadDraft([]byte(s.Metadata)); err == nil {
		f.addRole(d.Service)
		f.addPresentation(d)
	}
	return f
}

// shortURI shortens the URI of a binding or an algorithm.
func shortURI(uri string) string {
	for _, prefix := range []string{"urn:oasis:names:tc:SAML:2.0:bindings:", "http://www.w3.org/"} {
		uri = strings.TrimPrefix(uri, prefix)
	}
	return uri
}

func (f factLines) addRole(s *metadata.Service) {
	for _, e := range s.Consumers {
		var mark string
		if e.IsDefault != nil {
			mark = fmt.Sprint("isDefault=", *e.IsDefault)
		}
		f.add("consumers", e.Location, shortURI(e.Binding), fmt.Sprint("index=", e.Index), mark)
	}
	for _, e := range s.Logout {
		f.add("logout", e.Location, shortURI(e.Binding), e.ResponseLocation)
	}
	for _, k := range s.Keys {
		use := strings.TrimSpace(wordIf(k.Signing, "signing") + wordIf(k.Encryption, " encryption"))
		var until string
		if cert, err := k.Certificate(); err == nil && !cert.NotAfter.IsZero() {
			until = "notAfter=" + cert.NotAfter.UTC().Format(time.DateOnly)
		}
		f.add("certificates", use, until, fmt.Sprintf("SHA-256 %X", sha256.Sum256(k.DER)))
		for _, method := range k.Methods {
			words := []string{"EncryptionMethod"}
			for _, uri := range method.URIs() {
				words = append(words, shortURI(uri))
			}
			f.add("options", words...)
		}
	}
	f["name_id_formats"] = s.NameIDFormats
	f.add("options", wordIf(s.AuthnRequestsSigned, "AuthnRequestsSigned"))
	f.add("options", wordIf(s.WantAssertionsSigned, "WantAssertionsSigned"))
	for _, method := range s.SigningMethods {
		f.add("options", "SigningMethod", shortURI(method))
	}
	for _, method := range s.DigestMethods {
		f.add("options", "DigestMethod", shortURI(method))
	}
	for _, set := range s.AttributeSets {
		f.add("options", wordIf(set.Index != 0, fmt.Sprint("AttributeConsumingService index=", set.Index)))
		for _, a := range set.Requested {
			for _, value := range a.Values {
				f.add("attributes", a.FriendlyName, "=", value)
			}
		}
	}
}

func (f factLines) addPresentation(d *metadata.Draft) {
	s := d.Service
	for field, text := range map[Field]metadata.Text{"name": s.DisplayName, "purpose": s.Description, "privacy_url": s.PrivacyURL} {
		for _, lang := range slices.Sorted(maps.Keys(text)) {
			if lang != "en" {
				f.add(field, lang+":", text[lang])
			}
		}
	}
	for _, lang := range slices.Sorted(maps.Keys(s.InformationURL)) {
		f.add("presentation", lang+":", s.InformationURL[lang])
	}
	if strings.HasPrefix(s.Logo, "data:") {
		f.add("presentation", "Logo", fmt.Sprintf("data: SHA-256 %X", sha256.Sum256([]byte(s.Logo))))
	} else if s.Logo != "" {
		f.add("presentation", "Logo", s.Logo)
	}
	for _, location := range d.Discovery {
		f.add("options", "DiscoveryResponse", location)
	}
	for _, c := range d.Contacts {
		if c.Type != metadata.ContactTechnical {
			f.add("contact", string(c.Type)+":", c.Name, c.Email)
		}
	}
}
