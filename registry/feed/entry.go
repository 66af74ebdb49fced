package feed

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"pedell/registry"
	"pedell/registry/internal/names"
	"pedell/registry/internal/sheet"
)

// Entry is a directory's record of one person. Unlike a row, it can have several values under a heading.
type Entry struct {
	// Name says which entry it is, and Line where it is among the others.
	Name string
	Line int
	// Values returns those under a heading, or says why they cannot be read.
	Values func(heading string) ([]string, error)
	// Groups are named by [GroupName].
	Groups []string
}

// valueBreak stands between the values of an entry in one cell. No value can hold it.
const valueBreak = "\x1f"

// Collector makes a snapshot from entries.
type Collector struct {
	registry.Snapshot
	layout   *layout
	headings []string
	filled   []bool // whether any entry had a value under the heading
}

// Collect begins a snapshot. Where a column holds one value, an entry's first counts.
func (r *Reader) Collect(origin string) *Collector {
	own := *r
	own.Mapping.Separator = valueBreak
	c := &Collector{Snapshot: registry.Snapshot{Origin: origin}, headings: r.Mapping.Headings()}
	c.filled = make([]bool, len(c.headings))
	c.layout = own.layout(func(heading string) int {
		return slices.IndexFunc(c.headings, func(known string) bool { return sheet.HeadingKey(known) == sheet.HeadingKey(heading) })
	})
	return c
}

// Add takes an entry as a record or as a problem, and returns its key. It fails past the limit of rows.
func (c *Collector) Add(e Entry) (key string, _ error) {
	if len(c.Records)+len(c.Problems) == sheet.MaxRows {
		return "", fmt.Errorf("there are more than the limit of %d entries", sheet.MaxRows)
	}
	var rec registry.Record
	cells, err := c.cells(e)
	if key = c.layout.key.text(cells); err == nil {
		rec, err = c.layout.record(cells)
	}
	if err == nil {
		rec.Line, rec.Groups = e.Line, e.Groups
		c.Records = append(c.Records, rec)
		return key, nil
	}
	problem := registry.Problem{Line: e.Line, Key: key, Reason: fmt.Sprintf("%.200s: %v", e.Name, err)}
	if key == "" {
		problem.Cells = cells
	}
	c.Problems = append(c.Problems, problem)
	return key, nil
}

// cells returns what can be read of an entry, and the first fault.
func (c *Collector) cells(e Entry) (_ []string, fault error) {
	cells := make([]string, len(c.headings))
	for i, heading := range c.headings {
		values, err := e.Values(heading)
		cleaned := make([]string, len(values))
		for j, value := range values {
			if !utf8.ValidString(value) || strings.Contains(value, valueBreak) {
				err = fmt.Errorf("%s is not text in UTF-8", heading)
			}
			cleaned[j] = sheet.Clean(value)
		}
		c.filled[i] = c.filled[i] || len(values) > 0 || err != nil
		if err == nil {
			cells[i] = strings.Join(cleaned, valueBreak)
		} else if fault == nil {
			fault = err
		}
	}
	return cells, fault
}

// Unfilled lists the headings under which no entry had a value. Vital are those without which
// people cannot be told apart or named.
func (c *Collector) Unfilled() (all, vital []string) {
	for i, heading := range c.headings {
		if !c.filled[i] {
			all = append(all, heading)
		}
	}
	for _, key := range []string{keyKey, keyUsername, string(registry.FieldFamilyName)} {
		if column := c.layout.columns[key]; column != nil && !c.filled[column.index] {
			vital = append(vital, column.heading)
		}
	}
	return all, vital
}

var (
	fitGroupName   = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:-]{0,63}$`)
	unfitGroupRune = regexp.MustCompile(`[^A-Za-z0-9._:-]+`)
)

// GroupName makes a name that the registry accepts from a directory's: "Büro Süd" gives "buro-sud".
// The prefix must be fit for the start of one.
func GroupName(prefix, name string) string {
	if fitGroupName.MatchString(prefix + name) {
		return prefix + name
	}
	words := strings.Join(names.Words(name), "-")
	if words != "" && fitGroupName.MatchString(prefix+words) {
		return prefix + words
	}
	// What is cut off or cannot be spelt still tells it from other names.
	const kept = 55
	stem, sum := prefix+strings.Trim(unfitGroupRune.ReplaceAllString(words, ""), "-"), sha256.Sum256([]byte(name))
	return strings.TrimPrefix(fmt.Sprintf("%s-%x", stem[:min(len(stem), kept)], sum[:4]), "-")
}
