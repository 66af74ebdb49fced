package attributes

import (
	"fmt"
	"strings"
	"testing"
)

func TestTheSizeAndMemoryOfAnExpressionAreBounded(t *testing.T) {
	for nodes, fits := range map[int]bool{1000: true, 1001: false} {
		list := "[" + strings.Repeat(`"x",`, nodes-1) + "]"
		_, err := Compile(Config{Scope: "example.org", Attributes: map[string]Custom{"mine": {SAMLName: "urn:x:mine", Value: list}}})
		if fits != (err == nil) {
			t.Errorf("%d nodes: %.200v", nodes, err)
		}
	}
	for _, format := range []string{`string(len(repeat(repeat(username[:1], 1000), %d)))`, `string(len(len(username)..%d000))`} {
		for size, fits := range map[int]bool{197: true, 201: false} {
			value := fmt.Sprintf(format, size)
			d := releaseEverything(t, ada(), map[string]Custom{"mine": {SAMLName: "urn:x:mine", Value: value}})
			if got := releasedValues(d)["mine"]; fits != (got != nil) {
				t.Errorf("%s gives %q", value, got)
			}
		}
	}
}
