package oidc_test

import (
	"net/http"
	"net/url"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// FuzzStrangersCall sends forms to the endpoints for clients. Without a secret that the site has
// given out, each is refused as the caller's fault.
func FuzzStrangersCall(f *testing.F) {
	site := sitetest.New(f, "")
	site.AddClient(registry.Client{ID: "app"})
	site.AddClient(registry.Client{ID: "spa", Public: true})
	site.PublishedKeys() // the first key is made here, and not within an input's time
	f.Add("grant_type=authorization_code&client_id=spa&code=a.b&redirect_uri=c&code_verifier="+sitetest.Verifier, "")
	f.Add("grant_type=refresh_token&client_id=spa&refresh_token=a.b.c&scope=openid", "")
	f.Add("grant_type=urn:ietf:params:oauth:grant-type:device_code&device_code=a&token=.", "Basic YXBwOg==")
	f.Add("client_assertion=eyJhbGciOiJub25lIn0.eyJpc3MiOiJhcHAifQ.&token=a&"+
		"client_assertion_type=urn:ietf:params:oauth:client-assertion-type:jwt-bearer", "Bearer a.")
	f.Fuzz(func(t *testing.T, body, authorization string) {
		form, _ := url.ParseQuery(body)
		for _, path := range []string{"/oidc/token", "/oidc/userinfo", "/oidc/introspect", "/oidc/device"} {
			reply := site.In(t).Fetch(http.MethodPost, path, http.Header{"Authorization": {authorization}}, form)
			if reply.Status/100 != 4 {
				t.Errorf("%s: status %d, %v", path, reply.Status, reply.JSON)
			}
		}
	})
}
