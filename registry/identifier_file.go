package registry

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"pedell/attributes"
	"pedell/registry/internal/sheet"
)

// IdentifierColumns are the headings of an export of stored identifiers. Where one is empty, those
// of Shibboleth's shibpid and of SimpleSAMLphp's saml_PersistentNameID are tried, and its own name.
type IdentifierColumns struct {
	Service, Identifier, Username, Source, Created, Revoked, Issuer string
}

// A storedID is one row of such an export.
type storedID struct {
	line                                     int
	service, value, username, source, issuer string
	// created sorts by time. It is empty if the file does not say.
	created string
	revoked bool
}

// maxIdentifier is in bytes (SAML Core, section 8.3.7).
const maxIdentifier = 256

type identifierTable struct {
	*sheet.Table
	service, value, username, source, created, revoked, issuer int // -1 if absent

	today Date
}

func openIdentifiers(data []byte, given IdentifierColumns, today Date) (*identifierTable, error) {
	t := &identifierTable{today: today}
	columns := []struct {
		index    *int
		given    string
		headings []string
	}{
		{&t.service, given.Service, []string{"peerEntity", "_sp", "service"}},
		{&t.value, given.Identifier, []string{"persistentId", "_value", "identifier"}},
		{&t.username, given.Username, []string{"principalName", "_user", "username"}},
		{&t.source, given.Source, []string{"localId", "_user", "source"}},
		{&t.created, given.Created, []string{"creationDate", "created"}},
		{&t.revoked, given.Revoked, []string{"deactivationDate", "revoked"}},
		{&t.issuer, given.Issuer, []string{"localEntity", "_idp", "issuer"}},
	}
	var options sheet.Options
	for i := range columns {
		if c := &columns[i]; c.given != "" {
			c.headings, options.Required = []string{c.given}, with(options.Required, c.given)
		} else {
			options.Optional = with(options.Optional, c.headings...)
		}
	}
	var err error
	if t.Table, err = sheet.Open(data, options); err != nil {
		return nil, err
	}
	for i, c := range columns {
		*c.index = -1
		for _, heading := range slices.Backward(c.headings) {
			if index, ok := t.Column(heading); ok {
				*c.index = index
			}
		}
		if *c.index < 0 && i < 2 {
			return nil, fmt.Errorf("no column is headed %s; export the headings too, or name the column of the %s",
				strings.Join(c.headings, " or "), c.headings[2])
		}
	}
	return t, nil
}

// cell takes the ways in which databases export NULL for empty.
func (t *identifierTable) cell(row sheet.Row, index int) string {
	if index < 0 || row.Cells[index] == "NULL" || row.Cells[index] == `\N` {
		return ""
	}
	return row.Cells[index]
}

// read refuses the file for one bad row, which may be the one that revokes an identifier.
func (t *identifierTable) read(pairwiseScope string) (all []storedID, _ error) {
	for row, err := range t.Rows() {
		if err != nil {
			return nil, err
		}
		id, err := t.readRow(row, pairwiseScope)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		all = append(all, id)
	}
	return all, nil
}

func (t *identifierTable) readRow(row sheet.Row, pairwiseScope string) (id storedID, err error) {
	if row.Problem != "" {
		return id, refuse("%s", row.Problem)
	}
	id = storedID{
		line: row.Line, service: t.cell(row, t.service), value: t.cell(row, t.value),
		username: t.cell(row, t.username), source: t.cell(row, t.source), issuer: t.cell(row, t.issuer),
	}
	if pairwiseScope != "" {
		if id.value = strings.TrimSuffix(id.value, "@"+pairwiseScope); !attributes.FitsSubject(id.value) {
			return id, refuse("%.100q is not a pairwise-id in the scope %s", id.value, pairwiseScope)
		}
	}
	if _, isClient := ClientOf(id.service); id.service == "" || len(id.service) > maxEntityID || isClient ||
		strings.ContainsFunc(id.service, unicode.IsControl) {
		return id, refuse("%.100q is not a service's entityID", id.service)
	}
	if id.value == "" || len(id.value) > maxIdentifier || strings.ContainsFunc(id.value, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return id, refuse("%.100q is not an identifier of up to %d ASCII characters without spaces", id.value, maxIdentifier)
	}
	// The time matters only between two rows in force, so a spelling that we cannot read is no fault yet.
	created := t.cell(row, t.created)
	if day, _ := sheet.ParseDate(created, ""); day != "" {
		id.created = day + " " + created
	}
	switch revoked := strings.ToLower(t.cell(row, t.revoked)); {
	case slices.Contains([]string{"", "0", "f", "false", "n", "no", "null", "(null)"}, revoked), strings.HasPrefix(revoked, "0000-00-00"):
	case t.yetToCome(revoked): // Shibboleth goes on using such a row
	case slices.Contains([]string{"t", "true", "y", "yes", "x"}, revoked), strings.ContainsAny(revoked, "123456789"):
		id.revoked = true
	default:
		return id, refuse("%.100q does not say whether the identifier is revoked; give a date, true, false or nothing", revoked)
	}
	return id, nil
}

// yetToCome takes only dates as databases write them, since a year of two digits may be a past one.
func (t *identifierTable) yetToCome(moment string) bool {
	day := Date(moment[:min(len(moment), len(time.DateOnly))])
	return moment == "infinity" || day.check() == nil && day > t.today
}

// inForce returns the newest of the rows that are not revoked, or nil. It fails if the file does not tell which that is.
func inForce(rows []storedID) (newest *storedID, ok bool) {
	active := slices.DeleteFunc(slices.Clone(rows), func(id storedID) bool { return id.revoked })
	if len(active) == 0 {
		return nil, true
	}
	latest := slices.MaxFunc(active, func(a, b storedID) int { return cmp.Compare(a.created, b.created) })
	return &latest, !slices.ContainsFunc(active, func(id storedID) bool {
		return id.value != latest.value && (id.created == "" || id.created == latest.created)
	})
}
