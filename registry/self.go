package registry

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// Self is what people see of their own account.
type Self struct {
	*Standing
	// Session is the id of the session in use, and Password the state of its account's password.
	Session  string
	Password PasswordState
}

// Self returns the standing of the person behind a session.
func (r *Registry) Self(ctx context.Context, by Actor) (*Self, error) {
	return read(ctx, r, by, oneself, func(w *work) (*Self, error) {
		s, err := w.standing(w.by.self)
		if err != nil {
			return nil, err
		}
		session := w.by.session
		return &Self{s, session.ID, s.Passwords[slices.Index(s.Person.accountIDs(), session.Account)]}, nil
	})
}

// Preferences are what people set themselves. An empty one leaves it to the sources.
type Preferences struct {
	Mobile, Language string
}

// SetPreferences changes the actor's own preferences.
func (r *Registry) SetPreferences(ctx context.Context, by Actor, p Preferences) error {
	return r.do(ctx, by, oneself, func(w *work) error {
		edit := func(d *Details) { d.Mobile, d.Language = p.Mobile, p.Language }
		return w.edit(w.by.self, edit, func(FieldChange) error { return nil })
	})
}

// EndOwnSession ends the actor's session with this id or, for "", all but the one in use. It may
// fail with [ErrNotRecent].
func (r *Registry) EndOwnSession(ctx context.Context, by Actor, id string) error {
	return r.do(ctx, by, oneself, func(w *work) error {
		if err := w.requirePresence(); err != nil {
			return err
		}
		all, err := sessions.FindAll(w.tx, sessionsByPerson, w.by.self.ID)
		for _, s := range all {
			if err == nil && (s.ID == id || id == "" && s.ID != w.by.session.ID) {
				err = cmp.Or(w.closeSession(s), w.record(Event{Action: "session.end", Person: s.Person}))
			}
		}
		return err
	})
}

// Use is a service that someone has signed in to.
type Use struct {
	Service string `json:"service"`
	// Identifier is the pairwise identifier that the service gets, if policy gives it one.
	Identifier string `json:"identifier"`
	First      Date   `json:"first"`
	Last       Date   `json:"last"`
	// Released names what it received the last time, and what a client's tokens still give.
	Released []attributes.Name `json:"released"`
	// Consented is when the decision that is remembered was made, and Declined what it withholds.
	Consented time.Time         `json:"consented,omitzero"`
	Declined  []attributes.Name `json:"declined,omitempty"`
	// Authorizations are those under which a client holds tokens.
	Authorizations []Authorization `json:"authorizations,omitempty"`
}

// uses returns the latest first.
func (w *work) uses(d *dossier) ([]Use, error) {
	all, err := collect(pairings.Scan(w.tx, store.Prefix(d.ID)))
	all = slices.DeleteFunc(all, func(p *pairing) bool { return p.First == "" }) // imported, and not used here yet
	uses := make([]Use, len(all))
	for i, p := range all {
		uses[i] = Use{Service: p.Service, Identifier: p.Value, First: p.First, Last: p.Last, Released: p.Released}
		if c, err := consents.Get(w.tx, store.Key(d.ID, p.Service)); err != nil {
			return nil, err
		} else if c != nil {
			uses[i].Consented, uses[i].Declined = c.Given, c.Choices.declined()
		}
	}
	slices.SortStableFunc(uses, func(a, b Use) int { return cmp.Compare(b.Last, a.Last) })
	return uses, cmp.Or(err, w.addAuthorizations(d.ID, uses))
}

// OwnUses returns the services that the actor has signed in to, the latest first.
func (r *Registry) OwnUses(ctx context.Context, by Actor) ([]Use, error) {
	return read(ctx, r, by, oneself, func(w *work) ([]Use, error) { return w.uses(w.by.self) })
}

// Uses is [Registry.OwnUses] for someone else.
func (r *Registry) Uses(ctx context.Context, by Actor, who string) ([]Use, error) {
	return read(ctx, r, by, ReadServices, func(w *work) ([]Use, error) {
		d, err := w.target(ReadServices, who)
		if err != nil {
			return nil, err
		}
		return w.uses(d)
	})
}

