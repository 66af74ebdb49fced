package console

import (
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"pedell/idp/internal/web"
	"pedell/registry"
)

func (v *visit) paging() registry.Paging { return registry.Paging{After: v.param(web.AfterParameter)} }

// fill gives a table the rows that hold each word of the query, a page at a time. It is for lists
// that the registry does not search. Its cursor is a count.
func (v *visit) fill(table web.Table, rows iter.Seq2[web.Row, error]) ([]web.Block, error) {
	skip, _ := strconv.Atoi(v.param(web.AfterParameter)) // anything else means the start
	words, seen := strings.Fields(fold(v.query())), 0
	var pager web.Pager
	for r, err := range rows {
		if err != nil {
			return nil, err
		}
		if !mentions(r, words) {
			continue
		}
		if len(table.Rows) == registry.DefaultPageSize {
			pager.Next = strconv.Itoa(seen)
			break
		}
		if seen++; seen > skip {
			table.Rows = append(table.Rows, r)
		}
	}
	return v.searchable(table, pager), nil
}

func (v *visit) searchable(table web.Table, pager web.Pager) []web.Block {
	switch {
	case v.query() != "":
		table.Empty = "Nothing matches this search."
	case len(table.Rows) == 0:
		return []web.Block{table, pager}
	}
	return []web.Block{web.Search{Label: "Search " + strings.ToLower(table.Caption), Value: v.query()}, table, pager}
}

// listOf shows a list that is in memory, with a search box and pages.
func listOf[T any](v *visit, table web.Table, items []T, toRow func(T) web.Row) []web.Block {
	blocks, _ := v.fill(table, func(yield func(web.Row, error) bool) { // which yields no error
		for _, item := range items {
			if !yield(toRow(item), nil) {
				return
			}
		}
	})
	return blocks
}

// pagesOf shows a list that the registry pages, with a search box.
func pagesOf[T any](v *visit, table web.Table, list func(registry.Paging) (registry.Page[T], error), toRow func(T) web.Row) ([]web.Block, error) {
	if v.query() == "" {
		found, err := list(v.paging())
		table.Rows = each(found.Items, toRow)
		return v.searchable(table, web.Pager{Next: found.Next}), err
	}
	return v.fill(table, func(yield func(web.Row, error) bool) {
		for item, err := range registry.All(list) {
			if err != nil {
				yield(web.Row{}, err)
				return
			}
			if !yield(toRow(item), nil) {
				return
			}
		}
	})
}

func mentions(r web.Row, words []string) bool {
	if len(words) == 0 {
		return true
	}
	var texts []string
	for _, cell := range r.Cells {
		texts = append(append(texts, cell.Text, cell.Note, cell.Badge.Text), cell.List...)
	}
	all := fold(strings.Join(texts, " "))
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(all, word) })
}

// fold drops letter case and accents.
func fold(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(cases.Fold().String(s)))
}

func each[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
