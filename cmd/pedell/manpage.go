package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/alecthomas/kong"

	"pedell/idp"
)

// manPageCommand prints pedell(1), for `make install`.
type manPageCommand struct{}

func (manPageCommand) Run(e *env) error {
	model := newParser(new(commands), e.stdout, e.stderr).Model
	var page strings.Builder
	fmt.Fprintf(&page, manHead, roff(idp.Version()))
	writeManFlags(&page, model.Flags)
	page.WriteString(".SH COMMANDS\n")
	for _, command := range model.Leaves(true) {
		writeManCommand(&page, command)
	}
	page.WriteString(manFoot)
	_, err := io.WriteString(e.stdout, page.String())
	return err
}

// commandWords returns what selects a command, such as "person add".
func commandWords(command *kong.Node) string {
	if command.Parent.Type != kong.CommandNode {
		return command.Name
	}
	return commandWords(command.Parent) + " " + command.Name
}

func writeManCommand(page *strings.Builder, command *kong.Node) {
	fmt.Fprintf(page, ".TP 4\n\\fBpedell %s\\fR", roff(commandWords(command)))
	for _, argument := range command.Positional {
		fmt.Fprintf(page, " \\fI%s\\fR", roff(argument.Summary()))
	}
	fmt.Fprintf(page, "\n%s\n.RS 4\n", roff(command.Help))
	for _, argument := range command.Positional {
		if argument.Help != "" {
			fmt.Fprintf(page, ".TP 4\n\\fI%s\\fR\n%s\n", roff(argument.Summary()), roff(argument.Help))
		}
	}
	for above := command; above.Type == kong.CommandNode; above = above.Parent {
		writeManFlags(page, above.Flags)
	}
	page.WriteString(".RE\n")
}

func writeManFlags(page *strings.Builder, flags []*kong.Flag) {
	for _, flag := range flags {
		if !flag.Hidden {
			fmt.Fprintf(page, ".TP 4\n\\fB%s\\fR%s\n%s\n", roff(flag.Summary()), ifSo(flag.Required, " (required)"), roff(flag.Help))
		}
	}
}

// roff makes text one line that is printed as it stands, and can be pasted into a shell.
func roff(text string) string {
	var line strings.Builder
	line.WriteString(`\&`) // so that a full stop begins no request
	for _, r := range printable(text) {
		switch {
		case r == '-':
			line.WriteString(`\-`)
		case r == '\\':
			line.WriteString(`\e`)
		case r == '\'':
			line.WriteString(`\(aq`)
		case r == '`':
			line.WriteString(`\(ga`)
		case r > '~':
			fmt.Fprintf(&line, `\[u%04X]`, r)
		default:
			line.WriteRune(r)
		}
	}
	return line.String()
}

const manHead = `.TH PEDELL 1 "" "Pedell %s" "User Commands"
.nh
.ad l
.SH NAME
pedell \- identity provider for research and education federations
.SH SYNOPSIS
\fBpedell\fR [\fB\-\-site\fR \fIDIR\fR] [\fB\-\-json\fR] \fICOMMAND\fR [\fIARGUMENT\fR]...
.SH DESCRIPTION
Pedell is a SAML and OpenID Connect identity provider with its own account registry.
A site is a folder with settings, keys and data.
Commands work on it whether or not its server runs; run them as the user who owns it.
\fBpedell demo\fR runs an example university on this machine.
.SH OPTIONS
`

const manFoot = `.SH EXIT STATUS
0 when done, 1 when refused or failed, and 2 for wrong usage.
.SH ENVIRONMENT
.TP 4
.B PEDELL_SITE
The site's folder, unless \fB\-\-site\fR is given.
.SH FILES
.TP 4
.I /var/lib/pedell
The site that \fBpedell.service\fR serves, as the user \fBpedell\fR.
.TP 4
.I /etc/default/pedell
The environment of that service.
.SH SEE ALSO
The manual is in \fIshare/doc/pedell\fR, below \fI/usr\fR or \fI/usr/local\fR.
Begin with \fIdocs/installing.md\fR.
`