// OwnProfile is [Registry.Profile] for the actor's own account.
func (r *Registry) OwnProfile(ctx context.Context, by Actor, service string) (*Profile, error) {
	return read(ctx, r, by, oneself, func(w *work) (*Profile, error) {
		p, err := w.profile(w.by.self, w.by.session.Account, service)
		if err != nil {
			return nil, err
		}
		return p, w.addHomeEntitlements(p.Facts, w.by.session.Home)
	})
}

// WithdrawConsent forgets the actor's decision for a service, so that they are asked again, and
// revokes the tokens that it holds.
func (r *Registry) WithdrawConsent(ctx context.Context, by Actor, service string) error {
	return r.do(ctx, by, oneself, func(w *work) error {
		key := store.Key(w.by.self.ID, service)
		revoked, revokeErr := w.revokeUse(w.by.self.ID, service)
		c, err := consents.Get(w.tx, key)
		if err = cmp.Or(revokeErr, err); err != nil || c == nil && !revoked {
			return err
		}
		return cmp.Or(consents.Delete(w.tx, key), w.record(Event{Action: "consent.withdraw", Person: w.by.self.ID, Service: service}))
	})
}

// Export is all that is stored about one person, but for secrets.
type Export struct {
	Made time.Time `json:"made"`
	*Standing
	// Subject is the left part of subject-id and eduPersonUniqueId.
	Subject    string              `json:"subject"`
	FormerMail []string            `json:"former_mail,omitempty"`
	ByHand     Details             `json:"entered_by_hand"`
	Records    map[string][]Record `json:"source_records"`
	Services   []Use               `json:"services"`
	Events     []*Event            `json:"events"`
	// Requests are those about the person that are still on record. Their decisions are among the events.
	Requests []Application `json:"requests,omitempty"`
	// Owns has the ids of the services that the person looks after.
	Owns []string `json:"owned_services,omitempty"`
	// Origins are the values from which an earlier identity provider's identifiers are computed.
	Origins map[attributes.Name][]string `json:"identifier_sources,omitempty"`
}

// OwnExport returns the actor's own data.
func (r *Registry) OwnExport(ctx context.Context, by Actor) (*Export, error) {
	return read(ctx, r, by, oneself, func(w *work) (*Export, error) { return w.export(w.by.self) })
}

// Export returns someone's data, for when they ask and cannot sign in.
func (r *Registry) Export(ctx context.Context, by Actor, who string) (*Export, error) {
	return write(ctx, r, by, Administer, func(w *work) (*Export, error) {
		d, err := w.target(Administer, who)
		if err != nil {
			return nil, err
		}
		if err := w.record(Event{Action: "person.export", Person: d.ID}); err != nil {
			return nil, err
		}
		return w.export(d)
	})
}

func (w *work) export(d *dossier) (*Export, error) {
	standing, standingErr := w.standing(d)
	all, linkErr := w.linksOf(d)
	uses, useErr := w.uses(d)
	trail, eventErr := collect(w.eventsOf(d, store.Range{}))
	e := &Export{
		Made: w.tx.Now(), Standing: standing, Subject: d.Subject, FormerMail: d.FormerMail, ByHand: d.ByHand,
		Records: map[string][]Record{}, Services: uses, Events: trail, Origins: d.allOrigins(),
	}
	for _, l := range all {
		e.Records[l.Source] = append(e.Records[l.Source], l.Record)
	}
	for _, event := range trail {
		if event.Actor != "" {
			event.Address = netip.Addr{} // it is the actor's, not this person's
		}
	}
	owned, ownedErr := w.listingsOf(d)
	for _, l := range owned {
		e.Owns = append(e.Owns, l.ID)
	}
	var requestErr error
	e.Requests, requestErr = w.requestsAbout(d)
	return e, cmp.Or(requestErr, ownedErr, standingErr, linkErr, useErr, eventErr)
}
