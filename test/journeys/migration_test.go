//go:build interop

package journeys_test

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// Pedell takes over SimpleSAMLphp's port, path, entityID, key and salt. The service asks as before.
func TestMovingFromSimpleSAMLphp(t *testing.T) {
	t.Parallel()
	const (
		persistent = `<NameIDPolicy Format="urn:oasis:names:tc:SAML:2.0:nameid-format:persistent" AllowCreate="true"/>`
		targetedID = "urn:oid:1.3.6.1.4.1.5923.1.1.1.10"
		path       = "/simplesaml/saml2/idp/SSOService.php"
	)
	old := rig.NewPeer(t, "simplesamlphp-idp", "", "IDP_TARGETED_ID=1")
	service := samltest.Service{EntityID: "https://wiki.example.com/sp", Consumer: "https://wiki.example.com/acs"}
	metadata := rig.WriteFile(t, t.TempDir(), "sp.xml", service.Metadata())
	// signIn returns the issuer, the NameID and eduPersonTargetedID of a response that the old key has signed.
	signIn := func(t *testing.T, person rig.Person) []string {
		t.Helper()
		request, visitor := samltest.NewRequest(time.Now()), samltest.NewVisitor(person)
		request.Children = persistent
		response := visitor.Finish(t, visitor.Open(t, service.URLAt(t, old.URL()+path, request))).Response(t)
		rig.Check(t, samltest.Verify(t, filepath.Join(old.Dir, "signing.crt"), "Response", response))
		a := samltest.Parse(t, response).Assertion
		return append([]string{a.Issuer, a.NameID.Format, a.NameID.Value}, a.Values()[targetedID]...)
	}
	var before []string
	if !t.Run("before", func(t *testing.T) {
		old.Start(t, metadata)
		if before = signIn(t, rig.Person{Username: "alice", Password: "alice-password"}); len(before) != 4 || len(before[2]) != 40 {
			t.Fatalf("SimpleSAMLphp gave %q", before)
		}
	}) {
		return
	}

	site := rig.NewSite(t, "")
	site.Address = old.Address
	site.Configure(t, "old", `url: %s
listen: %s
entity_id: %[1]s/idp
keys:
  signing: {cert: %[3]s/signing.crt, key: %[3]s/signing.key}
  encryption: {cert: %[3]s/signing.crt, key: %[3]s/signing.key}
saml: {paths: {redirect: %[4]s}}
identifiers: {compute: simplesamlphp, source: uid, salt_file: %[3]s/salt, targeted_id: TargetedID}
release: [{source: local, attributes: eduPersonTargetedID}]`, old.URL(), old.Listen(), old.Dir, path)
	site.Run(t, "service", "add", metadata)
	alice := site.AddPerson(t, "alice")
	site.Serve(t)
	if after := signIn(t, alice); !slices.Equal(after, before) {
		t.Errorf("SimpleSAMLphp gave %q, and Pedell gives %q", before, after)
	}
	site.Run(t, "person", "rename", "alice", "alice.smith")
	alice.Username = "alice.smith"
	if after := signIn(t, alice); !slices.Equal(after, before) {
		t.Errorf("SimpleSAMLphp gave %q, and after a rename Pedell gives %q", before, after)
	}
}
