package architecture_test

import (
	"go/ast"
	"io/fs"
	"regexp"
	"strings"
	"testing"
)

// literals returns the first group of each match in a package's literals, struct tags included.
func (s source) literals(t *testing.T, folder, pattern string) (found []string) {
	t.Helper()
	wanted := regexp.MustCompile(pattern)
	for _, file := range s[folder] {
		for node := range ast.Preorder(file) {
			if literal, ok := node.(*ast.BasicLit); ok {
				if m := wanted.FindStringSubmatch(literal.Value); m != nil {
					found = append(found, m[1])
				}
			}
		}
	}
	if len(found) == 0 {
		t.Errorf("no literal of %s matches %s", folder, pattern)
	}
	return found
}

// The tests of cmd/pedell hold commands and flags to the same.
func TestNamesShareTheirVerbsAndTheirCase(t *testing.T) {
	all := packages(t)
	for _, c := range []struct{ what, folder, pattern, never string }{
		{"setting", "idp/internal/settings", `yaml:"(\w[^",]*)`, `[^a-z0-9_]`},
		{"path", "idp/internal/api", `^"[A-Z]+ (/\S*)"$`, `/[a-z0-9.-]*[A-Z_]`},
		{"audit action", "registry", `^"([a-z_-]+\.[a-z_-]+)"$`, `_|\.(create|new|edit|update|modify|delete)$`},
		{"operation", "idp/internal/api", `^"([a-z]+-[a-z-]+)"$`, `^(create|new|show|edit|update|modify|delete)-`},
	} {
		never := regexp.MustCompile(c.never)
		for _, name := range all.literals(t, c.folder, c.pattern) {
			if never.MatchString(name) {
				t.Errorf("the %s %s does not follow the words of docs/architecture.md", c.what, name)
			}
		}
	}
}

func TestTheManualsWordsAndFilesAreInTheRegistry(t *testing.T) {
	manual, err := fs.ReadFile(root, "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(manual), "| In the manual | In `registry` |")
	table, _, _ = strings.Cut(table, "\n\n")
	words, declared := regexp.MustCompile("`(\\w+)`").FindAllStringSubmatch(table, -1), packages(t).declared("registry")
	if len(words) == 0 {
		t.Error("found no words")
	}
	for _, word := range words {
		if !declared[word[1]] {
			t.Errorf("registry has no %s", word[1])
		}
	}
	for _, path := range regexp.MustCompile("`((?:cmd|idp|registry|test)/[\\w/.]+)`").FindAllStringSubmatch(string(manual), -1) {
		if _, err := fs.Stat(root, path[1]); err != nil {
			t.Error(err)
		}
	}
}
