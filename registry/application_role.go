package registry

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"pedell/attributes"
)

// RoleApplication asks for someone to be entered with a role in a unit, whose head decides.
const RoleApplication ApplicationKind = "role"

// RoleWish is a person and the role that is asked for them.
type RoleWish struct {
	// Details needs the names and the date of birth. Of the rest it takes the place and country of
	// birth, the gender, the home mail address, the language and those of [RequestRules.Attributes].
	Details Details `json:"details"`
	// Role needs a kind that is requestable, a unit and a last day.
	Role   Role   `json:"role"`
	Reason string `json:"reason,omitempty"`
	// Evidence is the media type of the copy of a document that goes with it, while there is one.
	Evidence string `json:"evidence,omitempty"`
	// UsePolicy is the one that the person accepted with the link in their mail.
	UsePolicy Acceptance `json:"use_policy,omitzero"`
}

// forItsPerson returns a copy without the reason that someone else wrote for whoever decides.
func (wish *RoleWish) forItsPerson(kind ApplicationKind) *RoleWish {
	shown := *wish
	if kind == RoleApplication {
		shown.Reason = ""
	}
	return &shown
}

// What a refusal points at in a request for a role, beyond [Details].
const (
	FieldEvidence  Field = "evidence"
	FieldUsePolicy Field = "use_policy"
)

// RequirableFields returns what [RequestRules.Required] can name, beside attributes.
func RequirableFields() []Field {
	return []Field{"birth_place", "birth_country", FieldGender, FieldHomeMail, "campus", "reason", FieldEvidence}
}

// Requires reports whether a request for a role has to state a field or an attribute.
func (r RequestRules) Requires(f Field) bool {
	return slices.Contains(r.Required, f) || f == FieldHomeMail && r.Countersign
}

// countersignature waits for the person whom someone else has asked a role for.
var countersignature = stage{name: StageApplicant, invite: MailCountersign, skip: func(w *work, _ *Application) (bool, error) {
	return !w.Requests.Countersign, nil
}}

func roleWorkflow(first stage) workflow {
	return workflow{
		stages:  []stage{first, {name: StageUnit, audience: func(a *Application) string { return unitAudience(a.Role.Role.Unit) }}},
		effect:  (*work).giveRequested,
		details: func(_ *work, a *Application) (Details, error) { return a.Role.Details, nil },
		about: func(w *work, a *Application) (Mail, error) {
			role := a.Role.Role
			requester, requesterErr := w.mention(a.Requester)
			unit, unitErr := w.unitName(role.Unit)
			return Mail{
				About: a.Role.Details.Name(), By: requester.Name, Unit: unit, Role: role.Kind,
				From: role.From, Until: role.Until, To: a.Role.Details.HomeMail, Language: a.Role.Details.Language,
			}, cmp.Or(requesterErr, unitErr)
		},
	}
}

func (r *Registry) requestable() []string {
	kinds := slices.DeleteFunc(slices.Sorted(maps.Keys(r.Roles)), func(kind string) bool { return !r.Roles[kind].Requestable || GuestRole(kind) })
	return append([]string{}, kinds...)
}

// RequestRole asks for someone to be entered. Whoever may host guests may ask, in their own units.
// The requester is a username or an id, and may be empty for the actor.
func (r *Registry) RequestRole(ctx context.Context, by Actor, requester string, wish RoleWish) (*ApplicationView, error) {
	return write(ctx, r, by, HostGuests, func(w *work) (*ApplicationView, error) {
		if requester != "" && w.by.self != nil {
			return nil, forbid("you may ask only in your own name") // or a head could approve what they asked for
		}
		asker, err := w.hostFor(requester, wish.Role.Unit)
		if err != nil {
			return nil, err
		}
		clean, err := w.cleanWish(RoleApplication, wish)
		if err != nil {
			return nil, err
		}
		if clean.Role.Unit, err = w.hostUnit(asker, wish.Role.Unit, clean.Role.Kind); err != nil || clean.Role.Unit == "" {
			return nil, cmp.Or(err, breach(RuleRequired, "unit", "", "name the unit whose head is to decide"))
		}
		if asker.receivesAt(clean.Details.HomeMail) {
			return nil, breach(RuleOwn, FieldHomeMail, "", "links for the person go to this address, so it cannot be the requester's")
		}
		counters := []counter{w.counter(invitationsPerHost, asker.ID)}
		if w.Requests.Countersign {
			if err := w.requireMail(); err != nil {
				return nil, err
			}
			counters = append(counters, w.counter(invitationsPerGuest, mailbox(clean.Details.HomeMail)))
		}
		if allowed, err := charge(w.tx, counters); !allowed {
			return nil, cmp.Or(err, breach(RuleBusy, "", "", "too many requests have come from this person or for this address; try again tomorrow"))
		}
		a, err := w.submit(Application{Kind: RoleApplication, Requester: asker.ID, Role: clean})
		if err != nil {
			return nil, err
		}
		return w.viewApplication(a)
	})
}

