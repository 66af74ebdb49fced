// Package templates holds the pages, mails, translations and style sheet, and lays a site's
// overrides over them. Begin with [Load].
//
// The folders are the same here and in a site's overrides:
//
//	pages/NAME.html          one page, which defines "title" and "content"
//	parts/*.html             the frame, and pieces that every page may use
//	kit/*.html               the markup of forms, tables and the other blocks of package web
//	mails/NAME.txt           one mail, which defines "subject" and "body"; frame.txt surrounds it
//	messages/AREA.LANG.yaml  go-i18n messages; all areas share one set of ids
//	assets/*                 files served as they are
//
// A new page or mail needs only its file and its messages. Both have these functions of ours:
//
//	{{t "id" "Key" value ...}}  a message, with its placeholders filled; "Count" picks the plural
//	{{maybe "id"}}              a message without placeholders, or "" if there is none
//	{{date value}}              a time.Time or a day such as "2026-12-31", as the language writes it
//	{{datetime value}}          a time.Time, in the site's time zone
package templates

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"maps"
	"sync"
	texttemplate "text/template"
	"time"
)

//go:embed pages parts kit mails messages assets
var embedded embed.FS

// Languages returns the codes of the languages that every message comes in, English first.
func Languages() []string { return []string{english, "de", "it", "fi"} }

const english = "en"

// LanguageName returns the name that one of [Languages] has for itself, and any other code as it is.
func LanguageName(code string) string {
	return cmp.Or(map[string]string{english: "English", "de": "Deutsch", "it": "Italiano", "fi": "Suomi"}[code], code)
}

// Set is a checked set of pages, messages and assets. It is safe for concurrent use.
type Set struct {
	sources
	catalogs map[string]*catalog // by language
	pages    map[pageKey]lazy[template.Template]
	kit      map[pageKey]lazy[template.Template] // without a name
	mails    map[pageKey]lazy[texttemplate.Template]
	assets   map[string][]byte
}

type sources struct {
	builtin, own files
	zone         *time.Location
}

type pageKey struct{ lang, name string }

// A lazy template is parsed at its first use. A command needs none and a server few, and each
// garbage collection has to walk through all that are parsed.
type lazy[T any] func() (*T, error)

// inEachLanguage adds a template's versions. With check it returns the first that fails.
func inEachLanguage[T any](to map[pageKey]lazy[T], name string, check bool, parse func(lang string) (*T, error)) (err error) {
	for _, lang := range Languages() {
		version := sync.OnceValues(func() (*T, error) { return parse(lang) })
		if to[pageKey{lang, name}] = version; check && err == nil {
			_, err = version()
		}
	}
	return err
}

// Load returns the built-in files with a site's overrides laid over them. The overrides may be
// nil or a folder that does not exist. The error names each file that is misnamed or broken.
// Times are written in the zone, or in UTC if it is nil.
func Load(overrides fs.FS, zone *time.Location) (*Set, error) {
	zone = cmp.Or(zone, time.UTC)
	if overrides != nil {
		return load(embedded, overrides, zone)
	}
	once, _ := builtinSets.LoadOrStore(zone.String(), sync.OnceValues(func() (*Set, error) { return load(embedded, nil, zone) }))
	return once.(func() (*Set, error))()
}

// builtinSets has the set without overrides for each zone's name, since parsing takes a while.
var builtinSets sync.Map

func load(base, overrides fs.FS, zone *time.Location) (*Set, error) {
	builtin, err := readFiles(base)
	if err != nil {
		return nil, err
	}
	own, readErr := readFiles(overrides)
	nameErr := dropMisnamed(own, builtin)
	set, err := sources{builtin, own, zone}.set(overrides != nil)
	if err := errors.Join(readErr, nameErr, err); err != nil {
		return nil, err
	}
	return set, nil
}

// Unparsed returns the same set without the memory that checking and using it have taken.
func (s *Set) Unparsed() *Set {
	set, _ := s.set(false) // Load has reported the errors
	return set
}

func (from sources) set(check bool) (*Set, error) {
	all := maps.Clone(from.builtin)
	maps.Copy(all, from.own)

	catalogs, messageErr := loadCatalogs(from.builtin, from.own, from.zone)
	pages, pageErr := loadPages(all, catalogs, check)
	kit, kitErr := loadKit(all, from.builtin, catalogs, check)
	mails, mailErr := loadMails(all, catalogs, check)
	assets := map[string][]byte{}
	for _, f := range all.in("assets") {
		assets[f.name] = f.data
	}
	return &Set{from, catalogs, pages, kit, mails, assets}, errors.Join(messageErr, pageErr, kitErr, mailErr)
}

// WritePage writes pages/NAME.html in its frame. After an error w may hold part of a page.
func (s *Set) WritePage(w io.Writer, lang, name string, data any) error {
	parse, ok := s.pages[pageKey{lang, name}]
	if !ok {
		return fmt.Errorf("there is no page %q in language %q", name, lang)
	}
	page, err := parse()
	if err != nil {
		return err
	}
	if err := page.Execute(w, data); err != nil {
		return fmt.Errorf("templates/pages/%s.html: %w", name, err)
	}
	return nil
}

// WriteBlock writes one definition of kit/, without a frame.
func (s *Set) WriteBlock(w io.Writer, lang, name string, data any) error {
	parse, ok := s.kit[pageKey{lang: lang}]
	if !ok {
		return fmt.Errorf("there is no kit in language %q", lang)
	}
	kit, err := parse()
	if err != nil {
		return err
	}
	return kit.ExecuteTemplate(w, name, data)
}

// Message returns a message as plain text. The pairs are placeholders' names and their values.
func (s *Set) Message(lang, id string, pairs ...any) (string, error) {
	c, ok := s.catalogs[lang]
	if !ok {
		return "", fmt.Errorf("there are no messages in language %q", lang)
	}
	return c.message(id, pairs...)
}

// Assets returns the files of assets/ by name. The caller must not change their bytes.
func (s *Set) Assets() map[string][]byte { return maps.Clone(s.assets) }
