package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"

	"pedell/idp"
	"pedell/metadata"
)

type metadataCommands struct {
	Verify verifyCommand `cmd:"" help:"Verify a metadata file against a signer's certificate. Needs no site."`
	Status statusCommand `cmd:"" help:"Show the site's metadata sources, and their entities that cannot be used."`
	Show   ownCommand    `cmd:"" help:"Print the site's own metadata."`

	Lint      lintCommand      `cmd:"" help:"Explain what is wrong with a metadata file, or with ours. A file needs no site."`
	Aggregate aggregateCommand `cmd:"" help:"Print the signed metadata of the site and of the services that owners have registered."`
}

type verifyCommand struct {
	File          string `arg:"" help:"The metadata."`
	Cert          string `required:"" help:"The signer's certificate." placeholder:"PEM"`
	At            moment `help:"Judge validUntil at this time instead of now: 2026-12-31 or 2026-12-31T12:00:00Z." placeholder:"TIME"`
	AllowSHA1     bool   `name:"allow-sha1" help:"Accept a signature that uses SHA-1."`
	AllowNoExpiry bool   `help:"Accept a document without validUntil."`
}

// A moment is a time, or a day that stands for its start in UTC.
type moment struct{ time.Time }

func (m *moment) UnmarshalText(text []byte) error {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, time.DateOnly} {
		if t, err := time.Parse(layout, string(text)); err == nil {
			m.Time = t
			return nil
		}
	}
	return fmt.Errorf("%q is not a time such as 2026-12-31 or 2026-12-31T12:00:00Z", text)
}

func (c *verifyCommand) Run(e *env) error {
	options := metadata.Options{Now: c.At.Time, AllowSHA1: c.AllowSHA1, AllowNoExpiry: c.AllowNoExpiry}
	if options.Now.IsZero() {
		options.Now = time.Now()
	}
	var err error
	if options.Keys, err = metadata.ReadKeys(c.Cert); err != nil {
		return err
	}
	file, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	defer e.working()()
	document, err := metadata.Read(file, options)
	if err != nil {
		return fmt.Errorf("%s: %w%s", c.File, err, wayOut(err))
	}
	return show(e, document, func(p *printer, d *metadata.Document) {
		p.line("The signature holds.")
		p.field("Entities", strconv.Itoa(d.Entities))
		p.field("Services", strconv.Itoa(d.Services))
		p.field("Valid until", p.time(d.ValidUntil))
		printProblems(p, d.Unusable, d.Warnings)
	})
}

func wayOut(err error) string {
	switch {
	case errors.Is(err, metadata.ErrSHA1):
		return "\nTo accept that, pass --allow-sha1."
	case errors.Is(err, metadata.ErrNoExpiry):
		return "\nTo accept that, pass --allow-no-expiry."
	case errors.Is(err, metadata.ErrExpired):
		return "\nTo verify an old copy, pass --at with an earlier time."
	}
	return ""
}

func printProblems(p *printer, unusable, warnings []metadata.Problem) {
	for _, problem := range unusable {
		p.row("Unusable", problem.EntityID+": "+problem.Reason)
	}
	for _, problem := range warnings {
		p.row("Warning", problem.EntityID+": "+problem.Reason)
	}
}

type statusCommand struct{}

func (statusCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) ([]metadata.SourceStatus, error) {
		return site.Services().Sources(e.ctx, operator())
	}, func(p *printer, sources []metadata.SourceStatus) {
		if len(sources) == 0 {
			p.line("The settings list no source under \"metadata\".")
		}
		for i, s := range sources {
			if i > 0 {
				p.line("")
			}
			p.field("Source", s.Name+" ("+s.Location+")")
			if s.OnDemand {
				p.field("Kind", "MDQ; the counts are of the copies held")
			}
			p.field("Entities", strconv.Itoa(s.Entities))
			p.field("Services", strconv.Itoa(s.Services))
			p.field("Valid until", p.time(s.ValidUntil))
			p.field("Error", s.LastError)
			p.field("Warning", s.Warning)
			p.field("Signer", s.SignerWarning)
			printProblems(p, s.Unusable, s.Warnings)
		}
	})
}

type ownCommand struct{}

func (ownCommand) Run(e *env) error { return printMetadata(e, (*idp.Site).Metadata) }

func printMetadata(e *env, write func(*idp.Site, context.Context) ([]byte, error)) error {
	type document struct {
		XML string `json:"xml"`
	}
	return withSite(e, func(site *idp.Site) (document, error) {
		xml, err := write(site, e.ctx)
		return document{string(xml)}, err
	}, func(_ *printer, d document) { fmt.Fprint(e.stdout, d.XML) })
}
