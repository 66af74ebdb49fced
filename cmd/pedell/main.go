// Command pedell is an identity provider for research and education federations.
//
// This package reads flags and prints results; the rules live in idp and registry. Begin with
// [commands]. The exit status is 0 when done, 1 when refused or failed, and 2 for wrong usage.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"
)

type commands struct {
	Site    string           `help:"The site's folder." env:"PEDELL_SITE" default:"." placeholder:"DIR"`
	JSON    bool             `help:"Print data as JSON."`
	Version kong.VersionFlag `help:"Print the version."`

	Demo      demoCommand       `cmd:"" help:"Run an example university on this machine."`
	Init      initCommand       `cmd:"" help:"Create a site: its settings and keys."`
	Serve     serveCommand      `cmd:"" help:"Serve the site. SIGHUP reloads its settings."`
	Check     checkCommand      `cmd:"" help:"Check the settings, keys, metadata and services."`
	Metadata  metadataCommands  `cmd:"" help:"Verify a federation's metadata, or print ours."`
	Service   serviceCommands   `cmd:"" help:"Register and look up services."`
	Person    personCommands    `cmd:"" help:"Add and manage people."`
	Role      roleCommands      `cmd:"" help:"Give and end people's roles."`
	Attribute attributeCommands `cmd:"" help:"Look at the attribute dictionary."`
	Release   releaseCommand    `cmd:"" help:"Show what a service would learn about a person, and why."`
	Audit     auditCommand      `cmd:"" help:"Search the audit trail."`
}

const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin *os.File, stdout, stderr io.Writer) int {
	var cli commands
	parser := kong.Must(&cli,
		kong.Name("pedell"),
		kong.Description("An identity provider for research and education federations. Start with `pedell demo`."),
		kong.Writers(stdout, stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.Vars{"version": "pedell " + version()},
	)
	parsed, err := parser.Parse(args)
	if err != nil {
		if wrong, ok := errors.AsType[*kong.ParseError](err); ok {
			parser.Stdout = stderr
			_ = wrong.Context.PrintUsage(len(args) > 0)
		}
		fmt.Fprintf(stderr, "\npedell: %v\n", err)
		return exitUsage
	}
	err = parsed.Run(&env{ctx: ctx, dir: cli.Site, json: cli.JSON, stdin: stdin, stdout: stdout, stderr: stderr})
	if err != nil {
		fmt.Fprintf(stderr, "pedell: %s\n", printableLines(err.Error()))
		return exitFailed
	}
	return 0
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
