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
