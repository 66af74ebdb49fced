//go:build interop

package journeys_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

const (
	visitButton  = ".standings button"
	returnButton = `form[action^="/signout/return"] button`
)

// enter opens an address that leads through sign-in to another, and answers what is asked.
func (v *visit) enter(from, to string, password bool) {
	v.t.Helper()
	v.Open(from)
	decline := message(v.t, "en", "consent.decline")
	if password {
		logIn(v.Tab, v.person)
	}
	rig.Eventually(v.t, func() error {
		switch here := v.URL(); {
		case strings.HasPrefix(here, to):
			return nil
		case strings.HasPrefix(here, v.site.URL()) && strings.Contains(v.Text("body"), decline):
			v.Follow(acceptButton)
		}
		return errors.New("not yet at " + to)
	})
}

// isOut shows that neither the services nor the site know the person any more.
func (v *visit) isOut(addresses ...string) {
	v.t.Helper()
	for _, address := range addresses {
		v.Open(address)
		v.Await(passwordField)
	}
}

func (v *visit) signOutHere() {
	v.t.Helper()
	v.Open(v.site.URL() + "/signout")
	v.Follow(mainButton)
}

// awaitOut allows for a machine so busy that the page comes before the answers.
func (v *visit) awaitOut(services ...string) {
	v.t.Helper()
	rig.Eventually(v.t, func() error {
		for _, name := range services {
			if !regexp.MustCompile(name + `\s+Signed out`).MatchString(v.Text("main")) {
				v.Open(v.URL())
				return errors.New(name + " is not signed out: " + v.Text("main"))
			}
		}
		return nil
	})
}

func withoutLogoutBy(binding string, metadata []byte) []byte {
	return regexp.MustCompile(`<SingleLogoutService Binding="[^"]*`+binding+`"[^>]*>`).ReplaceAll(metadata, nil)
}

func TestLogoutAcrossHosts(t *testing.T) {
	t.Parallel()
	for _, binding := range []string{"Redirect", "POST"} {
		t.Run(binding, func(t *testing.T) {
			t.Parallel()
			site, sp := rig.NewSite(t, idpHost), rig.NewPeer(t, "shibboleth-sp", spHost, "SP_LOGOUT="+binding)
			listed := wiki.Apply(t, sp.Metadata(t))
			if binding == "POST" {
				listed = withoutLogoutBy("Redirect", listed)
			}
			register := func(metadata []byte) {
				site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", metadata))
			}
			register(listed)
			v := &visit{deployment{site, sp}, browser.New(t), t, site.AddPerson(t, "aino")}
			sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t)))
			site.ServeWithClock(t, rig.NewClock(time.Now())) // in this process it can find a name in .test
			judge := func(parameter, root string) {
				if binding == "POST" {
					rig.Check(t, samltest.Validate(t, v.posted(parameter), site.Metadata(t)))
					rig.Check(t, samltest.Verify(t, site.Path("keys/signing.crt"), root, v.posted(parameter)))
				}
			}

			v.enter(v.protected(), v.protected(), true)
			v.Open(sp.URL() + "/Shibboleth.sso/Logout")
			v.AwaitURL(sp.URL() + "/Shibboleth.sso/SLO/" + binding)
			contains(t, v.Text("body"), "Logout completed successfully")
			method, _ := v.sent("SAMLRequest")
			equal(t, "posted", method == http.MethodPost, binding == "POST")
			judge("SAMLResponse", "LogoutResponse")

			v.enter(v.protected(), v.protected(), true)
			v.signOutHere()
			v.awaitOut(wiki.Name)

			register(withoutLogoutBy("SOAP", listed))
			v.enter(v.protected(), v.protected(), true)
			v.signOutHere()
			v.Follow(visitButton)
			v.AwaitURL(site.URL() + "/signout/done")
			equal(t, "heading", v.Text("h1"), "You are signed out")
			judge("SAMLRequest", "LogoutRequest")
			v.isOut(v.protected())
		})
	}
}

