package registry

import (
	"cmp"
	"context"
	"crypto/sha1"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"pedell/metadata"
	"pedell/registry/store"
)

// A listing is a service or client that its owners have registered. What is in force is copied to
// the table of services or of clients, so a sign-in never reads a listing.
//
// It outlives the service, and one without owners is left for whatever an operator removes: people
// keep their identifiers and consents, which must not pass to whoever asks for the same id next.
type listing struct {
	ID     string   `json:"id"`
	Owners []string `json:"owners,omitempty"`
	// Version is the number of the latest revision.
	Version    int       `json:"version,omitempty"`
	Live       bool      `json:"live,omitempty"`
	Client     bool      `json:"client,omitempty"`
	Registered time.Time `json:"registered,omitzero"`
	// Warned marks the warnings of certificates that have been sent.
	Warned []string `json:"warned,omitempty"`
}

// service is what records call it.
func (l *listing) service() string {
	if l.Client {
		return clientPrefix + l.ID
	}
	return l.ID
}

// Revision is one approved state of a listed service.
type Revision struct {
	Service    string      `json:"service"`
	Version    int         `json:"version"`
	Spec       ServiceSpec `json:"spec"`
	Categories []string    `json:"categories,omitempty"`
	Time       time.Time   `json:"time"`
	// Requester is who asked for it, if anyone did, and Approver who put it in force.
	Requester string `json:"requester,omitempty"`
	Approver  string `json:"approver,omitempty"`
	// Restores is the earlier version that it repeats.
	Restores int `json:"restores,omitempty"`
	// Changes are those since the version before. They are not stored.
	Changes []ServiceChange `json:"changes,omitempty"`
}

// keptRevisions bounds a service's history.
const keptRevisions = 50

func revisionKey(id string, version int) string {
	return store.Key(hashOf(id), fmt.Sprintf("%09d", version))
}

// EntityDigest is how MDQ names an entity. It is a name, and protects nothing.
func EntityDigest(entityID string) string {
	sum := sha1.Sum([]byte(entityID))
	return hex.EncodeToString(sum[:])
}

var (
	listingsByOwner = &store.Index[listing]{Name: "owner", Values: func(l *listing) []string { return l.Owners }}
	// listingsByDigest has those that are published.
	listingsByDigest = indexOn("digest", func(l *listing) string {
		if !l.Live || l.Client {
			return ""
		}
		return EntityDigest(l.ID)
	})
	listings = store.Table[listing]{
		Name: "listings", Key: func(l *listing) string { return l.ID }, Indexes: []*store.Index[listing]{listingsByOwner, listingsByDigest},
	}
	revisionsByActor = &store.Index[Revision]{Name: "actor", Values: func(r *Revision) []string { return with(nil, r.Requester, r.Approver) }}
	revisions        = store.Table[Revision]{
		Name: "service-revisions", Key: func(r *Revision) string { return revisionKey(r.Service, r.Version) },
		Indexes: []*store.Index[Revision]{revisionsByActor},
	}
)

func (w *work) owns(l *listing) bool {
	return l != nil && w.by.Host && l.ownedBy(w.by.self)
}

func (l *listing) ownedBy(d *dossier) bool {
	return d != nil && slices.ContainsFunc(d.ids(), func(id string) bool { return slices.Contains(l.Owners, id) })
}

// listing finds one that the actor owns, or may look at.
func (w *work) listing(id string) (*listing, error) {
	id, _ = ClientOf(id)
	l, err := listings.Get(w.tx, id)
	if l == nil || l.Version == 0 || !w.owns(l) && !w.by.May(ReadServices) {
		return nil, cmp.Or(err, notFound("no service %.300q that concerns you was registered by an owner", id))
	}
	return l, nil
}

// ownListing finds one that the actor may change.
func (w *work) ownListing(id string) (*listing, error) {
	l, err := w.listing(id)
	if err == nil && !w.owns(l) && !w.by.May(Administer) {
		return nil, forbid("only its owners and operators may change a service")
	}
	return l, err
}

func (w *work) revision(id string, version int) (*Revision, error) {
	r, err := revisions.Get(w.tx, revisionKey(id, version))
	if r == nil {
		return nil, cmp.Or(err, notFound("%s has no version %d; the last %d are kept", id, version, keptRevisions))
	}
	return r, nil
}

