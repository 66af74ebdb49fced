package directory

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

const (
	// pageSize is within the default limits of OpenLDAP (500) and Active Directory (1,000).
	pageSize = 500
	// noAttributes asks for an entry's name alone (RFC 4511, section 4.5.1.8).
	noAttributes = "1.1"
)

func errNoBase(base string) error {
	return fmt.Errorf("the entry %s does not exist, or bind_dn may not see it", base)
}

// Each visits all entries at and below base that match filter, a page at a time. An error means
// that some may be missing, as when a limit of the server has cut the search short. It wraps the
// server's [ldap.Error], or is visit's own. Referrals to other servers are not followed.
//
// visit may use the connection, but not for Each: OpenLDAP keeps one paged search a connection.
func (c *Conn) Each(base, filter string, attributes []string, visit func(*ldap.Entry) error) error {
	paging := ldap.NewControlPaging(pageSize)
	request := &ldap.SearchRequest{
		BaseDN: base, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: attributes, Controls: []ldap.Control{paging},
	}
	for seen := 0; ; {
		page, err := c.Search(request)
		if page != nil {
			seen += len(page.Entries)
		}
		if err != nil {
			return searchError(base, seen, err)
		}
		for _, entry := range page.Entries {
			if err := c.completeRanges(entry); err != nil {
				return err
			}
			if err := visit(entry); err != nil {
				return err
			}
		}
		next, paged := ldap.FindControl(page.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging)
		switch {
		case !paged && len(paging.Cookie) > 0:
			return searchError(base, seen, errors.New("the server stopped paging"))
		case !paged || len(next.Cookie) == 0:
			return nil
		}
		paging.SetCookie(next.Cookie)
	}
}

func searchError(base string, seen int, err error) error {
	switch {
	case ldap.IsErrorWithCode(err, ldap.LDAPResultNoSuchObject):
		return fmt.Errorf("%w: %w", errNoBase(base), err)
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultSizeLimitExceeded, ldap.LDAPResultTimeLimitExceeded, ldap.LDAPResultAdminLimitExceeded):
		return fmt.Errorf("a limit of the server ended the search of %s after %d entries; raise it for bind_dn: %w", base, seen, err)
	}
	return fmt.Errorf("the search of %s failed after %d entries: %w", base, seen, err)
}

// Get reads one entry. It returns nil if there is none.
func (c *Conn) Get(dn string, attributes ...string) (*ldap.Entry, error) {
	entry, err := c.get(dn, attributes...)
	if entry == nil {
		return nil, err
	}
	return entry, c.completeRanges(entry)
}

func (c *Conn) get(dn string, attributes ...string) (*ldap.Entry, error) {
	found, err := c.Search(&ldap.SearchRequest{BaseDN: dn, Scope: ldap.ScopeBaseObject, Filter: "(objectClass=*)", Attributes: attributes})
	switch {
	case ldap.IsErrorWithCode(err, ldap.LDAPResultNoSuchObject), err == nil && len(found.Entries) == 0:
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("read %s: %w", dn, err)
	}
	return found.Entries[0], nil
}

// completeRanges fetches the rest of each attribute of which Active Directory has sent a part, as
// member;range=0-1499 ([MS-ADTS], section 3.1.1.3.1.3.3), and gives it its plain name.
func (c *Conn) completeRanges(entry *ldap.Entry) error {
	for i, part := range entry.Attributes {
		name, _, ranged := cutRange(part.Name)
		if !ranged {
			continue
		}
		values, err := c.allValues(entry.DN, name, part)
		if err != nil {
			return err
		}
		entry.Attributes[i] = ldap.NewEntryAttribute(name, values)
		// The server may also have sent the plain name, with no values.
		for j, other := range entry.Attributes {
			if len(other.Values) == 0 && strings.EqualFold(other.Name, name) {
				entry.Attributes[j] = entry.Attributes[i]
			}
		}
	}
	return nil
}

func (c *Conn) allValues(dn, name string, part *ldap.EntryAttribute) (values []string, _ error) {
	for part != nil && len(part.Values) > 0 {
		values = append(values, part.Values...)
		if _, bounds, _ := cutRange(part.Name); strings.HasSuffix(bounds, "-*") {
			return values, nil
		}
		from := strconv.Itoa(len(values)) + "-"
		more, err := c.get(dn, name+";range="+from+"*")
		if err != nil {
			return nil, err
		}
		if part = nil; more == nil {
			break
		}
		for _, a := range more.Attributes {
			if _, bounds, _ := cutRange(a.Name); strings.HasPrefix(bounds, from) {
				part = a
			}
		}
	}
	return nil, fmt.Errorf("the values of %s in %s broke off after %d", name, dn, len(values))
}

func cutRange(description string) (name, bounds string, ranged bool) {
	name, option, _ := strings.Cut(description, ";")
	bounds, ranged = strings.CutPrefix(strings.ToLower(option), "range=")
	return name, bounds, ranged
}
