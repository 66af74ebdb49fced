package saml_test

import (
	"context"
	"crypto/sha1"
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	statusPrefix = "urn:schac:userStatus:int:example.org:"
	gone         = "Responder/UnknownPrincipal"
	notTold      = "Responder/RequestDenied"
	unsupported  = "Requester/RequestUnsupported"

	queryRules = `
release:
  - {services: https://sp.example.com/sp, attributes: [mail, eduPersonAffiliation, schacUserStatus], optional: [givenName, sn]}
  - {services: https://plain.example.com/sp, attributes: [mail]}
`
)

type values = map[string][]string

func about(id string) request { return subject(nameID(persistent, id)) }

func (f fixture) query(sp *service, r request) *sitetest.Received {
	m := sp.SOAPMessage("AttributeQuery", "/saml/query", r)
	return m.ReceiveSOAP(f.SOAP(m.Endpoint, sitetest.Envelope(m.XML)))
}

func (f fixture) changed(_ *registry.Person, err error) { f.Must(err) }

// meet signs in to a new service, agrees to all but sn, and returns the persistent NameID.
func (f fixture) meet(name string) (*service, string) {
	sp := f.AddService(service{Name: name})
	m := sp.Request(request{Inner: policy(persistent)})
	consent := m.Send(f.browser).Form("decision")
	if consent.Fields.Has("release") {
		consent.Set("release", "givenName")
	}
	return sp, m.Receive(consent.Set("decision", "accept").Submit()).NameID.Value
}

func TestAQueryFollowsPolicyAndConsent(t *testing.T) {
	f := setUp(t, queryRules)
	sp, id := f.meet("sp")
	onlyStatus := values{"schacUserStatus": {statusPrefix + "active"}}
	got := f.query(sp, about(id))
	equal(t, "subject", got.NameID.Value, id)
	equal(t, "bearer confirmations", len(got.Plain.FindElements("//SubjectConfirmation")), 0)
	equal(t, "mail", got.Attributes["mail"], []string{ainoMail})
	equal(t, "the ticked name", got.Attributes["givenName"], []string{"Aino"})
	equal(t, "the unticked name", got.Attributes["sn"], nil)

	only := about(id)
	only.Inner += `<saml:Attribute Name="urn:oid:2.5.4.4"/><saml:Attribute Name="urn:oid:1.3.6.1.4.1.5923.1.1.1.1">` +
		`<saml:AttributeValue>student</saml:AttributeValue><saml:AttributeValue>staff</saml:AttributeValue></saml:Attribute>`
	equal(t, "what is asked for", f.query(sp, only).Attributes, values{"eduPersonAffiliation": {"student"}})
	only.Inner = about(id).Inner + `<saml:Attribute Name="urn:example:none"/>`
	got = f.query(sp, only)
	equal(t, "nothing to state", []any{got.Status, got.Plain == nil}, []any{"Success", true})

	f.changed(f.Registry().ChangePerson(t.Context(), sitetest.Operator, "aino", func(d *registry.Details) { d.Mail = "new@mail.example.org" }))
	equal(t, "an address that she has not agreed to", f.query(sp, about(id)).Attributes["mail"], nil)
	for _, guess := range []string{"new@mail.example.org", "wrong@mail.example.org"} {
		only.Inner = about(id).Inner + `<saml:Attribute Name="urn:oid:0.9.2342.19200300.100.1.3"><saml:AttributeValue>` + guess + `</saml:AttributeValue></saml:Attribute>`
		got = f.query(sp, only)
		equal(t, "the guess "+guess, []any{got.Status, got.Plain == nil}, []any{"Success", true})
	}

	aino := registry.SignedIn(registry.SessionToken(f.browser.Cookie("session")), netip.Addr{})
	f.Must(f.Registry().WithdrawConsent(t.Context(), aino, sp.EntityID()))
	equal(t, "after a withdrawal", f.query(sp, about(id)).Attributes, onlyStatus)
	f.Configure("release: [{services: '*', attributes: eduPersonAffiliation}]")
	equal(t, "where a sign-in would not ask", f.query(sp, about(id)).Attributes["eduPersonAffiliation"], []string{"student", "member"})
	f.Configure(queryRules + "  - {services: '*', consent: always}")
	equal(t, "where all needs consent", f.query(sp, about(id)).Attributes, onlyStatus)
	f.Configure(queryRules + "  - {services: '*', consent: never}")
	equal(t, "where nothing does", f.query(sp, about(id)).Attributes["mail"], []string{"new@mail.example.org"})
	f.Configure(queryRules + "  - {services: '*', access: deny}")
	equal(t, "barred", f.query(sp, about(id)).Status, notTold)

	events, err := f.Registry().Events(t.Context(), sitetest.Operator, registry.EventFilter{Person: "aino", Action: "service.query"}, registry.Paging{})
	f.Must(err)
	equal(t, "audit entries", len(events.Items), 11)
	if strings.Contains(f.Log(), id) {
		t.Error("the log has the identifier")
	}
}

