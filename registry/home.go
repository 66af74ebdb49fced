package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/registry/internal/names"
	"pedell/registry/store"
)

// HomeRules are a site's settings for signing in through a home organisation.
type HomeRules struct {
	// Sources name the metadata sources whose identity providers can be homes.
	Sources []string `yaml:"sources"`
	// EntityID is that of our service provider.
	EntityID string `yaml:"entity_id"`
	// ReservedEntitlements are never taken from a home. A final * stands for any ending.
	ReservedEntitlements []string `yaml:"reserved_entitlements"`
}

// On reports whether the site has any home organisations.
func (h HomeRules) On() bool { return len(h.Sources) > 0 }

// SearchWords splits and folds a text as the search for people does, so that accents are forgiven.
func SearchWords(text string) []string { return names.Words(text) }

// The mails about links to a home organisation. They have its name as About.
const (
	MailHomeLinked   MailKind = "home-linked"
	MailHomeUnlinked MailKind = "home-unlinked"
)

// MaxHomeLinks is how many links one person may have.
const MaxHomeLinks = 5

// Why a link may not be made, used or removed.
var (
	ErrHomeBarred   error = &Refusal{Reason: "only sponsored guests and members of a community can sign in through a home organisation", kind: ErrForbidden}
	ErrHomeTaken    error = &Refusal{Reason: "that account of the home organisation is linked to someone else"}
	ErrHomeLimit    error = &Refusal{Reason: fmt.Sprintf("nobody can have more than %d links; remove one first", MaxHomeLinks)}
	ErrLastWayIn    error = &Refusal{Reason: "the link is the last way into the account, so it needs a password first"}
	ErrHomeUnlinked       = errors.New("that account of the home organisation is linked to nobody")
	ErrHomeSpent          = errors.New("the home organisation's answer is too old, or has been used")
)

// HomeIdentifier is a subject-id, an eduPersonUniqueId or a pairwise-id, with its scope.
type HomeIdentifier struct {
	Attribute attributes.Name `json:"attribute"`
	Value     string          `json:"value"`
}

// HomeIdentity is someone's account at an identity provider.
type HomeIdentity struct {
	// Provider is the entityID, and Name what it was called when the link was made.
	Provider    string           `json:"provider"`
	Name        string           `json:"name"`
	Identifiers []HomeIdentifier `json:"identifiers"`
}

// keys ignore case, as all three attributes do. Each holds for one provider only, so two that
// share a scope cannot speak for each other's people.
func (h HomeIdentity) keys() (keys []string) {
	for _, id := range h.Identifiers {
		keys = append(keys, hashOf(store.Key(h.Provider, string(id.Attribute), strings.ToLower(id.Value))))
	}
	return keys
}

// contradicts reports whether the two give different values for one attribute.
func (h HomeIdentity) contradicts(other HomeIdentity) bool {
	return slices.ContainsFunc(h.Identifiers, func(own HomeIdentifier) bool {
		return slices.ContainsFunc(other.Identifiers, func(theirs HomeIdentifier) bool {
			return own.Attribute == theirs.Attribute && !strings.EqualFold(own.Value, theirs.Value)
		})
	})
}

// HomeLink lets someone sign in through their home organisation.
type HomeLink struct {
	ID string `json:"id"`
	HomeIdentity
	Linked   time.Time `json:"linked"`
	LastUsed time.Time `json:"last_used,omitzero"`
}

type storedHomeLink struct {
	HomeLink
	Person string `json:"person"`
}

var (
	homeLinksByPerson     = indexOn("person", func(l *storedHomeLink) string { return l.Person })
	homeLinksByIdentifier = &store.Index[storedHomeLink]{
		Name: "identifier", Unique: true, Values: func(l *storedHomeLink) []string { return l.keys() },
	}
	homeLinks = store.Table[storedHomeLink]{
		Name: "home-links", Key: func(l *storedHomeLink) string { return l.ID },
		Indexes: []*store.Index[storedHomeLink]{homeLinksByPerson, homeLinksByIdentifier},
	}
)

// MayLinkHome reports whether someone is, or will be, a sponsored guest or a member of a community,
// and has no role at the site itself.
// Another organisation's word must not open the account of one of the site's own people.
func (r *Registry) MayLinkHome(p *Person) bool { return r.takesHome(p, r.Today()) }

func (r *Registry) takesHome(p *Person, day Date) bool {
	roles := r.opening(p, day)
	if len(roles) == 0 {
		roles = slices.DeleteFunc(slices.Clone(p.Roles), func(role Role) bool { return r.overBy(role, day) })
	}
	qualifies := func(role Role) bool { return role.Kind == RoleSponsoredGuest || role.Kind == RoleVHOMember }
	forbids := func(role Role) bool { return role.Kind != RoleSponsoredGuest && !VHORole(role.Kind) }
	return r.Home.On() && slices.ContainsFunc(roles, qualifies) && !slices.ContainsFunc(roles, forbids)
}

func (w *work) homeLinksOf(person string) ([]HomeLink, error) {
	stored, err := homeLinks.FindAll(w.tx, homeLinksByPerson, person)
	all := make([]HomeLink, len(stored))
	for i, l := range stored {
		all[i] = l.HomeLink
	}
	return all, err
}

