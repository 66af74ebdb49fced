package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/publicsuffix"

	"pedell/registry/store"
)

// Anyone can register for a role or with a community, and add a document. This file bounds the room
// that those take while they wait, shares it out so that no one sender uses it up, and clears it.

// These bound the mail to deciders, also if each request is withdrawn at once.
var (
	registrationsPerUnit         = limit{"register-unit", 50, 30 * time.Minute}
	applicationsPerOffice        = limit{"vho-register-office", maxWaitingPerOffice, 10 * time.Minute}
	applicationsPerOfficeAndFrom = limit{"vho-register-office-from", 200, time.Hour}
)

const (
	// maxWaitingPerOffice is how many requests can wait for one institution, community or the service team.
	maxWaitingPerOffice = 500

	// maxProofs is how many documents can wait in each community, and how many for all roles.
	maxProofs = 200
	// maxStrangersProofs leaves the rest to people who are signed in.
	maxStrangersProofs = 150
	// Once crowdedProofs wait, strangers get only maxProofsWhenCrowded at an institution, or for a role at a unit.
	crowdedProofs        = 100
	maxProofsWhenCrowded = 5
)

// A roomShare is how much of some room can go to one sender, which is a network or someone who is
// signed in, and to the strangers of one mail domain.
type roomShare struct{ sender, domain int }

// A community's are wider, since a whole seminar may register from one network and domain.
var (
	roleProofShare   = roomShare{10, 40}
	memberProofShare = roomShare{40, 60}
	officeShare      = roomShare{100, 200}
)

// usedUp reports whether those that wait leave nothing of the share for a further one.
func (s roomShare) usedUp(a *Application, network string, waiting []*storedApplication) bool {
	sender, domain := cmp.Or(a.Requester, network), baseDomain(a.StrangersMail())
	return countWhere(waiting, func(o *storedApplication) bool { return cmp.Or(o.Requester, o.Network) == sender }) >= s.sender ||
		domain != "" && countWhere(waiting, func(o *storedApplication) bool { return baseDomain(o.StrangersMail()) == domain }) >= s.domain
}

func countWhere(all []*storedApplication, holds func(*storedApplication) bool) (n int) {
	for _, a := range all {
		if holds(a) {
			n++
		}
	}
	return n
}

// StrangersMail returns the address of whoever registered for a role or with a community without
// signing in, and "" for any other request.
func (a *Application) StrangersMail() string {
	switch {
	case a.Kind == RoleRegistration:
		return a.Role.Details.HomeMail
	case a.VHO != nil && a.Requester == "" && !a.VHO.byManager():
		return a.VHO.Applicant.Mail
	}
	return ""
}

func domainOfMail(address string) string {
	return strings.ToLower(address[strings.LastIndexByte(address, '@')+1:])
}

// inDomain reports whether an address is in a domain, or in one below it.
func inDomain(address, domain string) bool {
	return strings.HasSuffix("."+domainOfMail(address), "."+strings.ToLower(domain))
}

// baseDomain returns the part of an address's domain that had to be registered, such as example.ac.uk.
// Names below it cost nothing, and neither do those that a company hands out below its own.
func baseDomain(address string) string {
	labels := strings.Split(domainOfMail(address), ".")
	start := max(0, len(labels)-2)
	for ; start > 0; start-- {
		name := strings.Join(labels[start:], ".")
		if suffix, official := publicsuffix.PublicSuffix(name); !official || suffix != name {
			break
		}
	}
	return strings.Join(labels[start:], ".")
}

// waitingFor returns the open requests of all audiences in a range.
func (w *work) waitingFor(audiences store.Range) (waiting []*storedApplication, _ error) {
	entries, err := collect(applications.Entries(w.tx, applicationsByAudience, audiences))
	for i := 0; err == nil && i < len(entries); i++ {
		var a *storedApplication
		if a, err = applications.Get(w.tx, entries[i].Key); a != nil && w.current(a) == ApplicationOpen {
			waiting = append(waiting, a)
		}
	}
	return waiting, err
}

// strangersNetwork returns the value for [storedApplication.Network], while an address is being proven.
func (w *work) strangersNetwork() string {
	return keyedText(w.Secret, "registration", networkOf(w.by.address))
}

// firstOffices returns those that a request to a community comes to wait for. The first bears its rates.
func (a *Application) firstOffices() []Office {
	if a.forMember() {
		return []Office{a.VHO.office()}
	}
	return []Office{{Community: a.VHO.Community}, {}}
}

// deciderRates returns what a request is counted against when its deciders hear of it.
func (w *work) deciderRates(a *Application, network string) []counter {
	if a.VHO == nil {
		return []counter{w.counter(registrationsPerUnit, a.Role.Role.Unit)}
	}
	office := a.firstOffices()[0].audience()
	counters := []counter{w.counter(applicationsPerOffice, office)}
	if network != "" {
		counters = append(counters, w.counter(applicationsPerOfficeAndFrom, store.Key(office, network)))
	}
	return counters
}

func (w *work) chargeDeciders(a *Application, network string) error {
	if allowed, err := charge(w.tx, w.deciderRates(a, network)); !allowed {
		return cmp.Or(err, breach(RuleBusy, "", "", "too many requests have come today; try again tomorrow"))
	}
	return nil
}

