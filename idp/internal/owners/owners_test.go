package owners_test

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"sync/atomic"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

const (
	research = "http://refeds.org/category/research-and-scholarship"
	home     = web.OwnServicesPath
)

// A fixture has the owner marco and the operator olga.
type fixture struct {
	*sitetest.Site
	t           *testing.T
	marco, olga *sitetest.Browser
}

func setUp(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	f := fixture{Site: sitetest.New(t, sitetest.MailSettings+"mfa: {duties: []}\n"), t: t}
	f.AddPerson("marco", "faculty")
	f.AddPerson("olga", "staff")
	_, err := f.Registry().AddGrant(t.Context(), sitetest.Operator, "olga", registry.Grant{Kind: registry.GrantDuty, Name: "operator"})
	f.Must(err)
	f.marco, f.olga = f.SignedIn("marco"), f.SignedIn("olga")
	return f
}

func (f fixture) is(what string, got, want any) {
	f.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		f.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func describe(p *sitetest.Page) *sitetest.Form {
	return p.Form("purpose").Set("name", "Booking").Set("purpose", "Books rooms.").Set("privacy_url", "https://booking.example.com/privacy").
		Set("attributes[0].name", "mail").Set("attributes[0].reason", "To confirm a booking.")
}

func (f fixture) paste(query string, s *sitetest.Service) *sitetest.Page {
	return f.marco.Get(home+"/metadata"+query).Form("pasted").Set("pasted", string(s.Metadata())).Upload("")
}

func (f fixture) approve(request *sitetest.Page, categories ...string) {
	f.t.Helper()
	f.olga.Get(request.URL.Path).Form("category").Set("category", categories...).Set("decision", "approve").Submit().Says("You have approved")
}

func TestAServiceIsRegisteredChangedAndRolledBack(t *testing.T) {
	f := setUp(t)
	s := f.NewService(sitetest.Service{Name: "booking", EntityAttributes: map[string]string{metadata.EntityCategory: research}})
	form := describe(f.marco.Get(home + "/metadata").Form("pasted").Upload(string(s.Metadata())).Says("only an operator can award one"))
	form = form.Set("more", "yes").Submit().Form("purpose").Set("attributes[1].name", "displayName").Set("attributes[1].required", "yes")
	request := form.Submit().Says("Fill in “Reason for attribute 2”").Form("purpose").Set("attributes[1].reason", "To show who booked.").Submit()
	request.Says("Waits for an operator", "To show who booked.")
	f.is("the operator's mail leads to", f.OneMail().Link(), request.URL)
	f.marco.Get(home).Says("Booking", "Waits for an operator")

	review := f.olga.Get(web.RequestsPath).FollowTo(request.URL.Path).Says("claimed this for itself", "These rules select it: approved")
	review = review.Form("category").Set("category", research).Set("person", "marco").Submit()
	review.Says("Waits for you", "eduPersonPrincipalName marco@example.org research-and-scholarship")
	review.Form("category").Set("person", "nobody").Submit().Says("Nobody has this username")
	f.approve(request)
	got := s.SignIn(f.marco).Attributes
	f.is("released", []int{len(got["mail"]), len(got["displayName"]), len(got["eduPersonPrincipalName"])}, "[1 1 0]")

	id := "?id=" + url.QueryEscape(s.EntityID())
	f.paste(id, f.NewService(sitetest.Service{Name: "other"})).Says("a service with another id")
	moved := f.NewService(sitetest.Service{Name: "booking", Consumers: []sitetest.Consumer{{Path: "/new"}}})
	request = f.paste(id, moved).Form("purpose").Submit().Says("Changes since version 1", "booking.example.com/acs", "booking.example.com/new")
	f.is("before the approval", s.SignIn(f.marco).Consumer, s.URL()+"/acs")
	f.approve(request, research)
	f.is("with the category", len(moved.SignIn(f.marco).Attributes["eduPersonPrincipalName"]), 1)

	f.olga.Get("/console/services/registered").Says("Booking", "In force")
	f.olga.Get(home + "/show" + id).Form("version").Submit().Says("This goes back to version 1")
	f.is("after the roll-back", len(s.SignIn(f.marco).Attributes["eduPersonPrincipalName"]), 0)
	f.marco.Get(home + "/remove" + id).Form("/remove").Submit().Says("Removed")
	s.Request(sitetest.Request{}).Send(f.marco).Notice(web.UnknownService)
}

func TestTheShortFormExplainsItsFindings(t *testing.T) {
	f := setUp(t)
	s := f.NewService(sitetest.Service{Name: "booking"})
	fill := func(id, consumer, certificate string) *sitetest.Page {
		return f.marco.Get(home+"/form").Form("consumer").Set("entity_id", id).Set("consumer", consumer).Set("certificate", certificate).Submit()
	}
	fill(s.EntityID(), "booking.example.com", "").Says("begins with https://")
	fill(s.EntityID(), s.URL()+"/acs", "hello").Says("Paste a certificate")
	describe(fill(s.EntityID(), "http://booking.example.com/acs", "").Says("Must be corrected", "plain http", "no encryption key")).Submit().Says("Correct the metadata first")
	describe(fill(sitetest.URL+"/saml/metadata", s.URL()+"/acs", "")).Submit().Says("that of another service")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: sitetest.RSAKey().Cert})
	f.approve(describe(fill(s.EntityID(), s.URL()+"/acs", string(certificate))).Submit())
	f.is("encrypted", bytes.Contains(s.SignIn(f.marco).XML, []byte("EncryptedAssertion")), true)
	f.marco.Get(web.OwnServicePath(s.EntityID())).Says(f.URL+"/saml/metadata", f.URL+"/saml/services.xml", f.URL+"/saml/mdq/")

	f.AddPerson("aino", "student")
	f.is("a student", f.SignedIn("aino").Get(home+"/form").Status, http.StatusForbidden)
	f.AddPerson("nils", "staff")
	f.is("a colleague", f.SignedIn("nils").Get(web.OwnServicePath(s.EntityID())).Status, http.StatusNotFound)
}

