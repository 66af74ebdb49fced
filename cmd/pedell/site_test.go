package main

import (
	"crypto/tls"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
)

// expect runs a command, whose two outputs together must match each pattern.
func expect(t *testing.T, status int, args []string, patterns ...string) {
	t.Helper()
	var output strings.Builder
	if got := run(t.Context(), args, os.Stdin, &output, &output); got != status {
		t.Errorf("%v: exit status %d, want %d\n%s", args, got, status, &output)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(output.String()) {
			t.Errorf("%v: no match for %#q in\n%s", args, pattern, &output)
		}
	}
}

// People can be entered while the signer's certificate is still missing, and nothing is fetched without it.
func TestInitSaysWhatComesNext(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new site")
	in := func(line string) []string { return append(strings.Fields(line), "--site", dir) }
	expect(t, 0, in("init --url https://idp.example.org --scope example.org --federation haka"),
		`^Save it as .*haka\.pem$`, `^ +cd '.*new site'$`, `^ +pedell person add USERNAME .*--role staff`,
		`^ +pedell duty add USERNAME operator$`, `https://idp\.example\.org/console`)
	expect(t, exitFailed, in("check"), `^error +source haka: the signer's certificate is missing`)
	expect(t, 0, in("person add ada --given-name Ada --family-name Lind --role staff"))
	expect(t, 0, in("duty add ada operator"), "duty operator")
	expect(t, 0, in("audit"), ` EES?T +grant.add`)
}

func TestMetadataVerify(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, writeSite(dir, ""))
	cert, file := filepath.Join(dir, "keys", "signing.crt"), filepath.Join(dir, "aggregate.xml")
	pair, err := tls.LoadX509KeyPair(cert, filepath.Join(dir, "keys", "signing.key"))
	must(t, err)
	document := etree.NewDocument()
	_, service, _ := strings.Cut(readFile(t, "testdata/script/site.txtar"), "-- sp.xml --\n")
	must(t, document.ReadFromString(`<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" ID="a" `+
		`validUntil="2020-06-01T00:00:00Z">`+service+`</EntitiesDescriptor>`))
	signature, err := dsig.NewDefaultSigningContext(dsig.TLSCertKeyStore(pair)).ConstructSignature(document.Root(), true)
	must(t, err)
	document.Root().InsertChildAt(0, signature)
	must(t, document.WriteToFile(file))

	verify := func(flags ...string) []string {
		return append([]string{"metadata", "verify", file, "--cert"}, flags...)
	}
	expect(t, 0, verify(cert, "--at", "2020-05-31", "--json"), `"entities": 1,`, `"services": 1,`, `"unusable": \[\]`)
	expect(t, 0, verify(cert, "--at", "2020-05-31"), `^Valid until +2020-06-01 00:00:00 UTC$`)
	expect(t, exitFailed, verify(cert), "pass --at")
	expect(t, exitFailed, verify(filepath.Join(dir, "keys", "encryption.crt"), "--at", "2020-05-31"), "signature")
}
