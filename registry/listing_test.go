package registry

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pedell/metadata"
)

const (
	booking  = "https://booking.example.org/sp"
	research = "http://refeds.org/category/research-and-scholarship"
)

func clientSpec(id string) ServiceSpec {
	spec := samlSpec(id, "")
	spec.Metadata, spec.Client = "", &ClientSpec{ID: id, RedirectURIs: []string{"https://app.example.org/callback"}}
	return spec
}

// samlSpec has metadata that awards itself all it can.
func samlSpec(id, role string) ServiceSpec {
	return ServiceSpec{
		Name: "Booking", Purpose: "Books rooms.", PrivacyURL: "https://booking.example.org/privacy", Contact: "it@example.org",
		Attributes: []Need{{Name: "email", Reason: "To confirm."}},
		Metadata: `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" entityID="` + id + `">
<Extensions><RegistrationInfo xmlns="urn:oasis:names:tc:SAML:metadata:rpi" registrationAuthority="https://federation.example"/>
<EntityAttributes xmlns="urn:oasis:names:tc:SAML:metadata:attribute">
<saml:Attribute Name="http://macedir.org/entity-category"><saml:AttributeValue>` + research + `</saml:AttributeValue></saml:Attribute>
<saml:Attribute Name="urn:oasis:names:tc:SAML:profiles:subject-id:req"><saml:AttributeValue>subject-id</saml:AttributeValue></saml:Attribute>
<saml:Attribute Name="urn:example:trusted"><saml:AttributeValue>yes</saml:AttributeValue></saml:Attribute></EntityAttributes></Extensions>
<SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">` + role + `
<AssertionConsumerService index="1" Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://booking.example.org/acs"/>
<AttributeConsumingService index="1"><ServiceName xml:lang="en">B</ServiceName><RequestedAttribute Name="urn:oid:2.5.4.4"/></AttributeConsumingService>
</SPSSODescriptor></EntityDescriptor>`,
	}
}

func (s *site) ask(owner string, spec ServiceSpec) (*ApplicationView, error) {
	return s.RequestService(s.ctx, s.actor(owner), ServiceRequest{Spec: spec})
}

func (s *site) list(owner string, spec ServiceSpec) {
	must(s.Decide(s.ctx, root, must(s.ask(owner, spec)).ID, approve))
}

func (s *site) inForce(id string) *metadata.Draft {
	return must(metadata.ReadDraft(must(s.Service(s.ctx, id)).Metadata))
}

func withOwners(t *testing.T) *site {
	s := newSite(t)
	s.Registrar = "https://idp.example.org"
	s.host()
	s.add("Nils Next", staff("physics"))
	return s
}

func TestAnOwnerAwardsThemselvesNothing(t *testing.T) {
	s := withOwners(t)
	a := must(s.ask(hanna, samlSpec(booking, "")))
	s.is("claims", a.Service.Claims, []string{research})
	s.is("in force before the approval", must(s.Service(s.ctx, booking)) != nil, false)
	s.fails(errOf(s.Decide(s.ctx, s.actor(hanna), a.ID, approve)), ErrForbidden)
	must(s.Decide(s.ctx, root, a.ID, approve))
	d := s.inForce(booking)
	s.is("entity attributes", len(d.Attributes), 0)
	s.is("registrar", d.RegistrationAuthority, s.Registrar)
	s.is("requested", d.Service.AttributeSets[0].Requested[0].FriendlyName, "mail")
	s.is("requests", len(d.Service.AttributeSets[0].Requested), 1)

	// Nor does it help to be an operator, or to have one as a fellow owner.
	olga := s.officer("Olga Operator", DutyOperator, "")
	must(s.AddOwner(s.ctx, s.actor(hanna), booking, "olga.operator"))
	s.fails(errOf(s.SetCategories(s.ctx, olga, booking, []string{research})), ErrForbidden)
	spec := samlSpec(booking, "")
	spec.Name = "Rooms"
	a = must(s.ask(hanna, spec))
	s.fails(errOf(s.Decide(s.ctx, olga, a.ID, approve)), ErrForbidden)
	must(s.SetCategories(s.ctx, root, booking, []string{"research-and-scholarship"}))
	must(s.Decide(s.ctx, root, a.ID, approve))
	s.is("categories after a change", s.inForce(booking).Attributes[metadata.EntityCategory], []string{research})
}

