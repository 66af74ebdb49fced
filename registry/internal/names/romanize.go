package names

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// apostrophes lists what people type for one, the ʻokina and ayn included.
const apostrophes = "'`´‘’‛′ʹʺʻʼʽʾʿ＇׳"

// spellings covers the letters that Unicode does not decompose into ASCII and
// accents. Greek is close to ELOT 743 and Cyrillic to ICAO 9303, as in passports.
var spellings = map[rune]string{
	'ß': "ss", 'æ': "ae", 'œ': "oe", 'ø': "o", 'ł': "l", 'ı': "i", 'đ': "d", 'ð': "d", 'þ': "th",
	'ħ': "h", 'ŧ': "t", 'ŋ': "n", 'ĸ': "q", 'ə': "a", 'ǝ': "e", 'ɛ': "e", 'ɔ': "o", 'ɓ': "b",
	'ɗ': "d", 'ɖ': "d", 'ƙ': "k", 'ƴ': "y", 'ƒ': "f", 'ɲ': "ny", 'ɣ': "g", 'ǥ': "g", 'ʒ': "z",
	'ɨ': "i", 'ʉ': "u", 'ʋ': "v",

	'α': "a", 'β': "v", 'γ': "g", 'δ': "d", 'ε': "e", 'ζ': "z", 'η': "i", 'θ': "th", 'ι': "i",
	'κ': "k", 'λ': "l", 'μ': "m", 'ν': "n", 'ξ': "x", 'ο': "o", 'π': "p", 'ρ': "r", 'σ': "s",
	'ς': "s", 'τ': "t", 'υ': "y", 'φ': "f", 'χ': "ch", 'ψ': "ps", 'ω': "o",

	'а': "a", 'б': "b", 'в': "v", 'г': "g", 'д': "d", 'е': "e", 'ж': "zh", 'з': "z", 'и': "i",
	'к': "k", 'л': "l", 'м': "m", 'н': "n", 'о': "o", 'п': "p", 'р': "r", 'с': "s", 'т': "t",
	'у': "u", 'ф': "f", 'х': "kh", 'ц': "ts", 'ч': "ch", 'ш': "sh", 'щ': "shch", 'ъ': "", 'ы': "y",
	'ь': "", 'э': "e", 'ю': "iu", 'я': "ia", 'є': "ie", 'і': "i", 'ґ': "g", 'ђ': "d", 'ј': "j",
	'љ': "lj", 'њ': "nj", 'ћ': "c", 'џ': "dz", 'ѕ': "dz", 'ә': "a", 'ғ': "g", 'қ': "k", 'ң': "n",
	'ө': "o", 'ұ': "u", 'ү': "u", 'һ': "h", 'ҳ': "kh", 'ҷ': "j",
}

// optional holds what a name is the same without: accents, Hebrew and Arabic
// vowel points, the tatweel and variation selectors. Other scripts' marks are
// part of the spelling.
var optional = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0x0300, Hi: 0x036f, Stride: 1}, {Lo: 0x0483, Hi: 0x0489, Stride: 1},
	{Lo: 0x0591, Hi: 0x05bd, Stride: 1}, {Lo: 0x05bf, Hi: 0x05c7, Stride: 1},
	{Lo: 0x0640, Hi: 0x0640, Stride: 1}, {Lo: 0x064b, Hi: 0x065f, Stride: 1},
	{Lo: 0x1ab0, Hi: 0x1aff, Stride: 1}, {Lo: 0x1dc0, Hi: 0x1dff, Stride: 1},
	{Lo: 0xfe00, Hi: 0xfe0f, Stride: 1}, {Lo: 0xfe20, Hi: 0xfe2f, Stride: 1},
}}

// romanize returns the name in lower case without accents or apostrophes, with
// "-" for each dash and " " for any other separator.
func romanize(name string, german bool) []byte {
	w := romanizer{text: make([]byte, 0, len(name)), german: german}
	for _, r := range name {
		switch {
		case r < utf8.RuneSelf:
			w.ascii(byte(r))
		case !strings.ContainsRune(apostrophes, r):
			for _, part := range norm.NFKD.String(string(r)) {
				w.add(unicode.ToLower(part))
			}
		}
	}
	return w.text
}

type romanizer struct {
	text   []byte
	last   rune // the letter before, as written but without its accents
	german bool
}

func (w *romanizer) ascii(c byte) {
	switch {
	case c == '\'' || c == '`':
		return
	case 'A' <= c && c <= 'Z':
		c += 'a' - 'A'
	case !isLetter(rune(c)) && !isDigit(rune(c)) && c != '-':
		c = ' '
	}
	w.text, w.last = append(w.text, c), rune(c)
}

func (w *romanizer) add(r rune) {
	const diaeresis = '\u0308'
	spelling, known := spellings[r]
	switch {
	case r < utf8.RuneSelf:
		w.ascii(byte(r))
		return
	case w.german && r == diaeresis && strings.ContainsRune("aou", w.last):
		spelling = "e"
	case w.german && r == 'ø':
		spelling = "oe"
	case r == 'υ' && w.last == 'ο':
		spelling = "u"
	case r == 'υ' && (w.last == 'α' || w.last == 'ε'):
		spelling = "v"
	case known:
	case unicode.In(r, optional, unicode.Cf, unicode.Variation_Selector) || strings.ContainsRune(apostrophes, r):
		return
	case r == '·' && w.last == 'l': // Catalan l·l is inside a word
		return
	case unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit):
		spelling = string(r)
	case unicode.Is(unicode.Dash, r):
		spelling = "-"
	default:
		spelling = " "
	}
	w.text, w.last = append(w.text, spelling...), r
}

func isLetter(r rune) bool { return 'a' <= r && r <= 'z' }
func isDigit(r rune) bool  { return '0' <= r && r <= '9' }
