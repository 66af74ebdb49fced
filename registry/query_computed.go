package registry

import (
	"context"
	"hash/maphash"
	"slices"
	"strings"
	"sync"
	"time"
)

// A computed identifier is a hash, and is stored only once its service has met the person here. To
// find whose it is, the formula has to be tried on everybody's origin. That is done once for a
// service, not for each query.

const (
	// originsLifetime is how long a corrected origin may go unnoticed. New people are noticed at once.
	originsLifetime = time.Minute
	// originLifetimeEach lengthens that in a large registry, so that reading everybody takes about 1 % of the time.
	originLifetimeEach = 3 * time.Millisecond
	// maxOriginIndexes bounds the memory. An index takes 8 bytes for each identifier.
	maxOriginIndexes = 32
)

// An originList saves reading everybody for each query. It only names candidates, and the store decides.
type originList struct {
	// mu is held throughout a search, so that searches take one core at most.
	mu      sync.Mutex
	read    time.Time
	entries []originEntry
	// indexes are by service.
	indexes map[string]originIndex
}

// An originIndex covers the first entries of the list.
type originIndex struct {
	places  []originPlace
	entries int
}

type originEntry struct{ person, source, pairwise string }

// An originPlace has the hash of an identifier in its upper half, and its entry's number in the lower.
type originPlace uint64

var originSeed = maphash.MakeSeed()

func firstPlace(identifier string) originPlace {
	return originPlace(maphash.String(originSeed, strings.ToLower(identifier)) << 32)
}

// identifiers returns what the formulas give for an entry.
func (r *IdentifierRules) identifiers(service string, e originEntry) (all []string) {
	if e.source != "" {
		if all = append(all, r.Persistent(service, e.source)); r.Targeted != nil {
			all = append(all, r.Targeted(service, e.source))
		}
	}
	if e.pairwise != "" {
		all = append(all, r.Pairwise(service, e.pairwise))
	}
	return all
}

// computedFor returns the id of the person for whom the formulas give an identifier, or "".
func (r *Registry) computedFor(ctx context.Context, service, identifier string) (string, error) {
	list, rules := &r.origins, &r.Identifiers
	list.mu.Lock()
	defer list.mu.Unlock()
	if err := ctx.Err(); err != nil { // its service has given up waiting
		return "", err
	}
	if err := r.refreshOrigins(ctx); err != nil {
		return "", err
	}
	index, first := list.index(rules, service), firstPlace(identifier)
	for i, _ := slices.BinarySearch(index, first); i < len(index) && index[i]>>32 == first>>32; i++ {
		e := list.entries[index[i]-first]
		if slices.ContainsFunc(rules.identifiers(service, e), func(id string) bool { return strings.EqualFold(id, identifier) }) {
			return e.person, nil
		}
	}
	return "", nil
}

// index returns the sorted places of a service's identifiers.
func (list *originList) index(rules *IdentifierRules, service string) []originPlace {
	index, made := list.indexes[service]
	if made && index.entries == len(list.entries) {
		return index.places
	}
	for i := index.entries; i < len(list.entries); i++ {
		for _, id := range rules.identifiers(service, list.entries[i]) {
			index.places = append(index.places, firstPlace(id)+originPlace(i))
		}
	}
	slices.Sort(index.places)
	if list.indexes == nil {
		list.indexes = map[string]originIndex{}
	}
	for other := range list.indexes { // at random, so that services which ask in turn do not all lose theirs
		if made || len(list.indexes) < maxOriginIndexes {
			break
		}
		delete(list.indexes, other)
	}
	list.indexes[service] = originIndex{slices.Clone(slices.Compact(index.places)), len(list.entries)}
	return list.indexes[service].places
}

// refreshOrigins reads only the new people, unless the list is too old.
func (r *Registry) refreshOrigins(ctx context.Context) error {
	list, after := &r.origins, ""
	if n := len(list.entries); n > 0 && r.store.Now().Sub(list.read) < max(originsLifetime, time.Duration(n)*originLifetimeEach) {
		after = list.entries[n-1].person
	}
	var entries []originEntry
	// If this query's service gives up waiting, the next one still gains from the work.
	err := eachPerson(context.WithoutCancel(ctx), r, system, r.store.View, after, (*work).originEntries,
		func(some []originEntry) { entries = append(entries, some...) })
	if err != nil {
		return err
	}
	if after != "" {
		list.entries = append(list.entries, entries...)
		return nil
	}
	if n := len(list.entries); len(entries) < n || !slices.Equal(entries[:n], list.entries) {
		list.indexes = nil
	}
	list.entries, list.read = entries, r.store.Now()
	return nil
}

// originEntries has the records that were merged into d too: their identifiers are out of use, but
// the person has not gone.
func (w *work) originEntries(d *dossier) ([]originEntry, error) {
	rules, e := &w.Identifiers, originEntry{person: d.ID}
	value, lack, err := w.origin(d, rules.Source)
	if lack == "" {
		e.source = value
	}
	if err == nil && rules.PairwiseSource != rules.Source {
		value, lack, err = w.origin(d, rules.PairwiseSource)
	}
	if lack == "" {
		e.pairwise = value
	}
	entries := []originEntry{e}
	for _, a := range d.Absorbed {
		entries = append(entries, originEntry{d.ID, a.Origins[rules.Source], a.Origins[rules.PairwiseSource]})
	}
	return entries, err
}
