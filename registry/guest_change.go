package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// renewalWindow is how long before its end a stay can be renewed for a whole term more, and how
// long after it at all. So renewals cannot be piled up.
const renewalWindow Days = 90

// renewalLimit returns the latest last day that a renewal on a day could set, or "".
func (w *work) renewalLimit(role Role, day Date) Date {
	limit := w.Guests.lastOfTerm(max(day, role.From))
	switch {
	case role.Kind != RoleSponsoredGuest || role.Until.Add(renewalWindow) < day:
		return ""
	case role.ValidOn(day) && role.Until <= day.Add(min(renewalWindow, cmp.Or(w.Guests.Longest, renewalWindow))):
		return w.Guests.lastOfTerm(role.Until.Add(1))
	case limit <= role.Until:
		return ""
	}
	return limit
}

// changeStay applies change to a stay that the actor looks after. It may return another role of the
// same person, which is then the one described.
func (r *Registry) changeStay(ctx context.Context, by Actor, which string, action Action,
	change func(w *work, d *dossier, role *Role) (Role, error),
) (*Guest, error) {
	return write(ctx, r, by, HostGuests, func(w *work) (*Guest, error) {
		d, i, err := w.stay(which)
		if err != nil {
			return nil, err
		}
		if err := w.mayChangeStay(d, d.Roles[i], action); err != nil {
			return nil, err
		}
		role, err := change(w, d, &d.Roles[i])
		if err != nil {
			return nil, err
		}
		if err := w.save(d, action, role.String()); err != nil {
			return nil, err
		}
		return w.describeGuest(d, role)
	})
}

const actionHandOver Action = "guest.hand-over"

func (w *work) mayChangeStay(d *dossier, role Role, action Action) error {
	allowed, err := w.looksAfter(role)
	if !allowed && err == nil && action == actionHandOver {
		allowed, err = w.mayTakeOver(role)
	}
	switch {
	case !allowed:
		return cmp.Or(err, forbid("only the host, or the unit's head or secretary, may change this stay"))
	case w.by.self != nil && w.by.self.ID == d.ID:
		return breach(RuleOwn, "", "", "nobody can change their own stay")
	}
	return nil
}

// RenewGuest sets a later last day; the zero Date is the latest that is allowed. After a stay has
// ended, it starts a new one today, without the old one's entitlements.
func (r *Registry) RenewGuest(ctx context.Context, by Actor, which string, until Date) (*Guest, error) {
	return r.changeStay(ctx, by, which, "guest.renew", func(w *work, d *dossier, role *Role) (Role, error) {
		renewed, limit := *role, w.renewalLimit(*role, w.today)
		renewed.Until, renewed.Sponsorship.Reminded = cmp.Or(until, limit), w.today
		if err := w.checkRenewal(d, *role, renewed.Until, limit); err != nil {
			return renewed, err
		}
		if role.Until >= w.today {
			*role = renewed
		} else {
			renewed.From = w.today
			stay := Stay{Host: role.Sponsorship.Host, From: renewed.From, Until: renewed.Until}
			if err := w.mayReturn(d, stay); err != nil {
				return renewed, err
			}
			renewed = w.sponsor(d, renewed, nil)
		}
		m, err := w.aboutGuest(d, renewed)
		m.Kind, m.To = MailGuestRenewed, renewed.Sponsorship.Mail
		return renewed, cmp.Or(err, w.tell(d, m))
	})
}

func (w *work) checkRenewal(d *dossier, role Role, until, limit Date) error {
	switch {
	case role.Kind != RoleSponsoredGuest:
		return breach(RuleNotRenewable, "", "", "a short-term account cannot be renewed; make a new one, or enter a sponsored guest")
	case d.Suspended:
		return breach(RuleBlocked, "", "", "this guest cannot be renewed; ask the help desk")
	case limit == "" && role.Until < w.today:
		return breach(RuleTooLate, "", "", "the stay ended more than %d days ago; enter the guest again, and they get their account back", renewalWindow)
	case limit == "":
		opens := w.today
		for opens <= role.Until && w.renewalLimit(role, opens) == "" {
			opens = opens.Add(1)
		}
		return breach(RuleEarliest, "", opens, "the stay has its full length of %s already; it can be renewed from %s on", w.Guests.term(), opens)
	}
	host, err := w.byID(role.Sponsorship.Host)
	if host == nil || !w.hosts(&host.Person, w.today) {
		return cmp.Or(err, breach(RuleHost, "host", "", "the host has left; hand the guest over to another first"))
	}
	return w.checkEnd(role.Until.Add(1), until, limit, "a guest is renewed for at most "+w.Guests.term()+" at a time")
}

