package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// Secret is a setting that is never printed. A field of this type with the key "x" is given as
// "x", as "x_file" or as "x_env". [Load] reads the file or the environment variable.
type Secret struct {
	// A function, because fmt and slog cannot look inside one.
	value func() string
}

// IsSet reports whether the secret was given.
func (s Secret) IsSet() bool { return s.value != nil }

// Reveal returns the secret itself, or "" if it was not given.
func (s Secret) Reveal() string {
	if !s.IsSet() {
		return ""
	}
	return s.value()
}

// String returns a placeholder.
func (Secret) String() string { return "(secret)" }

// MarshalText returns the same placeholder.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

type secretSource int

const (
	notSecret secretSource = iota
	inline
	fromFile
	fromEnv
)

// readSecret fetches the secret that text is, or names. A fault stands until a later file gives
// the same secret again.
func (d *decoder) readSecret(source secretSource, text string, at position, path keyPath) Secret {
	var err error
	switch source {
	case fromFile:
		text, err = readSecretFile(d.absolute(text))
	case fromEnv:
		name := text
		if strings.ContainsFunc(name, func(r rune) bool { return !isWordRune(r) }) {
			// Not shown: it may be the secret itself.
			err = errors.New(`expected the name of an environment variable, without "$"`)
		} else if text = os.Getenv(name); text == "" {
			err = fmt.Errorf("the environment variable %s is empty or not set", quote(name))
		} else {
			d.variables[name] = true
		}
	}
	if err != nil {
		d.secretFaults[path] = Problem{at.file, at.line, string(path), err.Error()}
		return Secret{}
	}
	delete(d.secretFaults, path)
	d.spellings = append(d.spellings, spelling{path, text})
	return Secret{func() string { return text }}
}

// readSecretFile drops what editors add, a byte-order mark and the final line ends, and nothing else.
func readSecretFile(name string) (string, error) {
	data, err := readFile(name)
	if err == nil && surelyUTF16(data) {
		data, err = fromUTF16(data)
	}
	text := strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n")
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("the file %s does not exist", name)
	case err != nil:
		return "", fmt.Errorf("cannot read %s: %w", name, err)
	case text == "":
		return "", fmt.Errorf("the file %s is empty", name)
	}
	return text, nil
}

// surelyUTF16 wants a byte-order mark, or as many zero bytes as ASCII has in UTF-16. A secret may
// be any bytes, so one zero proves nothing.
func surelyUTF16(data []byte) bool {
	marked := bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || bytes.HasPrefix(data, []byte{0xFE, 0xFF})
	return len(data)%2 == 0 && (marked || bytes.Count(data, []byte{0}) == len(data)/2)
}
