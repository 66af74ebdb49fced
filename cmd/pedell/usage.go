package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// commandGroups are the headings of the list of commands.
var commandGroups = kong.Groups{
	"site": "Run a site:", "services": "Connect services:", "people": "Manage people:",
	"outside": "Admit people from outside:", "care": "Look after the site:",
}

// withHelpFlag turns `pedell help person add` into `pedell person add --help`.
func withHelpFlag(args []string) []string {
	if len(args) > 0 && args[0] == "help" {
		return slices.Concat(args[1:], []string{"--help"})
	}
	return args
}

// printMisuse lists the commands where one is missing or unknown, and otherwise gives the command's usage.
func printMisuse(stderr io.Writer, err error) {
	if wrong, ok := errors.AsType[*kong.ParseError](err); ok {
		wrong.Context.Stdout = stderr
		selected := wrong.Context.Selected()
		_ = wrong.Context.PrintUsage(selected != nil && selected.Leaf())
	}
	reason := err.Error()
	if strings.HasPrefix(reason, "expected one of ") { // kong names only the first five
		reason = "name one of these commands"
	}
	fmt.Fprintf(stderr, "\npedell: %s\n", reason)
}
