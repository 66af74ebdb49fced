package registry

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"pedell/attributes"
	"pedell/registry/store"
)

// Census counts the registry's people as they are today.
type Census struct {
	// States counts everybody. All that follows is about the Active ones, who can sign in to a
	// service: those in grace are among them, and day guests are not.
	States map[State]int
	Active int
	// Roles has the kinds that anybody holds today, day guests' included.
	Roles      map[string]RoleCensus
	Attributes map[attributes.Name]int
	// Levels counts each person under their highest, or under "".
	Levels map[Level]int
	// WithFactor counts those who have a second factor.
	WithFactor int
	Duties     map[Duty]int
	// Kinds has the facts of one of each kind of people that rules are likely to treat alike, the
	// commonest first. There are at most 200.
	Kinds []attributes.Person
}

// RoleCensus counts the holders of one kind of role.
type RoleCensus struct {
	Holders int
	// Sources are the feeds that gave it to them, sorted.
	Sources []string
	// ByHand counts the holders for whom it was entered, and Endless those of them without a last day.
	ByHand, Endless int
}

// censusKinds bounds [Census.Kinds].
const censusKinds = 200

// A censusLine is what one person adds to a census.
type censusLine struct {
	id     string
	state  State
	roles  []Role
	active bool
	facts  attributes.Person
	level  Level
	duties []Duty
}

// Census reads everybody, a batch to a transaction, so that it holds up no sign-in.
func (r *Registry) Census(ctx context.Context, by Actor) (*Census, error) {
	withFactor, err := read(ctx, r, by, ReadOperations, (*work).factorHolders)
	if err != nil {
		return nil, err
	}
	c := &Census{
		States: map[State]int{}, Roles: map[string]RoleCensus{}, Attributes: map[attributes.Name]int{},
		Levels: map[Level]int{}, Duties: map[Duty]int{},
	}
	kinds := map[string]Sample{}
	err = eachPerson(ctx, r, system, r.store.View, "", (*work).censusLine, func(line censusLine) {
		c.States[line.state]++
		if c.addRoles(line.roles); !line.active {
			return
		}
		c.Active++
		c.Levels[line.level]++
		if withFactor[line.id] {
			c.WithFactor++
		}
		for _, name := range r.Policy.Held(line.facts) {
			c.Attributes[name]++
		}
		for _, duty := range line.duties {
			c.Duties[duty]++
		}
		kind := kindOf(line.facts)
		kinds[kind] = Sample{cmp.Or(kinds[kind].ID, line.id), kinds[kind].People + 1}
	})
	if err != nil {
		return nil, err
	}
	c.Kinds, err = read(ctx, r, by, ReadOperations, func(w *work) (all []attributes.Person, _ error) {
		for _, sample := range commonestFirst(kinds)[:min(len(kinds), censusKinds)] {
			d, err := people.Get(w.tx, sample.ID)
			var line censusLine
			if d != nil {
				line, err = w.censusLine(d)
			}
			if err != nil {
				return nil, err
			} else if line.active {
				all = append(all, line.facts)
			}
		}
		return all, nil
	})
	return c, err
}

func (w *work) factorHolders() (map[string]bool, error) {
	holders := map[string]bool{}
	for set, err := range factorSets.Scan(w.tx, store.Range{}) {
		if err != nil {
			return nil, err
		}
		holders[set.Person] = len(set.Factors) > 0
	}
	return holders, nil
}

func (w *work) censusLine(d *dossier) (line censusLine, err error) {
	p := &d.Person
	line = censusLine{id: d.ID, state: w.stateOn(p, w.today), active: w.signsIn(p, w.today), level: p.level()}
	if !p.Suspended {
		line.roles = w.valid(p, w.today)
	}
	if !line.active {
		return line, nil
	}
	for _, a := range w.duties(p) {
		line.duties = with(line.duties, a.Duty)
	}
	line.facts, err = w.facts(p)
	line.facts.Subject, line.facts.Pairwise = d.Subject, d.Subject // any pairwise value will do
	return line, err
}

func (c *Census) addRoles(roles []Role) {
	var kinds []string
	for _, role := range roles {
		kinds = with(kinds, role.Kind)
	}
	for _, kind := range kinds {
		count, byHand, endless := c.Roles[kind], 0, 0
		for _, role := range roles {
			if role.Kind != kind {
				continue
			}
			// A role without an id follows from another that has ended.
			if count.Sources = with(count.Sources, role.Source); role.Source == "" && role.ID != "" {
				if byHand = 1; role.Until.orNever() == lastDate {
					endless = 1
				}
			}
		}
		slices.Sort(count.Sources)
		c.Roles[kind] = RoleCensus{count.Holders + 1, count.Sources, count.ByHand + byHand, count.Endless + endless}
	}
}

// kindOf is the same for people whom release rules are likely to treat alike.
func kindOf(f attributes.Person) string {
	sorted := func(list []string) []string { return slices.Sorted(slices.Values(list)) }
	return hashOf(fmt.Sprint(sorted(f.Roles), sorted(f.Groups), sorted(f.Stored[attributes.Entitlement]),
		slices.Sorted(maps.Keys(f.Stored)), f.Mail != "", f.Licences))
}

func commonestFirst(kinds map[string]Sample) []Sample {
	return slices.SortedFunc(maps.Values(kinds), func(a, b Sample) int {
		return cmp.Or(cmp.Compare(b.People, a.People), cmp.Compare(a.ID, b.ID))
	})
}

// PasswordPolicy returns the policy for those who hold only one kind of role, or the site's for "".
func (r *Registry) PasswordPolicy(kind string) PasswordPolicy {
	return r.Roles[kind].Password.over(r.Accounts.Password)
}

// Supplies returns the attributes that a field of [Details] gives values to.
func (f Field) Supplies() []attributes.Name {
	var d Details
	if text := d.Text(f); text != nil {
		*text = "2000-01-01" // fits each field that is not a choice
	}
	if f == FieldGender {
		d.Gender = Other
	}
	names := slices.Sorted(maps.Keys(d.values()))
	switch f {
	case FieldGivenName:
		return []attributes.Name{attributes.GivenName, attributes.DisplayName, attributes.CommonName}
	case FieldFamilyName:
		return []attributes.Name{attributes.Surname, attributes.DisplayName, attributes.CommonName}
	case FieldMail:
		return []attributes.Name{attributes.Mail}
	case FieldLanguage:
		return []attributes.Name{attributes.PreferredLanguage}
	case fieldMailAliases:
		return []attributes.Name{"mailLocalAddress"}
	}
	return names
}
