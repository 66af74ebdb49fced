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
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/willabides/kongplete"

	"pedell/idp"
	"pedell/registry"
)

type commands struct {
	Site        string           `help:"The site's folder." env:"PEDELL_SITE" default:"." placeholder:"DIR"`
	JSON        bool             `help:"Print data as JSON."`
	VersionFlag kong.VersionFlag `name:"version" help:"Print the version."`

	Demo   demoCommand   `cmd:"" group:"site" help:"Run an example university on this machine."`
	Init   initCommand   `cmd:"" group:"site" help:"Create a site: its settings and keys."`
	Check  checkCommand  `cmd:"" group:"site" help:"Check the settings, keys, metadata and services."`
	Serve  serveCommand  `cmd:"" group:"site" help:"Serve the site."`
	Reload reloadCommand `cmd:"" group:"site" help:"Have the running server, or all nodes, read the settings again."`

	Service      serviceCommands      `cmd:"" group:"services" help:"Register and look up SAML services."`
	Client       clientCommands       `cmd:"" group:"services" help:"Register and manage OpenID Connect clients."`
	Release      releaseCommands      `cmd:"" group:"services" help:"Show what a service would learn about a person, or what a change of the rules would do."`
	Attribute    attributeCommands    `cmd:"" group:"services" help:"Look at the attribute dictionary."`
	Metadata     metadataCommands     `cmd:"" group:"services" help:"Verify or check metadata, or print ours."`
	Registration registrationCommands `cmd:"" group:"services" help:"Look after the services that their owners register."`
	Identifier   identifierCommands   `cmd:"" group:"services" help:"Keep the identifiers that an earlier identity provider gave."`

	Person  personCommands  `cmd:"" group:"people" help:"Add and manage people."`
	Role    roleCommands    `cmd:"" group:"people" help:"Give, change and end people's roles."`
	Duty    dutyCommands    `cmd:"" group:"people" help:"Say who may use the console: operators, help desk, secretaries and auditors."`
	Account accountCommands `cmd:"" group:"people" help:"Give a person further accounts."`
	Grant   grantCommands   `cmd:"" group:"people" help:"Give people entitlements."`
	Group   groupCommands   `cmd:"" group:"people" help:"Manage groups and their members."`
	Unit    unitCommands    `cmd:"" group:"people" help:"Manage the tree of units."`
	Feed    feedCommands    `cmd:"" group:"people" help:"Import people from source systems."`
	Match   matchCommands   `cmd:"" group:"people" help:"Decide whether a feed's record is someone who is known."`
	Target  targetCommands  `cmd:"" group:"people" help:"Supply directories and applications with people."`

	Guest    guestCommands    `cmd:"" group:"outside" help:"Enter, renew and end guests, and make accounts for a course."`
	DayGuest dayGuestCommands `cmd:"" group:"outside" help:"Look up the accounts for the guest Wi-Fi."`
	Request  requestCommands  `cmd:"" group:"outside" help:"Make and decide requests for guests, roles and services."`
	VHO      vhoCommands      `cmd:"" group:"outside" name:"vho" help:"Run the virtual home organisation: communities, members and products."`
	Home     homeCommands     `cmd:"" group:"outside" help:"Look after sign-in through home organisations."`

	Audit   auditCommand   `cmd:"" group:"care" help:"Search the audit trail."`
	Report  reportCommands `cmd:"" group:"care" help:"Write the practice statement, and count sign-ins."`
	Backup  backupCommand  `cmd:"" group:"care" help:"Write the settings, keys and store to one file, while the server runs."`
	Restore restoreCommand `cmd:"" group:"care" help:"Fill an empty site folder from a backup."`
	Key     keyCommands    `cmd:"" group:"care" help:"Roll over the keys for SAML and OpenID Connect."`
	Token   tokenCommands  `cmd:"" group:"care" help:"Manage tokens for the API."`
	Outbox  outboxCommands `cmd:"" group:"care" help:"Look after mail that has not been delivered."`
	Upkeep  upkeepCommand  `cmd:"" group:"care" help:"Send the reminders and erase the records that are due, now."`
	Store   storeCommands  `cmd:"" group:"care" help:"Check the store, or move it between the file and PostgreSQL."`
	Node    nodeCommands   `cmd:"" group:"care" help:"Look after the servers that share a PostgreSQL."`
	Version versionCommand `cmd:"" group:"care" help:"Print the version, and the newest store format that it knows."`

	ManPage manPageCommand `cmd:"" hidden:""`
}

// runner is what each command is.
type runner interface{ Run(*env) error }

const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func newParser(cli *commands, stdout, stderr io.Writer) *kong.Kong {
	duties := texts(registry.Duties(), func(d registry.Duty) string { return string(d) })
	return kong.Must(cli,
		kong.Name("pedell"),
		kong.Description("An identity provider for research and education federations. Start with `pedell demo`."),
		kong.Writers(stdout, stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		commandGroups,
		kong.Vars{"version": "pedell " + idp.Version(), "duties": strings.Join(duties, ","), "range_formats": rangeFormats()},
	)
}

// needsFlag makes it wrong usage to run a command without any optional flag of its own.
type needsFlag struct{}

func (needsFlag) Validate(parsed *kong.Context) error {
	for _, step := range parsed.Path {
		if step.Flag != nil && !step.Flag.Required && slices.Contains(parsed.Selected().Flags, step.Flag) {
			return nil
		}
	}
	return errors.New("pass a flag that says what to change")
}

func run(ctx context.Context, args []string, stdin *os.File, stdout, stderr io.Writer) int {
	var cli commands
	parser := newParser(&cli, stdout, stderr)
	kongplete.Complete(parser) // exits if a shell is asking for completions
	parsed, err := parser.Parse(withHelpFlag(args))
	if err != nil {
		printMisuse(stderr, err)
		return exitUsage
	}
	// Unlike parsed.Run this lets go of the parser, which a server's every garbage collection would walk through.
	command := parsed.Selected().Target.Addr().Interface().(runner)
	err = command.Run(&env{ctx: ctx, dir: cli.Site, json: cli.JSON, stdin: stdin, stdout: stdout, stderr: stderr})
	if err != nil {
		fmt.Fprintf(stderr, "pedell: %s\n", printableLines(err.Error()))
		return exitFailed
	}
	return 0
}
