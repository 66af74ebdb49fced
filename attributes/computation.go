package attributes

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"strconv"
)

// A Computation is another identity provider's formula for identifiers. Source is the person's
// value that it starts from.
type Computation func(service, source string) string

// Digests are the hash functions for [ShibbolethID], by name.
func Digests() map[string]func() hash.Hash {
	return map[string]func() hash.Hash{"sha1": sha1.New, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New}
}

// Encodings are the spellings of a [ShibbolethID], by name.
func Encodings() map[string]func([]byte) string {
	return map[string]func([]byte) string{"base32": base32.StdEncoding.EncodeToString, "base64": base64.StdEncoding.EncodeToString}
}

// ShibbolethID is Shibboleth's computed id. In base32 it is also the left part of its pairwise-id.
func ShibbolethID(salt string, digest func() hash.Hash, encode func([]byte) string) Computation {
	return func(service, source string) string {
		h := digest()
		h.Write([]byte(service + "!" + source + "!" + salt))
		return encode(h.Sum(nil))
	}
}

// SimpleSAMLNameID is SimpleSAMLphp's saml:PersistentNameID at the given entityID.
func SimpleSAMLNameID(salt, entityID string) Computation {
	return func(service, source string) string {
		sum := sha1.Sum([]byte("uidhashbase" + salt + counted(entityID) + counted(service) + counted(source) + salt))
		return hex.EncodeToString(sum[:])
	}
}

// SimpleSAMLTargetedID is SimpleSAMLphp's core:TargetedID at the given entityID.
func SimpleSAMLTargetedID(salt, entityID string) Computation {
	within := func(set, id string) string {
		if id == "" {
			return ""
		}
		return "set" + counted(set) + "set" + counted(id)
	}
	plain := SimpleSAMLNameID(salt, within("saml20-idp-hosted", entityID))
	return func(service, source string) string { return plain(within("saml20-sp-remote", service), source) }
}

// SimpleSAMLPairwiseID is the left part of SimpleSAMLphp's saml:PairwiseID.
func SimpleSAMLPairwiseID(salt string) Computation {
	return func(service, source string) string {
		mac := hmac.New(sha256.New, []byte(salt))
		mac.Write([]byte(source + "|" + service))
		return hex.EncodeToString(mac.Sum(nil))
	}
}

func counted(text string) string { return strconv.Itoa(len(text)) + ":" + text }

// FitsSubject reports whether a value may stand before the @ of a subject-id or pairwise-id.
func FitsSubject(value string) bool { return len(value) <= 127 && subjectSyntax.MatchString(value) }

// Values returns what a person has of an attribute, before any rule is heard.
func (p *Policy) Values(person Person, name Name) []string {
	r := resolver{Policy: p, person: person, affiliations: toStrings(Implied(person.Affiliations))}
	return r.resolve(name).values
}
