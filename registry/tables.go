package registry

import (
	"context"

	"pedell/registry/store"
)

// schema lists every table, with the records that must exist as long as one of its own does.
// Mentions that may outlive their object, such as an audit entry's person, are left out.
func schema() []store.Schema {
	type refs = []store.Ref
	person := func(id string) store.Ref { return people.Ref(id, byIdentifier) }
	return []store.Schema{
		people.Schema((*dossier).refs),
		credentials.Schema(func(c *credential) refs { return refs{people.Ref(c.Person)} }),
		factorSets.Schema(func(f *factorSet) refs { return refs{people.Ref(f.Person)} }),
		homeLinks.Schema(func(l *storedHomeLink) refs { return refs{people.Ref(l.Person)} }),
		passwordLinks.Schema(func(l *passwordLink) refs { return refs{people.Ref(l.Person)} }),
		pairings.Schema(func(p *pairing) refs { return refs{people.Ref(p.Person)} }),
		consents.Schema(func(c *storedConsent) refs { return refs{people.Ref(c.Person)} }),
		reservations.Schema(nil),
		serials.Schema(nil),
		units.Schema(func(u *Unit) refs { return refs{units.Ref(u.Parent)} }),
		groups.Schema(func(g *Group) refs { return refs{units.Ref(g.Unit)} }),
		applications.Schema(nil),
		dayCodes.Schema(nil),
		tallies.Schema(nil),

		sessions.Schema(func(s *storedSession) refs { return refs{person(s.Person)} }),
		logouts.Schema(nil),
		answers.Schema(nil),
		dayTotals.Schema(nil),
		throttles.Schema(nil),
		spentChallenges.Schema(nil),
		services.Schema(nil),
		clients.Schema(nil),
		listings.Schema(nil),
		revisions.Schema(func(r *Revision) refs { return refs{listings.Ref(r.Service)} }),
		authorizations.Schema(func(a *storedAuthorization) refs { return refs{person(a.Person), clients.Ref(a.Client)} }),
		devices.Schema(nil),
		assertions.Schema(nil),
		signingRings.Schema(nil),
		samlKeyRecords.Schema(nil),
		keyRevisions.Schema(nil),
		tokens.Schema(func(t *storedToken) refs { return refs{units.Ref(t.Unit)} }),

		links.Schema(func(l *link) refs { return refs{people.Ref(l.Person)} }),
		matches.Schema((*storedMatch).refs),
		feedStates.Schema(func(s *feedState) refs { return refs{runs.Ref(s.Pending)} }),
		runs.Schema(nil),
		batches.Schema(func(b *batch) refs { return refs{runs.Ref(b.Run)} }),
		outcomes.Schema(func(b *batch) refs { return refs{runs.Ref(b.Run)} }),
		targetStates.Schema(nil),
		holdings.Schema(nil),
		numberings.Schema(nil),

		communities.Schema(nil),
		institutions.Schema(func(in *Institution) refs { return refs{communities.Ref(in.Community)} }),
		products.Schema(func(p *Product) refs { return refs{communities.Ref(p.Community)} }),
		memberGroups.Schema(func(g *MemberGroup) refs { return refs{communities.Ref(g.Community)} }),
		termVersions.Schema(func(t *Terms) refs { return refs{communities.Ref(t.Community)} }),
		logos.Schema(func(l *logo) refs { return refs{communities.Ref(l.Community)} }),
		evidence.Schema(func(e *storedEvidence) refs { return refs{communities.Ref(e.Community)} }),

		events.Schema(nil),
		outbox.Schema(nil),
		turns.Schema(nil),
		nodes.Schema(nil),
		sentWarnings.Schema(nil),
		scrubDebts.Schema(nil),
	}
}

func (d *dossier) refs() (all []store.Ref) {
	for _, k := range d.Keys {
		all = append(all, links.Ref(store.Key(k.Source, k.Key)))
	}
	for _, g := range d.Grants {
		all = append(all, units.Ref(g.Unit))
	}
	return all
}

func (m *storedMatch) refs() []store.Ref {
	all := []store.Ref{links.Ref(m.Link)}
	for _, id := range m.candidates() {
		all = append(all, people.Ref(id))
	}
	return all
}

// CheckStore reads all records, and reports those that are damaged, wrongly indexed, or refer to
// one that does not exist.
func (r *Registry) CheckStore(ctx context.Context, by Actor, opts store.CheckOptions) (*store.Report, error) {
	if _, err := read(ctx, r, by, Administer, func(*work) (bool, error) { return true, nil }); err != nil {
		return nil, err
	}
	report, err := r.store.Check(ctx, schema(), opts)
	if err == nil && report.Repaired > 0 {
		err = r.do(ctx, by, Administer, func(w *work) error { return w.record(Event{Action: "store.repair"}) })
	}
	return report, err
}
