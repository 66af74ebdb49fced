package feed

import (
	"fmt"
	"slices"
	"strings"

	"pedell/registry"
	"pedell/registry/internal/sheet"
)

// xmlSnapshot reads a document in which each element named [Mapping.Record] is a row. XML leaves out
// what is empty, so only the headings that tell people apart must occur.
func (r *Reader) xmlSnapshot(origin string, data []byte) (*registry.Snapshot, error) {
	m, c := &r.Mapping, r.Collect(origin)
	// To take the first of two contracts' dates could end a role that goes on.
	once := []string{m.Columns[keyKey], m.Columns[keyFrom], m.Columns[keyUntil], m.Columns[keyRegistered]}
	for e, err := range sheet.Elements(data, m.Record, sheet.Options{Required: c.headings, Encoding: m.Encoding}) {
		if err != nil {
			return nil, err
		}
		values := func(heading string) ([]string, error) {
			values, err := e.Values(heading)
			if len(values) > 1 && slices.Contains(once, heading) {
				return nil, fmt.Errorf("%s has %d different values; the source must send one %s for each role", heading, len(values), m.Record)
			}
			return values, err
		}
		if _, err := c.Add(Entry{Name: m.Record, Line: e.Line, Values: values}); err != nil {
			return nil, err
		}
	}
	if _, vital := c.Unfilled(); len(vital) > 0 {
		return nil, fmt.Errorf("no %s has %s; a column is a path below it, such as Name/Family or @id", m.Record, strings.Join(vital, " or "))
	}
	return &c.Snapshot, nil
}