// EndGuest makes last the final day of a stay. The zero Date ends it at once.
func (r *Registry) EndGuest(ctx context.Context, by Actor, which string, last Date) (*Guest, error) {
	return r.changeStay(ctx, by, which, "guest.end", func(w *work, d *dossier, role *Role) (Role, error) {
		if !strings.Contains(which, ":") {
			if err := w.requireOneStay(d); err != nil {
				return *role, err
			}
		}
		err := w.endStay(role, last)
		return *role, err
	})
}

// requireOneStay keeps whoever ends a guest by name from believing that they have no access any more, while another stay goes on.
func (w *work) requireOneStay(d *dossier) error {
	var stays []string
	for _, role := range d.Roles {
		if seen, err := w.seesStay(role); err != nil {
			return err
		} else if seen && role.Until >= w.today {
			stays = append(stays, fmt.Sprintf("%s (%s)", guestID(d, role), role))
		}
	}
	if len(stays) > 1 {
		return refuse("%s has several stays that are not over; name one by its id: %s", d.Username, joined(stays))
	}
	return nil
}

func (w *work) endStay(role *Role, last Date) error {
	if err := last.checkField("until"); err != nil {
		return err
	}
	yesterday := w.today.Add(-1)
	switch last = cmp.Or(last, yesterday); {
	case last < yesterday:
		return breach(RuleEarliest, "until", yesterday, "a stay cannot be ended in the past; the earliest last day is %s", yesterday)
	case last >= role.Until:
		return breach(RuleLatest, "until", role.Until.Add(-1), "the stay ends on %s already", role.Until)
	}
	w.cutShort(role, last)
	return nil
}

// cutShort gives a stay an earlier last day, and leaves it the reminders that are still ahead. One that
// would never begin ends at once, and stays on record as an empty one, so that it is erased in its turn.
func (w *work) cutShort(role *Role, last Date) {
	if last < role.From {
		last = min(last, w.today.Add(-1))
		role.From = last.Add(1)
	}
	role.Until, role.Sponsorship.Reminded = last, w.today
}

// GuestTerms are what can change during a stay, beside its end and its host.
type GuestTerms struct {
	Contact      string
	Notify       Notify
	Entitlements []string
}

// ChangeGuest edits the terms of a stay that is not over. The edit function may be called more than once.
func (r *Registry) ChangeGuest(ctx context.Context, by Actor, which string, edit func(*GuestTerms)) (*Guest, error) {
	return r.changeStay(ctx, by, which, "guest.change", func(w *work, d *dossier, role *Role) (Role, error) {
		before, err := w.describeGuest(d, *role)
		if err = cmp.Or(err, w.requireRunning(*role)); err != nil {
			return *role, err
		}
		terms := GuestTerms{before.Contact, before.Notify, slices.Clone(before.Entitlements)}
		edit(&terms)
		if role.Kind == RoleSponsoredGuest {
			host, err := w.byID(role.Sponsorship.Host)
			if err != nil {
				return *role, err
			}
			if role.Sponsorship.Contact, err = checkContact(terms.Contact, cmp.Or(host, &dossier{})); err != nil {
				return *role, err
			}
			role.Sponsorship.Notify = terms.Notify
		}
		all := with(nil, terms.Entitlements...)
		w.gift(d, *role, all)
		return *role, w.checkGifts(except(all, before.Entitlements))
	})
}

func (w *work) requireRunning(role Role) error {
	if role.Until < w.today {
		return breach(RuleTooLate, "", "", "the stay ended on %s", role.Until)
	}
	return nil
}

// HandOverGuest gives a stay to another host, named by username, id or mail address, who is told.
// For "" the actor takes it over. If the new host is its technical contact, it needs another; else
// contact may be empty.
func (r *Registry) HandOverGuest(ctx context.Context, by Actor, which, host, contact string) (*Guest, error) {
	return r.changeStay(ctx, by, which, actionHandOver, func(w *work, d *dossier, role *Role) (Role, error) {
		next, err := w.nextHost(d, *role, host)
		if err != nil {
			return *role, err
		}
		s := &role.Sponsorship
		if role.Kind == RoleSponsoredGuest {
			if s.Contact, err = checkContact(cmp.Or(contact, s.Contact), next); err != nil {
				return *role, err
			}
		}
		if _, allowed, err := w.hostUnits(&next.Person); err != nil {
			return *role, err
		} else if !slices.Contains(allowed, role.Unit) { // the guest moves to the new host's unit
			if role.Unit, err = w.hostUnit(next, "", role.Kind); err != nil {
				return *role, err
			}
		}
		m, err := w.aboutGuest(d, *role)
		s.Host, s.Flagged = next.ID, false
		if err != nil || w.by.self != nil && w.by.self.ID == next.ID {
			return *role, err
		}
		m.Kind, m.To = MailGuestHandedOver, cmp.Or(next.Mail, next.HomeMail)
		return *role, w.tell(next, m)
	})
}

