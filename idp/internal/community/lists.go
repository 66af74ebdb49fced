package community

import (
	"slices"
	"strconv"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// browse returns the page of a whole list that the address asks for, out of the items whose text
// holds each word of the search. Case and accents do not matter.
func browse[T any](d *desk, all []T, text func(T) string) ([]T, web.Pager) {
	wanted := registry.SearchWords(d.Param(web.QueryParameter))
	found := slices.DeleteFunc(all, func(item T) bool {
		words := strings.Join(registry.SearchWords(text(item)), " ")
		return slices.ContainsFunc(wanted, func(word string) bool { return !strings.Contains(words, word) })
	})
	first, _ := strconv.Atoi(d.Param(web.AfterParameter))
	if first < 0 || first >= len(found) { // the list may have shrunk
		first = 0
	}
	if end := first + registry.DefaultPageSize; end < len(found) {
		return found[first:end], web.Pager{Next: strconv.Itoa(end)}
	}
	return found[first:], web.Pager{}
}
