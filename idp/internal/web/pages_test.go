package web

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestSamplesRenderInEveryLanguage(t *testing.T) {
	if err := newTestWeb(t).Check(samplePages()...); err != nil {
		t.Fatal(err)
	}
}

func TestLanguage(t *testing.T) {
	web := newTestWeb(t, func(s *Site) { s.Language = "it" })
	for _, c := range []struct{ query, cookie, header, want string }{
		{"", "", "", "it"},
		{"", "", "sv, *;q=0.5", "it"},
		{"", "", "de-CH, en;q=0.9", "de"},
		{"", "", "de-CH;q=0.2,fi;q=0.5,en-GB", "en"},
		{"", "", "de-CH;q=0.2,fi;q=0.5", "fi"},
		{"", "", "fil,de", "de"},
		{"", "", "sv, en;q=0.3, fi;q=0.8", "fi"},
		{"", "", "!!, de;q=0, en;q=0.1", "en"},
		{"", "fi", "de", "fi"},
		{"a=b&lang=en", "fi", "de", "en"},
		{"lang=xx", "yy", "de", "de"},
	} {
		r := get("/?"+c.query, web.Cookie(languageCookie, c.cookie, 0))
		r.Header.Set("Accept-Language", c.header)
		if got := web.Language(r); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestChoiceOfLanguageIsRememberedAndKeepsTheQuery(t *testing.T) {
	web := newTestWeb(t)
	w := show(t, web, get("/?b=%2f&lang=fi&a=1"), HomePage{})
	wantAll(t, w.Body.String(), `href="?b=%2f&amp;a=1&amp;lang=de"`)
	wantAll(t, show(t, web, get("/", cookies(w)...), HomePage{}).Body.String(), `<html lang="fi">`)
}

func TestHelpPage(t *testing.T) {
	web := newTestWeb(t)
	unfilled := fetch(web, strings.TrimPrefix(web.ErrorURL(), "https://idp.example.org/idp")).Body.String()
	wantAll(t, unfilled, "<h1>Help with signing in to a service", "help@example.org")
	wantNone(t, unfilled, "Technical details")
	for code, title := range map[string]string{
		"IDENTIFICATION_FAILURE": "The service is missing information", "AUTHENTICATION_FAILURE": "The service needs a different kind",
		"AUTHORIZATION_FAILURE": "The service did not give you access", "OTHER_ERROR": "The service had a problem",
	} {
		wantAll(t, unfilled, title)
		wantAll(t, fetch(web, "/help?code="+code).Body.String(), "<h1>"+title)
	}

	filled := fetch(web, "/help?code=IDENTIFICATION_FAILURE&ts=1700000000&rp=https://sp.example.org/sp&tid=a-1&ctx=mail,displayName")
	wantAll(t, filled.Body.String(), "<h1>The service is missing information", "Time: 2023-11-14 22:13:20 UTC",
		"Service: sp.example.org\n", "Transaction: a-1", "Context: mail displayName")

	for _, text := range []string{hostile, "Call 555 0100 now", "javascript:alert(1)", "https://a@example.net/"} {
		query := url.Values{"code": {text}, "ts": {text}, "rp": {text}, "tid": {text}, "ctx": {text}}
		wantNone(t, fetch(web, "/help?"+query.Encode()).Body.String(), "Technical details", "<script", text)
	}
}

func TestTextStaysText(t *testing.T) {
	web := newTestWeb(t, func(s *Site) { s.Name["en"] = hostile })
	const script = "javascript:alert(1)"
	service := &Service{Name: hostile + "\u202e", Description: hostile, Host: hostile, PrivacyURL: script, InformationURL: script}
	away := Post{URL: script, Fields: []Field{{hostile, hostile}}}
	value := Value{Text: hostile, URL: script, List: []string{hostile}, Note: hostile, Badge: Badge{hostile, hostile}}
	actions := Actions{{Text: hostile, URL: script}, {Text: hostile, URL: script, Post: true, Fields: away.Fields}}
	form := sampleForm()
	for i, in := range form.Inputs {
		form.Inputs[i] = Input{Kind: in.Kind, Name: hostile, Label: hostile, Value: hostile, Error: hostile, Choices: []Choice{{Value: hostile, Label: hostile, Hint: hostile}}}
	}
	for _, page := range []Page{
		LoginPage{Service: service, Username: hostile},
		ConsentPage{Service: service, Person: hostile, Digest: hostile, Items: []ConsentItem{{Name: hostile, Values: []string{hostile}, Optional: true}}},
		PostPage{service, away},
		NoticePage{Kind: Barred, Service: service, Detail: hostile, Message: hostile, Return: &away, ContinueURL: script},
		SignOutPage{Person: hostile},
		SignedOutPage{Service: service, ReturnAction: "/", Services: []Standing{{hostile, *service, StillSignedIn, true}}},
		AppPage{Shell{Title: hostile, Person: hostile, Actions: actions}, []Block{
			form, Paragraph(hostile), Preformatted(hostile), Search{Value: hostile}, Pager{Next: hostile}, Secret{Value: hostile},
			Table{Caption: hostile, Columns: []Column{{Title: hostile}}, Rows: []Row{{Cells: []Value{value}, Actions: actions}}},
			Fold{Title: hostile, Blocks: []Block{Tree{{Value: value}}}}, Letters{{Recipient: []string{hostile}}},
		}},
	} {
		body := show(t, web, get("/?x="+hostile), page).Body.String()
		wantAll(t, body, "&lt;script&gt;alert(1)")
		wantNone(t, body, "<script>alert", script, "\u202e")
	}
}

func TestConsentFoldsButKeepsEveryValue(t *testing.T) {
	page := ConsentPage{Service: &Service{Name: strings.Repeat("n", 500), Description: strings.Repeat("d", 301)}, Items: sampleItems()}
	body := show(t, newTestWeb(t), get("/"), page).Body.String()
	wantAll(t, body, "Your e-mail address", "3 more values", "chess", strings.Repeat("Per aspera ad astra. ", 10),
		"A file that cannot be shown", `name="release" value="mail" checked`, ">"+strings.Repeat("n", maxNameLength-1)+"…<", ">"+strings.Repeat("d", 299)+"…<")
}

func TestNotFound(t *testing.T) {
	web := newTestWeb(t)
	for _, path := range []string{"/nothing", "/assets/1/nothing.css"} {
		if w := fetch(web, path); w.Code != http.StatusNotFound || !strings.Contains(w.Body.String(), "Page not found") {
			t.Errorf("%s: status %d", path, w.Code)
		}
	}
}
