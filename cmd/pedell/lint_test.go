package main

import (
	"path/filepath"
	"testing"
)

func TestLintExitsWithOneOnAnError(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "sp.xml")
	must(t, writeFile(file, []byte(`<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="urn:example:bare"/>`)))
	expect(t, 1, []string{"metadata", "lint", file}, "error: Nobody can sign in")
}
