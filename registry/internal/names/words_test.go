package names

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"
)

func TestWords(t *testing.T) {
	for want, spellings := range map[string][]string{
		"muller":          {"Müller", "Mueller", "MULLER", "Mu\u0308ller", "Mül\u00adler", "Ｍｕｌｌｅｒ"},
		"weiss":           {"Weiß", "Weiss", "WEIẞ"},
		"makela":          {"Mäkelä", "Maekelae", "Makela"},
		"matta":           {"Määttä", "Maeaettae", "Maatta"},
		"soren agard":     {"Søren Ågård", "Soeren Aagaard", "Soren Agard"},
		"lukasz":          {"Łukasz"},
		"isik":            {"Işık", "IŞIK", "İşik"},
		"dordevic":        {"Đorđević", "Ђорђевић"},
		"thor":            {"Þór", "Thor"},
		"nguyen thi":      {"Nguyễn Thị"},
		"dangelo":         {"D'Angelo", "D’Angelo", "D´Angelo", "Dangelo"},
		"anna lena":       {"Anna-Lena", " Anna\u00a0Lena ", "Anna–Lena", "anna.lena", "Anna, Lena"},
		"stavros pappous": {"Σταύρος Παππούς", "ΣΤΑΥΡΟΣ ΠΑΠΠΟΥΣ"},
		"olga shchukina":  {"Ольга Щукина"},
		"王 小明":            {"王\u3000小明"},
		"محمد":            {"مُحَمَّد", "محمد"},
		"शर्मा":           {"शर्मा"},
		"s007":            {"S007"},
		"":                {"", " - ", "'", "\xff"},
	} {
		for _, name := range spellings {
			if got := strings.Join(Words(name), " "); got != want {
				t.Errorf("Words(%q) = %q, want %q", name, got, want)
			}
		}
	}
}

// anyName draws mostly what folding treats specially.
func anyName() *rapid.Generator[string] {
	return rapid.OneOf(rapid.StringOf(rapid.RuneFrom([]rune("aeouAEäöüåøæßİılαευο'’·- .12\u0308王한"))), rapid.String())
}

func TestFoldingKeepsPrefixesAndIsStable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start, rest := anyName().Draw(t, "start"), anyName().Draw(t, "rest")
		words := Words(start + rest)
		folded := strings.Join(words, " ")
		if prefix := strings.Join(Words(start), " "); !strings.HasPrefix(folded, prefix) {
			t.Fatalf("%q does not start with %q", folded, prefix)
		}
		if again := Words(folded); !slices.Equal(again, words) {
			t.Fatalf("%q folds again to %q", words, again)
		}
		if decomposed := Words(norm.NFD.String(start + rest)); !slices.Equal(decomposed, words) {
			t.Fatalf("%q is %q when decomposed", words, decomposed)
		}
	})
}

func TestSimilar(t *testing.T) {
	for want, pairs := range map[bool][]string{
		true:  {"li li", "a anna", "alex alexander", "jon john", "maria marai", "meier meyer", "katharina katerina"},
		false: {" ", " anna", "li lindqvist", "li lu", "tim tom", "anna berta", "marco mirko", "guest1 guest2", "小明 小红"},
	} {
		for _, pair := range pairs {
			if a, b, _ := strings.Cut(pair, " "); Similar(a, b) != want || Similar(b, a) != want {
				t.Errorf("Similar(%q, %q) should be %v both ways", a, b, want)
			}
		}
	}
}

func BenchmarkWords(b *testing.B) {
	for _, name := range []string{"Anna-Lena De Angelis", "Päivi Mäkelä-Müller"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Words(name)
			}
		})
	}
}