func TestQueriesAboutSomeoneWhoLeaves(t *testing.T) {
	f := setUp(t, queryRules)
	told, id := f.meet("sp")
	plain, plainID := f.meet("plain")
	is := func(status, withoutStatus string) {
		t.Helper()
		equal(t, "attributes", f.query(told, about(id)).Attributes, values{"schacUserStatus": {statusPrefix + status}})
		equal(t, "without the status, "+status, f.query(plain, about(plainID)).Status, withoutStatus)
	}
	ctx, r, by := t.Context(), f.Registry(), sitetest.Operator
	equal(t, "another service's identifier", f.query(plain, about(id)).Status, gone)
	equal(t, "without the status, with a role", f.query(plain, about(plainID)).Status, "Success")
	f.changed(r.Suspend(ctx, by, "aino"))
	is("locked", notTold)
	f.changed(r.EndRole(ctx, by, "aino", "student", f.Today().Add(-1)))
	is("disabled", notTold)
	f.changed(r.Resume(ctx, by, "aino"))
	is("disabled", notTold)
	f.Configure(queryRules + "roles: {student: {grace: 30d}}")
	equal(t, "in grace", f.query(told, about(id)).Attributes["schacUserStatus"], []string{statusPrefix + "active"})
	equal(t, "without the status, in grace", f.query(plain, about(plainID)).Status, "Success")
	f.Configure(queryRules)
	f.changed(r.AddRole(ctx, by, "aino", registry.Role{Kind: "staff", From: f.Today().Add(7)}))
	is("locked", notTold)
	f.AddPerson("eino", "staff")
	f.Must(r.Erase(ctx, by, "aino"))
	is("deleted", gone)

	f.Configure(queryRules + `attributes: {schacUserStatus: {value: '"urn:example:state:" + account_status'}}`)
	equal(t, "the site's own form", f.query(told, about(id)).Attributes, values{"schacUserStatus": {"urn:example:state:deleted"}})

	f.Configure(queryRules + "accounts: {retention: 1d}")
	f.browser = f.SignedIn("eino")
	told, id = f.meet("sp")
	f.changed(r.EndRole(ctx, by, "eino", "staff", f.Today()))
	f.Clock.Advance(400 * 24 * time.Hour)
	f.AddPerson("ilma", "staff") // a store without people would count as an outage
	_, err := f.Registry().Daily(ctx, by)
	f.Must(err)
	equal(t, "after the retention period", f.query(told, about(id)).Attributes, values{"schacUserStatus": {statusPrefix + "deleted"}})
}