// revise adds a revision to a listing's history.
func (w *work) revise(l *listing, r Revision) error {
	l.Version++
	r.Service, r.Version, r.Time, r.Approver = l.ID, l.Version, w.tx.Now(), w.by.name
	return cmp.Or(revisions.Put(w.tx, &r), revisions.Delete(w.tx, revisionKey(l.ID, l.Version-keptRevisions)), listings.Put(w.tx, l),
		w.record(Event{Action: "service.revise", Service: l.service(), Detail: fmt.Sprint("version ", l.Version)}))
}

// enact puts a revision in force.
func (w *work) enact(l *listing, r Revision) error {
	l.Live, l.Client, l.Registered = true, r.Spec.Client != nil, cmp.Or(l.Registered, w.tx.Now())
	if l.Client {
		return cmp.Or(w.enactClient(l.ID, r), w.revise(l, r))
	}
	xml, err := w.ServiceMetadata(r.Spec, r.Categories, l.Registered)
	if err = cmp.Or(err, checkNotClient(w.tx, l.ID)); err != nil {
		return err
	}
	return cmp.Or(services.Put(w.tx, &Service{ID: l.ID, Metadata: xml, Changed: w.tx.Now(), Owned: true}), w.revise(l, r))
}

// enactClient keeps what only an operator sets. Nobody learns a secret that is made here, so the
// client cannot be used until an owner has asked for one.
func (w *work) enactClient(id string, r Revision) error {
	c, clientErr := clients.Get(w.tx, id)
	service, serviceErr := services.Get(w.tx, id)
	if err := cmp.Or(clientErr, serviceErr); err != nil || service != nil {
		return cmp.Or(err, EntityIDTaken(id))
	}
	action := Action("client.change")
	if c == nil {
		c, action = new(storedClient), "client.add"
	} else if c.Public != r.Spec.Client.Public {
		if err := w.revokeClient(id); err != nil {
			return err
		}
	}
	c.Client = r.Spec.Over(c.Client, r.Categories)
	_, err := w.saveClient(c, action, "")
	return err
}

// ServiceMetadata writes what is published of a SAML service. Its categories and its registration
// come from here, and never from its owner.
func (r *Registry) ServiceMetadata(spec ServiceSpec, categories []string, registered time.Time) ([]byte, error) {
	d, err := metadata.ReadDraft([]byte(spec.Metadata))
	if err != nil {
		return nil, err
	}
	d.Attributes = map[string][]string{metadata.EntityCategory: categories, metadata.SubjectIDRequirement: spec.identifierRequirement()}
	d.RegistrationAuthority, d.Registered = r.Registrar, registered
	return d.XML()
}

// followClient puts an operator's direct change of a listed client into its history.
func (w *work) followClient(c *Client) error {
	l, err := listings.Get(w.tx, c.ID)
	if l == nil || !l.Live {
		return err
	}
	was, err := w.revision(l.ID, l.Version)
	if err != nil {
		return err
	}
	now := Revision{Spec: was.Spec, Categories: c.Categories}
	now.Spec.Name, now.Spec.Purpose, now.Spec.PrivacyURL = c.Name, c.Description, c.PrivacyURL
	now.Spec.Client = &ClientSpec{c.ID, c.RedirectURIs, c.PostLogoutRedirectURIs, c.BackChannelLogoutURI, c.Public, c.JWKSURI}
	if len(now.since(was)) == 0 {
		return nil
	}
	return cmp.Or(w.requireNotOwner(l), w.dropServiceRequest(l.ID), w.revise(l, now))
}

// delist notes that a service or client was removed.
func (w *work) delist(id string) error {
	l, err := listings.Get(w.tx, id)
	if err != nil {
		return err
	}
	if l = cmp.Or(l, &listing{ID: id}); !l.Live {
		l.Owners = nil // an operator has used the id since it was theirs
	}
	l.Live = false
	return cmp.Or(w.dropServiceRequest(id), listings.Put(w.tx, l))
}

// Publication names a SAML service that is published, and its version.
type Publication struct {
	ID      string
	Version int
}

// Publications returns those with an [EntityDigest] or, for "", all. They are public, so it takes no actor.
func (r *Registry) Publications(ctx context.Context, digest string) (all []Publication, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		var found []*listing
		if digest == "" {
			found, err = collect(listings.Scan(tx, store.Range{}))
		} else {
			found, err = listings.FindAll(tx, listingsByDigest, digest)
		}
		all = nil
		for _, l := range found {
			if l.Live && !l.Client {
				all = append(all, Publication{l.ID, l.Version})
			}
		}
		return err
	})
	return all, err
}