func TestWhatIsKeptOfAnOwnersMetadata(t *testing.T) {
	s := withOwners(t)
	spec := samlSpec(booking, `<Extensions><UIInfo xmlns="urn:oasis:names:tc:SAML:metadata:ui"><DisplayName xml:lang="de">Buchung</DisplayName></UIInfo>
<SigningMethod xmlns="urn:oasis:names:tc:SAML:metadata:algsupport" Algorithm="urn:example:signing"/><foreign xmlns="urn:example:foreign"/></Extensions>`+
		keyUntil("2030-01-01")+`<SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:SOAP" Location="https://booking.example.org/slo"/>`)
	spec.Metadata = strings.NewReplacer(
		"</EntityAttributes>", `<saml:Attribute Name="`+metadata.AssuranceCertification+`"><saml:AttributeValue>https://refeds.org/sirtfi</saml:AttributeValue></saml:Attribute></EntityAttributes>`,
		"</SPSSODescriptor>", `</SPSSODescriptor><IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://booking.example.org/sso"/></IDPSSODescriptor>
<Organization><OrganizationName xml:lang="en">Pretender</OrganizationName><OrganizationDisplayName xml:lang="en">Pretender</OrganizationDisplayName>
<OrganizationURL xml:lang="en">https://booking.example.org/</OrganizationURL></Organization>
<ContactPerson contactType="support"><EmailAddress>mailto:help@example.org</EmailAddress></ContactPerson>`,
	).Replace(spec.Metadata)
	s.list(hanna, spec)
	inForce := string(must(s.Service(s.ctx, booking)).Metadata)
	for part, kept := range map[string]bool{
		"X509Certificate": true, "/acs": true, "/slo": true, "urn:example:signing": true, "Buchung": true, "help@example.org": true,
		"sirtfi": false, "/sso": false, "foreign": false, "Pretender": false,
	} {
		s.is(part, strings.Contains(inForce, part), kept)
	}
}

func TestWhoMayRegisterAServiceAndWhatTheyMustSay(t *testing.T) {
	s := withOwners(t)
	for words, omit := range map[string]func(*ServiceSpec){
		"purpose":      func(spec *ServiceSpec) { spec.Purpose = "" },
		"privacy link": func(spec *ServiceSpec) { spec.PrivacyURL = "" },
		"contact":      func(spec *ServiceSpec) { spec.Contact = "" },
		"say why":      func(spec *ServiceSpec) { spec.Attributes[0].Reason = "" },
	} {
		spec := clientSpec("notes")
		omit(&spec)
		s.refuses(errOf(s.ask(hanna, spec)), words)
	}
	student := s.add("Stu Dent", Role{Kind: "student"}).Username
	s.fails(errOf(s.ask(student, clientSpec("notes"))), ErrForbidden)
	s.Guests.Hosts = append(slices.Clone(s.Guests.Hosts), "student")
	request := must(s.ask(student, clientSpec("notes")))
	s.is("a client before the approval", must(s.Client(s.ctx, "notes")) != nil, false)
	must(s.Decide(s.ctx, root, request.ID, approve))
	must(s.EndRole(s.ctx, root, "nils.next", "staff", firstDay))
	s.on(firstDay.Add(1))
	inGrace := s.actor("nils.next")
	must(s.Self(s.ctx, inGrace))
	s.fails(errOf(s.RequestService(s.ctx, inGrace, ServiceRequest{Spec: clientSpec("late")})), ErrForbidden)

	must(s.EndRole(s.ctx, root, student, "student", ""))
	s.on(firstDay.Add(60))
	must(s.Daily(s.ctx, root))
	s.is("once its owner has left", must(s.Client(s.ctx, "notes")) != nil, true)
}