func TestQueriesByAnEarlierProvidersIdentifiers(t *testing.T) {
	const salt = "a salt of sixteen bytes or more"
	f := setUp(t, queryRules+"identifiers: {compute: shibboleth, source: uid, encoding: base64, salt: "+salt+"}")
	sp := f.AddService(service{Name: "sp"})
	computed := func(username string) string {
		sum := sha1.Sum([]byte(sp.EntityID() + "!" + username + "!" + salt))
		return base64.StdEncoding.EncodeToString(sum[:])
	}
	status := func(id string) string {
		t.Helper()
		got := f.query(sp, about(id))
		equal(t, "an address without consent", got.Attributes["mail"], nil)
		return strings.TrimPrefix(strings.Join(got.Attributes["schacUserStatus"], ""), statusPrefix) + " " + got.Status
	}
	ctx, r, by := t.Context(), f.Registry(), sitetest.Operator
	f.changed(r.Rename(ctx, by, "aino", "aino.new"))
	equal(t, "before any sign-in", status(computed("aino")), "active Success")
	equal(t, "what needs no consent", f.query(sp, about(computed("aino"))).Attributes["eduPersonAffiliation"], []string{"student", "member"})
	equal(t, "nobody's", status(computed("eino")), " "+gone)
	f.Clock.Advance(time.Second)
	for _, username := range []string{"eino", "ilma", "onni"} {
		f.AddPerson(username, "staff")
	}
	equal(t, "a moment after being added", status(computed("eino")), "active Success")

	_, err := r.ImportIdentifiers(ctx, by, []byte("service,identifier,username,revoked\n"+
		sp.EntityID()+",Stored-1,ilma,\n"+sp.EntityID()+","+computed("ilma")+",ilma,2020-01-01\n"+sp.EntityID()+",Stored-2,onni,\n"), registry.IdentifierImport{})
	f.Must(err)
	equal(t, "imported", status("Stored-1"), "active Success")
	equal(t, "as a pairwise-id", status("stored-1@example.org"), "active Success")
	equal(t, "revoked", status(computed("ilma")), " "+gone)
	inCBC := subject(encryptedID(t, f.Certificate("encryption"), xmlenc.AES128CBC, nameID(persistent, computed("ilma"))))
	equal(t, "revoked, in AES-CBC", f.query(sp, inCBC).Status, "Requester/RequestDenied")
	_, err = r.ImportIdentifiers(ctx, by, []byte("service,identifier,username\n"+
		sp.EntityID()+",Either,eino\n"+sp.EntityID()+",Or,eino\n"+sp.EntityID()+",Left,leaver\n"), registry.IdentifierImport{})
	f.Must(err)
	equal(t, "skipped, of someone who is here", status("EITHER"), " "+notTold)
	equal(t, "skipped, of someone who is not", status("Left"), " "+gone)
	_, err = r.ImportIdentifiers(ctx, by, []byte("service,identifier,username\n"+sp.EntityID()+",Stored-3,ilma\n"), registry.IdentifierImport{})
	f.Must(err)
	equal(t, "replaced, and its successor", []string{status("Stored-1"), status("Stored-3")}, []string{" " + notTold, "active Success"})
	equal(t, "the case of a NameID", sp.Ask(f.SignedIn("ilma"), request{Inner: policy(persistent)}).NameID.Value, "Stored-3")
	_, err = r.ImportIdentifiers(ctx, by, []byte("service,identifier,username\n"+sp.EntityID()+",Stored-4,ilma\n"), registry.IdentifierImport{Replace: true})
	f.Must(err)
	equal(t, "replaced after a sign-in", status("Stored-3"), " "+notTold)
	_, err = r.Merge(ctx, by, "eino", "onni")
	f.Must(err)
	equal(t, "merged, which is not gone", status("Stored-2"), " "+notTold)
	f.Must(r.Erase(ctx, by, "aino.new"))
	equal(t, "erased", status(computed("aino")), "deleted Success")
}

