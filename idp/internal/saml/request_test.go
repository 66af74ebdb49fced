package saml_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

func TestChoiceOfConsumer(t *testing.T) {
	f := setUp(t, "")
	type endpoints = []sitetest.Consumer
	usual := endpoints{{Path: "/artifact", Binding: artifact, Default: "true"}, {Path: "/a", Default: "false"}, {Path: "/b"}, {Path: "/c?x=1"}}
	const byURL, byIndex, host = "AssertionConsumerServiceURL", "AssertionConsumerServiceIndex", "https://sp.example.com"
	for name, c := range map[string]struct {
		endpoints  endpoints
		attributes attributes
		want       string // empty for a refusal
	}{
		"first not marked false": {usual, nil, "/b"},
		"marked default":         {endpoints{{Path: "/a"}, {Path: "/b", Default: "1"}}, nil, "/b"},
		"all marked false":       {endpoints{{Path: "/a", Default: "false"}, {Path: "/b", Default: "false"}}, nil, "/a"},
		"URL":                    {usual, attributes{byURL: host + "/c?x=1"}, "/c?x=1"},
		"index":                  {usual, attributes{byIndex: "1"}, "/a"},
		"URL and index":          {usual, attributes{byURL: host + "/a", byIndex: "3"}, "/a"},
		"unknown URL":            {usual, attributes{byURL: "https://other.example.com/a"}, ""},
		"URL in another case":    {usual, attributes{byURL: host + "/A"}, ""},
		"longer URL":             {usual, attributes{byURL: host + "/a/x"}, ""},
		"unknown index":          {usual, attributes{byIndex: "7"}, ""},
		"index is no number":     {usual, attributes{byIndex: "one"}, ""},
		"index of other binding": {usual, attributes{byIndex: "0"}, ""},
		"URL of other binding":   {usual, attributes{byURL: host + "/artifact"}, ""},
	} {
		f.run(t, name, func(t *testing.T, f fixture) {
			message := f.AddService(service{Name: "sp", Consumers: c.endpoints}).Request(request{Attributes: c.attributes})
			if page := message.Send(f.browser); c.want != "" {
				equal(t, "endpoint", message.Receive(page).Consumer, host+c.want)
			} else {
				page.Notice(web.BadRequest).Says(c.attributes[byURL], host+"/b (index 2)")
				equal(t, "answered", page.Has("SAMLResponse"), false)
			}
		})
	}
}

func TestRelayStateSurvivesEveryStep(t *testing.T) {
	f := setUp(t, `release: [{name: all, services: "*", attributes: [mail]}]`)
	sp := f.AddService(service{Name: "sp", SignsRequests: true})
	for binding, post := range bindings {
		f.run(t, binding, func(t *testing.T, f fixture) {
			state := (`"><script>&amp; ä+%2f '` + strings.Repeat("x", 16<<10))[:16<<10]
			message := sp.Request(request{Post: post, RelayState: state})
			consent := message.Send(f.Browser()).SignIn("aino")
			equal(t, "RelayState", message.Receive(consent.Form("once").Set("once", "on").Set("decision", "accept").Submit()).RelayState, state)
		})
	}
}

// Apache and nginx refuse request lines over 8 KiB.
func TestALongRelayStateFitsThroughAProxy(t *testing.T) {
	f := setUp(t, "")
	state := base64.StdEncoding.EncodeToString(f.Certificate("signing").Raw) // text that hardly compresses
	for _, key := range (keys{sitetest.RSAKey(), sitetest.OtherRSAKey(), {Cert: f.Certificate("encryption").Raw}}) {
		state += base64.URLEncoding.EncodeToString(key.Cert)
	}
	state = (state + strings.ToUpper(state))[:5000]
	sp := f.AddService(service{Name: "sp"})
	for _, state := range []string{"", state} {
		login := sp.Request(request{Post: true, RelayState: state}).Send(f.Browser())
		if length := len(login.Form("password").Action); length > 600+len(state)*14/10 {
			t.Errorf("with %d bytes of RelayState the address has %d characters", len(state), length)
		}
	}
}

func TestRequestAge(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", SignsRequests: true})
	dated := func(post bool, offset time.Duration, passive string) *sitetest.Message {
		issued := f.Clock.Now().Add(offset).In(time.FixedZone("", 7200)).Format(time.RFC3339Nano)
		return sp.Request(request{Post: post, Attributes: attributes{"IssueInstant": issued, "IsPassive": passive}})
	}
	const limit = 5 * time.Minute
	for _, post := range bindings {
		for _, offset := range []time.Duration{-limit, limit} {
			message := dated(post, offset, "")
			equal(t, offset.String(), message.Receive(message.Send(f.browser)).Status, "Success")
			message.Send(f.browser).Notice(web.Answered)
		}
		dated(post, -limit-time.Second, "").Send(f.browser).Notice(web.StaleRequest)
		dated(post, limit+time.Second, "").Send(f.browser).Notice(web.BadRequest).Says("a clock is wrong")

		passive := dated(post, -time.Hour, "true")
		equal(t, "a passive request", passive.Receive(passive.Send(f.browser)).Status, "Requester/RequestDenied")
	}
}