// receivesAt reports whether an address leads to a mailbox that is, or was, on record as the person's.
func (d *dossier) receivesAt(address string) bool {
	return address != "" && slices.ContainsFunc(slices.Concat(d.addresses(), d.FormerMail, []string{d.HomeMail}), func(own string) bool {
		return mailbox(own) == mailbox(address)
	})
}

// checkDomain applies [RoleKind.RequestDomains].
func (w *work) checkDomain(wish *RoleWish) error {
	domains := w.Roles[wish.Role.Kind].RequestDomains
	if len(domains) == 0 || slices.ContainsFunc(domains, func(domain string) bool { return inDomain(wish.Details.HomeMail, domain) }) {
		return nil
	}
	return &Refusal{
		Rule: RuleMailDomain, Field: string(FieldHomeMail), Value: joined(domains),
		Reason: "the role " + wish.Role.Kind + " needs an address in one of these domains: " + joined(domains),
	}
}

func (w *work) cleanWish(kind ApplicationKind, in RoleWish) (_ *RoleWish, err error) {
	d, wish := in.Details, new(RoleWish)
	wish.Details, err = w.cleanDetails(Details{
		GivenName: d.GivenName, Particle: d.Particle, FamilyName: d.FamilyName, BirthDate: d.BirthDate, BirthPlace: d.BirthPlace,
		BirthCountry: d.BirthCountry, Gender: d.Gender, HomeMail: d.HomeMail, Language: d.Language, Attributes: d.Attributes,
	}, w.today)
	if err = cmp.Or(err, wish.Details.requireName()); err != nil {
		return nil, err
	}
	for name := range wish.Details.Attributes {
		if _, open := w.Requests.Attributes[name]; !open {
			return nil, refuseField(Field(name), "a request cannot state %s; the setting requests.attributes names those that it can", name)
		}
	}
	if wish.Details.BirthDate == "" {
		return nil, breach(RuleRequired, FieldBirthDate, "", "the date of birth is needed, to tell namesakes apart")
	}
	if wish.Reason, err = checkText("reason", in.Reason, 4*maxLineLength); err != nil {
		return nil, err
	}
	role := Role{Kind: in.Role.Kind, From: in.Role.From, Until: in.Role.Until, Unit: in.Role.Unit, Campus: in.Role.Campus, CostCentre: in.Role.CostCentre}
	if err := w.checkStart(role.From); err != nil {
		return nil, err
	}
	if wish.Role, err = w.checkRequested(kind, role); err != nil {
		return nil, err
	}
	for _, field := range with(slices.Clone(w.Requests.Required), FieldHomeMail) {
		if w.Requests.Requires(field) && field != FieldEvidence && !wish.states(field) {
			return nil, breach(RuleRequired, field, "", "at this site a request for a role needs %s", field)
		}
	}
	return wish, w.checkDomain(wish)
}

func (wish *RoleWish) states(f Field) bool {
	texts := map[Field]*string{"campus": &wish.Role.Campus, "reason": &wish.Reason}
	text := cmp.Or(texts[f], wish.Details.Text(f))
	return slices.Contains(RequirableFields(), f) && *text != "" || len(wish.Details.Attributes[attributes.Name(f)]) > 0
}

// requireDocument is checked late, since a document is uploaded once its request exists.
func (w *work) requireDocument(a *Application) error {
	if !a.hasEvidence() && (a.Kind == RoleRegistration || w.Requests.Requires(FieldEvidence)) {
		return breach(RuleRequired, FieldEvidence, "", "this request needs a copy of a document; whoever asked can add one to it")
	}
	return nil
}

