package registry

import (
	"cmp"
	"context"
	"net/netip"
	"strings"
	"time"

	"pedell/registry/internal/names"
	"pedell/registry/store"
)

// MemberRegistration is what the form for members asks.
type MemberRegistration struct {
	// Addressee is ignored for someone who is signed in.
	Addressee
	Institution string `json:"institution"`
	// Terms is the version that was shown and accepted, or zero.
	Terms  int    `json:"terms_version,omitempty"`
	Remark string `json:"remark,omitempty"`
}

// InstitutionRegistration is what the form for institutions asks.
type InstitutionRegistration struct {
	// Contact is ignored for someone who is signed in.
	Contact Addressee `json:"contact"`
	// Identity needs only the ID of one of the [Registry.KnownInstitutions], or else a name and an address.
	Identity
	// Networks are by default, for a contact who is signed in, those that they have given another community.
	Networks []netip.Prefix    `json:"networks,omitempty"`
	Answers  map[string]string `json:"answers,omitempty"`
	Terms    int               `json:"terms_version,omitempty"`
	Remark   string            `json:"remark,omitempty"`
}

// These bound what the forms can cause. A whole seminar may register from one address.
var (
	applicationsPerAddress = limit{"vho-register-address", 100, 2 * time.Minute}
	applicationsPerSite    = limit{"vho-register-site", 2000, 30 * time.Second}
	applicationsPerActor   = limit{"vho-register-actor", 20, time.Hour}
	applicationsPerManager = limit{"vho-register-manager", 200, 10 * time.Minute}
)

func (w *work) requireForm(c *Community, closed bool) error {
	if closed || !w.SendsMail {
		return breach(RuleClosed, "", "", "%s takes no such registrations", c.Name)
	}
	return nil
}

// memberWish checks all of a registration but who it is from.
func (w *work) memberWish(c *Community, in MemberRegistration) (*VHOWish, error) {
	at, err := w.institution(c.ID, in.Institution)
	switch {
	case err != nil:
		return nil, err
	case strings.TrimSpace(in.Institution) == "":
		return nil, breach(RuleRequired, "institution", "", "choose your institution")
	case at == nil:
		return nil, breach(RuleUnknown, "institution", "", "%s has no institution %.100q", c.Name, in.Institution)
	}
	wish := &VHOWish{Community: c.ID, Applicant: in.Addressee, Terms: in.Terms, Agreed: w.today}
	wish.Institution.Identity = Identity{ID: at.ID, Name: at.Name}
	wish.Remark, err = checkLines("remark", in.Remark, maxNoteLength/4)
	return wish, cmp.Or(w.requireEligible(at), err, c.requireTerms(in.Terms))
}

// institutionWish checks all of a registration but who it is from.
func (w *work) institutionWish(c *Community, in InstitutionRegistration) (*VHOWish, error) {
	wish := &VHOWish{Community: c.ID, Applicant: in.Contact, Terms: in.Terms, Agreed: w.today}
	wish.Institution = Institution{Identity: in.Identity, Networks: in.Networks, Answers: in.Answers}
	wish.Institution.Virtual = false // it would skip the formal check
	known, err := w.checkNewcomer(c, &wish.Institution)
	switch {
	case err != nil:
		return nil, err
	case !known && in.Name == "":
		return nil, breach(RuleUnknown, "id", "", "no institution %.100q is known; give its name and address", in.ID)
	case !known && wish.Institution.Address == "":
		return nil, breach(RuleRequired, "address", "", "the institution's postal address is needed")
	case !known:
		wish.Institution.ID = names.Slug(wish.Institution.Name) // or a stranger could take the ID of another
	}
	for _, q := range c.Questions {
		if q.Required && wish.Institution.Answers[q.ID] == "" {
			return nil, breach(RuleRequired, Field("answers."+q.ID), "", "%s needs an answer to: %s", c.Name, q.Text.In(""))
		}
	}
	wish.Remark, err = checkLines("remark", in.Remark, maxNoteLength/4)
	return wish, cmp.Or(err, c.requireTerms(in.Terms))
}

// RegisterMember takes the public form, and mails a link that proves the applicant's address. It
// looks nobody up, so nothing in its result or its timing tells who has an account.
func (r *Registry) RegisterMember(ctx context.Context, community string, in MemberRegistration, from netip.Addr) error {
	return r.register(ctx, community, MemberApplication, from, func(w *work, c *Community) (*VHOWish, error) {
		in := in
		var whoErr error
		in.Addressee, whoErr = w.cleanOutsider(in.Addressee)
		wish, err := w.memberWish(c, in)
		return wish, cmp.Or(w.requireForm(c, c.NoMemberRegistration), whoErr, err)
	})
}

// RegisterInstitution is [Registry.RegisterMember] for an institution and its contact.
func (r *Registry) RegisterInstitution(ctx context.Context, community string, in InstitutionRegistration, from netip.Addr) error {
	return r.register(ctx, community, InstitutionApplication, from, func(w *work, c *Community) (*VHOWish, error) {
		in := in
		var whoErr error
		in.Contact, whoErr = w.cleanOutsider(in.Contact)
		wish, err := w.institutionWish(c, in)
		return wish, cmp.Or(w.requireForm(c, c.NoInstitutionRegistration), err, whoErr)
	})
}

