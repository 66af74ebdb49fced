package flow_test

import (
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestAPasskeyIsMadeWithoutAttestationForOneHost(t *testing.T) {
	f, _, page := setUp(t, "").challenged()
	asked := f.browser.Post("/signin/passkey/options", page.Form("credential").Fields).Body
	equal(t, "no attestation in "+asked, strings.Contains(asked, `"attestation":"none"`), true)
	key := &sitetest.Passkey{}
	page.UsePasskey(key)
	equal(t, "the host", f.Browser().Get("/signin").PasskeyOptions().RPID, "idp.example.org")

	f.Configure("url: https://login.example.org")
	login := f.Browser().Get("/signin")
	options := login.PasskeyOptions()
	equal(t, "the new host", options.RPID, "login.example.org")
	options.RPID = "idp.example.org" // an authenticator signs for the host that the key was made for
	login.AnswerPasskey(key, options).Submit().Says(didNotWork)
}