func TestARequestWaitsADayForThePerson(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	message := sp.Request(request{})
	prompt, late := message.Send(f.Browser()), sp.Request(request{}).Send(f.Browser())
	f.Clock.Advance(24 * time.Hour)
	equal(t, "in the last second", message.Receive(prompt.SignIn("aino")).Status, "Success")
	f.Clock.Advance(time.Second)
	late.Reload().Notice(web.StaleRequest)
}

func TestABadRequestsPageLeadsToTheLog(t *testing.T) {
	f := setUp(t, "")
	page := f.AddService(service{Name: "sp"}).Request(request{Attributes: attributes{"Version": "1.1"}}).Send(f.browser)
	logged := regexp.MustCompile(`.*reference=(\S+).*`).FindStringSubmatch(f.Log())
	page.Notice(web.BadRequest).Says(logged[1])
	equal(t, "the cause in that line", strings.Contains(logged[0], "version"), true)

	page = f.NewService(service{Name: "stranger"}).Request(request{}).Send(f.browser)
	logged = regexp.MustCompile(`(?s).*reference=(\S+)`).FindStringSubmatch(f.Log())
	page.Notice(web.UnknownService).Says(logged[1])
}

func TestOptionalContentIsIgnored(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", SignsRequests: true})
	for name, r := range map[string]request{
		"extensions":     {Inner: `<samlp:Extensions><x:Signature xmlns:x="urn:x" x:ID="1"><x:Subject/></x:Signature></samlp:Extensions>`},
		"foreign attrs":  {Attributes: attributes{"xmlns:x": "urn:x", "x:ForceAuthn": "perhaps", "x:Version": "7"}},
		"conditions":     {Inner: `<saml:Conditions NotOnOrAfter="2001-01-01T00:00:00Z"><saml:OneTimeUse/></saml:Conditions>`},
		"scoping":        {Inner: `<samlp:Scoping ProxyCount="0"><samlp:RequesterID>urn:x</samlp:RequesterID></samlp:Scoping>`},
		"long name":      {Attributes: attributes{"ProviderName": strings.Repeat("ä", 256), "ForceAuthn": "0", "IsPassive": "false"}},
		"mention of DTD": {Inner: `<!-- no <!DOCTYPE here -->`},
	} {
		for binding, post := range bindings {
			f.run(t, name+"/"+binding, func(t *testing.T, f fixture) {
				r.Post = post
				message := sp.Request(r)
				equal(t, "status", message.Receive(message.Send(f.browser)).Status, "Success")
			})
		}
	}
	message := f.AddService(service{Name: "plain"}).Request(request{Post: true, Attributes: attributes{"Destination": ""}})
	message.XML = "\uFEFF<?xml version='1.0' encoding='us-ascii'?>\r\n" + strings.Replace(message.XML, "Issuer>", "Issuer>\n  ", 1)
	equal(t, "a prolog and white space", message.Receive(message.Send(f.browser)).Status, "Success")
	equal(t, "the longest ID", sp.Ask(f.browser, request{Attributes: attributes{"ID": strings.Repeat("ä", 128)}}).Status, "Success")
}

func TestMalformedRequests(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	nested := func(inner string) request {
		return request{Inner: "<samlp:Extensions>" + inner + "</samlp:Extensions>"}
	}
	for name, c := range map[string]struct {
		request
		old, new, says string
	}{
		"DTD":              {old: "<samlp:", new: "<!DOCTYPE x><samlp:", says: "DTD"},
		"empty namespace":  {old: " ID=", new: ` xmlns:x="" x:ForceAuthn="1" ID=`, says: "no namespace"},
		"cut short":        {old: "</samlp:AuthnRequest>", says: "EOF"},
		"other message":    {old: "SAML:2.0:protocol", new: "SAML:1.0:protocol", says: "AuthnRequest"},
		"no issuer":        {old: "<saml:Issuer>" + sp.EntityID() + "</saml:Issuer>", says: "issuer"},
		"no ID":            {request: request{Attributes: attributes{"ID": ""}}, says: "ID"},
		"long ID":          {request: request{Attributes: attributes{"ID": strings.Repeat("a", 257)}}, says: "256"},
		"long ID in bytes": {request: request{Attributes: attributes{"ID": "a" + strings.Repeat("ä", 128)}}, says: "256 bytes"},
		"no time":          {request: request{Attributes: attributes{"IssueInstant": ""}}, says: "IssueInstant"},
		"version":          {request: request{Attributes: attributes{"Version": "1.1"}}, says: "version"},
		"for someone else": {request: request{Attributes: attributes{"Destination": "https://other.example.org/"}}, says: "other.example.org"},
		"long RelayState":  {request: request{RelayState: strings.Repeat("x", 16<<10+1)}, says: "16 KiB"},
		"large":            {request: nested(strings.Repeat(" ", 128<<10)), says: "128 KiB"},
		"deep":             {request: nested(strings.Repeat("<a>", 70) + strings.Repeat("</a>", 70)), says: "64"},
		"much namespace": {
			request: nested(`<a xmlns="urn:` + strings.Repeat("x", 50000) + `">` + strings.Repeat("<b/>", 9000) + "</a>"), says: "KiB",
		},
	} {
		for binding, post := range bindings {
			f.run(t, name+"/"+binding, func(t *testing.T, f fixture) {
				c.Post = post
				message := sp.Request(c.request)
				message.XML = strings.Replace(message.XML, c.old, c.new, 1)
				message.Query = message.EncodeQuery()
				equal(t, "status", message.Send(f.browser).Notice(web.BadRequest).Says(c.says).Status, http.StatusBadRequest)
			})
		}
	}
	f.browser.Get("/saml/sso/redirect").Notice(web.BadRequest).Says("no SAMLRequest")
	f.browser.Get("/saml/sso/redirect?SAMLRequest=%21").Notice(web.BadRequest)
	f.browser.PostCrossSite("/saml/sso/post", nil).Notice(web.BadRequest).Says("no SAMLRequest")
	sp.Request(request{Post: true, RelayState: strings.Repeat("x", 256<<10)}).Send(f.browser).Notice(web.BadRequest).Says("larger than 256 KiB")
	sp.Request(nested(strings.Repeat(" ", 2<<20))).Send(f.browser).Notice(web.BadRequest).Says("128 KiB")
}

