package portal_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/portal"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func TestChangePassword(t *testing.T) {
	f := setUp(t, sitetest.MailSettings+"roles: {student: {password: {min_length: 12, non_letter: true}}}\n")
	here, elsewhere := f.SignedIn("aino"), f.SignedIn("aino")
	form := here.Get("/account/password").Says("at least 12 characters", "Include a digit", "must differ").Form("current")
	for _, try := range []struct{ current, next, want string }{
		{"", newPassword, "Enter your current password"},
		{"not-the-password", newPassword, "Check your current password"},
		{sitetest.Password, "", "Choose a password of at least 12 characters"},
		{sitetest.Password, strings.Repeat("x1", 600), "Choose a password of at most 1024 characters"},
		{sitetest.Password, "otterplumharbour", "Add a digit"},
		{sitetest.Password, "otter-plum-harbour-\xff", "that we cannot read"},
		{sitetest.Password, ainoMail, "too easy to guess"},
		{sitetest.Password, sitetest.Password, "Choose a password that differs"},
	} {
		page := form.Set("current", try.current).Set("password", try.next).Submit().Says("There is a problem", try.want)
		lacks(t, page.Body, sitetest.Password, newPassword)
	}
	equal(t, "mails so far", len(f.Mail()), 0)

	form.Set("password", newPassword).Submit().Says("Your password has been changed")
	equal(t, "here and elsewhere", []bool{signedIn(here), signedIn(elsewhere)}, []bool{true, false})
	equal(t, "old and new", []bool{f.works("aino", sitetest.Password), f.works("aino", newPassword)}, []bool{false, true})
	equal(t, "mail", f.OneMail().Subject, "Example University: Your password was changed")
	lacks(t, f.Log(), sitetest.Password, newPassword, "not-the-password")
}

func TestForgotSaysTheSameWhateverWasTyped(t *testing.T) {
	f := setUp(t, sitetest.MailSettings)
	equal(t, "linked from the sign-in", slices.Contains(f.Browser().Get("/signin").Links, f.URL+"/account/forgot"), true)
	f.forgot(" ").Says("Enter your username or e-mail address")
	began := time.Now()
	want := f.forgot(" AINO ").Says("Check your e-mail")
	equal(t, "no faster for a known name", time.Since(began) >= 200*time.Millisecond, true)
	equal(t, "recipient", f.OneMail().To, ainoMail)
	for _, who := range []string{"nobody", "nobody@example.org", strings.Repeat("long", 5000), "a\x00b", "\xff@"} {
		began := time.Now()
		got := f.forgot(who)
		equal(t, "as slow as with a mail", time.Since(began) >= 200*time.Millisecond, true)
		equal(t, "status", got.Status, want.Status)
		equal(t, "page", got.Body, want.Body)
	}
	equal(t, "mails to nobody", len(f.Mail()), 0)

	f.Configure(sitetest.MailSettings + "accounts: {password: {help_desk_reset: true}}\n")
	equal(t, "page when only the help desk resets", f.forgot(ainoMail).Body, want.Body)
	mail := f.OneMail()
	equal(t, "its mail", mail.Subject+mail.Link(), "Example University: How to get a new password")

	f.Configure("")
	page := f.Browser().Get("/account/forgot").Says("Ask the help desk", "it@example.org")
	equal(t, "a form without mail", page.Has("who"), false)
}

func TestResetByLink(t *testing.T) {
	f := setUp(t, sitetest.MailSettings)
	f.AddPerson("eino", "student")
	before := f.SignedIn("aino")
	f.forgot("aino")
	link := f.OneMail().Link()
	_, token, _ := strings.Cut(link, "token=")

	scanner := f.Browser()
	scanner.Do(httptest.NewRequest(http.MethodHead, link, nil))
	scanner.Get(link)
	scanner.PostCrossSite(link, url.Values{"password": {newPassword}})
	equal(t, "the old password and session after a scan", f.works("aino", sitetest.Password) && signedIn(before), true)

	shared := f.SignedIn("eino")
	page := shared.Get(link+".").Says("Choose a new password", "Use at least")
	equal(t, "what a Referer has", page.Header.Get("Referrer-Policy"), "strict-origin")
	form := page.Form("password").Set("password", "short").Submit().Says("Choose a password of at least").Form("password")
	login := form.Set("password", newPassword).Submit().Says("You can now sign in as aino")
	equal(t, "where it leads", login.Title, "Sign in")
	equal(t, "sessions", []bool{signedIn(shared), signedIn(before)}, []bool{false, false})

	form.Set("password", "another-one-entirely").Submit().Says("This link no longer works")
	equal(t, "the new password", f.works("aino", newPassword), true)
	lacks(t, f.Log(), token, ainoMail, newPassword)
}