// homeLinksWith returns the links that have any of an identity's identifiers.
func (w *work) homeLinksWith(h HomeIdentity) (all []*storedHomeLink, _ error) {
	for _, key := range h.keys() {
		l, err := homeLinks.Find(w.tx, homeLinksByIdentifier, key)
		if err != nil {
			return nil, err
		}
		if l != nil && !slices.ContainsFunc(all, func(seen *storedHomeLink) bool { return seen.ID == l.ID }) {
			all = append(all, l)
		}
	}
	return all, nil
}

// linkHome takes the place of the person's own earlier link to the same account.
func (w *work) linkHome(d *dossier, h HomeIdentity) (*storedHomeLink, error) {
	if len(h.Identifiers) == 0 {
		return nil, refuse("a link needs an identifier")
	}
	earlier, err := w.homeLinksWith(h)
	for _, l := range earlier {
		if l.Person != d.ID {
			return nil, ErrHomeTaken
		}
		err = cmp.Or(err, homeLinks.Delete(w.tx, l.ID))
	}
	others, countErr := homeLinks.Keys(w.tx, homeLinksByPerson, d.ID)
	if err = cmp.Or(err, countErr); err != nil || len(others) >= MaxHomeLinks {
		return nil, cmp.Or(err, ErrHomeLimit)
	}
	h.Name, _ = checkText("", shorten(h.Name), 2*maxLineLength) // a broken one is left out
	h.Name = cmp.Or(h.Name, h.Provider)
	l := &storedHomeLink{HomeLink{ID: w.newID(), HomeIdentity: h, Linked: w.tx.Now()}, d.ID}
	if len(earlier) > 0 {
		l.ID = earlier[0].ID
	}
	return l, cmp.Or(homeLinks.Put(w.tx, l), w.record(Event{Action: "home.link", Person: d.ID, Detail: h.Provider}),
		w.tell(d, Mail{Kind: MailHomeLinked, About: h.Name}))
}

// LinkHome links the actor's account. That adds a way in, so it takes as fresh a sign-in as adding
// a factor does. It may fail with [ErrNotRecent], [ErrHomeBarred], [ErrHomeTaken], [ErrHomeLimit]
// or [ErrHomeSpent].
func (r *Registry) LinkHome(ctx context.Context, by Actor, claim HomeClaim) error {
	return r.do(ctx, by, oneself, func(w *work) error {
		d := w.by.self
		k, err := w.factorSet(d.ID)
		switch {
		case err != nil:
			return err
		case w.by.session.Account != "" || !w.takesHome(&d.Person, w.today):
			return ErrHomeBarred
		case !w.mayChangeFactors(w.by.session, k):
			return ErrNotRecent
		}
		if err := w.spendClaim(claim); err != nil {
			return err
		}
		_, err = w.linkHome(d, claim.HomeIdentity)
		return err
	})
}

// UnlinkOwnHome removes one of the actor's links, and ends their other sessions. It may fail with
// [ErrNotRecent] or [ErrLastWayIn].
func (r *Registry) UnlinkOwnHome(ctx context.Context, by Actor, id string) error {
	return r.do(ctx, by, oneself, func(w *work) error {
		if err := w.requirePresence(); err != nil {
			return err
		}
		s := w.by.session
		if err := w.unlinkHome(w.by.self, id, s.ID); err != nil || s.Home == nil || s.Home.Link != id {
			return err
		}
		s.Home.Entitlements = nil
		return sessions.Put(w.tx, s)
	})
}

// UnlinkHome removes one of a person's links, and ends their sessions. It may fail with [ErrLastWayIn].
func (r *Registry) UnlinkHome(ctx context.Context, by Actor, who, id string) error {
	return r.do(ctx, by, Reset, func(w *work) error {
		d, err := w.target(Reset, who)
		if err != nil {
			return err
		}
		return w.unlinkHome(d, id, "")
	})
}

func (w *work) unlinkHome(d *dossier, id, keepSession string) error {
	all, linkErr := w.homeLinksOf(d.ID)
	l, loginErr := w.loginOf(d, "")
	k, factorErr := w.factorSet(d.ID)
	if err := cmp.Or(linkErr, loginErr, factorErr); err != nil {
		return err
	}
	i := slices.IndexFunc(all, func(link HomeLink) bool { return link.ID == id })
	opens := func(f *storedFactor) bool { return f.Passkey != nil && f.Passkey.Verified && f.Account == "" }
	switch {
	case i < 0:
		return notFound("%s has no link to a home organisation with the id %.100q", d.Username, id)
	case len(all) == 1 && l.hash() == "" && !slices.ContainsFunc(k.Factors, opens):
		return ErrLastWayIn
	}
	return cmp.Or(w.endSessions(d.ID, keepSession), w.dropHomeLink(d, all[i]))
}

func (w *work) dropHomeLink(d *dossier, l HomeLink) error {
	return cmp.Or(homeLinks.Delete(w.tx, l.ID), w.record(Event{Action: "home.unlink", Person: d.ID, Detail: l.Provider}),
		w.tell(d, Mail{Kind: MailHomeUnlinked, About: l.Name}))
}

// mergeHomeLinks carries the duplicate's links over where its password would be.
func (w *work) mergeHomeLinks(d, gone *dossier) error {
	if !vouchedAsWell(d, gone) {
		return deleteAll(w.tx, &homeLinks, homeLinksByPerson, gone.ID)
	}
	theirs, err := homeLinks.FindAll(w.tx, homeLinksByPerson, gone.ID)
	for _, l := range theirs {
		l.Person = d.ID
		err = cmp.Or(err, homeLinks.Put(w.tx, l), w.tell(d, Mail{Kind: MailHomeLinked, About: l.Name}))
	}
	return err
}
