package attributes

import (
	"slices"
	"testing"
)

func TestExpressionsSeeEachRoleInFull(t *testing.T) {
	person := Person{Degree: "M.A.", Created: "2026-10-01", Positions: []Position{
		{Role: "student", From: "2023-10-01"},
		{Role: "staff", From: "2026-10-01", Until: "2028-09-30", Unit: "phys", Units: []string{"phys", "sci"}, CostCentre: "0902"},
	}}
	for value, want := range map[string][]string{
		`map(positions, .cost_centre)`:                                  {"0902"},
		`map(positions, .role + ":" + .from + ":" + .until)`:            {"student:2023-10-01:", "staff:2026-10-01:2028-09-30"},
		`map(filter(positions, .unit != ""), join(.units, " within "))`: {"phys within sci"},
		`[degree, replace(created, "-", "")]`:                           {"M.A.", "20261001"},
	} {
		policy, problems := Compile(Config{Scope: "example.org", Attributes: map[string]Custom{"description": {Value: value}}})
		if problems != nil {
			t.Fatal(value, problems)
		}
		if got := policy.Values(person, "description"); !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", value, got, want)
		}
	}
	misspelt := map[string]Custom{"description": {Value: "map(positions, .cost_center)"}}
	if _, problems := Compile(Config{Scope: "example.org", Attributes: misspelt}); len(problems) != 1 {
		t.Errorf("a misspelt field gives the problems %v", problems)
	}
}
