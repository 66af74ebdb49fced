package flow_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// ask opens the question about a change under "Sign-in methods", as an old tab would.
func (f fixture) ask(change string) *sitetest.Form {
	return f.browser.Get(methods+"?change="+change).Form("change").Set("change", change)
}

func TestManagingFactors(t *testing.T) {
	f := setUp(t, sitetest.MailSettings)
	app, old := f.withApp()
	f.signIn()
	choice := f.addPage().Enter("code", app.Code(0))
	key := &sitetest.Passkey{}
	choice.AnswerPasskey(key, choice.PasskeyOptions()).Set("name", "Blue <key>").Submit().
		Says("was added", "Blue <key>", "Authenticator app", "10 unused codes")
	_, message, page := f.challenged()
	equal(t, "a code that came with the first factor", outcome(message, page.Enter("recovery", old[1])), mfa)

	f.Clock.Advance(registry.ChangeWindow + time.Second)
	question := f.ask("codes").Submit().UsePasskey(key)
	codes := question.Form("change").Set("change", "codes").Submit().RecoveryCodes()
	lost, message, page := f.challenged()
	page.Enter("recovery", old[0]).Says("wrong or has been used")
	equal(t, "a new code", outcome(message, page.Enter("recovery", codes[0])), mfa)

	f.Mail()
	enrolled := f.standing().Factors.Enrolled
	f.ask(enrolled[0].ID).Submit().Says("was removed")
	equal(t, "mail", f.OneMail().Subject, "Example University: A sign-in method was removed")
	equal(t, "the other browser", lost.at(f.library), "login")
	_, _, page = f.challenged()
	equal(t, "a form for the app", page.Has("code"), false)

	f.ask(enrolled[1].ID).Submit().Says("You have no passkey")
	equal(t, "codes without a factor", f.standing().Factors.RecoveryCodes, 0)
	_, page = f.alone(key, plain)
	page.Says(didNotWork)
}

func TestNoPasswordTouchesAFactor(t *testing.T) {
	const chosen = "another-ladder-tulip-77"
	signIn := func(f fixture, username, password string) *sitetest.Page {
		return f.browser.Get("/signin").Form("password").Set("username", username).Set("password", password).Submit()
	}
	for name, getIn := range map[string]func(fixture){
		"the password": func(f fixture) { f.signIn() },
		"a reset link": func(f fixture) {
			f.Mail()
			_, err := f.Registry().SendLink(f.t.Context(), sitetest.Operator, "aino", &passport)
			f.Must(err)
			_, link, _ := strings.Cut(f.OneMail().Body, f.URL)
			f.browser.Get(strings.Fields(link)[0]).Enter("password", chosen)
			signIn(f, "aino", chosen)
		},
		"a letter": func(f fixture) {
			letter, err := f.Registry().IssueLetter(f.t.Context(), sitetest.Operator, "aino", &passport)
			f.Must(err)
			signIn(f, "aino", letter.Password).Enter("password", chosen)
		},
		"a further account": func(f fixture) {
			_, err := f.Registry().AddAccount(f.t.Context(), sitetest.Operator, "aino", registry.Account{Username: "aino-lab"})
			f.Must(err)
			_, err = f.Registry().SetPassword(f.t.Context(), sitetest.Operator, "aino-lab", chosen)
			f.Must(err)
			signIn(f, "aino-lab", chosen)
		},
		"a merge into a record without factors": func(f fixture) {
			f.AddPerson("bea", "student")
			_, err := f.Registry().Merge(f.t.Context(), sitetest.Operator, "bea", "aino")
			f.Must(err)
			signIn(f, "bea", sitetest.Password)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, sitetest.MailSettings+"accounts: {per_person: 2}")
			app, _ := f.withApp()
			id := f.standing().Factors.Enrolled[0].ID
			getIn(f)
			equal(t, "class", f.gets(plain), password)
			equal(t, "adding", f.addPage().Title, askTitle)
			equal(t, "removing", f.ask(id).Submit().Title, askTitle)
			equal(t, "renewing", f.ask("codes").Submit().Title, askTitle)
			_, err := f.Registry().BeginTOTP(t.Context(), registry.SessionToken(f.browser.Cookie("session")))
			equal(t, "a new key", err, registry.ErrNotRecent)
			message, page := f.send(f.library, demanding)
			equal(t, "with the app", outcome(message, page.Enter("code", app.Code(0))), mfa)
		})
	}
}

