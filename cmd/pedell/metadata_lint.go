package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"time"

	"pedell/idp"
	"pedell/metadata"
)

type lintCommand struct {
	File       string `arg:"" optional:"" help:"One entity or an aggregate. The default is the site's own metadata."`
	Federation string `enum:"dfn,idem,haka," default:"" help:"Add the rules of dfn, idem or haka." placeholder:"NAME"`
	Entity     string `help:"Show only this entity's findings." placeholder:"ENTITYID"`
	All        bool   `help:"List an aggregate's warnings one by one, instead of counting them."`
	At         moment `help:"Judge dates at this time instead of now." placeholder:"TIME"`
}

func (c *lintCommand) Run(e *env) error {
	report, err := c.lint(e, metadata.LintOptions{Now: cmp.Or(c.At.Time, time.Now()), Federation: c.Federation, Entity: c.Entity})
	if err == nil {
		err = show(e, report, c.print)
	}
	if err == nil && report.Errors > 0 {
		return fmt.Errorf("the metadata has errors: %d", report.Errors)
	}
	return err
}

func (c *lintCommand) lint(e *env, options metadata.LintOptions) (*metadata.Report, error) {
	if c.File == "" {
		site, err := idp.Open(e.ctx, e.dir, idp.Options{})
		if err != nil {
			return nil, err
		}
		xml, err := site.Metadata(e.ctx)
		if err = cmp.Or(err, site.Close()); err != nil {
			return nil, err
		}
		return metadata.Lint(bytes.NewReader(xml), options)
	}
	file, err := os.Open(c.File)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	report, err := metadata.Lint(file, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.File, err)
	}
	return report, nil
}

func (c *lintCommand) print(p *printer, r *metadata.Report) {
	counted, last := map[string]int{}, ""
	for _, f := range r.Findings {
		if f.Level == metadata.LevelWarning && r.Entities > 1 && !c.All {
			counted[f.Message]++
			continue
		}
		if f.EntityID != last {
			p.line("%s", f.EntityID)
		}
		last = f.EntityID
		printFinding(p, f)
	}
	for _, message := range slices.SortedFunc(maps.Keys(counted), func(a, b string) int { return cmp.Or(counted[b]-counted[a], cmp.Compare(a, b)) }) {
		p.row(strconv.Itoa(counted[message])+" ×", message)
	}
	p.line("Entities: %d, errors: %d, warnings: %d.", r.Entities, r.Errors, r.Warnings)
}

func printFinding(p *printer, f metadata.Finding) {
	p.line("  %s: %s (%s)", f.Level, f.Message, f.Rule)
	if f.Detail != "" {
		p.line("    %s", f.Detail)
	}
}

type aggregateCommand struct{}

func (aggregateCommand) Run(e *env) error {
	return printMetadata(e, func(site *idp.Site, ctx context.Context) ([]byte, error) { return site.Services().SAML.Aggregate(ctx) })
}
