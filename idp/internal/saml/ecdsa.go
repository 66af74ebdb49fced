package saml

import (
	"encoding/asn1"
	"encoding/base64"
	"math/big"
	"net/http"
	"net/url"
	"strings"
)

// withASN1Signature returns the request with the ECDSA signature in its query, if it has one, in
// ASN.1. The library reads only that, but XML Signature defines these algorithms as r and s side
// by side, and services send either. The signed values stay as they came.
func withASN1Signature(r *http.Request) *http.Request {
	if !strings.Contains(r.URL.RawQuery, "ecdsa-") {
		return r
	}
	pairs := strings.Split(r.URL.RawQuery, "&")
	for i, pair := range pairs {
		if value, ok := strings.CutPrefix(pair, "Signature="); ok {
			pairs[i] = "Signature=" + toASN1(value)
		}
	}
	r = r.Clone(r.Context())
	r.URL.RawQuery = strings.Join(pairs, "&")
	return r
}

// toASN1 returns a query value as it is unless it holds r and s for P-256, P-384 or P-521.
func toASN1(value string) string {
	text, _ := url.QueryUnescape(value) // the library reports a bad escape
	raw, err := base64.StdEncoding.DecodeString(text)
	if size := len(raw); err != nil || size != 2*32 && size != 2*48 && size != 2*66 {
		return value
	}
	half := len(raw) / 2
	der, err := asn1.Marshal([]*big.Int{new(big.Int).SetBytes(raw[:half]), new(big.Int).SetBytes(raw[half:])})
	if err != nil {
		return value
	}
	return url.QueryEscape(base64.StdEncoding.EncodeToString(der))
}
