package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// The guide's shell blocks are run and its named settings files written, in order. Each line of a
// text block must be in what the block before it printed.
func TestTheGuideToMigrating(t *testing.T) {
	t.Parallel()
	site, old := t.TempDir(), t.TempDir()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	self, err := os.Executable()
	must(err)
	must(writeSite(site, "contacts: {technical: it@example.org}\n"))
	must(os.CopyFS(old, os.DirFS("../../docs/examples/migration")))
	shell := func(script string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), "sh", "-ec", fmt.Sprintf("pedell() { %s=1 %q \"$@\"; }\n%s", asCommand, self, script))
		cmd.Dir, cmd.Env = site, append(os.Environ(), "OLD="+old, "PEDELL_SITE=.")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s%v\n%s", script, err, out)
		}
		return string(out)
	}
	// The site's own keys become the old provider's, so it can go on only by adopting those.
	shell(`pedell person add ada --given-name Ada --family-name Lovelace --mail ada@example.org --role staff
		pedell person add bob --given-name Bob --family-name Baker --mail bob@example.org --role student
		for f in signing.crt signing.key encryption.crt encryption.key; do mv keys/$f "$OLD"/idp-$f; done`)

	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	var printed string
	compared := 0
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(?:# (\\S+)\n)?(.*?)```").FindAllStringSubmatch(readFile(t, "../../docs/migrating.md"), -1) {
		switch kind, file, text := block[1], block[2], block[3]; {
		case kind == "sh":
			printed = shell(text)
		case kind == "text":
			for line := range strings.Lines(text) {
				if compared++; !strings.Contains(words(printed), words(line)) {
					t.Errorf("the guide shows\n%sbut the commands print\n%s", line, printed)
				}
			}
		case file != "":
			must(writeFile(filepath.Join(site, file), []byte(text)))
		default: // the settings for SimpleSAMLphp
			must(writeFile(filepath.Join(site, "conf.d", "old-idp.yaml"), []byte(text)))
			shell("rm conf.d/identifiers.yaml; cp keys/idp-signing.crt keys/server.crt; cp keys/idp-signing.key keys/server.pem; pedell check")
		}
	}
	if compared == 0 {
		t.Error("the guide shows no output")
	}
}
