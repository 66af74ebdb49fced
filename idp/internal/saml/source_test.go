package saml_test

import (
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

func TestWhoseEntityCountsAndWhatItInherits(t *testing.T) {
	f := setUp(t, "")
	at := func(path string) service { return service{Name: "sp", Consumers: []sitetest.Consumer{{Path: path}}} }
	first, second := f.NewService(at("/first")), f.NewService(at("/second"))
	f.WriteFile("first.xml", first.Metadata())
	f.WriteFile("second.xml", second.Metadata())
	const rule = `release: [{name: sp, services: "https://sp.example.com/sp", attributes: [mail, pairwise-id]}]`
	f.Configure("metadata: [{name: first, file: first.xml}, {name: second, file: second.xml}]\n" + rule)
	before := first.SignIn(f.browser)
	equal(t, "the endpoint and attributes", []any{before.Consumer, len(before.Attributes["pairwise-id"]), before.Attributes["mail"]}, []any{first.URL() + "/first", 1, []string{ainoMail}})

	f.Configure("metadata: [{name: second, file: second.xml}]\n" + rule)
	after := second.Ask(f.browser, request{}) // no consent page comes between
	equal(t, "from the next source", []any{after.Consumer, after.Attributes}, []any{second.URL() + "/second", before.Attributes})

	f.Configure(rule)
	own := f.AddService(at("/own"))
	f.Configure("metadata: [{name: second, file: second.xml}]\n" + rule)
	equal(t, "registered here", own.SignIn(f.browser).Consumer, own.URL()+"/own")
	second.Request(request{Attributes: attributes{"AssertionConsumerServiceURL": second.URL() + "/second"}}).Send(f.browser).Notice(web.BadRequest)
}

func TestAnySourceCanClaimAGroupOrACategory(t *testing.T) {
	f := setUp(t, "")
	sp := f.NewService(service{Name: "sp", EntityAttributes: attributes{"http://macedir.org/entity-category": "http://refeds.org/category/research-and-scholarship"}})
	f.WriteFile("other.xml", []byte(`<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" Name="urn:example:trusted">`+string(sp.Metadata())+`</EntitiesDescriptor>`))
	f.Configure("metadata: [{name: other, file: other.xml}]\nrelease: [{name: trusted, group: 'urn:example:trusted', attributes: [uid]}]")
	got := sp.SignIn(f.browser).Attributes
	equal(t, "by its group, and by its category", [][]string{got["uid"], got["mail"]}, [][]string{{"aino"}, {ainoMail}})
}
