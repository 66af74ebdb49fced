// Package practice writes the statement that federations ask of their members: where the data on
// people comes from, how it is kept true, and who gets it.
//
// Begin with [Writer.Write], which makes a [Statement] from the settings and the registry as they
// are. The statement is meant to be published, so it names no person, no secret and no address of a
// source or target. Each federation's rules are in rules_federations.go.
package practice

import (
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"slices"
	"time"

	"pedell/idp/internal/feeds"
	"pedell/idp/internal/services"
	"pedell/idp/internal/settings"
	"pedell/metadata"
	"pedell/registry"
)

// Writer writes the statements of one site under one set of settings.
type Writer struct {
	Settings *settings.Settings
	Registry *registry.Registry
	Services *services.Directory
	Feeds    *feeds.Runner
	// Certificates returns those that our metadata publishes.
	Certificates func(context.Context) ([]Certificate, error)
	Now          func() time.Time
}

// Certificate is one that our metadata publishes, for "signing" or "encryption".
type Certificate struct {
	Use string
	*x509.Certificate
}

// Options say which statement is wanted.
type Options struct {
	// Federation is one of [Federations], or "none". By default it follows from the metadata sources.
	Federation string
	// AllServices lists each service even if there are more than [MostListed].
	AllServices bool
}

// MostListed is the number of services above which only those registered here or in use are listed one by one.
const MostListed = 1000

// A draft is all that a statement is written from.
type draft struct {
	*Writer
	options    Options
	federation *federation // nil for none
	today      registry.Date
	census     *registry.Census
	feeds      []registry.FeedStatus
	sources    []metadata.SourceStatus
	survey     *services.Survey
	usage      *registry.Statistics
	certs      []Certificate
}

// Write reads everybody and tries each service, which takes seconds on a large site. It changes nothing.
func (w *Writer) Write(ctx context.Context, by registry.Actor, options Options) (*Statement, error) {
	d := &draft{Writer: w, options: options, today: w.Registry.Today()}
	if err := d.read(ctx, by); err != nil {
		return nil, err
	}
	s := &Statement{
		Title: "Identity management practice statement", Organization: w.Settings.Organization.Name.In(settings.English),
		Date: d.today, Findings: d.findings(),
	}
	if d.federation != nil {
		s.Federation = d.federation.title
	}
	s.Sections = []Section{
		d.summary(s.Findings), d.provider(), d.feedSection(), d.roles(), d.accounts(), d.attributes(), d.targets(),
		d.release(), d.conformance(s.Findings), d.eachService(),
	}
	for i := range s.Sections {
		s.Sections[i].Title = fmt.Sprintf("%d. %s", i+1, s.Sections[i].Title)
		s.Sections[i].Blocks = slices.DeleteFunc(s.Sections[i].Blocks, Block.empty)
	}
	return s, nil
}

func (d *draft) read(ctx context.Context, by registry.Actor) (err error) {
	if d.feeds, err = d.Registry.Feeds(ctx, by); err != nil {
		return err
	}
	if d.federation, err = choose(d.options.Federation, d.Settings.Metadata); err != nil {
		return err
	}
	if d.census, err = d.Registry.Census(ctx, by); err != nil {
		return err
	}
	if d.survey, err = d.Services.Survey(ctx, by, d.census); err != nil {
		return err
	}
	var sourcesErr, usageErr error
	d.sources, sourcesErr = d.Services.Sources(ctx, by)
	d.usage, usageErr = d.Registry.Statistics(ctx, by, registry.StatisticsFilter{From: d.today.Add(-364)})
	d.certs, err = d.Certificates(ctx)
	return cmp.Or(err, sourcesErr, usageErr)
}

func (d *draft) day(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return string(registry.DateOf(t, d.Settings.Location))
}
