package main

import (
	"errors"
	"fmt"
	"strings"

	"pedell/idp"
	"pedell/registry"
	"pedell/registry/store"
)

type storeCommands struct {
	Check  storeCheckCommand  `cmd:"" help:"Read every record, and check its indexes and references."`
	Move   storeMoveCommand   `cmd:"" help:"Move the records to a PostgreSQL database or to the site's file, and change the settings."`
	Reopen storeReopenCommand `cmd:"" help:"Go on with the old store after a move that was cut short."`
}

type storeCheckCommand struct {
	Repair bool `help:"Make the indexes agree with the records. No record is changed."`
}

func (c storeCheckCommand) Run(e *env) error {
	var report *store.Report
	err := withRegistry(e, func(r *registry.Registry) (_ *store.Report, err error) {
		bar := &progress{env: e, label: "Records"}
		defer bar.clear()
		report, err = r.CheckStore(e.ctx, operator(), store.CheckOptions{Repair: c.Repair, Progress: bar.count})
		return report, err
	}, printStoreReport)
	if err == nil && report.Flawed > 0 {
		return errors.New("the store has flaws; --repair mends those in indexes, and others call for a backup")
	}
	return err
}

func printStoreReport(p *printer, r *store.Report) {
	for _, flaw := range r.Flaws {
		p.row(flaw.Table, strings.ReplaceAll(flaw.Key, "\x00", " / "), flaw.Problem)
	}
	if more := r.Flawed - len(r.Flaws); more > 0 {
		p.line("and %d more", more)
	}
	records := 0
	for _, n := range r.Records {
		records += n
	}
	summary := fmt.Sprintf("Records: %d. Flaws: %d.", records, r.Flawed)
	if r.Repaired > 0 {
		summary += fmt.Sprintf(" Index entries repaired: %d.", r.Repaired)
	}
	p.line("%s", summary)
}

type storeMoveCommand struct {
	Database string `arg:"" help:"The URL of an empty PostgreSQL database, \"file\", or - to read the URL from standard input."`
}

func (c *storeMoveCommand) Run(e *env) (err error) {
	switch c.Database {
	case "": // an unset variable must not move a site
		return errors.New(`give a database's URL, or "file"`)
	case "-":
		if c.Database, err = readSecret(e, "database URL"); err != nil {
			return err
		}
	}
	bar := &progress{env: e, label: "Records"}
	defer e.working()()
	report, err := idp.MoveStore(e.ctx, e.dir, c.Database, operator(), bar.count)
	if bar.clear(); err != nil {
		return err
	}
	return show(e, report, func(p *printer, r *idp.MoveReport) {
		p.line("Moved %d records from %s to %s, which %s now sets.", r.Records, r.From, r.To, r.Setting)
		p.line("Restart the server. On any further node, first run this command too.")
		p.line("The old store is closed, but still holds people's data: delete it once all is well.")
	})
}

type storeReopenCommand struct {
	Force bool `help:"Also after a move that was finished. All changes since are then missing."`
}

func (c storeReopenCommand) Run(e *env) error {
	type result struct {
		Reopened bool `json:"reopened"`
	}
	defer e.working()()
	reopened, err := idp.ReopenStore(e.ctx, e.dir, operator(), c.Force)
	if err != nil {
		return err
	}
	return show(e, result{reopened}, func(p *printer, r result) {
		if r.Reopened {
			p.line("The store is open again.")
		} else {
			p.line("The store was not closed.")
		}
	})
}
