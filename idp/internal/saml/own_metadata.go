package saml

import (
	"context"
	"net/http"
	"sync/atomic"

	"pedell/idp/internal/keys"
)

// A description writes one of our metadata documents.
type description func(*keys.Ring) ([]byte, error)

func (p *Provider) describe(ctx context.Context, write description) ([]byte, error) {
	ring, err := p.Keys.Ring(ctx)
	if err != nil {
		return nil, err
	}
	return write(ring)
}

// publisher serves a document, which it writes anew when the keys have changed. It fails at once
// if the settings allow none.
func (p *Provider) publisher(write description) (http.HandlerFunc, error) {
	type edition struct {
		revision string
		document []byte
	}
	var latest atomic.Pointer[edition]
	cached := func(ring *keys.Ring) ([]byte, error) {
		if e := latest.Load(); e != nil && e.revision == ring.Revision {
			return e.document, nil
		}
		document, err := write(ring)
		if err == nil {
			latest.Store(&edition{ring.Revision, document})
		}
		return document, err
	}
	_, err := cached(p.Keys.Last())
	return func(w http.ResponseWriter, r *http.Request) {
		document, err := p.describe(r.Context(), cached)
		if err != nil {
			p.Flow.Fail(w, r, nil, err)
			return
		}
		// Browsers only offer to save the registered type, so they get one that they show.
		w.Header().Set("Content-Type", "application/samlmetadata+xml")
		if r.Header.Get("Sec-Fetch-Dest") == "document" {
			w.Header().Set("Content-Type", "application/xml")
		}
		w.Header().Set("Cache-Control", "no-cache")
		_, _ = w.Write(document)
	}, err
}
