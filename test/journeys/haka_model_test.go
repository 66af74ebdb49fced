//go:build interop

package journeys_test

import (
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"slices"
	"strings"
	"testing"

	"pedell/test/internal/rig"
)

// This file works out what each of Haka's services should get, without any of Pedell's code.

const (
	hakaUsername    = "aino"
	deniedAttribute = "nationalIdentificationNumber"
	// anyIdentifier stands for the random part of an identifier.
	anyIdentifier = "ID"
)

type hakaService struct {
	EntityID   string `xml:"entityID,attr"`
	Attributes []struct {
		Name   string   `xml:",attr"`
		Values []string `xml:"AttributeValue"`
	} `xml:"Extensions>EntityAttributes>Attribute"`
	Role struct {
		Protocols string `xml:"protocolSupportEnumeration,attr"`
		Keys      []struct {
			Use  string `xml:"use,attr"`
			Cert string `xml:"KeyInfo>X509Data>X509Certificate"`
		} `xml:"KeyDescriptor"`
		NameIDFormats []string `xml:"NameIDFormat"`
		Consumers     []struct {
			Binding   string `xml:",attr"`
			Location  string `xml:",attr"`
			IsDefault string `xml:"isDefault,attr"`
		} `xml:"AssertionConsumerService"`
		// No service has more than one set.
		Requested []struct {
			Name string `xml:",attr"`
		} `xml:"AttributeConsumingService>RequestedAttribute"`
	} `xml:"SPSSODescriptor"`
}

// readHaka returns the SAML 2 services that have a POST endpoint.
func readHaka(t *testing.T, path string) []hakaService {
	t.Helper()
	var aggregate struct {
		Entities []hakaService `xml:"EntityDescriptor"`
	}
	rig.Check(t, xml.Unmarshal(rig.ReadFile(t, path), &aggregate))
	return slices.DeleteFunc(aggregate.Entities, func(s hakaService) bool {
		return !strings.Contains(s.Role.Protocols, "urn:oasis:names:tc:SAML:2.0:protocol") || s.consumer() == ""
	})
}

// consumer returns the default POST endpoint (SAML Metadata, section 2.2.3).
func (s hakaService) consumer() string {
	first := map[string]string{}
	for _, c := range slices.Backward(s.Role.Consumers) {
		if c.Binding == "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" {
			first[c.IsDefault] = strings.TrimSpace(c.Location)
		}
	}
	return cmp.Or(first["true"], first[""], first["false"])
}

func (s hakaService) encryptionCerts() []string {
	var certs []string
	for _, key := range s.Role.Keys {
		if key.Use != "signing" {
			certs = append(certs, strings.Join(strings.Fields(key.Cert), ""))
		}
	}
	return certs
}

// computed is what docs/attributes.md promises for a student at a Finnish university.
var computed = values{
	"uid":                         {hakaUsername},
	"eduPersonPrincipalName":      {hakaUsername + "@" + rig.Scope},
	"mail":                        {rig.Person{Username: hakaUsername}.Mail()},
	"givenName":                   {rig.GivenName},
	"sn":                          {rig.FamilyName},
	"cn":                          {rig.GivenName + " " + rig.FamilyName},
	"displayName":                 {rig.GivenName + " " + rig.FamilyName},
	"preferredLanguage":           {"fi"},
	"eduPersonAffiliation":        {"member", "student"},
	"eduPersonScopedAffiliation":  {"member@" + rig.Scope, "student@" + rig.Scope},
	"eduPersonPrimaryAffiliation": {"student"},
	"o":                           {"Example University"},
	"schacHomeOrganization":       {rig.Scope},
	"schacHomeOrganizationType":   {"urn:schac:homeOrganizationType:fi:university"},
	"schacUserStatus":             {"urn:schac:userStatus:int:" + rig.Scope + ":active"},
	"eduPersonTargetedID":         {anyIdentifier},
	"eduPersonUniqueId":           {anyIdentifier + "@" + rig.Scope},
	"pairwise-id":                 {anyIdentifier + "@" + rig.Scope},
	"subject-id":                  {anyIdentifier + "@" + rig.Scope},
	"eduPersonAssurance": {
		"https://refeds.org/assurance", "https://refeds.org/assurance/ID/eppn-unique-no-reassign",
		"https://refeds.org/assurance/ID/unique", "https://refeds.org/assurance/version/2",
	},
}

// A hakaModel is a person who has a value for each attribute in attributes.tsv.
type hakaModel struct {
	// flags make `pedell person add` store the values.
	flags []string
	// permitted has the values that policy lets out, by SAML name.
	permitted values
	// pseudonyms has the service that got each.
	pseudonyms map[string]string
}

func newHakaModel(t *testing.T) *hakaModel {
	t.Helper()
	m := &hakaModel{flags: []string{"--language", "fi"}, permitted: values{}, pseudonyms: map[string]string{}}
	rows := strings.Split(strings.TrimSpace(string(rig.ReadFile(t, rig.Data(t, "attributes.tsv")))), "\n")
	for _, row := range rows[1:] {
		cells := strings.Split(row, "\t")
		name, samlName, scoped := cells[0], cells[1], cells[4] == "yes"
		held, isComputed := computed[name]
		if !isComputed {
			held = []string{madeUpValue(name, scoped)}
			m.flags = append(m.flags, "--attribute", name+"="+held[0])
		}
		if name != deniedAttribute {
			m.permitted[samlName] = held
		}
	}
	return m
}

func madeUpValue(name string, scoped bool) string {
	switch {
	case scoped:
		return "some-" + name + "@" + rig.Scope
	case name == "schacDateOfBirth":
		return "20010203"
	case name == "jpegPhoto", strings.HasSuffix(name, "Certificate"):
		return base64.StdEncoding.EncodeToString([]byte("some " + name))
	}
	return "some-" + name
}

// expected is the affiliation that all get, what the service requests, and the identifier that its
// subject-id:req names. None of them is in an entity category.
func (m *hakaModel) expected(s hakaService) values {
	want := values{oidScopedAffiliation: {"member@" + rig.Scope}}
	for _, requested := range s.Role.Requested {
		if held, ok := m.permitted[requested.Name]; ok {
			want[requested.Name] = held
		}
	}
	for _, a := range s.Attributes {
		if a.Name == "urn:oasis:names:tc:SAML:profiles:subject-id:req" {
			name := map[string]string{"subject-id": nameSubjectID, "pairwise-id": namePairwiseID, "any": namePairwiseID}[a.Values[0]]
			want[name] = m.permitted[name]
		}
	}
	return want
}
