package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestTheRowsOfATableAreBounded(t *testing.T) {
	table, err := Open([]byte("id,name\n"+strings.Repeat("1,a\n", 2_000_001)), idAndName)
	if err != nil {
		t.Fatal(err)
	}
	read := 0
	for _, err = range table.Rows() {
		if err == nil {
			read++
		}
	}
	if read != 2_000_000 || !strings.Contains(fmt.Sprint(err), "limit of 2000000 rows") {
		t.Errorf("after %d rows: %v", read, err)
	}
}

// A part is judged by the size that it declares, to which archive/zip holds it.
func TestEachPartOfAWorkbookIsBounded(t *testing.T) {
	for large, mib := range map[string]uint64{"xl/strings.xml": 256, "xl/workbook.xml": 32} {
		var out bytes.Buffer
		archive := zip.NewWriter(&out)
		_, err := archive.CreateRaw(&zip.FileHeader{Name: large, Method: zip.Deflate, UncompressedSize64: mib<<20 + 1})
		for name, content := range workbookParts(sheetStart + sheetEnd) {
			if name != large && err == nil {
				var w io.Writer
				if w, err = archive.Create(name); err == nil {
					_, err = io.WriteString(w, content)
				}
			}
		}
		if err := errors.Join(err, archive.Close()); err != nil {
			t.Fatal(err)
		}
		expectRefusal(t, out.String(), idAndName, fmt.Sprintf("%q of the xlsx file unzips to more than the limit of %d MiB", large, mib))
	}
}

func TestTablesAndDocumentsAreReadUpToTheirLimits(t *testing.T) {
	long := strings.Repeat
	table := func(data string) bool {
		rows, err := readAll([]byte(data), idAndName)
		return err == nil && (len(rows) == 0 || rows[0].Problem == "")
	}
	document := func(inner string) bool {
		_, err := readElements("<Person>" + inner + "</Person>")
		return err == nil
	}
	nested := func(n int) string { return long("<a>", n) + long("</a>", n) }
	for name, c := range map[string]struct {
		last, past int
		read       func(n int) bool
	}{
		"columns":    {1024, 1025, func(n int) bool { return table("id,name" + long(",", n-2) + "x\n1,a" + long(",", n-2) + "x\n") }},
		"title rows": {50, 51, func(n int) bool { return table(long("title\n", n) + "id,name\n1,a\n") }},
		"a cell":     {32 << 10, 32<<10 + 1, func(n int) bool { return table("id,name\n1," + long("x", n) + "\n") }},
		"XML levels": {100, 101, func(n int) bool { return document(nested(n - 1)) }},
		"XML names":  {200, 201, func(n int) bool { return document("<" + long("a", n) + "/>") }},
		"XML values": {1000, 1001, func(n int) bool {
			var all strings.Builder
			for i := range n {
				fmt.Fprintf(&all, "<Subject>%d</Subject>", i)
			}
			return document(all.String())
		}},
		"xlsx levels": {100, 101, func(n int) bool { return table(withSheet(t, sheetStart+nested(n-2)+sheetEnd)) }},
		// The decoder reads ahead.
		"an xlsx tag": {1<<20 - 8<<10, 1<<20 + 8<<10, func(n int) bool { return table(withSheet(t, sheetStart+"<a b='"+long("x", n)+"'/>"+sheetEnd)) }},
		"xlsx parts": {10_000, 10_001, func(n int) bool {
			parts := workbookParts(sheetStart + sheetEnd)
			for len(parts) < n {
				parts[fmt.Sprint(len(parts))] = ""
			}
			return table(zipped(t, parts))
		}},
	} {
		if at, past := c.read(c.last), c.read(c.past); !at || past {
			t.Errorf("%s: %d are read: %t; %d: %t", name, c.last, at, c.past, past)
		}
	}
}

func TestAHeaderThatIsTooWideIsRefusedAsSuch(t *testing.T) {
	for _, delimiter := range []string{",", ";", "\t", "|"} {
		for _, title := range []string{"", "People\n"} {
			header := "id" + delimiter + "name" + strings.Repeat(delimiter+"x", 1023)
			expectRefusal(t, title+header+"\n", idAndName, "limit of 1024 columns")
		}
	}
	expectRefusal(t, withSheet(t, sheetStart+`<row><c r="XFD2"><v>1</v></c></row>`+sheetEnd), Options{Optional: []string{"other"}}, "limit of 1024 columns")
}
