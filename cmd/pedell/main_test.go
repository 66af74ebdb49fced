package main

import (
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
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

// Each command has a row in docs/commands.md that names all its flags and no others, and each row a command.
func TestEveryCommandIsDocumented(t *testing.T) {
	page, tree := readFile(t, "../../docs/commands.md"), commandTree()
	flag := regexp.MustCompile(`--[a-z][a-z0-9-]*`)
	sets := map[string][]string{} // flags that several commands share
	for _, set := range regexp.MustCompile(`(?m)^\| ([A-Z-]+) \|(.*)`).FindAllStringSubmatch(page, -1) {
		sets[set[1]] = flag.FindAllString(set[2], -1)
	}
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z][a-z -]*?)( [^a-z`][^`]*)?` \\|").FindAllStringSubmatch(page, -1) {
		command, usage := tree[row[1]], row[2]
		if command == nil {
			t.Errorf("there is no command %q, or it has two rows", row[1])
			continue
		}
		delete(tree, row[1])
		documented := flag.FindAllString(usage, -1)
		for name, flags := range sets {
			if slices.Contains(strings.Fields(usage), name) || strings.Contains(usage, "["+name+"]") {
				documented = append(documented, flags...)
			}
		}
		var actual []string
		for _, f := range command.Flags {
			if !f.Hidden {
				actual = append(actual, "--"+f.Name)
			}
		}
		slices.Sort(documented)
		if slices.Sort(actual); !slices.Equal(documented, actual) {
			t.Errorf("%s has the flags\n%v, but the page gives\n%v", row[1], actual, documented)
		}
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
