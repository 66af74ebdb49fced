package names

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestExpand(t *testing.T) {
	anna := Parts{Given: "Anna-Lena Maria", Family: "De Angelis", Year: 2007}
	jorg := Parts{Given: "Jörg", Particle: "von der", Family: "Müller-Weiß"}
	for _, c := range []struct {
		pattern Pattern
		parts   Parts
		style   Style
		n       int
		want    string
	}{
		{"given.family", anna, Style{}, 1, "anna-lena.deangelis"},
		{"", anna, Style{}, 2, "anna-lena.deangelis2"},
		{"{given:1}{family:6}{yy}", anna, Style{}, 1, "adeange07"},
		{"{given:5}{n}.ext", anna, Style{}, 3, "annal3.ext"},
		{"{given}.{particle}.{family}.{n}", anna, Style{}, 1, "anna-lena.deangelis"},
		{"{given}.{particle}{family}", jorg, Style{}, 1, "jorg.vondermuller-weiss"},
		{"given_family", jorg, Style{Transliteration: "german"}, 1, "joerg_mueller-weiss"},
		{"given.family", Parts{Given: "Zoë", Family: "O’Raeburn"}, Style{Transliteration: "german"}, 1, "zoe.oraeburn"},
		{"given.family", Parts{Given: "Ольга", Family: "Aalto"}, Style{}, 1, "olga.aalto"},
		{"u{serial:5}", anna, Style{}, 42, "u00042"},
		{"given.family", Parts{Family: "Sukarno"}, Style{}, 1, "sukarno"},
		{"given.family", Parts{Given: "小明", Family: "123"}, Style{}, 2, "user2"},
		{"given.family", Parts{Given: "Test", Family: "Person7"}, Style{}, 1, "test.person7"},
		{"given.family", anna, Style{MaxLength: 12}, 10, "anna.deang10"},
		{"guest-{family}{yy}", anna, Style{MaxLength: 6}, 2, "gue072"},
	} {
		if got := c.pattern.Expand(c.parts, c.style, c.n); got != c.want {
			t.Errorf("%q.Expand(%v, %v, %d) = %q, want %q", c.pattern, c.parts, c.style, c.n, got, c.want)
		}
	}
}

func TestSerial(t *testing.T) {
	if !Pattern("u{serial:5}").Serial() || Pattern("serial{n}").Serial() {
		t.Error("Serial should report the placeholder and only that")
	}
}

func TestBadPatterns(t *testing.T) {
	for text, want := range map[string]string{
		"firstname.lastname": `"firstname" is not given, family or particle`,
		"{surname}":          "{surname} is unknown",
		"{given":             `cannot read "{given"`,
		"Given.Family":       "use a-z",
		"{given}@uni":        `cannot read "@uni"`,
		"{given:0}":          "from 1 to 64",
		"a{yy:4}":            "takes no length",
		"a{n}{serial}":       "only once",
		"{particle}{n}":      "it needs",
	} {
		if err := new(Pattern).UnmarshalText([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

var wellFormed = regexp.MustCompile(`^[a-z0-9]+([._-][a-z0-9]+)*$`)

func TestCandidatesAreWellFormedAndDistinct(t *testing.T) {
	tokens := rapid.SampledFrom([]string{"{given}", "{family}", "{particle}", "{given:1}", "{family:6}", ".", "_", "-", "ext"})
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(tokens, 0, 4).Draw(t, "before"), "") +
			rapid.SampledFrom([]string{"{yy}", "1", "{n}", "{serial:2}", "{yy}{n}"}).Draw(t, "digits") +
			strings.Join(rapid.SliceOfN(tokens, 0, 3).Draw(t, "after"), "")
		var pattern Pattern
		if pattern.UnmarshalText([]byte(text)) != nil {
			pattern = Pattern("{family}" + text)
		}
		parts := Parts{anyName().Draw(t, "given"), anyName().Draw(t, "family"), anyName().Draw(t, "particle"), rapid.IntRange(0, 2100).Draw(t, "year")}
		style := Style{rapid.SampledFrom([]string{"", "german"}).Draw(t, "style"), rapid.IntRange(5, 64).Draw(t, "length")}
		seen := map[string]bool{}
		for n := 1; n < 125; n++ {
			got := pattern.Expand(parts, style, n)
			if !wellFormed.MatchString(got) || len(got) > style.MaxLength || seen[got] {
				t.Fatalf("candidate %d of %q is %q", n, pattern, got)
			}
			seen[got] = true
		}
	})
}

func FuzzPattern(f *testing.F) {
	f.Add("{given:1}.{family}{yy}", "Jörg", "D'Angelo-2", uint8(8))
	f.Add("u{serial:5}", "", "王", uint8(0))
	f.Fuzz(func(t *testing.T, text, given, family string, length uint8) {
		parts, style := Parts{Given: given, Family: family}, Style{MaxLength: int(length)}
		first, second := Pattern(text).Expand(parts, style, 1), Pattern(text).Expand(parts, style, 2)
		if !wellFormed.MatchString(first) || !wellFormed.MatchString(second) || first == second {
			t.Fatalf("got %q and %q", first, second)
		}
	})
}
