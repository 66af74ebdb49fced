package feed

import (
	"errors"
	"fmt"

	"pedell/registry"
	"pedell/registry/internal/sheet"
)

// ReadUnits reads a table with the columns id and name and, if it has them, kind and parent. A
// tree with a gap is of no use, so any bad row refuses the file.
func ReadUnits(data []byte) ([]registry.Unit, error) {
	const maxReported = 20
	table, err := sheet.Open(data, sheet.Options{Required: []string{"id", "name"}, Optional: []string{"kind", "parent"}})
	if err != nil {
		return nil, err
	}
	var units []registry.Unit
	var problems []error
	lines := map[string]int{}
	for row, err := range table.Rows() {
		if err != nil {
			return nil, err
		}
		cell := func(heading string) string {
			if i, ok := table.Column(heading); ok {
				return row.Cells[i]
			}
			return ""
		}
		switch id := cell("id"); {
		case row.Problem != "":
			problems = append(problems, fmt.Errorf("line %d: %s", row.Line, row.Problem))
		case id == "":
			problems = append(problems, fmt.Errorf("line %d: the id is empty", row.Line))
		case lines[id] > 0:
			problems = append(problems, fmt.Errorf("line %d: the id %.100q is also in line %d", row.Line, id, lines[id]))
		default:
			lines[id] = row.Line
			units = append(units, registry.Unit{ID: id, Name: cell("name"), Kind: cell("kind"), Parent: cell("parent")})
		}
	}
	switch {
	case len(problems) > maxReported:
		return nil, errors.Join(append(problems[:maxReported], fmt.Errorf("and %d more bad rows", len(problems)-maxReported))...)
	case len(problems) > 0:
		return nil, errors.Join(problems...)
	case len(units) == 0:
		return nil, errors.New("the file has no units")
	}
	return units, nil
}