func TestNoKnownIDIsTakenOver(t *testing.T) {
	s := withOwners(t)
	federation := map[string]bool{"https://federated.example/sp": true}
	s.KnownService = func(_ context.Context, id string) (bool, error) { return federation[id], nil }
	for _, id := range []string{wiki, library} {
		must(s.AddService(s.ctx, root, Service{ID: id}))
	}
	heir := webClient("app")
	heir.IdentifiersOf = "https://former.example/sp"
	must(s.AddClient(s.ctx, root, heir))
	must(s.AddClient(s.ctx, root, webClient("https://gone.example/app")))
	check(s.RemoveClient(s.ctx, root, "https://gone.example/app"))
	check(s.RemoveService(s.ctx, root, library))
	s.list("nils.next", samlSpec(booking, ""))
	s.list("nils.next", samlSpec("https://retired.example/sp", ""))
	must(s.RetireService(s.ctx, s.actor("nils.next"), "https://retired.example/sp"))
	waiting := must(s.ask("nils.next", samlSpec("https://waiting.example/sp", "")))
	for _, id := range []string{
		wiki, library, booking, heir.IdentifiersOf, "https://federated.example/sp", "https://gone.example/app", "https://retired.example/sp", waiting.Service.ID,
	} {
		s.refuses(errOf(s.ask(hanna, samlSpec(id, ""))), "the id of another service")
		s.refuses(errOf(s.ask(hanna, clientSpec(id))), "the id of another service")
	}
	s.refuses(errOf(s.ask(hanna, clientSpec("app"))), "the id of another service")
	s.refuses(errOf(s.ask(hanna, samlSpec("oidc:app", ""))), "the id of another service")
	s.refuses(errOf(s.AddService(s.ctx, root, Service{ID: booking})), "registered by its owner")
	s.fails(errOf(s.RequestService(s.ctx, s.actor(hanna), ServiceRequest{Spec: samlSpec(wiki, ""), TakeOver: true})), ErrForbidden)

	federation[waiting.Service.ID] = true
	s.refuses(errOf(s.Decide(s.ctx, root, waiting.ID, approve)), "the id of another service")
	s.list("nils.next", samlSpec("https://retired.example/sp", ""))
	handed := must(s.RequestService(s.ctx, root, ServiceRequest{Spec: samlSpec(wiki, ""), Owner: hanna, TakeOver: true}))
	must(s.Decide(s.ctx, root, handed.ID, approve))
	s.is("handed over", must(s.Listing(s.ctx, s.actor(hanna), wiki)).Own, true)
}

// No source lists these ids, but people's identifiers and consents would come with them.
func TestAnIDThatPeopleAreKnownToIsNotFree(t *testing.T) {
	s := withOwners(t)
	check(s.answer(s.session(hanna), wiki))
	s.importIDs("service,identifier,username\n"+library+",abc,nils.next\n", IdentifierImport{})
	s.list(hanna, samlSpec(booking, ""))
	must(s.RetireService(s.ctx, root, booking))
	must(s.AddService(s.ctx, root, Service{ID: booking}))
	check(s.RemoveService(s.ctx, root, booking))
	for _, id := range []string{wiki, library, booking} {
		s.refuses(errOf(s.ask(hanna, samlSpec(id, ""))), "the id of another service")
		must(s.Decide(s.ctx, root, must(s.RequestService(s.ctx, root, ServiceRequest{Spec: samlSpec(id, ""), Owner: hanna, TakeOver: true})).ID, approve))
	}
}

func TestAnOperatorDoesNotEditAClientOfTheirOwn(t *testing.T) {
	s := withOwners(t)
	s.list(hanna, clientSpec("notes"))
	olga := s.officer("Olga Operator", DutyOperator, "")
	must(s.AddOwner(s.ctx, s.actor(hanna), "notes", "olga.operator"))
	s.fails(errOf(s.ChangeClient(s.ctx, olga, "notes", func(c *Client) { c.Categories = []string{research} })), ErrForbidden)
	s.is("categories", len(must(s.Client(s.ctx, "notes")).Categories), 0)
}

func TestWarningsReachOperatorsWithoutAnAddressForAlerts(t *testing.T) {
	s := newSite(t)
	s.officer("Olga Operator", DutyOperator, "")
	s.mails()
	s.Alerts = ""
	check(s.WarnOnce(s.ctx, "a key", Mail{Kind: MailExpiry}))
	s.is("mails", len(s.mails()), 1)
	must(s.FailRun(s.ctx, root, "hr", "", errors.New("no route")))
	s.is("mails about a feed", len(s.mails()), 1)
}