func (r *Registry) register(ctx context.Context, community string, kind ApplicationKind, from netip.Addr, read func(*work, *Community) (*VHOWish, error)) error {
	return r.anonymously(ctx, from, func(w *work) error {
		c, err := w.needCommunity(community)
		if err != nil {
			return err
		}
		wish, err := read(w, c)
		if err != nil {
			return err
		}
		allowed, err := charge(w.tx, []counter{
			w.counter(applicationsPerAddress, networkOf(from)), w.counter(mailsPerOutsider, mailbox(wish.Applicant.Mail)),
			w.counter(applicationsPerSite, ""),
		})
		if !allowed {
			return cmp.Or(err, breach(RuleBusy, "", "", "there have been too many registrations from here or for this address; try again tomorrow"))
		}
		_, err = w.submit(Application{Kind: kind, VHO: wish})
		return err
	})
}

// JoinCommunity asks for a membership for the actor's own account.
func (r *Registry) JoinCommunity(ctx context.Context, by Actor, community string, in MemberRegistration) (*ApplicationView, error) {
	return write(ctx, r, by, oneself, func(w *work) (*ApplicationView, error) {
		c, err := w.communityToJoin(community)
		if err != nil {
			return nil, err
		}
		in := in
		in.Addressee = w.by.self.addressee()
		wish, err := w.memberWish(c, in)
		if err = cmp.Or(w.requireForm(c, c.NoMemberRegistration), err); err != nil {
			return nil, err
		}
		if role := w.by.self.seatAt(RoleVHOMember, wish.office()); role != nil && w.today < w.renewableFrom(role) && w.today <= role.Until {
			return nil, breach(RuleAlready, "institution", role.Until, "you are a member through %s until %s already", wish.Institution.Name, role.Until)
		}
		return w.submitInSession(MemberApplication, wish)
	})
}

// JoinWithInstitution registers an institution, with the actor as its contact.
func (r *Registry) JoinWithInstitution(ctx context.Context, by Actor, community string, in InstitutionRegistration) (*ApplicationView, error) {
	return write(ctx, r, by, oneself, func(w *work) (*ApplicationView, error) {
		c, err := w.communityToJoin(community)
		if err != nil {
			return nil, err
		}
		in := in
		in.Contact = w.by.self.addressee()
		wish, err := w.institutionWish(c, in)
		if err = cmp.Or(w.requireForm(c, c.NoInstitutionRegistration), err); err != nil {
			return nil, err
		}
		for _, o := range w.by.Offices {
			if o.Institution != wish.Institution.ID || len(wish.Institution.Networks) > 0 {
				continue
			}
			if own, err := institutions.Get(w.tx, store.Key(o.Community, o.Institution)); err != nil {
				return nil, err
			} else if own != nil && !own.Virtual {
				wish.Institution.Networks = own.Networks
			}
		}
		return w.submitInSession(InstitutionApplication, wish)
	})
}

func (w *work) communityToJoin(community string) (*Community, error) {
	if w.by.self.throwaway() || w.by.session.Account != "" {
		return nil, forbid("only someone's first, personal account can join a community")
	}
	return w.needCommunity(community)
}

// submitInSession opens a request of an actor who is known, and so has no address to prove.
func (w *work) submitInSession(kind ApplicationKind, wish *VHOWish) (*ApplicationView, error) {
	a, rate := Application{Kind: kind, VHO: wish}, applicationsPerActor
	if w.by.self != nil {
		a.Requester = w.by.self.ID
	}
	if wish.byManager() {
		rate = applicationsPerManager
	}
	if allowed, err := charge(w.tx, []counter{w.counter(rate, w.by.name)}); !allowed {
		return nil, cmp.Or(err, breach(RuleBusy, "", "", "too many requests have come from you; try again tomorrow"))
	}
	if err := w.takeRoomInOffice(&a, ""); err != nil {
		return nil, err
	}
	stored, err := w.submit(a)
	switch {
	case err != nil:
	case a.Requester == "":
		err = w.note(stored, "request.open")
	case !wish.byManager():
		err = w.tellNext(stored, "")
	}
	if err != nil {
		return nil, err
	}
	return w.viewApplication(stored)
}

// tellNext tells an applicant what happens next. Someone from outside gets the token that leads back to their request.
func (w *work) tellNext(a *storedApplication, token LinkToken) error {
	m, mailErr := w.mailAbout(a)
	request, err := w.describeWish(&a.Application)
	m.Kind, m.Token, m.Lapses = MailVHONext, token, w.lastDayOf(a)
	m.Evidence, m.Instructions = request.WantsEvidence, request.Instructions.In(m.Language)
	if err = cmp.Or(mailErr, err); a.Requester != "" {
		return cmp.Or(err, w.tellAtWork(w.by.self, m))
	}
	m.Name = a.VHO.Applicant.Name()
	return cmp.Or(err, w.tellOutsider("", m.To, m))
}
