package idp_test

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestTheKeysAreInTheFilesThatTheSettingsName(t *testing.T) {
	s := newConfigured(t, "")
	signing, encryption := s.Certificate("signing"), s.Certificate("encryption")
	s.Configure("keys: {signing: {cert: keys/encryption.crt, key: keys/encryption.key}, encryption: {cert: keys/signing.crt, key: keys/signing.key}}")
	s.is("swapped", []bool{s.Certificate("signing").Equal(encryption), s.Certificate("encryption").Equal(signing)}, "[true true]")
	s.is("a response", s.AddService(sitetest.Service{Name: "wiki"}).SignIn(s.SignedIn("aino")).Status, "Success")
}

func TestAllowingSHA1SignsWithItOnlyAsALastResortAndNeverWithMD5(t *testing.T) {
	s := newConfigured(t, "saml: {allow_sha1: true}")
	const sha1, more = "http://www.w3.org/2000/09/xmldsig#rsa-sha1", "http://www.w3.org/2001/04/xmldsig-more#"
	b := s.SignedIn("aino")
	for want, declared := range map[string][]string{sha1: {sha1}, more + "rsa-sha512": {sha1, more + "rsa-sha512"}, more + "rsa-sha256": {more + "rsa-md5"}} {
		got := s.AddService(sitetest.Service{Name: "old", SigningMethods: declared}).SignIn(b).Response
		s.is("the method", got.FindElement("//SignatureMethod").SelectAttrValue("Algorithm", ""), want)
	}
}

func TestAnIDTokenHasTheTokenLifetime(t *testing.T) {
	s := newConfigured(t, "oidc: {token_lifetime: 5m}")
	claims := s.AddClient(registry.Client{ID: "app"}).SignIn(s.SignedIn("aino"), nil).IDToken()
	s.is("exp", claims["exp"], float64(s.Clock.Now().Unix()+300))
}

func TestProfilesAreNotServedByDefault(t *testing.T) {
	port := loopback(t)
	address := port.Addr().String()
	if err := port.Close(); err != nil {
		t.Fatal(err)
	}
	s := sitetest.New(t, "metrics: {listen: '"+address+"'}")
	ours, theirs := net.Pipe()
	s.Connect(theirs) // which returns once both listeners are open
	s.Must(ours.Close())
	for path, want := range map[string]int{"/metrics": http.StatusOK, "/debug/pprof/": http.StatusNotFound} {
		response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address+path, nil)))
		s.Must(err)
		if response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s: status %d", path, response.StatusCode)
		}
	}
}

func TestTheOrganisationsNameAndLogoAreOnPagesAndInOurMetadata(t *testing.T) {
	s := newConfigured(t, "")
	const logo = `<svg xmlns="http://www.w3.org/2000/svg" width="80" height="60"/>`
	s.is("the built-in logo", strings.HasPrefix(s.Browser().Get("/logo").Header.Get("Content-Type"), "image/"), true)
	s.WriteFile("logo.svg", []byte(logo))
	s.Configure("organization: {logo: logo.svg, name: {en: Example School, de: Schule Beispiel}, description: {en: Small, de: Klein}}")
	s.is("the logo", s.Browser().Get("/logo").Body, logo)
	s.Browser().Get("/signin").Says("Example School")
	s.Browser().Get("/signin?lang=de").Says("Schule Beispiel")
	s.Browser().Get("/saml/metadata").Says(`xml:lang="de">Schule Beispiel<`, `xml:lang="de">Klein<`, s.URL+"/logo")
}

func TestOurMetadataAssertsSirtfiOnlyAsSet(t *testing.T) {
	s := newConfigured(t, "")
	for key, want := range map[string]string{"": "[false false]", "sirtfi: 1": "[true false]", "sirtfi: 2": "[true true]"} {
		s.Configure("contacts: {security: cert@example.org}\n" + key)
		ours := s.Browser().Get("/saml/metadata").Body
		s.is("with "+key, []bool{strings.Contains(ours, "refeds.org/sirtfi<"), strings.Contains(ours, "refeds.org/sirtfi2<")}, want)
	}
}

func TestAnOwnerReachesOnlyThePrivateNetworksThatAreAllowed(t *testing.T) {
	t.Parallel()
	ctx, dir := t.Context(), t.TempDir()
	host := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer host.Close()
	site := sitetest.New(t, "") // whose own calls never reach a socket
	site.Must(os.CopyFS(dir+"/keys", os.DirFS(site.Dir+"/keys")))
	configure := func(yaml string) {
		site.Must(os.WriteFile(dir+"/pedell.yaml", []byte("url: https://idp.example.org\nscope: example.org\nroles: {staff: {affiliations: staff}}\n"+yaml), 0o600))
	}
	configure("")
	server := must(idp.NewServer(ctx, dir, idp.Options{Clock: site.Clock.Now, Log: io.Discard}))
	defer server.Close()
	r := server.Site().Registry()
	aino := must(r.AddPerson(ctx, sitetest.Operator, registry.NewPerson{
		Details: registry.Details{GivenName: "Aino", FamilyName: "Aalto"}, Roles: []registry.Role{{Kind: "staff"}},
	})).Username
	must(r.SetPassword(ctx, sitetest.Operator, aino, sitetest.Password))
	owner := registry.SignedIn(must(r.Authenticate(ctx, registry.Attempt{Username: aino, Password: sitetest.Password})).Token, netip.IPv6Loopback())
	fetch := func() error { return errOf(server.Site().Services().FetchForOwner(ctx, owner, host.URL)) }

	refuses(t, fetch(), "from public addresses")
	configure("outbound: {allowed_networks: 127.0.0.0/8}")
	site.Must(server.Reload(ctx))
	site.Must(fetch())
}
