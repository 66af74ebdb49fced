package api_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

var update = flag.Bool("update", false, "rewrite "+interfaceFile)

const interfaceFile = "testdata/interface.txt"

// typeOf names a schema, or else its type, unless that is a string.
func typeOf(s *openapi3.SchemaRef) string {
	switch {
	case s == nil || s.Ref == "" && s.Value.Type.Includes("string"):
		return ""
	case s.Ref != "":
		return path.Base(s.Ref)
	case s.Value.Items != nil:
		return "[" + typeOf(s.Value.Items) + "]"
	case s.Value.AdditionalProperties.Schema != nil:
		return "map[" + typeOf(s.Value.AdditionalProperties.Schema) + "]"
	case len(s.Value.Properties) > 0:
		return "{" + fieldsOf(s.Value) + "}"
	}
	return strings.Join(s.Value.Type.Slice(), "|")
}

func typed(name string, s *openapi3.SchemaRef) string {
	return strings.TrimSuffix(name+":"+typeOf(s), ":")
}

func fieldsOf(s *openapi3.Schema) string {
	var fields []string
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		fields = append(fields, typed(name, s.Properties[name]))
	}
	return strings.Join(fields, " ")
}

func signatureOf(op *openapi3.Operation) string {
	parts := []string{op.OperationID}
	for _, p := range op.Parameters {
		if p.Value.In == "query" {
			parts = append(parts, typed("?"+p.Value.Name, p.Value.Schema))
		}
	}
	add := func(name string, content openapi3.Content) {
		var schema *openapi3.SchemaRef
		if len(content) > 0 {
			schema = content[slices.Min(slices.Collect(maps.Keys(content)))].Schema
		}
		parts = append(parts, typed(name, schema))
	}
	if op.RequestBody != nil {
		add("body", op.RequestBody.Value.Content)
	}
	for _, status := range slices.Sorted(maps.Keys(op.Responses.Map())) {
		if status != "default" {
			add(status, op.Responses.Value(status).Value.Content)
		}
	}
	return strings.Join(parts, " ")
}

// Most of the API's types are the registry's, so a change there can reach programs that we do not know.
func TestTheInterfaceIsAsPromised(t *testing.T) {
	d := load(newClient(t, ""))
	var lines []string
	for route, item := range d.Paths.Map() {
		for method, op := range item.Operations() {
			lines = append(lines, fmt.Sprintln(route, method, signatureOf(op)))
		}
	}
	snakeCase := regexp.MustCompile(`^[a-z0-9]+(_[a-z0-9]+)*$`)
	for name, schema := range d.Components.Schemas {
		lines = append(lines, fmt.Sprintln(name, fieldsOf(schema.Value)))
		for field, property := range schema.Value.Properties {
			for _, value := range property.Value.Enum {
				if text, _ := value.(string); strings.ContainsAny(text, "_ ") || text != strings.ToLower(text) {
					t.Errorf("the value %s of %s.%s is not in kebab case", text, name, field)
				}
			}
			if !snakeCase.MatchString(field) {
				t.Errorf("%s.%s is not in snake case; does it lack a json tag?", name, field)
			}
		}
	}
	slices.Sort(lines)
	if *update {
		if err := os.WriteFile(interfaceFile, []byte(strings.Join(lines, "")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	file, err := os.ReadFile(interfaceFile)
	if err != nil {
		t.Fatal(err)
	}
	promised := slices.Collect(strings.Lines(string(file)))
	for _, line := range promised {
		if !slices.Contains(lines, line) {
			t.Errorf("was: %s", line)
		}
	}
	for _, line := range lines {
		if !slices.Contains(promised, line) {
			t.Errorf("is:  %s", line)
		}
	}
	if t.Failed() {
		t.Log("If this only adds, run: go test ./idp/internal/api -run Promised -update")
	}
}
