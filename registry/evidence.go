package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/netip"
	"time"

	"pedell/registry/store"
)

// Progress is an open request as whoever has its link sees it.
type Progress struct {
	Kind ApplicationKind
	// Stage is [StageApplicant] until [Registry.ConfirmAddress].
	Stage  Stage
	Lapses Date
	*VHOWish
	*VHORequest
}

// linkedWish finds the open request to a community that a token leads to, or fails with [ErrLink].
func (w *work) linkedWish(token LinkToken) (*storedApplication, error) {
	a, err := w.linked(token)
	if err != nil || a.VHO == nil {
		return nil, cmp.Or(err, ErrLink)
	}
	return a, nil
}

// applicantAt is linkedWish for a member who has proven their address.
func (w *work) applicantAt(token LinkToken) (*storedApplication, error) {
	a, err := w.linkedWish(token)
	if err != nil || a.Stage != StageInstitution {
		return nil, cmp.Or(err, ErrLink)
	}
	return a, nil
}

// OpenCommunityLink describes the request behind a link, or fails with [ErrLink]. It changes nothing.
func (r *Registry) OpenCommunityLink(ctx context.Context, token LinkToken) (*Progress, error) {
	return read(ctx, r, system, anyone, func(w *work) (*Progress, error) {
		a, err := w.linkedWish(token)
		if err != nil {
			return nil, err
		}
		request, err := w.describeWish(&a.Application)
		return &Progress{a.Kind, a.Stage, w.lastDayOf(a), a.VHO, request}, err
	})
}

// ConfirmAddress spends the link from a public form, and passes the request to those who decide.
// The token that it returns, and mails, leads to the request until it ends.
func (r *Registry) ConfirmAddress(ctx context.Context, token LinkToken, from netip.Addr) (LinkToken, error) {
	next := LinkToken(rand.Text())
	err := r.anonymously(ctx, from, func(w *work) error {
		a, err := w.linkedWish(token)
		if err != nil || a.Stage != StageApplicant {
			return cmp.Or(err, ErrLink)
		}
		c, communityErr := communities.Get(w.tx, a.VHO.Community)
		in, err := institutions.Get(w.tx, store.Key(a.VHO.Community, a.VHO.Institution.ID))
		if c == nil || in == nil && a.forMember() {
			return cmp.Or(communityErr, err, ErrLink)
		}
		a.Network = w.strangersNetwork()
		if err := cmp.Or(err, w.takeRoomInOffice(&a.Application, a.Network)); err != nil {
			return err
		}
		a.Watch = hashOf(next)
		return cmp.Or(w.note(a, "request.open"), w.concludeStage(a, Verdict{Approve: true}, ""), w.tellNext(a, next))
	})
	if err != nil {
		return "", err
	}
	return next, nil
}

// WithdrawByLink is [Registry.Withdraw] for someone who has no account yet.
func (r *Registry) WithdrawByLink(ctx context.Context, token LinkToken, from netip.Addr) error {
	var shred bool
	err := r.anonymously(ctx, from, func(w *work) error {
		a, err := w.linkedWish(token)
		if err != nil {
			return err
		}
		if shred = a.hasEvidence(); a.Stage == StageApplicant { // it may be the work of a stranger
			return cmp.Or(applications.Delete(w.tx, a.ID), w.oweScrub())
		}
		return w.closeApplication(a, ApplicationWithdrawn)
	})
	r.shred(ctx, shred && err == nil)
	return err
}

// storedEvidence is a member's proof of affiliation, or the document that goes with a role request,
// which has no community. It is sealed with the site's key, and ends with its request.
type storedEvidence struct {
	Community string    `json:"community"`
	Request   string    `json:"request"`
	Person    string    `json:"person,omitempty"`
	Sealed    []byte    `json:"sealed"`
	Expires   time.Time `json:"expires"`
}

var (
	evidenceByPerson = indexOn("person", func(e *storedEvidence) string { return e.Person })
	evidence         = store.Table[storedEvidence]{
		Name: "evidence", Key: func(e *storedEvidence) string { return store.Key(e.Community, e.Request) },
		Indexes: []*store.Index[storedEvidence]{evidenceByPerson},
		Expires: func(e *storedEvidence) time.Time { return e.Expires },
	}
	uploadsPerRequest = limit{"vho-upload", 5, time.Hour}
)

// evidenceType returns where the media type of a request's proof is kept, or nil if it takes none.
func (a *Application) evidenceType() *string {
	switch {
	case a.Role != nil:
		return &a.Role.Evidence
	case a.forMember():
		return &a.VHO.Evidence
	}
	return nil
}

func (a *Application) hasEvidence() bool { return a.evidenceType() != nil && *a.evidenceType() != "" }

func (a *Application) community() string { return cmp.Or(a.VHO, &VHOWish{}).Community }

func (a *Application) evidenceKey() string { return store.Key(a.community(), a.ID) }

