package targets

import (
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"pedell/registry"
)

func TestTextStaysTextInAnEntrysName(t *testing.T) {
	const odd = `#a,ou=b+cn="c"\`
	for _, activeDirectory := range []bool{false, true} {
		for _, kind := range []registry.EntryKind{registry.EntryPerson, registry.EntryGroup, registry.EntryUnit} {
			s := testLayout(activeDirectory).shape(Entry{Kind: kind, ID: odd, Name: odd, Path: []registry.Unit{{ID: odd}}})
			dn, err := ldap.ParseDN(s.rdn + "," + s.parent)
			if err != nil || dn.RDNs[0].Attributes[0].Value != odd || dn.RDNs[1].Attributes[0].Value != odd {
				t.Errorf("a %s is named %s,%s: %v", kind, s.rdn, s.parent, err)
			}
		}
	}
}

func TestTextStaysTextInASearchForNamesakes(t *testing.T) {
	const odd = "a)(b"
	for _, activeDirectory := range []bool{false, true} {
		for _, kind := range []registry.EntryKind{registry.EntryPerson, registry.EntryGroup} {
			if filter := testLayout(activeDirectory).dialect.namesakes(Entry{Kind: kind, ID: odd, Name: odd}); !strings.Contains(filter, `=a\29\28b)`) {
				t.Errorf("a %s is sought by %s", kind, filter)
			}
		}
	}
}
