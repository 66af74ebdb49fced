package directory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"pedell/registry"
)

// Export is what an LDIF file has of a feed's people.
type Export struct {
	Snapshot  *registry.Snapshot
	Passwords []registry.ForeignPassword
}

// ReadExport reads an LDIF file as [Source.Snapshot] reads the directory, and with the same base
// and filter. It opens nothing that the file names.
func (s *Source) ReadExport(origin string, data []byte) (*Export, error) {
	file, err := openLDIF(data)
	if err != nil {
		return nil, err
	}
	people := s.reader.Collect(origin)
	people.Unterminated = file.unterminated()
	export := &Export{Snapshot: &people.Snapshot}
	err = s.collect(file.search, people, func(e entry, key string) error {
		if key != "" {
			export.Passwords = append(export.Passwords, e.password(key))
		}
		return nil
	})
	if err == nil {
		err = s.judge(people, "export it too (slapcat does, and ldapsearch with '*' '+')")
	}
	if err != nil {
		return nil, err
	}
	return export, nil
}

func (f ldif) search(base, filter string, _ []string, visit func(entry) error) error {
	matches, err := compileTest(filter)
	if err != nil {
		return err
	}
	top, err := ldap.ParseDN(base)
	if err != nil {
		return err
	}
	return f.each(func(e entry) error {
		dn, err := ldap.ParseDN(e.DN)
		switch {
		case err != nil:
			return fmt.Errorf("line %d: %.200q is not a distinguished name", e.line, e.DN)
		case len(e.Attributes) == 0:
			return fmt.Errorf("line %d: the entry has no attributes, so the file may be cut off", e.line)
		case len(top.RDNs) > 0 && !top.EqualFold(dn) && !top.AncestorOfFold(dn), !matches(e):
			return nil
		}
		return visit(e)
	})
}

// password bars a hash that its directory would not let anyone use, or only to change it.
func (e entry) password(key string) registry.ForeignPassword {
	has := func(attribute, value string) bool {
		return slices.ContainsFunc(e.get(attribute), func(other string) bool { return strings.EqualFold(other, value) })
	}
	p := registry.ForeignPassword{Key: key, Line: e.line, Hashes: e.get("userPassword")}
	switch fault := e.faults["userpassword"]; {
	case fault != nil:
		p.Barred = fault.Error()
	case len(e.get("pwdAccountLockedTime")) > 0, has("nsAccountLock", "true"):
		p.Barred = "the account is locked in the directory"
	case has("pwdReset", "true"):
		p.Barred = "an administrator has set the password, and it was to be changed"
	}
	return p
}
