package feed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pedell/registry"
	"pedell/registry/internal/sheet"
)

// A column is where a value is in a row, and how it is translated. A nil column is always empty.
type column struct {
	heading string
	index   int
	codes   map[string]string // by fold
}

// fold returns what two spellings of a code have in common.
func fold(code string) string {
	if code == "" {
		return Empty
	}
	return strings.ToLower(strings.ToUpper(strings.Join(strings.Fields(code), " ")))
}

// foldSetting is fold for a code from the settings, which has not been cleaned as cells have.
func foldSetting(code string) string { return fold(sheet.Clean(code)) }

func (c *column) raw(cells []string) string {
	if c == nil {
		return ""
	}
	return cells[c.index]
}

func (c *column) lookup(code string) (value string, mapped bool) {
	if c == nil || len(c.codes) == 0 {
		return "", false
	}
	value, mapped = c.codes[fold(code)]
	return value, mapped
}

func (c *column) translate(code string) string {
	switch value, mapped := c.lookup(code); {
	case !mapped:
		return code
	case value == None:
		return ""
	default:
		return value
	}
}

// text returns a cell's value, or the first of an entry's.
func (c *column) text(cells []string) string {
	first, _, _ := strings.Cut(c.raw(cells), valueBreak)
	return c.translate(first)
}

// list returns the translated parts of a cell.
func (c *column) list(cells []string, separator string) (values []string) {
	if separator == "" {
		return slices.DeleteFunc([]string{c.text(cells)}, func(value string) bool { return value == "" })
	}
	for _, part := range split(c.raw(cells), separator) {
		if value := c.translate(part); value != "" {
			values = append(values, value)
		}
	}
	return values
}

// split returns at least one part, so that an empty cell can be a code too.
func split(cell, separator string) (parts []string) {
	if separator == "" {
		return []string{cell}
	}
	for part := range strings.SplitSeq(cell, separator) {
		if part = strings.TrimSpace(part); part != "" {
			parts = append(parts, part)
		}
	}
	if parts == nil {
		return []string{""}
	}
	return parts
}

func (c *column) fault(format string, args ...any) error {
	return fmt.Errorf("column %q: %s", c.heading, fmt.Sprintf(format, args...))
}

func (l *layout) date(c *column, cells []string) (registry.Date, error) {
	text := c.text(cells)
	if strings.Count(text, "0") == len("00000000") && strings.Trim(text, "0./-") == "" {
		return "", nil // how SAP and MySQL write "no date"
	}
	iso, err := sheet.ParseDate(text, l.Mapping.DateOrder)
	switch {
	case errors.Is(err, sheet.ErrAmbiguousDate):
		return "", c.fault("%v; set feeds.%s.date_order to %s or %s", err, l.Name, sheet.DayFirst, sheet.MonthFirst)
	case err != nil:
		return "", c.fault("%v", err)
	}
	return registry.Date(iso), nil
}
