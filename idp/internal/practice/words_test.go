package practice

import (
	"strings"
	"testing"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/settings"
	"pedell/metadata"
)

func TestSchedulesInWords(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	for spec, want := range map[string]string{
		"30 2 * * *": "daily at 02:30", "0 1 * * 1-5": "Monday to Friday at 01:00", "@weekly": "each Sunday at 00:00",
		"@hourly": "every hour", "@every 30m": "every 30 minutes", "@every 1h": "every hour",
		"0 6,18 * * *": "at most 12 hours apart (cron: 0 6,18 * * *)", "0 3 1 * *": "at most 31 days apart (cron: 0 3 1 * *)",
		"5 * * * 1-5": "at most 49 hours apart (cron: 5 * * * 1-5)",
	} {
		var s settings.Schedule
		if err := s.UnmarshalText([]byte(spec)); err != nil {
			t.Fatal(err)
		}
		if got := rhythm(s, time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC), berlin); got != want {
			t.Errorf("%s: %q, want %q", spec, got, want)
		}
	}
}

func TestSharesNeverRoundToAllOrNone(t *testing.T) {
	for n, want := range map[int]string{0: "0%", 1: "under 1%", 505: "51%", 999: "99%", 1000: "100%"} {
		if got := share(n, 1000); got != want {
			t.Errorf("%d of 1000: %s, want %s", n, got, want)
		}
	}
}

func TestOthersTextStaysText(t *testing.T) {
	const name = "A|B\n<script>![x](http://x) *b* _i_ snake_case &lt; R&S\x1b[2J"
	s := &Statement{Organization: "1. Uni", Sections: []Section{{"S", []Block{paragraph("# " + name), table("T", []string{"Name"}, [][]string{{name}})}}}}
	const escaped = `A\|B \<script\>!\[x\](http://x) \*b\* \_i\_ snake_case \&lt; R&S \[2J`
	for _, want := range []string{"\n| " + escaped + " |\n", "\n\\# " + escaped + "\n", "\n1\\. Uni"} {
		if got := string(s.Markdown()); !strings.Contains(got, want) {
			t.Errorf("want %q in:\n%s", want, got)
		}
	}
	if page, err := s.HTML(); err != nil || strings.Contains(string(page), "<script") {
		t.Errorf("%v\n%s", err, page)
	}
}

// The words for the built-in rules are ours, so they are compared with what the rules do.
func TestBuiltInRulesAreDescribedTruly(t *testing.T) {
	person := attributes.Person{
		Username: "a", GivenName: "A", FamilyName: "B", Mail: "a@example.org", Subject: "s", Pairwise: "p", Affiliations: []attributes.Affiliation{attributes.Staff},
	}
	for _, name := range attributes.Builtins() {
		policy, _ := attributes.Compile(attributes.Config{Scope: "example.org", Rules: []attributes.Rule{{Builtin: name}}})
		service := attributes.Service{Attributes: map[string][]string{attributes.EntityCategory: policy.SupportedCategories()}}
		words := builtins[name][1]
		if words == "" {
			t.Errorf("%s is not described", name)
		}
		for _, released := range policy.Release(person, service).Released {
			if !strings.Contains(words, string(released.Name)) {
				t.Errorf("%s also releases %s", name, released.Name)
			}
		}
	}
}

func TestTheFederationFollowsFromTheSources(t *testing.T) {
	for source, want := range map[metadata.Source]string{
		{Name: "sps", URL: "https://www.aai.dfn.de/x.xml"}: "dfn", {Name: "q", MDQ: "https://mdx.idem.garr.it/idem"}: "idem",
		{Name: "Haka-test"}: "haka", {Name: "academidem", URL: "https://nothaka.funet.fi.example/x"}: "",
	} {
		if f, err := choose("", []metadata.Source{source}); err != nil || (f == nil) != (want == "") || f != nil && f.name != want {
			t.Errorf("%+v: %v, %v", source, f, err)
		}
	}
	if _, err := choose("surf", nil); err == nil || !strings.Contains(err.Error(), "dfn, idem, haka, none") {
		t.Error(err)
	}
}
