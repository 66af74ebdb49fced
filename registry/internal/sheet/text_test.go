package sheet

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

var idAndName = Options{Required: []string{"id", "name"}}

func readAll(data []byte, opts Options) ([]Row, error) {
	table, err := Open(data, opts)
	if err != nil {
		return nil, err
	}
	var rows []Row
	for row, err := range table.Rows() {
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// expectRows compares with rows written as "line:cell|cell!problem".
func expectRows(t *testing.T, data string, opts Options, want ...string) {
	t.Helper()
	rows, err := readAll([]byte(data), opts)
	var got []string
	for _, row := range rows {
		got = append(got, strings.TrimSuffix(fmt.Sprintf("%d:%s!%s", row.Line, strings.Join(row.Cells, "|"), row.Problem), "!"))
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q, %v\nwant %q", quote(data), got, err, want)
	}
}

func expectRefusal(t *testing.T, data string, opts Options, want string) {
	t.Helper()
	if _, err := readAll([]byte(data), opts); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s:\n got %v\nwant %s", quote(data), err, want)
	}
}

func encode(t *testing.T, enc encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := enc.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestSpellingsOfOneFile(t *testing.T) {
	const plain = "id,name\n007,Müller\n8,'t Hart\n"
	for _, data := range []string{
		plain, "\ufeff" + plain, "\ufeff\ufeff" + plain, plain + "\x1a", strings.TrimSpace(plain),
		strings.ReplaceAll(plain, ",", ";"), strings.ReplaceAll(plain, ",", "\t"), strings.ReplaceAll(plain, ",", " | "),
		strings.ReplaceAll(plain, "\n", "\r"), strings.ReplaceAll(plain, "\n", "\r\n"), strings.ReplaceAll(plain, "\n", ",,\n"),
		encode(t, charmap.Windows1252, plain),
		encode(t, utf.UTF16(utf.LittleEndian, utf.UseBOM), plain), encode(t, utf.UTF16(utf.BigEndian, utf.UseBOM), plain),
		encode(t, utf.UTF16(utf.LittleEndian, utf.IgnoreBOM), plain), encode(t, utf.UTF16(utf.BigEndian, utf.IgnoreBOM), plain),
		" I D ,NAME\u00a0\n\u200b007 ,Mu\u0308ller\n8,'t Hart,\n",
		"id,name\n=\"007\", \"Müller\" \n'8,'t Hart\n,\n\n\ufeff\"ID\",Name\n",
		"id,name,\n\"=\"\"007\"\"\",Müller,a note\n8,'t Hart,\n",
	} {
		expectRows(t, data, idAndName, "2:007|Müller", "3:8|'t Hart")
	}
}

func TestLinesAreAsInAnEditor(t *testing.T) {
	expectRows(t, "sep=:\r\nStaff, all \"units\"\r\n\r\nid:name\r\n1:\"a\r\n\"\"b\"\"\"\r\n:\r\n2:c\r\n", idAndName, "5:1|a\n\"b\"", "8:2|c")
	expectRows(t, "Staff, as of today, all units\nid;name\n1;a, b, c\n", idAndName, "3:1|a, b, c")
	expectRows(t, "Staff\nid;name\n1;a\n", Options{}, "3:1|a")
	expectRows(t, "id\n1\n", Options{Required: []string{"ID"}}, "2:1")
}

func TestSettingsOverrideDetection(t *testing.T) {
	opts := Options{Required: idAndName.Required, Encoding: "Windows-1250", Delimiter: "~"}
	expectRows(t, encode(t, charmap.Windows1250, "id~name\n1~Michał\n"), opts, "2:1|Michał")
	expectRows(t, "\ufeffid~name\n1~Michał\n", opts, "2:1|Michał")
	expectRefusal(t, "id~name\n1~Michał\n", opts, "is in UTF-8, but the encoding is set")
	expectRefusal(t, "id\n", Options{Delimiter: "ab"}, "one ASCII character")
	for name, valid := range map[string]bool{"": true, "UTF8": true, "utf-16": true, "cp850": true, "latin1": true, "ansi": false} {
		if err := CheckEncoding(name); (err == nil) != valid {
			t.Errorf("CheckEncoding(%q) = %v", name, err)
		}
	}
}

func TestWindows1252ThatResemblesUTF8(t *testing.T) {
	expectRows(t, encode(t, charmap.Windows1252, "id,name\n1,Weiß\u00a0\n2,Jörg\n"), idAndName, "2:1|Weiß", "3:2|Jörg")
	expectRows(t, encode(t, charmap.Windows1252, "id,name\n1,Weiß\u00a0\n"+strings.Repeat(",\n", 3)+"2,D’Alì\n"), idAndName, "2:1|Weiß", "6:2|D’Alì")
}

func TestBadRowsLeaveTheOthers(t *testing.T) {
	for line, want := range map[string]string{
		"1":           "2:1|!the row has 1 cells, but the header has 2",
		"1,a,b":       "2:1|a!the row has 3 cells, but the header has 2",
		`1,"Al" Bo`:   `2:1|"Al" Bo!cell 2 has text after its closing quote`,
		"1,a\x1bb":    "2:1|a\x1bb!the cell in column \"name\" has a control character: \"a\\x1bb\"",
		"1,#N/A":      `2:1|#N/A!the cell in column "name" holds the spreadsheet error #N/A`,
		"1.2E+11,a":   `2:1.2E+11|a!the cell in column "id" holds 1.2E+11, a long number that a spreadsheet has rounded; format the column as text`,
		"1,M\ufffdll": "2:1|M\ufffdll!the cell in column \"name\" has a character that an earlier conversion lost: \"M\ufffdll\"",

		"1," + strings.Repeat("a", MaxCellBytes+1): `2:1|!the cell in column "name" is longer than the limit of 32768 bytes`,
	} {
		expectRows(t, "id,name\n"+line+"\n2,b\n", idAndName, want, "3:2|b")
	}
	expectRows(t, "id,name,end\n1,Smith, Jr,\n2,b,\n", idAndName, "2:1|Smith|Jr!the row has 4 cells, but the header has 3", "3:2|b|")
}

func TestRefusals(t *testing.T) {
	wide := encode(t, utf.UTF16(utf.LittleEndian, utf.UseBOM), "id,name\n1,😀")
	for data, want := range map[string]string{
		"":                                      "empty",
		"\ufeff \r\n,,\n":                       "empty",
		"id,unit\n":                             `no column "name"; the headings`,
		"Staff\nid,Namen,unit\n":                `no column "name" (the closest is "Namen"); the headings in line 2 are "id", "Namen", "unit"`,
		"id,name,Name\n":                        "columns 2 and 3 in line 1 both",
		"id,name\n1,a\nname,id\nb,2\n":          "line 3 is a second header",
		"id,name\n1,\"a\n2,b\n":                 "opens in line 2 is never closed",
		"id,name\n1,\"a\n2,b\n3,\"c\"\n":        "quote in line 2",
		"id,name\n1,\"a\n2,b\n3\",c\n":          "quote in line 2",
		"id,name\n1,a\n2":                       "cut off: its last row, in line 3",
		"id,name\n1,M\xc3":                      "middle of a character",
		wide[:len(wide)-1]:                      "middle of a character",
		wide[:len(wide)-2]:                      "middle of a character",
		wide + "\x00\x00":                       "ends in NUL bytes",
		"id,name\n1,a\n\x00\x00\x00":            "ends in NUL bytes",
		"id,name\n1,\x00\n2,b\n":                "line 2 has a NUL byte",
		"id,name\n1,Müller\n2,J\xf6rg\n":        "damaged byte in line 3",
		"id,name\n1,Łukasz\n2,J\xf6rg\n":        "damaged byte in line 3",
		"id,name\n1,M\x9fller\n":                "set the encoding",
		"id,name\n1,M\x81ller\n":                "set the encoding",
		"id,name\n1,\xc8\xe2\xe0\xed\xee\xe2\n": "set the encoding",
		"\n<!DOCTYPE html>\n<p a=\"":            "HTML page",
		`<?xml version="1.0"?><Workbook/>`:      "is XML",
		`{"error": "denied"}`:                   "JSON",
		"[\n{\"id\":1}]":                        "JSON",
		"%PDF-1.7":                              "PDF",
		"\xd0\xcf\x11\xe0\xa1\xb1":              ".xls",

		"id,name\n" + strings.Repeat("a,", MaxColumns+1): "limit of 1024 columns",
	} {
		expectRefusal(t, data, idAndName, want)
	}
}

func TestColumnAndUnterminated(t *testing.T) {
	for data, want := range map[string]bool{"id,name,Größe,x,x\n": false, "id,name,GRO\u0308SSE,x,x\n1,a,b,c,d": true} {
		table, err := Open([]byte(data), idAndName)
		if err != nil {
			t.Fatal(err)
		}
		if i, ok := table.Column("größe"); i != 2 || !ok || table.Unterminated() != want {
			t.Errorf("%q: column %d, %v; unterminated %v", data, i, ok, table.Unterminated())
		}
		if _, ok := table.Column("x"); ok {
			t.Error("a doubled heading should name no column")
		}
	}
}

func TestWriteCSV(t *testing.T) {
	var out bytes.Buffer
	err := WriteCSV(&out, slices.Values([][]string{{"Müller", "a,b", "=1+1", " @x", "+39", "a;=1", "a\r-1"}}))
	if want := "\ufeffMüller,\"a,b\",'=1+1,' @x,'+39,a;'=1,\"a\r\n'-1\"\r\n"; err != nil || out.String() != want {
		t.Errorf("got %q, %v; want %q", &out, err, want)
	}
}

// A file cut anywhere is refused, says that it is unterminated, or gives whole rows.
func TestExportsReadBackAndCutsShow(t *testing.T) {
	cell := rapid.StringMatching(`[a-cä王+=][a-cä,"| ]{0,5}(\nb)?c`)
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.SliceOfN(cell, 2, 2), 1, 5).Draw(t, "rows")
		var out bytes.Buffer
		if err := WriteCSV(&out, slices.Values(append([][]string{idAndName.Required}, want...))); err != nil {
			t.Fatal(err)
		}
		same := func(row Row, cells []string) bool { return row.Problem == "" && slices.Equal(row.Cells, cells) }
		if rows, err := readAll(out.Bytes(), idAndName); err != nil || !slices.EqualFunc(rows, want, same) {
			t.Fatalf("read %v, %v", rows, err)
		}
		for end := range out.Len() {
			rows, err := readAll(out.Bytes()[:end], idAndName)
			if table, _ := Open(out.Bytes()[:end], idAndName); err == nil && !table.Unterminated() && !slices.EqualFunc(rows, want[:len(rows)], same) {
				t.Fatalf("cut at %d, read %v", end, rows)
			}
		}
	})
}

func FuzzOpen(f *testing.F) {
	f.Add([]byte("sep=;\nTitle\nid;name\r\n=\"007\";\"a\nb\"\n"))
	f.Add([]byte("\xff\xfei\x00d\x00\n\x001\x00"))
	f.Add([]byte("id,name\n1,J\xf6rg,\n"))
	f.Fuzz(func(t *testing.T, data []byte) { checkRows(t, data) })
}

func checkRows(t *testing.T, data []byte) {
	t.Helper()
	rows, _ := readAll(data, Options{Required: []string{"id"}})
	line := 1
	for _, row := range rows {
		if row.Line <= line || len(row.Cells) != len(rows[0].Cells) {
			t.Fatalf("row %v after line %d", row, line)
		}
		line = row.Line
		for _, cell := range row.Cells {
			if !utf8.ValidString(cell) || cell != trim(cell) || strings.Contains(cell, "\r") {
				t.Fatalf("cell %q is not clean", cell)
			}
		}
	}
}