func TestUnknownAndExpiredServices(t *testing.T) {
	f := setUp(t, "")
	f.NewService(service{Name: "stranger"}).Request(request{}).Send(f.browser).Notice(web.UnknownService).Says("stranger.example.com")

	sp := f.AddService(service{Name: "sp", ValidUntil: f.Clock.Now().Add(time.Minute).Format(time.RFC3339)})
	f.Clock.Advance(4 * time.Minute)
	equal(t, "within the skew", sp.SignIn(f.browser).Status, "Success")
	f.Clock.Advance(3 * time.Minute)
	sp.Request(request{}).Send(f.browser).Notice(web.UnusableService)
}

func TestAServiceFromASource(t *testing.T) {
	f := setUp(t, "")
	sp := f.NewService(service{Name: "sp", ValidUntil: "2127-01-01T00:00:00Z"}) // only max_validity would mind
	f.WriteFile("federation.xml", sp.Metadata())
	f.Configure(`
metadata: [{name: federation, file: federation.xml}]
release: [{name: federation, source: federation, attributes: [mail]}]`)
	equal(t, "mail", sp.SignIn(f.browser).Attributes["mail"], []string{ainoMail})
}

func TestWithoutAnEndpointForPOSTAServiceGetsNothing(t *testing.T) {
	f := setUp(t, "")
	sp := f.NewService(service{Name: "sp"})
	for want, consumers := range map[string][]sitetest.Consumer{"Success Responder/UnknownPrincipal": ecpConsumers, "soap:Client soap:Client": ecpConsumers[1:]} {
		sp.Consumers = consumers
		name := fmt.Sprint("listed", len(consumers))
		f.WriteFile(name+".xml", sp.Metadata())
		f.Configure(fmt.Sprintf("saml: {ecp: true}\nmetadata: [{name: %s, file: %[1]s.xml}]", name))
		equal(t, "ECP and a query", f.ecp(sp, request{}).Status+" "+f.query(sp, about("x")).Status, want)
	}
}

func TestMetadataIsCheckedAgainBeforeTheAnswer(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	login := sp.Request(request{}).Send(f.Browser())
	f.AddService(service{Name: "sp", Consumers: []sitetest.Consumer{{Path: "/moved"}}})
	login.SignIn("aino").Notice(web.BadRequest)
	f.Must(f.Registry().RemoveService(t.Context(), sitetest.Operator, sp.EntityID()))
	login.SignIn("aino").Notice(web.UnknownService)
}

func TestSignInThatStartsHere(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", Consumers: []sitetest.Consumer{{Path: "/a"}, {Path: "/b"}}})
	link := "/saml/start?providerId=" + url.QueryEscape(sp.EntityID())

	got := sp.Receive(f.Browser().Get(link + "&time=1&target=" + url.QueryEscape("/deep?x=1&y=ä")).SignIn("aino"))
	equal(t, "answer", []string{got.Status, got.Consumer, got.RelayState}, []string{"Success", sp.URL() + "/a", "/deep?x=1&y=ä"})
	equal(t, "InResponseTo", got.Plain.FindElement("//*[@InResponseTo]"), nil)
	for range 2 { // a link works any number of times
		equal(t, "shire", sp.Receive(f.browser.Get(link+"&shire="+sp.URL()+"/b")).Consumer, sp.URL()+"/b")
	}

	f.browser.Get(link + "&shire=https://other.example.com/").Notice(web.BadRequest)
	f.browser.Get(link + "&target=" + strings.Repeat("x", 16<<10+1)).Notice(web.BadRequest).Says("16 KiB")
	f.browser.Get(link + "x").Notice(web.UnknownService)
	f.browser.Get("/saml/start").Notice(web.BadRequest).Says("providerId")
	f.AddService(service{Name: "sp", SignsRequests: true})
	f.browser.Get(link).Notice(web.BadRequest).Says("has to start there")
}
