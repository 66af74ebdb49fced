package feed

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestGroupName(t *testing.T) {
	for name, want := range map[string]string{"Lab_1": "ad:Lab_1", "Büro Süd": "ad:buro-sud", "R&D (Oslo)": "ad:r-d-oslo"} {
		if got := GroupName("ad:", name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	long := strings.Repeat("x", 70)
	if GroupName("", long+"a") == GroupName("", long+"b") || GroupName("", "数学") == GroupName("", "物理") {
		t.Error("two names have become one")
	}
	rapid.Check(t, func(t *rapid.T) {
		got := GroupName(rapid.SampledFrom([]string{"", "ad:"}).Draw(t, "prefix"), rapid.String().Draw(t, "name"))
		if !fitGroupName.MatchString(got) {
			t.Fatalf("got %q", got)
		}
	})
}