func (w *work) checkRequested(kind ApplicationKind, role Role) (Role, error) {
	switch offering, err := w.offeringUnit(role.Kind, role.Unit); {
	case err != nil:
		return role, err
	case kind == RoleRegistration && offering == nil:
		return role, breach(RuleRequestable, "role", "", "nobody can register for the role %.100q in the unit %.100q", role.Kind, role.Unit)
	case kind == RoleApplication && !slices.Contains(w.requestable(), role.Kind):
		return role, breach(RuleRequestable, "role", "", "the role %.100q cannot be requested; these can: %s",
			role.Kind, cmp.Or(joined(w.requestable()), "none"))
	}
	role.From = max(role.From, w.today)
	if err := cmp.Or(w.checkLength(role), w.checkEnd(role.From, role.Until, lastOfYears(role.From, 5), "a role is requested for at most five years")); err != nil {
		return role, err
	}
	return w.cleanRole(role)
}

// giveRequested hands out no credentials. Those follow an identity check, as for anyone else. Of
// someone who is known it changes no detail, so no link to their account goes where a request says.
// They are told at the addresses on record, since whoever had the request's link may be someone else.
func (w *work) giveRequested(a *Application, v Verdict) (string, error) {
	if a.Kind == RoleRegistration {
		a.Role.Role.Until = cmp.Or(v.Until, a.Role.Role.Until)
	}
	role, err := w.checkRequested(a.Kind, a.Role.Role)
	if err = cmp.Or(err, w.requireDocument(a)); err != nil {
		return "", err
	}
	unit, err := w.needUnit(role.Unit)
	if err = cmp.Or(err, w.checkPlace(role, unit)); err != nil {
		return "", err
	}
	d, err := w.recognised(&a.Role.Details, v.Recognition)
	switch self := w.by.self; {
	case err != nil:
		return "", err
	case self != nil && (d != nil && self.ID == d.ID || self.receivesAt(a.Role.Details.HomeMail)):
		return "", &Refusal{Rule: RuleOwn, kind: ErrForbidden, Reason: "nobody approves a role for themselves, or for an address of theirs"}
	case d == nil:
		d = w.newDossier()
		d.ByHand, d.Delegated, d.UsePolicy = a.Role.Details, true, a.Role.UsePolicy
	default:
		notice := Mail{Kind: MailRoleGiven, Role: role.Kind, Unit: unit.Name, From: role.From, Until: role.Until}
		if err := cmp.Or(w.readmit(d), w.tell(d, notice)); err != nil {
			return "", err
		}
	}
	role = w.dated(role)
	if err := w.checkChain(d, role, Role{}); err != nil {
		return "", err
	}
	w.closeGrants(d)
	role.ID = shortID()
	d.Roles = append(d.Roles, role)
	all, err := w.linksOf(d)
	return d.ID, cmp.Or(err, w.compose(d, all), w.record(Event{Action: "role.add", Person: d.ID, Detail: role.String() + ", as requested"}))
}

// readmit prepares someone who is known for a requested role. The role is no way to prolong a duty,
// nor to bring back what they had before their last one ended.
func (w *work) readmit(d *dossier) error {
	switch {
	case d.Suspended:
		return breach(RuleBlocked, "", "", "this person cannot be given a role; ask the help desk")
	case len(d.Roles) >= maxRoles:
		return breach(RuleBlocked, "", "", "a person can have at most %d roles", maxRoles)
	}
	own := d.withoutStays().Roles
	left := len(own) > 0 && !slices.ContainsFunc(own, func(role Role) bool { return !w.Roles[role.Kind].Limited && role.Until.orNever() >= w.today })
	if !left {
		err := w.mayTouch(d)
		if refusal, refused := errors.AsType[*Refusal](err); refused {
			refusal.Rule = RuleBlocked
		}
		return err
	}
	d.Grants = slices.DeleteFunc(d.Grants, func(g Grant) bool { return g.Role == "" })
	delete(d.ByHand.Attributes, attributes.Entitlement)
	delete(d.ByHand.Attributes, attributes.MemberOf)
	return nil
}
