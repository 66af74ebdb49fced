package practice

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"pedell/registry"
)

// Statement is a practice statement. All its texts are plain.
type Statement struct {
	Title        string        `json:"title"`
	Organization string        `json:"organization"`
	Date         registry.Date `json:"date"`
	// Federation is empty if only the rules that all share were checked.
	Federation string    `json:"federation,omitempty"`
	Findings   []Finding `json:"findings"`
	Sections   []Section `json:"sections"`
}

// Section is a numbered part of a statement.
type Section struct {
	Title  string  `json:"title"`
	Blocks []Block `json:"blocks"`
}

// Block has one of a heading, a paragraph, facts or a table.
type Block struct {
	Heading string `json:"heading,omitempty"`
	Text    string `json:"text,omitempty"`
	Facts   []Fact `json:"facts,omitempty"`
	Table   *Table `json:"table,omitempty"`
}

// Fact is a labelled value.
type Fact struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

// Table has a cell for each column in each row.
type Table struct {
	Caption string     `json:"caption"`
	Columns []string   `json:"columns"`
	Rows    [][]string `json:"rows"`
}

func (b Block) empty() bool { return b.Heading+b.Text == "" && len(b.Facts) == 0 && b.Table == nil }

func heading(text string) Block { return Block{Heading: text} }

// paragraph joins the sentences that are not empty.
func paragraph(sentences ...string) Block { return Block{Text: join(" ", sentences...)} }

// facts takes labels and values, and leaves out those without a value.
func facts(pairs ...string) (b Block) {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			b.Facts = append(b.Facts, Fact{pair[0], pair[1]})
		}
	}
	return b
}

// table leaves out the columns that no row fills. Without rows it is an empty block.
func table(caption string, columns []string, rows [][]string) Block {
	if len(rows) == 0 {
		return Block{}
	}
	t := &Table{Caption: caption, Rows: make([][]string, len(rows))}
	for c, title := range columns {
		if slices.ContainsFunc(rows, func(row []string) bool { return row[c] != "" }) {
			t.Columns = append(t.Columns, title)
			for r, row := range rows {
				t.Rows[r] = append(t.Rows[r], row[c])
			}
		}
	}
	return Block{Table: t}
}

// Byline says whose statement it is, and of when.
func (s *Statement) Byline() string {
	return join(", ", s.Organization, labelled("for ", s.Federation), "as of "+string(s.Date))
}

// Markdown writes the statement with GitHub's tables.
func (s *Statement) Markdown() []byte {
	var out bytes.Buffer
	row := func(cells []string) { fmt.Fprintf(&out, "| %s |\n", strings.Join(each(cells, escape), " | ")) }
	fmt.Fprintf(&out, "# %s\n\n%s\n", escape(s.Title), escapeBlock(s.Byline()))
	for _, section := range s.Sections {
		fmt.Fprintf(&out, "\n## %s\n", escape(section.Title))
		for _, b := range section.Blocks {
			switch out.WriteByte('\n'); {
			case b.Heading != "":
				fmt.Fprintf(&out, "### %s\n", escape(b.Heading))
			case b.Text != "":
				fmt.Fprintln(&out, escapeBlock(b.Text))
			case b.Table != nil:
				row(b.Table.Columns)
				fmt.Fprintf(&out, "|%s\n", strings.Repeat("---|", len(b.Table.Columns)))
				for _, cells := range b.Table.Rows {
					row(cells)
				}
			}
			for _, f := range b.Facts {
				fmt.Fprintf(&out, "- **%s:** %s\n", escape(f.Label), escape(f.Value))
			}
		}
	}
	return out.Bytes()
}

var (
	// An underscore within a word, and an ampersand that begins no entity, mean nothing.
	markup    = regexp.MustCompile("[\\\\`*\\[\\]<>|~]|&#?\\w+;|\\b_|_\\b")
	blockMark = regexp.MustCompile(`^(\d*)([#+=.)-])( |$|[#=-])`)
)

// escape keeps a text, which may come from others' metadata, from being read as markup or by a terminal.
func escape(text string) string {
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsControl(r) || unicode.IsSpace(r) }), " ")
	return markup.ReplaceAllString(text, `\$0`)
}

func escapeBlock(text string) string { return blockMark.ReplaceAllString(escape(text), `$1\$2$3`) }

//go:embed page.html
var pageText string

var page = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageText)) })

// HTML writes the statement as a page to print or publish, which needs no other file.
func (s *Statement) HTML() ([]byte, error) {
	var out bytes.Buffer
	err := page().Execute(&out, s)
	return out.Bytes(), err
}