func TestWhichQueriesAreAnswered(t *testing.T) {
	f := setUp(t, queryRules+`saml: {paths: {query: /idp/profile/SAML2/SOAP/AttributeQuery}}
services: {https://vendor.example.com/sp: {sign: assertion, name_id: {format: persistent, attribute: uid}}}`)
	sp, id := f.meet("sp")
	ours, known := f.Certificate("encryption"), about(id).Inner
	sealed := func(cipher xmlenc.BlockCipher, text string) request {
		return subject(encryptedID(t, ours, cipher, text))
	}
	for name, c := range map[string]struct {
		request
		want string
	}{
		"a kept path":          {request{Inner: known, Endpoint: f.URL + "/idp/profile/SAML2/SOAP/AttributeQuery"}, "Success"},
		"no destination":       {request{Inner: known, Attributes: attributes{"Destination": ""}}, "Success"},
		"AES-GCM":              {sealed(xmlenc.AES128GCM, nameID(persistent, id)), "Success"},
		"AES-CBC":              {sealed(xmlenc.AES128CBC, nameID(persistent, id)), "Success"},
		"pairwise-id's format": {subject(nameID("urn:oasis:names:tc:SAML:attribute:pairwise-id", id+"@example.org")), "Success"},
		"unknown in AES-GCM":   {sealed(xmlenc.AES128GCM, nameID(persistent, "x")), gone},
		"unknown in AES-CBC":   {sealed(xmlenc.AES128CBC, nameID(persistent, "x")), "Requester/RequestDenied"},
		"garbled in AES-CBC":   {sealed(xmlenc.AES128CBC, "<"), "Requester/RequestDenied"},
		"garbled in AES-GCM":   {sealed(xmlenc.AES128GCM, "<"), unsupported},
		"no subject":           {request{}, unsupported},
		"transient":            {subject(nameID(transient, id)), unsupported},
		"a mail address":       {subject(nameID(email, ainoMail)), unsupported},
		"too long":             {about(strings.Repeat("x", 257)), unsupported},
		"as long as may be":    {about(strings.Repeat("ä", 128)), gone},
		"too long in bytes":    {about("x" + strings.Repeat("ä", 128)), unsupported},
		"another's":            {request{Inner: strings.Replace(known, " Format", ` SPNameQualifier="urn:other" Format`, 1)}, unsupported},
		"SHA-1":                {request{Inner: known, Algorithm: dsig + "rsa-sha1"}, "soap:Client"},
		"unsigned":             {request{Inner: known, Unsigned: true}, "soap:Client"},
		"another key":          {request{Inner: known, Key: sitetest.OtherRSAKey()}, "soap:Client"},
		"elsewhere":            {request{Inner: known, Attributes: attributes{"Destination": f.URL + ":8443/saml/query"}}, "soap:Client"},
		"old":                  {request{Inner: known, Attributes: attributes{"IssueInstant": "2020-01-01T00:00:00Z"}}, "soap:Client"},
	} {
		equal(t, name, f.query(sp, c.request).Status, c.want)
	}
	equal(t, "an unknown service", f.query(f.NewService(service{Name: "stranger"}), about(id)).Status, "soap:Client")
	equal(t, "a NameID from an attribute", f.query(f.AddService(service{Name: "vendor"}), about("aino")).Status, unsupported)

	m := sp.SOAPMessage("AttributeQuery", "/saml/query", about(id))
	f.SOAP(m.Endpoint, "<!DOCTYPE a>"+sitetest.Envelope(m.XML)).Says("soap:Client", "DTD")
	for _, want := range []string{"Success", "Requester/RequestDenied"} {
		equal(t, "the same query", m.ReceiveSOAP(f.SOAP(m.Endpoint, sitetest.Envelope(m.XML))).Status, want)
	}

	equal(t, "our metadata", f.Metadata().AttributeAuthorityDescriptors[0].AttributeServices[0].Location, f.URL+"/saml/query")
	f.Configure("saml: {attribute_queries: false}")
	equal(t, "turned off", f.query(sp, about(id)).Status, "soap:Client")
	equal(t, "roles in our metadata", len(f.Metadata().AttributeAuthorityDescriptors), 0)
}

func TestAnOutageNeverReadsAsGone(t *testing.T) {
	t.Parallel()
	f := fixture{Site: sitetest.New(t, queryRules)}
	sp := f.AddService(service{Name: "sp"})
	equal(t, "a store without people", f.query(sp, about("x")).Status, "soap:Server")
	f.AddPerson("aino", "student")
	equal(t, "with people", f.query(sp, about("x")).Status, gone)
	m := sp.SOAPMessage("AttributeQuery", "/saml/query", about("x"))
	late, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	r := httptest.NewRequestWithContext(late, http.MethodPost, m.Endpoint, strings.NewReader(sitetest.Envelope(m.XML)))
	equal(t, "a store that does not answer in time", m.ReceiveSOAP(f.Browser().Do(r)).Status, "soap:Server")
}

// FuzzQuery splices text into what a service then signs. The answer may be about its own person only.
func FuzzQuery(f *testing.F) {
	site := sitetest.New(f, queryRules)
	site.AddPerson("aino", "student")
	_, id := fixture{site, site.SignedIn("aino")}.meet("sp")
	other := site.AddService(service{Name: "plain", Keys: keys{sitetest.ECKey().For("signing")}})
	f.Add(persistent, "", "")
	f.Add("", "@example.org", "urn:oid:2.5.4.4")
	f.Fuzz(func(t *testing.T, format, suffix, attribute string) {
		in := site.In(t)
		text := func(s string) string {
			return strings.Map(func(r rune) rune {
				if r < ' ' || r > '~' || strings.ContainsRune(`<>&"`, r) {
					return -1
				}
				return r
			}, s)
		}
		r := subject(nameID(text(format), id+text(suffix)))
		r.Inner += `<saml:Attribute Name="` + text(attribute) + `"/>`
		if got := (fixture{Site: in}).query(in.NewService(*other), r); got.Plain != nil || got.Status == "Success" {
			t.Errorf("another service's identifier gave %s", got.XML)
		}
	})
}
