package registry

import (
	"cmp"
	"encoding/base64"
	"iter"
	"strconv"
)

// The sizes of a page.
const (
	DefaultPageSize = 50
	MaxPageSize     = 1000
)

// Paging asks for one page of a list. The zero value asks for the first.
type Paging struct {
	// After is the Next of the page before.
	After string
	Limit int
}

// Page is part of a list. Next is empty on the last page.
type Page[T any] struct {
	Items []T    `json:"items"`
	Next  string `json:"next,omitempty"`
}

// All yields the items of every page of a list. Each page is read in a transaction of its own.
func All[T any](list func(Paging) (Page[T], error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for paging := (Paging{Limit: MaxPageSize}); ; {
			page, err := list(paging)
			if err != nil {
				var none T
				yield(none, err)
				return
			}
			for _, item := range page.Items {
				if !yield(item, nil) {
					return
				}
			}
			if paging.After = page.Next; page.Next == "" {
				return
			}
		}
	}
}

// A pager fills a page. It looks one item ahead, so that only a page that has a successor has a Next.
type pager[T any] struct {
	Page[T]
	// after is the position at which the page before ended.
	after string
	limit int
	last  string
}

func newPager[T any](p Paging) (*pager[T], error) {
	after, err := base64.RawURLEncoding.DecodeString(p.After)
	if err != nil {
		return nil, refuseField("after", "the position in the list is cut off or altered; start from the first page")
	}
	if p.Limit < 0 || p.Limit > MaxPageSize {
		return nil, refuseField("limit", "a page has 1 to %d items", MaxPageSize)
	}
	return &pager[T]{Page: Page[T]{Items: []T{}}, after: string(after), limit: cmp.Or(p.Limit, DefaultPageSize)}, nil
}

// add reports whether the item found room.
func (p *pager[T]) add(item T, position string) bool {
	if len(p.Items) == p.limit {
		p.Next = base64.RawURLEncoding.EncodeToString([]byte(p.last))
		return false
	}
	p.Items, p.last = append(p.Items, item), position
	return true
}

// skip is after for a list whose positions are counts.
func (p *pager[T]) skip() int {
	n, _ := strconv.Atoi(p.after) // anything else means the start
	return max(n, 0)
}

// fill pages a scan that starts after p.after. For each record, pick returns the item and its
// position, or an empty position to leave the record out.
func fill[R, T any](p *pager[T], scan iter.Seq2[R, error], pick func(R) (T, string, error)) (Page[T], error) {
	for record, err := range scan {
		if err != nil {
			return p.Page, err
		}
		item, position, err := pick(record)
		if err != nil {
			return p.Page, err
		}
		if position != "" && !p.add(item, position) {
			break
		}
	}
	return p.Page, nil
}
