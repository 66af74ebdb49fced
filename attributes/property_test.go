package attributes

import (
	"flag"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// The pools are small, so that rules, requests and values often meet.
var (
	someName = rapid.SampledFrom([]string{
		"mail", "displayName", "eduPersonEntitlement", "eduPersonScopedAffiliation", "eduPersonTargetedID", "title",
	})
	someOpenName = rapid.SampledFrom([]string{"mail", "displayName", "eduPersonEntitlement", "title"})
	someValue    = rapid.SampledFrom([]string{"a", "A", "ab", "b", " b\x00", ""})
	someEntry    = rapid.SampledFrom([]string{"a", "b", "/a.*/"})
	someCategory = rapid.SampledFrom([]string{
		uriResearch, uriAnonymous, uriPseudonymous, uriPersonalized, uriConduct1, uriESI,
	})
)

func pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "pick") }

func few[T any](t *rapid.T, g *rapid.Generator[T]) []T { return rapid.SliceOfN(g, 0, 4).Draw(t, "few") }

func drawRule(t *rapid.T) Rule {
	r := Rule{
		Name: pick(t, "r", "s", "t"), Services: pick(t, everyService, everyService, []string{"other"}),
		When: pick(t, "", "", "", `"a" in title`, failing), Consent: pick(t, "", "", "always", "never"),
	}
	names := rapid.SliceOfN(someName, 1, 3).Draw(t, "names")
	sets := rapid.MapOfN(someOpenName, rapid.SliceOfN(someEntry, 1, 2), 1, 2).Draw(t, "sets")
	pick(t,
		func() { r.Attributes = names },
		func() { r.Optional = names },
		func() { r.Builtin = pick(t, Builtins()...) },
		func() { r.Attributes = []string{pick(t, "requested", "required")} },
		func() { r.Optional, r.Values = names, sets },
		func() { r.DenyValues = sets },
		func() { r.Deny = names[:1] },
		func() { r.Access, r.When = "deny", `"ab" in title` },
	)()
	return r
}

// A trial is one random call of Release.
type trial struct {
	person  Person
	service Service
	rules   []Rule
}

func (c trial) release(t *rapid.T, more ...Rule) Decision {
	return compile(t, site(slices.Concat(c.rules, more)...)).Release(c.person, c.service)
}

// property checks random trials, the same ones in each run unless -rapid.seed is given.
func property(t *testing.T, check func(*rapid.T, trial)) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		c := trial{person: ada(), service: tagged(few(t, someCategory)...)}
		c.person.Affiliations = few(t, rapid.SampledFrom(affiliationOrder))
		for _, name := range few(t, someName) {
			c.person.Stored[Name(name)] = few(t, someValue)
		}
		for _, name := range few(t, someName) {
			c.service.Requested = append(c.service.Requested,
				Request{Name: name, Required: pick(t, false, true), Values: pick(t, nil, []string{"a"})})
		}
		c.service.Identifier, c.service.IdentifierSet = pick(t, "", TargetedID, Mail, "title"), pick(t, false, true)
		c.rules = rapid.SliceOfN(rapid.Custom(drawRule), 0, 8).Draw(t, "rules")
		check(t, c)
	})
}

func TestDenialAlwaysWins(t *testing.T) {
	property(t, func(t *rapid.T, c trial) {
		name, open := someName.Draw(t, "denied"), someOpenName.Draw(t, "cut")
		d := c.release(t, permitAll(name, open), Rule{
			Services: everyService, When: pick(t, "", failing),
			Deny: []string{name}, DenyValues: map[string][]string{open: {"a"}},
		})
		got := releasedValues(d)
		if got[Name(name)] != nil || overlap(got[Name(open)], []string{"a", "A"}) {
			t.Fatalf("released %q", got)
		}
		if d.Identifier != "" && !slices.Contains(got[c.service.Identifier], d.Identifier) {
			t.Fatalf("the identifier %q is not among %q", d.Identifier, got)
		}
	})
}

func TestRuleOrderHasNoEffect(t *testing.T) {
	property(t, func(t *rapid.T, c trial) {
		before := c.release(t)
		c.rules = rapid.Permutation(c.rules).Draw(t, "order")
		if after := c.release(t); !reflect.DeepEqual(before, after) {
			t.Fatalf("%+v\nbecame\n%+v", before, after)
		}
	})
}

func TestNothingWithoutAPermit(t *testing.T) {
	property(t, func(t *rapid.T, c trial) {
		c.service.Identifier = ""
		c.rules = slices.DeleteFunc(c.rules, func(r Rule) bool {
			return r.Services[0] == "*" && r.When != failing && r.Deny == nil && r.DenyValues == nil
		})
		if d := c.release(t); len(d.Released) > 0 || d.Identifier != "" {
			t.Fatalf("released %+v", d)
		}
	})
}

func TestAClientGetsOnlyWhatItAsksForAndAServiceWouldGet(t *testing.T) {
	property(t, func(t *rapid.T, c trial) {
		permitted, asked := releasedValues(c.release(t)), map[Name]bool{c.service.Identifier: true}
		c.service.OnlyRequested = true
		for _, request := range c.service.Requested {
			definition, _ := Standard().Lookup(request.Name)
			asked[definition.Name], asked[Name(request.Name)] = true, true
		}
		maps.DeleteFunc(permitted, func(name Name, _ []string) bool { return !asked[name] })
		if got := releasedValues(c.release(t)); !maps.EqualFunc(got, permitted, slices.Equal) {
			t.Fatalf("released %q, want %q", got, permitted)
		}
	})
}

func TestAPermitNeverTakesAway(t *testing.T) {
	property(t, func(t *rapid.T, c trial) {
		after := releasedValues(c.release(t, permitAll(someName.Draw(t, "permitted"))))
		for name, before := range releasedValues(c.release(t)) {
			if slices.ContainsFunc(before, func(v string) bool { return !slices.Contains(after[name], v) }) {
				t.Fatalf("%s went from %q to %q", name, before, after[name])
			}
		}
	})
}

func TestEachValueHasOneFate(t *testing.T) {
	everything := compile(t, site(permitAll(toStrings(sortedKeys(Standard().definitions))...)))
	property(t, func(t *rapid.T, c trial) {
		d := c.release(t).Without([]Name{Name(someName.Draw(t, "declined"))})
		released := releasedValues(d)
		for name, held := range releasedValues(everything.Release(c.person, Service{})) {
			for _, value := range held {
				fates := 0
				if slices.Contains(released[name], value) {
					fates++
				}
				for _, w := range d.Withheld {
					if w.Name == name && w.Reason != "" && (w.Values == nil || slices.Contains(w.Values, value)) {
						fates++
					}
				}
				if fates != 1 {
					t.Fatalf("%s %q has %d fates in %+v", name, value, fates, d)
				}
			}
		}
		for _, r := range d.Released {
			if r.Rule == "" || len(r.Values) == 0 || Standard().definitions[r.Name].Single && len(r.Values) > 1 {
				t.Fatalf("released %+v", r)
			}
		}
	})
}

func TestDecisionSharesNoMemory(t *testing.T) {
	property(t, func(t *rapid.T, c trial) {
		policy := compile(t, site(c.rules...))
		first := policy.Release(c.person, c.service)
		want := fmt.Sprint(first.Released, first.Withheld)
		for _, r := range first.Released {
			clear(r.Values)
		}
		for _, w := range first.Withheld {
			clear(w.Values)
		}
		second := policy.Release(c.person, c.service)
		if got := fmt.Sprint(second.Released, second.Withheld); got != want {
			t.Fatalf("%s\nbecame\n%s", want, got)
		}
	})
}
