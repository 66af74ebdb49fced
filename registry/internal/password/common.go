package password

import (
	"crypto/rand"
	"encoding/json"
	"strings"
	"sync"
	"unicode"

	"github.com/ccojocar/zxcvbn-go/data"
)

// listed are the most common passwords, as zxcvbn ranks them.
var listed = sync.OnceValue(func() map[string]bool {
	var file struct{ List []string }
	text, err := data.Asset("data/Passwords.json")
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if err != nil {
		panic("password: the built-in list is damaged: " + err.Error())
	}
	all := make(map[string]bool, len(file.List))
	for _, word := range append(file.List, "passwort", "salasana", "qwertz", "changeme") {
		all[word] = true
	}
	return all
})

var disguises = strings.NewReplacer("@", "a", "4", "a", "3", "e", "1", "i", "0", "o", "$", "s", "5", "s", "7", "t")

// joiners are what stands between the parts of a name.
var joiners = strings.NewReplacer(" ", "", ".", "", "-", "", "_", "")

const rows = "01234567890 abcdefghijklmnopqrstuvwxyz qwertyuiopasdfghjklzxcvbnm qwertzuiopasdfghjklyxcvbnm"

// Common reports whether a password is among an attacker's first guesses: a listed one or one of
// the given words, however their parts are joined, also with capitals, digits for letters and up to
// five digits or signs or a run of keys after it, or a run of keys, or something short repeated.
func Common(password string, words ...string) bool {
	text := strings.ToLower(password)
	guessed := func(stem string) bool {
		for _, word := range words {
			if word != "" && strings.EqualFold(joiners.Replace(stem), joiners.Replace(word)) {
				return true
			}
		}
		return listed()[stem]
	}
	const longestTail = 5
	for stem := text; stem != "" && len(text)-len(stem) <= longestTail; stem = stem[:len(stem)-1] {
		if guessed(stem) || guessed(disguises.Replace(stem)) {
			return true
		}
		if last := rune(stem[len(stem)-1]); last > unicode.MaxASCII || unicode.IsLetter(last) {
			break
		}
	}
	for cut := len(text) - 1; cut > 0 && strings.Contains(rows, text[cut:]); cut-- {
		if len(text)-cut > longestTail && (guessed(text[:cut]) || strings.Contains(rows, text[:cut])) {
			return true
		}
	}
	period := strings.Index((text + text)[min(1, len(text)):], text) + 1
	return strings.Contains(rows, text) || period < len(text) && (period <= 4 || guessed(text[:period]))
}

// Random returns a password to read from paper: 80 bits, in four groups of characters that cannot be
// mistaken for each other. It never begins with "+", which a spreadsheet takes for a formula.
func Random() string {
	const alphabet = "abcdefghjkmnpqrstuvwxyz23456789+"
	random := make([]byte, 16)
	rand.Read(random)
	var text []byte
	for i, b := range random {
		if i > 0 && i%4 == 0 {
			text = append(text, '-')
		}
		text = append(text, alphabet[int(b)%len(alphabet)])
	}
	if text[0] == '+' {
		return Random()
	}
	return string(text)
}

// Simple returns a password for one day, to be typed on a phone: six syllables in small letters, 37 bits.
func Simple() string {
	const consonants, vowels = "bdfghjkmnprstvwz", "aeiou"
	var text []byte
	for len(text) < 12 {
		var b [1]byte
		if rand.Read(b[:]); b[0] < 240 { // a multiple of the 80 syllables, so that none is likelier
			text = append(text, consonants[b[0]%16], vowels[b[0]/16%5])
		}
	}
	return string(text)
}
