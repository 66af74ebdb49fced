package main

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// A block is an example in the manual. A first line such as "# conf.d/a.yaml" names its file.
type block struct{ kind, file, text string }

func blocksOf(t *testing.T, page string) (all []block) {
	t.Helper()
	for _, found := range regexp.MustCompile("(?ms)^( *)```(\\w*)\n(?:# (\\S+)\n)?(.*?)^ *```").FindAllStringSubmatch(readFile(t, page), -1) {
		all = append(all, block{found[2], found[3], strings.ReplaceAll("\n"+found[4], "\n"+found[1], "\n")[1:]})
	}
	return all
}

// A reader follows a page of the manual in a site's folder, and types a password when asked.
type reader struct {
	t    *testing.T
	site string
	env  []string
}

const typedPassword = "ladder-tulip-granite-42"

func (r reader) shell(script string) string {
	r.t.Helper()
	self, err := os.Executable()
	must(r.t, err)
	cmd := exec.CommandContext(r.t.Context(), "sh", "-ec", fmt.Sprintf("pedell() { %s=1 %q \"$@\"; }\n%s", asCommand, self, script))
	cmd.Dir, cmd.Env, cmd.Stdin = r.site, append(append(os.Environ(), "PEDELL_SITE=."), r.env...), strings.NewReader(typedPassword+"\n")
	out, err := cmd.CombinedOutput()
	if err != nil {
		r.t.Fatalf("%s%v\n%s", script, err, out)
	}
	return string(out)
}

// follow runs a page's shell blocks and writes its named files, in order, but for the blocks that
// special takes. Each line of a text block must be in what the block before it printed.
func (r reader) follow(page string, special func(block) bool) {
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	var printed string
	compared := 0
	for _, b := range blocksOf(r.t, "../../docs/"+page) {
		switch {
		case special(b):
		case b.kind == "sh":
			printed = r.shell(b.text)
		case b.kind == "text":
			for line := range strings.Lines(b.text) {
				if compared++; !strings.Contains(words(printed), words(line)) {
					r.t.Errorf("the guide shows\n%sbut the commands print\n%s", line, printed)
				}
			}
		case b.file != "":
			must(r.t, writeFile(filepath.Join(r.site, b.file), []byte(b.text)))
		}
	}
	if compared == 0 {
		r.t.Error("the guide shows no output")
	}
}

func TestTheGuideToRunning(t *testing.T) {
	t.Parallel()
	r := reader{t, t.TempDir(), []string{"EDITOR=true"}}
	must(t, writeFile(filepath.Join(r.site, "wiki.xml"), []byte(readFile(t, "../../docs/examples/migration/wiki.xml"))))
	var server *process
	var address string
	r.follow("running.md", func(b block) bool {
		if b.text != "pedell serve\n" {
			return false
		}
		server = start(t, "serve", "--site", r.site, "--listen", "127.0.0.1:0")
		address = server.await(`msg=listening address=(\S+)`)[1]
		return true
	})
	newVisitor(t, &http.Transport{}).get("http://" + address + "/saml/start?providerId=https://wiki.example.org/shibboleth").find(`name="password"`)
	if found := r.shell("pedell check"); strings.Contains(found, "warning") {
		t.Errorf("the guide leaves a site with warnings:\n%s", found)
	}
	prints(t, readFile(t, filepath.Join(r.site, "pedell.yaml")), "# EDIT")
	server.signal(os.Interrupt)
	server.await("msg=stopping")
	must(t, server.Wait())
}

func TestTheGuideToMigrating(t *testing.T) {
	t.Parallel()
	old := t.TempDir()
	r := reader{t, t.TempDir(), []string{"OLD=" + old}}
	must(t, writeSite(r.site, "contacts: {technical: it@example.org}\n"))
	must(t, os.CopyFS(old, os.DirFS("../../docs/examples/migration")))
	// The site's own keys become the old provider's, so it can go on only by adopting those.
	r.shell(`pedell person add ada --given-name Ada --family-name Lovelace --mail ada@example.org --role staff
		pedell person add bob --given-name Bob --family-name Baker --mail bob@example.org --role student
		for f in signing.crt signing.key encryption.crt encryption.key; do mv keys/$f "$OLD"/idp-$f; done`)
	r.follow("migrating.md", func(b block) bool {
		forSimpleSAMLphp := b.kind == "yaml" && b.file == ""
		if forSimpleSAMLphp {
			must(t, writeFile(filepath.Join(r.site, "conf.d", "old-idp.yaml"), []byte(b.text)))
			r.shell("rm conf.d/identifiers.yaml; cp keys/idp-signing.crt keys/server.crt; cp keys/idp-signing.key keys/server.pem; pedell check")
		}
		return forSimpleSAMLphp
	})
}
