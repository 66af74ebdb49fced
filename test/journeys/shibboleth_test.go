//go:build interop

package journeys_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

func TestShibboleth(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, idpHost, spHost, binding, method string }{
		{"loopback", "", "", "Redirect", http.MethodGet},
		{"https", idpHost, spHost, "Redirect", http.MethodGet},
		{"https by POST", idpHost, spHost, "POST", http.MethodPost},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if c.name == "https" {
				rig.OnTwoNodes(t)
			}
			d := deploy(t, c.idpHost, rig.NewPeer(t, "shibboleth-sp", c.spHost, "SP_SIGN=1", "SP_BINDING="+c.binding), wiki)
			d.journey(t, "first and later sign-ins", func(v *visit) {
				firstSignIn(v)
				method, _ := v.sent("SAMLRequest")
				equal(v.t, "the request's method", method, c.method)
				laterSignIns(v)
			})
			d.journey(t, "decline", decline)
			d.journey(t, "back button", backButton)
			d.journey(t, "two tabs", twoTabs)
			d.journey(t, "no JavaScript", withoutJavaScript)
			d.journey(t, "IsPassive", passive)
			nothingDropped(t, d.sp)
		})
	}
}

// nothingDropped shows that the protected page told all: shibd logs what it ignores or filters.
func nothingDropped(t *testing.T, sp *rig.Peer) {
	t.Helper()
	dropped := regexp.MustCompile(`(?m)^.*(skipping SAML 2.0 Attribute|removed value|removing attribute).*$`)
	equal(t, "dropped by shibd", dropped.FindAllString(sp.Log(t, "shibd.log"), -1), nil)
}

// ask makes Shibboleth send a new request, whether or not it has a session.
func (v *visit) ask(options string) {
	v.t.Helper()
	v.Open(v.sp.URL() + "/Shibboleth.sso/Login?target=" + url.QueryEscape(v.protected()) + "&" + options)
}

// session returns one of the Shib- variables on the protected page.
func (v *visit) session(name string) string {
	v.t.Helper()
	match := regexp.MustCompile(`(?m)^Shib-` + name + `=(.+)$`).FindStringSubmatch(v.Text("body"))
	if match == nil {
		v.t.Fatalf("the service has no Shib-%s", name)
	}
	return match[1]
}

func (v *visit) lastOutcome() string {
	v.t.Helper()
	return samltest.Parse(v.t, v.posted("SAMLResponse")).Outcome()
}

// lastAnswered returns the id of the request that the latest response was for.
func (v *visit) lastAnswered() string {
	v.t.Helper()
	return samltest.Parse(v.t, v.posted("SAMLResponse")).InResponseTo
}

// laterSignIns follows firstSignIn. Nobody is there to answer a prompt but for ForceAuthn.
func laterSignIns(v *visit) {
	instant, index := v.session("Authentication-Instant"), v.session("Session-Index")
	for _, options := range []string{"", "isPassive=true"} {
		answered := v.lastAnswered()
		v.ask(options)
		equal(v.t, "attributes without a prompt", v.arrive(), v.allowed("mail"))
		equal(v.t, "AuthnInstant", v.session("Authentication-Instant"), instant)
		equal(v.t, "SessionIndex", v.session("Session-Index"), index)
		equal(v.t, "outcome", v.lastOutcome(), "Success")
		if v.lastAnswered() == answered {
			v.t.Errorf("the service got no new assertion with %q", options)
		}
	}

	v.ask("forceAuthn=true")
	logIn(v.Tab, v.person)
	equal(v.t, "attributes after ForceAuthn", v.arrive(), v.allowed("mail"))
	if fresh := v.session("Authentication-Instant"); fresh < instant {
		v.t.Errorf("AuthnInstant went back from %s to %s", instant, fresh)
	}

	v.site.Run(v.t, "person", "change", v.person.Username, "--family-name", "Virtanen")
	v.ask("")
	v.Follow(acceptButton)
	want := v.allowed("mail")
	want["displayName"] = []string{rig.GivenName + " Virtanen"}
	equal(v.t, "attributes after a change of name", v.arrive(), want)
}

func decline(v *visit) {
	v.Open(v.protected())
	logIn(v.Tab, v.person)
	v.Follow(declineButton)
	equal(v.t, "heading", v.Text("h1"), message(v.t, "en", "notice.declined.title"))
	v.Follow(mainButton)
	v.AwaitURL(v.sp.URL())
	contains(v.t, v.Text("body"), "status:RequestDenied")

	v.Open(v.protected())
	v.Follow(declineButton)
	v.Follow("main a.button") // change my choice
	v.Follow(acceptButton)
	equal(v.t, "attributes", v.arrive(), v.allowed())
}