func TestAClientGetsItsSecretAndWhatWasApproved(t *testing.T) {
	f := setUp(t)
	form := describe(f.marco.Get(home+"/describe")).Set("client_id", "notes").Set("redirect_uris", "http://notes.example.com/callback")
	f.approve(form.Submit().Says("must use https").Form("purpose").Set("redirect_uris", "https://notes.example.com/callback").Submit())
	page := f.marco.Get(web.OwnServicePath("notes")).Says("openid email", f.URL+"/.well-known/openid-configuration")
	secret := regexp.MustCompile(`[A-Z2-7]{52}`).FindString(page.Form("do").Submit().Text)
	c := f.RegisteredClient("notes", registry.ClientSecret(secret))
	claims := c.SignIn(f.marco, sitetest.Params{"scope": "openid email profile"}).UserInfo()
	f.is("claims", []bool{claims.Get("email") != "", claims.Get("name") != ""}, "[true false]")
}

// The only address that this asks for is that of its own server on loopback.
func TestAnOwnersAddressesStayOutOfTheSitesNetwork(t *testing.T) {
	f := setUp(t)
	xml := f.NewService(sitetest.Service{Name: "booking"}).Metadata()
	var asked atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if asked.Add(1); r.URL.Path == "/moved" {
			http.Redirect(w, r, "/", http.StatusFound)
			return
		}
		_, _ = w.Write(xml)
	}))
	defer server.Close()
	const settings = sitetest.MailSettings + "mfa: {duties: []}\n"
	f.Server.Site().BackChannel = nil // so that the reload wires the real clients
	f.Configure(settings)
	fetch := func(path string) *sitetest.Page {
		return f.marco.Get(home+"/metadata").Form("url").Set("url", server.URL+path).Upload("")
	}
	fetch("/").Says("from public addresses")

	form := describe(f.marco.Get(home+"/describe")).Set("client_id", "notes").Set("redirect_uris", "https://notes.example.com/callback")
	f.approve(form.Set("backchannel_logout_uri", server.URL).Submit())
	form = describe(f.marco.Get(home+"/describe")).Set("client_id", "keyed").Set("redirect_uris", "https://keyed.example.com/callback")
	f.approve(form.Set("jwks_uri", server.URL).Submit())
	encode := base64.RawURLEncoding.EncodeToString
	claims := fmt.Appendf(nil, `{"iss":"keyed","sub":"keyed","aud":%q,"jti":"1","exp":%d}`, f.URL, f.Clock.Now().Unix()+60)
	f.RegisteredClient("keyed", "").Call("/oidc/revoke", url.Values{
		"token": {"none"}, "client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"},
		"client_assertion": {encode([]byte(`{"alg":"ES256"}`)) + "." + encode(claims) + "." + encode(make([]byte, 64))},
	})
	f.is("the log has the refused keys", regexp.MustCompile(`client=keyed .*not a public address`).MatchString(f.Log()), true)
	made, err := f.Registry().RenewOwnSecret(t.Context(), sitetest.Operator, "notes")
	f.Must(err)
	f.RegisteredClient("notes", made.Secret).SignIn(f.marco, nil).OK()
	f.approve(describe(f.paste("", f.NewService(sitetest.Service{Name: "booking"}))).Submit())
	entity, err := f.Server.Site().Services().SAML.Directory.Lookup(t.Context(), "https://booking.example.com/sp")
	f.Must(err)
	f.is("the source, by which its logout address is trusted or not", entity.Source, "registered")
	f.marco.Get(home).Form("/signout").Submit()
	f.DeliverLogouts()
	f.is("the log has the refused notice", regexp.MustCompile(`oidc:notes.*not a public address`).MatchString(f.Log()), true)
	f.is("requests", asked.Load(), 0)

	f.marco = f.SignedIn("marco")
	f.Configure(settings + "outbound: {allowed_networks: [127.0.0.1]}")
	fetch("/moved").Says("leads on to another", "302", "a redirect is not followed")
	f.is("the fetched metadata", fetch("/").Form("purpose").Fields.Get("metadata"), base64.RawURLEncoding.EncodeToString(xml))
	f.is("requests", asked.Load(), 2)

	f.olga = f.SignedIn("olga")
	f.approve(describe(fetch("/")).Set("name", "Fetched").Submit())
	f.Clock.Advance(8 * 24 * time.Hour)
	f.Must(f.Server.Site().RunDue(t.Context()))
	f.NewService(sitetest.Service{Name: "booking"}).SignIn(f.SignedIn("marco"))
	f.is("requests after an approval and a week", asked.Load(), 3)
}

