package targets_test

import (
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/targets"
	"pedell/idp/internal/xmltemplate"
	"pedell/registry"
)

type posted struct {
	header http.Header
	body   []byte
}

// hookReceiver keeps what it gets, and gives the answer that it was last told to.
type hookReceiver struct {
	mu     sync.Mutex
	posts  []posted
	status int
	body   string
	header []string
}

func (h *hookReceiver) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h.mu.Lock()
	defer h.mu.Unlock()
	body, _ := io.ReadAll(r.Body)
	if r.Method != http.MethodPost {
		w.WriteHeader(http.StatusMethodNotAllowed)
		return
	}
	h.posts = append(h.posts, posted{r.Header, body})
	if h.header != nil {
		w.Header().Set(h.header[0], h.header[1])
	}
	w.WriteHeader(max(h.status, http.StatusOK))
	_, _ = io.WriteString(w, h.body)
}

func (h *hookReceiver) answer(status int, body string, header ...string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.status, h.body, h.header = status, body, header
}

func (h *hookReceiver) take(t *testing.T, count int) []posted {
	t.Helper()
	h.mu.Lock()
	defer h.mu.Unlock()
	posts := h.posts
	if h.posts = nil; len(posts) != count {
		t.Fatalf("got %d messages, want %d: %s", len(posts), count, posts)
	}
	return posts
}

func (p posted) signedWith(secret string) error {
	hook, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		return err
	}
	return hook.VerifyIgnoringTimestamp(p.body, p.header) // the site's clock is not the real one
}

func TestAWebhookHearsOfAPersonsLife(t *testing.T) {
	hook := new(hookReceiver)
	s := newAppSite(t, "portal", hook)
	next := func(count int) []posted {
		t.Helper()
		s.settles()
		return hook.take(t, count)
	}
	aino := s.AddPerson("aino", "staff")
	first := next(1)[0]
	s.Must(first.signedWith(appSecret))
	alike(t, first.header.Get("Webhook-Timestamp"), "1803891600")
	var got, want map[string]any
	s.Must(json.Unmarshal(first.body, &got))
	s.Must(json.Unmarshal([]byte(strings.Replace(recipe(t, "person.updated"), "PERSON-ID", aino.ID, 1)), &want))
	alike(t, got, want)

	s.join("aino", "library")
	s.join("aino", "choir")
	joined := next(2)
	matches(t, string(joined[0].body), `"groups":\["library"\]`)
	matches(t, string(joined[1].body), `"group.updated".*"members":\[{"id":"`+aino.ID+`","username":"aino"}\]`)

	_, err := s.Registry().Rename(t.Context(), sitetest.Operator, "aino", "aino.m")
	s.Must(err)
	matches(t, string(next(2)[0].body), `"username":"aino.m","previous_username":"aino"`)

	older := strings.Repeat("b2xk", 8)
	s.with("previous_secret: " + older)
	_, err = s.Registry().Suspend(t.Context(), sitetest.Operator, aino.ID)
	s.Must(err)
	left := next(2)
	matches(t, string(left[0].body), `"active":false`)
	matches(t, string(left[1].body), `"members":\[\]`)
	s.Must(errors.Join(left[0].signedWith(appSecret), left[0].signedWith(older)))

	s.Must(s.Registry().Erase(t.Context(), sitetest.Operator, aino.ID))
	matches(t, string(next(1)[0].body), `"person.removed".*"data":{"id":"`+aino.ID+`","username":"aino.m"}`)
}

