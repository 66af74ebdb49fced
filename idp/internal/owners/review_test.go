package owners_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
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
