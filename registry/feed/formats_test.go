package feed

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"pedell/registry"
)

func TestEachFormatGivesTheSameRecords(t *testing.T) {
	const mapping = "{role: staff, columns: {key: Nr, family_name: Name, birth_date: Born}, %s}"
	book, errs := excelize.NewFile(), []error{}
	for sheet, name := range map[string]string{"Sheet1": "Wałęsa", "Other": "Roth"} {
		_, err := book.NewSheet(sheet)
		errs = append(errs, err, book.SetCellStr(sheet, "A1", "Our staff"), book.SetSheetRow(sheet, "A3", &[]any{"NR", " name", "Born"}),
			book.SetSheetRow(sheet, "A5", &[]any{42, name, time.Date(1982, 3, 23, 0, 0, 0, 0, time.UTC)}))
	}
	xlsx, err := book.WriteToBuffer()
	if err := errors.Join(append(errs, err, book.Close())...); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ keys, file, name string }{
		{"", xlsx.String(), "Wałęsa"},
		{"sheet: Other", xlsx.String(), "Roth"},
		{"encoding: windows-1250, delimiter: tab", "Nr\tName\tBorn\n42\tWa\xb3\xeasa\t23.3.1982\n", "Wałęsa"},
	} {
		got := snapshot(t, newReader(t, fmt.Sprintf(mapping, c.keys)), c.file).Records
		want := snapshot(t, newReader(t, fmt.Sprintf(mapping, "")), "Nr,Name,Born\n42,"+c.name+",1982-03-23\n").Records
		if len(got) != 1 {
			t.Fatalf("with %q: %+v", c.keys, got)
		}
		got[0].Line = want[0].Line
		equal(t, got, want)
	}
}

// Directories, LDIF and XML have no rows that a table would count.
func TestEntriesAreBoundedLikeRows(t *testing.T) {
	c := newReader(t, "{role: staff, columns: {key: Nr, family_name: Name}}").Collect("test")
	c.Problems = make([]registry.Problem, 2_000_000)
	_, err := c.Add(Entry{})
	equal(t, fmt.Sprint(err), "there are more than the limit of 2000000 entries")
}