func TestAWebhooksFailuresLoseNothing(t *testing.T) {
	hook := new(hookReceiver)
	s := newAppSite(t, "portal", hook)
	s.with("token: top-secret")
	s.AddPerson("aino", "staff")
	hook.answer(http.StatusTooManyRequests, "", "Retry-After", "90")
	if pause, ok := errors.AsType[*targets.Pause](s.deliver()); !ok || pause.For != 90*time.Second {
		t.Errorf("429 gives the pause %v", pause)
	}
	first := hook.take(t, 1)[0]
	alike(t, first.header.Get("Authorization"), "Bearer top-secret")
	for _, c := range []struct {
		status int
		says   string
	}{
		{http.StatusTemporaryRedirect, "^down: .*redirects are not followed"},
		{http.StatusUnauthorized, "^down: .*401"},
		{http.StatusNotFound, "^down: .*address"},
		{http.StatusServiceUnavailable, "^down: .*503 Service Unavailable$"},
		{http.StatusMethodNotAllowed, "^down: .*address"},
		{http.StatusGone, "^down: .*address"},
		{http.StatusRequestTimeout, "^down: .*408"},
		{http.StatusBadGateway, "^down: .*502"},
		{http.StatusGatewayTimeout, "^down: .*504"},
		{http.StatusForbidden, "^later: .*403"},
		{http.StatusInternalServerError, `^later: .*500.*: no \(secret\)$`},
		{http.StatusUnprocessableEntity, "^set aside: .*422"},
	} {
		s.Clock.Advance(15 * time.Minute)
		hook.answer(c.status, "no\ntop-secret", "Location", "/elsewhere")
		matches(t, s.trouble(), c.says)
		again := hook.take(t, 1)[0]
		s.Must(again.signedWith(appSecret))
		alike(t, again.header.Get("Webhook-Id"), first.header.Get("Webhook-Id"))
	}
	hook.answer(http.StatusAccepted, "")
	s.sync(false)
	s.settles()
	hook.take(t, 1)

	s.with("username: pedell", "password: hush", "success: stored", `schedule: "0 4 * * *"`)
	hook.answer(http.StatusOK, "stored")
	runDue := func() { s.Must(s.Server.Site().Targets().RunDue(t.Context())) }
	runDue()
	s.sync(false)
	alike(t, hook.take(t, 1)[0].header.Get("Authorization"), "Basic "+base64.StdEncoding.EncodeToString([]byte("pedell:hush")))
	hook.answer(http.StatusOK, "no room")
	s.Clock.Advance(24 * time.Hour)
	s.settles()
	runDue()
	matches(t, s.trouble(), "^set aside: .*success: no room$")
}

