package registry

import (
	"cmp"
	"maps"
	"math"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"pedell/registry/internal/names"
	"pedell/registry/store"
)

// Words is a text by language, such as "de". It is plain text, in which a blank line parts paragraphs.
type Words map[string]string

// In returns the text in a language, or else in English, or else in any.
func (t Words) In(language string) string {
	base, _, _ := strings.Cut(language, "-")
	if text := cmp.Or(t[language], t[base], t["en"]); text != "" || len(t) == 0 {
		return text
	}
	return t[slices.Min(slices.Collect(maps.Keys(t)))]
}

// The longest texts, in characters.
const (
	maxTitleLength = 200
	maxNoteLength  = 4000
	maxTermsLength = 100_000
	maxURLLength   = 2000
	maxLanguages   = 12
)

// checkLines is checkText for a text that keeps its line breaks.
func checkLines(field Field, text string, limit int) (_ string, err error) {
	lines := strings.Split(text, "\n")
	for i := range lines {
		if lines[i], err = checkText(field, lines[i], math.MaxInt); err != nil {
			return "", err
		}
	}
	if text = strings.TrimSpace(strings.Join(lines, "\n")); utf8.RuneCountInString(text) > limit {
		return "", exceeds(RuleTooLong, field, limit, "%s is longer than %d characters", field, limit)
	}
	return text, nil
}

// cleanWords drops the languages that have no text.
func cleanWords(field Field, in Words, limit int) (out Words, _ error) {
	if len(in) > maxLanguages {
		return nil, tooMany(field, maxLanguages, "%s can have at most %d languages", field, maxLanguages)
	}
	for _, code := range slices.Sorted(maps.Keys(in)) {
		language, languageErr := cleanLanguage(field, shorten(code))
		text, err := checkLines(field, in[code], limit)
		if err = cmp.Or(languageErr, err); err != nil {
			return nil, err
		}
		if text != "" {
			if out == nil {
				out = Words{}
			}
			out[language] = text
		}
	}
	return out, nil
}

// cleanTitle checks a name in place, and makes the ID from it unless there is one.
func cleanTitle(what string, id, name *string) (err error) {
	if *name, err = checkLines("name", strings.ReplaceAll(cmp.Or(*name, *id), "\n", " "), maxTitleLength); err != nil {
		return err
	}
	if *name == "" {
		return breach(RuleRequired, "name", "", "the %s needs a name", what)
	}
	*id = names.Slug(cmp.Or(strings.TrimSpace(*id), *name))
	return nil
}

// cleanURL checks in place an address that pages link to. It may be empty.
func cleanURL(field Field, text *string) error {
	if *text = strings.TrimSpace(*text); *text == "" {
		return nil
	}
	u, err := url.Parse(*text)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Host == "" || u.User != nil || len(*text) > maxURLLength ||
		!utf8.ValidString(*text) || strings.ContainsFunc(*text, unicode.IsSpace) {
		return breach(RuleURL, field, "", "%.100q is not a web address such as https://www.example.org", *text)
	}
	return nil
}

// byIDOrName finds a record of a table whose keys are the leading parts and an ID. It returns nil
// if there is none.
func byIDOrName[T any](w *work, table *store.Table[T], text string, name func(*T) string, leading ...string) (*T, error) {
	slug, span := names.Slug(text), store.Range{}
	if record, err := table.Get(w.tx, store.Key(append(leading, slug)...)); record != nil || err != nil || slug == "" {
		return record, err
	}
	if len(leading) > 0 {
		span = store.Prefix(leading...)
	}
	for record, err := range table.Scan(w.tx, span) {
		if err != nil || names.Slug(name(record)) == slug {
			return record, err
		}
	}
	return nil, nil
}

// sortKey orders names as people expect, whatever their case and accents.
func sortKey(name string) string { return strings.Join(names.Words(name), " ") }

func sortByName[T any](list []T, name func(T) string) []T {
	keys := map[string]string{}
	for _, item := range list {
		keys[name(item)] = sortKey(name(item))
	}
	slices.SortStableFunc(list, func(a, b T) int { return cmp.Compare(keys[name(a)], keys[name(b)]) })
	return list
}
