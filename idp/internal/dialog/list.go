package dialog

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// Browse returns the page of a whole table that the address asks for, out of the rows that hold each
// word of its search. Case and accents do not matter. The label is the search box's, and may be empty.
func Browse(r *http.Request, label string, table web.Table) web.List {
	return browse(r, web.Search{Label: label}, table)
}

// BrowsePart is Browse for one of several lists on a page. The id is that of its section.
func BrowsePart(r *http.Request, id string, table web.Table) web.List {
	return browse(r, web.Search{Part: web.Part{ID: id, Title: table.Caption}}, table)
}

// Section has a table as such a list, under its caption.
func Section(r *http.Request, id string, table web.Table) web.Section {
	return web.Section{ID: id, Title: table.Caption, Blocks: []web.Block{BrowsePart(r, id, table)}}
}

// Folded has a table as such a list in a fold, which is open while it is short or being browsed.
func Folded(r *http.Request, id, title string, table web.Table) web.Fold {
	list := BrowsePart(r, id, table)
	open := !list.Searchable() || list.Search.Value != "" || skipped(r, list.Search.Part) > 0
	return web.Fold{ID: id, Title: title, Open: open, Blocks: []web.Block{list}}
}

func browse(r *http.Request, search web.Search, table web.Table) web.List {
	search.Value = param(r, search.Part.Parameter(web.QueryParameter))
	list, holds := web.List{Search: search, Table: table}, matcher(search.Value)
	rows := slices.DeleteFunc(slices.Clone(table.Rows), func(row web.Row) bool { return !holds(row) })
	list.Table.Rows, list.Pager = PageOfPart(r, search.Part, rows)
	return list
}

// BrowsePages is Browse for a list that the registry pages but does not search. A search reads only
// as far as it has to.
func BrowsePages[T any](
	r *http.Request, label string, table web.Table, read func(registry.Paging) (registry.Page[T], error), toRow func(T) web.Row,
) (web.List, error) {
	list := web.List{Search: web.Search{Label: label, Value: param(r, web.QueryParameter)}, Table: table}
	if list.Search.Value == "" {
		found, err := read(registry.Paging{After: param(r, web.AfterParameter)})
		for _, item := range found.Items {
			list.Table.Rows = append(list.Table.Rows, toRow(item))
		}
		list.Pager.Next = found.Next
		return list, err
	}
	var rows []web.Row
	holds, skip := matcher(list.Search.Value), skipped(r, web.Part{})
	for item, err := range registry.All(read) {
		if err != nil {
			return list, err
		}
		if row := toRow(item); holds(row) {
			rows = append(rows, row)
		}
		if len(rows)-skip > registry.DefaultPageSize {
			break
		}
	}
	list.Table.Rows, list.Pager = PageOf(r, rows)
	list.Pager.All = 0 // the search may have stopped early
	return list, nil
}

func param(r *http.Request, name string) string { return strings.TrimSpace(r.URL.Query().Get(name)) }

// skipped reads a cursor that is a count. Anything else means the start.
func skipped(r *http.Request, part web.Part) int {
	skip, _ := strconv.Atoi(param(r, part.Parameter(web.AfterParameter)))
	return max(skip, 0)
}

// PageOf returns the page of rows that the address asks for.
func PageOf[T any](r *http.Request, rows []T) ([]T, web.Pager) {
	return PageOfPart(r, web.Part{}, rows)
}

// PageOfPart is PageOf for one of several lists on a page.
func PageOfPart[T any](r *http.Request, part web.Part, rows []T) ([]T, web.Pager) {
	skip := skipped(r, part)
	if skip >= len(rows) { // the list has shrunk
		skip = 0
	}
	end := min(skip+registry.DefaultPageSize, len(rows))
	pager := web.Pager{First: skip + 1, Last: end, All: len(rows), Part: part}
	if end < len(rows) {
		pager.Next = strconv.Itoa(end)
	}
	if skip > registry.DefaultPageSize {
		pager.Previous = strconv.Itoa(skip - registry.DefaultPageSize)
	}
	return rows[skip:end], pager
}

func matcher(query string) func(web.Row) bool {
	if query == "" {
		return func(web.Row) bool { return true }
	}
	fold := func(text string) string { return strings.Join(registry.SearchWords(text), " ") }
	if fold(query) == "" { // signs, or a script that has no Latin spelling
		fold = strings.ToLower
	}
	words := strings.Fields(fold(query))
	return func(row web.Row) bool {
		texts := []string{row.Keywords}
		for _, cell := range row.Cells {
			texts = append(append(texts, cell.Text, cell.Note, cell.Badge.Text), cell.List...)
		}
		all := fold(strings.Join(texts, " "))
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(all, word) })
	}
}
