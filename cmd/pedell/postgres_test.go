//go:build interop

package main

import (
	"testing"

	"pedell/registry/store/storetest"
)

func TestScriptsOnPostgreSQL(t *testing.T) {
	runScripts(t, true, func() string { return storetest.DatabaseURL(t) }, nil)
}

func TestAMovePrintsWhatIsPromised(t *testing.T) {
	dir := t.TempDir()
	must(t, writeSite(dir, ""))
	jsonOf(t, "unit", "set", "phys", "--name", "Physics", "--site", dir)
	if got := jsonOf(t, "store", "move", storetest.DatabaseURL(t), "--site", dir); got != moveResult {
		t.Errorf("it prints %v, not %v", got, moveResult)
	}
}
