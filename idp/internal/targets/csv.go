package targets

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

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
	if err := replaceFile(s.Target.CSVFile, func(w io.Writer) error { return s.Target.CSVFormat().Write(w, rows) }); err != nil {
		return fmt.Errorf("cannot write %s: %w", s.Target.CSVFile, err)
	}
	return nil
}

// replaceFile lets a reader see the whole of the old file or of the new one, also after a crash. A
// file keeps its permissions, and a new one can be read by its group.
func replaceFile(name string, write func(io.Writer) error) error {
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		name = resolved
	}
	mode := fs.FileMode(0o640)
	if earlier, err := os.Stat(name); err == nil && !earlier.Mode().IsRegular() {
		return errors.New("it is not a plain file")
	} else if err == nil {
		mode = earlier.Mode().Perm()
	}
	dir := filepath.Dir(name)
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	// A job that collects *.csv does not see this name.
	draft, err := os.CreateTemp(dir, "."+filepath.Base(name)+".*.tmp")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(write(draft), draft.Chmod(mode), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), name)
}
