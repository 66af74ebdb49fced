package xmlsig

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	_ "crypto/sha1" // for crypto.Hash.New, as are the next two
	_ "crypto/sha256"
	_ "crypto/sha512"
	"fmt"
	"math/big"
)

const (
	moreSpace = "http://www.w3.org/2001/04/xmldsig-more#"

	minRSABits       = 2048
	minLegacyRSABits = 1024
	minCurveBits     = 256
)

// MaxRSABits bounds a key. A larger one would only serve to burn our time.
const MaxRSABits = 16384

var digestAlgorithms = map[string]crypto.Hash{
	signatureSpace + "sha1":                   crypto.SHA1,
	"http://www.w3.org/2001/04/xmlenc#sha256": crypto.SHA256,
	moreSpace + "sha384":                      crypto.SHA384,
	"http://www.w3.org/2001/04/xmlenc#sha512": crypto.SHA512,
}

type signatureAlgorithm struct {
	hash  crypto.Hash
	ecdsa bool
}

var signatureAlgorithms = map[string]signatureAlgorithm{
	signatureSpace + "rsa-sha1": {hash: crypto.SHA1},
	moreSpace + "rsa-sha256":    {hash: crypto.SHA256},
	moreSpace + "rsa-sha384":    {hash: crypto.SHA384},
	moreSpace + "rsa-sha512":    {hash: crypto.SHA512},
	moreSpace + "ecdsa-sha1":    {hash: crypto.SHA1, ecdsa: true},
	moreSpace + "ecdsa-sha256":  {hash: crypto.SHA256, ecdsa: true},
	moreSpace + "ecdsa-sha384":  {hash: crypto.SHA384, ecdsa: true},
	moreSpace + "ecdsa-sha512":  {hash: crypto.SHA512, ecdsa: true},
}

// verify finds the key that signed SignedInfo. Weakness is judged afterwards, so that nobody is
// told to allow SHA-1 for a signature that would fail anyway.
func (sig *signature) verify(policy Policy) (Seal, error) {
	h := sig.algorithm.hash.New()
	h.Write(sig.signedInfo)
	sum := h.Sum(nil)
	for _, key := range policy.Keys {
		if !sig.madeBy(key, sum) {
			continue
		}
		weakness := sig.weakness(key)
		if weakness != "" && !policy.AllowLegacy {
			return Seal{}, fmt.Errorf("%w: it uses %s", ErrLegacy, weakness)
		}
		return Seal{Key: key, Legacy: weakness != "", Digest: sig.digest}, nil
	}
	return Seal{}, fmt.Errorf("%w: no trusted key made it (has the signer a new certificate?)", ErrSignature)
}

func (sig *signature) madeBy(key crypto.PublicKey, sum []byte) bool {
	switch key := key.(type) {
	case *rsa.PublicKey:
		bits := key.N.BitLen()
		return !sig.algorithm.ecdsa && bits >= minLegacyRSABits && bits <= MaxRSABits &&
			rsa.VerifyPKCS1v15(key, sig.algorithm.hash, sum, sig.value) == nil
	case *ecdsa.PublicKey:
		// The value is r and s, each as long as the curve's order (XMLDSig 1.1, 6.4.3).
		bits := key.Params().BitSize
		size := (bits + 7) / 8
		return sig.algorithm.ecdsa && bits >= minCurveBits && len(sig.value) == 2*size &&
			ecdsa.Verify(key, sum, new(big.Int).SetBytes(sig.value[:size]), new(big.Int).SetBytes(sig.value[size:]))
	}
	return false
}

func (sig *signature) weakness(key crypto.PublicKey) string {
	if sig.algorithm.hash == crypto.SHA1 || sig.digestHash == crypto.SHA1 {
		return "SHA-1"
	}
	if key, ok := key.(*rsa.PublicKey); ok && key.N.BitLen() < minRSABits {
		return fmt.Sprintf("an RSA key of only %d bits", key.N.BitLen())
	}
	return ""
}