func TestMergeAddsNoFactorToSomeoneWhoHasOne(t *testing.T) {
	f := setUp(t, "")
	own, theirs := f.withPasskey(&sitetest.Passkey{}), &sitetest.Passkey{}
	f.AddPerson("bea", "student")
	f.SignedIn("bea").Get(methods).FollowTo("/signin").UsePasskey(theirs)
	_, err := f.Registry().Merge(t.Context(), sitetest.Operator, "aino", "bea")
	f.Must(err)
	_, page := f.alone(theirs, plain)
	page.Says(didNotWork)
	equal(t, "their own", outcome(f.alone(own, plain)), mfa)

	f.Must(f.Registry().Erase(t.Context(), sitetest.Operator, "aino"))
	_, page = f.alone(own, plain)
	page.Says(didNotWork)
	equal(t, "passkeys that are unknown", strings.Count(f.Log(), "unknown passkey"), 2)
}

func TestHelpDeskResetsFactors(t *testing.T) {
	f := setUp(t, sitetest.MailSettings+"mfa: {duties: []}")
	key := f.withPasskey(&sitetest.Passkey{})
	f.browser.Get("/signin").UsePasskey(key)
	r, ctx := f.Registry(), t.Context()
	grant := func(who, duty string) {
		_, err := r.AddGrant(ctx, sitetest.Operator, who, registry.Grant{Kind: registry.GrantDuty, Name: duty})
		f.Must(err)
	}
	f.AddPerson("hanna", "staff")
	desk := f.elsewhere()
	desk.browser = f.SignedIn("hanna")
	reset := func(by fixture, check registry.Check) error {
		_, err := r.ResetFactors(ctx, by.actor(), "aino", check)
		return err
	}
	grant("hanna", "secretary")
	equal(t, "by a secretary", errors.Is(reset(desk, passport), registry.ErrForbidden), true)
	grant("hanna", "helpdesk")
	refusal, _ := errors.AsType[*registry.Refusal](reset(desk, registry.Check{}))
	equal(t, "without a check", refusal.Field, "level")
	f.Mail()
	f.Must(reset(desk, passport))

	standing := f.standing()
	equal(t, "factors", standing.Factors, registry.Factors{Enrolled: []registry.Factor{}})
	equal(t, "sessions", len(standing.Sessions), 0)
	equal(t, "check", standing.Person.Checks[0].Check, passport)
	equal(t, "mail", f.OneMail().Subject, "Example University: Your sign-in methods were reset")
	_, page := f.alone(key, plain)
	page.Says(didNotWork)
	f.signIn()
	equal(t, "the password alone", f.gets(plain), password)

	f.addPage().UsePasskey(&sitetest.Passkey{})
	grant("aino", "operator")
	equal(t, "of a stronger account", errors.Is(reset(desk, passport), registry.ErrForbidden), true)
	equal(t, "of oneself", errors.Is(reset(f, passport), registry.ErrForbidden), true)
}

func TestTheFirstFactorWaitsForAnIdentityCheck(t *testing.T) {
	f, message, page := setUp(t, "mfa: {first_needs_check: true}\n").challenged()
	const advice = "ask the help desk to check your identity"
	page.Says(advice)
	f.addPage().Says(advice)
	f.browser.Get("/signin/enrol/app?" + page.URL.RawQuery).Says(advice)
	equal(t, "a service that needs no factor", f.gets(plain), password)

	_, err := f.Registry().RecordCheck(t.Context(), sitetest.Operator, "aino", passport)
	f.Must(err)
	page = page.Reload().FollowTo("/enrol/app")
	equal(t, "the answer", outcome(message, page.Enter("code", page.App().Code(0)).FollowTo("/signin")), mfa)
}
