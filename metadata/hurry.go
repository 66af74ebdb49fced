package metadata

import (
	"encoding/hex"
	"time"
)

// Copy identifies what a catalog has of a URL, for comparison with another node's.
type Copy struct {
	Digest string
	// Confirmed is when the source last gave or confirmed it.
	Confirmed time.Time
}

// Copies returns one for each source with a URL, by name. It is zero while nothing is loaded.
func (c *Catalog) Copies() map[string]Copy {
	copies := map[string]Copy{}
	for _, f := range *c.feeds.Load() {
		if s := f.state.Load(); f.URL != "" && s.doc != nil {
			copies[f.Name] = Copy{hex.EncodeToString(s.doc.seal.Digest), s.checkedAt}
		} else if f.URL != "" {
			copies[f.Name] = Copy{}
		}
	}
	return copies
}

// Hurry makes a source due now. It reports false if there is none of that name, or it is being looked at already.
func (c *Catalog) Hurry(name string) bool {
	for _, f := range *c.feeds.Load() {
		if f.Name == name && f.tryAcquire() {
			s := *f.state.Load()
			s.due = time.Time{}
			f.state.Store(&s)
			f.release()
			return true
		}
	}
	return false
}
