package targets

import (
	"context"
	"fmt"
	"io"
	"strings"

	"pedell/idp/internal/atomicfile"
	"pedell/idp/internal/settings"
)

// valueSeparator stands between the values of one cell.
const valueSeparator = "|"

func exportCSV(_ context.Context, s Setup, people []Entry) error {
	var headings []string
	var fields []settings.EntryField
	for _, column := range s.Target.CSVColumns {
		headings, fields = append(headings, column.Heading), append(fields, column.Field)
	}
	rows := func(yield func([]string) bool) {
		if !yield(headings) {
			return
		}
		row := make([]string, len(fields))
		for _, person := range people {
			for i, f := range fields {
				row[i] = strings.Join(f.Values(person), valueSeparator)
			}
			if !lacksKeys(fields, person) && !yield(row) {
				return
			}
		}
	}
	if err := atomicfile.Replace(s.Target.CSVFile, func(w io.Writer) error { return s.Target.CSVFormat().Write(w, rows) }); err != nil {
		return fmt.Errorf("cannot write %s: %w", s.Target.CSVFile, err)
	}
	return nil
}
