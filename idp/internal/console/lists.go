package console

import (
	"strings"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func (v *visit) paging() registry.Paging { return registry.Paging{After: v.param(web.AfterParameter)} }

func searchLabel(table web.Table) string { return "Search " + strings.ToLower(table.Caption) }

// listOf shows a list that is in memory, with a search box and pages.
func listOf[T any](v *visit, table web.Table, items []T, toRow func(T) web.Row) []web.Block {
	table.Rows = each(items, toRow)
	return []web.Block{dialog.Browse(v.r, searchLabel(table), table)}
}

// pagesOf shows a list that the registry pages, with a search box.
func pagesOf[T any](v *visit, table web.Table, read func(registry.Paging) (registry.Page[T], error), toRow func(T) web.Row) ([]web.Block, error) {
	list, err := dialog.BrowsePages(v.r, searchLabel(table), table, read, toRow)
	return []web.Block{list}, err
}

func each[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
