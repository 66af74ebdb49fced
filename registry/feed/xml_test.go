package feed

import (
	"fmt"
	"strings"
	"testing"

	"pedell/attributes"
	"pedell/registry"
)

const xmlMapping = `{record: P, attributes: {eduPersonEntitlement: Right}, columns: {key: Nr, username: Login, family_name: Name/Family,
  given_name: Name/Given, phone: Phone, mail_aliases: Alias, role: Role, unit: Unit/@id, from: From, until: Until, registered: Year}}`

const xmlPerson = `<P><Nr>1</Nr><Login>li</Login><Name><Family>Li</Family></Name><Role>staff</Role>%s</P>`

func repeated(element string, values ...string) (text string) {
	for _, value := range values {
		text += fmt.Sprintf("<%s>%s</%[1]s>", element, value)
	}
	return text
}

func TestRepeatedElements(t *testing.T) {
	r := newReader(t, xmlMapping)
	got := snapshot(t, r, fmt.Sprintf(xmlPerson, `<Unit id="cs"/>`+repeated("Role", "faculty")+repeated("Phone", "1", "2")+
		repeated("Alias", "a@example.org", "b@example.org")+repeated("Right", "urn:a", "urn:b")))
	equal(t, got.Records, []registry.Record{{
		Key: "1", Line: 1, Username: "li", Roles: []registry.Role{{Kind: "staff", Unit: "cs"}, {Kind: "faculty", Unit: "cs"}},
		Details: registry.Details{
			FamilyName: "Li", Phone: "1", MailAliases: []string{"a@example.org", "b@example.org"},
			Attributes: map[attributes.Name][]string{attributes.Entitlement: {"urn:a", "urn:b"}},
		},
	}})
	for _, element := range []string{"Nr", "From", "Until", "Year"} {
		if got := outcome(t, r, fmt.Sprintf(xmlPerson, repeated(element, "2027-01-01", "2028-01-01"))); !strings.Contains(got, element+" has") {
			t.Errorf("several of %s give %q", element, got)
		}
	}
}

func TestTheElementsThatMustOccur(t *testing.T) {
	r := newReader(t, xmlMapping)
	for _, element := range []string{"Nr", "Login", "Family"} {
		_, err := r.Snapshot("", []byte(strings.ReplaceAll(fmt.Sprintf(xmlPerson, ""), element+">", "Other>")))
		if err == nil || !strings.Contains(err.Error(), element+";") {
			t.Errorf("without %s: %v", element, err)
		}
	}
}

func TestHeadingsHaveNoNamespacePrefixes(t *testing.T) {
	got := snapshot(t, newReader(t, xmlMapping), `<x:P xmlns:x="urn:x"><x:Nr>1</x:Nr><x:Login>li</x:Login>`+
		`<x:Name><x:Family>Li</x:Family></x:Name><x:Role>staff</x:Role><x:Unit x:id="cs"/></x:P>`)
	equal(t, got.Records, []registry.Record{{
		Key: "1", Line: 1, Username: "li", Roles: []registry.Role{{Kind: "staff", Unit: "cs"}}, Details: registry.Details{FamilyName: "Li"},
	}})
}
