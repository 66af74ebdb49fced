package registry

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

func TestMain(m *testing.M) {
	// These are defaults, which the command line overrides.
	check(flag.Set("rapid.seed", "1"))
	check(flag.Set("rapid.checks", "60"))
	check(flag.Set("rapid.nofailfile", "true"))
	os.Exit(m.Run())
}

// population has namesakes, but no two who could be taken for each other.
var population = []Record{
	row("", "Anna Müller", "1990-01-01"), row("", "Anna Mueller", "1971-11-22"), row("", "Anna Muller", "2003-06-15"),
	row("", "Bert Schmidt", "1955-09-30"), row("", "Carla Neu", "1982-04-08"),
}

// drawRows gives each person the key of their place in the population, or after a shift another's.
func drawRows(t *rapid.T, shift int) (rows []Record) {
	for i, rec := range population {
		rec.Key, rec.Phone = fmt.Sprint((i+shift)%len(population)), rapid.SampledFrom([]string{"", "1", "2"}).Draw(t, "phone")
		for range rapid.IntRange(0, 2).Draw(t, "rows") {
			rec.Roles = []Role{{
				Kind:  rapid.SampledFrom([]string{"staff", "student"}).Draw(t, "kind"),
				From:  rapid.SampledFrom([]Date{"", "2025-01-01", "2026-06-01"}).Draw(t, "from"),
				Until: rapid.SampledFrom([]Date{"", "2026-06-30", "2027-01-01"}).Draw(t, "until"),
			}}
			rows = append(rows, rec)
		}
	}
	return rows
}

// inVain works in a transaction that is thrown away, so that each case starts empty and costs no commit.
func inVain(r *Registry, t *rapid.T, fn func(*work)) {
	check(r.store.Rehearse(t.Context(), func(tx *store.Tx) error {
		fn(must(r.as(tx, root, Administer)))
		return nil
	}))
}

func emptyRegistry(t *testing.T) *Registry {
	t.Parallel()
	return must(New(t.Context(), storetest.Open(t, newClock().now), testConfig()))
}

func feedAll(w *work, source string, rows []Record) {
	p, _ := w.plan(source, &Snapshot{Records: slices.Clone(rows)}) // a run that fails has no steps
	for _, s := range p.steps {
		must(w.apply(source, s))
	}
}

func allDossiers(w *work) []*dossier { return must(collect(people.Scan(w.tx, store.Range{}))) }

// portrait leaves out what depends on who came first: ids, and the numbers of namesakes.
func portrait(w *work) (all []string) {
	for _, d := range allDossiers(w) {
		var roles []string
		for _, role := range d.Roles {
			roles = append(roles, role.Source+" "+role.String())
		}
		slices.Sort(roles)
		all = append(all, fmt.Sprint(d.Name(), d.BirthDate, d.Phone, d.Keys, roles))
	}
	slices.Sort(all)
	return all
}

func TestTheOrderOfRowsAndSourcesDoesNotMatter(t *testing.T) {
	r := emptyRegistry(t)
	rapid.Check(t, func(t *rapid.T) {
		hr, campus := drawRows(t, 0), drawRows(t, 1)
		var one, other []string
		inVain(r, t, func(w *work) {
			feedAll(w, "hr", hr)
			feedAll(w, "campus", campus)
			one = portrait(w)
		})
		inVain(r, t, func(w *work) {
			feedAll(w, "campus", rapid.Permutation(campus).Draw(t, "campus"))
			feedAll(w, "hr", rapid.Permutation(hr).Draw(t, "hr"))
			other = portrait(w)
		})
		if !slices.Equal(one, other) {
			t.Fatalf("one order gives\n%q\nand another\n%q", one, other)
		}
	})
}

// New settings make a run apply each record again, so an equal digest must not be all that keeps it still.
func TestARerunChangesNothing(t *testing.T) {
	r := emptyRegistry(t)
	rapid.Check(t, func(t *rapid.T) {
		inVain(r, t, func(w *work) {
			var rows []Record
			for range 2 {
				rows = drawRows(t, 0)
				w.today = w.today.Add(Days(rapid.IntRange(0, 200).Draw(t, "days")))
				feedAll(w, "hr", rows)
			}
			before := portrait(w)
			w.today = w.today.Add(Days(rapid.IntRange(0, 400).Draw(t, "days")))
			if p, _ := w.plan("hr", &Snapshot{Records: slices.Clone(rows)}); len(p.steps) > 0 {
				t.Fatalf("a rerun has the steps %v", p.steps)
			}
			w.SendsMail = !w.SendsMail
			feedAll(w, "hr", rapid.Permutation(rows).Draw(t, "rows"))
			if after := portrait(w); !slices.Equal(before, after) {
				t.Fatalf("a rerun turned\n%q\ninto\n%q", before, after)
			}
		})
	})
}

func TestNoNameEverPassesToAnotherPerson(t *testing.T) {
	r := emptyRegistry(t)
	rapid.Check(t, func(t *rapid.T) {
		inVain(r, t, func(w *work) {
			holders := map[string]string{}
			for range 6 {
				rows := drawRows(t, rapid.SampledFrom([]int{0, 0, 3}).Draw(t, "shift"))
				for i := range rows {
					rows[i].Mail = rapid.SampledFrom([]string{"", "a@example.org", "B@example.org", "carla.neu@example.org"}).Draw(t, "mail")
					rows[i].Username = rapid.SampledFrom([]string{"", "", "a", "anna.muller"}).Draw(t, "username")
				}
				feedAll(w, rapid.SampledFrom([]string{"hr", "campus"}).Draw(t, "source"), rows)
				for _, d := range allDossiers(w) {
					for _, name := range slices.Concat(d.usernames(), d.addresses()) {
						if id, held := holders[name]; held && id != d.ID {
							t.Fatalf("%s passed from %s to %s", name, id, d.ID)
						}
						holders[name] = d.ID
					}
					if given, seen := holders[d.ID]; seen && given != d.GivenName {
						t.Fatalf("the id of %s passed to %s", given, d.GivenName)
					}
					holders[d.ID] = d.GivenName
					if rapid.IntRange(0, 7).Draw(t, "erase") == 0 {
						check(w.erase(d, ""))
					}
				}
				w.today = w.today.Add(100)
			}
		})
	})
}
