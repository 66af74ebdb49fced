package main

import (
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func readFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// commandTree returns each command by its words, such as "person add".
func commandTree() map[string]*kong.Node {
	tree := map[string]*kong.Node{}
	for _, leaf := range newParser(new(commands), io.Discard, io.Discard).Model.Leaves(true) {
		tree[commandWords(leaf)] = leaf
	}
	return tree
}

// docs/commands.md lists each command once, and no others.
func TestEveryCommandIsDocumented(t *testing.T) {
	var listed []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z -]+)` \\|([^|]*)").FindAllStringSubmatch(readFile(t, "../../docs/commands.md"), -1) {
		for verb := range strings.SplitSeq(row[2], ",") {
			listed = append(listed, strings.TrimSpace(row[1]+" "+strings.Trim(verb, " `")))
		}
	}
	tree := commandTree()
	for _, words := range listed {
		if tree[words] == nil {
			t.Errorf("there is no command %q, or it is listed twice", words)
		}
		delete(tree, words)
	}
	for words := range tree {
		t.Errorf("docs/commands.md lacks %q", words)
	}
}

func TestEveryCommandHasATranscript(t *testing.T) {
	scripts, err := fs.Glob(os.DirFS("."), "testdata/script/*.txtar")
	if err != nil {
		t.Fatal(err)
	}
	all := strings.Join(texts(scripts, func(name string) string { return readFile(t, name) }), "")
	for words := range commandTree() {
		inProcess := words == "serve" || words == "demo" // see serve_test.go
		if !inProcess && !regexp.MustCompile(`(?m)^(! )?pedell `+words+`\s`).MatchString(all) {
			t.Errorf("no script runs %q", words)
		}
	}
}