func soapAnswer(content string) string {
	return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>` + content + `</s:Body></s:Envelope>`
}

func TestASOAPServiceGetsTextAsText(t *testing.T) {
	hook := new(hookReceiver)
	hook.answer(http.StatusOK, soapAnswer("<done/>"))
	s := newAppSite(t, "campus", hook)
	s.AddPerson("hanna", "staff") // whom the campus system does not know
	s.enrol(csvCell(`00"4<2`) + ",Eero," + csvCell(awkwardName))
	s.settles()
	post := hook.take(t, 1)[0]
	var got struct {
		Update struct {
			Number string   `xml:"number,attr"`
			Name   string   `xml:"name"`
			Mail   string   `xml:"mail"`
			Roles  []string `xml:"urn:example:campus role"`
		} `xml:"Body>update"`
	}
	s.Must(xml.Unmarshal(post.body, &got))
	alike(t, []string{got.Update.Number, got.Update.Name}, []string{`00"4<2`, awkwardName})
	matches(t, got.Update.Mail, `^eero\..*@example.org$`)
	alike(t, len(got.Update.Roles), 2)
	alike(t, strings.Contains(string(post.body), "pedell:"), false)
	alike(t, post.header.Get("SOAPAction"), `"urn:example:campus#update"`)
	alike(t, post.header.Get("Content-Type"), "text/xml; charset=utf-8")
	alike(t, post.header.Get("Authorization"), "Basic "+base64.StdEncoding.EncodeToString([]byte("pedell:"+appSecret)))

	fault := func(code string) string {
		return soapAnswer("<s:Fault><faultcode>s:" + code + "</faultcode><faultstring>ung\xfcltig</faultstring></s:Fault>")
	}
	const latin1 = "text/xml; charset=ISO-8859-1"
	const fault12 = `<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Body><Fault><Code><Value>Sender</Value></Code>` +
		`<Reason><Text>no</Text></Reason></Fault></Body></Envelope>`
	s.with("success: <done/>")
	for i, c := range []struct {
		status           int
		kind, body, says string
	}{
		{500, latin1, fault("Server"), "^later: SOAP fault s:Server: ungültig$"},
		{500, "text/xml", `<?xml version="1.0" encoding="ISO-8859-1"?>` + fault("Client.Data"), "^set aside: .*ungültig$"},
		{200, latin1, fault("Client"), "^set aside: .*SOAP fault"},
		{400, "application/soap+xml", fault12, "^set aside: .*Sender: no$"},
		{200, "multipart/related; boundary=b", "--b\r\n\r\n" + fault12 + "\r\n--b--", "^set aside: .*Sender: no$"},
		{200, "text/xml", soapAnswer("<failed>no such student</failed>"), "^set aside: .*success: no such student$"},
		{200, "text/html", "<html>Please log in", "^down: .*not a SOAP envelope"},
	} {
		hook.answer(c.status, c.body, "Content-Type", c.kind)
		s.enrol(csvCell(`00"4<2`) + ",Eero,Laine" + strings.Repeat("n", i))
		s.Clock.Advance(15 * time.Minute)
		matches(t, s.trouble(), c.says)
		hook.take(t, 1)
	}

	hook.answer(http.StatusOK, soapAnswer("<done/>"))
	s.WriteFile("gone.xml", []byte(`<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Body>{target.username} {key.students} {username} {id}`+
		`<p>{target.password}</p></Body></Envelope>`))
	s.with("remove_template: gone.xml", "remove_soap_action: urn:gone", "inactive: remove", "roles: [staff]")
	s.sync(false)
	gone := hook.take(t, 1)[0]
	matches(t, string(gone.body), `<Body>pedell 00"4&lt;2 eero\.\S+ [\w-]+<p>`+appSecret)
	alike(t, gone.header.Get("Content-Type"), `application/soap+xml; charset=utf-8; action="urn:gone"`)
	alike(t, gone.header.Get("Authorization"), "")
}

func TestATemplatesFieldsAndNoRemovalWithoutOne(t *testing.T) {
	hook := new(hookReceiver)
	s := newAppSite(t, "campus", hook)
	s.WriteFile("person.xml", []byte("<a>{id} {username} {active} {groups} {eduPersonAffiliation}</a>"))
	s.with("groups: [library]")
	aino := s.AddPerson("aino", "student")
	s.join("aino", "library")
	s.settles()
	matches(t, string(hook.take(t, 1)[0].body), "<a>"+aino.ID+" aino true library student</a>")
	s.Must(s.Registry().Erase(t.Context(), sitetest.Operator, "aino"))
	s.settles()
	hook.take(t, 0)
}

func TestAProbeVouchesForNoWebhook(t *testing.T) {
	hook := new(hookReceiver)
	s := newAppSite(t, "portal", hook)
	alike(t, s.Server.Site().ProbeTargets(t.Context()), nil)
	hook.take(t, 0)
}

