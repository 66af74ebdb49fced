package console

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pedell/registry"
)

func TestEachActionOfTheRegistryHasWords(t *testing.T) {
	files, _ := filepath.Glob("../../../registry/*.go") // the pattern is sound
	action, found := regexp.MustCompile(`"([a-z-]+\.[a-z-]+)"`), 0
	for _, file := range slices.DeleteFunc(files, func(f string) bool { return strings.HasSuffix(f, "_test.go") }) {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range action.FindAllStringSubmatch(string(source), -1) {
			if found++; actionTexts[registry.Action(match[1])] == "" {
				t.Errorf("%s of %s is not in actionTexts", match[1], file)
			}
		}
	}
	if found == 0 {
		t.Error("found no action")
	}
}

func TestEachChoiceOfActionCanFindSomething(t *testing.T) {
	actions := slices.Collect(maps.Keys(actionTexts))
	for _, c := range actionChoices {
		if c.Value != onlyChanges && !slices.ContainsFunc(actions, func(a registry.Action) bool { return strings.HasPrefix(string(a), c.Value) }) {
			t.Errorf("no action begins with %q", c.Value)
		}
	}
}
