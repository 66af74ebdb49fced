package api

import (
	"encoding/json"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
)

// patch is a JSON Merge Patch (RFC 7396) of a T: what it leaves out stays, and null empties.
type patch[T any] struct{ changes map[string]any }

// Schema is that of T, with each field optional and nullable.
func (patch[T]) Schema(r huma.Registry) *huma.Schema {
	s := &huma.Schema{
		Type: huma.TypeObject, AdditionalProperties: false,
		Properties:  huma.SchemaFromType(r, reflect.TypeFor[T]()).Properties,
		Description: "A JSON Merge Patch: what is left out stays, and null empties a field.",
	}
	for _, property := range s.Properties {
		if property.Nullable = property.Ref == ""; property.Enum != nil {
			property.Enum = append(property.Enum, nil)
		}
	}
	s.PrecomputeMessages()
	return s
}

// UnmarshalJSON accepts only values that a T can hold.
func (p *patch[T]) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, new(T)); err != nil {
		return err
	}
	return json.Unmarshal(data, &p.changes)
}

// applyTo changes a record that has T's fields and maybe more. It runs inside the registry's
// transaction, so patches of different fields do not undo each other. It cannot fail for a patch
// that has been read; if it did, the panic would roll the transaction back.
func applyTo[R, T any](p patch[T]) func(*R) {
	return func(record *R) {
		*record = recode[R](merge(recode[map[string]any](record), p.changes))
	}
}

func recode[T any](value any) (result T) {
	data, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal(data, &result)
	}
	if err != nil {
		panic(err)
	}
	return result
}

func merge(target, changes map[string]any) map[string]any {
	if target == nil {
		target = map[string]any{}
	}
	for name, value := range changes {
		switch value := value.(type) {
		case nil:
			delete(target, name)
		case map[string]any:
			inner, _ := target[name].(map[string]any)
			target[name] = merge(inner, value)
		default:
			target[name] = value
		}
	}
	return target
}
