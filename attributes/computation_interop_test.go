//go:build interop

package attributes

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestComputationsAgreeWithTheVectors(t *testing.T) {
	data, err := os.ReadFile(filepath.Join(os.Getenv("PEDELL_TEST_DATA"), "id-vectors.json"))
	if err != nil {
		t.Fatalf("PEDELL_TEST_DATA: %v", err)
	}
	var vectors []struct {
		Kind, SP, IDP, Source, Salt, Algorithm, Encoding, Scope, Expected string
		SaltHex                                                           string `json:"salt_hex"`
	}
	if err := json.Unmarshal(data, &vectors); err != nil {
		t.Fatal(err)
	}
	kinds := map[string]bool{}
	for _, v := range vectors {
		salt, err := hex.DecodeString(v.SaltHex)
		if err != nil {
			t.Fatal(err)
		}
		compute := map[string]Computation{
			"shibboleth-computed":   ShibbolethID(string(salt), Digests()[v.Algorithm], Encodings()[strings.ToLower(v.Encoding)]),
			"ssp-persistent-nameid": SimpleSAMLNameID(v.Salt, v.IDP),
			"ssp-targetedid":        SimpleSAMLTargetedID(v.Salt, v.IDP),
			"ssp-pairwise-id":       SimpleSAMLPairwiseID(v.Salt),
		}[v.Kind]
		if compute == nil { // the hashes of Shibboleth's stored consents
			continue
		}
		kinds[v.Kind] = true
		if got, want := compute(v.SP, v.Source), strings.TrimSuffix(v.Expected, "@"+v.Scope); got != want {
			t.Errorf("%s of %s: got %s, want %s", v.Kind, v.Source, got, want)
		}
	}
	if len(kinds) != 4 {
		t.Errorf("the vectors cover only %v", kinds)
	}
}
