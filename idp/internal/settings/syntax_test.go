package settings

import (
	"slices"
	"testing"
)

func TestColonsWithinAWordAreText(t *testing.T) {
	const text = `{a: [urn:mace:dir:x, 127.0.0.1:80, "b:c", https://x.example/a:b], urn:key:1: v, "json":1}`
	root, err := parse("test.yaml", []byte(text), newReport())
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, e := range root.entries {
		got = append(got, e.key, e.value.text)
		for _, item := range e.value.items {
			got = append(got, item.text)
		}
	}
	want := []string{"a", "", "urn:mace:dir:x", "127.0.0.1:80", "b:c", "https://x.example/a:b", "urn:key:1", "v", "json", "1"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
