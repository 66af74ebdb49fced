package targets

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"pedell/registry"
)

// scimObject is a resource or a part of one. It keeps what Pedell does not understand, and its
// names are read in any letter case (RFC 7643, section 2.1). A nil one has no fields.
type scimObject map[string]json.RawMessage

// scimItem is one value of a multi-valued attribute.
type scimItem struct {
	Value   string `json:"value"`
	Type    string `json:"type,omitempty"`
	Primary bool   `json:"primary,omitempty"`
}

func encode[T string | bool | []string | []scimItem | []scimOperation | scimObject](value T) json.RawMessage {
	text, _ := json.Marshal(value) // these types always encode
	return text
}

// field returns nil for what is absent or null.
func (o scimObject) field(keys ...string) json.RawMessage {
	for key, value := range o {
		if !strings.EqualFold(key, keys[0]) || string(value) == "null" {
			continue
		}
		if len(keys) == 1 {
			return value
		}
		return o.child(keys[0]).field(keys[1:]...)
	}
	return nil
}

func (o scimObject) child(key string) scimObject {
	child := scimObject{}
	_ = json.Unmarshal(o.field(key), &child) // what is no object has no fields
	return child
}

// text also takes a number or a truth value, which services send for strings and the other way round.
func (o scimObject) text(keys ...string) string { return rawText(o.field(keys...)) }

func rawText(raw json.RawMessage) (text string) {
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

// itemValues returns the values of a multi-valued attribute, sorted.
func itemValues(raw json.RawMessage) (values []string) {
	var items []scimObject
	_ = json.Unmarshal(raw, &items) // what is no list has no values
	for _, item := range items {
		values = append(values, item.text("value"))
	}
	slices.Sort(values)
	return values
}

// set removes the field if the value is nil.
func (o scimObject) set(keys []string, value json.RawMessage) {
	if len(keys) > 1 {
		child := o.child(keys[0])
		if child.set(keys[1:], value); len(child) == 0 {
			value = nil
		} else {
			value = encode(child)
		}
	}
	maps.DeleteFunc(o, func(key string, _ json.RawMessage) bool { return strings.EqualFold(key, keys[0]) })
	if value != nil {
		o[keys[0]] = value
	}
}

func (o scimObject) apply(values []scimValue) {
	var schemas []string
	_ = json.Unmarshal(o.field("schemas"), &schemas) // without any, there are only ours
	for _, v := range values {
		if o.set(v.keys(), v.value); v.schema != "" && v.value != nil && !slices.Contains(schemas, v.schema) {
			schemas = append(schemas, v.schema)
		}
	}
	o.set([]string{"schemas"}, encode(schemas))
}

// scimValue is what one attribute of a resource is to be. A nil value removes it.
type scimValue struct {
	schema, name string
	plural       bool
	value        json.RawMessage
}

func (v scimValue) path() string { return strings.TrimPrefix(v.schema+":"+v.name, ":") }

func (v scimValue) keys() []string {
	keys := strings.Split(v.name, ".")
	if v.schema != "" {
		return append([]string{v.schema}, keys...)
	}
	return keys
}

func activeValue(active bool) scimValue { return scimValue{name: "active", value: encode(active)} }

// differing forgives the letter case of logins and addresses, which services often change.
func differing(have scimObject, wanted []scimValue) []scimValue {
	return slices.DeleteFunc(slices.Clone(wanted), func(v scimValue) bool {
		got, want := have.field(v.keys()...), v.value
		if v.name == scimUsers.nameAttribute || v.name == "emails" || v.name == "active" {
			got, want = []byte(strings.ToLower(string(got))), []byte(strings.ToLower(string(want)))
		}
		if v.plural {
			return slices.Equal(itemValues(got), itemValues(want))
		}
		return rawText(got) == rawText(want)
	})
}

// nameOf returns an entry's userName or displayName, which a person may lack.
func (d scim) nameOf(e Entry) string {
	if e.Kind == registry.EntryGroup {
		return e.Name
	}
	return cmp.Or(d.target.SCIMLogin.Values(e)...)
}

// wanted lists all of a resource that Pedell looks after, but for its members.
func (d scim) wanted(e Entry) []scimValue {
	values := []scimValue{{name: scimExternalID, value: encode(d.target.SCIMPrefix + e.ID)}}
	if name := d.nameOf(e); name != "" {
		values = append(values, scimValue{name: collectionOf(e.Kind).nameAttribute, value: encode(name)})
	}
	if e.Kind == registry.EntryGroup {
		return values
	}
	values = append(values, activeValue(e.Active))
	lists := map[string][]scimItem{} // several attributes can share one, as phone numbers do
	for _, place := range d.target.SCIMPlaces {
		v, texts := scimValue{schema: place.Schema, name: place.Name, plural: place.Plural}, e.Attributes[place.Attribute]
		if place.Plural {
			for _, text := range texts {
				lists[v.path()] = append(lists[v.path()], scimItem{text, place.Type, place.Type != "" && lists[v.path()] == nil})
			}
			values = slices.DeleteFunc(values, func(earlier scimValue) bool { return earlier.path() == v.path() })
		}
		if items := lists[v.path()]; items != nil {
			v.value = encode(items)
		} else if len(texts) > 0 {
			v.value = encode(texts[0])
		}
		// A service that insists on an attribute must not refuse a deactivation for the lack of it.
		if v.value != nil || e.Active || place.Plural && place.Type == "" {
			values = append(values, v)
		}
	}
	return values
}

func memberItems(members []registry.Held) []scimItem {
	items := make([]scimItem, 0, len(members))
	for _, member := range members {
		if member.Ref != "" {
			items = append(items, scimItem{Value: member.Ref})
		}
	}
	return items
}

// memberChanges returns whom a group lacks, and the ids of those it has too many.
func memberChanges(have scimObject, members []registry.Held) (joining []scimItem, leaving []string) {
	present, wanted := itemValues(have.field(scimMembers)), map[string]bool{}
	joining = slices.DeleteFunc(memberItems(members), func(item scimItem) bool {
		wanted[item.Value] = true
		_, there := slices.BinarySearch(present, item.Value)
		return there
	})
	return joining, slices.DeleteFunc(present, func(id string) bool { return wanted[id] })
}
