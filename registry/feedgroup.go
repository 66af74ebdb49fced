package registry

import (
	"cmp"
	"slices"
	"strings"
)

// maxFeedGroups is about as many as Active Directory lets one person have.
const maxFeedGroups = 1024

func checkFeedGroups(names []string) ([]string, error) {
	if len(names) > maxFeedGroups {
		return nil, refuseField("groups", "a person can be in at most %d of a source's groups", maxFeedGroups)
	}
	for _, name := range names {
		if err := checkName("groups", "group", name); err != nil {
			return nil, err
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names))), nil
}

// addFeedGroups adds the groups that a record names and the registry lacks.
func (w *work) addFeedGroups(l *link, c *Change) error {
	for _, name := range l.Record.Groups {
		g, err := w.group(name)
		if g == nil && err == nil {
			c.Notes = append(c.Notes, "added the group "+name)
			err = cmp.Or(groups.Put(w.tx, &Group{Name: name, Description: "From the feed " + l.Source}), w.markAll())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// feedGroups returns the groups in which the sources that list someone have them.
func (w *work) feedGroups(all []*link) (names []string) {
	for _, l := range all {
		if _, configured := w.Sources[l.Source]; configured && l.State == linkListed {
			names = append(names, l.Record.Groups...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func groupChanges(before, after []string) []FieldChange {
	if slices.Equal(before, after) {
		return nil
	}
	return []FieldChange{{"groups", strings.Join(before, ", "), strings.Join(after, ", ")}}
}
