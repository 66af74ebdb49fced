package idp_test

import (
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestHSTSCoversSubdomainsOnlyIfSet(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	for yaml, want := range map[string]string{
		"": "max-age=31536000", "hsts: {subdomains: true}": "max-age=31536000; includeSubDomains",
	} {
		site.Configure(yaml)
		if got := site.Browser().Get("/signin").Header.Get("Strict-Transport-Security"); got != want {
			t.Errorf("with %q: got %q, want %q", yaml, got, want)
		}
	}
}
