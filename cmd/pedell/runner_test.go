package main

import "testing"

func TestEveryCommandRuns(t *testing.T) {
	for words, command := range commandTree() {
		if _, ok := command.Target.Addr().Interface().(runner); !ok {
			t.Errorf("`pedell %s` has no method Run(*env) error", words)
		}
	}
}
