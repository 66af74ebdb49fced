package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestADraftIsHiddenAndAFailureKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	name, full := filepath.Join(dir, "site.backup"), errors.New("the disk is full")
	if err := os.WriteFile(name, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	var drafts []string
	err := ReplacePrivate(name, func(w io.Writer) error {
		_, writeErr := io.WriteString(w, "half")
		found, err := filepath.Glob(filepath.Join(dir, ".site.backup.*.tmp"))
		drafts = found
		return errors.Join(writeErr, err, full)
	})
	if !errors.Is(err, full) || len(drafts) != 1 {
		t.Errorf("got %v, with the drafts %q", err, drafts)
	}
	kept, _ := os.ReadFile(name)
	if left, _ := os.ReadDir(dir); string(kept) != "old" || len(left) != 1 {
		t.Errorf("the file holds %q, and its folder %v", kept, left)
	}
}
