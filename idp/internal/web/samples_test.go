package web

import (
	"os"
	"slices"
	"testing"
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