// nextHost gives one answer for an unknown name and for someone who cannot host.
func (w *work) nextHost(guest *dossier, role Role, who string) (next *dossier, err error) {
	if next = w.by.self; who != "" {
		next, err = w.hostNamed(who)
	}
	after, afterErr := w.looksAfter(role)
	switch {
	case cmp.Or(err, afterErr) != nil:
		return nil, cmp.Or(err, afterErr)
	case next == nil || !w.hosts(&next.Person, w.today):
		return nil, breach(RuleHost, "host", "", "%.100q is nobody who can host guests: a host needs a role that is valid today as one of %s",
			who, joined(w.Guests.Hosts))
	case !after && next.ID != w.by.self.ID:
		return nil, forbid("you may take this guest over, but not hand them to someone else")
	case next.ID == guest.ID:
		return nil, breach(RuleOwn, "host", "", "nobody can be their own guest")
	case w.renewalLimit(role, w.today) == "":
		return next, w.requireRunning(role)
	}
	return next, nil
}

// hostNamed returns the one host who has this username, id or work address, or nil.
func (w *work) hostNamed(who string) (*dossier, error) {
	folded := foldUsername(shorten(who))
	found, err := people.FindAll(w.tx, byMail, folded)
	found = slices.DeleteFunc(found, func(d *dossier) bool { return !slices.Contains(d.addresses(), folded) })
	if d, findErr := w.find(folded); findErr == nil {
		found = []*dossier{d}
	} else if !errors.Is(findErr, ErrNotFound) {
		return nil, findErr
	}
	if found = slices.DeleteFunc(found, func(d *dossier) bool { return !w.hosts(&d.Person, w.today) }); len(found) != 1 {
		return nil, err
	}
	return found[0], err
}

// WelcomeGuest sends a guest who has no password yet their first mail again. An address, if
// one is given, takes the place of one that was mistyped, whose link stops working.
func (r *Registry) WelcomeGuest(ctx context.Context, by Actor, which, address string) (*Guest, error) {
	return r.changeStay(ctx, by, which, "guest.welcome", func(w *work, d *dossier, role *Role) (Role, error) {
		activated, err := w.hasPassword(d)
		switch err = cmp.Or(err, w.requireRunning(*role), w.requireMail()); {
		case err != nil:
			return *role, err
		case activated:
			return *role, breach(RuleActivated, "", "", "the guest has a password; they can reset it themselves, or ask the help desk")
		}
		if allowed, err := charge(w.tx, []counter{w.counter(resetsPerPerson, d.ID)}); !allowed {
			return *role, cmp.Or(err, breach(RuleBusy, "", "", "several mails have just gone to this guest; try again in an hour"))
		}
		if address != "" && !strings.EqualFold(address, role.Sponsorship.Mail) {
			if err := w.correctMail(d, role, address); err != nil {
				return *role, err
			}
		}
		_, err = w.welcomeGuest(d, *role)
		return *role, err
	})
}

func (w *work) correctMail(d *dossier, role *Role, address string) error {
	if !w.onlyHostsWork(d) {
		return breach(RuleBlocked, FieldMail, "", "there is more to this account than a host can give, so only the help desk can change its address")
	}
	address, err := checkMail(FieldMail, address)
	if err = cmp.Or(err, w.checkOutside(address)); err != nil {
		return err
	}
	d.ByHand.Mail, d.ByHand.HomeMail, d.Delegated, role.Sponsorship.Mail = address, address, d.Delegated || !w.by.isOperator(), address
	return cmp.Or(w.compose(d, nil), w.record(Event{Action: "guest.change", Person: d.ID, Detail: "the mail address was corrected"}))
}

// onlyHostsWork reports whether a record holds no more than a host could enter anew, so that nothing
// is gained by having its link sent elsewhere.
func (w *work) onlyHostsWork(d *dossier) bool {
	beyondHosts := func(g Grant) bool {
		return g.Kind != GrantEntitlement || !slices.Contains(w.Guests.Entitlements, g.Name)
	}
	return len(d.Roles) == 1 && len(d.Checks) == 1 && d.Checks[0].Check == hostsWord && d.Mail == d.HomeMail &&
		len(d.Keys)+len(d.Absorbed)+len(d.Accounts)+len(d.Attributes)+len(d.MailAliases) == 0 && !slices.ContainsFunc(d.Grants, beyondHosts)
}

func (w *work) requireMail() error {
	if !w.SendsMail {
		return breach(RuleNoMail, "", "", "this site sends no mail; set mail.smtp")
	}
	return nil
}
