package names

import (
	"regexp"
	"strings"
	"testing"
)

func TestSlug(t *testing.T) {
	for name, want := range map[string]string{"Università di Pisa": "universita-di-pisa", " FID_Romanistik (2) ": "fid-romanistik-2", " ": ""} {
		if got := Slug(name); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
	long, seen := strings.Repeat("Seminar ", 10), map[string]bool{}
	for _, name := range []string{long + "A", long + "B", "北京大学", "清华大学", "Uni 北京", "Uni 清华", "+++"} {
		slug := Slug(name)
		if seen[slug] || Slug(slug) != slug || !regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,59}$`).MatchString(slug) {
			t.Errorf("%q gives %q, which is another's or no slug", name, slug)
		}
		seen[slug] = true
	}
}
