package settings

import (
	"encoding"
	"reflect"
	"slices"
	"strings"
)

// decoder fills a struct from nodes, led by its yaml tags. Decoding a second file into the same
// struct merges it: maps merge, lists append and scalars replace.
//
// The tag option "path", as in `yaml:"logo,path"`, makes a string absolute against dir.
type decoder struct {
	*report
	dir string
	// secretFaults are reported last, because a later file may name another source.
	secretFaults map[keyPath]Problem
	standIns     standIns
	// spellings and files are all values and file names that were given; see [Shared].
	spellings []spelling
	files     map[keyPath]string
	// These become the [Inputs].
	named, variables map[string]bool
}

func newDecoder(dir string) *decoder {
	return &decoder{
		report: newReport(), dir: dir, secretFaults: map[keyPath]Problem{},
		named: map[string]bool{}, variables: map[string]bool{}, files: map[keyPath]string{},
	}
}

// decodeFile merges one file into the struct that v points to. It returns an error only if the
// file cannot be parsed at all.
func (d *decoder) decodeFile(file string, data []byte, v reflect.Value) error {
	root, err := parse(file, data, d.report)
	if err == nil && root.kind != emptyNode {
		d.decode(root, v, "")
	}
	return err
}

// fail reports a value that cannot be decoded.
func (d *decoder) fail(at position, path keyPath, format string, args ...any) {
	d.addAt(at, path, format, args...)
	d.markUnread(path)
}

// decode stores n, which is not empty, in the addressable v.
func (d *decoder) decode(n *node, v reflect.Value, path keyPath) {
	if v.Kind() == reflect.Pointer {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		d.decode(n, v.Elem(), path)
		return
	}
	if n.kind != scalarNode && n.size == 0 {
		d.blank[path] = n.at
	}
	_, fromText := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
	switch {
	case fromText && n.kind == scalarNode:
		d.decodeScalar(n, v, path)
	case v.Kind() == reflect.Map:
		d.decodeMap(n, v, path)
	case v.Kind() == reflect.Struct && (!fromText || len(keysOf(v.Type())) > 0):
		d.decodeStruct(n, v, path)
	case v.Kind() == reflect.Slice:
		d.decodeList(n, v, path)
	default:
		d.decodeScalar(n, v, path)
	}
}

func (d *decoder) decodeScalar(n *node, v reflect.Value, path keyPath) {
	d.spellings = append(d.spellings, spelling{path, n.text})
	if n.kind != scalarNode {
		d.fail(n.at, path, "found %s, but expected a single value", n.describe())
	} else if err := setScalar(v.Addr(), n.text); err != nil {
		d.fail(n.at, path, "%v", err)
	}
}

// decodeList appends to v. A lone value is a list of one.
func (d *decoder) decodeList(n *node, v reflect.Value, path keyPath) {
	items := n.items
	switch n.kind {
	case scalarNode:
		items = []*node{n}
	case mapNode:
		d.fail(n.at, path, `found keys and values, but expected a list; begin each entry with "- "`)
	}
	for _, item := range items {
		itemPath := path.index(v.Len())
		d.places[itemPath] = item.at
		element := reflect.New(v.Type().Elem()).Elem()
		if item.kind == emptyNode {
			d.fail(item.at, itemPath, "the list has an empty entry")
		} else {
			d.decode(item, element, itemPath)
		}
		v.Set(reflect.Append(v, element))
	}
}

func (d *decoder) decodeMap(n *node, v reflect.Value, path keyPath) {
	if n.kind != mapNode {
		d.fail(n.at, path, "%s", n.notAMap())
		return
	}
	for _, e := range n.entries {
		entryPath := path.key(e.key)
		if e.value.kind == emptyNode {
			d.blank[entryPath] = e.at
			continue
		}
		d.places[entryPath] = e.at
		key := reflect.New(v.Type().Key()).Elem()
		d.decode(&node{kind: scalarNode, at: e.at, text: e.key}, key, entryPath)
		if v.IsNil() {
			v.Set(reflect.MakeMap(v.Type()))
		}
		element := reflect.New(v.Type().Elem()).Elem()
		if earlier := v.MapIndex(key); earlier.IsValid() {
			element.Set(earlier)
		}
		d.decode(e.value, element, entryPath)
		v.SetMapIndex(key, element)
	}
}

func (d *decoder) decodeStruct(n *node, v reflect.Value, path keyPath) {
	keys := keysOf(v.Type())
	names := make([]string, len(keys))
	for i, k := range keys {
		names[i] = k.name
	}
	if n.kind != mapNode {
		d.fail(n.at, path, "%s%s", n.notAMap(), advise("", names))
		return
	}
	secrets := map[string]string{} // the key by which this map gave each secret
	for _, e := range n.entries {
		i := slices.Index(names, e.key)
		if i < 0 {
			d.unknownKey(e, path, names)
			continue
		}
		k, field, fieldPath := keys[i], v.FieldByIndex(keys[i].index), path.key(keys[i].setting)
		if e.value.kind == emptyNode {
			d.blank[fieldPath] = e.at
			continue
		}
		d.places[fieldPath] = e.at
		switch {
		case k.source == notSecret:
			d.decode(e.value, field, fieldPath)
			if k.isPath && e.value.kind == scalarNode {
				field.SetString(d.absolute(field.String()))
				d.files[fieldPath] = field.String()
			}
		case secrets[k.setting] != "":
			d.fail(e.at, fieldPath, "give only one of %s and %s", secrets[k.setting], k.name)
		case e.value.kind != scalarNode:
			d.fail(e.at, fieldPath, "found %s, but expected a single value", e.value.describe())
		default:
			secrets[k.setting] = k.name
			field.Set(reflect.ValueOf(d.readSecret(k.source, e.value.text, e.at, fieldPath)))
		}
	}
}

func (d *decoder) unknownKey(e entry, path keyPath, known []string) {
	if d.full() {
		return
	}
	if key, _, glued := strings.Cut(e.key, ":"); glued && slices.Contains(known, key) {
		d.fail(e.at, path.key(key), `put a space after ":"`) // The rest may be a secret.
		return
	}
	d.addAt(e.at, path, "unknown key %s%s", quote(e.key), advise(e.key, known))
	if meant := nearest(e.key, known); meant != "" && !d.written(path.key(meant)) {
		d.markUnread(path.key(meant))
	}
}

// absolute resolves a file name against the site folder, and notes it for backups.
func (d *decoder) absolute(name string) string {
	d.named[name] = true
	return Resolve(d.dir, name)
}

// structKey is one key that a struct accepts.
type structKey struct {
	name    string
	setting string // the name without a secret's "_file" or "_env"
	index   []int
	isPath  bool
	source  secretSource
}

// keysOf lists the keys of a struct type. Only fields with a yaml tag are settings.
func keysOf(t reflect.Type) []structKey {
	var keys []structKey
	for _, f := range reflect.VisibleFields(t) {
		name, option, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		switch {
		case name == "" || name == "-" || !f.IsExported():
		case f.Type == reflect.TypeFor[Secret]():
			keys = append(keys,
				structKey{name: name, setting: name, index: f.Index, source: inline},
				structKey{name: name + "_file", setting: name, index: f.Index, source: fromFile},
				structKey{name: name + "_env", setting: name, index: f.Index, source: fromEnv})
		default:
			keys = append(keys, structKey{name: name, setting: name, index: f.Index, isPath: option == "path"})
		}
	}
	return keys
}
