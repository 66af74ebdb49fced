package main

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

// printJSON writes as encoding/json does, but an empty list or map is never null. It is a variable so that
// the test of the promised fields can learn each result's type.
var printJSON = func(w io.Writer, result any) error {
	return jsonv2.MarshalEncode(jsontext.NewEncoder(w, jsonv1.DefaultOptionsV1(), jsontext.WithIndent("  "), jsontext.EscapeForHTML(false),
		jsonv2.FormatNilSliceAsNull(false), jsonv2.FormatNilMapAsNull(false)), result)
}

// show prints a result as JSON if that was asked for, and otherwise through text.
func show[T any](e *env, result T, text func(*printer, T)) error {
	if e.idle(); e.json {
		return printJSON(e.stdout, result)
	}
	var padded bytes.Buffer
	p := &printer{table: tabwriter.NewWriter(&padded, 0, 0, 2, ' ', 0), zone: cmp.Or(e.zone, time.UTC)}
	text(p, result)
	if err := p.table.Flush(); err != nil {
		return err
	}
	out := bufio.NewWriter(e.stdout)
	for line := range bytes.Lines(padded.Bytes()) {
		fmt.Fprintf(out, "%s\n", bytes.TrimRight(line, " \n")) // a row may end in empty cells
	}
	return out.Flush()
}

// A printer writes text for people. Much of it comes from others' metadata, so it lets no control
// character through to the terminal.
type printer struct {
	table *tabwriter.Writer
	zone  *time.Location
}

// time returns a time in the site's zone, and nothing for the zero time.
func (p *printer) time(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(p.zone).Format(time.DateTime + " MST")
}

func (p *printer) line(format string, args ...any) {
	fmt.Fprintln(p.table, printable(fmt.Sprintf(format, args...)))
}

// row writes cells that line up with those of the rows next to it.
func (p *printer) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = printable(cell)
	}
	fmt.Fprintln(p.table, strings.Join(cells, "\t"))
}

// field writes a row for each value, and none if there is no value.
func (p *printer) field(label string, values ...string) {
	for _, value := range values {
		if value != "" {
			p.row(label, value)
			label = ""
		}
	}
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}

// texts describes each item of a list.
func texts[T any](list []T, text func(T) string) []string {
	all := make([]string, len(list))
	for i, item := range list {
		all[i] = text(item)
	}
	return all
}
