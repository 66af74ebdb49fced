package saml_test

import (
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rsa"
	"encoding/base64"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

// Each answer is opened twice: by the test service with xmlenc, and here with the hashes that are expected.
func TestKeyTransportHasTheServicesParameters(t *testing.T) {
	f := setUp(t, "")
	const older, newer, sha1, sha256 = xenc + "rsa-oaep-mgf1p", xenc11 + "rsa-oaep", crypto.SHA1, crypto.SHA256
	digests := map[crypto.Hash]string{sha1: dsig + "sha1", sha256: xenc + "sha256"}
	masks := map[crypto.Hash]string{sha1: xenc11 + "mgf1sha1", sha256: xenc11 + "mgf1sha256"}
	digest := func(uri string) string { return `<ds:DigestMethod Algorithm="` + uri + `"/>` }
	mask := `<MGF xmlns="` + xenc11 + `" Algorithm="` + masks[sha256] + `"/>`
	listing := func(f fixture, method, parameters string) *service {
		key := sitetest.RSAKey().For("encryption", method)
		key.Parameters = parameters
		return f.AddService(service{Name: "sp", Keys: keys{key}})
	}
	for name, c := range map[string]struct {
		method, parameters string
		digest, mask       crypto.Hash
	}{
		"older":                  {older, "", sha1, sha1},
		"older with SHA-1":       {older, digest(digests[sha1]), sha1, sha1},
		"older with SHA-256":     {older, digest(digests[sha256]), sha256, sha1},
		"older has a fixed mask": {older, digest(digests[sha256]) + mask, sha256, sha1},
		"newer":                  {newer, "", sha1, sha1},
		"newer with SHA-256":     {newer, digest(digests[sha256]), sha256, sha1},
		"newer with a mask":      {newer, mask, sha1, sha256},
		"newer with both":        {newer, digest(digests[sha256]) + mask, sha256, sha256},
	} {
		f.run(t, name, func(t *testing.T, f fixture) {
			response := listing(f, c.method, c.parameters).SignIn(f.browser).Response
			want := []string{c.method, digests[c.digest], map[string]string{newer: masks[c.mask]}[c.method]}
			const method = "//EncryptedKey/EncryptionMethod"
			equal(t, "stated", []string{algorithm(response, method), algorithm(response, method+"/DigestMethod"), algorithm(response, method+"/MGF")}, want)

			value := func(of string) []byte {
				data, err := base64.StdEncoding.DecodeString(response.FindElement("//" + of + "/CipherData/CipherValue").Text())
				f.Must(err)
				return data
			}
			key, err := sitetest.RSAKey().Signer.(*rsa.PrivateKey).Decrypt(nil, value("EncryptedKey"), &rsa.OAEPOptions{Hash: c.digest, MGFHash: c.mask})
			f.Must(err)
			block, err := aes.NewCipher(key)
			f.Must(err)
			gcm, err := cipher.NewGCMWithRandomNonce(block)
			f.Must(err)
			plain, err := gcm.Open(nil, nil, value("EncryptedData"), nil)
			f.Must(err)
			equal(t, "an assertion", strings.HasPrefix(string(plain), "<saml:Assertion"), true)
		})
	}
	listing(f, newer, digest(xenc+"ripemd160")).Request(request{}).Send(f.Browser()).Notice(web.UnusableService).Says("ripemd160")
}
