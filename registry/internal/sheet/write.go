package sheet

import (
	"encoding/csv"
	"io"
	"iter"
	"regexp"
)

// formulaStart also looks after a semicolon, tab or line break, because Excel
// starts a new cell there when its locale's delimiter is not the comma.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s\p{Z}\p{Cf}"]*[=+\-@＝＋－＠])`)

// WriteCSV writes rows for Excel: UTF-8 with a byte-order mark, commas and
// CRLF. Text that could be taken for a formula gets an apostrophe in front.
func WriteCSV(w io.Writer, rows iter.Seq[[]string]) error {
	if _, err := io.WriteString(w, byteOrderMark); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	var guarded []string
	for row := range rows {
		guarded = guarded[:0]
		for _, cell := range row {
			guarded = append(guarded, formulaStart.ReplaceAllString(lineBreaks.Replace(cell), "$1'$2"))
		}
		if err := out.Write(guarded); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
