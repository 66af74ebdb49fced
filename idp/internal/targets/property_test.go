package targets

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pedell/registry"
	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

// A life is a campus to which things happen at random.
type life struct {
	*campus
	random *rand.Rand
	names  int
	// numbers has each number that dir has seen, with the id that had it.
	numbers map[int]string
}

func anyOf[T any](l *life, all ...T) T { return all[l.random.IntN(len(all))] }

func (l *life) people() []*registry.Person {
	page, err := l.Registry.People(l.ctx, campusOperator, registry.PeopleFilter{}, registry.Paging{Limit: registry.MaxPageSize})
	l.must(err)
	return page.Items
}

func (l *life) name() string {
	l.names++
	return fmt.Sprint("user", l.names)
}

func (l *life) role() registry.Role {
	from := l.Registry.Today().Add(registry.Days(l.random.IntN(5) - 2))
	return registry.Role{
		Kind: anyOf(l, "staff", "student", "reader"), Unit: anyOf(l, "", "a", "b"), From: from, Until: from.Add(registry.Days(l.random.IntN(20))),
	}
}

// change does something to the registry, which may refuse it.
func (l *life) change() (err error) {
	r, ctx, by, all := l.Registry, l.ctx, campusOperator, l.people()
	if len(all) < 6 {
		_, err = r.AddPerson(ctx, by, registry.NewPerson{
			Username: l.name(), Roles: []registry.Role{l.role()}, Distinct: true, Details: registry.Details{GivenName: "Kim", FamilyName: l.name()},
		})
		return err
	}
	switch p := anyOf(l, all...); l.random.IntN(13) {
	case 0:
		_, err = r.Suspend(ctx, by, p.ID)
	case 1, 2:
		_, err = r.Resume(ctx, by, p.ID)
	case 3:
		_, err = r.Rename(ctx, by, p.ID, l.name())
	case 4:
		_, err = r.AddRole(ctx, by, p.ID, l.role())
	case 5:
		_, err = r.AddGrant(ctx, by, p.ID, registry.Grant{Kind: registry.GrantGroup, Name: "lab", Until: l.role().Until})
	case 6:
		_, err = r.SetGroup(ctx, by, anyOf(l, registry.Group{Name: "lab"},
			registry.Group{Name: "some", Rule: `"staff" in roles`}, registry.Group{Name: "some", Rule: `"a" in units`}))
	case 7:
		err = r.RemoveGroup(ctx, by, anyOf(l, "lab", "some", "none"))
	case 8:
		err = r.SetUnits(ctx, by, registry.Unit{ID: "b", Name: l.name(), Parent: anyOf(l, "", "a")})
	case 9:
		_, err = r.Merge(ctx, by, p.ID, anyOf(l, all...).ID)
	case 10:
		err = r.Erase(ctx, by, p.ID)
	case 11:
		_, err = r.AddAccount(ctx, by, p.ID, registry.Account{Username: l.name()})
	case 12:
		if len(p.Accounts) > 0 {
			_, err = r.RemoveAccount(ctx, by, p.Accounts[0].Username)
		}
	}
	return err
}

func (l *life) live() {
	if err := l.change(); err != nil {
		if _, refused := errors.AsType[*registry.Refusal](err); !refused {
			l.t.Error(err)
		}
	}
}

// stumble is a target's answer on a bad day. The registry may change while it thinks.
func (l *life) stumble(Change) error {
	switch l.random.IntN(16) {
	case 0:
		return ErrUnreachable
	case 1:
		return errors.New("busy")
	case 2:
		return registry.ErrRejected
	case 3:
		l.live()
	}
	return nil
}

func (l *life) step() {
	switch l.random.IntN(12) {
	case 0:
		l.clock.Advance(time.Duration(l.random.IntN(40)) * time.Hour)
	case 1:
		l.dir.down = l.random.IntN(3) == 0
	case 2:
		l.kill(l.random.IntN(4))
		l.clock.Advance(registry.TargetLease)
	case 3, 4, 5:
		l.dir.before, l.dir.after = l.stumble, l.stumble
		if err := l.Deliver(l.ctx); !errors.Is(err, ErrUnreachable) {
			l.must(err)
		}
	default:
		l.live()
	}
}

