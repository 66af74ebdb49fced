package settings

import (
	"cmp"
	"encoding/base64"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry"
)

// Identifiers says whose formula gives the identifiers that services know people by.
type Identifiers struct {
	Compute        Formula `yaml:"compute"`
	Source         string  `yaml:"source"`
	PairwiseSource string  `yaml:"pairwise_source"`
	SubjectSource  string  `yaml:"subject_source"`
	Salt           Secret  `yaml:"salt"`
	// EncodedSalt is the salt in base64.
	EncodedSalt Secret `yaml:"encoded_salt"`
	// Encoding and Algorithm are Shibboleth's choices.
	Encoding  string `yaml:"encoding"`
	Algorithm string `yaml:"algorithm"`
	// NameID and TargetedID name SimpleSAMLphp's filters.
	NameID       string        `yaml:"name_id"`
	TargetedID   string        `yaml:"targeted_id"`
	CreatedUntil registry.Date `yaml:"created_until"`

	Rules registry.IdentifierRules // all the above, checked
}

// Formula names a way to make identifiers.
type Formula int

// The formulas.
const (
	FormulaRandom Formula = iota
	FormulaShibboleth
	FormulaSimpleSAML
)

// UnmarshalText accepts random, shibboleth and simplesamlphp.
func (f *Formula) UnmarshalText(text []byte) error {
	return choose(f, text, map[string]Formula{"random": FormulaRandom, "shibboleth": FormulaShibboleth, "simplesamlphp": FormulaSimpleSAML})
}

const identifiersKey keyPath = "identifiers"

func (c checker) identifiers() {
	given := &c.Identifiers
	given.Rules = registry.IdentifierRules{
		Source: c.sourceAttribute("source", given.Source), SubjectSource: c.sourceAttribute("subject_source", given.SubjectSource),
		CreatedUntil: given.CreatedUntil,
	}
	given.Rules.PairwiseSource = cmp.Or(c.sourceAttribute("pairwise_source", given.PairwiseSource), given.Rules.Source)
	if c.unread[identifiersKey.key("compute")] {
		return
	}
	foreign := func(needs string, keys ...string) {
		for _, key := range keys {
			if at := identifiersKey.key(key); c.written(at) {
				c.add(at, "has no effect without compute: %s", needs)
			}
		}
	}
	if given.Compute != FormulaShibboleth {
		foreign("shibboleth", "encoding", "algorithm")
	}
	if given.Compute != FormulaSimpleSAML {
		foreign("simplesamlphp", "name_id", "targeted_id")
	}
	if given.Compute == FormulaRandom {
		foreign("shibboleth or simplesamlphp", "source", "pairwise_source", "salt", "encoded_salt")
		return
	}
	if given.Source == "" {
		c.add(identifiersKey.key("source"), "missing: name the attribute from which the identifiers were computed, such as uid")
	}
	if salt := c.salt(); given.Compute == FormulaShibboleth {
		c.shibbolethFormula(salt)
	} else {
		c.simpleSAMLFormula(salt)
	}
}

func (c checker) sourceAttribute(key, name string) attributes.Name {
	if name == "" || c.Policy == nil {
		return ""
	}
	def, known := c.Policy.Dictionary().Lookup(name)
	switch at := identifiersKey.key(key); {
	case !known:
		var names []string
		for _, def := range c.Policy.Dictionary().All() {
			names = append(names, string(def.Name))
		}
		c.add(at, "%s is not an attribute%s", quote(name), suggest(name, names))
	case def.Fixed && def.Name != attributes.UID && def.Name != attributes.PrincipalName:
		c.add(at, "%s is computed here, so it cannot hold the old value; define an attribute of your own for that", def.Name)
	}
	return def.Name
}

func (c checker) salt() string {
	plain, encoded := identifiersKey.key("salt"), identifiersKey.key("encoded_salt")
	switch {
	case c.written(plain) && c.written(encoded):
		c.add(encoded, "give either salt or encoded_salt, not both")
	case c.written(encoded):
		salt, err := base64.StdEncoding.DecodeString(strings.TrimSpace(c.Identifiers.EncodedSalt.Reveal()))
		if err != nil {
			c.add(encoded, "is not in base64")
		}
		return string(salt)
	case !c.written(plain) || c.Identifiers.Salt.IsSet() && c.Identifiers.Salt.Reveal() == "":
		c.add(plain, "missing: give the earlier identity provider's salt, best as salt_file")
	}
	return c.Identifiers.Salt.Reveal()
}

func (c checker) shibbolethFormula(salt string) {
	given, encodings := &c.Identifiers, attributes.Encodings()
	digest, encode := attributes.Digests()["sha1"], encodings["base32"]
	// Java's names, as in idp.persistentId.algorithm, do as well.
	if name := strings.ReplaceAll(strings.ToLower(given.Algorithm), "-", ""); name != "" && name != "sha" {
		c.check(identifiersKey.key("algorithm"), choose(&digest, []byte(name), attributes.Digests()))
	}
	if at := identifiersKey.key("encoding"); given.Encoding == "" {
		c.add(at, "missing: give %s, as in idp.persistentId.encoding; where that is not set, Shibboleth takes base64",
			strings.Join(slices.Sorted(maps.Keys(encodings)), " or "))
	} else {
		c.check(at, choose(&encode, []byte(given.Encoding), encodings))
	}
	given.Rules.Persistent = attributes.ShibbolethID(salt, digest, encode)
	given.Rules.Pairwise = attributes.ShibbolethID(salt, digest, encodings["base32"])
}

func (c checker) simpleSAMLFormula(salt string) {
	given := &c.Identifiers
	formulas := map[string]attributes.Computation{
		"persistentnameid": attributes.SimpleSAMLNameID(salt, c.EntityID), "targetedid": attributes.SimpleSAMLTargetedID(salt, c.EntityID),
	}
	nameID := cmp.Or(given.NameID, "persistentnameid")
	c.check(identifiersKey.key("name_id"), choose(&given.Rules.Persistent, []byte(nameID), formulas))
	if given.TargetedID != "" && !strings.EqualFold(given.TargetedID, nameID) {
		c.check(identifiersKey.key("targeted_id"), choose(&given.Rules.Targeted, []byte(given.TargetedID), formulas))
	}
	given.Rules.Pairwise, given.Rules.PairwiseApart = attributes.SimpleSAMLPairwiseID(salt), true
}
