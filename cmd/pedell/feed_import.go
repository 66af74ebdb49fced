package main

import (
	"fmt"

	"pedell/idp"
	"pedell/registry"
)

type feedImportCommand struct {
	namedFeed
	File   string `arg:"" help:"An LDIF file, as slapcat writes it, or - for standard input."`
	DryRun bool   `help:"Show the changes, and make none."`
	Force  bool   `help:"Apply a run that would be held."`
}

type importReport struct {
	runReport
	Passwords *registry.PasswordImport `json:"passwords,omitempty"`
}

func (c *feedImportCommand) Run(e *env) error {
	in, err := readTable(e, c.File)
	if err != nil {
		return err
	}
	var report importReport
	err = withSite(e, func(site *idp.Site) (_ importReport, err error) {
		bar := &progress{env: e, label: "Applying"}
		defer bar.clear()
		var done *idp.FeedImport
		if c.DryRun {
			done, err = site.Feeds().RehearseImport(e.ctx, operator(), c.Name, in)
		} else {
			done, err = site.Feeds().Import(e.ctx, operator(), c.Name, in, registry.RunOptions{Force: c.Force, Progress: bar.show})
		}
		if err == nil {
			report = importReport{runReport{Run: &done.Run, Changes: done.Changes, forced: c.Force}, done.Passwords}
		}
		return report, err
	}, printImportReport)
	if err != nil {
		return err
	}
	return report.failure()
}

func printImportReport(out *printer, r importReport) {
	p := r.Passwords
	if p == nil {
		printRunReport(out, r.runReport)
		out.field("Passwords", "none were imported; import the file again once the run can be applied")
		return
	}
	for _, problem := range p.Problems {
		out.line("line %d (key %s): no password: %s", problem.Line, problem.Key, problem.Reason)
	}
	if len(p.Problems) > 0 {
		out.line("")
	}
	printRunReport(out, r.runReport)
	out.field("Passwords", fmt.Sprintf("%d imported, %d here already, %d not in the file, %d not usable", p.Imported, p.Kept, p.Missing, len(p.Problems)))
}
