package main

import (
	"io"
	"path/filepath"
	"strings"
	"testing"
)

func TestKeyFilesAreReadHoweverTheyWereSaved(t *testing.T) {
	for _, saved := range []string{"# a\nb", "\ufeff# a\r\n b \r\n", "# a\rb\r", "\xff\xfe#\x00 \x00a\x00\r\x00\n\x00b\x00"} {
		file := filepath.Join(t.TempDir(), "key")
		if err := writeFile(file, []byte(saved)); err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		keys, err := readKeyFile(file)
		if err == nil {
			_, err = io.Copy(&got, keys)
		}
		if got.String() != "# a\nb\n" {
			t.Errorf("%q gave %q, %v", saved, got.String(), err)
		}
	}
}
