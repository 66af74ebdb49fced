package backup

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pedell/registry/store"
)

func TestWhatIsTooLargeIsNeitherWrittenNorRead(t *testing.T) {
	write := func(files ...File) error {
		return errOf(Write(t.Context(), io.Discard, Contents{Files: files, Pages: func(func(store.Page, error) bool) {}}, nil))
	}
	// announce reads a backup that ends with the header of a large entry.
	announce := func(name string, size int64) error {
		var out bytes.Buffer
		w, start := tar.NewWriter(&out), firstFormat
		must(0, w.WriteHeader(&start.Header))
		must(io.WriteString(w, start.content))
		must(0, w.WriteHeader(&tar.Header{Typeflag: tar.TypeReg, Name: name, Size: size}))
		return errOf(Verify(t.Context(), source(zip(out.Bytes()))))
	}
	sparse := filepath.Join(t.TempDir(), "large")
	must(0, os.WriteFile(sparse, nil, 0o600))
	must(0, os.Truncate(sparse, 4<<30+1))
	for want, err := range map[string]error{
		"more than 200000 files":       write(make([]File, 200_001)...),
		"more than the 4096 MiB":       write(File{Name: "large", From: sparse}),
		"plain file of up to 4096 MiB": announce("site/large", 4<<30+1),
		"not a file of up to 128 MiB":  announce("store/000001", 128<<20+1),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
