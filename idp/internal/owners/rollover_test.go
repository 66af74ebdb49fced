package owners_test

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"net/url"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/metadata"
	"pedell/registry"
)

func TestTheAggregateKeepsItsSignerThroughARollover(t *testing.T) {
	f := setUp(t)
	f.approve(describe(f.paste("", f.NewService(sitetest.Service{Name: "booking"}))).Submit())
	verifies := func(cert *x509.Certificate) bool {
		holds := func(path string) bool {
			_, err := metadata.Read(bytes.NewBufferString(f.Browser().Get(path).Body),
				metadata.Options{Keys: []crypto.PublicKey{cert.PublicKey}, Now: f.Clock.Now()})
			return err == nil
		}
		aggregate := holds("/saml/services.xml")
		f.is("an MDQ answer verifies", holds("/saml/mdq/entities/"+url.PathEscape("https://booking.example.com/sp")), aggregate)
		return aggregate
	}
	// The site's other key stands in for a new one, which takes seconds to make.
	old, fresh := f.Certificate("signing"), f.Certificate("encryption")
	publish := idp.KeyStep{Use: registry.UseSigning, Step: registry.StepPublish}
	publish.From.Cert, publish.From.Key = f.Dir+"/keys/encryption.crt", f.Dir+"/keys/encryption.key"
	status, err := f.Server.Site().Keys().Take(t.Context(), sitetest.Operator, publish)
	f.Must(err)
	f.is("the advice names the aggregate", strings.Contains(strings.Join(status.Advice, " "), "unpin \"aggregate\""), true)
	f.KeyStep(registry.UseSigning, registry.StepSwitch)
	f.is("after the switch", []bool{verifies(old), verifies(fresh)}, "[true false]")
	f.Must(f.Registry().UnpinKey(t.Context(), sitetest.Operator, registry.AggregatePin))
	f.is("without the pin", []bool{verifies(old), verifies(fresh)}, "[false true]")
}