func TestApprovedServicesArePublished(t *testing.T) {
	f := setUp(t)
	s := f.NewService(sitetest.Service{Name: "booking"})
	added := f.AddService(sitetest.Service{Name: "wiki"})
	get := func(path string, header ...string) *httptest.ResponseRecorder {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, sitetest.URL+"/saml/"+path, nil)
		for i := 0; i < len(header); i += 2 {
			r.Header.Set(header[i], header[i+1])
		}
		f.Server.ServeHTTP(w, r)
		return w
	}
	entities := func(path string) (ids []string) {
		t.Helper()
		keys, err := metadata.ParseKeys(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: f.Certificate("signing").Raw}))
		f.Must(err)
		doc, err := metadata.Read(get(path).Body, metadata.Options{Keys: keys, Now: f.Clock.Now()})
		f.Must(err)
		for e := range doc.All() {
			f.is("registrar", e.RegistrationAuthority, sitetest.URL)
			f.is("whole days of validity left", int(e.ValidUntil.Sub(f.Clock.Now()).Hours()/24), 13)
			ids = append(ids, e.ID)
		}
		return ids
	}
	const ours = sitetest.URL + "/saml/metadata"
	query := "mdq/entities/" + url.PathEscape(s.EntityID())
	request, tag := describe(f.paste("", s)).Submit(), get("services.xml").Header().Get("ETag")
	f.is("while it waits", []int{get(query).Code, get("services.xml", "If-None-Match", tag).Code}, "[404 304]")
	f.approve(request)
	f.approve(describe(f.marco.Get(home+"/describe")).Set("client_id", "notes").Set("redirect_uris", "https://notes.example.com/").Submit()) // is not published
	f.is("after the approval", get("services.xml", "If-None-Match", tag).Code, 200)
	f.is("the aggregate", entities("services.xml"), []string{ours, s.EntityID()})
	f.is("by entityID", entities(query), []string{s.EntityID()})
	f.is("by digest", entities("mdq/entities/%7Bsha1%7D"+registry.EntityDigest(ours)), []string{ours})
	f.is("the digest", registry.EntityDigest("http://example.org/service"), "11d72e8cf351eb6c75c721e838f469677ab41bdb")
	f.is("others", []int{get("mdq/entities/%7Bsha1%7Dxyz").Code, get("mdq/entities/" + url.PathEscape(added.EntityID())).Code}, "[400 404]")
	for offer, want := range map[string]string{"br, gzip": "gzip", "gzip;q=0.0": "", "gzip; q=0.5": "gzip"} {
		f.is(offer, get(query, "Accept-Encoding", offer).Header().Get("Content-Encoding"), want)
	}
	f.Clock.Advance(15*time.Hour - time.Second)
	entities(query) // 13 days and a second
	f.Clock.Advance(2 * time.Second)
	entities(query) // a second short of 14
	f.Clock.Advance(30 * 24 * time.Hour)
	f.is("a month later", len(entities("mdq/entities")), 2)
	f.Must(f.Registry().RemoveService(t.Context(), sitetest.Operator, s.EntityID()))
	f.is("after its removal", fmt.Sprint(get(query).Code, entities("services.xml")), fmt.Sprint(404, []string{ours}))
}
