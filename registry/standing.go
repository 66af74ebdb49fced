package registry

import (
	"cmp"
	"context"
	"slices"
	"time"

	"pedell/attributes"
)

// Standing is a person with all that follows from their records today.
type Standing struct {
	Person *Person `json:"person"`
	State  State   `json:"state"`
	// LastDay is the last day on which they can sign in, if there is one.
	LastDay Date `json:"last_day,omitempty"`
	// Following are roles such as alum, which they hold because others have ended.
	Following    []Role                   `json:"following_roles,omitempty"`
	Affiliations []attributes.Affiliation `json:"affiliations,omitempty"`
	Groups       []string                 `json:"groups,omitempty"`
	Entitlements []string                 `json:"entitlements,omitempty"`
	// Counting has the ids of the grants that count today, and Lapsed of those that never will again.
	Counting []string `json:"counting_grants,omitempty"`
	Lapsed   []string `json:"lapsed_grants,omitempty"`
	Level    Level    `json:"proofing,omitempty"`
	// Owners says which source each field comes from. An attribute's field is "attributes.NAME".
	Owners map[Field]string `json:"owners,omitempty"`
	// Passwords has one entry for each account, the first one first.
	Passwords []PasswordState `json:"passwords"`
	Factors   Factors         `json:"factors"`
	Sessions  []Session       `json:"sessions"`
	// Homes are the links to home organisations.
	Homes []HomeLink `json:"home_links,omitempty"`
	// Units and Actors have the names of the units and of the actors that the person's records mention.
	Units  map[string]string `json:"unit_names,omitempty"`
	Actors map[string]string `json:"actor_names,omitempty"`
}

// Standing returns one person's standing.
func (r *Registry) Standing(ctx context.Context, by Actor, who string) (*Standing, error) {
	return read(ctx, r, by, ReadPeople, func(w *work) (*Standing, error) {
		d, err := w.target(ReadPeople, who)
		if err != nil {
			return nil, err
		}
		s, standingErr := w.standing(d)
		veiled, err := w.veils(d)
		if err = cmp.Or(standingErr, err); err != nil {
			return nil, err
		}
		if veiled {
			s.Person, s.Homes = d.veiled(), nil
		}
		if w.permit(ReadServices, d) != nil {
			s.Sessions = []Session{} // when and from where someone signs in is none of a secretary's business
			for i := range s.Factors.Enrolled {
				s.Factors.Enrolled[i].LastUsed = time.Time{}
			}
			for i := range s.Homes {
				s.Homes[i].LastUsed = time.Time{}
			}
		}
		return s, nil
	})
}

func (w *work) standing(d *dossier) (*Standing, error) {
	p := &d.Person
	facts, err := w.facts(p)
	if err != nil {
		return nil, err
	}
	s := &Standing{
		Person: p, State: w.stateOn(p, w.today), LastDay: w.lastDay(p, w.today), Level: p.level(),
		Following:    slices.DeleteFunc(w.valid(p, w.today), func(role Role) bool { return role.ID != "" }),
		Affiliations: attributes.Implied(facts.Affiliations), Groups: facts.Groups,
		Entitlements: facts.Stored[attributes.Entitlement],
	}
	for _, l := range facts.Licences {
		s.Entitlements = with(s.Entitlements, l.Entitlement)
	}
	granted := w.granted(p)
	for _, g := range p.Grants {
		if slices.Contains(granted, g) {
			s.Counting = append(s.Counting, g.ID)
		} else if w.lapsed(p, g) {
			s.Lapsed = append(s.Lapsed, g.ID)
		}
	}
	all, err := w.linksOf(d)
	if err != nil {
		return nil, err
	}
	_, s.Owners = w.layer(d, all)
	for _, account := range p.accountIDs() {
		l, err := w.loginOf(d, account)
		if err != nil {
			return nil, err
		}
		s.Passwords = append(s.Passwords, w.passwordState(l))
	}
	if s.Factors, err = w.factorsOf(d); err != nil {
		return nil, err
	}
	if s.Homes, err = w.homeLinksOf(d.ID); err != nil {
		return nil, err
	}
	if s.Sessions, err = w.liveSessions(d); err != nil {
		return nil, err
	}
	return s, w.nameMentioned(s)
}

func (w *work) nameMentioned(s *Standing) (err error) {
	s.Units, s.Actors = map[string]string{}, map[string]string{}
	var ids []string
	for _, role := range s.Person.Roles {
		ids = with(ids, role.Unit)
	}
	for _, g := range s.Person.Grants {
		ids = with(ids, g.Unit)
	}
	for _, id := range ids {
		s.Units[id] = id
		if u, err := w.unit(id); err != nil {
			return err
		} else if u != nil {
			s.Units[id] = u.Name
		}
	}
	for _, proof := range s.Person.Checks {
		if s.Actors[proof.By], err = w.actorName(proof.By); err != nil {
			return err
		}
	}
	return nil
}
