package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func save(t testing.TB, file *excelize.File, errs ...error) string {
	t.Helper()
	out, err := file.WriteToBuffer()
	if err := errors.Join(append(errs, err, file.Close())...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func zipped(t testing.TB, parts map[string]string) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, content := range parts {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		if err == nil {
			_, err = w.Write([]byte(content))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

const (
	sheetStart = `<worksheet><sheetData><row><c t="s"><v>0</v></c><c t="inlineStr"><is><t>name</t></is></c></row>`
	sheetEnd   = `</sheetData></worksheet>`
)

// withSheet returns a minimal workbook, for XML that excelize does not write.
func withSheet(t testing.TB, sheet string) string {
	t.Helper()
	return zipped(t, workbookParts(sheet))
}

func workbookParts(sheet string) map[string]string {
	return map[string]string{
		"_rels/.rels":     `<Relationships/>`,
		"xl/workbook.xml": `<workbook><sheets><sheet name="Staff" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/one.xml"/>` +
			`<Relationship Id="b" Type="x/sharedStrings" Target="strings.xml"/></Relationships>`,
		"xl/strings.xml": `<sst><si><t>id</t></si><si><r><t>Mül</t></r><r><rPr/><t>ler</t></r><rPh><t>x</t></rPh></si></sst>`,
		"xl/one.xml":     sheet,
	}
}

func TestNumberFormats(t *testing.T) {
	day := time.Date(2026, 2, 1, 23, 30, 0, 0, time.UTC)
	for _, c := range []struct {
		value   any
		code    string
		builtIn int
		want    string
	}{
		{7, "00000", 0, "00007"},
		{1234567, "00000", 0, "1234567"},
		{1234, `"S"000\-000`, 0, "S001-234"},
		{120000000001, "", 0, "120000000001"},
		{120000000001, "", 11, "120000000001"},
		{1234567, `#,##0.00 "days"`, 0, "1234567"},
		{12, `[Red]General`, 0, "12"},
		{0.30000000000000004, "", 0, "0.3"},
		{true, "", 0, "TRUE"},
		{" 007\r\n8", "", 49, "007\n8"},
		{day, "", 14, "2026-02-01"},
		{day, "", 22, "2026-02-01"},
		{day, `[$-407]d\.\ mmmm\ yy;@`, 0, "2026-02-01"},
		{day, "mmm", 0, "2026-02-01"},
		{time.Date(1961, 12, 31, 0, 0, 0, 0, time.UTC), "MM/DD/YY", 0, "1961-12-31"},
		{0.5, "h:mm", 0, "12:00:00"},
	} {
		for _, date1904 := range []bool{false, true} {
			file := excelize.NewFile()
			style := &excelize.Style{NumFmt: c.builtIn}
			if c.code != "" {
				style.CustomNumFmt = &c.code
			}
			id, err := file.NewStyle(style)
			data := save(t, file, err,
				file.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}),
				file.SetSheetRow("Sheet1", "A1", &[]any{"id", "name"}),
				file.SetSheetRow("Sheet1", "A2", &[]any{c.value}),
				file.SetCellStyle("Sheet1", "A2", "A2", id))
			expectRows(t, data, idAndName, "2:"+c.want+"|")
		}
	}
}

func TestEdgesOfTheCalendar(t *testing.T) {
	for stored, want := range map[string]string{"1": "1900-01-01", "59": "1900-02-28", "61": "1900-03-01", "2958465": "9999-12-31", "46022.9999999999": "2026-01-01"} {
		if got, problem := (numberFormat{date: true}).apply(stored, false); got != want || problem != "" {
			t.Errorf("%s: got %s %s, want %s", stored, got, problem, want)
		}
	}
	if got, _ := (numberFormat{date: true}).apply("1", true); got != "1904-01-02" {
		t.Errorf("day 1 from 1904 is %s", got)
	}
	if _, problem := (numberFormat{date: true}).apply("20261231", false); problem == "" {
		t.Error("a number beyond the calendar should be a problem")
	}
}

func TestChoiceOfSheet(t *testing.T) {
	file := excelize.NewFile()
	errs := []error{file.SetCellStr("Sheet1", "A1", "Read me")}
	for _, name := range []string{"Old", "Staff", "Guests"} {
		_, err := file.NewSheet(name)
		errs = append(errs, err, file.SetCellStr(name, "A1", "Title"),
			file.SetSheetRow(name, "B3", &[]any{"ID", "Name"}), file.SetSheetRow(name, "B5", &[]any{1, name, "a note"}))
	}
	data := save(t, file, append(errs, file.SetSheetVisible("Old", false))...)
	expectRows(t, data, idAndName, "5:|1|Staff")
	expectRows(t, data, Options{Required: idAndName.Required, Sheet: "old"}, "5:|1|Old")
	expectRefusal(t, data, Options{Sheet: "New"}, `no sheet "New"; the sheets are "Sheet1", "Old"`)
	expectRefusal(t, data, Options{Required: []string{"id", "names"}}, `sheet "Staff": there is no column "names"`)
}

const kindsOfCell = `<row><c><f>A1</f><v>1.2E+11</v></c><c t="s"><v>1</v></c></row>` +
	`<row r="9"><c t="d"><v>2026-12-31T00:00:00Z</v></c><c t="str"><f>A1</f><v>a_x000D_b</v></c></row>` +
	`<row><c><v>1</v></c><c t="e"><v>#N/A</v></c></row>` +
	`<row><c r="B11"><f>A1</f><v></v></c></row>` +
	`<row><c t="str"><f>""</f><v></v></c></row>`

func TestKindsOfCell(t *testing.T) {
	expectRows(t, withSheet(t, sheetStart+kindsOfCell+sheetEnd), idAndName,
		"2:120000000000|Müller", "9:2026-12-31|a\nb", `10:1|!cell B10 holds the spreadsheet error "#N/A"`,
		"11:|!cell B11 has a formula that was never calculated; open the file in a spreadsheet and save it")
}

func TestColumnNames(t *testing.T) {
	for column := 1; column <= excelize.MaxColumns; column++ {
		if want, _ := excelize.ColumnNumberToName(column); columnName(column) != want || columnNumber(want+"7") != column {
			t.Fatalf("column %d should be %s", column, want)
		}
	}
}

func TestDamagedWorkbooks(t *testing.T) {
	whole := withSheet(t, sheetStart+`<row><c><v>12345</v></c></row>`+sheetEnd)
	for _, data := range []string{
		whole[:len(whole)/2], whole[:len(whole)-1], strings.Replace(whole, "12345", "12346", 1),
		withSheet(t, sheetStart+`<row><c><v>1</v></c></row>`),
		withSheet(t, sheetStart+`<row><c t="s"><v>2</v></c></row>`+sheetEnd),
		withSheet(t, sheetStart+`<row r="1"/>`+sheetEnd),
		withSheet(t, sheetStart+`<row></c>`+sheetEnd),
	} {
		expectRefusal(t, data, idAndName, "cut off or damaged")
	}
	expectRefusal(t, zipped(t, map[string]string{"content.xml": ""}), idAndName, ".ods")
	expectRefusal(t, zipped(t, map[string]string{"staff.csv": ""}), idAndName, "a zip archive")
	expectRefusal(t, withSheet(t, sheetStart+`<row><c r="XFD2"><v>1</v></c></row>`+sheetEnd), idAndName, "limit of 1024 columns")
}

func TestUnzippedSizeIsBounded(t *testing.T) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "_rels/.rels", Method: zip.Deflate, UncompressedSize64: 1 << 31})
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, out.String(), idAndName, "unzips to more than the limit")
}

