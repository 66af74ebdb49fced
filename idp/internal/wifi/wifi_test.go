package wifi_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
	"pedell/templates"
)

const (
	countries = "guests: {day: {countries: [DE, IT], network: Campus-Guest}}\n"
	byMail    = sitetest.MailSettings + countries + "sms: {mail: '{digits}@sms.example.org'}\n"
)

var codePattern = regexp.MustCompile(`\d{6}`)

func ask(b *sitetest.Browser, number string) *sitetest.Page {
	return b.Get("/guest/wifi").Form("number").Set("number", number).Submit()
}

func deliver(t *testing.T, site *sitetest.Site) {
	t.Helper()
	site.Must(site.Server.Site().DeliverSMS(t.Context()))
}

func TestADayGuestGetsAnAccountThatOpensNoService(t *testing.T) {
	site := sitetest.New(t, byMail)
	b := site.Browser()
	ask(b, "030 123456").Says("Enter a mobile number")
	ask(b, "+44 7400 123456").Says("+49", "(IT)")
	page := ask(b, "0151 23456789").Says("+4915123456789")
	deliver(t, site)
	sms := site.OneMail()
	code := codePattern.FindString(sms.Body)
	if want := code + " is your code for the guest Wi-Fi of Example University.\n"; sms.To != "4915123456789@sms.example.org" || sms.Body != want {
		t.Errorf("sent %+v", sms)
	}
	site.Browser().Get("/guest/wifi/code").Says("no longer works")
	form := page.Form("code").Set("code", "abcdef").Submit().Says("Tries left: 2").Form("code").Set("code", code)
	page = form.Submit().Says("tg2700001", "Campus-Guest", "1 Mar 2027")
	password := regexp.MustCompile(`Password ([a-z]{12})\b`).FindStringSubmatch(page.Text)[1]
	form.Submit().Says("no longer works")

	service := site.AddService(sitetest.Service{Name: "wiki"})
	for _, login := range []*sitetest.Page{
		service.Request(sitetest.Request{}).Send(b),
		site.AddClient(registry.Client{ID: "app", RedirectURIs: []string{"https://app.example.com/callback"}}).Authorize(b, nil),
		b.Get(web.AccountPath), b.Get(web.ConsolePath),
	} {
		login.Form("password").Set("username", "tg2700001").Set("password", password).Submit().Notice(web.Inactive)
	}
	for _, secret := range []string{"15123456789", password, " " + code} {
		if strings.Contains(site.Log(), secret) {
			t.Errorf("the log has %s", secret)
		}
	}

	ask(b, "0151 23456789")
	ask(b, "0151 23456789")
	ask(b, "0151 23456789").Says("for today (3)")
	site.Configure(countries)
	b.Get("/guest/wifi").Notice(web.NotFound)
}

// A character outside the GSM alphabet, such as ’, would cut a message from 160 characters to 70.
func TestEachTextFitsOneSMS(t *testing.T) {
	// The basic set of 3GPP TS 23.038, without its Greek letters.
	oneSegment := regexp.MustCompile(`^[ -Z_a-z£¥èéùìòÇØøÅåÆæßÉ¤¡ÄÖÑÜ§¿äöñüà]{1,160}$`)
	name := strings.Repeat("Università ", 9) + "K" // 100 characters
	site, texts := sitetest.New(t, byMail+"organization: {name: "+name+"}"), map[string]bool{}
	for i, language := range templates.Languages() {
		b := site.Browser()
		b.Header.Set("Accept-Language", language)
		ask(b, fmt.Sprint("0151 2345678", i))
		deliver(t, site)
		text := strings.TrimSuffix(site.OneMail().Body, "\n")
		words := strings.TrimPrefix(text, codePattern.FindString(text)) // a phone's preview shows the beginning
		if !oneSegment.MatchString(text) || words == text || !strings.Contains(text, name) || strings.ContainsAny(text, "<%") || texts[words] {
			t.Errorf("%s: %q", language, text)
		}
		texts[words] = true
	}
}

