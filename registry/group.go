package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// Group is a set of people. A rule picks them or, without one, they are added by a [Grant] or by a source.
type Group struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// Unit lets that unit's secretaries change the members.
	Unit string `json:"unit,omitempty"`
	// Rule is an expression on a person. Of their groups it sees only those without a rule.
	Rule         string   `json:"rule,omitempty"`
	Entitlements []string `json:"entitlements,omitempty"`
}

// Groups with a rule are kept together, since each sign-in reads them all.
const byRule, byHand = "rule", "hand"

var groups = store.Table[Group]{Name: "groups", Key: func(g *Group) string {
	if g.Rule != "" {
		return store.Key(byRule, g.Name)
	}
	return store.Key(byHand, g.Name)
}}

const maxRuleGroups, maxRuleLength = 500, 4000

// group returns nil for a name that no group has.
func (w *work) group(name string) (*Group, error) {
	if g, err := groups.Get(w.tx, store.Key(byHand, name)); g != nil || err != nil {
		return g, err
	}
	return groups.Get(w.tx, store.Key(byRule, name))
}

func (w *work) needGroup(name string) (*Group, error) {
	g, err := w.group(name)
	if g == nil {
		return nil, cmp.Or(err, notFound("there is no group %.100q", name))
	}
	return g, nil
}

func (w *work) groupsWithRules() (_ []*Group, err error) {
	if w.ruleGroups == nil {
		w.ruleGroups, err = collect(groups.Scan(w.tx, store.Prefix(byRule)))
	}
	return w.ruleGroups, err
}

func (r *Registry) condition(rule string) (*attributes.Condition, error) {
	if known, ok := r.conditions.Load(rule); ok {
		return known.(*attributes.Condition), nil
	}
	c, err := r.Policy.Condition(rule)
	if err == nil {
		r.conditions.Store(rule, c)
	}
	return c, err
}

// picks reports whether a group's rule holds. One that the settings have since broken picks nobody.
func (r *Registry) picks(g *Group, facts attributes.Person) bool {
	c, err := r.condition(g.Rule)
	return err == nil && c.Holds(facts)
}

// Groups returns all groups, ordered by name.
func (r *Registry) Groups(ctx context.Context, by Actor) ([]*Group, error) {
	return read(ctx, r, by, ReadPeople, func(w *work) ([]*Group, error) {
		all, err := collect(groups.Scan(w.tx, store.Range{}))
		slices.SortFunc(all, func(a, b *Group) int { return strings.Compare(a.Name, b.Name) })
		return all, err
	})
}

// Group returns one group. [Registry.People] lists its members.
func (r *Registry) Group(ctx context.Context, by Actor, name string) (*Group, error) {
	return read(ctx, r, by, ReadPeople, func(w *work) (*Group, error) { return w.needGroup(name) })
}

// SetGroup adds a group, or replaces the one with its name.
func (r *Registry) SetGroup(ctx context.Context, by Actor, g Group) (*Group, error) {
	return write(ctx, r, by, Administer, func(w *work) (*Group, error) {
		g, err := w.cleanGroup(g)
		if err != nil {
			return nil, err
		}
		switch earlier, err := w.group(g.Name); {
		case err != nil:
			return nil, err
		case earlier != nil && (earlier.Rule == "") != (g.Rule == ""):
			return nil, refuseField("rule", "a group has its members either by rule or by hand; to change that, remove it first")
		case earlier == nil && g.Rule != "":
			if ruled, err := w.groupsWithRules(); len(ruled) >= maxRuleGroups {
				return nil, cmp.Or(err, refuse("a site can have at most %d groups with a rule", maxRuleGroups))
			}
		}
		if err := cmp.Or(groups.Put(w.tx, &g), w.markAll()); err != nil {
			return nil, err
		}
		return &g, w.record(Event{Action: "group.set", Detail: shorten(joined(with(nil, g.Name, joined(g.Entitlements))))})
	})
}

func (w *work) cleanGroup(g Group) (_ Group, err error) {
	if err := checkName("name", "group", g.Name); err != nil {
		return g, err
	}
	if g.Description, err = checkText("description", g.Description, maxLineLength); err != nil {
		return g, err
	}
	if g.Unit != "" {
		if _, err := w.needUnit(g.Unit); err != nil {
			return g, err
		}
	}
	g.Entitlements = with(nil, g.Entitlements...)
	for _, value := range g.Entitlements {
		if err := checkEntitlement("entitlements", value); err != nil {
			return g, err
		}
	}
	switch g.Rule = strings.TrimSpace(g.Rule); {
	case g.Rule == "":
	case len(g.Rule) > maxRuleLength:
		return g, refuseField("rule", "the rule is longer than %d characters", maxRuleLength)
	default:
		if _, err := w.condition(g.Rule); err != nil {
			return g, refuseField("rule", "%v", err)
		}
	}
	return g, nil
}

// RemoveGroup removes a group and its memberships, so that a new one of that name starts empty.
func (r *Registry) RemoveGroup(ctx context.Context, by Actor, name string) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		g, err := w.needGroup(name)
		if err != nil {
			return err
		}
		members, err := people.FindAll(w.tx, byTag, tag(string(GrantGroup), name))
		if err != nil {
			return err
		}
		for _, d := range members {
			d.Grants = slices.DeleteFunc(d.Grants, func(g Grant) bool { return g.Kind == GrantGroup && g.Name == name })
			d.FeedGroups = slices.DeleteFunc(d.FeedGroups, func(other string) bool { return other == name })
			if err := w.save(d, "grant.remove", "group "+name); err != nil {
				return err
			}
		}
		if err := cmp.Or(groups.Delete(w.tx, groups.Key(g)), w.markAll()); err != nil {
			return err
		}
		return w.record(Event{Action: "group.remove", Detail: name})
	})
}

// CheckGroupName refuses what cannot name a group.
func CheckGroupName(name string) error { return checkName("name", "group", name) }
