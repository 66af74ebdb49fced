//go:build interop

package journeys_test

import (
	"encoding/base64"
	"regexp"
	"testing"

	"pedell/test/internal/rig"
)

// A federation's copy of an earlier provider's metadata may list no algorithms; see docs/migrating.md.
func TestShibbolethSignsWithSHA1UnlessOurMetadataListsBetter(t *testing.T) {
	t.Parallel()
	ours := rig.NewSite(t, "").Metadata(t)
	for want, metadata := range map[string][]byte{"rsa-sha256": ours, "rsa-sha1": regexp.MustCompile(`<alg:\w+Method [^>]*/>`).ReplaceAll(ours, nil)} {
		sp := rig.NewPeer(t, "shibboleth-sp", "", "SP_SIGN=1", "SP_BINDING=POST")
		sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", metadata))
		form := regexp.MustCompile(`name="SAMLRequest" value="([^"]*)"`).FindStringSubmatch(fetchFrom(t, "127.0.0.1", sp.URL()+"/Shibboleth.sso/Login"))
		if form == nil {
			t.Fatal("the service posts no request")
		}
		request, err := base64.StdEncoding.DecodeString(form[1])
		rig.Check(t, err)
		contains(t, string(request), want)
	}
}
