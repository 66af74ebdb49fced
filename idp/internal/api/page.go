package api

import (
	"cmp"
	"encoding/base64"
	"slices"

	"pedell/registry"
)

// Paged is the input of each list. Like all embedded inputs it is exported so that huma sees it.
type Paged struct {
	After string `query:"after" doc:"The \"next\" of the page before."`
	Limit int    `query:"limit" minimum:"1" maximum:"1000" default:"50" doc:"The most items on a page."`
}

func (p Paged) paging() registry.Paging { return registry.Paging{After: p.After, Limit: p.Limit} }

// pageOf cuts a page from a whole list, in the order of its unique keys. The cursor is a key, so
// changes between pages neither skip nor repeat an item.
func pageOf[T any](p Paged, all []T, err error, key func(T) string) (registry.Page[T], error) {
	page := registry.Page[T]{Items: []T{}}
	if err != nil {
		return page, err
	}
	after, err := base64.RawURLEncoding.DecodeString(p.After)
	if err != nil {
		return page, fieldProblem("after", "the position in the list is cut off or altered; start from the first page")
	}
	for _, item := range all {
		if key(item) > string(after) {
			page.Items = append(page.Items, item)
		}
	}
	slices.SortFunc(page.Items, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	if len(page.Items) > p.Limit {
		page.Items = page.Items[:p.Limit]
		page.Next = base64.RawURLEncoding.EncodeToString([]byte(key(page.Items[p.Limit-1])))
	}
	return page, nil
}

func convert[A, B any](list []A, show func(A) B) []B {
	shown := make([]B, len(list))
	for i, item := range list {
		shown[i] = show(item)
	}
	return shown
}

func convertPage[A, B any](page registry.Page[A], show func(A) B) registry.Page[B] {
	return registry.Page[B]{Items: convert(page.Items, show), Next: page.Next}
}
