package registry

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"pedell/registry/store"
)

// Guest is one stay of a sponsored or short-term guest.
type Guest struct {
	// ID names the stay. Operations also take the guest's username, for the latest stay that the actor looks after.
	ID       string `json:"id"`
	Person   string `json:"person"`
	Username string `json:"username"`
	Name     string `json:"name"`
	Mail     string `json:"mail,omitempty"`
	// Kind is [RoleSponsoredGuest] or [RoleShortTermGuest].
	Kind     string  `json:"kind"`
	State    State   `json:"state"`
	Host     Mention `json:"host"`
	HostLeft bool    `json:"host_left,omitempty"`
	Unit     string  `json:"unit,omitempty"`
	UnitName string  `json:"unit_name,omitempty"`
	Contact  string  `json:"contact,omitempty"`
	Notify   Notify  `json:"notify,omitzero"`
	From     Date    `json:"from"`
	Until    Date    `json:"until"`
	// RenewUntil is the latest last day that a renewal could set today. It is empty if there can be none.
	RenewUntil   Date     `json:"renew_until,omitempty"`
	Entitlements []string `json:"entitlements,omitempty"`
	Batch        string   `json:"batch,omitempty"`
	Purpose      string   `json:"purpose,omitempty"`
	// Activated says that the guest has a password.
	Activated bool `json:"activated"`
	// MailCorrectable says that the first mail can still be sent to another address.
	MailCorrectable bool `json:"mail_correctable,omitempty"`
	// Manage says that the actor may change the stay. Otherwise they may only take it over.
	Manage bool `json:"manage"`
}

const hostTag, batchTag = "host", "batch"

func guestID(d *dossier, role Role) string { return d.ID + ":" + role.ID }

func (w *work) describeGuest(d *dossier, role Role) (*Guest, error) {
	s := role.Sponsorship
	g := &Guest{
		ID: guestID(d, role), Person: d.ID, Username: d.Username, Name: d.Name(), Mail: s.Mail, Kind: role.Kind,
		State: w.stateOn(&Person{Suspended: d.Suspended, Roles: []Role{role}}, w.today), Unit: role.Unit,
		Contact: s.Contact, Notify: s.Notify, From: role.From, Until: role.Until, RenewUntil: w.renewalLimit(role, w.today),
		Entitlements: w.gifts(d, role), Batch: s.Batch, Purpose: s.Purpose,
	}
	var errs [5]error
	g.Host, errs[0] = w.mention(s.Host)
	g.HostLeft, errs[1] = w.orphaned(role)
	g.UnitName, errs[2] = w.unitName(role.Unit)
	g.Activated, errs[3] = w.hasPassword(d)
	g.Manage, errs[4] = w.looksAfter(role)
	g.MailCorrectable = !g.Activated && w.onlyHostsWork(d)
	return g, cmp.Or(errs[:]...)
}

// orphaned reports whether a stay that is not over has a host who can no longer host.
func (w *work) orphaned(role Role) (bool, error) {
	if role.Until < w.today {
		return false, nil
	}
	host, err := w.byID(role.Sponsorship.Host)
	return err == nil && (host == nil || !w.hosts(&host.Person, w.today)), err
}

// looksAfter reports whether the actor may change a stay: its host, and the unit's heads and secretaries.
func (w *work) looksAfter(role Role) (bool, error) {
	if w.by.Host && slices.Contains(w.by.self.ids(), role.Sponsorship.Host) {
		return true, nil
	}
	if leads, err := w.leads(role.Unit); leads || err != nil {
		return leads, err
	}
	return w.reaches(EnterPeople, role.Unit)
}

// mayTakeOver reports whether the actor is a host in the unit of a stay whose own host has left, or
// its technical contact.
func (w *work) mayTakeOver(role Role) (bool, error) {
	orphaned, err := w.orphaned(role)
	if !orphaned || !w.by.Host {
		return false, err
	}
	line, err := w.lineage(role.Unit)
	inUnit := slices.ContainsFunc(w.hostingRoles(w.by.Person, w.today), func(own Role) bool { return slices.Contains(line, own.Unit) })
	return inUnit || slices.Contains(w.by.Person.addresses(), strings.ToLower(role.Sponsorship.Contact)), err
}

