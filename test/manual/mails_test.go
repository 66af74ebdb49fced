package manual_test

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheManualListsEachMail(t *testing.T) {
	_, table, _ := strings.Cut(read(t, "docs/pages.md"), "| To | NAME |")
	table, _, _ = strings.Cut(table, "\n\n")
	listed := []string{"frame.txt"}
	for _, name := range regexp.MustCompile("`([a-z-]+)`").FindAllStringSubmatch(table, -1) {
		listed = append(listed, name[1]+".txt")
	}
	slices.Sort(listed)
	if files, err := fs.Glob(os.DirFS("../../templates/mails"), "*"); !slices.Equal(listed, files) {
		t.Errorf("the manual lists %v, but there are %v (%v)", listed, files, err)
	}
}
