package settings

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"

	"pedell/registry/feed"
)

// CSVTarget is a file with a row for each active person.
type CSVTarget struct {
	CSVFile      string      `yaml:"csv,path"`
	CSVColumns   []CSVColumn `yaml:"columns"`
	CSVDelimiter string      `yaml:"delimiter"`
	CSVEncoding  string      `yaml:"encoding"`
}

// CSVColumn is one column of an export.
type CSVColumn struct {
	Heading string     `yaml:"heading"`
	Field   EntryField `yaml:"field"`
}

// UnmarshalText accepts a field alone, which is then its own heading.
func (c *CSVColumn) UnmarshalText(text []byte) error {
	c.Field = EntryField(text)
	return nil
}

// CSVFormat says how the file is written.
func (t CSVTarget) CSVFormat() feed.Format {
	return feed.Format{Delimiter: t.CSVDelimiter, Encoding: t.CSVEncoding}
}

func (c checker) csvTarget(at keyPath, t *Target) {
	c.check(at.key("delimiter"), feed.Format{Delimiter: t.CSVDelimiter}.Check())
	c.check(at.key("encoding"), feed.Format{Encoding: t.CSVEncoding}.Check())
	for _, name := range slices.Sorted(maps.Keys(c.Feeds)) {
		if filepath.Clean(c.Feeds[name].File) == filepath.Clean(t.CSVFile) {
			c.add(at.key("csv"), "is the file that the feed %s reads, and would replace it", name)
		}
	}
	if len(t.CSVColumns) == 0 {
		t.CSVColumns = []CSVColumn{{Field: FieldID}, {Field: FieldUsername}}
		for _, name := range t.Keys {
			t.CSVColumns = append(t.CSVColumns, CSVColumn{Field: EntryField(keyField + name)})
		}
		for _, name := range t.Released {
			t.CSVColumns = append(t.CSVColumns, CSVColumn{Field: EntryField(name)})
		}
		if len(t.Groups) > 0 {
			t.CSVColumns = append(t.CSVColumns, CSVColumn{Field: FieldGroups})
		}
	}
	headings := map[string]bool{}
	for i := range t.CSVColumns {
		at, column := at.key("columns").index(i), &t.CSVColumns[i]
		if column.Field == "" {
			c.add(at.key("field"), "missing: name what the column holds, such as mail or key.FEED")
			continue
		}
		column.Heading = cmp.Or(column.Heading, string(column.Field))
		column.Field = c.entryField(at, t, string(column.Field))
		if headings[column.Heading] {
			c.add(at, "an earlier column has the heading %s too", quote(column.Heading))
		}
		headings[column.Heading] = true
	}
}
