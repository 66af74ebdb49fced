package owners_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestAClientCannotAskItsWayPastTheReview(t *testing.T) {
	f := setUp(t)
	form := describe(f.marco.Get(home+"/describe")).Set("client_id", "notes").Set("redirect_uris", "https://notes.example.com/callback")
	f.approve(form.Submit(), "https://refeds.org/category/code-of-conduct/v2")
	made, err := f.Registry().RenewOwnSecret(t.Context(), sitetest.Operator, "notes")
	f.Must(err)
	asked := sitetest.Params{"scope": "openid email", "claims": `{"userinfo": {"name": {"essential": true}}}`}
	claims := f.RegisteredClient("notes", made.Secret).SignIn(f.marco, asked).UserInfo()
	f.is("claims", []bool{claims.Get("email") != "", claims.Get("name") != ""}, "[true false]")
}

func TestARequestIsMailedToAlertsAndReviewedWithItsFindings(t *testing.T) {
	f := setUp(t)
	f.Configure("mail: {smtp: smtp://mail.invalid, from: it@example.org, alerts: desk@example.org}\nmfa: {duties: []}")
	request := describe(f.paste("", f.NewService(sitetest.Service{Name: "booking", Keys: []sitetest.Key{}}))).Submit()
	f.is("the mail", f.OneMail().To, "desk@example.org")
	f.olga.Get(request.URL.Path).Says("no encryption key", ".makela@mail.example.org")
}

func TestRulesSelectOwnersServicesBySource(t *testing.T) {
	f := setUp(t)
	f.Configure(sitetest.MailSettings + `mfa: {duties: []}
release: [{name: saml, source: registered, attributes: [sn]}, {name: clients, source: oidc, deny: [mail]}]`)
	s := f.NewService(sitetest.Service{Name: "booking"})
	f.approve(describe(f.paste("", s)).Submit())
	got := s.SignIn(f.marco).Attributes
	f.is("the service", []int{len(got["sn"]), len(got["mail"])}, "[1 1]")
	f.is("one that an operator added", f.AddService(sitetest.Service{Name: "wiki"}).SignIn(f.marco).Attributes["sn"], "[]")

	f.approve(describe(f.marco.Get(home+"/describe")).Set("client_id", "notes").Set("redirect_uris", "https://notes.example.com/").Submit())
	made, err := f.Registry().RenewOwnSecret(t.Context(), sitetest.Operator, "notes")
	f.Must(err)
	f.is("the client", f.RegisteredClient("notes", made.Secret).SignIn(f.marco, sitetest.Params{"scope": "openid email"}).UserInfo().OK().Get("email"), "")
}

func TestAServiceThatIsHandedOverKeepsIdentifiersAndConsents(t *testing.T) {
	f := setUp(t)
	f.Configure(sitetest.MailSettings + "mfa: {duties: []}\nrelease: [{name: all, services: '*', attributes: [mail, pairwise-id]}]")
	s := f.AddService(sitetest.Service{Name: "booking"})
	before := s.SignIn(f.marco).Attributes
	request, err := f.Registry().RequestService(t.Context(), sitetest.Operator, registry.ServiceRequest{Owner: "marco", TakeOver: true, Spec: registry.ServiceSpec{
		Metadata: string(s.Metadata()), Name: "Booking", Purpose: "Books rooms.", PrivacyURL: s.URL() + "/privacy", Contact: "it@example.org",
	}})
	f.Must(err)
	_, err = f.Registry().Decide(t.Context(), sitetest.Operator, request.ID, registry.Verdict{Approve: true})
	f.Must(err)
	message := s.Request(sitetest.Request{})
	f.is("without a consent page", message.Receive(message.Send(f.marco)).Attributes, before)
}

func TestOurOwnServiceProviderIsNotTakenOver(t *testing.T) {
	f := setUp(t)
	form := f.marco.Get(home+"/form").Form("consumer").Set("entity_id", f.Server.Site().Services().SAML.Settings.Home.EntityID)
	describe(form.Set("consumer", "https://booking.example.com/acs").Submit()).Submit().Says("that of another service")
}

func TestOperatorsHearWhenASourceGainsAnOwnersID(t *testing.T) {
	f := setUp(t)
	same, other, client := f.NewService(sitetest.Service{Name: "same"}), f.NewService(sitetest.Service{Name: "other"}), f.NewService(sitetest.Service{Name: "client"})
	f.approve(describe(f.paste("", same)).Submit())
	f.approve(describe(f.paste("", other)).Submit())
	f.approve(describe(f.marco.Get(home+"/describe")).Set("client_id", client.EntityID()).Set("redirect_uris", client.URL()+"/callback").Submit())

	var sources []string
	for _, s := range []*sitetest.Service{same, client, f.NewService(sitetest.Service{Name: "other", Consumers: []sitetest.Consumer{{Path: "/real"}}})} {
		f.WriteFile(s.Name+".xml", s.Metadata())
		sources = append(sources, fmt.Sprintf("{name: %s, file: %[1]s.xml}", s.Name))
	}
	f.Configure(sitetest.MailSettings + "mfa: {duties: []}\nmetadata: [" + strings.Join(sources, ", ") + "]\n")
	f.is("whose endpoint counts", other.SignIn(f.marco).Consumer, other.URL()+"/acs")
	var subjects []string
	for _, finding := range f.Server.Site().Check(t.Context()) {
		if finding.Severity == idp.SeverityWarning && strings.HasPrefix(finding.Message, "the source ") {
			subjects = append(subjects, finding.Subject)
		}
	}
	f.is("check", subjects, []string{"service " + other.EntityID(), "service " + client.EntityID()})
	f.olga.Get("/console").Says("with other addresses or keys", "until the client is removed")
	f.Must(f.Server.Site().RunDue(t.Context()))
	f.is("mails", len(slices.DeleteFunc(f.Mail(), func(m idp.Mail) bool { return !strings.Contains(m.Body, "the source ") })), 2)
}