func TestLinksThatDoNotWorkLookAlike(t *testing.T) {
	f := setUp(t, sitetest.MailSettings)
	f.forgot("aino")
	link := f.OneMail().Link()
	f.Clock.Advance(2*time.Hour + time.Second)
	for _, address := range []string{link, link[:len(link)-3], "/account/link"} {
		equal(t, address, f.Browser().Get(address).Says("This link no longer works").Status, http.StatusGone)
	}
}

func TestActivationInThePersonsLanguage(t *testing.T) {
	f := setUp(t, sitetest.MailSettings+"url: https://idp.example.org/idp\n")
	_, err := f.Registry().AddPerson(t.Context(), sitetest.Operator, registry.NewPerson{
		Username: "jana", Roles: []registry.Role{{Kind: "staff"}},
		Details: registry.Details{GivenName: "Jana", FamilyName: "Weiß", HomeMail: "jana@example.net", Language: "de-CH"},
	})
	f.Must(err)
	_, err = f.Registry().SendLink(t.Context(), sitetest.Operator, "jana", passport)
	f.Must(err)
	mail := f.OneMail()
	equal(t, "mail", mail.To+" "+mail.Body, "jana@example.net Guten Tag Jana Weiß!\n\n"+
		"Ihr Konto ist bereit. Öffnen Sie diesen Link, um Ihr Passwort zu wählen:\n\n"+mail.Link()+"\n\n"+
		"Der Link funktioniert einmal, bis zum 15.03.2027, 09:00 Uhr.\n\nIhr Benutzername lautet jana\n\n"+
		"Brauchen Sie Hilfe? So erreichen Sie uns: it@example.org\n\nExample University\nhttps://idp.example.org/idp\n")
	page := f.Browser().Get(mail.Link()).Says("Activate your account")
	lacks(t, page.Text, "old one")
	page.Form("password").Set("password", newPassword).Submit()
	equal(t, "the password", f.works("jana", newPassword), true)
}

func TestLetterIsInItsRecipientsLanguage(t *testing.T) {
	pages, err := web.New(web.Site{
		URL: &url.URL{Scheme: "https", Host: "idp.example.org", Path: "/idp"}, Key: make([]byte, 32), Help: "it@example.org",
		Name: map[string]string{"en": "Example University", "fi": "Esimerkkiyliopisto"},
	})
	if err != nil {
		t.Fatal(err)
	}
	block := portal.LetterBlock(pages, &registry.Letter{
		Name: "Aino Mäkelä", Language: "fi", Username: "aino.makela", Password: "k7mq-x2fd", Until: "2027-03-31",
	})
	w := httptest.NewRecorder()
	pages.Render(w, httptest.NewRequest(http.MethodGet, "/", nil), http.StatusOK,
		web.AppPage{Shell: web.Shell{EnglishOnly: true}, Blocks: []web.Block{block}})
	_, letter, _ := strings.Cut(w.Body.String(), "<article")
	for _, want := range []string{
		`lang="fi"`, "Esimerkkiyliopisto", "Aino Mäkelä", "https://idp.example.org/idp/account", "aino.makela", "k7mq-x2fd",
		"31.3.2027", "Ota yhteyttä: it@example.org",
	} {
		if !strings.Contains(letter, want) {
			t.Errorf("the letter lacks %q: %s", want, letter)
		}
	}
}

func TestACopiedCookieEndsWithTheOtherSessions(t *testing.T) {
	f := setUp(t, "")
	here := f.SignedIn("aino")
	for _, evict := range []func() *sitetest.Form{
		func() *sitetest.Form { return here.Get("/account/sessions").Form("session").Set("session", "") },
		func() *sitetest.Form {
			return here.Get("/account/password").Form("current").Set("current", sitetest.Password).Set("password", newPassword)
		},
	} {
		f.SignedIn("aino")
		copied := registry.SessionToken(here.Cookie("session"))
		works := func() bool {
			_, err := f.Registry().Visit(t.Context(), copied, registry.Request{})
			return err == nil
		}
		equal(t, "the copy before", works(), true)
		evict().Submit()
		equal(t, "here and the copy", []bool{signedIn(here), works()}, []bool{true, false})
	}
}
