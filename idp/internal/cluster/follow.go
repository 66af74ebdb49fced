// Package cluster helps the nodes of a site to stay alike. Begin with [Digests], which compare their files,
// and [Follower], which has one download what another already has.
package cluster

import (
	"time"

	"pedell/metadata"
	"pedell/registry"
)

// followPause keeps two nodes from chasing each other at a source that never gives the same bytes twice.
const followPause = 10 * time.Minute

// A Download is something that each node fetches for itself.
type Download struct {
	metadata.Copy
	// Hurry makes it due now, and reports whether it could.
	Hurry func() bool
}

// A Follower notices that another node has a newer copy. Otherwise a federation's new service would work on
// one node and be unknown on the next, until that one's turn to refresh. The zero value is ready.
type Follower struct{ followed map[string]time.Time }

// Follow hurries those of our downloads of which theirs is another copy, confirmed later.
func (f *Follower) Follow(ours map[string]Download, theirs map[string]registry.NodeCopy, now time.Time) {
	if f.followed == nil {
		f.followed = map[string]time.Time{}
	}
	for name, own := range ours {
		other := theirs[name]
		if other.Digest != own.Digest && other.Confirmed.After(own.Confirmed) && now.Sub(f.followed[name]) >= followPause && own.Hurry() {
			f.followed[name] = now
		}
	}
}