// takeRoomInUnit is the last check before a unit hears of a registration, which the caller stores. Only
// someone who has proven their address meets it. Their document then needs room of its own.
func (w *work) takeRoomInUnit(a *storedApplication) error {
	a.Network = w.strangersNetwork()
	waiting, err := w.waitingFor(store.Prefix(unitAudience(a.Role.Role.Unit)))
	if err != nil {
		return err
	}
	if slices.ContainsFunc(waiting, func(o *storedApplication) bool { return mailbox(o.StrangersMail()) == mailbox(a.StrangersMail()) }) {
		return breach(RuleAlready, "", "", "your earlier request still waits for a decision")
	}
	return w.chargeDeciders(&a.Application, a.Network)
}

// takeRoomInOffice is takeRoomInUnit for a request to a community. The network is "" for someone who is signed in.
func (w *work) takeRoomInOffice(a *Application, network string) error {
	wish := a.VHO
	for _, o := range a.firstOffices() {
		open, err := w.openRequests(o)
		if err != nil || len(open) >= maxWaitingPerOffice || network != "" && officeShare.usedUp(a, network, open) {
			return cmp.Or(err, breach(RuleBusy, "", "", "too many requests wait for a decision; try again in a few days"))
		}
		if slices.ContainsFunc(open, func(other *storedApplication) bool {
			return other.VHO.office() == wish.office() &&
				(a.Requester != "" && other.Requester == a.Requester || wish.Applicant.Mail != "" && strings.EqualFold(other.VHO.Applicant.Mail, wish.Applicant.Mail))
		}) {
			return breach(RuleAlready, "", "", "your earlier request for %s still waits for a decision", wish.Institution.Name)
		}
	}
	return w.chargeDeciders(a, network)
}

// requireRoomForProof checks a request's first document. What staff ask for others has no share.
func (w *work) requireRoomForProof(a *storedApplication) error {
	full, stranger := breach(RuleBusy, FieldEvidence, "", "too many proofs wait for a decision; try again in a few days"), a.StrangersMail() != ""
	held, err := evidence.Count(w.tx, store.Prefix(a.community()), maxProofs)
	if err != nil || held >= maxProofs || stranger && held >= maxStrangersProofs {
		return cmp.Or(err, full)
	}
	audiences, own := store.Prefix("unit"), roleProofShare
	if a.VHO != nil {
		audiences, own = store.Prefix(vhoAudience, a.VHO.Community), memberProofShare
	}
	if a.Kind == RoleApplication || held < own.sender {
		return nil
	}
	waiting, err := w.waitingFor(audiences)
	holders := slices.DeleteFunc(waiting, func(o *storedApplication) bool { return !o.hasEvidence() || o.Kind == RoleApplication })
	samePlace := func(o *storedApplication) bool {
		return o.Audience == a.Audience && (a.Role == nil || o.Role.Role.Kind == a.Role.Role.Kind)
	}
	if own.usedUp(&a.Application, a.Network, holders) || stranger && held >= crowdedProofs && countWhere(holders, samePlace) >= maxProofsWhenCrowded {
		return cmp.Or(err, full)
	}
	return err
}

// Flood selects among the registrations that strangers have sent.
type Flood struct {
	// Domain, if it is set, leaves those whose address is in it or below it.
	Domain string
	// Community, if it is set, leaves those with this community. Without it, a token or the command
	// line reaches only registrations for roles, since their inbox is the whole site's.
	Community string
}

// Declined counts what [Registry.DeclineRegistrations] has ended.
type Declined struct {
	Requests int `json:"declined"`
}

// DeclineRegistrations declines at once what strangers have put into the actor's [TrayInbox]. Each
// applicant gets the note, and the deciders can take as many new ones at once.
func (r *Registry) DeclineRegistrations(ctx context.Context, by Actor, flood Flood, note string) (declined Declined, err error) {
	declined, err = write(ctx, r, by, anyone, func(w *work) (done Declined, _ error) {
		if !w.by.May(Administer) && !w.by.May(ChangeVHO) && len(w.by.Leads) == 0 {
			return done, forbid("only those who decide for a unit or a community, and operators, decline registrations")
		}
		inFlood, floodErr := w.selectFlood(flood)
		note, noteErr := checkText("note", note, 4*maxLineLength)
		ids, err := w.inTray(TrayInbox)
		if err = cmp.Or(floodErr, noteErr, err); err != nil {
			return done, err
		}
		for _, id := range ids {
			a, err := applications.Get(w.tx, id)
			var mine bool
			if a != nil && a.Stage != StageApplicant && w.current(a) == ApplicationOpen && inFlood(a) {
				mine, err = w.addressed(a)
				mine = mine || w.by.self == nil && w.by.May(Administer)
			}
			if err == nil && mine {
				done.Requests++
				err = cmp.Or(refund(w.tx, w.deciderRates(&a.Application, a.Network)), w.concludeStage(a, Verdict{}, note))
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

func (w *work) selectFlood(f Flood) (func(*storedApplication) bool, error) {
	domain, community := strings.TrimPrefix(strings.TrimSpace(f.Domain), "@"), ""
	if _, err := checkMail("domain", "x@"+domain); f.Domain != "" && err != nil {
		return nil, refuseField("domain", "%.100q is not a domain such as example.net", domain)
	}
	if f.Community != "" {
		c, err := w.needCommunity(f.Community)
		if err != nil {
			return nil, err
		}
		community = c.ID
	}
	if w.by.self == nil && !w.by.May(Administer) && (community == "" || !w.by.Manages(community)) {
		return nil, forbid("this token declines registrations only with a community that it manages; name that one")
	}
	return func(a *storedApplication) bool {
		address := a.StrangersMail()
		return address != "" && (domain == "" || inDomain(address, domain)) && (a.community() == community || community == "" && w.by.self != nil)
	}, nil
}
