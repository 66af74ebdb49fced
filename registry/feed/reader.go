package feed

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry"
	"pedell/registry/internal/sheet"
)

// Site is what a mapping can refer to.
type Site struct {
	Roles      map[string]registry.RoleKind
	Dictionary *attributes.Dictionary
	Sources    map[string]registry.Source
}

// Reader reads one feed's data. Its mapping must have passed [Reader.Check].
type Reader struct {
	// Name is the feed's key in Site.Sources.
	Name    string
	Mapping Mapping
	Site    Site
}

func (r *Reader) enriches() bool { return r.Site.Sources[r.Name].Mode == registry.ModeEnrich }

// Snapshot reads a whole file. An error means that none of it can be trusted. Each column of the
// mapping must be there, since a missing one would take its values from everyone.
func (r *Reader) Snapshot(origin string, data []byte) (*registry.Snapshot, error) {
	m := &r.Mapping
	if m.Record != "" {
		return r.xmlSnapshot(origin, data)
	}
	table, err := sheet.Open(data, sheet.Options{Required: m.Headings(), Sheet: m.Sheet, Encoding: m.Encoding, Delimiter: m.Delimiter})
	if err != nil {
		return nil, err
	}
	l := r.layout(func(heading string) int {
		index, _ := table.Column(heading) // Open has found each one
		return index
	})
	snapshot := &registry.Snapshot{Origin: origin}
	// Growing the list would hold it twice. A row takes some bytes, so blank lines cannot inflate this.
	const leastRow = 32
	snapshot.Records = slices.Grow(snapshot.Records, min(bytes.Count(data, []byte("\n")), len(data)/leastRow, sheet.MaxRows))
	for row, err := range table.Rows() {
		if err != nil {
			return nil, err
		}
		problem := registry.Problem{Line: row.Line, Key: l.key.text(row.Cells), Reason: row.Problem, Cells: row.Cells}
		if row.Problem == "" {
			rec, err := l.record(row.Cells)
			if rec.Line = row.Line; err == nil {
				snapshot.Records = append(snapshot.Records, rec)
				continue
			}
			if problem.Reason = err.Error(); problem.Key != "" {
				problem.Cells = nil // the row is whole, so its key is sure
			}
		}
		snapshot.Problems = append(snapshot.Problems, problem)
	}
	snapshot.Unterminated = table.Unterminated()
	return snapshot, nil
}

// Records reads rows that are given by heading. A column that a row lacks is empty. The error is
// a [registry.Refusal].
func (r *Reader) Records(rows []map[string]string) ([]registry.Record, error) {
	headings := r.Mapping.Headings()
	places := map[string]int{}
	for i, heading := range headings {
		places[sheet.HeadingKey(heading)] = i
	}
	l := r.layout(func(heading string) int { return places[sheet.HeadingKey(heading)] })
	records := make([]registry.Record, len(rows))
	for i, row := range rows {
		cells, err := arrange(row, headings, places)
		if err == nil {
			records[i], err = l.record(cells)
		}
		if err != nil {
			return nil, &registry.Refusal{Reason: fmt.Sprintf("row %d: %v", i+1, err)}
		}
		records[i].Line = i + 1
	}
	return records, nil
}

// arrange puts a row's values in the order of the headings. A row may have more columns or fewer,
// but both at once is how a misspelt heading looks, and that would silently empty a field.
func arrange(row map[string]string, headings []string, places map[string]int) ([]string, error) {
	cells, given := make([]string, len(headings)), make([]bool, len(headings))
	var unknown []string
	for _, heading := range sortedKeys(row) {
		switch i, known := places[sheet.HeadingKey(heading)]; {
		case !known:
			unknown = append(unknown, heading)
		case given[i]:
			return nil, fmt.Errorf("the column %q is given twice", headings[i])
		default:
			cells[i], given[i] = sheet.Clean(row[heading]), true
		}
	}
	if i := slices.Index(given, false); i >= 0 && len(unknown) > 0 {
		return nil, fmt.Errorf("the feed has no column %.100q, and %q is missing; its columns are: %s",
			unknown[0], headings[i], strings.Join(headings, ", "))
	}
	return cells, nil
}
