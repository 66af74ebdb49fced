package idp_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"sync/atomic"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// Each row begins something, and returns a question. A reload must leave its answer, and a new key change it.
func TestWhatANewSiteKeyChanges(t *testing.T) {
	t.Parallel()
	ctx, from := t.Context(), netip.MustParseAddr("192.0.2.7")
	var deliveries atomic.Int32
	hook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { deliveries.Add(1) }))
	defer hook.Close()
	site := sitetest.New(t, fmt.Sprintf(`fticks: {federation: TEST}
guests: {day: {countries: [DE], network: Guest, per_number: 1}}
sms: {url: "%[1]s/{digits}?text={text}"}
targets: {portal: {webhook: %[1]q, secret: c2l4dGVlbiBieXRlcyBhbmQgdGhlbiBzb21l, roles: [faculty]}}`, hook.URL))
	for username, role := range map[string]string{"aino": "student", "eino": "student", "ilmi": "faculty"} {
		site.AddPerson(username, role)
	}
	site.AddClient(registry.Client{ID: "tv"})
	wiki, browser := site.AddService(sitetest.Service{Name: "wiki", Logout: []string{"HTTP-Redirect"}}), site.SignedIn("aino")
	signIn := func(username, password string, mark registry.BrowserMark) (*registry.Admission, error) {
		return site.Registry().Authenticate(ctx, registry.Attempt{Username: username, Password: password, Address: from, Browser: mark})
	}
	useUpGuesses := func(username string) {
		for range 10 {
			refuses(t, errOf(signIn(username, "guess", "")), registry.ErrCredentials.Error())
		}
	}
	dayCode := func(number string) (registry.DayTicket, error) {
		ticket, _, err := site.Registry().RequestDayCode(ctx, number, "", from)
		return ticket, err
	}

	session := wiki.SignIn(browser).Session()
	form := site.Browser().Get("/signin").Form("username").Set("username", "ilmi").Set("password", "guess")
	_, userCode, err := site.Registry().BeginDevice(ctx, "tv", registry.Asked{}, from)
	site.Must(err)
	var tickets []registry.DayTicket
	var codes []string
	for _, number := range []string{"0151 23456781", "0151 23456782"} {
		tickets = append(tickets, must(dayCode(number)))
		sms := must(site.Registry().TakeSMS(ctx, 1))[0]
		site.Must(site.Registry().Settle(ctx, sms.ID, nil))
		codes = append(codes, sms.Content.Code)
	}
	mark := must(signIn("eino", sitetest.Password, "")).Browser
	useUpGuesses("aino")
	pseudonym := func() string {
		wiki.SignIn(browser)
		all := regexp.MustCompile(`#PN=\w+`).FindAllString(site.Log(), -1)
		return all[len(all)-1]
	}
	first := pseudonym()
	site.Must(site.Server.Site().DeliverTargets(ctx))

	for round, change := range []func(){func() { site.Must(site.Server.Reload(ctx)) }, func() { replaceSiteKey(site) }} {
		change()
		useUpGuesses("eino") // so that only a browser that is recognised gets in
		for range 2 {
			site.Must(site.Server.Site().DeliverTargets(ctx))
		}
		for what, changed := range map[string]bool{
			"an open form lapses":          form.Submit().Status == http.StatusForbidden,
			"a device's code lapses":       errOf(site.Registry().FindDevice(ctx, userCode, from)) != nil,
			"an SMS code lapses":           errOf(site.Registry().RedeemDayCode(ctx, tickets[round], codes[round], from)) != nil,
			"the count of SMS starts anew": errOf(dayCode("0151 23456781")) == nil,
			"that of failures starts anew": errOf(signIn("aino", sitetest.Password, "")) == nil,
			"a browser is not recognised":  errOf(signIn("eino", sitetest.Password, mark)) != nil,
			"the pseudonym changes":        pseudonym() != first,
			"the entry is delivered again": deliveries.Load() == 2,
		} {
			if newKey := round == 1; changed != newKey {
				t.Errorf("with a new key: %t; %s: %t", newKey, what, changed)
			}
		}
	}

	answer := wiki.Brought(wiki.LogoutMessage(sitetest.Request{Inner: session}).Send(browser), "SAMLResponse")
	if answer.Status() != "Success" || !browser.Get("/account").Has("username") {
		t.Errorf("a service cannot end the session under its earlier name: %s", answer.Status())
	}
}