// AttachEvidenceByLink is [Registry.AttachEvidence] for someone who has no account yet.
func (r *Registry) AttachEvidenceByLink(ctx context.Context, token LinkToken, data []byte, from netip.Addr) error {
	return r.anonymously(ctx, from, func(w *work) error {
		a, err := w.applicantAt(token)
		if err != nil {
			return err
		}
		return w.attachEvidence(a, data)
	})
}

// AttachEvidence adds a proof to a request, in the place of any earlier one.
func (r *Registry) AttachEvidence(ctx context.Context, by Actor, request string, data []byte) error {
	return r.do(ctx, by, anyone, func(w *work) error {
		a, err := w.awaitingEvidence(request)
		if err != nil {
			return err
		}
		if err := w.requireOpen(a); err != nil {
			return err
		}
		return w.attachEvidence(a, data)
	})
}

// awaitingEvidence finds a person's own request. Tokens and the command line ask for roles in another's name, so they
// get those that they sent or, as operators, all of them.
func (w *work) awaitingEvidence(id string) (*storedApplication, error) {
	refusal := forbid("only whoever asks for a membership or a role can add a proof to that request")
	if w.by.self == nil && !w.by.May(Administer) {
		a, err := applications.Get(w.tx, id)
		if a == nil || a.Kind != RoleApplication || !w.by.answersFor(a.Sender) {
			return nil, cmp.Or(err, refusal)
		}
		return a, w.requireUnit(EnterPeople, a.Role.Role.Unit)
	}
	a, err := w.application(id)
	if err != nil || w.asked(a) && a.evidenceType() != nil || w.by.self == nil && a.Kind == RoleApplication {
		return a, err
	}
	return nil, refusal
}

func (w *work) attachEvidence(a *storedApplication, data []byte) error {
	kind := mediaType(data)
	first := !a.hasEvidence()
	switch err := checkSize("evidence", data, MaxEvidenceBytes); {
	case err != nil:
		return err
	case len(data) == 0:
		return breach(RuleRequired, "evidence", "", "choose a file that is not empty")
	case kind == "":
		return breach(RuleFileType, "evidence", "", "a proof is a PDF file, or a PNG, JPEG, GIF or WebP picture")
	case first:
		if err := w.requireRoomForProof(a); err != nil {
			return err
		}
	}
	if allowed, err := charge(w.tx, []counter{w.counter(uploadsPerRequest, a.ID)}); !allowed {
		return cmp.Or(err, breach(RuleBusy, "evidence", "", "too many files have come for this request; try again in an hour"))
	}
	*a.evidenceType() = kind
	err := cmp.Or(w.keepEvidence(a, w.Sealer.Seal(data)), applications.Put(w.tx, a), w.note(a, "request.evidence"))
	if err != nil || !first || a.VHO == nil {
		return err
	}
	m, err := w.mailAbout(a)
	m.Kind, m.Lapses, m.Evidence = MailRequestWaiting, w.lastDayOf(a), true
	return cmp.Or(err, w.tellOffice(a.VHO.office(), m, a.Requester))
}

// keepEvidence stores a proof until the stage that its request is in lapses.
func (w *work) keepEvidence(a *storedApplication, sealed []byte) error {
	lapse, err := time.ParseInLocation(time.DateOnly, string(w.lastDayOf(a).Add(1)), w.Zone)
	return cmp.Or(err, evidence.Put(w.tx, &storedEvidence{a.community(), a.ID, a.Requester, sealed, lapse}))
}

// prolongEvidence takes a proof, if there is one, along into its request's next stage.
func (w *work) prolongEvidence(a *storedApplication) error {
	e, err := evidence.Get(w.tx, a.evidenceKey())
	if e == nil {
		return err
	}
	return w.keepEvidence(a, e.Sealed)
}

// Evidence returns the proof of a request that the actor can decide, and records that they saw it.
func (r *Registry) Evidence(ctx context.Context, by Actor, request string) (*File, error) {
	return write(ctx, r, by, anyone, func(w *work) (*File, error) {
		a, err := w.application(request)
		if err != nil {
			return nil, err
		}
		var e *storedEvidence
		if a.hasEvidence() && w.current(a) == ApplicationOpen {
			e, err = evidence.Get(w.tx, a.evidenceKey())
		}
		if e == nil {
			return nil, cmp.Or(err, notFound("the request has no proof; a proof is deleted when its request ends"))
		}
		if err := w.mayDecide(a); err != nil {
			return nil, err
		}
		data, err := w.Sealer.Open(e.Sealed)
		return &File{*a.evidenceType(), data}, cmp.Or(err, w.note(a, "request.read-evidence"))
	})
}

// dropEvidence deletes the proof of a request that ends. The caller stores the request.
func (w *work) dropEvidence(a *storedApplication) error {
	if !a.hasEvidence() {
		return nil
	}
	*a.evidenceType() = ""
	return cmp.Or(evidence.Delete(w.tx, a.evidenceKey()), w.oweScrub())
}

// shred overwrites the bytes of a proof that has just been deleted, if one has.
func (r *Registry) shred(ctx context.Context, deleted bool) {
	if deleted {
		_ = r.scrub(ctx) // The decision stands. The scrub stays owed, and Daily makes up for it or reports why it cannot.
	}
}
