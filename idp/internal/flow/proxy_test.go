package flow_test

import (
	"crypto/rand"
	"testing"

	"pedell/idp/internal/sitetest"
)

// The manual tells operators what their proxy must pass.
func TestHowLongTheAddressesOfASignInAre(t *testing.T) {
	f := setUp(t, "")
	length := func(relayState string) int {
		_, login := f.send(f.wiki, sitetest.Request{RelayState: relayState, Post: true})
		return max(len(login.URL.String()), len(login.Form("password").Action))
	}
	if usual := length("back"); usual < 350 || usual > 450 {
		t.Errorf("an address takes %d characters, and not about 400", usual)
	}
	noise := make([]byte, 16<<10)
	rand.Read(noise)
	if longest := length(string(noise)); longest < 21<<10 || longest > 23<<10 {
		t.Errorf("with the longest RelayState, an address takes %d characters", longest)
	}
}

func TestVisitorsBehindAnUnnamedProxyShareOneLimit(t *testing.T) {
	f := setUp(t, "")
	from := func(address string) *sitetest.Page {
		b := f.Browser()
		b.Address = "10.0.0.1"
		b.Header.Set("X-Forwarded-For", address)
		return b.Get("/signin")
	}
	for range 10 {
		try(from("198.51.100.1"), "aino", "wrong")
	}
	equal(t, "another visitor gets in", from("198.51.100.2").SignIn("aino").Has("/signout"), false)
	f.Configure("proxies: 10.0.0.1")
	equal(t, "once the proxy is named", from("198.51.100.2").SignIn("aino").Has("/signout"), true)
}