func TestChangesWaitAndCanBeUndone(t *testing.T) {
	s := withOwners(t)
	spec := clientSpec("notes")
	s.list(hanna, spec)
	s.refuses(errOf(s.ask(hanna, spec)), "has already")
	redirects := func() []string { return must(s.Client(s.ctx, "notes")).RedirectURIs }
	spec.Client.RedirectURIs = []string{"https://first.example.org/"}
	first := must(s.ask(hanna, spec))
	spec.Client.RedirectURIs = []string{"https://second.example.org/"}
	second := must(s.ask(hanna, spec))
	s.is("the difference", second.Review.Changes, "[{redirect_uris [https://app.example.org/callback] [https://second.example.org/]}]")
	s.refuses(errOf(s.Decide(s.ctx, root, first.ID, approve)), "withdrawn")
	s.is("before the approval", redirects(), "[https://app.example.org/callback]")
	must(s.Decide(s.ctx, root, second.ID, approve))

	back := must(s.RestoreService(s.ctx, s.actor(hanna), "notes", 1))
	s.is("an owner's roll-back", redirects(), "[https://second.example.org/]")
	must(s.ChangeClient(s.ctx, root, "notes", func(c *Client) { c.Name, c.Owned, c.ResourceServer = "Edited", false, true }))
	s.refuses(errOf(s.Decide(s.ctx, root, back.Request, approve)), "withdrawn") // it would undo the edit unseen
	l := must(s.RestoreService(s.ctx, root, "notes", 1))
	c := must(s.Client(s.ctx, "notes"))
	s.is("restored", fmt.Sprint(l.Version, l.Restores, c.RedirectURIs, c.Owned, c.ResourceServer), "4 1 [https://app.example.org/callback] true true")
	s.is("the edit in the history", l.History[1].Changes, "[{name [Booking] [Edited]}]")

	for i := range keptRevisions {
		l = must(s.SetCategories(s.ctx, root, "notes", []string{fmt.Sprint("urn:example:", i)}))
	}
	s.is("kept", len(l.History), keptRevisions)
	s.fails(errOf(s.RestoreService(s.ctx, root, "notes", 4)), ErrNotFound)
}

func TestOwnersLeaveMergeAndAreErased(t *testing.T) {
	s := withOwners(t)
	s.list("nils.next", clientSpec("notes"))
	s.refuses(errOf(s.RemoveOwner(s.ctx, s.actor("nils.next"), "notes", "nils.next")), "needs an owner")
	kept, gone := s.add("Nils Other", staff("physics")), s.person("nils.next")
	must(s.Merge(s.ctx, root, kept.ID, gone.ID))
	s.is("exported", must(s.Export(s.ctx, root, kept.ID)).Owns, "[notes]")
	must(s.AddOwner(s.ctx, s.actor(kept.Username), "notes", hanna))
	spec := clientSpec("notes")
	spec.Name = "Notes"
	a := must(s.ask(hanna, spec))
	s.is("a fellow owner decides", must(s.Application(s.ctx, s.actor(kept.Username), a.ID)).MayDecide, false)
	must(s.RemoveOwner(s.ctx, s.actor(kept.Username), "notes", hanna))
	s.refuses(errOf(s.Decide(s.ctx, root, a.ID, approve)), "withdrawn")
	check(s.Erase(s.ctx, root, kept.ID))
	for _, table := range []string{"listings", "service-revisions"} {
		s.is("ids in "+table, strings.Contains(s.tables()[table], kept.ID) || strings.Contains(s.tables()[table], gone.ID), false)
	}
	s.is("still in force", must(s.Listing(s.ctx, root, "notes")).Live, true)
}

func keyUntil(last Date) string {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: must(time.Parse(time.DateOnly, string(last)))}
	return `<KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>` +
		base64.StdEncoding.EncodeToString(must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))) +
		`</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`
}

