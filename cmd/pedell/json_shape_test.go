package main

import (
	"encoding"
	"encoding/json"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// shapes describes Go types as the JSON that they become, with the fields that no script happens to fill. A string
// has no mark, and "?" follows a field that may be left out.
type shapes struct {
	t     *testing.T
	named map[reflect.Type]string
}

func newShapes(t *testing.T) *shapes { return &shapes{t, map[reflect.Type]string{}} }

func (s *shapes) lines() (lines []string) {
	for named, fields := range s.named {
		lines = append(lines, named.String()+" "+fields+"\n")
	}
	return lines
}

func implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

func (s *shapes) of(t reflect.Type) string {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return s.of(t.Elem())
	case kind == reflect.String || implements[encoding.TextMarshaler](t) || t == reflect.TypeFor[[]byte]():
		return ""
	case kind == reflect.Interface || implements[json.Marshaler](t):
		s.t.Errorf("the JSON of %s does not follow from its type", t)
		return "?"
	case kind == reflect.Bool:
		return "boolean"
	case kind == reflect.Slice || kind == reflect.Array:
		return "[" + s.of(t.Elem()) + "]"
	case kind == reflect.Map:
		return "map[" + s.of(t.Elem()) + "]"
	case kind != reflect.Struct:
		return "number"
	case t.Name() == "":
		return "{" + s.fields(t) + "}"
	}
	if _, known := s.named[t]; !known {
		s.named[t] = "" // it may hold itself
		s.named[t] = s.fields(t)
	}
	return t.String()
}

var snakeCase = regexp.MustCompile(`^[a-z0-9]+(_[a-z0-9]+)*$`)

// fields goes down the embedded structs level by level, since a field hides the deeper ones of its name.
func (s *shapes) fields(t reflect.Type) string {
	found := map[string]string{}
	var hidden []string
	for level := []reflect.Type{t}; len(level) > 0; {
		var below []reflect.Type
		here := map[string]string{}
		for _, outer := range level {
			for f := range outer.Fields() {
				name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
				inner := f.Type
				if inner.Kind() == reflect.Pointer {
					inner = inner.Elem()
				}
				switch {
				case f.Anonymous && name == "" && inner.Kind() == reflect.Struct:
					below = append(below, inner)
				case name == "-" || !f.IsExported() || found[name] != "":
				case !snakeCase.MatchString(name):
					s.t.Errorf("%s.%s is not in snake case; does it lack a json tag?", outer, f.Name)
				case here[name] != "":
					s.t.Errorf("%s has two fields %q, so JSON drops both", t, name)
				case f.Type == reflect.TypeFor[*struct{}](): // it only hides another
					hidden, here[name] = append(hidden, name), name
				default:
					here[name] = strings.TrimSuffix(name+ifSo(strings.Contains(options, "omit"), "?")+":"+s.of(inner), ":")
				}
			}
		}
		maps.Copy(found, here)
		level = below
	}
	for _, name := range hidden {
		delete(found, name)
	}
	return strings.Join(slices.Sorted(maps.Values(found)), " ")
}
