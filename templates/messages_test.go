package templates

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/nicksnyder/go-i18n/v2/i18n"

	"pedell/attributes"
)

func mustLoad(t *testing.T, overrides map[string]string) *Set {
	t.Helper()
	set, err := Load(folder(overrides), time.FixedZone("EET", 2*60*60))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func folder(contents map[string]string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, text := range contents {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return fsys
}

func TestEveryMessageIsInEveryLanguage(t *testing.T) {
	builtin, err := readFiles(embedded)
	if err != nil {
		t.Fatal(err)
	}
	all, err := readMessages(builtin, func(m *i18n.Message) error { return checkMessage(m, m) })
	if err != nil || len(all[english]) == 0 {
		t.Fatalf("%d English messages, error %v", len(all[english]), err)
	}
	for _, lang := range Languages()[1:] {
		for id := range all[lang] {
			if all[english][id] == nil {
				t.Errorf("%s is in %s but not in English", id, lang)
			}
		}
		for _, id := range slices.Sorted(maps.Keys(all[english])) {
			switch original, m := all[english][id], all[lang][id]; {
			case m == nil:
				t.Errorf("%s is missing in %s", id, lang)
			case !slices.Equal(placeholders(m), placeholders(original)):
				t.Errorf("%s in %s has the placeholders %v, want %v", id, lang, placeholders(m), placeholders(original))
			case (m.One == "") != (original.One == ""):
				t.Errorf("%s in %s differs from English in its plural forms", id, lang)
			}
		}
	}
}

func TestEveryAttributeHasAPlainLabel(t *testing.T) {
	set := mustLoad(t, nil)
	for _, d := range attributes.Standard().All() {
		for _, lang := range Languages() {
			label, err := set.Message(lang, "attribute."+string(d.Name))
			if err != nil || label == string(d.Name) || strings.Contains(label, "urn:") || strings.Contains(label, "eduPerson") {
				t.Errorf("%s in %s: label %q, error %v", d.Name, lang, label, err)
			}
		}
	}
}

func TestMessage(t *testing.T) {
	set := mustLoad(t, nil)
	for count, want := range map[int]string{1: "1 more value", 2: "2 more values"} {
		if got, err := set.Message(english, "consent.more", "Count", count); got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	for _, id := range []string{"no.such", "login.trust"} {
		if got, err := set.Message(english, id); err == nil {
			t.Errorf("%s without values gave %q", id, got)
		}
	}
}

func TestDates(t *testing.T) {
	set := mustLoad(t, nil)
	moment := time.Date(2026, 3, 4, 23, 30, 0, 0, time.UTC) // the next day in the site's zone
	for lang, want := range map[string][3]string{
		"en": {"5 Mar 2026", "5 Mar 2026, 01:30", "4 Mar 2026"},
		"de": {"05.03.2026", "05.03.2026, 01:30", "04.03.2026"},
		"it": {"05/03/2026", "05/03/2026, 01:30", "04/03/2026"},
		"fi": {"5.3.2026", "5.3.2026 klo 01.30", "4.3.2026"},
	} {
		if got := [3]string{set.Date(lang, moment), set.DateTime(lang, moment), set.Day(lang, "2026-03-04")}; got != want {
			t.Errorf("%s: got %q, want %q", lang, got, want)
		}
	}
	if got := set.Date(english, time.Time{}) + set.DateTime(english, time.Time{}) + set.Day(english, ""); got != "" {
		t.Errorf("unset dates gave %q", got)
	}
}

func FuzzParseMessages(f *testing.F) {
	f.Add("site.a: b\nsite.c: {one: '{{.Count}}', other: x}\n")
	f.Add("\ufeff# nothing\n")
	f.Fuzz(func(t *testing.T, text string) {
		own := files{"messages/a.en.yaml": {"messages", "a.en.yaml", []byte(text)}}
		found, _ := readMessages(own, func(m *i18n.Message) error { return checkMessage(m, m) })
		for id, m := range found[english] {
			if m.Other == "" {
				t.Errorf("accepted %q without text", id)
			}
		}
	})
}
