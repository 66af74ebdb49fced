package templates

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"text/template"
	"unicode"
)

const mailFrame = "frame.txt"

var blankLines = regexp.MustCompile(`\n(?:[ \t]*\n){2,}`)

// MailData is what a mail's template sees.
type MailData struct {
	Site      MailSite
	Recipient string // the name in the greeting; may be empty
	Mail      any    // the values of this kind of mail
}

// MailSite is the site that signs a mail.
type MailSite struct {
	Name string
	URL  string
	Help string // a mail address or a URL; may be empty
}

// Mail is a finished mail, not yet encoded for transport.
type Mail struct {
	Subject string // one line without control characters
	Body    string // plain text; each line ends in \n
}

// Mail renders mails/NAME.txt in its frame. A language that we lack gives English, since a
// person's preferred language may be any.
func (s *Set) Mail(lang, name string, data MailData) (Mail, error) {
	if _, ok := s.catalogs[lang]; !ok {
		lang = english
	}
	parse, ok := s.mails[pageKey{lang, name}]
	if !ok {
		return Mail{}, fmt.Errorf("there is no mail %q", name)
	}
	mail, err := parse()
	if err != nil {
		return Mail{}, err
	}
	data.Recipient = oneLine(data.Recipient)
	var subject, body strings.Builder
	if err := errors.Join(
		mail.ExecuteTemplate(&subject, "subject", data), mail.ExecuteTemplate(&body, "frame", data),
	); err != nil {
		return Mail{}, fmt.Errorf("templates/mails/%s.txt: %w", name, err)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(body.String())
	return Mail{
		Subject: oneLine(subject.String()),
		Body:    strings.TrimSpace(blankLines.ReplaceAllString(text, "\n\n")) + "\n",
	}, nil
}

// oneLine keeps people's text from starting a header or a paragraph of its own.
func oneLine(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}), " ")
}

func loadMails(all files, catalogs map[string]*catalog, check bool) (map[pageKey]lazy[template.Template], error) {
	frame := all["mails/"+mailFrame]
	if check {
		if _, err := parseMail(catalogs[english], []string{"frame"}, frame); err != nil {
			return nil, err
		}
	}
	mails := map[pageKey]lazy[template.Template]{}
	var errs []error
	for _, f := range all.in("mails") {
		if f.name == mailFrame {
			continue
		}
		errs = append(errs, inEachLanguage(mails, strings.TrimSuffix(f.name, ".txt"), check, func(lang string) (*template.Template, error) {
			return parseMail(catalogs[lang], []string{"subject", "body"}, frame, f)
		}))
	}
	return mails, errors.Join(errs...)
}

// parseMail parses files into one set, and blames the last for a definition that is missing.
func parseMail(c *catalog, needed []string, from ...file) (*template.Template, error) {
	set := template.New("mail").Option(strictOption).Funcs(c.funcs())
	for _, f := range from {
		if _, err := set.New(f.String()).Parse(string(f.data)); err != nil {
			return nil, err
		}
	}
	var errs []error
	for _, t := range set.Templates() {
		errs = append(errs, c.checkIDs(t.Tree))
	}
	for _, name := range needed {
		if set.Lookup(name) == nil {
			errs = append(errs, fmt.Errorf(`%s: needs {{define %q}}`, from[len(from)-1], name))
		}
	}
	return set, errors.Join(errs...)
}
