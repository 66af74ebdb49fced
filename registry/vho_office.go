package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/registry/store"
)

// Office is a part in running a community: as its manager or, with an institution, as that one's contact.
type Office struct {
	Community   string `json:"community"`
	Institution string `json:"institution,omitempty"`
}

// Officer is a manager or a contact.
type Officer struct {
	ID string `json:"id"`
	Addressee
	Since Date `json:"since"`
}

func (o Office) kind() string {
	if o.Institution == "" {
		return roleVHOManager
	}
	return roleVHOContact
}

// offices returns those that someone holds today.
func (w *work) offices(p *Person) (held []Office) {
	for _, role := range p.Roles {
		if role.VHO != nil && role.Kind != RoleVHOMember && role.ValidOn(w.today) {
			held = with(held, role.VHO.Office)
		}
	}
	return held
}

// officers returns those who hold an office today.
func (w *work) officers(o Office) (all []holder, _ error) {
	found, err := people.FindAll(w.tx, bySeat, store.Key(seatByOffice, o.Community, o.Institution))
	for _, d := range found {
		for _, h := range d.seats(o.kind()) {
			if h.role.VHO.Office == o && h.role.ValidOn(w.today) {
				all = append(all, h)
			}
		}
	}
	return all, err
}

func (h holder) officer() Officer { return Officer{h.role.ID, h.role.VHO.Addressee, h.role.From} }

// office returns an office of the community by its IDs, if the actor may look at it.
func (m *remit) office(o Office) (Office, error) {
	if o.Institution == "" {
		return Office{Community: m.c.ID}, m.requireManager()
	}
	in, err := m.covered(o.Institution)
	if err != nil {
		return o, err
	}
	return Office{m.c.ID, in.ID}, nil
}

// officeToFill is office for a change. Nobody hands on an office that they hold.
func (m *remit) officeToFill(o Office) (Office, error) {
	o, err := m.office(o)
	if err == nil && o.Institution == "" {
		err = m.require(OverseeVHO)
	}
	return o, err
}

const maxOfficers = 50

// AddOfficer makes someone a manager, which the service team does, or a contact, which managers do.
func (r *Registry) AddOfficer(ctx context.Context, by Actor, o Office, who NewAccount) (*Officer, error) {
	return writeIn(ctx, r, by, o.Community, managers, func(m *remit) (*Officer, error) {
		o, err := m.officeToFill(o)
		if err != nil {
			return nil, err
		}
		d, known, err := m.officerAccount(o, who)
		if err != nil {
			return nil, err
		}
		h, err := m.appoint(d, o, known)
		if err != nil {
			return nil, err
		}
		return new(h.officer()), m.invite(h)
	})
}

// officerAccount lets the service team, who are the site's own staff, name a colleague by their address.
func (m *remit) officerAccount(o Office, in NewAccount) (*dossier, Addressee, error) {
	who, err := m.cleanAddressee(in.Addressee)
	if address := strings.ToLower(who.Mail); err == nil && in.Username == "" && o.Institution == "" && m.checkOutside(address) != nil {
		found, err := people.FindAll(m.tx, byMail, address)
		for _, d := range found {
			if slices.Contains(d.addresses(), address) && m.welcome(&d.Person) {
				return d, who, err
			}
		}
		if err != nil || m.issues(address) {
			return nil, who, cmp.Or(err, breach(RuleUnknown, FieldMail, "", "no account of this site has the address %s", who.Mail))
		}
	}
	return m.accountFor(in)
}

func (w *work) appoint(d *dossier, o Office, who Addressee) (holder, error) {
	others, err := w.officers(o)
	switch {
	case err != nil:
		return holder{}, err
	case slices.ContainsFunc(others, func(h holder) bool { return h.d.ID == d.ID }):
		return holder{}, breach(RuleAlready, FieldMail, "", "%s has this office already", cmp.Or(who.Mail, who.Name()))
	case len(others) >= maxOfficers:
		return holder{}, tooMany("", maxOfficers, "at most %d people can share an office", maxOfficers)
	}
	role, err := w.seat(d, o.kind(), o, who)
	if err != nil {
		return holder{}, err
	}
	return holder{d, role}, w.keepSeat(holder{d, role}, "manager.add")
}

// RemoveOfficer ends the office of whoever has this [Officer.ID] or mail address.
func (r *Registry) RemoveOfficer(ctx context.Context, by Actor, o Office, idOrMail string) error {
	return r.doIn(ctx, by, o.Community, managers, func(m *remit) error {
		o, err := m.officeToFill(o)
		if err != nil {
			return err
		}
		all, err := m.officers(o)
		i := slices.IndexFunc(all, func(h holder) bool {
			return h.role.ID == idOrMail || idOrMail != "" && strings.EqualFold(h.role.VHO.Mail, idOrMail) ||
				m.by.isOperator() && h.d.Username == foldUsername(idOrMail)
		})
		if i < 0 {
			return cmp.Or(err, notFound("%.100q does not have this office", idOrMail))
		}
		m.unseat(all[i].role)
		return m.keepSeat(all[i], "manager.remove")
	})
}

// Officers lists a community's managers, or an institution's contacts, by name.
func (r *Registry) Officers(ctx context.Context, by Actor, o Office) ([]Officer, error) {
	return readIn(ctx, r, by, o.Community, contactsToo, func(m *remit) ([]Officer, error) {
		o, err := m.office(o)
		if err != nil {
			return nil, err
		}
		found, err := m.officers(o)
		all := []Officer{}
		for _, h := range found {
			all = append(all, h.officer())
		}
		return sortByName(all, func(o Officer) string { return o.FamilyName + " " + o.GivenName }), err
	})
}

// dissolve clears up before an institution or a community goes. Its roles end and lose their
// seats, and its requests are withdrawn, so that nothing passes to a later one of the same name.
func (m *remit) dissolve(o Office) error {
	officers, officersErr := people.Keys(m.tx, bySeat, store.Key(seatByOffice, o.Community, o.Institution))
	members, err := m.holdersOf(seatByPlace, o.Community, o.Institution)
	for _, id := range with(officers, members...) {
		err = cmp.Or(err, m.changeSeats(id, func(role *Role) {
			if role.VHO.Office == o {
				m.unseat(role)
				role.VHO = nil
			}
		}))
	}
	open, openErr := m.openRequests(o)
	if o.Institution == "" {
		unchecked, uncheckedErr := m.openRequests(Office{})
		open = append(open, slices.DeleteFunc(unchecked, func(a *storedApplication) bool { return a.VHO.Community != o.Community })...)
		err = cmp.Or(err, uncheckedErr)
	}
	for _, a := range open {
		err = cmp.Or(err, m.closeApplication(a, ApplicationDeclined))
	}
	return cmp.Or(officersErr, err, openErr)
}

// holdersOf returns the ids of the people whom bySeat has under values that begin with these parts.
func (w *work) holdersOf(parts ...string) (ids []string, _ error) {
	entries, err := collect(people.Entries(w.tx, bySeat, store.Prefix(parts...)))
	for _, e := range entries {
		ids = append(ids, e.Key)
	}
	return ids, err
}

// changeSeats applies a change to each role that someone has in the VHO, and stores them.
func (w *work) changeSeats(id string, change func(*Role)) error {
	d, err := people.Get(w.tx, id)
	if d == nil {
		return err
	}
	for i := range d.Roles {
		if d.Roles[i].VHO != nil {
			change(&d.Roles[i])
		}
	}
	return w.putPerson(d)
}
