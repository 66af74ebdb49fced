package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"pedell/metadata"
	"pedell/registry/store"
)

// Listing is a service that its owners have registered, as one actor sees it.
type Listing struct {
	// Revision is the latest. It is in force if the service is Live.
	Revision
	Live       bool      `json:"live"`
	Registered time.Time `json:"registered"`
	// Owners leaves out those who no longer have a teaching or staff role.
	Owners []Mention `json:"owners"`
	Own    bool      `json:"own,omitempty"`
	// Request is the id of the change that waits for an operator.
	Request string `json:"request,omitempty"`
	// Expires is the last day of the certificate that ends first.
	Expires Date `json:"certificate_expires,omitempty"`
	// Findings and History, newest first, are left out in lists.
	Findings []metadata.Finding `json:"findings,omitempty"`
	History  []*Revision        `json:"history,omitempty"`
}

func (w *work) owners(l *listing) (able []*dossier, _ error) {
	for _, id := range l.Owners {
		d, err := w.byID(id)
		if err != nil {
			return nil, err
		}
		if d != nil && w.hosts(&d.Person, w.today) && !slices.ContainsFunc(able, func(o *dossier) bool { return o.ID == d.ID }) {
			able = append(able, d)
		}
	}
	return able, nil
}

func (w *work) nameActors(r *Revision) error {
	requester, requesterErr := w.actorName(r.Requester)
	approver, approverErr := w.actorName(r.Approver)
	r.Requester, r.Approver = requester, approver
	return cmp.Or(requesterErr, approverErr)
}

func (w *work) describeListing(l *listing) (*Listing, error) {
	latest, revisionErr := w.revision(l.ID, l.Version)
	owners, ownersErr := w.owners(l)
	open, openErr := w.openServiceRequest(l.ID)
	if err := cmp.Or(revisionErr, ownersErr, openErr); err != nil {
		return nil, err
	}
	v := &Listing{Revision: *latest, Live: l.Live, Registered: l.Registered, Owners: []Mention{}, Own: w.owns(l)}
	for _, d := range owners {
		v.Owners = append(v.Owners, d.mention())
	}
	if open != nil {
		v.Request = open.ID
	}
	if ends := w.certificateEnds(latest.Spec); len(ends) > 0 {
		v.Expires = ends[0]
	}
	return v, w.nameActors(&v.Revision)
}

func (w *work) viewListing(l *listing) (*Listing, error) {
	v, err := w.describeListing(l)
	if err != nil {
		return nil, err
	}
	v.History, err = collect(revisions.Scan(w.tx, store.Prefix(hashOf(l.ID))))
	for i, r := range v.History {
		if err = cmp.Or(err, w.nameActors(r)); i > 0 {
			r.Changes = r.since(v.History[i-1])
		}
	}
	slices.Reverse(v.History)
	v.Findings = w.Findings(v.Spec)
	return v, err
}

// Listing returns a service with its history, to its owners and to those who may look at services.
func (r *Registry) Listing(ctx context.Context, by Actor, id string) (*Listing, error) {
	return read(ctx, r, by, anyone, func(w *work) (*Listing, error) {
		l, err := w.listing(id)
		if err != nil {
			return nil, err
		}
		return w.viewListing(l)
	})
}

// Listings returns all that owners have registered, ordered by id.
func (r *Registry) Listings(ctx context.Context, by Actor) ([]*Listing, error) {
	return read(ctx, r, by, ReadServices, func(w *work) ([]*Listing, error) {
		return w.describeListings(collect(listings.Scan(w.tx, store.Range{})))
	})
}

// OwnListings returns those of the actor.
func (r *Registry) OwnListings(ctx context.Context, by Actor) ([]*Listing, error) {
	return read(ctx, r, by, oneself, func(w *work) ([]*Listing, error) {
		if !w.by.Host {
			return nil, errNoOwner()
		}
		return w.describeListings(w.listingsOf(w.by.self))
	})
}

func (w *work) listingsOf(d *dossier) (all []*listing, _ error) {
	for _, id := range d.ids() {
		found, err := listings.FindAll(w.tx, listingsByOwner, id)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	slices.SortFunc(all, func(a, b *listing) int { return strings.Compare(a.ID, b.ID) })
	return slices.CompactFunc(all, func(a, b *listing) bool { return a.ID == b.ID }), nil
}

func (w *work) describeListings(all []*listing, err error) ([]*Listing, error) {
	views := []*Listing{}
	for i := 0; err == nil && i < len(all); i++ {
		if all[i].Version > 0 {
			var v *Listing
			v, err = w.describeListing(all[i])
			views = append(views, v)
		}
	}
	return views, err
}
