//go:build interop

package samltest

import (
	"encoding/xml"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"pedell/test/internal/rig"
)

// A Response is a SAML response as encoding/xml reads it.
type Response struct {
	Destination  string `xml:",attr"`
	InResponseTo string `xml:",attr"`
	Issuer       string
	Signature    *struct{}
	Status       struct {
		StatusCode struct {
			Value      string `xml:",attr"`
			StatusCode struct {
				Value string `xml:",attr"`
			}
		}
		StatusMessage string
	}
	Encrypted *struct {
		EncryptionMethod struct {
			Algorithm string `xml:",attr"`
		}
		Recipient string `xml:"KeyInfo>EncryptedKey>KeyInfo>X509Data>X509Certificate"`
	} `xml:"EncryptedAssertion>EncryptedData"`
	Assertion *Assertion
}

// An Assertion is the part of one that tests look at.
type Assertion struct {
	Issuer       string
	Signature    *struct{}
	NameID       NameID `xml:"Subject>NameID"`
	Confirmation struct {
		Recipient    string    `xml:",attr"`
		InResponseTo string    `xml:",attr"`
		NotOnOrAfter time.Time `xml:",attr"`
	} `xml:"Subject>SubjectConfirmation>SubjectConfirmationData"`
	Audience   []string `xml:"Conditions>AudienceRestriction>Audience"`
	Attributes []struct {
		Name   string `xml:",attr"`
		Values []struct {
			Text   string `xml:",chardata"`
			NameID NameID
		} `xml:"AttributeValue"`
	} `xml:"AttributeStatement>Attribute"`
}

// A NameID names the person.
type NameID struct {
	Format string `xml:",attr"`
	Value  string `xml:",chardata"`
}

// Values returns the sorted values of each attribute, by its SAML name.
func (a *Assertion) Values() map[string][]string {
	all := map[string][]string{}
	for _, attribute := range a.Attributes {
		for _, value := range attribute.Values {
			all[attribute.Name] = append(all[attribute.Name], value.Text+value.NameID.Value)
		}
		slices.Sort(all[attribute.Name])
	}
	return all
}

// Outcome returns the last words of the status codes, such as "Success" or "Responder/NoPassive".
func (r Response) Outcome() string {
	code := r.Status.StatusCode
	both := strings.TrimSuffix(code.Value+"/"+code.StatusCode.Value, "/")
	return strings.ReplaceAll(both, "urn:oasis:names:tc:SAML:2.0:status:", "")
}

// Parse reads a response without checking anything.
func Parse(t testing.TB, document []byte) Response {
	t.Helper()
	var response Response
	rig.Check(t, xml.Unmarshal(document, &response))
	return response
}

// Judge checks a site's responses against the schemas, verifies each signature in them, decrypts
// them if it is given keys, and returns them. Many at once cost little more than one.
func Judge(t testing.TB, site *rig.Site, keys *rig.KeyPair, documents ...[]byte) []Response {
	t.Helper()
	responses := make([]Response, len(documents))
	var signed, signedInside, encrypted, assertions [][]byte
	var decrypted []*Response
	for i, document := range documents {
		r := &responses[i]
		if *r = Parse(t, document); r.Signature != nil {
			signed = append(signed, document)
		}
		if r.Assertion != nil && r.Assertion.Signature != nil {
			signedInside = append(signedInside, document)
		}
		if r.Encrypted != nil && keys != nil {
			encrypted, decrypted = append(encrypted, document), append(decrypted, r)
		}
	}
	for i, plain := range decrypt(t, keys, encrypted) {
		assertion := cutAssertion(t, plain)
		assertions = append(assertions, assertion)
		rig.Check(t, xml.Unmarshal(assertion, &decrypted[i].Assertion))
		if decrypted[i].Assertion.Signature != nil {
			signedInside = append(signedInside, plain)
		}
	}
	cert := site.Path("keys/signing.crt")
	rig.Check(t, Validate(t, slices.Concat(documents, assertions)...))
	rig.Check(t, Verify(t, cert, "Response", signed...))
	rig.Check(t, Verify(t, cert, "Assertion", signedInside...))
	return responses
}

// Validate checks documents against the OASIS schemas.
func Validate(t testing.TB, documents ...[]byte) error {
	t.Helper()
	report, err := runOn(t, documents, rig.Path("test/peers/validate-saml"))
	if err != nil {
		faults := slices.DeleteFunc(strings.Split(report, "\n"), func(line string) bool { return strings.HasSuffix(line, " validates") })
		return fmt.Errorf("%w%.3000s", err, strings.Join(faults, "\n"))
	}
	return nil
}

// Verify checks the signature on the element of this name in each document. No key in a document counts.
func Verify(t testing.TB, certFile, element string, documents ...[]byte) error {
	t.Helper()
	_, err := runOn(t, documents, "xmlsec1", "--verify", "--pubkey-cert-pem", certFile, "--enabled-key-data", "key-name",
		"--enabled-reference-uris", "same-doc", "--id-attr:ID", element,
		"--node-xpath", "//*[local-name()='"+element+"']/*[local-name()='Signature']")
	return err
}

func decrypt(t testing.TB, keys *rig.KeyPair, documents [][]byte) [][]byte {
	t.Helper()
	if len(documents) == 0 {
		return nil
	}
	out, err := runOn(t, documents, "xmlsec1", "--decrypt", "--privkey-pem", keys.KeyFile)
	rig.Check(t, err)
	const declaration = "<?xml "
	var plain [][]byte
	for _, rest := range strings.Split(out, declaration)[1:] {
		plain = append(plain, []byte(declaration+rest))
	}
	if len(plain) != len(documents) {
		t.Fatalf("xmlsec1 made %d documents of %d", len(plain), len(documents))
	}
	return plain
}

// cutAssertion lifts the assertion out of its EncryptedAssertion, where the schema allows none.
func cutAssertion(t testing.TB, response []byte) []byte {
	t.Helper()
	whole := etree.NewDocument()
	rig.Check(t, whole.ReadFromBytes(response))
	element := whole.FindElement("//EncryptedAssertion/Assertion")
	if element == nil {
		t.Fatalf("there is no assertion in %s", response)
	}
	part := etree.NewDocumentWithRoot(element)
	part.WriteSettings.CanonicalText = true
	assertion, err := part.WriteToBytes()
	rig.Check(t, err)
	return assertion
}

// runOn runs a tool once on all documents, as files.
func runOn(t testing.TB, documents [][]byte, tool string, args ...string) (string, error) {
	t.Helper()
	if len(documents) == 0 {
		return "", nil
	}
	cmd := exec.Command(tool, args...)
	cmd.Dir = t.TempDir()
	for i, document := range documents {
		name := fmt.Sprintf("%d.xml", i)
		rig.WriteFile(t, cmd.Dir, name, document)
		cmd.Args = append(cmd.Args, name)
	}
	return rig.Output(cmd)
}
