package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"pedell/registry/store"
)

// Each registration for a role holds a document, and anyone can send one. This file bounds the
// room that they take, shares it out so that no one sender uses it up, and clears it.

// registrationsPerUnit bounds the mail to a unit's head.
var registrationsPerUnit = limit{"register-unit", 50, 30 * time.Minute}

// How many registrations can wait.
const (
	maxWaitingPerNetwork = 10
	maxWaitingPerDomain  = 40
	// Once crowdedProofs documents wait, a role takes only maxWaitingWhenCrowded at each unit.
	crowdedProofs         = 100
	maxWaitingWhenCrowded = 5
	// maxRegistrationProofs leaves the rest of [maxEvidencePerCommunity] to people who are signed in.
	maxRegistrationProofs = 150
)

// waitingRegistrations returns those that wait for any unit.
func (w *work) waitingRegistrations() (waiting []*storedApplication, _ error) {
	entries, err := collect(applications.Entries(w.tx, applicationsByAudience, store.Prefix("unit")))
	for i := 0; err == nil && i < len(entries); i++ {
		var a *storedApplication
		if a, err = applications.Get(w.tx, entries[i].Key); a != nil && a.Kind == RoleRegistration && w.current(a) == ApplicationOpen {
			waiting = append(waiting, a)
		}
	}
	return waiting, err
}

// inDomain reports whether an address is in a domain, or in one below it.
func inDomain(address, domain string) bool {
	return strings.HasSuffix("."+strings.ToLower(address[strings.LastIndexByte(address, '@')+1:]), "."+strings.ToLower(domain))
}

// baseDomain returns the last two labels of an address's domain, since those below cost nothing.
func baseDomain(address string) string {
	labels := strings.Split(address[strings.LastIndexByte(address, '@')+1:], ".")
	return strings.Join(labels[max(0, len(labels)-2):], ".")
}

// takeRoom is the last check before a unit hears of a registration, which the caller stores. Only
// someone who has proven their address meets it.
func (w *work) takeRoom(a *storedApplication) error {
	waiting, waitingErr := w.waitingRegistrations()
	held, err := evidence.Count(w.tx, store.Prefix(""), maxRegistrationProofs)
	if err = cmp.Or(waitingErr, err); err != nil {
		return err
	}
	a.Network = keyedText(w.Secret, "registration", networkOf(w.by.address))
	role, address := a.Role.Role, a.Role.Details.HomeMail
	full := func(most int, alike func(other *storedApplication) bool) bool {
		return len(slices.DeleteFunc(slices.Clone(waiting), func(other *storedApplication) bool { return !alike(other) })) >= most
	}
	switch {
	case full(1, func(o *storedApplication) bool {
		return o.Role.Role.Unit == role.Unit && mailbox(o.Role.Details.HomeMail) == mailbox(address)
	}):
		return breach(RuleAlready, "", "", "your earlier request still waits for a decision")
	case held >= maxRegistrationProofs,
		full(maxWaitingPerNetwork, func(o *storedApplication) bool { return o.Network == a.Network }),
		full(maxWaitingPerDomain, func(o *storedApplication) bool { return inDomain(o.Role.Details.HomeMail, baseDomain(address)) }),
		held >= crowdedProofs && full(maxWaitingWhenCrowded, func(o *storedApplication) bool {
			return o.Role.Role.Kind == role.Kind && o.Role.Role.Unit == role.Unit
		}):
		return breach(RuleBusy, "", "", "too many requests wait for a decision; try again in a few days")
	}
	if allowed, err := charge(w.tx, []counter{w.counter(registrationsPerUnit, role.Unit)}); !allowed {
		return cmp.Or(err, breach(RuleBusy, "", "", "too many requests have come today; try again tomorrow"))
	}
	return nil
}

// Declined counts what [Registry.DeclineRegistrations] has ended.
type Declined struct {
	Requests int `json:"declined"`
}

// DeclineRegistrations declines the registrations for roles in the actor's [TrayInbox]: all, or those
// whose address is in a domain or below it. Each applicant gets the note. Their units can take as many
// new ones at once.
func (r *Registry) DeclineRegistrations(ctx context.Context, by Actor, domain, note string) (declined Declined, err error) {
	declined, err = write(ctx, r, by, anyone, func(w *work) (done Declined, _ error) {
		if !w.by.May(Administer) && len(w.by.Leads) == 0 {
			return done, forbid("only a unit's head, a deputy or an operator decides registrations")
		}
		all, domain := domain == "", strings.TrimPrefix(strings.TrimSpace(domain), "@")
		if _, err := checkMail("domain", "x@"+domain); !all && err != nil {
			return done, refuseField("domain", "%.100q is not a domain such as example.net", domain)
		}
		note, noteErr := checkText("note", note, 4*maxLineLength)
		waiting, err := w.waitingRegistrations()
		if err = cmp.Or(noteErr, err); err != nil {
			return done, err
		}
		for _, a := range waiting {
			addressed, err := w.addressed(a)
			if err == nil && (addressed || w.by.self == nil) && (all || inDomain(a.Role.Details.HomeMail, domain)) {
				done.Requests++
				err = cmp.Or(w.concludeStage(a, Verdict{}, note), refund(w.tx, []counter{w.counter(registrationsPerUnit, a.Role.Role.Unit)}))
			}
			if err != nil {
				return Declined{}, err
			}
		}
		return done, nil
	})
	r.shred(ctx, declined.Requests > 0)
	return declined, err
}
