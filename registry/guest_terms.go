package registry

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// cleanGuest returns the details of a guest, all of which are needed.
func (w *work) cleanGuest(g GuestData) (Details, error) {
	d, err := w.cleanDetails(Details{
		GivenName: g.GivenName, FamilyName: g.FamilyName, BirthDate: g.BirthDate, Mail: g.Mail, Language: g.Language,
	}, w.today)
	d.HomeMail = d.Mail
	switch err = cmp.Or(err, d.requireName()); {
	case err != nil:
		return d, err
	case d.BirthDate == "":
		return d, breach(RuleRequired, FieldBirthDate, "", "a guest's date of birth is needed, to tell namesakes apart")
	case d.Mail != "" && w.by.isOperator() && !w.issues(strings.ToLower(d.Mail)): // who may know of a mailbox that the guest has here
		return d, nil
	}
	return d, w.checkOutside(d.Mail)
}

func (w *work) checkOutside(address string) error {
	switch {
	case address == "":
		return breach(RuleRequired, FieldMail, "", "a guest's own mail address is needed")
	case w.issues(strings.ToLower(address)) || strings.HasSuffix(strings.ToLower(address), "@"+w.Policy.Scope()):
		return breach(RuleOutsideMail, FieldMail, "", "%s is one of this site's addresses; give one that the guest has elsewhere", address)
	}
	return nil
}

// arrange checks a stay that the actor proposes, and that they may propose it for its host.
func (w *work) arrange(stay Stay) (Stay, error) {
	host, err := w.hostFor(stay.Host, stay.Unit)
	if err != nil {
		return stay, err
	}
	stay.Host = host.ID
	if err := w.checkStart(stay.From); err != nil {
		return stay, err
	}
	return w.checkStay(stay, host, Stay{})
}

// hostFor returns the host that the actor names. Only an operator or the unit's secretary names another.
func (w *work) hostFor(who, unit string) (*dossier, error) {
	self := w.by.self
	if self != nil && (who == "" || slices.Contains(append(self.usernames(), self.ID), foldUsername(who))) {
		return self, w.requireHost(self)
	}
	if who == "" {
		return nil, breach(RuleRequired, "host", "", "name the host")
	}
	if err := w.requireUnit(EnterPeople, unit); err != nil {
		return nil, err
	}
	host, err := w.target(ReadPeople, who)
	if errors.Is(err, ErrNotFound) {
		return nil, refuseField("host", "%v", err)
	} else if err != nil {
		return nil, err
	}
	return host, w.requireHost(host)
}

func (w *work) requireHost(host *dossier) error {
	if !w.hosts(&host.Person, w.today) {
		return breach(RuleHost, "host", "", "%s cannot host guests: a host needs a role that is valid today as one of %s",
			host.Username, joined(w.Guests.Hosts))
	}
	return nil
}

// checkStart lets only an operator record a stay that has begun.
func (w *work) checkStart(from Date) error {
	if err := from.checkField("from"); err != nil || from == "" {
		return err
	}
	if from < w.today && !w.by.isOperator() {
		return breach(RuleEarliest, "from", w.today, "a stay cannot start in the past; the earliest day is %s", w.today)
	}
	if latest := w.today.Add(farthestStart); from > latest {
		return breach(RuleLatest, "from", latest, "a stay starts within a year; the latest day is %s", latest)
	}
	return nil
}

// farthestStart is how far ahead a stay, or a role with a longest term, can start.
const farthestStart Days = 366

// checkEnd holds a stay to its longest.
func (w *work) checkEnd(from, until, latest Date, rule string) error {
	earliest := max(from, w.today)
	switch err := until.checkField("until"); {
	case err != nil:
		return err
	case until == "":
		return breach(RuleRequired, "until", latest, "a last day is needed; it can be %s at the latest", latest)
	case until < earliest:
		return breach(RuleEarliest, "until", earliest, "the last day, %s, is before the first or in the past; the earliest is %s", until, earliest)
	case until > latest:
		return breach(RuleLatest, "until", latest, "%s; the last day can be %s at the latest", rule, latest)
	}
	return nil
}

