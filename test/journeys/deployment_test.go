//go:build interop

package journeys_test

import (
	"encoding/base64"
	"net/url"
	"slices"
	"strings"
	"testing"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// Ports of 127.0.0.1 count as one site. These two do not, so SameSite applies between them.
const (
	idpHost = "login.university.test"
	spHost  = "wiki.publisher.test"
)

var wiki = samltest.Listing{
	Name:     "Research Wiki",
	Required: []string{oidPrincipalName, oidDisplayName},
	Optional: []string{oidMail, oidGivenName},
}

// A deployment is a site and a real service that know each other through a federation.
type deployment struct {
	site *rig.Site
	sp   *rig.Peer
}

// deploy does what an operator does, with commands and settings only.
func deploy(t *testing.T, host string, sp *rig.Peer, listing samltest.Listing) deployment {
	t.Helper()
	site := rig.NewSite(t, host)
	listed := listing.Apply(t, sp.Metadata(t))
	rig.Check(t, samltest.Validate(t, listed))
	samltest.Join(t, site, listed)
	site.Run(t, "check")
	site.Serve(t)
	sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t)))
	return deployment{site, sp}
}

// A visit is a new person with a new browser.
type visit struct {
	deployment
	*browser.Tab
	t      *testing.T
	person rig.Person
}

// journey runs a subtest as a visit.
func (d deployment) journey(t *testing.T, name string, steps func(*visit)) {
	t.Run(name, func(t *testing.T) {
		person := d.site.AddPerson(t, strings.ToLower(strings.ReplaceAll(name, " ", "-")))
		steps(&visit{deployment: d, Tab: browser.New(t), t: t, person: person})
	})
}

func (v *visit) protected() string { return v.sp.URL() + "/secure" }

// values are attributes' values, sorted.
type values = map[string][]string

// shibbolethNames are the ids in Shibboleth's attribute map that are not the attribute's own name.
var shibbolethNames = map[string]string{"eppn": "eduPersonPrincipalName", "affiliation": "eduPersonScopedAffiliation"}

// arrive waits for the protected page, and returns the attributes that the service has.
func (v *visit) arrive() values {
	v.t.Helper()
	v.AwaitURL(v.protected())
	got := values{}
	for line := range strings.SplitSeq(v.Text("body"), "\n") {
		name, value, _ := strings.Cut(line, "=")
		if own, ok := shibbolethNames[name]; ok {
			name = own
		}
		if !strings.HasPrefix(name, "Shib-") {
			got[name] = append(got[name], value)
			slices.Sort(got[name])
		}
	}
	return got
}

// allowed is what the wiki requests, and the affiliation that every service gets.
func (v *visit) allowed(unticked ...string) values {
	all := values{
		"eduPersonPrincipalName":     {v.person.Username + "@" + rig.Scope},
		"displayName":                {rig.GivenName + " " + rig.FamilyName},
		"givenName":                  {rig.GivenName},
		"mail":                       {v.person.Mail()},
		"eduPersonScopedAffiliation": {"member@" + rig.Scope},
	}
	for _, name := range unticked {
		delete(all, name)
	}
	return all
}

// sent returns the method and the parameters of the last request that carried a SAML message.
func (v *visit) sent(parameter string) (method string, parameters url.Values) {
	v.t.Helper()
	for _, request := range slices.Backward(v.Requests()) {
		_, query, _ := strings.Cut(request.URL, "?")
		if parameters, _ := url.ParseQuery(query + "&" + request.Body); parameters.Has(parameter) {
			return request.Method, parameters
		}
	}
	v.t.Fatalf("the browser has sent no %s", parameter)
	return "", nil
}

// posted returns the last SAML message that went by the POST binding.
func (v *visit) posted(parameter string) []byte {
	v.t.Helper()
	_, parameters := v.sent(parameter)
	message, err := base64.StdEncoding.DecodeString(parameters.Get(parameter))
	rig.Check(v.t, err)
	return message
}

// firstSignIn is the core journey, which every service must pass. The request is signed.
func firstSignIn(v *visit) {
	v.Open(v.protected())
	v.Await(passwordField)
	contains(v.t, v.Text("main"), wiki.Name)
	logIn(v.Tab, v.person)

	v.Await(acceptButton)
	contains(v.t, v.Text("main"), wiki.Name, v.person.Mail(), rig.FamilyName)
	v.Click("input[name=release][value=mail]")
	v.Follow(acceptButton)
	equal(v.t, "attributes", v.arrive(), v.allowed("mail"))

	if _, request := v.sent("SAMLRequest"); !request.Has("Signature") {
		contains(v.t, string(v.posted("SAMLRequest")), "SignatureValue>")
	}
	response := samltest.Judge(v.t, v.site, nil, v.posted("SAMLResponse"))[0]
	if response.Encrypted == nil {
		v.t.Fatal("the assertion is not encrypted")
	}
	equal(v.t, "cipher", response.Encrypted.EncryptionMethod.Algorithm, aes128GCM)
}

func TestOtherServices(t *testing.T) {
	t.Parallel()
	for _, launcher := range []string{"mellon-sp", "pysaml2-sp"} {
		t.Run(launcher, func(t *testing.T) {
			t.Parallel()
			deploy(t, idpHost, rig.NewPeer(t, launcher, spHost), wiki).journey(t, "first sign-in", firstSignIn)
		})
	}
}