func TestOwnersAreWarnedOfCertificates(t *testing.T) {
	s := withOwners(t)
	last := firstDay.Add(100)
	s.list(hanna, samlSpec(booking, keyUntil(last)))
	must(s.AddOwner(s.ctx, s.actor(hanna), booking, "nils.next"))
	s.mails()
	for _, day := range []struct {
		ahead Days
		want  int
	}{{61, 0}, {60, 1}, {60, 0}, {31, 0}, {30, 1}, {8, 0}, {7, 1}, {1, 0}, {0, 1}, {-40, 0}} {
		s.on(last.Add(-day.ahead))
		must(s.Daily(s.ctx, root))
		mails := s.mails()
		var to []string
		for _, m := range mails {
			s.is("the mail", []string{string(m.Kind), string(m.Until)}, []string{"service-certificate", string(last)})
			to = append(to, m.To)
		}
		s.is(fmt.Sprint("mails ", day.ahead, " days ahead"), slices.Sorted(slices.Values(to)), slices.Repeat([]string{"hanna.host@example.org", "nils.next@example.org"}, day.want))
	}
}

// Whatever makes two services differ shows in the review.
func TestNoChangeEscapesTheDifference(t *testing.T) {
	s := withOwners(t)
	const ui = `<Extensions><UIInfo xmlns="urn:oasis:names:tc:SAML:metadata:ui">%s</UIInfo></Extensions>`
	const slo = `<SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:SOAP" Location="https://b.example/slo" %s/>`
	const acs = `<AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://b.example/acs" %s/>`
	key := keyUntil("2030-01-01")
	parts := []string{
		key, keyUntil("2030-01-01"), strings.Replace(key, ` use="signing"`, "", 1), `<NameIDFormat>urn:a</NameIDFormat>`, `<NameIDFormat>urn:b</NameIDFormat>`,
		strings.Replace(key, `</KeyDescriptor>`, `<EncryptionMethod Algorithm="urn:c"/></KeyDescriptor>`, 1),
		fmt.Sprintf(ui, `<DisplayName xml:lang="de">Bank</DisplayName>`), fmt.Sprintf(ui, `<Logo width="1" height="1">https://b.example/l</Logo>`),
		fmt.Sprintf(ui, `<InformationURL xml:lang="en">https://b.example/</InformationURL>`),
		fmt.Sprintf(slo, ""), fmt.Sprintf(slo, `ResponseLocation="https://c.example/"`),
		fmt.Sprintf(acs, `index="2"`), fmt.Sprintf(acs, `index="3" isDefault="true"`), fmt.Sprintf(acs, ""),
	}
	s.directly(func(w *work) error {
		rapid.Check(t, func(t *rapid.T) {
			draw := func() *Revision {
				role := strings.Join(rapid.SliceOfNDistinct(rapid.SampledFrom(parts), 0, 3, rapid.ID).Draw(t, "parts"), "")
				return &Revision{Spec: must(w.wishFor(samlSpec(booking, role))).Spec}
			}
			a, b := draw(), draw()
			if same := a.Spec.Metadata == b.Spec.Metadata; same != (len(a.since(b)) == 0) {
				t.Fatalf("the difference is %v between\n%s\n%s", a.since(b), a.Spec.Metadata, b.Spec.Metadata)
			}
			if again := must(w.wishFor(a.Spec)).Spec.Metadata; again != a.Spec.Metadata {
				t.Fatalf("a second reading makes\n%s of\n%s", again, a.Spec.Metadata)
			}
		})
		return nil
	})
}

func TestAnOwnersEarlierSecretWorksForADay(t *testing.T) {
	s := withOwners(t)
	s.list(hanna, clientSpec("notes"))
	earlier := must(s.RenewOwnSecret(s.ctx, s.actor(hanna), "notes")).Secret
	must(s.RenewOwnSecret(s.ctx, s.actor(hanna), "notes"))
	s.clock.pass(24*time.Hour - time.Second)
	s.is("in its last second", must(s.IsClientSecret(s.ctx, "notes", earlier)), true)
	s.clock.pass(time.Second)
	s.is("after it", must(s.IsClientSecret(s.ctx, "notes", earlier)), false)
}
