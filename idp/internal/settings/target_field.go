package settings

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"pedell/attributes"
	"pedell/registry"
)

// EntryField names something about a person in a template or a column: one of the constants, a
// released attribute, or "key.FEED" for the person's key in a feed.
type EntryField string

// The fields that every target has.
const (
	FieldID       EntryField = "id"
	FieldUsername EntryField = "username"
	FieldActive   EntryField = "active"
	FieldGroups   EntryField = "groups"
)

const keyField = "key."

// Feed returns the feed whose key the field is, if it is one.
func (f EntryField) Feed() (string, bool) { return strings.CutPrefix(string(f), keyField) }

// Values returns what an entry has for the field.
func (f EntryField) Values(e registry.TargetEntry) []string {
	switch f {
	case FieldID:
		return []string{e.ID}
	case FieldUsername:
		return []string{e.Name}
	case FieldActive:
		return []string{strconv.FormatBool(e.Active)}
	case FieldGroups:
		return e.Groups
	}
	if feed, isKey := f.Feed(); !isKey {
		return e.Attributes[attributes.Name(f)]
	} else if key := e.Keys[feed]; key != "" {
		return []string{key}
	}
	return nil
}

// entryField returns a field under its canonical name. Naming a feed's key is what releases it.
func (c checker) entryField(at keyPath, t *Target, name string) EntryField {
	f := EntryField(name)
	if feed, isKey := f.Feed(); isKey {
		if _, known := c.Feeds[feed]; !known {
			c.add(at, "%s names no feed%s", quote(name), advise(feed, slices.Sorted(maps.Keys(c.Feeds))))
		} else if !slices.Contains(t.Keys, feed) {
			t.Keys = append(t.Keys, feed)
		}
		return f
	}
	if f == FieldGroups && len(t.Groups) == 0 {
		c.add(at, `the target is sent no groups; name them in groups, or write groups: "*"`)
	}
	if slices.Contains([]EntryField{FieldID, FieldUsername, FieldActive, FieldGroups}, f) {
		return f
	}
	return EntryField(c.releasedTo(at, t, name, "id", "username", "active", "groups", "key.FEED"))
}

// releasedTo returns the canonical name of one of a target's attributes.
func (c checker) releasedTo(at keyPath, t *Target, name string, others ...string) attributes.Name {
	if c.Policy == nil { // the dictionary is unknown while it has mistakes
		return attributes.Name(name)
	}
	definition, known := c.Policy.Dictionary().Lookup(name)
	switch {
	case !known:
		for _, released := range t.Released {
			others = append(others, string(released))
		}
		c.add(at, "%s is not a field of this target%s", quote(name), advise(name, others))
	case !slices.Contains(t.Released, definition.Name):
		c.add(at, "%s is not among the target's attributes; add it there", quote(name))
	}
	return definition.Name
}