func TestAWebhookHearsOfUnitsKeysAndChosenValues(t *testing.T) {
	hook := new(hookReceiver)
	s := newAppSite(t, "portal", hook)
	s.recipe = strings.Replace(s.recipe, "attributes: [", "attributes: [eduPersonAffiliation, ", 1)
	s.with("units: true", "keys: students", "values: {eduPersonAffiliation: [member]}", "inactive: remove")
	hears := func(count int, pattern string) {
		t.Helper()
		s.settles()
		matches(t, string(hook.take(t, count)[count-1].body), pattern)
	}
	ctx, r := t.Context(), s.Registry()
	s.Must(r.SetUnits(ctx, sitetest.Operator, registry.Unit{ID: "sci"}, registry.Unit{ID: "phys", Name: "Physics", Parent: "sci"}))
	hears(2, `"unit.updated".*"data":{"id":"phys","name":"Physics","parent":"sci"}`)
	s.enrol("0042,Eero,Laine")
	hears(1, `"eduPersonAffiliation":\["member"\].*"keys":{"students":"0042"}`)
	aino := s.AddPerson("aino", "staff")
	_, err := r.ChangeRole(ctx, sitetest.Operator, aino.ID, aino.Roles[0].ID, func(role *registry.Role) { role.Unit = "sci" })
	s.Must(err)
	hears(1, `"unit":"sci"`)
	s.Must(r.RemoveUnit(ctx, sitetest.Operator, "phys"))
	hears(1, `"unit.removed".*"data":{"id":"phys","name":"Physics"}`)
	_, err = r.SetGroup(ctx, sitetest.Operator, registry.Group{Name: "library", Description: "Readers"})
	s.Must(err)
	hears(1, `"group.updated".*"data":{"id":"library","name":"library","description":"Readers","members":\[\]}`)
	s.Must(r.RemoveGroup(ctx, sitetest.Operator, "library"))
	hears(1, `"group.removed".*"data":{"id":"library","name":"library"}`)
	_, err = r.Suspend(ctx, sitetest.Operator, "eero.laine")
	s.Must(err)
	hears(1, `"person.removed".*"username":"eero.laine","keys":{"students":"0042"}`)

	s.AddPerson("ida", "staff")
	hook.answer(http.StatusServiceUnavailable, "", "Retry-After", "90")
	if pause, ok := errors.AsType[*targets.Pause](s.deliver()); !ok || pause.For != 90*time.Second {
		t.Errorf("503 with Retry-After gives the pause %v", pause)
	}
}

// Whatever a value is, the receiver reads it back, also from a document in a string.
func FuzzAValueStaysText(f *testing.F) {
	for _, seed := range []string{awkwardName, "a\r\n\tb", "</b><b>", "&amp;", "\x00\xff"} {
		f.Add(seed, `<a x="{v}"><b pedell:each="v">{v}</b></a>`)
	}
	template, err := xmltemplate.Parse(`<a x="{v}"><b>{v}</b><c pedell:as-text="true"><a x="{v}"><b><![CDATA[{v}]]></b></a></c></a>`)
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, value, text string) {
		values := func(string) []string { return []string{value} }
		if other, err := xmltemplate.Parse(text); err == nil {
			other.Fill(values)
		}
		want := strings.Map(func(r rune) rune {
			if r < ' ' && !strings.ContainsRune("\t\r\n", r) || r == 0xFFFE || r == 0xFFFF {
				return '\uFFFD'
			}
			return r
		}, value)
		document := template.Fill(values)
		for range 2 {
			var got struct {
				X string   `xml:"x,attr"`
				B []string `xml:"b"`
				C string   `xml:"c"`
			}
			if err := xml.Unmarshal(document, &got); err != nil || got.X != want || len(got.B) != 1 || got.B[0] != want {
				t.Fatalf("%q came as %q (%v) in %s", value, got, err, document)
			}
			document = []byte(got.C)
		}
	})
}

func TestATargetTrustsOnlyTheNamedCertificate(t *testing.T) {
	hook := new(hookReceiver)
	server := httptest.NewUnstartedServer(hook)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	s := newAppSite(t, "portal", nil)
	s.recipe = strings.ReplaceAll(s.recipe, "https://portal.example.org", server.URL)
	s.with()
	s.AddPerson("aino", "staff")
	matches(t, s.trouble(), "^down: .*certificate")
	s.WriteFile("ca.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	s.with("ca: ca.pem")
	s.settles()
	hook.take(t, 1)

	probe := func(keys string) string {
		s.Configure("targets: {other: {" + keys + "}}")
		return fmt.Sprint(s.Server.Site().ProbeTargets(t.Context()))
	}
	matches(t, probe("scim: '"+server.URL+"'"), "unknown authority")
	matches(t, probe("scim: '"+server.URL+"', ca: ca.pem"), "405 Method Not Allowed")
	matches(t, probe("ldap: 'ldaps://"+server.Listener.Addr().String()+"', bind_dn: cn=p, password: hush, base: dc=x"), "unknown authority")
}