func backButton(v *visit) {
	v.Open(v.protected())
	logIn(v.Tab, v.person)
	v.Await(acceptButton)
	v.Back() // to the login page, which is no longer due
	v.Follow(acceptButton)
	equal(v.t, "attributes", v.arrive(), v.allowed())

	answer := v.posted("SAMLResponse")
	v.Back()
	if v.Text("h1") == message(v.t, "en", "consent.title") {
		v.Follow(acceptButton) // Chromium kept the page, which it may do while our cookies stay the same
	}
	equal(v.t, "heading", v.Text("h1"), message(v.t, "en", "notice.answered.title"))
	equal(v.t, "the only response", v.posted("SAMLResponse"), answer)
}

func twoTabs(v *visit) {
	other := *v
	other.Tab = v.NewTab()
	v.Open(v.protected() + "?page=1")
	v.Await(passwordField)
	other.Open(v.protected() + "?page=2")

	logIn(other.Tab, v.person)
	other.Await(acceptButton)
	logIn(v.Tab, v.person)
	v.Follow(acceptButton)
	equal(v.t, "attributes in the first tab", v.arrive(), v.allowed())
	other.Follow(acceptButton)
	equal(v.t, "attributes in the second tab", other.arrive(), v.allowed())
	equal(v.t, "addresses", []string{v.URL(), other.URL()}, []string{v.protected() + "?page=1", v.protected() + "?page=2"})
}

func withoutJavaScript(v *visit) {
	v.SetJavaScript(false)
	v.Open(v.protected())
	if strings.HasPrefix(v.URL(), v.sp.URL()) {
		v.Follow("input[type=submit]") // Shibboleth's own form, for the POST binding
	}
	logIn(v.Tab, v.person)
	v.Follow(acceptButton)
	equal(v.t, "heading", v.Text("h1"), message(v.t, "en", "post.title"))
	v.Follow(mainButton)
	equal(v.t, "attributes", v.arrive(), v.allowed())
}

// passive covers the two cases in which a page would be due. Shibboleth then goes to its target.
func passive(v *visit) {
	refused := func(when string) {
		v.t.Helper()
		target := v.sp.URL() + "/Shibboleth.sso/Session"
		v.Open(v.sp.URL() + "/Shibboleth.sso/Login?isPassive=true&target=" + url.QueryEscape(target))
		v.AwaitURL(target)
		equal(v.t, when, v.lastOutcome(), "Responder/NoPassive")
	}
	refused("before the password")
	v.Open(v.protected())
	logIn(v.Tab, v.person)
	v.Await(acceptButton)
	refused("before consent")
}

// This service does not sign its requests, which a sign-in that starts at the IdP requires.
func TestShibbolethPseudonymous(t *testing.T) {
	t.Parallel()
	d := deploy(t, idpHost, rig.NewPeer(t, "shibboleth-sp", spHost), samltest.Listing{
		Name: "Journals", NameIDFormat: samltest.Persistent, Required: []string{oidTargetedID, namePairwiseID},
	})
	entityID := d.sp.URL() + "/shibboleth"

	d.journey(t, "identifiers", func(v *visit) {
		v.Open(v.protected())
		logIn(v.Tab, v.person)
		got := v.arrive() // pseudonyms need no consent
		id := strings.TrimSuffix(strings.Join(got["pairwise-id"], ""), "@"+rig.Scope)
		if !opaque.MatchString(id) {
			v.t.Fatalf("the pairwise-id is %q", got["pairwise-id"])
		}
		qualified := []string{d.site.EntityID() + "!" + entityID + "!" + id}
		want := values{
			"pairwise-id": {id + "@" + rig.Scope}, "persistent-id": qualified, "eduPersonTargetedID": qualified,
			"eduPersonScopedAffiliation": {"member@" + rig.Scope},
		}
		equal(v.t, "attributes", got, want)

		d.site.Run(v.t, "person", "rename", v.person.Username, "renamed")
		v.person.Username = "renamed"
		v.ClearCookies()
		v.Open(v.protected())
		logIn(v.Tab, v.person)
		equal(v.t, "attributes after a rename", v.arrive(), want)
	})

	d.journey(t, "IdP-initiated", func(v *visit) {
		target := v.protected() + "?issue=7&page=%C3%A4"
		v.Open(d.site.URL() + "/saml/start?" + url.Values{"providerId": {entityID}, "target": {target}}.Encode())
		logIn(v.Tab, v.person)
		equal(v.t, "affiliation", v.arrive()["eduPersonScopedAffiliation"], []string{"member@" + rig.Scope})
		equal(v.t, "address", v.URL(), target)
		equal(v.t, "InResponseTo", samltest.Parse(v.t, v.posted("SAMLResponse")).InResponseTo, "")
	})
	nothingDropped(t, d.sp)
}

var opaque = regexp.MustCompile(`^[A-Za-z0-9]{32}$`)
