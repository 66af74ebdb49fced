package registry

import (
	"cmp"
	"context"
	"slices"
)

// GrantDeputy lets someone decide for the unit that the grant names, as its head does.
const GrantDeputy GrantKind = "deputy"

// heads returns the units whose head someone is today.
func (w *work) heads(p *Person) (units []string) {
	for _, role := range w.valid(p, w.today) {
		if role.Function == FunctionHead {
			units = with(units, role.Unit)
		}
	}
	return units
}

// decidesFor returns the units for which someone is head or deputy today.
func (w *work) decidesFor(p *Person) []string {
	units := w.heads(p)
	for _, g := range w.granted(p) {
		if g.Kind == GrantDeputy {
			units = with(units, g.Name)
		}
	}
	return units
}

// leads reports whether the actor decides for a unit or for one above it.
func (w *work) leads(unit string) (bool, error) {
	if len(w.by.Leads) == 0 {
		return false, nil
	}
	line, err := w.lineage(unit)
	return slices.ContainsFunc(w.by.Leads, func(own string) bool { return slices.Contains(line, own) }), err
}

const headTag = "head"

// leaders returns a unit's own heads and deputies.
func (w *work) leaders(unit string) (all []*dossier, _ error) {
	for _, kind := range []string{headTag, string(GrantDeputy)} {
		tagged, err := people.FindAll(w.tx, byTag, tag(kind, unit))
		if err != nil {
			return nil, err
		}
		for _, d := range tagged {
			known := slices.ContainsFunc(all, func(other *dossier) bool { return other.ID == d.ID })
			if !known && !d.Suspended && slices.Contains(w.decidesFor(&d.Person), unit) {
				all = append(all, d)
			}
		}
	}
	return all, nil
}

// tellUnit mails those who decide for a unit, but for the people named. If that leaves nobody, it
// goes to the unit above, and in the end to the operators.
func (w *work) tellUnit(unit string, m Mail, but ...string) error {
	line, err := w.lineage(unit)
	for i := 0; err == nil && i < len(line); i++ {
		var leaders []*dossier
		leaders, err = w.leaders(line[i])
		if leaders = slices.DeleteFunc(leaders, func(d *dossier) bool { return slices.Contains(but, d.ID) }); len(leaders) > 0 {
			for _, d := range leaders {
				err = cmp.Or(err, w.tellAtWork(d, m))
			}
			return err
		}
	}
	return cmp.Or(err, w.tellOperators(m))
}

// requireHead lets a deputy name no further deputy.
func (w *work) requireHead(unit string) error {
	if _, err := w.needUnit(unit); w.by.isOperator() && !w.by.ReadOnly {
		return err
	}
	if w.by.Person == nil || len(w.by.Leads) == 0 || !slices.Contains(w.heads(w.by.Person), unit) {
		return forbid("only the head of %.100q or an operator may do this", unit)
	}
	return nil
}

// Deputy is someone who decides for a unit beside its head.
type Deputy struct {
	Mention
	Until Date `json:"until,omitempty"`
}

// Deputies lists a unit's deputies, for its head.
func (r *Registry) Deputies(ctx context.Context, by Actor, unit string) ([]Deputy, error) {
	return read(ctx, r, by, anyone, func(w *work) ([]Deputy, error) {
		if reads, err := w.reaches(ReadPeople, unit); !reads {
			if err = cmp.Or(err, w.requireHead(unit)); err != nil {
				return nil, err
			}
		}
		tagged, err := people.FindAll(w.tx, byTag, tag(string(GrantDeputy), shorten(unit)))
		all := []Deputy{}
		for _, d := range tagged {
			for _, g := range w.granted(&d.Person) {
				if g.Kind == GrantDeputy && g.Name == unit {
					all = append(all, Deputy{d.mention(), g.Until})
				}
			}
		}
		return all, err
	})
}

// AddDeputy lets someone who could host guests, named by username, id or mail address, decide for
// a unit until a day, or without end.
func (r *Registry) AddDeputy(ctx context.Context, by Actor, unit, who string, until Date) error {
	return r.do(ctx, by, anyone, func(w *work) error {
		if err := cmp.Or(w.requireHead(unit), until.checkField("until")); err != nil {
			return err
		}
		d, err := w.hostNamed(who)
		switch {
		case d == nil:
			return cmp.Or(err, breach(RuleHost, "person", "", "%.100q is nobody with a role that is valid today as one of %s", who, joined(w.Guests.Hosts)))
		case w.by.self != nil && w.by.self.ID == d.ID:
			return breach(RuleOwn, "person", "", "nobody can make themselves a deputy")
		case until.orNever() < w.today:
			return breach(RuleEarliest, "until", w.today, "the last day lies in the past")
		}
		g := Grant{ID: shortID(), Kind: GrantDeputy, Name: unit, From: w.today, Until: until, Given: w.today}
		d.Grants = append(withoutDeputy(d.Grants, unit), g)
		return w.save(d, "grant.add", g.String())
	})
}

func withoutDeputy(grants []Grant, unit string) []Grant {
	return slices.DeleteFunc(grants, func(g Grant) bool { return g.Kind == GrantDeputy && g.Name == unit })
}

// RemoveDeputy ends that.
func (r *Registry) RemoveDeputy(ctx context.Context, by Actor, unit, who string) error {
	return r.do(ctx, by, anyone, func(w *work) error {
		if err := w.requireHead(unit); err != nil {
			return err
		}
		tagged, err := people.FindAll(w.tx, byTag, tag(string(GrantDeputy), unit))
		i := slices.IndexFunc(tagged, func(d *dossier) bool { return d.ID == who || d.Username == foldUsername(who) })
		if i < 0 {
			return cmp.Or(err, notFound("%.100q is no deputy for %s", who, unit))
		}
		tagged[i].Grants = withoutDeputy(tagged[i].Grants, unit)
		return w.save(tagged[i], "grant.remove", "deputy "+unit)
	})
}
