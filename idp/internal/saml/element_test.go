package saml

import (
	"strings"
	"testing"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
)

// FuzzElementIsCanonical checks that another implementation finds nothing to change in what we
// write, and reads the same text back.
func FuzzElementIsCanonical(f *testing.F) {
	f.Add("plain", "value", "ID")
	f.Add("a\r\nb\tc ]]> <&amp;>", "\"'\t\r\n <&>", "zzz")
	f.Add("\x00\x1f\x7f\u0085\u2028\uFFFE\xff😀", "\xed\xa0\x80\uFFFF", "a")
	f.Fuzz(func(t *testing.T, text, value, name string) {
		name = "n" + strings.Map(func(r rune) rune { return 'A' + r%26 + r%2*('a'-'A') }, name)
		inner := el("b:inner").set("z", value).set(name, value).set("xmlns:b", "urn:b").set("Z", "1").withText(text)
		written := el("a:outer", nil, inner, el("a:empty").set("left", "")).set("Version", "2").set("xmlns:a", "urn:a").bytes()

		document := etree.NewDocument()
		if err := document.ReadFromBytes(written); err != nil {
			t.Fatalf("%q: %v", written, err)
		}
		legal := func(r rune) rune { // XML 1.0, section 2.2
			if r == '\t' || r == '\n' || r == '\r' || r >= ' ' && r != 0xFFFE && r != 0xFFFF {
				return r
			}
			return '\uFFFD'
		}
		read := document.FindElement("//inner")
		if read.Text() != strings.Map(legal, text) || read.SelectAttrValue(name, "") != strings.Map(legal, value) {
			t.Errorf("%q and %q were written as %q", text, value, written)
		}
		canonical, err := dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("").Canonicalize(document.Root())
		if err != nil || string(canonical) != string(written) {
			t.Errorf("wrote %q, but canonical is %q (%v)", written, canonical, err)
		}
	})
}
