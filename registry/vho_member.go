package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/registry/store"
)

// Member is a membership, which is all that a community sees of a person.
type Member struct {
	ID              string `json:"id"`
	Community       string `json:"community"`
	Institution     string `json:"institution"`
	InstitutionName string `json:"institution_name"`
	Addressee
	// Username is empty until the member has agreed, unless the actor may look people up anyway.
	Username string `json:"username,omitempty"`
	From     Date   `json:"from"`
	Until    Date   `json:"until"`
	// Current says that today lies within those dates, and Ending that they end soon.
	Current bool `json:"current"`
	Ending  bool `json:"ending,omitempty"`
	// Terms is the version that they accepted, on the day Agreed. Someone who was entered has not yet.
	Terms  int      `json:"terms_version,omitempty"`
	Agreed Date     `json:"agreed,omitempty"`
	Groups []string `json:"groups,omitempty"`
}

// NewMember is the input of [Registry.AddMember].
type NewMember struct {
	NewAccount
	Institution string `json:"institution"`
	// Until is by default the end of the community's usual length.
	Until  Date     `json:"until,omitempty"`
	Groups []string `json:"groups,omitempty"`
}

// MemberChange is what can be changed of a membership. Nil and empty fields stay.
type MemberChange struct {
	Institution string    `json:"institution,omitempty"`
	Until       Date      `json:"until,omitempty"`
	Groups      *[]string `json:"groups,omitempty"`
}

// memberRenewal is how long before its end a membership can be renewed, unless a reminder comes earlier.
const memberRenewal Days = 60

func (w *work) renewableFrom(role *Role) Date {
	return role.Until.Add(-max(memberRenewal, slices.Max(w.VHO.Reminders)))
}

// usualEnd returns the last day of a membership that is given or renewed today. A renewal adds to
// the days that are left. The role may be nil.
func (w *work) usualEnd(c *Community, role *Role) Date {
	switch {
	case role == nil || role.Until < w.today:
		return termEnd(w.today, c.Length)
	case w.today < w.renewableFrom(role) || termEnd(w.today, c.Length) < role.Until:
		return max(role.Until, termEnd(w.today, c.Length))
	}
	return termEnd(role.Until.Add(1), c.Length)
}

// RenewedUntil returns the last day that a usual renewal would give a member today.
func (r *Registry) RenewedUntil(c *Community, m *Member) Date {
	return (&work{Registry: r, today: r.Today()}).usualEnd(c, &Role{Until: m.Until})
}

// endFor checks the last day that the actor names, and returns the usual one if they name none.
// A contact can give no more than that, and nothing to themselves.
func (m *remit) endFor(d *dossier, role *Role, until Date) (Date, error) {
	usual := m.usualEnd(m.c, role)
	until = cmp.Or(until, usual)
	if m.manager {
		return until, m.checkEnd(m.today, until, max(usual, lastOfYears(m.today, 5)), "a membership is given for at most five years")
	}
	if m.by.self.ID == d.ID {
		return until, &Refusal{Rule: RuleOwn, kind: ErrForbidden, Reason: "a contact does not decide their own membership; a colleague or a manager can"}
	}
	return until, m.checkEnd(m.today, until, usual, "only the community's managers give a longer membership than the usual one")
}

// takePlace counts one more member of an institution. Two transactions that both want the last
// place read the same range of the index and write into it, so the store lets only one commit.
func (m *remit) takePlace(in *Institution) (err error) {
	if in.Quota == 0 {
		return nil
	}
	taken, counted := m.taken[in.ID]
	if !counted {
		taken, _, err = m.countSeats(seatByPlace, in.Community, in.ID)
	}
	if m.taken[in.ID] = taken; err != nil || taken >= in.Quota {
		return cmp.Or(err, exceeds(RuleQuota, "institution", in.Quota, "all %d places of %s are taken", in.Quota, in.Name))
	}
	m.taken[in.ID]++
	return nil
}

func (w *work) requireEligible(in *Institution) error {
	if !in.eligibleOn(w.today) {
		return breach(RuleIneligible, "institution", "", "%s is suspended or no longer eligible", in.Name)
	}
	return nil
}

// enrol makes someone a member through an institution, or renews that. The caller stores the person.
func (m *remit) enrol(d *dossier, in *Institution, who Addressee, until Date, groups []string) (holder, error) {
	role := d.seatAt(RoleVHOMember, in.office())
	until, err := m.endFor(d, role, until)
	if err = cmp.Or(m.requireEligible(in), err); err == nil && (role == nil || role.Until < m.today) {
		if err = m.takePlace(in); err == nil {
			role, err = m.seat(d, RoleVHOMember, in.office(), who)
		}
	}
	if err != nil {
		return holder{}, err
	}
	role.Until, role.VHO.Reminded = until, m.today
	if len(groups) > 0 {
		err = m.regroup(role, groups)
	}
	return holder{d, role}, err
}