// expected describes the active accounts and the groups from what the registry tells anyone.
func (l *life) expected() (lines []string) {
	members := map[string][]string{}
	for _, p := range l.people() {
		counts := *p
		counts.Roles = slices.DeleteFunc(slices.Clone(p.Roles), func(role registry.Role) bool { return role.Kind == "reader" })
		for _, a := range append([]registry.Account{{Username: p.Username}}, p.Accounts...) {
			if l.Registry.Active(&counts) {
				profile, err := l.Registry.Profile(l.ctx, campusOperator, a.Username, "any")
				l.must(err)
				lines = append(lines, fmt.Sprint(a.Username, " ", p.FamilyName, " ", slices.Contains(profile.Facts.Roles, "staff")))
				for _, g := range profile.Facts.Groups {
					members[g] = append(members[g], a.Username)
				}
			}
		}
	}
	groups, groupErr := l.Registry.Groups(l.ctx, campusOperator)
	units, unitErr := l.Registry.Units(l.ctx, campusOperator)
	l.must(errors.Join(groupErr, unitErr))
	for _, g := range groups {
		slices.Sort(members[g.Name])
		lines = append(lines, fmt.Sprint(g.Name, members[g.Name]))
	}
	for _, u := range units {
		lines = append(lines, fmt.Sprint(u.ID, " ", u.Name, " ", u.Parent != ""))
	}
	slices.Sort(lines)
	return lines
}

func (l *life) held() (lines []string) {
	for _, e := range l.dir.entries {
		if id, seen := l.numbers[e.Number]; e.Kind != registry.EntryUnit && (e.Number == 0 || seen && id != e.ID) {
			l.t.Errorf("%s has the number %d, which was %q's", e.ID, e.Number, id)
		}
		switch l.numbers[e.Number] = e.ID; {
		case e.Kind == registry.EntryGroup:
			lines = append(lines, fmt.Sprint(e.Name, l.dir.members(e.Name)))
		case e.Kind == registry.EntryUnit:
			lines = append(lines, fmt.Sprint(e.ID, " ", e.Name, " ", len(e.Path) > 0))
		case e.Active:
			lines = append(lines, fmt.Sprint(e.Attributes["uid"][0], " ", e.Attributes["sn"][0], " ", slices.Contains(e.Attributes["eduPersonAffiliation"], "staff")))
		default: // It may stay, but only while there is such an account.
			l.did(l.Registry.Person(l.ctx, campusOperator, e.Name))
		}
	}
	slices.Sort(lines)
	return lines
}

func TestTheTargetEndsUpEqualToTheRegistry(t *testing.T) {
	for seed, parting := range []registry.Parting{registry.PartingDisable, registry.PartingRemove} {
		t.Run(string(parting), func(t *testing.T) {
			t.Parallel()
			clock, target := campusClock(), everything()
			target.Inactive = parting
			storetest.Each(t, clock.Now, func(t *testing.T, st *store.Store) {
				l := &life{campus: campusOn(t, st, clock, target), random: rand.New(rand.NewPCG(uint64(seed), 1)), numbers: map[int]string{}}
				l.must(l.Registry.SetUnits(l.ctx, campusOperator, registry.Unit{ID: "a"}, registry.Unit{ID: "b"}))
				for round := 0; round < 20 && !t.Failed(); round++ {
					for range 12 {
						l.step()
					}
					l.dir.down, l.dir.before, l.dir.after = false, nil, nil
					l.must(errors.Join(l.Registry.RetryTarget(l.ctx, campusOperator, "dir"), l.Deliver(l.ctx)))
					l.is(fmt.Sprint("round ", round), l.held(), l.expected())
					report := l.sync(registry.SyncOptions{DryRun: true})
					l.is("what is left", []any{report.Changes, l.status().Waiting, l.status().Trouble}, "[[] 0 ]")
				}
			})
		})
	}
}