// seesStay reports whether a role is a stay that the actor may look at.
func (w *work) seesStay(role Role) (bool, error) {
	if role.Sponsorship.Host == "" {
		return false, nil
	}
	after, afterErr := w.looksAfter(role)
	reads, readErr := w.reaches(ReadPeople, role.Unit)
	if err := cmp.Or(afterErr, readErr); after || reads || err != nil {
		return err == nil, err
	}
	return w.mayTakeOver(role)
}

// stay finds a stay that the actor may look at, and returns the index of its role.
func (w *work) stay(which string) (d *dossier, index int, err error) {
	who, id, _ := strings.Cut(which, ":")
	unknown := notFound("there is no guest %.100q whom you look after", which)
	if d, err = w.find(who); errors.Is(err, ErrNotFound) {
		return nil, 0, unknown
	} else if err != nil {
		return nil, 0, err
	}
	index = -1
	for i, role := range d.Roles {
		if seen, err := w.seesStay(role); err != nil {
			return nil, 0, err
		} else if seen && (id == "" || role.ID == id) && (index < 0 || role.Until >= d.Roles[index].Until) {
			index = i
		}
	}
	if index < 0 {
		return nil, 0, unknown
	}
	return d, index, nil
}

// Guest returns one stay.
func (r *Registry) Guest(ctx context.Context, by Actor, which string) (*Guest, error) {
	return read(ctx, r, by, ReadGuests, func(w *work) (*Guest, error) {
		d, i, err := w.stay(which)
		if err != nil {
			return nil, err
		}
		return w.describeGuest(d, d.Roles[i])
	})
}

// GuestFilter selects among the stays that the actor may look at. Its empty fields select all that
// are not over, or can still be renewed.
type GuestFilter struct {
	// Own selects the actor's own guests, and Host someone's, by username or id.
	Own  bool
	Host string
	// Kind is [RoleSponsoredGuest] or [RoleShortTermGuest].
	Kind  string
	Batch string
	// Unit includes those below it.
	Unit string
	// Ending selects those whose last day comes within a month.
	Ending bool
	// HostLeft selects those who need a new host.
	HostLeft bool
	// Query is the beginnings of a guest's names or username.
	Query string
	// Ended adds those that are over.
	Ended bool
}

// Stays lists guests' stays, in the order in which the people were entered.
func (r *Registry) Stays(ctx context.Context, by Actor, filter GuestFilter, paging Paging) (Page[*Guest], error) {
	return read(ctx, r, by, ReadGuests, func(w *work) (Page[*Guest], error) {
		pages, pagerErr := newPager[*Guest](paging)
		ids, hosts, err := w.guestsFor(filter)
		if err = cmp.Or(pagerErr, err); err != nil {
			return Page[*Guest]{}, err
		}
		after, _, _ := strings.Cut(pages.after, ":")
		first, _ := slices.BinarySearch(ids, after)
		for _, id := range ids[first:] {
			stays, err := w.selectStays(id, filter, hosts)
			if err != nil {
				return Page[*Guest]{}, err
			}
			for _, g := range stays {
				if g.ID > pages.after && !pages.add(g, g.ID) {
					return pages.Page, nil
				}
			}
		}
		return pages.Page, nil
	})
}