func (g GuestRules) term() string {
	if g.Longest > 0 {
		return fmt.Sprintf("%d days", g.Longest)
	}
	return "a year"
}

// checkStay lets the unit and the entitlements pass that were agreed before, perhaps by someone who may do more than the actor.
func (w *work) checkStay(stay Stay, host *dossier, agreed Stay) (_ Stay, err error) {
	stay.From = cmp.Or(stay.From, w.today)
	rule := "a guest stays for at most " + w.Guests.term() + ", and can then be renewed"
	if err := w.checkEnd(stay.From, stay.Until, w.Guests.lastOfTerm(stay.From), rule); err != nil {
		return stay, err
	}
	unit, err := w.unit(agreed.Unit)
	if err == nil && (unit == nil || stay.Unit != agreed.Unit) {
		stay.Unit, err = w.hostUnit(host, stay.Unit, RoleSponsoredGuest)
	}
	if err != nil {
		return stay, err
	}
	if stay.Contact, err = checkContact(stay.Contact, host); err != nil {
		return stay, err
	}
	stay.Entitlements = with(nil, stay.Entitlements...)
	return stay, w.checkGifts(except(stay.Entitlements, agreed.Entitlements))
}

func checkContact(contact string, host *dossier) (string, error) {
	contact, err := checkMail("contact", contact)
	switch {
	case err != nil:
		return "", err
	case contact == "":
		return "", breach(RuleRequired, "contact", "", "a technical contact is needed: the address of a person or of a list")
	case slices.Contains(with(host.addresses(), strings.ToLower(host.HomeMail)), strings.ToLower(contact)):
		return "", breach(RuleContact, "contact", "", "the technical contact must be someone other than the host, or a list")
	}
	return contact, nil
}

// checkGifts holds a host to the entitlements that the site lets hosts give.
func (w *work) checkGifts(entitlements []string) error {
	for _, value := range entitlements {
		if err := checkEntitlement("entitlements", value); err != nil {
			return err
		}
		if !w.by.isOperator() && !slices.Contains(w.Guests.Entitlements, value) {
			return breach(RuleEntitlement, "entitlements", "", "hosts may not give %s; they may give: %s",
				value, cmp.Or(joined(w.Guests.Entitlements), "none"))
		}
	}
	return nil
}

// hostUnits returns the units in which a host may have guests: their own with all below or, for a
// host whose roles name none, any.
func (w *work) hostUnits(host *Person) (own, all []string, err error) {
	for _, role := range w.hostingRoles(host, w.today) {
		own = with(own, role.Unit)
	}
	if len(own) > 0 {
		all, err = w.subtree(own...)
		return own, with(all, own...), err // a source may name a unit that is not in the tree
	}
	every, err := w.allUnits()
	for _, u := range every {
		all = append(all, u.ID)
	}
	return nil, all, err
}

// hostUnit checks a guest's unit. It is the host's own by default, and can be missing only at a
// site without units. An operator may name any, which is added to the tree if it is new.
func (w *work) hostUnit(host *dossier, id, kind string) (_ string, err error) {
	if id, err = checkText("unit", id, maxNameLength); err != nil {
		return "", err
	}
	own, allowed, err := w.hostUnits(&host.Person)
	if id == "" && len(own) > 0 {
		id = own[0]
	}
	unit, unitErr := w.unit(id)
	central, reachErr := w.reaches(EnterPeople, id)
	switch err = cmp.Or(err, unitErr, reachErr); {
	case err != nil:
		return "", err
	case id == "" && (len(allowed) == 0 || kind == RoleShortTermGuest):
	case id == "":
		return "", breach(RuleRequired, "unit", "", "name the unit that hosts the guest")
	case unit == nil && w.by.isOperator():
		unit = &Unit{ID: id, Name: id}
		err = cmp.Or(w.putUnit(*unit), w.record(Event{Action: "unit.set", Detail: id}))
	case !slices.Contains(allowed, id) && (unit == nil || !central):
		return "", breach(RuleUnit, "unit", "", "%s can have guests only in: %s", host.Username, shorten(joined(allowed)))
	}
	return id, cmp.Or(err, w.checkPlace(Role{Kind: kind, Unit: id}, unit))
}
