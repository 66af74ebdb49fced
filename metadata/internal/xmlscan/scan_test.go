package xmlscan

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

// dump spells out a document's tokens.
func dump(r io.Reader) (string, error) {
	var out strings.Builder
	for s := New(r); ; {
		t, err := s.Next()
		if errors.Is(err, io.EOF) {
			return out.String(), nil
		}
		if err != nil {
			return "", err
		}
		switch t.Kind {
		case Start:
			fmt.Fprintf(&out, "({%s}%s", t.Space, t.Local)
			for _, a := range t.Attrs {
				fmt.Fprintf(&out, " {%s}%s=%s", a.Space, a.Local, a.Value)
			}
			out.WriteString("|")
		case End:
			out.WriteString(")")
		case Text:
			out.Write(t.Data)
		case Comment, Instruction:
			fmt.Fprintf(&out, "[%s:%s]", t.Local, t.Data)
		}
	}
}

func utf16(order unicode.Endianness, bom unicode.BOMPolicy, s string) string {
	out, _ := unicode.UTF16(order, bom).NewEncoder().String(s)
	return out
}

var wellFormed = map[string]string{
	`<a/>`: `({}a|)`,
	"<?xml version='1.0' standalone=\"yes\" ?>\n<!--c--><?p  d ?><a ></a\n>\n<?q?>": `[:c][p:d ]({}a|)[q:]`,
	`<a xmlns="u" xmlns:p="v" z='">' p:b="1" xml:lang="fi"><p:b xmlns:p="w"/><c xmlns=""/><p:d/></a>`: `({u}a {}z="> {` +
		XMLSpace + `}lang=fi {v}b=1|({w}b|)({}c|)({v}d|))`,
	"<a b='1\r\n2\t3\n4&#10;&#x9;&#13;&lt;'>1\r\n2\r3&#13;</a>":  "({}a {}b=1 2 3 4\n\t\r<|1\n2\n3\r)",
	"<a>&amp;lt;&apos;&quot;&#x1F600;>]]<![CDATA[<&\r\n]]]></a>": "({}a|&lt;'\"😀>]]<&\n])",
	"\uFEFF<ä·>ö\uFFFD</ä·>":                                     "({}ä·|ö\uFFFD)",

	"<?xml version='1.0' encoding='iso-8859-1'?><a>\xE4\x80</a>":                                  "({}a|ä\u0080)",
	"<?xml version='1.0' encoding='Windows-1252'?><a>\xE4\x80</a>":                                "({}a|ä€)",
	utf16(unicode.LittleEndian, unicode.UseBOM, `<?xml version="1.0" encoding="UTF-8"?><a>ä</a>`): "({}a|ä)",
	utf16(unicode.BigEndian, unicode.UseBOM, `<a>😀</a>`):                                          "({}a|😀)",
	utf16(unicode.LittleEndian, unicode.IgnoreBOM, `<a>ä</a>`):                                    "({}a|ä)",
}

func TestWellFormed(t *testing.T) {
	for doc, want := range wellFormed {
		if got, err := dump(iotest.OneByteReader(strings.NewReader(doc))); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", doc, got, err, want)
		}
	}
}

func repeat(format string, n int) string {
	var out strings.Builder
	for i := range n {
		fmt.Fprintf(&out, format, i)
	}
	return out.String()
}

