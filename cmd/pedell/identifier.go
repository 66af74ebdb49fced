package main

import (
	"strconv"

	"pedell/idp"
	"pedell/registry"
)

type identifierCommands struct {
	Import identifierImportCommand `cmd:"" help:"Import the identifiers that an earlier identity provider stored."`
	Pin    identifierPinCommand    `cmd:"" help:"Tie each person to the value that their identifiers are computed from, and list who has none."`
}

type identifierImportCommand struct {
	File     string `arg:"" help:"A CSV, TSV or xlsx export with headings, such as of shibpid, or - for standard input."`
	DryRun   bool   `help:"Show what would happen, and change nothing."`
	Match    string `placeholder:"ATTRIBUTE" help:"Find people by this attribute, which the source column holds, or by username."`
	Pairwise bool   `help:"The file has pairwise-ids, not persistent NameIDs."`
	Replace  bool   `help:"Also change identifiers that a service has already got from this site."`

	ServiceColumn    string `placeholder:"HEADING" help:"The column with the service's entityID."`
	IdentifierColumn string `placeholder:"HEADING" help:"The column with the identifier."`
	UsernameColumn   string `placeholder:"HEADING" help:"The column with the username."`
	SourceColumn     string `placeholder:"HEADING" help:"The column with the value for --match."`
	CreatedColumn    string `placeholder:"HEADING" help:"The column that says when the identifier was made."`
	RevokedColumn    string `placeholder:"HEADING" help:"The column that says when or whether it was revoked."`
}

// shownRows bounds a list that may run to many thousands. JSON has all of it.
const shownRows = 20

func (c *identifierImportCommand) Run(e *env) error {
	file, err := readTable(e, c.File)
	if err != nil {
		return err
	}
	return withSite(e, func(site *idp.Site) (*registry.IdentifierReport, error) {
		return site.ImportIdentifiers(e.ctx, operator(), file.Data, registry.IdentifierImport{
			Match: c.Match, Pairwise: c.Pairwise, Replace: c.Replace, DryRun: c.DryRun,
			Columns: registry.IdentifierColumns{
				Service: c.ServiceColumn, Identifier: c.IdentifierColumn, Username: c.UsernameColumn,
				Source: c.SourceColumn, Created: c.CreatedColumn, Revoked: c.RevokedColumn,
			},
		})
	}, func(p *printer, r *registry.IdentifierReport) {
		p.line("%d rows, matched by %s: %d imported, %d revoked without a successor, %d unchanged, %d skipped.",
			r.Rows, r.MatchedBy, r.Imported, r.Revoked, r.Unchanged, len(r.Skipped))
		printSome(p, r.Skipped, []string{"LINE", "PERSON", "SERVICE", "SKIPPED BECAUSE"}, func(s registry.SkippedIdentifier) []string {
			return []string{strconv.Itoa(s.Line), s.Person, s.Service, s.Reason}
		})
		if r.DryRun {
			p.line("This was a dry run: nothing has changed.")
		}
	})
}

func printSome[T any](p *printer, all []T, headings []string, cells func(T) []string) {
	if len(all) > 0 {
		p.row(headings...)
	}
	for _, item := range all[:min(len(all), shownRows)] {
		p.row(cells(item)...)
	}
	if len(all) > shownRows {
		p.line("--json lists the other %d too.", len(all)-shownRows)
	}
}

type identifierPinCommand struct {
	Again string `placeholder:"USERNAME" help:"Pin only this person, and anew, after a wrong value was put right."`
}

func (c *identifierPinCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Pinned, error) {
		if c.Again != "" {
			return r.RepinIdentifiers(e.ctx, operator(), c.Again)
		}
		return r.PinIdentifiers(e.ctx, operator())
	}, func(p *printer, pinned *registry.Pinned) {
		p.line("People with computed identifiers: %d.", pinned.People)
		printSome(p, pinned.Random, []string{"RANDOM FOR", "SOURCE", "REASON"}, func(u registry.Unpinned) []string {
			return []string{u.Username, string(u.Source), u.Reason}
		})
	})
}