func TestOneLogoutEndsBothProtocols(t *testing.T) {
	t.Parallel()
	rig.OnTwoNodes(t)
	site, sp := rig.NewSite(t, ""), rig.NewPeer(t, "shibboleth-sp", "")
	samltest.Join(t, site, wiki.Apply(t, sp.Metadata(t)))
	site.Configure(t, "logout", "outbound: {allowed_networks: [127.0.0.1]}")
	v := &visit{deployment{site, sp}, browser.New(t), t, site.AddPerson(t, "aino")}
	site.Serve(t)
	sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t)))
	rp := site.StartOpenIDC(t, "apache")
	secure := rp.URL() + "/secure"
	enterBoth := func() {
		v.enter(v.protected(), v.protected(), true)
		v.enter(secure, secure, false)
	}

	// This client hears of the sign-out, and then hangs.
	tokens := make(chan string, 10)
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			tokens <- r.PostFormValue("logout_token")
			<-t.Context().Done()
		}
		_, _ = w.Write([]byte("back"))
	}))
	t.Cleanup(app.Close)
	c := newGoClient(t, site, site.AddClient(t, "hangs", "--redirect-uri", app.URL+"/cb", "--backchannel-logout-uri", app.URL), app.URL+"/cb")
	c.Scopes = []string{oidc.ScopeOpenID}

	enterBoth()
	v.enter(c.AuthCodeURL("state", oauth2.S256ChallengeOption(oauth2.GenerateVerifier())), app.URL, false)
	v.Open(sp.URL() + "/Shibboleth.sso/Logout") // asynchronous, as Shibboleth's is by default
	v.awaitOut(wiki.Name, "apache")
	contains(t, v.Text(".standings .trying"), "hangs", "Could not be reached")
	equal(t, "axe-core's findings", len(v.Audit()), 0)
	token, err := c.provider.Verifier(&oidc.Config{ClientID: c.ClientID}).VerifyLogout(c.ctx, <-tokens)
	rig.Check(t, err)
	equal(t, "sub and sid are there", token.Subject != "" && token.SessionID != "", true)
	v.isOut(secure)

	enterBoth()
	v.Open(secure + "/callback?logout=" + rp.URL() + "/bye")
	v.AwaitURL(rp.URL() + "/bye")
	v.isOut(secure, v.protected())

	enterBoth()
	site.Run(t, "person", "suspend", v.person.Username)
	rig.Eventually(t, func() error {
		if outbox := site.Run(t, "outbox", "list"); strings.Contains(outbox, "apache") || strings.Contains(outbox, sp.URL()) {
			return errors.New(outbox)
		}
		return nil
	})
	v.isOut(secure, v.protected())
}

func TestDemoLogout(t *testing.T) {
	t.Parallel()
	demo, r := rig.Demo(t), &tour{Tab: browser.New(t), t: t, language: "en"}
	r.Open(demo + "/demo/wiki")
	logIn(r.Tab, demoPerson("aino"))
	r.Follow(acceptButton)
	for _, name := range []string{"notebook", "archive"} {
		r.Await(".test-service")
		r.Open(demo + "/demo/" + name)
		r.Follow(acceptButton)
	}
	r.Await(".test-service")
	r.Open(demo + "/signout")
	r.auditOn("logout.ask", browser.Displays[0])
	r.Open(demo + "/demo/journals")
	r.Follow(`a[href*="/leave"]`)
	r.auditFully("logout.partial")
	r.Follow(visitButton)
	contains(t, strings.Join(strings.Fields(r.Text("main")), " "), "Campus Wiki Signed out", "Archive Signed out", "Notebook Still signed in")
	r.Follow(returnButton)
	contains(t, r.Text("main"), "Journal Library", "Signed out")
	r.Open(demo + "/oidc/logout?client_id=nobody")
	r.audit("notice.bad_logout")
}
