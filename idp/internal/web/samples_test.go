package web

import (
	"os"
	"slices"
	"testing"
	"testing/fstest"
)

// The samples are what tries a page in each language, a site's overrides included.
func TestEachPageHasASample(t *testing.T) {
	files, err := os.ReadDir("../../../templates/pages")
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range files {
		if !slices.ContainsFunc(samplePages(), func(p Page) bool { return p.Template()+".html" == f.Name() }) {
			t.Errorf("no sample renders %s", f.Name())
		}
	}
}

func TestASiteNamesItsRolesInEachLanguage(t *testing.T) {
	web := newTestWeb(t, func(s *Site) {
		s.Overrides = fstest.MapFS{"messages/ours.de.yaml": {Data: []byte("site.role.fellow: Gastforschende")}}
	})
	for _, c := range [][3]string{
		{"fellow", "Fellow", "Gastforschende"}, {"day-guest", "Day guest", "Tagesgast"}, {"tutor", "Tutor", "Tutor"}, {"staff", "", "Personal"},
	} {
		if got := web.WordsIn("de").Role(c[0], c[1]); got != c[2] {
			t.Errorf("%s is called %q, not %q", c[0], got, c[2])
		}
	}
}

func TestCodesAreExplainedWhereValuesAreShown(t *testing.T) {
	web := newTestWeb(t)
	for _, c := range [][3]string{
		{"eduPersonScopedAffiliation", "member@example.org", "Mitglied"}, {"schacGender", "2", "Weiblich"},
		{"schacDateOfBirth", "19900407", "07.04.1990"}, {"preferredLanguage", "fi", "Suomi"},
	} {
		item := ConsentItem{Name: c[0], Values: []string{c[1], "9"}}
		page := show(t, web, get("/?lang=de"), ConsentPage{Items: []ConsentItem{item}}).Body.String()
		wantAll(t, page, c[1]+`</bdi> <span class="tag">`+c[2], "<bdi>9</bdi></li>")
		if got := item.Fact(web.WordsIn("de")).Value.List; !slices.Equal(got, []string{c[1] + " (" + c[2] + ")", "9"}) {
			t.Errorf("%s is shown as %q", c[0], got)
		}
	}
}

func TestDaysInAText(t *testing.T) {
	words := newTestWeb(t).WordsIn("de")
	for text, want := range map[string]string{
		"2026-03-04":                                   "04.03.2026",
		"from 2026-03-04 until 2026-12-31. Then":       "from 04.03.2026 until 31.12.2026. Then",
		"read 2026-03-04.csv, x2026-03-04, 2026-13-40": "read 2026-03-04.csv, x2026-03-04, 2026-13-40",
	} {
		if got := words.Days(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
