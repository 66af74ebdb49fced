package main

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"pedell/registry/store"
)

// on returns the arguments of a command for the site in dir.
func on(dir, line string) []string { return append(strings.Fields(line), "--site", dir) }

func TestTheStoresCheckRepairsOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, writeSite(dir, ""))
	expect(t, 0, on(dir, "token add script --duty operator"))
	s, err := store.Open(t.Context(), filepath.Join(dir, "data"), store.Options{})
	must(t, err)
	withoutIndex := store.Table[struct{}]{Name: "tokens"}
	must(t, errors.Join(s.Update(t.Context(), func(tx *store.Tx) error { return withoutIndex.Delete(tx, "script") }), s.Close()))
	expect(t, exitFailed, on(dir, "store check"), "^tokens +script .*stray entry", `Flaws: 1\.$`)
	expect(t, 0, on(dir, "store check --repair"), "Index entries repaired: 1")
	expect(t, 0, on(dir, "store check"), `Flaws: 0\.$`)
}

func TestVersionLeavesTheStoreAlone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, writeSite(dir, ""))
	expect(t, 0, on(dir, "version"), `^Store format +[1-9]`)
	if opened, _ := filepath.Glob(filepath.Join(dir, "data", "*")); len(opened) > 0 {
		t.Errorf("it wrote %v", opened)
	}
}
