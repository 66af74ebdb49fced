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

	Demo      demoCommand       `cmd:"" help:"Run an example university on this machine."`
	Init      initCommand       `cmd:"" help:"Create a site: its settings and keys."`
	Serve     serveCommand      `cmd:"" help:"Serve the site. SIGHUP reloads its settings."`
	Check     checkCommand      `cmd:"" help:"Check the settings, keys, metadata and services."`
	Backup    backupCommand     `cmd:"" help:"Write the settings, keys and store to one file, while the server runs."`
	Restore   restoreCommand    `cmd:"" help:"Fill an empty site folder from a backup."`
	Store     storeCommands     `cmd:"" help:"Check the store, or move it between the file and PostgreSQL."`
	Metadata  metadataCommands  `cmd:"" help:"Verify or check metadata, or print ours."`
	Key       keyCommands       `cmd:"" help:"Roll over the keys for SAML and OpenID Connect."`
	Service   serviceCommands   `cmd:"" help:"Register and look up services."`
	Client    clientCommands    `cmd:"" help:"Register and manage OpenID Connect clients."`
	Person    personCommands    `cmd:"" help:"Add and manage people."`
	Account   accountCommands   `cmd:"" help:"Give a person further accounts."`
	Role      roleCommands      `cmd:"" help:"Give, change and end people's roles."`
	Guest     guestCommands     `cmd:"" help:"Enter, renew and end guests, and make accounts for a course."`
	Home      homeCommands      `cmd:"" help:"Look after sign-in through home organisations."`
	Request   requestCommands   `cmd:"" help:"Make and decide requests for guests, roles and services."`
	VHO       vhoCommands       `cmd:"" name:"vho" help:"Run the virtual home organisation: communities, members and products."`
	Grant     grantCommands     `cmd:"" help:"Give people entitlements."`
	Duty      dutyCommands      `cmd:"" help:"Name operators, help desk, secretaries and auditors."`
	Group     groupCommands     `cmd:"" help:"Manage groups and their members."`
	Unit      unitCommands      `cmd:"" help:"Manage the tree of units."`
	DayGuest  dayGuestCommands  `cmd:"" help:"Look up the accounts for the guest Wi-Fi."`
	Match     matchCommands     `cmd:"" help:"Decide whether a feed's record is someone who is known."`
	Token     tokenCommands     `cmd:"" help:"Manage tokens for the API."`
	Outbox    outboxCommands    `cmd:"" help:"Look after mail that has not been delivered."`
	Node      nodeCommands      `cmd:"" help:"Look after the servers that share a PostgreSQL."`
	Upkeep    upkeepCommand     `cmd:"" help:"Send the reminders and erase the records that are due, now."`
	Feed      feedCommands      `cmd:"" help:"Import people from source systems."`
	Target    targetCommands    `cmd:"" help:"Supply directories and applications with people."`
	Attribute attributeCommands `cmd:"" help:"Look at the attribute dictionary."`
	Release   releaseCommands   `cmd:"" help:"Show what a service would learn about a person, or what a change of the rules would do."`

	Identifier identifierCommands `cmd:"" help:"Keep the identifiers that an earlier identity provider gave."`

	Registration registrationCommands `cmd:"" help:"Look after the services that their owners register."`

	Audit auditCommand `cmd:"" help:"Search the audit trail."`

	Version versionCommand `cmd:"" help:"Print the version, and the newest store format that it knows."`
	ManPage manPageCommand `cmd:"" hidden:""`
	Report  reportCommands `cmd:"" help:"Write the practice statement, and count sign-ins."`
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

func newParser(cli *commands, stdout, stderr io.Writer) *kong.Kong {
	duties := texts(registry.Duties(), func(d registry.Duty) string { return string(d) })
	return kong.Must(cli,
		kong.Name("pedell"),
		kong.Description("An identity provider for research and education federations. Start with `pedell demo`."),
		kong.Writers(stdout, stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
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