func TestMalformed(t *testing.T) {
	for message, docs := range map[string][]string{
		"empty":           {"", " \n", "<!--c-->"},
		"cut short":       {"<", "<a", "<a>", "<a b='c", "<a/", "<a>x", "<a/><!--", "<a/><?p"},
		"DOCTYPE":         {"<!DOCTYPE a><a/>", "<!doctype html><html>"},
		"outside":         {"x<a/>", "<a/>x", "<a/>&#32;"},
		"second root":     {"<a/><a/>"},
		"line 3: <a> is":  {"<a>\n\n</b>", "<a>\n\n</ab>", "<a>\n\n</ a>"},
		"no start tag":    {"</a>"},
		"twice":           {`<a b="" b=""/>`, `<a xmlns:p="u" xmlns:q="u" p:b="" q:b=""/>`, `<a xmlns="u" xmlns="u"/>`},
		"not declared":    {"<p:a/>", `<a p:b=""/>`, `<a><b xmlns:p="u"/><p:c/></a>`, "<xmlns:a/>"},
		"cannot stand":    {`<a xmlns:p=""/>`, `<a xmlns:xml="u"/>`, `<a xmlns:xmlns="u"/>`, `<a xmlns="` + XMLSpace + `"/>`},
		"not an XML name": {"<1/>", "<a:b:c/>", "<:a/>", "< a/>", "<a\xff/>", "<a\x00/>"},
		"quotes":          {"<a b=c/>", "<a b c='d'/>", `<a b="<"/>`},
		"unexpected":      {`<a b=""c=""/>`, "<a/ >", "<![CDATA[x]]><a/>"},
		"no reference":    {"<a>&</a>", "<a>&nbsp;</a>", "<a>&#0;</a>", "<a>&#xD800;</a>", "<a>&#X41;</a>", "<a>&#+65;</a>", "<a>&#x110000;</a>"},
		"not UTF-8":       {"<a>\xe4</a>", "<a b='\xc0\xbc'/>", "<a><!--\xed\xa0\x80--></a>"},
		"does not allow":  {"<a>\x00</a>", "<a>\uFFFF</a>", "<a><![CDATA[\x1b]]></a>"},
		`"]]>"`:           {"<a>]]></a>"},
		`"--"`:            {"<a><!--a--b--></a>", "<a><!--a---></a>"},
		"bad target":      {"<?a:b?><a/>", "<?a=b?><a/>"},
		"XML declaration": {` <?xml version="1.0"?><a/>`, `<?xml version="1.1"?><a/>`, `<a><?XML?></a>`},
		"UTF-8":           {`<?xml version="1.0" encoding="UTF-7"?><a/>`, `<?xml version="1.0" encoding="utf-16"?><a/>`, "\xFF\xFE\x00\x00"},
		"gzip":            {"\x1F\x8B\x08"},
		"nested":          {strings.Repeat("<a>", MaxDepth+1)},
		"attributes":      {"<a" + repeat(` a%d=""`, MaxAttrs+1) + "/>"},
		"in scope":        {strings.Repeat("<a"+repeat(` xmlns:a%d="u"`, 100)+">", 3)},
		"longer":          {"<" + strings.Repeat("a", MaxName+1), "<a xmlns='" + strings.Repeat("a", MaxName+1) + "'/>", "<a>" + strings.Repeat("x", MaxToken)},
	} {
		for _, doc := range docs {
			if _, err := dump(strings.NewReader(doc)); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), message) {
				t.Errorf("%.60q: got %v, want %q", doc, err, message)
			}
		}
	}
}

type endlessSpace struct{}

func (endlessSpace) Read(p []byte) (int, error) {
	p[0] = ' '
	for n := 1; n < len(p); n *= 2 {
		copy(p[n:], p[:n])
	}
	return len(p), nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	if _, err := dump(io.MultiReader(strings.NewReader("<a/>"), endlessSpace{})); err == nil || !strings.Contains(err.Error(), "larger than 512 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestEveryTokenMayStraddleTheBuffer(t *testing.T) {
	const doc = "<p:a xmlns:p='u' b = \"ä&lt;\r\n\"><!--c--><?p d?><![CDATA[x]]>ö&#228;\r\n<e/></p:a >"
	want, _ := dump(strings.NewReader(doc))
	for shift := range len(doc) + 1 {
		padding := strings.Repeat("\n", cap(New(nil).buf)-shift)
		if got, err := dump(strings.NewReader(padding + doc)); got != want || err != nil {
			t.Fatalf("shift %d: got %q, %v", shift, got, err)
		}
		line := fmt.Sprintf("line %d:", len(padding)+3)
		if _, err := dump(strings.NewReader(padding + doc + "x")); err == nil || !strings.Contains(err.Error(), line) {
			t.Fatalf("shift %d: got %v, want %s", shift, err, line)
		}
	}
}

// FuzzScan checks that encoding/xml sees the same elements and text in whatever both accept.
func FuzzScan(f *testing.F) {
	for doc := range wellFormed {
		f.Add(doc)
	}
	f.Fuzz(func(t *testing.T, doc string) {
		var ours, theirs strings.Builder
		for s := New(strings.NewReader(doc)); ; {
			tok, err := s.Next()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return
			}
			switch tok.Kind {
			case Start:
				fmt.Fprintf(&ours, "<%s>", tok.Local)
			case Text:
				ours.Write(tok.Data)
			}
		}
		for d, depth := xml.NewDecoder(strings.NewReader(doc)), 0; ; {
			tok, err := d.Token()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return // it knows fewer encodings and name characters
			}
			switch tok := tok.(type) {
			case xml.StartElement:
				depth++
				fmt.Fprintf(&theirs, "<%s>", tok.Name.Local)
			case xml.EndElement:
				depth--
			case xml.CharData:
				if depth > 0 {
					theirs.Write(tok)
				}
			}
		}
		if ours.String() != theirs.String() {
			t.Fatalf("we read %q, encoding/xml reads %q", &ours, &theirs)
		}
	})
}
