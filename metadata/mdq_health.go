package metadata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"
)

const (
	probeInterval = 10 * time.Minute
	// probeID is asked for while there is no copy to ask about. A server in good health answers 404.
	probeID = "urn:example:pedell:probe"
	// outageNotice is how long a server has to fail before that is worth a warning.
	outageNotice = time.Hour
)

// health is judged only by questions of our own, since a stranger may know one that makes the
// server fail.
type health struct {
	err          error // of the last probe
	probedAt     time.Time
	checkedAt    time.Time // of the last probe that went well
	failingSince time.Time
	// doubted says that a query since the last probe had the opposite outcome.
	doubted bool
}

// load reads the copies on disk. Like a URL, the server is asked only if there are none.
func (r *responder) load(ctx context.Context) error {
	r.restored.Do(r.restore)
	r.mu.Lock()
	h, empty := r.health, len(r.copies) == 0
	r.mu.Unlock()
	if empty && h.probedAt.IsZero() {
		return r.probe(ctx)
	}
	return nil
}

// attend probes the server when that is due.
func (r *responder) attend(ctx context.Context) {
	r.restored.Do(r.restore)
	r.mu.Lock()
	h, pause := r.health, probeInterval
	r.mu.Unlock()
	if h.doubted {
		pause = firstRetry
	} else if h.err != nil {
		pause = min(pause, max(firstRetry, h.probedAt.Sub(h.failingSince)))
	}
	if !r.cfg.Now().Before(h.probedAt.Add(pause)) {
		_ = r.probe(ctx) // it has logged the error and kept it for Status
	}
}

// probe asks for the entity that was confirmed last, which also shows a change of signer.
func (r *responder) probe(ctx context.Context) error {
	r.mu.Lock()
	r.tidy(r.cfg.Now())
	id, last := probeID, answer{}
	for each, a := range r.copies {
		if a.confirmed.After(last.confirmed) {
			id, last = each, a
		}
	}
	r.mu.Unlock()
	a := r.query(ctx, id, last)
	if a.err != nil && ctx.Err() != nil {
		return a.err // being stopped says nothing about the server
	}
	now := r.cfg.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if id != probeID && r.copies[id].doc == last.doc { // or else a sign-in has brought news meanwhile
		r.keep(id, a)
	}
	h := &r.health
	h.err, h.probedAt, h.doubted = a.err, now, false
	if a.err == nil {
		h.checkedAt, h.failingSince = now, time.Time{}
	} else {
		h.failingSince = cmp.Or(h.failingSince, now)
		r.cfg.Log.Error("metadata source failed", "source", r.Name, "error", a.err, "copies", len(r.copies))
	}
	return a.err
}

// tidy needs the lock.
func (r *responder) tidy(now time.Time) {
	r.dropMisses(now)
	for id, a := range r.copies {
		if now.Sub(a.confirmed) > copyLife && !a.valid(id, now) {
			delete(r.copies, id)
			cacheFor(r.folder(), id).remove()
		}
	}
}

// snapshot gathers the copies that have not expired into one document, which expires with the first.
func (r *responder) snapshot(now time.Time) (*Document, health) {
	r.mu.Lock()
	copies, h := maps.Clone(r.copies), r.health
	r.mu.Unlock()
	all := newDocument(now)
	for _, id := range slices.Sorted(maps.Keys(copies)) {
		doc := copies[id].doc
		if record := doc.byID[id]; !errors.Is(record.check(now), ErrExpired) {
			all.add(record)
			all.Entities, all.Services = all.Entities+1, all.Services+min(doc.Services, 1)
			all.Unusable, all.Warnings = append(all.Unusable, doc.Unusable...), append(all.Warnings, doc.Warnings...)
			all.ValidUntil = earlier(all.ValidUntil, record.validUntil)
		}
	}
	return all, h
}

// status gives no ValidUntil while the server answers, since a copy that expires is then fetched again.
func (r *responder) status(now time.Time) SourceStatus {
	doc, h := r.snapshot(now)
	status := SourceStatus{
		Name: r.Name, Location: r.location(), OnDemand: true, Entities: doc.Entities, Services: doc.Services,
		CheckedAt: h.checkedAt, Unusable: doc.Unusable, Warnings: doc.Warnings,
	}
	if h.err == nil {
		return status
	}
	status.LastError, status.ValidUntil = h.err.Error(), doc.ValidUntil
	if now.Sub(h.failingSince) >= outageNotice {
		status.Warning = fmt.Sprintf("the server has failed since %s: services without a valid copy cannot be used", stamp(h.failingSince))
		if !doc.ValidUntil.IsZero() {
			status.Warning += ", and the next copy expires at " + stamp(doc.ValidUntil)
		}
	}
	return status
}

// unready says why the source can serve nobody.
func (r *responder) unready(now time.Time) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for id, a := range r.copies {
		if a.valid(id, now) {
			return nil
		}
	}
	return r.health.err
}
