package settings

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"pedell/attributes"
)

// SCIMTarget is a SCIM 2.0 service provider (RFC 7644).
type SCIMTarget struct {
	SCIMURL      string            `yaml:"scim"` // without a final slash
	SCIMUserName string            `yaml:"user_name"`
	SCIMPaths    map[string]string `yaml:"paths"`
	SCIMPrefix   string            `yaml:"external_id_prefix"`

	// SCIMLogin is the field that becomes userName.
	SCIMLogin  EntryField
	SCIMPlaces []SCIMPlace
}

// SCIMPlace says where in a User an attribute goes.
type SCIMPlace struct {
	Attribute attributes.Name
	// Schema is empty for the core schema, and Name may have a sub-attribute after a dot.
	Schema, Name string
	// Plural places take all values, each as an object with this Type. Others take the first.
	Plural bool
	Type   string
}

const scimEnterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:"

var (
	// scimPaths follow RFC 7643, sections 4.1 and 4.3.
	scimPaths = map[attributes.Name]string{
		attributes.GivenName: "name.givenName", attributes.Surname: "name.familyName", attributes.CommonName: "name.formatted",
		attributes.DisplayName: "displayName", attributes.Mail: "emails[work]", attributes.PreferredLanguage: "preferredLanguage",
		attributes.Entitlement: "entitlements[]", attributes.UnscopedAffiliation: "roles[]", attributes.PrimaryAffiliation: "userType",
		"schacPersonalTitle": "name.honorificPrefix", "eduPersonNickname": "nickName", "title": "title",
		"telephoneNumber": "phoneNumbers[work]", "mobile": "phoneNumbers[mobile]",
		"employeeNumber": scimEnterprise + "employeeNumber", "ou": scimEnterprise + "department",
		attributes.Organization: scimEnterprise + "organization",
	}
	scimPath = regexp.MustCompile(`^(?:(urn:[\w.:-]+):)?([A-Za-z][\w-]*)(?:(\.[A-Za-z][\w-]*)|(\[\w*\]))?$`)
	// scimReserved are set by Pedell or by the service.
	scimReserved = []string{"id", "externalid", "meta", "schemas", "username", "active", "groups", "password"}
)

func (c checker) scimTarget(at keyPath, t *Target) {
	c.check(at.key("scim"), checkEndpoint(t.SCIMURL))
	c.httpLogin(at, t.Token)
	t.SCIMURL = strings.TrimRight(t.SCIMURL, "/")
	if strings.ContainsAny(t.SCIMURL, "?#") || strings.HasSuffix(t.SCIMURL, "/Users") {
		c.add(at.key("scim"), `must be the base address, without /Users, "?" or "#"`)
	}
	c.refuseKeys(at, t)
	if t.Units {
		c.add(at.key("units"), "SCIM has no units; the attribute ou becomes the department")
	}
	t.SCIMPrefix = cmp.Or(t.SCIMPrefix, "pedell:")
	c.check(at.key("external_id_prefix"), checkLine(t.SCIMPrefix, 64))
	if t.SCIMLogin = FieldUsername; t.SCIMUserName != "" && t.SCIMUserName != string(FieldUsername) {
		t.SCIMLogin = EntryField(c.releasedTo(at.key("user_name"), t, t.SCIMUserName, string(FieldUsername)))
	}
	paths := maps.Clone(scimPaths)
	for _, name := range slices.Sorted(maps.Keys(t.SCIMPaths)) {
		paths[c.releasedTo(at.key("paths").key(name), t, name)] = t.SCIMPaths[name]
	}
	for _, name := range t.Released {
		if path, ok := paths[name]; ok {
			c.scimPlace(at.key("paths"), t, name, path)
		} else if EntryField(name) != t.SCIMLogin && name != attributes.UID {
			c.add(at.key("attributes"), "SCIM has no usual place for %s; give it one in paths, or remove it", name)
		}
	}
}

func (c checker) scimPlace(at keyPath, t *Target, name attributes.Name, path string) {
	m := scimPath.FindStringSubmatch(path)
	if m == nil {
		c.add(at, `%s is not a path such as nickName, name.middleName, "emails[home]" or %scostCenter`, quote(path), scimEnterprise)
		return
	}
	place := SCIMPlace{Attribute: name, Schema: m[1], Name: m[2] + m[3], Plural: m[4] != "", Type: strings.Trim(m[4], "[]")}
	if strings.EqualFold(place.Schema, "urn:ietf:params:scim:schemas:core:2.0:User") {
		place.Schema = ""
	}
	if place.Schema == "" && slices.Contains(scimReserved, strings.ToLower(m[2])) {
		c.add(at, "%s cannot take an attribute; for userName, set user_name", quote(path))
	}
	for _, other := range t.SCIMPlaces {
		if other.Schema == place.Schema && strings.EqualFold(other.Name, place.Name) && (!other.Plural || !place.Plural) {
			c.add(at, "both %s and %s would go to %s", other.Attribute, name, quote(path))
		}
	}
	t.SCIMPlaces = append(t.SCIMPlaces, place)
}