// AddMember makes someone a member without a request, and mails them.
func (r *Registry) AddMember(ctx context.Context, by Actor, community string, in NewMember) (*Member, error) {
	return writeIn(ctx, r, by, community, contactsToo, func(m *remit) (*Member, error) {
		at, err := m.stewarded(in.Institution)
		if err != nil {
			return nil, err
		}
		d, who, err := m.accountFor(in.NewAccount)
		if err != nil {
			return nil, err
		}
		if role := d.seatAt(RoleVHOMember, at.office()); role != nil && role.Until >= m.today {
			return nil, breach(RuleAlready, FieldMail, role.Until, "%s is a member through %s until %s already", cmp.Or(who.Mail, who.Name()), at.Name, role.Until)
		}
		h, err := m.addMember(d, at, who, in)
		if err != nil {
			return nil, err
		}
		return m.describeMember(h, at), nil
	})
}

func (m *remit) addMember(d *dossier, at *Institution, who Addressee, in NewMember) (holder, error) {
	h, err := m.enrol(d, at, who, in.Until, in.Groups)
	if err == nil {
		err = m.keepSeat(h, "member.add")
	}
	if err != nil {
		return h, err
	}
	return h, m.invite(h)
}

func (w *work) describeMember(h holder, in *Institution) *Member {
	role, s := h.role, h.role.VHO
	member := &Member{
		ID: role.ID, Community: s.Community, Institution: s.Institution, InstitutionName: in.Name, Addressee: s.Addressee,
		From: role.From, Until: role.Until, Current: role.ValidOn(w.today), Ending: w.endsSoon(role.Until),
		Terms: s.Terms, Agreed: s.Agreed, Groups: s.Groups,
	}
	if w.seesUsername(h) {
		member.Username = h.d.Username
	}
	return member
}

// seesUsername is false for someone whom a manager has only entered: their username could tell
// that they had an account before, and under which name.
func (w *work) seesUsername(h holder) bool {
	return h.role.VHO.Agreed != "" || w.by.Everywhere(ReadPeople) || w.by.self != nil && w.by.self.ID == h.d.ID
}

// member finds a membership that the actor manages by its id, its mail address or its holder's username.
func (m *remit) member(text string) (holder, *Institution, error) {
	text = foldUsername(shorten(text))
	identified, idErr := people.FindAll(m.tx, bySeat, tag(seatByID, text))
	addressed, mailErr := people.FindAll(m.tx, bySeat, tag(seatByMail, text))
	named, err := people.FindAll(m.tx, byUsername, text)
	var found []holder
	var at *Institution
	for _, d := range slices.Concat(identified, addressed, named) {
		for _, h := range d.seats(RoleVHOMember) {
			s := h.role.VHO
			if s.Community != m.c.ID || h.role.ID != text && strings.ToLower(s.Mail) != text && (d.Username != text || !m.seesUsername(h)) {
				continue
			}
			in, getErr := institutions.Get(m.tx, store.Key(s.Community, s.Institution))
			if err = cmp.Or(err, getErr); in != nil && m.stewards(in) {
				found, at = append(found, h), in
			}
		}
	}
	switch err = cmp.Or(idErr, mailErr, err); {
	case err != nil || len(found) == 0:
		return holder{}, nil, cmp.Or(err, notFound("%s has no member %.100q whom you look after", m.c.Name, text))
	case len(found) > 1:
		return holder{}, nil, refuse("%s has %d memberships in %s; name one by its id", text, len(found), m.c.Name)
	}
	return found[0], at, nil
}

// Member returns one membership. Like all operations on one, it takes its id, its mail address, or
// a username that the actor can see.
func (r *Registry) Member(ctx context.Context, by Actor, community, member string) (*Member, error) {
	return readIn(ctx, r, by, community, contactsToo, func(m *remit) (*Member, error) {
		h, in, err := m.member(member)
		if err != nil {
			return nil, err
		}
		return m.describeMember(h, in), nil
	})
}

// ChangeMember changes a membership. A later last day renews it, also after it has ended.
func (r *Registry) ChangeMember(ctx context.Context, by Actor, community, member string, c MemberChange) (*Member, error) {
	return writeIn(ctx, r, by, community, contactsToo, func(m *remit) (*Member, error) {
		h, in, err := m.member(member)
		if err == nil {
			in, _, err = m.changeMember(h, in, c)
		}
		if err != nil {
			return nil, err
		}
		return m.describeMember(h, in), nil
	})
}

