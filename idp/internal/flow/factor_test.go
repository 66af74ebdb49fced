package flow_test

import (
	"errors"
	"net/url"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func TestEnrolmentInsideTheFlow(t *testing.T) {
	f, message, page := setUp(t, sitetest.MailSettings).challenged()
	equal(t, "after the password", page.Title, enrolTitle)
	page = page.FollowTo("/enrol/app")
	app := page.App()
	equal(t, "the app's entry", app.Key.Issuer()+" "+app.Key.AccountName(), "Example University aino")
	equal(t, "the key as text", strings.Contains(strings.ReplaceAll(page.Text, " ", ""), app.Key.Secret()), true)
	equal(t, "the key after a reload", page.Reload().App().Key.Secret(), app.Key.Secret())
	page = page.Enter("code", app.Code(time.Hour)).Says("does not match")
	equal(t, "before a right code", f.gets(demanding), enrolTitle)
	page.Form("code").Set("code", app.Code(0)).Set("name", strings.Repeat("x", 65)).Submit().Says("at most 64")

	codes := page.Form("code").Set("name", "Phone").Submit()
	equal(t, "recovery codes", len(codes.RecoveryCodes()), 10)
	equal(t, "outcome", outcome(message, codes.FollowTo("/signin")), mfa)
	equal(t, "codes on a second post", len(page.Form("code").Submit().RecoveryCodes()), 0)
	equal(t, "factors", len(f.standing().Factors.Enrolled), 1)
	equal(t, "mail", f.OneMail().Subject, "Example University: A sign-in method was added")
	for _, secret := range append(codes.RecoveryCodes(), app.Key.Secret()) {
		equal(t, "a secret in the log", strings.Contains(f.Log(), secret), false)
	}
}

func TestEnrolmentNeedsAFreshPassword(t *testing.T) {
	f, message, choice := setUp(t, "").challenged()
	page := choice.FollowTo("/enrol/app")
	passkey := choice.AnswerPasskey(&sitetest.Passkey{}, choice.PasskeyOptions())
	f.Clock.Advance(registry.ChangeWindow + time.Second)
	passkey.Submit().Says("Enter your password again")
	login := page.Enter("code", page.App().Code(0)).Says("Enter your password again")
	equal(t, "factors", len(f.standing().Factors.Enrolled), 0)
	equal(t, "outcome", outcome(message, login.SignIn("aino")), enrolTitle)
}

func TestStepUpKeepsTheSession(t *testing.T) {
	f := setUp(t, "")
	app, _ := f.withApp()
	message, login := f.send(f.library, plain)
	first := message.Receive(login.SignIn("aino")).Assertion.AuthnStatements[0]
	equal(t, "with a factor that nobody asked for", f.gets(plain), password)
	before, token := f.standing().Sessions[0], f.browser.Cookie("session")

	f.Clock.Advance(30 * time.Minute)
	message, page := f.send(f.library, demanding)
	second := message.Receive(page.Enter("code", app.Code(0))).Assertion.AuthnStatements[0]
	equal(t, "class", second.AuthnContext.AuthnContextClassRef.Value, string(flow.ClassMFA))
	equal(t, "AuthnInstant", second.AuthnInstant, first.AuthnInstant)
	equal(t, "SessionIndex", second.SessionIndex, first.SessionIndex)
	equal(t, "session", f.standing().Sessions[0].ID, before.ID)
	_, err := f.Registry().Visit(t.Context(), registry.SessionToken(token), registry.Request{})
	equal(t, "the token from before", errors.Is(err, registry.ErrSignedOut), true)

	equal(t, "asked for MFA again", f.gets(demanding), mfa)
	equal(t, "asked for nothing", f.gets(plain), mfa)
	equal(t, "asked for a password", f.gets(asking(flow.ClassProtectedPassword)), password)
	equal(t, "passive", f.gets(also(demanding, passive)), mfa)
}

func TestForcedSignInRepeatsAllFactors(t *testing.T) {
	f := setUp(t, "")
	app, _ := f.withApp()
	f, _, page := f.challenged()
	page.Enter("code", app.Code(0))
	f.Clock.Advance(appStep)
	message, login := f.send(f.library, also(demanding, forced))
	page = login.SignIn("aino")
	equal(t, "after the password", outcome(message, page), askTitle)
	equal(t, "after the code", outcome(message, page.Enter("code", app.Code(0))), mfa)

	message, login = f.send(f.library, forced)
	equal(t, "forced, with only the password repeated", outcome(message, login.SignIn("aino")), password)
}

func TestWithoutTheFactor(t *testing.T) {
	f, message, page := setUp(t, "").challenged()
	equal(t, "passive", f.gets(also(demanding, passive)), "Responder/NoPassive")
	equal(t, "preferred, by someone who has none", f.gets(preferring), password)
	equal(t, "going back from enrolment", outcome(message, page.Form("/factor/leave").Submit()), "Responder/NoAuthnContext")

	f.withApp()
	equal(t, "preferred and passive", f.gets(also(preferring, passive)), password)
	message, page = f.send(f.library, preferring)
	equal(t, "preferred, by someone who has one", outcome(message, page), askTitle)
	equal(t, "skipped", outcome(message, page.Form("skip").Submit()), password)

	message, page = f.send(f.library, demanding)
	leave := page.Form("/factor/leave")
	equal(t, "going back", outcome(message, leave.Submit()), "Responder/NoAuthnContext")
	leave.Fields.Set("skip", "1")
	equal(t, "skipping what is demanded", outcome(message, leave.Submit()), askTitle)
}

func TestNoStepLeadsRoundTheFactor(t *testing.T) {
	f := setUp(t, "")
	f.signIn()
	_, consent := f.send(f.wiki, plain)
	_, _, own := f.challenged()
	made := own.AnswerPasskey(&sitetest.Passkey{}, own.PasskeyOptions()) // before the owner has a factor
	f.withApp()
	equal(t, "a second first factor", made.Submit().Title, askTitle)

	message, page := f.send(f.wiki, demanding)
	fields := consent.Form("decision").Set("decision", "accept").Fields
	fields.Set("password", sitetest.Password)
	for _, step := range []string{
		"consent", "factor/code", "factor/passkey", "factor/password", "enrol/app", "enrol/passkey",
	} {
		address := "/signin/" + step + "?" + page.URL.RawQuery
		equal(t, "getting "+step, outcome(message, f.browser.Get(address)), askTitle)
		equal(t, "posting "+step, outcome(message, f.browser.Post(address, fields)), askTitle)
		equal(t, "getting "+step+" signed out", f.Browser().Get(address).Has("username"), true)
	}
	options := url.Values{"form_token": fields["form_token"], "ceremony": {string(web.PasskeyNew)}}
	equal(t, "options for a new passkey", f.browser.Post("/signin/passkey/options", options).Status, 409)
	equal(t, "factors", len(f.standing().Factors.Enrolled), 1)
	equal(t, "afterwards", f.gets(plain), password)
}

func TestAppCodes(t *testing.T) {
	f := setUp(t, "")
	app, _ := f.withApp()
	try := func(code string) string {
		_, message, page := f.challenged()
		return outcome(message, page.Enter("code", code))
	}
	equal(t, "the code that enrolled it", try(app.Code(-appStep)), askTitle)
	f.Clock.Advance(10 * appStep)
	equal(t, "two steps behind", try(app.Code(-2*appStep)), askTitle)
	equal(t, "two steps ahead", try(app.Code(2*appStep)), askTitle)
	equal(t, "one step behind", try(app.Code(-appStep)), mfa)
	ahead := app.Code(appStep)
	equal(t, "one step ahead, with spaces", try(" "+ahead[:3]+" "+ahead[3:]), mfa)
	equal(t, "again", try(ahead), askTitle)
	equal(t, "an earlier one", try(app.Code(0)), askTitle)
	equal(t, "refusals in the log", strings.Count(f.Log(), `msg="factor refused" address=192.0.2.1 `), 5)
}

func TestGuessesAreThrottledPerPerson(t *testing.T) {
	f := setUp(t, "")
	app, codes := f.withApp()
	_, _, page := f.challenged()
	page.Enter("code", "").Says("Enter the code")
	for range 10 {
		page.Enter("code", app.Code(time.Hour)).Says("wrong or has been used")
	}
	other, message, page := f.challenged()
	other.browser.Address = "198.51.100.7"
	page.Enter("code", app.Code(0)).Says("too many wrong codes")
	equal(t, "a recovery code meanwhile", outcome(message, page.Enter("recovery", codes[0])), mfa)
	f.Clock.Advance(15 * time.Minute)
	_, message, page = f.challenged()
	equal(t, "after the wait", outcome(message, page.Enter("code", app.Code(0))), mfa)
}

func TestThePersonHearsOfSlowGuessing(t *testing.T) {
	f := setUp(t, sitetest.MailSettings)
	app, _ := f.withApp()
	f.Mail()
	_, _, page := f.challenged()
	guess := func(times int) {
		for range times {
			page.Enter("code", app.Code(time.Hour)).Says("wrong or has been used")
			f.Clock.Advance(15 * time.Minute)
			_, _, page = f.challenged()
		}
	}
	guess(9)
	equal(t, "mails about slips", len(f.Mail()), 0)
	guess(3)
	equal(t, "mail", f.OneMail().Subject, "Example University: Many wrong codes were entered")
}

func TestRecoveryCodeWorksOnce(t *testing.T) {
	f := setUp(t, sitetest.MailSettings)
	_, codes := f.withApp()
	f.Mail()
	f, message, page := f.challenged()
	equal(t, "in capitals, with spaces", outcome(message, page.Enter("recovery", strings.ToUpper(strings.ReplaceAll(codes[3], "-", " ")))), mfa)
	equal(t, "mail", f.OneMail().Subject, "Example University: A recovery code was used")
	equal(t, "for a request that names no class", f.gets(plain), mfa)
	_, _, page = f.challenged()
	page.Enter("recovery", codes[3]).Says("wrong or has been used")
	equal(t, "left", f.standing().Factors.RecoveryCodes, 9)
}

func TestRuleRequiresAFactor(t *testing.T) {
	f := setUp(t, `
  - {name: strong, services: "https://wiki.example.com/sp", mfa: required, when: '"student" in roles'}
  - {name: staff, services: "https://library.example.com/sp", mfa: required, when: '"staff" in roles'}
  - {name: closed, services: "https://vault.example.com/sp", mfa: required, access: deny}
`)
	vault := f.AddService(sitetest.Service{Name: "vault"})
	app, _ := f.withApp()
	f.signIn()
	equal(t, "where the condition does not hold", f.gets(plain), password)
	equal(t, "before the bar", outcome(f.send(vault, plain)), askTitle)
	equal(t, "passive", outcome(f.send(f.wiki, passive)), "Responder/NoPassive")
	message, page := f.send(f.wiki, asking(flow.ClassProtectedPassword))
	equal(t, "before consent", page.Title, askTitle)
	equal(t, "the class asked for", outcome(message, page.Enter("code", app.Code(0)).Accept()), password)
	_, page = f.send(vault, plain)
	page.Notice(web.Barred)

	release, err := f.Server.Site().Services().Release(t.Context(), sitetest.Operator, "aino", "https://wiki.example.com/sp")
	f.Must(err)
	equal(t, "explanation", release.MFA, "rule strong requires it")
}

func TestRoleRequiresAFactor(t *testing.T) {
	f := setUp(t, "")
	f.signIn()
	f.Configure(rules + "roles: {student: {mfa: true}}")
	equal(t, "a service", f.gets(plain), enrolTitle)
	_, err := f.Registry().Self(t.Context(), f.actor())
	equal(t, "an operation", err, registry.ErrFactorNeeded)
	err = f.Registry().RecordSignIn(t.Context(), registry.SessionToken(f.browser.Cookie("session")), registry.SignIn{})
	equal(t, "a sign-in that skips the flow", err, registry.ErrFactorNeeded)
	back := f.browser.Get("/account/sessions").UsePasskey(&sitetest.Passkey{}).FollowTo("/signin")
	equal(t, "back at", back.URL.Path, "/account/sessions")
	equal(t, "the service now", f.gets(plain), mfa)
	equal(t, "removing the last", f.Registry().RemoveFactor(t.Context(), f.actor(), f.standing().Factors.Enrolled[0].ID), registry.ErrLastFactor)
}

func TestDutyRequiresAFactor(t *testing.T) {
	f := setUp(t, "mfa: {duties: [auditor]}")
	app, _ := f.withApp()
	f.signIn()
	_, err := f.Registry().AddGrant(t.Context(), sitetest.Operator, "aino", registry.Grant{Kind: registry.GrantDuty, Name: "auditor"})
	f.Must(err)
	_, err = f.Registry().Standing(t.Context(), f.actor(), "aino")
	equal(t, "an operation", err, registry.ErrFactorNeeded)
	equal(t, "a service", f.gets(plain), password)
	equal(t, "back at", f.browser.Get("/account/data").Enter("code", app.Code(0)).URL.Path, "/account/data")
	_, err = f.Registry().Standing(t.Context(), f.actor(), "aino")
	f.Must(err)
}

func TestACodeCountsOnlyAfterThePassword(t *testing.T) {
	f := setUp(t, "")
	app, codes := f.withApp()
	message, login := f.send(f.library, plain)
	for field, code := range map[string]string{"code": app.Code(0), "recovery": codes[0]} {
		fields := url.Values{"form_token": login.Form("password").Fields["form_token"], "username": {"aino"}, field: {code}}
		equal(t, field, outcome(message, f.browser.Post("/signin/factor/code?"+login.URL.RawQuery, fields)), "Sign in")
		equal(t, "a session", f.browser.Cookie("session"), "")
	}
}
