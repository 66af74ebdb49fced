package flow_test

import (
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestAHomeSignsWithSHA1OnlyWhereTheSiteAllowsIt(t *testing.T) {
	h := withHome(t).linked()
	key := sitetest.OtherRSAKey()
	key.Algorithm = "http://www.w3.org/2000/09/xmldsig#rsa-sha1"
	equal(t, "by default", h.setOut().answer(reply{key: key}).Title, untrusted)
	h.Configure(homeSettings + "\nsaml: {allow_sha1: true}")
	equal(t, "if allowed", h.setOut().answer(reply{key: key}).Title, arrived)
}
