package registry

import (
	"context"
	"strings"
	"sync"
	"time"

	"pedell/registry/store"
)

// A computed identifier is a hash, and is stored only once its service has met the person here. To
// find whose it is, the formula has to be tried on everybody's origin.

// originsLifetime is how long a corrected origin may go unnoticed. New people are noticed at once.
const originsLifetime = time.Minute

// An originList saves reading everybody for each query. It only names candidates, and the store decides.
type originList struct {
	// mu is held throughout a search, so that searches take one core at most.
	mu      sync.Mutex
	read    time.Time
	entries []originEntry
}

type originEntry struct{ person, source, pairwise string }

// computedFor returns the id of the person for whom the formulas give an identifier, or "".
func (r *Registry) computedFor(ctx context.Context, service, identifier string) (string, error) {
	list, rules := &r.origins, &r.Identifiers
	list.mu.Lock()
	defer list.mu.Unlock()
	if err := r.refreshOrigins(ctx); err != nil {
		return "", err
	}
	for _, e := range list.entries {
		if e.source != "" && strings.EqualFold(rules.Persistent(service, e.source), identifier) ||
			e.source != "" && rules.Targeted != nil && strings.EqualFold(rules.Targeted(service, e.source), identifier) ||
			e.pairwise != "" && strings.EqualFold(rules.Pairwise(service, e.pairwise), identifier) {
			return e.person, nil
		}
	}
	return "", nil
}

func (r *Registry) refreshOrigins(ctx context.Context) error {
	list, now := &r.origins, r.store.Now()
	if n := len(list.entries); n > 0 && now.Sub(list.read) < originsLifetime {
		newer, err := read(ctx, r, system, Administer, func(w *work) (int, error) {
			return people.Count(w.tx, store.Range{}.After(list.entries[n-1].person), 1)
		})
		if newer == 0 {
			return err
		}
	}
	var entries []originEntry
	// If this query's service gives up waiting, the next one still gains from the work.
	err := eachPerson(context.WithoutCancel(ctx), r, system, r.store.View, (*work).originEntry,
		func(e originEntry) { entries = append(entries, e) })
	if err == nil {
		list.read, list.entries = now, entries
	}
	return err
}

func (w *work) originEntry(d *dossier) (originEntry, error) {
	e := originEntry{person: d.ID}
	value, lack, err := w.origin(d, w.Identifiers.Source)
	if lack == "" {
		e.source = value
	}
	if err == nil && w.Identifiers.PairwiseSource != w.Identifiers.Source {
		value, lack, err = w.origin(d, w.Identifiers.PairwiseSource)
	}
	if lack == "" {
		e.pairwise = value
	}
	return e, err
}
