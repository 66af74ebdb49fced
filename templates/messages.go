package templates

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"text/template"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/nicksnyder/go-i18n/v2/i18n"
	i18ntemplate "github.com/nicksnyder/go-i18n/v2/i18n/template"
	"golang.org/x/text/language"
)

const (
	ownPrefix    = "site." // begins the ids of the messages that a site adds
	strictOption = "missingkey=error"
)

var (
	placeholder  = regexp.MustCompile(`\{\{\s*\.(\w+)`)
	strictParser = &i18ntemplate.TextParser{Option: strictOption}
)

// messages are one language's, by id.
type messages map[string]*i18n.Message

// A catalog gives the messages of one language, which it reads at their first use.
type catalog struct {
	texts func() texts
	zone  *time.Location
}

type texts struct {
	// plain has every id. The text is empty if it has placeholders or plural forms.
	plain     map[string]string
	localizer *i18n.Localizer // for those
}

func (c *catalog) message(id string, pairs ...any) (string, error) {
	if text := c.maybe(id); text != "" {
		return text, nil
	}
	if len(pairs)%2 != 0 {
		return "", fmt.Errorf("message %q: placeholders come as pairs of name and value", id)
	}
	values := make(map[string]any, len(pairs)/2)
	for pair := range slices.Chunk(pairs, 2) {
		values[fmt.Sprint(pair[0])] = pair[1]
	}
	return c.texts().localizer.Localize(&i18n.LocalizeConfig{
		MessageID: id, TemplateData: values, PluralCount: values["Count"], TemplateParser: strictParser,
	})
}

// maybe returns a message that has neither placeholders nor plural forms, or else "".
func (c *catalog) maybe(id string) string { return c.texts().plain[id] }

// loadCatalogs returns a catalog for each language even when it also returns an error, so that
// the pages can be checked in the same run. The built-in messages are checked by a test.
func loadCatalogs(builtin, own files, zone *time.Location) (map[string]*catalog, error) {
	original := sync.OnceValue(func() messages { return builtinMessages(builtin, english) })
	site, err := readMessages(own, func(m *i18n.Message) error { return checkOverride(m, original()) })
	catalogs := map[string]*catalog{}
	for _, lang := range Languages() {
		catalogs[lang] = &catalog{zone: zone, texts: sync.OnceValue(func() texts {
			merged := messages{}
			// A site's own message stands in for the languages that lack it, the English one first.
			for _, other := range slices.Backward(Languages()) {
				maps.Copy(merged, site[other])
			}
			// A role's label and an attribute's built-in one come before a name in another language.
			ours := builtinMessages(builtin, lang)
			maps.DeleteFunc(merged, func(id string, _ *i18n.Message) bool {
				name, isAttribute := strings.CutPrefix(id, "site.attribute.")
				return strings.HasPrefix(id, "site.role.") || isAttribute && ours["attribute."+name] != nil
			})
			maps.Copy(merged, ours)
			maps.Copy(merged, site[lang])
			return merged.texts(lang)
		})}
	}
	return catalogs, err
}

func builtinMessages(builtin files, lang string) messages {
	wanted := maps.Clone(builtin)
	maps.DeleteFunc(wanted, func(name string, _ file) bool { return !strings.HasSuffix(name, "."+lang+".yaml") })
	found, _ := readMessages(wanted, func(*i18n.Message) error { return nil })
	return found[lang]
}

func (all messages) texts(lang string) texts {
	tag := language.Make(lang)
	bundle := i18n.NewBundle(tag)
	plain := make(map[string]string, len(all))
	for id, m := range all {
		if plain[id] = m.Other; m.One != "" || strings.Contains(m.Other, "{{") {
			plain[id] = ""
			bundle.MustAddMessages(tag, m) // fails only for a language without plural rules
		}
	}
	return texts{plain, i18n.NewLocalizer(bundle, lang)}
}

// readMessages returns, by language, the messages that pass the check.
func readMessages(from files, check func(*i18n.Message) error) (map[string]messages, error) {
	found := map[string]messages{}
	for _, lang := range Languages() {
		found[lang] = messages{}
	}
	var errs []error
	for _, f := range from.in("messages") {
		lang, list, err := parseMessages(f)
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", f, err))
		}
		for _, m := range list {
			err := check(m)
			if found[lang][m.ID] != nil {
				err = errors.New("is defined twice in this language")
			}
			if err != nil {
				errs = append(errs, fmt.Errorf("%s: message %q %w", f, m.ID, err))
				continue
			}
			found[lang][m.ID] = m
		}
	}
	return found, errors.Join(errs...)
}

func parseMessages(f file) (lang string, list []*i18n.Message, err error) {
	parts := strings.Split(f.name, ".")
	if len(parts) != 3 || parts[2] != "yaml" || !slices.Contains(Languages(), parts[1]) {
		return "", nil, fmt.Errorf("name the file AREA.LANGUAGE.yaml, with one of the languages %s",
			strings.Join(Languages(), ", "))
	}
	list, err = i18n.ParseMessageBytes([]byte(strings.TrimPrefix(string(f.data), "\ufeff")), unmarshalMap)
	slices.SortFunc(list, func(a, b *i18n.Message) int { return strings.Compare(a.ID, b.ID) })
	return parts[1], list, err
}

// unmarshalMap accepts only a YAML map, and takes a file of nothing but comments as an empty one.
func unmarshalMap(data []byte, target any) error {
	var entries map[string]any
	if err := yaml.Unmarshal(data, &entries); err != nil {
		return errors.New(yaml.FormatError(err, false, false))
	}
	raw, ok := target.(*any)
	if !ok {
		return fmt.Errorf("cannot decode messages into %T", target)
	}
	*raw = entries
	return nil
}

func checkOverride(m *i18n.Message, builtin messages) error {
	if strings.HasPrefix(m.ID, ownPrefix) {
		return checkMessage(m, m)
	}
	original, ok := builtin[m.ID]
	if !ok {
		return fmt.Errorf("is unknown; did you mean %q? Begin the ids of your own messages with %q",
			nearest(m.ID, slices.Sorted(maps.Keys(builtin))), ownPrefix)
	}
	return checkMessage(m, original)
}

// checkMessage holds that m can be filled from the placeholders that the original has.
func checkMessage(m, original *i18n.Message) error {
	if m.Other == "" {
		return errors.New("has no text")
	}
	if original.One != "" && m.One == "" {
		return errors.New(`needs the plural forms "one" and "other"`)
	}
	names := placeholders(original)
	values := map[string]string{}
	for _, name := range names {
		values[name] = name
	}
	for _, text := range []string{m.One, m.Other} {
		if !strings.Contains(text, "{{") {
			continue
		}
		parsed, err := template.New(m.ID).Option(strictOption).Parse(text)
		if err == nil {
			err = parsed.Execute(io.Discard, values)
		}
		if err != nil {
			return fmt.Errorf("is broken (its placeholders are %v): %w", names, err)
		}
	}
	return nil
}

// placeholders returns the sorted names that a message asks for.
func placeholders(m *i18n.Message) []string {
	var names []string
	for _, match := range placeholder.FindAllStringSubmatch(m.One+m.Other, -1) {
		names = append(names, match[1])
	}
	slices.Sort(names)
	return slices.Compact(names)
}
