package registry

import (
	"strings"
	"testing"

	"pedell/attributes"
)

func TestTheHighestCheckGivesTheAssurance(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff("")).ID
	for _, c := range []struct {
		level Level
		want  string
	}{
		{LevelLow, "IAP/low"}, {LevelMedium, "IAP/medium profile/cappuccino"}, {LevelHigh, "IAP/high profile/espresso"}, {LevelLow, "IAP/high profile/espresso"},
	} {
		must(s.RecordCheck(s.ctx, root, anna, Check{c.level, "passport"}))
		values := strings.Join(s.factsAt(anna, wiki).Stored[attributes.Assurance], " ")
		s.is("after a check at "+string(c.level), strings.ReplaceAll(values, "https://refeds.org/assurance/", ""), c.want)
	}
}
