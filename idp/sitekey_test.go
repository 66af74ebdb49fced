package idp_test

import (
	"os"
	"path/filepath"
	"testing"

	"pedell/idp/internal/keys"
	"pedell/idp/internal/sitetest"
)

func TestANewSiteKeyKeepsSessionsAndIdentifiers(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, `release: [{name: ids, services: "*", attributes: [pairwise-id]}]`)
	site.AddPerson("aino", "staff")
	wiki, browser := site.AddService(sitetest.Service{Name: "wiki"}), site.SignedIn("aino")
	before := wiki.SignIn(browser).Attributes["pairwise-id"][0]
	leftOpen := wiki.Request(sitetest.Request{}).Send(site.Browser())

	old := must(os.ReadFile(filepath.Join(site.Dir, "keys/site.key")))
	site.WriteFile("keys/site.key", append([]byte(keys.NewSiteKey().Encode()+"\n"), old...))
	site.Must(site.Server.Reload(t.Context()))
	if after := wiki.SignIn(browser).Attributes["pairwise-id"][0]; after != before {
		t.Errorf("the identifier %s became %s", before, after)
	}
	if leftOpen.SignIn("aino").Has("SAMLResponse") {
		t.Error("a request that was sealed with the old key got an answer")
	}
}
