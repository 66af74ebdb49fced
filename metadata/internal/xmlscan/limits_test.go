package xmlscan

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestADocumentIsReadUpToItsLimits(t *testing.T) {
	long := strings.Repeat
	for name, c := range map[string]struct {
		last, past int
		document   func(n int) string
	}{
		"levels":      {64, 65, func(n int) string { return long("<a>", n) + long("</a>", n) }},
		"attributes":  {256, 257, func(n int) string { return "<a" + repeat(` a%d=""`, n) + "/>" }},
		"namespaces":  {256, 257, func(n int) string { return `<a xmlns="u"><a` + repeat(` xmlns:a%d="u"`, n-1) + "/></a>" }},
		"a name":      {512, 513, func(n int) string { return "<" + long("a", n) + "/>" }},
		"a namespace": {512, 513, func(n int) string { return `<a xmlns="` + long("u", n) + `"/>` }},
		"a tag":       {8 << 20, 8<<20 + 1, func(n int) string { return `<a b="` + long("x", n-len(`<a b=""/>`)) + `"/>` }},
		"a text":      {8<<20 - 16, 8<<20 + 1, func(n int) string { return "<a>" + long("x", n) + "</a>" }},
	} {
		for n, fits := range map[int]bool{c.last: true, c.past: false} {
			if _, err := dump(strings.NewReader(c.document(n))); fits != (err == nil) {
				t.Errorf("%s, %d: %v", name, n, err)
			}
		}
	}
}

func TestADocumentEndsWithin512MiB(t *testing.T) {
	const end = "<a/>"
	for size, want := range map[int]error{512 << 20: io.EOF, 512<<20 + 1: ErrMalformed} {
		s := New(strings.NewReader(end))
		s.size = size - len(end) // as if all that had come before
		var err error
		for err == nil {
			_, err = s.Next()
		}
		if !errors.Is(err, want) {
			t.Errorf("%d bytes: got %v, want %v", size, err, want)
		}
	}
}
