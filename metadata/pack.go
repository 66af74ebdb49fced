package metadata

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// codec packs an entity into one string, and unpacks it. As structs, maps and slices an aggregate
// would take several times the memory, and the garbage collector would have to walk all of it.
//
// Each method serves both directions, so the two cannot drift apart. The packed form never leaves
// the process, so unpacking trusts it.
type codec struct {
	unpacking bool
	in        string
	out       []byte
	certs     [][]byte // those of the entity so far: one often serves several uses
}

// pack leaves out what a record holds. The result is valid until the next call.
func (c *codec) pack(e *Entity) []byte {
	c.out, c.certs = c.out[:0], c.certs[:0]
	c.entity(e)
	return c.out
}

func unpack(packed string) *Entity {
	e := &Entity{}
	(&codec{unpacking: true, in: packed}).entity(e)
	return e
}

func (c *codec) entity(e *Entity) {
	c.string(&e.RegistrationAuthority)
	table(c, &e.Attributes, (*codec).strings)
	c.text(&e.OrganizationName)
	c.text(&e.OrganizationURL)
	list(c, &e.Contacts, func(c *codec, contact *Contact) {
		c.string((*string)(&contact.Type))
		c.string(&contact.Name)
		c.string(&contact.Email)
	})
	optional(c, &e.Service, (*codec).service)
	optional(c, &e.Provider, (*codec).provider)
}

func (c *codec) service(s *Service) {
	c.ui(&s.UI)
	list(c, &s.Keys, (*codec).key)
	list(c, &s.Consumers, (*codec).endpoint)
	list(c, &s.Logout, (*codec).endpoint)
	c.strings(&s.NameIDFormats)
	c.bool(&s.AuthnRequestsSigned)
	c.bool(&s.WantAssertionsSigned)
	list(c, &s.AttributeSets, (*codec).attributeSet)
	c.strings(&s.SigningMethods)
	c.strings(&s.DigestMethods)
}

func (c *codec) provider(p *Provider) {
	c.ui(&p.UI)
	list(c, &p.Scopes, func(c *codec, s *Scope) {
		c.string(&s.Value)
		c.bool(&s.Regexp)
	})
	c.strings(&p.Keywords)
	list(c, &p.Keys, (*codec).key)
	list(c, &p.SSO, (*codec).endpoint)
	list(c, &p.Logout, (*codec).endpoint)
	c.bool(&p.WantAuthnRequestsSigned)
	c.string(&p.ErrorURL)
}

func (c *codec) ui(ui *UI) {
	c.text(&ui.DisplayName)
	c.text(&ui.Description)
	c.text(&ui.InformationURL)
	c.text(&ui.PrivacyURL)
	c.string(&ui.Logo)
}

func (c *codec) endpoint(e *Endpoint) {
	c.string(&e.Binding)
	c.string(&e.Location)
	c.string(&e.ResponseLocation)
	e.Index = c.int(e.Index+1) - 1
	optional(c, &e.IsDefault, (*codec).bool)
}

func (c *codec) attributeSet(set *AttributeSet) {
	set.Index = c.int(set.Index+1) - 1
	optional(c, &set.IsDefault, (*codec).bool)
	c.text(&set.Name)
	c.text(&set.Description)
	list(c, &set.Requested, func(c *codec, a *RequestedAttribute) {
		c.string(&a.Name)
		c.string(&a.NameFormat)
		c.string(&a.FriendlyName)
		c.bool(&a.Required)
		c.strings(&a.Values)
	})
}

func (c *codec) key(k *Key) {
	c.bool(&k.Signing)
	c.bool(&k.Encryption)
	list(c, &k.Methods, func(c *codec, m *EncryptionMethod) {
		c.string(&m.Algorithm)
		c.string(&m.Digest)
		c.string(&m.MGF)
	})
	seen := c.int(1 + slices.IndexFunc(c.certs, func(der []byte) bool { return bytes.Equal(der, k.DER) }))
	if seen > 0 {
		k.DER = c.certs[seen-1]
		return
	}
	if n := c.int(len(k.DER)); !c.unpacking {
		c.out = append(c.out, k.DER...)
	} else if n > 0 {
		k.DER, c.in = []byte(c.in[:n]), c.in[n:]
	}
	c.certs = append(c.certs, k.DER)
}

// int packs and returns n, which is not negative, or returns the next unpacked number.
func (c *codec) int(n int) int {
	if !c.unpacking {
		c.out = binary.AppendUvarint(c.out, uint64(n))
		return n
	}
	value, size := binary.Uvarint([]byte(c.in[:min(len(c.in), binary.MaxVarintLen64)]))
	c.in = c.in[size:]
	return int(value)
}

func (c *codec) bool(b *bool) {
	n := 0
	if *b {
		n = 1
	}
	*b = c.int(n) == 1
}

// string writes a number: the index of a common word, or else a length beyond those and the bytes.
func (c *codec) string(s *string) {
	if c.unpacking {
		if n := c.int(0) - len(vocabulary); n < 0 {
			*s = vocabulary[n+len(vocabulary)]
		} else {
			*s, c.in = c.in[:n], c.in[n:]
		}
	} else if word, ok := wordNumbers[*s]; ok {
		c.int(word)
	} else {
		c.int(len(vocabulary) + len(*s))
		c.out = append(c.out, *s...)
	}
}

func (c *codec) strings(s *[]string) { list(c, s, (*codec).string) }

func (c *codec) text(t *Text) { table(c, (*map[string]string)(t), (*codec).string) }

func list[T any](c *codec, items *[]T, item func(*codec, *T)) {
	if n := c.int(len(*items)); c.unpacking && n > 0 {
		*items = make([]T, n)
	}
	for i := range *items {
		item(c, &(*items)[i])
	}
}

func optional[T any](c *codec, p **T, value func(*codec, *T)) {
	present := *p != nil
	if c.bool(&present); !present {
		return
	}
	if c.unpacking {
		*p = new(T)
	}
	value(c, *p)
}

// table packs in key order, so that an unchanged entity packs to the same bytes.
func table[V any](c *codec, m *map[string]V, value func(*codec, *V)) {
	n := c.int(len(*m))
	if n == 0 {
		return
	}
	if c.unpacking {
		*m = make(map[string]V, n)
	}
	keys := make([]string, 0, 8)
	for key := range *m {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	var v V
	for i := range n {
		var key string
		if !c.unpacking {
			key = keys[i]
		}
		c.string(&key)
		v = (*m)[key]
		value(c, &v)
		(*m)[key] = v
	}
}
