package templates

import (
	"reflect"
	"strings"
	"testing"
	"time"
)

const fixtureMail = `{{define "subject"}}
  {{t "login.title"}}: {{.Mail.What}}
{{end}}

{{define "body"}}
{{.Mail.What}}

{{date .Mail.Day}} / {{datetime .Mail.At}}
{{end}}`

type fixtureData struct {
	What, Day string
	At        time.Time
}

// loadFixture loads the built-in files and one more mail.
func loadFixture(t *testing.T, overrides map[string]string) (*Set, error) {
	t.Helper()
	builtin, err := readFiles(embedded)
	if err != nil {
		t.Fatal(err)
	}
	contents := map[string]string{"mails/fixture.txt": fixtureMail}
	for name, f := range builtin {
		contents[name] = string(f.data)
	}
	return load(folder(contents), folder(overrides), time.UTC)
}

func TestMail(t *testing.T) {
	set, err := loadFixture(t, nil)
	if err != nil {
		t.Fatal(err)
	}
	data := MailData{
		Site:      MailSite{Name: "Uni", URL: "https://idp.example.org", Help: "help@example.org"},
		Recipient: "Ada\nO'Neill",
		Mail:      fixtureData{"<a&b>\r\nBcc: x", "2026-12-31", time.Date(2026, 1, 2, 3, 4, 0, 0, time.UTC)},
	}
	want := Mail{
		Subject: "Anmelden: <a&b> Bcc: x",
		Body: "Guten Tag Ada O'Neill!\n\n<a&b>\nBcc: x\n\n31.12.2026 / 02.01.2026, 03:04\n\n" +
			"Brauchen Sie Hilfe? So erreichen Sie uns: help@example.org\n\nUni\nhttps://idp.example.org\n",
	}
	if got, err := set.Mail("de", "fixture", data); err != nil || got != want {
		t.Errorf("got %q, %v\nwant %q", got, err, want)
	}
	if got, err := set.Mail("sv", "fixture", MailData{Mail: fixtureData{}}); err != nil || !strings.HasPrefix(got.Body, "Hello,\n") {
		t.Errorf("another language and no name gave %q, %v", got, err)
	}
	for _, name := range []string{"fixture", "frame", "none"} {
		if got, err := set.Mail(english, name, MailData{Mail: map[string]string{}}); err == nil {
			t.Errorf("%s without its values gave %q", name, got)
		}
	}
}

func TestAMailSeesOnlyWhatTheManualLists(t *testing.T) {
	var names []string
	for _, typ := range []reflect.Type{reflect.TypeFor[MailData](), reflect.TypeFor[MailSite]()} {
		for field := range typ.Fields() {
			names = append(names, field.Name)
		}
		for method := range typ.Methods() {
			names = append(names, method.Name)
		}
	}
	if got := strings.Join(names, " "); got != "Site Recipient Mail Name URL Help" {
		t.Errorf("a mail sees %s, which is not what docs/pages.md lists", got)
	}
}

func TestMailOverrides(t *testing.T) {
	set, err := loadFixture(t, map[string]string{
		"mails/frame.txt":   `{{define "frame"}}[{{template "body" .}}]{{end}}`,
		"mails/fixture.txt": `{{define "subject"}}s{{end}}{{define "body"}}b{{end}}`,
	})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := set.Mail("fi", "fixture", MailData{}); got != (Mail{"s", "[b]\n"}) {
		t.Errorf("got %q, %v", got, err)
	}
	for text, want := range map[string]string{
		`{{define "body"}}b{{end}}`:            `templates/mails/fixture.txt: needs {{define "subject"}}`,
		`{{define "body"}}{{t "nope"}}{{end}}`: `there is no message "nope"`,
		`{{if}}`:                               "templates/mails/fixture.txt:1",
	} {
		if _, err := loadFixture(t, map[string]string{"mails/fixture.txt": text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
