package flow_test

import (
	"testing"

	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/sitetest"
)

func TestAHomeSignsWithSHA1OnlyWhereTheSiteAllowsIt(t *testing.T) {
	h := withHome(t).linked()
	key := sitetest.OtherRSAKey()
	key.Algorithm = "http://www.w3.org/2000/09/xmldsig#rsa-sha1"
	equal(t, "by default", h.setOut().answer(reply{key: key}).Title, untrusted)
	h.Configure(homeSettings + "\nsaml: {allow_sha1: true}")
	equal(t, "if allowed", h.setOut().answer(reply{key: key}).Title, arrived)
	for rsa15, want := range map[bool]string{false: arrived, true: untrusted} {
		equal(t, "rsa-1_5 stays refused", h.setOut().answer(reply{cipher: xmlenc.AES128GCM, rsa15: rsa15}).Title, want)
	}
}