func TestASmallFileCannotGrowByRepetition(t *testing.T) {
	opts := idAndName
	opts.MaxUnzippedBytes = 1 << 20
	long := strings.Repeat("x", 200)
	parts := workbookParts(sheetStart + strings.Repeat(`<row><c t="s"><v>1</v></c></row>`, 6000) + sheetEnd)
	parts["xl/strings.xml"] = `<sst><si><t>id</t></si><si><t>` + long + `</t></si></sst>`
	expectRefusal(t, zipped(t, parts), opts, "repeat more text than the limit")

	parts["_rels/.rels"] = `<Relationships>` + strings.Repeat(`<Relationship/>`, 5000) + `</Relationships>`
	expectRefusal(t, zipped(t, parts), opts, "unzips to more than the limit")

	for i := range maxParts {
		parts[fmt.Sprint(i)] = ""
	}
	expectRefusal(t, zipped(t, parts), opts, "limit of 10000 parts")
}

func FuzzWorksheet(f *testing.F) {
	f.Add(kindsOfCell)
	f.Fuzz(func(t *testing.T, rows string) { checkRows(t, []byte(withSheet(t, sheetStart+rows+sheetEnd))) })
}

func FuzzNumberFormat(f *testing.F) {
	f.Add(`"S"#00\-000;@`, "1234")
	f.Add(`[$-407]d.m.yyyy`, "46022.5")
	f.Fuzz(func(t *testing.T, code, stored string) {
		if value, _ := parseFormat(code).apply(stored, false); value == "" && stored != "" && allDigits(stored) {
			t.Fatal("the number was lost")
		}
	})
}

func BenchmarkWorkbookOf100000Rows(b *testing.B) {
	const count = 100_000
	var sheet strings.Builder
	for i := range count {
		sheet.WriteString("<row>")
		for column := range 15 {
			fmt.Fprintf(&sheet, `<c r="%c%d" t="s"><v>1</v></c>`, 'A'+column, i+2)
		}
		sheet.WriteString("</row>")
	}
	data := []byte(withSheet(b, sheetStart+sheet.String()+sheetEnd))
	for b.Loop() {
		if rows, err := readAll(data, idAndName); len(rows) != count {
			b.Fatal(len(rows), err)
		}
	}
}
