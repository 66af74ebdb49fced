package registry

import (
	"io"
	"slices"

	"pedell/registry/internal/sheet"
)

// WriteCSV writes a batch's accounts for a spreadsheet, in which no cell is taken for a formula.
func (b *Batch) WriteCSV(w io.Writer) error {
	rows := [][]string{{"username", "password", "from", "until", "purpose"}}
	for _, slip := range b.Slips {
		rows = append(rows, []string{slip.Username, slip.Password, string(b.From), string(b.Until), b.Purpose})
	}
	return sheet.WriteCSV(w, slices.Values(rows))
}