// guestsFor returns, sorted, the ids of all who may pass a filter, and the ids of the host that it names.
func (w *work) guestsFor(f GuestFilter) (ids, hosts []string, err error) {
	tags := []string{tag(roleTag, RoleSponsoredGuest), tag(roleTag, RoleShortTermGuest)}
	host := w.by.self
	switch {
	case f.Host != "":
		host, err = w.target(ReadPeople, f.Host)
	case !f.Own:
		host = nil
	case host == nil:
		err = refuseField("host", "name the host")
	}
	switch {
	case err != nil:
		return nil, nil, err
	case host != nil:
		hosts, tags = host.ids(), nil
		for _, id := range hosts {
			tags = append(tags, tag(hostTag, id))
		}
	case f.Batch != "":
		tags = []string{tag(batchTag, f.Batch)}
	case f.Kind != "":
		tags = []string{tag(roleTag, f.Kind)}
	}
	for _, t := range tags {
		tagged, err := people.Keys(w.tx, byTag, t[:min(len(t), store.MaxKey/2)])
		if err != nil {
			return nil, nil, err
		}
		ids = append(ids, tagged...)
	}
	slices.Sort(ids)
	return slices.Compact(ids), hosts, nil
}

func (w *work) selectStays(id string, f GuestFilter, hosts []string) (stays []*Guest, _ error) {
	d, err := people.Get(w.tx, id)
	if d == nil {
		return nil, err
	}
	entry := nameEntry{terms: strings.Join(wordsOf(d.Name(), d.Username), " ")}
	if slices.ContainsFunc(wordsOf(f.Query), func(word string) bool { return entry.firstWith(word) == "" }) {
		return nil, nil
	}
	for _, role := range d.Roles {
		s := role.Sponsorship
		if hosts != nil && !slices.Contains(hosts, s.Host) || f.Kind != "" && role.Kind != f.Kind || f.Batch != "" && s.Batch != f.Batch ||
			!f.Ended && role.Until < w.today && (w.renewalLimit(role, w.today) == "" || superseded(d, role)) {
			continue
		}
		line, err := w.lineage(role.Unit)
		if err != nil {
			return nil, err
		}
		if f.Unit != "" && !slices.Contains(line, f.Unit) || f.Ending && !w.endsSoon(role.Until) {
			continue
		}
		if seen, err := w.seesStay(role); !seen {
			if err != nil {
				return nil, err
			}
			continue
		}
		g, err := w.describeGuest(d, role)
		if err != nil {
			return nil, err
		}
		if g.HostLeft || !f.HostLeft {
			stays = append(stays, g)
		}
	}
	slices.SortFunc(stays, func(a, b *Guest) int { return strings.Compare(a.ID, b.ID) })
	return stays, nil
}

// superseded reports whether the same host has the guest for a later stay.
func superseded(d *dossier, role Role) bool {
	return slices.ContainsFunc(d.Roles, func(later Role) bool {
		return later.Sponsorship.Host == role.Sponsorship.Host && later.Until > role.Until
	})
}

// Hosting is what a host's forms offer.
type Hosting struct {
	// Units are those in which the actor can have guests, their own first.
	Units        []*Unit  `json:"units"`
	Entitlements []string `json:"entitlements"`
	// Until is the latest last day of a stay that starts today.
	Until Date `json:"until"`
	// Requestable are the kinds of role that they can ask for.
	Requestable []string `json:"requestable_roles"`
	// NextBatch is a fresh value for [NewBatch.ID].
	NextBatch string `json:"-"`
}

// Hosting returns what the actor can offer a guest.
func (r *Registry) Hosting(ctx context.Context, by Actor) (*Hosting, error) {
	return read(ctx, r, by, HostGuests, func(w *work) (*Hosting, error) {
		h := &Hosting{
			Units: []*Unit{}, Entitlements: append([]string{}, w.Guests.Entitlements...), Until: w.Guests.lastOfTerm(w.today),
			Requestable: w.requestable(), NextBatch: w.newID(),
		}
		var own, below []string
		all, err := w.allUnits()
		if w.by.Host && err == nil {
			own, below, err = w.hostUnits(w.by.Person)
		}
		ids := with(own, below...)
		for _, u := range all {
			if reached, _ := w.reaches(EnterPeople, u.ID); reached { // all units have been read
				ids = with(ids, u.ID)
			}
		}
		for _, id := range ids {
			h.Units = with(h.Units, w.unitsRead[id])
		}
		return h, err
	})
}
