package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	xunicode "golang.org/x/text/encoding/unicode"
)

// maxFileSize bounds each settings file and each secret.
const maxFileSize = 1 << 20

// lineError is a fault that stops the reading of a file.
type lineError struct {
	line    int
	message string
}

func (e *lineError) Error() string { return e.message }

// readFile reads a file of limited size. Its errors leave it to the caller to name the file.
func readFile(name string) (data []byte, err error) {
	defer func() {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
	}()
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if data, err = io.ReadAll(io.LimitReader(f, maxFileSize+1)); len(data) > maxFileSize {
		return nil, errors.New("the file is larger than 1 MiB")
	}
	return data, err
}

// decodeText turns a file as an editor saved it into UTF-8 whose lines end in "\n". It never
// guesses a legacy code page, since a wrong guess would garble names without anyone noticing.
func decodeText(data []byte) (string, error) {
	data, err := fromUTF16(data)
	if err != nil {
		return "", err
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	// Joining files leaves their byte-order marks at the start of any line.
	text = strings.ReplaceAll(strings.TrimLeft(text, "\ufeff"), "\n\ufeff", "\n")
	line := 1
	for i, r := range text {
		switch {
		case r == '\n':
			line++
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd"):
			return "", &lineError{line, fmt.Sprintf("byte 0x%02X is not UTF-8; save the file as UTF-8", text[i])}
		case r == utf8.RuneError:
			return "", &lineError{line, "a character was lost in a conversion (U+FFFD); type it again"}
		case unicode.IsControl(r) && r != '\t':
			return "", &lineError{line, fmt.Sprintf("control character %U; remove it, or save the file as UTF-8", r)}
		}
	}
	return text, nil
}

// noBreakInSyntax finds a no-break space as indentation, or after a list's dash or a key's colon.
var noBreakInSyntax = regexp.MustCompile(`^[ -]*([\w.-]+:)?\x{a0}`)

// replaceTabs refuses tabs and no-break spaces as indentation, and turns other tabs into spaces. The YAML library
// would silently drop a tab between two words.
func replaceTabs(text string) (string, error) {
	number := 0
	for line := range strings.Lines(text) {
		number++
		content := strings.TrimLeft(line, " \t\n")
		if content != "" && content[0] != '#' && strings.Contains(line[:len(line)-len(content)], "\t") {
			return "", &lineError{number, "the line is indented with a tab; YAML allows only spaces there"}
		}
		if noBreakInSyntax.MatchString(line) {
			return "", &lineError{number, "the line has a no-break space (U+00A0), as copied from a web page; YAML needs a plain space there"}
		}
	}
	return strings.ReplaceAll(text, "\t", " "), nil
}

// fromUTF16 converts data if it is UTF-16, which YAML 1.2 (section 5.2) detects by a byte-order
// mark or else by the zero byte of the first character.
func fromUTF16(data []byte) ([]byte, error) {
	var order xunicode.Endianness
	switch {
	case len(data) < 2:
		return data, nil
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || data[1] == 0:
		order = xunicode.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}) || data[0] == 0:
		order = xunicode.BigEndian
	default:
		return data, nil
	}
	return xunicode.UTF16(order, xunicode.UseBOM).NewDecoder().Bytes(data)
}
