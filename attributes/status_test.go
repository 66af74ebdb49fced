package attributes

import (
	"slices"
	"testing"
)

func TestTheCountryOfAStatus(t *testing.T) {
	for scope, country := range map[string]string{"uni-example.de": "de", "example.ac.uk": "gb", "example.org": "int", "localhost": "int"} {
		policy, problems := Compile(Config{Scope: scope})
		if problems != nil {
			t.Fatal(problems)
		}
		want := []string{"urn:schac:userStatus:" + country + ":" + scope + ":locked"}
		if got := policy.Values(Person{Status: StatusLocked}, UserStatus); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
