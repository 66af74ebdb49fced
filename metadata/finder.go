package metadata

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"weak"
)

// hideFromDiscovery is the category of identity providers that no list should offer.
const hideFromDiscovery = "http://refeds.org/category/hide-from-discovery"

// Limits on a search. What lies beyond them is ignored.
const (
	maxQueryBytes = 256
	maxQueryWords = 12
)

// Finder looks up and searches the identity providers in some of a catalog's sources. It builds
// its index at the first search, and again after a source has changed.
type Finder struct {
	Catalog *Catalog
	// Sources are the names of those that count.
	Sources []string
	// Except is an entityID to leave out, such as our own.
	Except string
	// Words splits a text, and folds the words so that the usual spellings of each are equal.
	Words func(string) []string

	mu      sync.Mutex
	indexed []weak.Pointer[Document] // weak, so that a replaced aggregate is not kept alive
	index   []listing
}

// A listing has an identity provider's folded words, each with a space before it.
type listing struct {
	id string
	// names has each name on a line of its own, and hints the keywords and the domains.
	names, hints string
}

func (f *Finder) feeds() []*feed {
	return slices.DeleteFunc(slices.Clone(*f.Catalog.feeds.Load()), func(each *feed) bool { return !slices.Contains(f.Sources, each.Name) })
}

// Lookup returns an entity that has a usable identity provider role, hidden or not. It fails like
// [Catalog.Lookup].
func (f *Finder) Lookup(entityID string) (*Entity, error) {
	source, r, err := find(f.feeds(), entityID, f.Catalog.cfg.Now())
	if r == nil || entityID == f.Except {
		return nil, cmp.Or(err, fmt.Errorf("%w for %.256q", ErrUnknownEntity, entityID))
	}
	e := source.entity(r)
	if e.Provider == nil {
		return nil, fmt.Errorf("%w: %s is no SAML 2.0 identity provider", errUnusable, entityID)
	}
	return e, nil
}

// Search returns the best matches up to a limit, and how many there are in all. Each word of the
// query must be found in a name of any language, a keyword or a domain. Of a mail address only the
// domain counts. The empty query matches all, in the order of their English names.
func (f *Finder) Search(query string, limit int) (found []*Entity, total int) {
	ids := f.search(query[:min(len(query), maxQueryBytes)])
	total = len(ids)
	for _, id := range ids {
		if len(found) == limit {
			break
		}
		if e, err := f.Lookup(id); err == nil {
			found = append(found, e)
		} else {
			total-- // it has expired since it was indexed
		}
	}
	return found, total
}

func (f *Finder) search(query string) []string {
	index := f.current()
	_, domain, isAddress := strings.Cut(query, "@")
	if !isAddress || !strings.Contains(domain, ".") {
		return match(index, f.Words(query))
	}
	// An address is often in a subdomain of the scope.
	for ; strings.Contains(domain, "."); _, domain, _ = strings.Cut(domain, ".") {
		var ids []string
		whole := spaced(f.Words(domain)) + "\n"
		for _, l := range index {
			if strings.Contains(l.hints, "\n"+whole) {
				ids = append(ids, l.id)
			}
		}
		if ids != nil {
			return ids
		}
	}
	return nil
}

// match ranks a whole name first, then the beginnings of words in names, then those in hints, and
// last the middle of a word, which finds compounds and scripts that have no spaces.
func match(index []listing, words []string) []string {
	words = words[:min(len(words), maxQueryWords)]
	whole := "\n" + spaced(words) + "\n"
	starts := make([]string, len(words))
	for i, word := range words {
		starts[i] = " " + word
	}
	var ranks [4][]string
	for _, l := range index {
		rank := 1
		for i := 0; i < len(words) && rank < len(ranks); i++ {
			switch {
			case strings.Contains(l.names, starts[i]):
			case strings.Contains(l.hints, starts[i]):
				rank = max(rank, 2)
			case strings.Contains(l.names, words[i]):
				rank = 3
			default:
				rank = len(ranks)
			}
		}
		if rank == 1 && strings.Contains(l.names, whole) {
			rank = 0
		}
		if rank < len(ranks) {
			ranks[rank] = append(ranks[rank], l.id)
		}
	}
	return slices.Concat(ranks[:]...)
}

func spaced(words []string) string { return " " + strings.Join(words, " ") }

func (f *Finder) current() []listing {
	f.mu.Lock()
	defer f.mu.Unlock()
	var docs []*Document
	var marks []weak.Pointer[Document]
	for _, source := range f.feeds() {
		if doc := source.state.Load().doc; doc != nil {
			docs, marks = append(docs, doc), append(marks, weak.Make(doc))
		}
	}
	if !slices.Equal(marks, f.indexed) {
		f.indexed, f.index = marks, f.build(docs)
	}
	return f.index
}

func (f *Finder) build(docs []*Document) (index []listing) {
	seen := map[string]bool{}
	for _, doc := range docs {
		for _, r := range doc.records {
			if seen[r.id] {
				continue
			}
			seen[r.id] = true
			if e, err := f.Lookup(r.id); err == nil && !slices.Contains(e.Attributes[EntityCategory], hideFromDiscovery) {
				index = append(index, f.list(e))
			}
		}
	}
	slices.SortFunc(index, func(a, b listing) int { return cmp.Or(cmp.Compare(a.names, b.names), cmp.Compare(a.id, b.id)) })
	return slices.Clip(index)
}

func (f *Finder) list(e *Entity) listing {
	lines := func(texts ...string) string {
		var folded []string
		for _, text := range texts {
			if words := f.Words(text); len(words) > 0 {
				folded = appendNew(folded, spaced(words))
			}
		}
		return "\n" + strings.Join(folded, "\n") + "\n"
	}
	p := e.Provider
	return listing{
		id:    e.ID,
		names: lines(append([]string{e.ProviderName("en")}, slices.Sorted(maps.Values(p.DisplayName))...)...),
		hints: lines(slices.Concat(p.Domains(), p.Keywords, slices.Sorted(maps.Values(e.OrganizationName)))...),
	}
}

// ProviderName is what people know an identity provider by. It is never empty.
func (e *Entity) ProviderName(lang string) string {
	name := cmp.Or(e.Provider.DisplayName.In(lang), e.OrganizationName.In(lang))
	if id, err := url.Parse(e.ID); name == "" && err == nil {
		name = id.Hostname()
	}
	return cmp.Or(name, e.ID)
}

// Domains returns the scopes that are literal.
func (p *Provider) Domains() (domains []string) {
	for _, scope := range p.Scopes {
		if !scope.Regexp {
			domains = append(domains, scope.Value)
		}
	}
	return domains
}

// Vouches reports whether a domain is within the provider's scopes, whatever its case. A regular
// expression has to match all of it, and one that Go cannot compile matches nothing.
func (p *Provider) Vouches(domain string) bool {
	return slices.ContainsFunc(p.Scopes, func(scope Scope) bool {
		if !scope.Regexp {
			return strings.EqualFold(scope.Value, domain)
		}
		pattern, err := regexp.Compile("(?i)" + scope.Value)
		if err != nil {
			return false
		}
		pattern.Longest()
		return slices.Equal(pattern.FindStringIndex(domain), []int{0, len(domain)})
	})
}