// gateway answers with the statuses in turn, and notes each request.
func gateway(t *testing.T, statuses ...int) (address string, requests chan string) {
	requests = make(chan string, 10)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short one fails the comparison
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(statuses[len(requests)%len(statuses)])
		requests <- strings.TrimSpace(fmt.Sprintf("%s %s %s %s", r.Method, r.RequestURI, r.Header.Get("Authorization"), body))
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func TestTheGatewayGetsEachValueEscaped(t *testing.T) {
	site := sitetest.New(t, "")
	address, requests := gateway(t, http.StatusAccepted)
	const text = `CODE is your code for the guest Wi-Fi of `
	escaped := url.PathEscape(text) + "%22A%22%20%26%20%3C%C3%84%3E%20%7Btoken%7D."
	for keys, want := range map[string]string{
		"/?to={number}&key={token}&m={text}'": "GET /?to=%2B4915123456789&key=a%26b&m=" + escaped,
		"/{digits}', user: u, body: 'm={text}', headers: {content-type: application/x-www-form-urlencoded}": "POST /4915123456789 Basic dTphJmI= m=" + escaped,
		`/', body: '["{number}","{text}"]', headers: {Content-Type: application/json, Authorization: 'Bearer {token}'}`: `POST / Bearer a&b ["+4915123456789","` +
			text + `\"A\" \u0026 \u003cÄ\u003e {token}."]`,
		"/{digits}', body: '{text}', headers: {Content-Type: text/plain}": "POST /4915123456789  " + text + `"A" & <Ä> {token}.`,
		"/{digits}', method: put, body: '<m>{text}</m>', headers: {Content-Type: 'text/xml; charset=utf-8'}": "PUT /4915123456789  <m>" +
			text + "&#34;A&#34; &amp; &lt;Ä&gt; {token}.</m>",
	} {
		site.Configure(countries + `organization: {name: '"A" & <Ä> {token}'}` + "\nsms: {token: 'a&b', url: '" + address + keys + "}\n")
		site.Clock.Advance(24 * time.Hour)
		ask(site.Browser(), "0151 23456789")
		deliver(t, site)
		if got := regexp.MustCompile(`\d{6}( |%20)is`).ReplaceAllString(<-requests, "CODE${1}is"); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAGatewayThatFails(t *testing.T) {
	site := sitetest.New(t, "")
	closed := httptest.NewServer(nil)
	closed.Close()
	for _, c := range []struct {
		statuses    []int
		keys, stays string
		attempts    int
	}{
		{[]int{503, 200}, "", "", 2},
		{[]int{401}, "", "status 401", 1},
		{[]int{302}, "", "status 302", 1},
		{[]int{200}, ", success: OK", "lacks sms.success", 1},
		{nil, "", "connection refused", 0},
	} {
		address, requests := gateway(t, c.statuses...)
		if c.statuses == nil {
			address = closed.URL
		}
		site.Configure(countries + "sms: {token: hush, url: '" + address + "/{digits}/{text}/{token}'" + c.keys + "}\n")
		site.Clock.Advance(24 * time.Hour)
		ask(site.Browser(), "0151 23456789")
		deliver(t, site)
		site.Clock.Advance(15 * time.Second)
		deliver(t, site)
		outbox, err := site.Registry().Outbox(t.Context(), sitetest.Operator, registry.Paging{})
		site.Must(err)
		left := fmt.Sprint(outbox.Items)
		if len(requests) != c.attempts || !strings.Contains(left, c.stays) || (c.stays == "") != (left == "[]") {
			t.Errorf("%v: %d attempts left %s", c.statuses, len(requests), left)
		}
		if all := left + site.Log(); strings.Contains(all, "hush") || strings.Contains(all, "15123456789") {
			t.Errorf("%v: a secret is in %s", c.statuses, all)
		}
	}
}
