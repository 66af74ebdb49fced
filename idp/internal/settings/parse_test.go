package settings

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	plain := mustRead(t, "testdata/full.yaml")
	crlf := strings.ReplaceAll(plain, "\n", "\r\n")
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, bom).NewEncoder().String(crlf)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	want := mustLoad(t, FileName, plain)
	for name, text := range map[string]string{
		"byte-order mark":   "\ufeff" + plain,
		"joined files":      strings.Replace(plain, "\nscope", "\n\ufeffscope", 1),
		"CRLF":              crlf,
		"CR":                strings.ReplaceAll(plain, "\n", "\r"),
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16, unmarked":  utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"no final newline":  strings.TrimSpace(plain),
		"document marks":    "%YAML 1.2\n---\n" + plain + "...\n",
		"trailing spaces":   strings.ReplaceAll(plain, "\n", "  \n"),
		"trailing tabs":     strings.ReplaceAll(plain, "\n", "\t\n"),
		"tab after colon":   strings.ReplaceAll(plain, ": ", ":\t"),
		"tab after dash":    strings.ReplaceAll(plain, "- https", "-\thttps"),
		"tab between words": strings.ReplaceAll(plain, "t Beispiel", "t\tBeispiel"),
		"tab on blank line": strings.ReplaceAll(plain, "\nlog:\n", "\n\t\nlog:\n\t# note\n"),
	} {
		t.Run(name, func(t *testing.T) {
			got := mustLoad(t, FileName, text)
			equal(t, got.URL, want.URL)
			equal(t, got.Scope, want.Scope)
			equal(t, got.Organization, want.Organization)
			equal(t, got.Services, want.Services)
			equal(t, got.Attributes, want.Attributes)
			equal(t, got.Release, want.Release)
		})
	}
}

func TestUnreadableFiles(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := 1; i < 60; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i, i, i-1, i-1)
	}
	for name, c := range map[string]struct{ text, want string }{
		"Latin-1":         {"# a\nscope: b\xe4r.de", ":2: byte 0xE4 is not UTF-8"},
		"control":         {"# a\nscope: \x1b", ":2: control character U+001B"},
		"tab indentation": {"# a\r\n# b\r\nlog:\r\n\tlevel: info", ":4: the line is indented with a tab"},
		"no-break space":  {"log:\n  level:\u00a0info", ":2: the line has a no-break space"},
		"no-break indent": {"log:\n\u00a0\u00a0level: info", ":2: the line has a no-break space"},
		"two documents":   {"url: a\n---\nscope: b", ":3: a second YAML document"},
		"after an empty":  {"url: a\n---\n---\nscope: b", "a second YAML document"},
		"two marks first": {"---\n---\nscope: b", ":3: a second YAML document"},
		"unknown alias":   {"url: *a", `:1: "*" names no anchor`},
		"cycle":           {"a: &a [*a]", `:1: "*" names no anchor`},
		"bad merge":       {"<<: a", `:1: "<<" needs a map`},
		"tag":             {"url: !env URL", ":1: YAML tags are not supported"},
		"alias bomb":      {bomb, "more than 200000 values"},
		"deep brackets":   {strings.Repeat("[", 10_000), ":1: nested too deeply"},
		"deep blocks":     {strings.Repeat("- ", 10_000), ":1: nested too deeply"},
		"257 columns":     {"a:\n" + strings.Repeat(" ", 256) + "- b", ":2: nested too deeply"},
		"too large":       {strings.Repeat("#", maxFileSize+1), "larger than 1 MiB"},
	} {
		t.Run(name, func(t *testing.T) { wantProblems(t, writeSite(t, FileName, c.text), c.want) })
	}
}

func TestLinesAreCountedRight(t *testing.T) {
	text := mustRead(t, "testdata/full.yaml") + "\n# note\n\nlisten: \"a\n  b\"\n"
	last := strings.Count(text, "\n") + 1
	for _, end := range []string{"\n", "\r\n", " \n"} {
		wantProblems(t, writeSite(t, FileName, strings.ReplaceAll(text+"oops: 1", "\n", end)),
			fmt.Sprintf(":%d: listen", last-2), fmt.Sprintf(`:%d: unknown key "oops"`, last))
	}
}

func TestNumbersAreDecimal(t *testing.T) {
	var got struct {
		A *int    `yaml:"a"`
		B []uint8 `yaml:"b"`
	}
	d := newDecoder("")
	equal(t, d.decodeFile("f", []byte("a: -010\nb: [010, 256, 0x1, 1.5]"), reflect.ValueOf(&got)), nil)
	equal(t, []int{*got.A, int(got.B[0]), len(d.problems)}, []int{-10, 10, 3})
}

// FuzzDecode holds that any file gives either usable settings or problems of one line each.
func FuzzDecode(f *testing.F) {
	f.Add([]byte(mustRead(f, "testdata/full.yaml")))
	f.Add([]byte(minimal + "a: &a {? b : !!str 1}\n<<: [*a]\nlisten: |\n  x\n"))
	f.Add([]byte("\xff\xfeu\x00:\x00"))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		if strings.Contains(string(data), "_file") {
			t.Skip("would read whichever file the input names")
		}
		s, d := defaults(dir), newDecoder(dir)
		if err := d.decodeFile(FileName, data, reflect.ValueOf(s)); err != nil {
			d.unreadable(FileName, err)
		} else {
			d.finish(s)
		}
		if len(d.problems) == 0 && (s.BaseURL == nil || s.Location == nil || s.Policy == nil || !s.Keys.Site.IsSet()) {
			t.Errorf("no problem, but incomplete: %+v", s)
		}
		for _, p := range d.problems {
			if p.Message == "" || strings.Contains(p.String(), "\n") {
				t.Errorf("problem %q", p)
			}
		}
	})
}
