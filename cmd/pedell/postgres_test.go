//go:build interop

package main

import (
	"testing"

	"pedell/registry/store/storetest"
)

func TestScriptsOnPostgreSQL(t *testing.T) {
	runScripts(t, true, func() string { return storetest.DatabaseURL(t) })
}