// changeMember returns the member's institution afterwards, and whether anything is different.
func (m *remit) changeMember(h holder, from *Institution, c MemberChange) (in *Institution, changed bool, err error) {
	was, groups := h.role.Until, h.role.VHO.Groups
	if in, err = m.moveMember(h, from, c.Institution); err != nil {
		return nil, false, err
	}
	if c.Until != "" && c.Until != was {
		if h.role.Until, err = m.endFor(h.d, h.role, c.Until); was < m.today {
			h.role.From = m.today
		}
	}
	moved, longer := in.ID != from.ID, h.role.Until > was
	if moved || longer {
		err = cmp.Or(err, m.requireEligible(in))
	}
	if h.role.Until >= m.today && (moved || was < m.today) {
		err = cmp.Or(err, m.takePlace(in))
	}
	if c.Groups != nil {
		err = cmp.Or(err, m.regroup(h.role, *c.Groups))
	}
	if err != nil || !moved && h.role.Until == was && slices.Equal(groups, h.role.VHO.Groups) {
		return in, false, err
	}
	if longer {
		h.role.VHO.Reminded, err = m.today, m.tellRenewed(h)
	}
	return in, true, cmp.Or(err, m.keepSeat(h, "member.change"))
}

func (m *remit) moveMember(h holder, from *Institution, to string) (*Institution, error) {
	if to == "" {
		return from, nil
	}
	in, err := m.covered(to)
	switch {
	case err != nil || in.ID == from.ID:
		return in, err
	case !m.manager:
		return nil, m.requireManager()
	case h.d.seatAt(RoleVHOMember, in.office()) != nil:
		return nil, breach(RuleAlready, "institution", "", "they have or had a membership through %s; renew that one", in.Name)
	}
	h.role.VHO.Institution = in.ID
	return in, nil
}

// tellRenewed stays silent past the limit on mails, since the renewal counts without one.
func (m *remit) tellRenewed(h holder) error {
	if allowed, err := charge(m.tx, []counter{m.counter(welcomesPerAddress, h.role.ID)}); !allowed {
		return err
	}
	mail, err := m.aboutSeat(h)
	mail.Kind = MailVHORenewed
	return cmp.Or(err, m.tell(h.d, mail))
}

// EndMember ends a membership at once, which frees its place.
func (r *Registry) EndMember(ctx context.Context, by Actor, community, member string) (*Member, error) {
	return writeIn(ctx, r, by, community, contactsToo, func(m *remit) (*Member, error) {
		h, in, err := m.member(member)
		if err == nil {
			err = m.endMembership(h, "member.end")
		}
		if err != nil {
			return nil, err
		}
		return m.describeMember(h, in), nil
	})
}

func (w *work) requireCurrent(role *Role) error {
	if role.Until < w.today {
		return breach(RuleTooLate, "", role.Until, "the membership ended on %s", role.Until)
	}
	return nil
}

func (w *work) endMembership(h holder, action Action) error {
	if err := w.requireCurrent(h.role); err != nil {
		return err
	}
	w.unseat(h.role)
	return w.keepSeat(h, action)
}

// WelcomeAgain sends a member their first mail again, with a new activation link if they need one.
func (r *Registry) WelcomeAgain(ctx context.Context, by Actor, community, member string) error {
	return r.doIn(ctx, by, community, contactsToo, func(m *remit) error {
		h, _, err := m.member(member)
		if err != nil {
			return err
		}
		return cmp.Or(m.requireMail(), m.requireCurrent(h.role), m.invite(h), m.record(Event{Action: "member.welcome", Person: h.d.ID, Detail: m.c.ID}))
	})
}

// membersDue returns the memberships for which a day of reminding has come since the last was
// dealt with. Several that downtime has piled up make one mail.
func (w *work) membersDue(d *dossier) []holder {
	return slices.DeleteFunc(d.seats(RoleVHOMember), func(h holder) bool {
		return !w.SendsMail || d.Suspended || h.role.Until < w.today || !slices.ContainsFunc(w.VHO.Reminders, func(before Days) bool {
			day := h.role.Until.Add(-before)
			return h.role.VHO.Reminded < day && day <= w.today
		})
	})
}

// remindMembers sends a member's reminders, and counts them. The caller stores the person.
func (w *work) remindMembers(d *dossier, done *Upkeep) error {
	for _, h := range w.membersDue(d) {
		h.role.VHO.Reminded = w.today
		done.Reminded++
		m, err := w.aboutSeat(h)
		m.Kind = MailVHOEnding
		if err = cmp.Or(err, w.tell(d, m)); err != nil {
			return err
		}
	}
	return nil
}
