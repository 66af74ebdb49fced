package metadata

import "strings"

// vocabulary has the strings that recur in every federation's metadata. A packed entity holds a
// number in place of each. Only memory use depends on what is listed here.
var vocabulary = func() []string {
	words := []string{EntityCategory, entityCategorySupport, AssuranceCertification, SubjectIDRequirement}
	for _, family := range [][2]string{
		{"", "en de fi it sv technical support administrative security"},
		{"urn:oasis:names:tc:SAML:2.0:bindings:", "HTTP-POST HTTP-Redirect HTTP-POST-SimpleSign HTTP-Artifact SOAP PAOS"},
		{"urn:oasis:names:tc:SAML:1.0:profiles:", "browser-post artifact-01"},
		{"urn:oasis:names:tc:SAML:2.0:", "nameid-format:transient nameid-format:persistent attrname-format:uri"},
		{"urn:mace:shibboleth:1.0:", "nameIdentifier profiles:AuthnRequest attributeNamespace:uri"},
		{"urn:oid:", "2.5.4.3 2.5.4.4 2.5.4.42 0.9.2342.19200300.100.1.3 2.16.840.1.113730.3.1.241"},
		{"urn:oid:1.3.6.1.4.1.", "5923.1.1.1.1 5923.1.1.1.6 5923.1.1.1.7 5923.1.1.1.9 5923.1.1.1.10 25178.1.2.9"},
		{"", "givenName mail displayName schacHomeOrganization"},
		{"eduPerson", "Affiliation PrincipalName Entitlement ScopedAffiliation TargetedID"},
		{"http://www.w3.org/2001/04/xmlenc#", "sha256 sha512 aes128-cbc aes192-cbc aes256-cbc tripledes-cbc rsa-oaep-mgf1p"},
		{"http://www.w3.org/2009/", "xmlenc11#aes128-gcm xmlenc11#aes192-gcm xmlenc11#aes256-gcm xmlenc11#rsa-oaep xmldsig11#dsa-sha256"},
		{"http://www.w3.org/2001/04/xmldsig-more#", "sha224 sha384 rsa-sha256 rsa-sha384 rsa-sha512"},
		{"http://www.w3.org/2001/04/xmldsig-more#ecdsa-", "sha1 sha224 sha256 sha384 sha512"},
		{nsSignature, "sha1 rsa-sha1 dsa-sha1"},
		{"https://refeds.org/", "sirtfi sirtfi2 category/code-of-conduct/v2"},
		{"http://", "refeds.org/category/research-and-scholarship www.geant.net/uri/dataprotection-code-of-conduct/v1"},
	} {
		for ending := range strings.FieldsSeq(family[1]) {
			words = append(words, family[0]+ending)
		}
	}
	return words
}()

var wordNumbers = func() map[string]int {
	numbers := make(map[string]int, len(vocabulary))
	for i, word := range vocabulary {
		numbers[word] = i
	}
	return numbers
}()
