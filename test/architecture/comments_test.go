package architecture_test

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	beginning = regexp.MustCompile(`(?i)\bbegins?\s+with\s+\[`)
	docLink   = regexp.MustCompile(`(?:^|[\s(])\[\*?([A-Za-z]\w*(?:\.\w+)*)\]`)
	goFile    = regexp.MustCompile(`\b\w+\.go\b`)
)

func TestEachPackageSaysWhereToBegin(t *testing.T) {
	for folder, files := range packages(t) {
		var comments []string
		for _, file := range files {
			if file.Doc != nil {
				comments = append(comments, file.Doc.Text())
			}
		}
		if len(comments) != 1 || !beginning.MatchString(comments[0]) {
			t.Errorf(`%s needs one package comment, with "Begin with [Name]"`, folder)
			continue
		}
		for _, name := range goFile.FindAllString(comments[0], -1) {
			if _, err := fs.Stat(root, path.Join(folder, name)); err != nil {
				t.Errorf("the comment of %s names a file that is gone: %v", folder, err)
			}
		}
	}
}

func TestLinksInCommentsLeadSomewhere(t *testing.T) {
	all := packages(t)
	everywhere := map[string]bool{}
	for folder := range all {
		everywhere[path.Base(folder)] = true
		for name := range all.declared(folder) {
			everywhere[path.Base(folder)+"."+name] = true
		}
	}
	for folder, files := range all {
		own, used := all.declared(folder), all.uses(folder)
		foreign := func(link string) bool {
			from, _, _ := strings.Cut(link, ".")
			for imported := range used {
				if strings.Contains(imported, from) && !everywhere[from] {
					return true
				}
			}
			return false
		}
		for _, file := range files {
			for _, comment := range file.Comments {
				for _, link := range docLink.FindAllStringSubmatch(comment.Text(), -1) {
					// In lower case it is an example, and in capitals a part of a usage line.
					word := link[1] == strings.ToLower(link[1]) && comment != file.Doc || link[1] == strings.ToUpper(link[1])
					if !word && !own[link[1]] && !everywhere[link[1]] && !foreign(link[1]) {
						t.Errorf("a comment in %s links to [%s], which does not exist", folder, link[1])
					}
				}
			}
		}
	}
}

func TestTheManualNamesEachPart(t *testing.T) {
	manual, err := fs.ReadFile(root, "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	quoted := strings.Split(string(manual), "`")
	for folder := range packages(t) {
		if name, inner := strings.CutPrefix(folder, "idp/internal/"); inner && !slices.Contains(quoted, name) {
			t.Errorf("docs/architecture.md does not name %s", folder)
		}
	}
}
