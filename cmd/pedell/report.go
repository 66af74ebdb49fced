package main

import (
	"errors"
	"maps"
	"slices"
	"strconv"

	"pedell/idp"
	"pedell/registry"
)

type reportCommands struct {
	Practice reportPracticeCommand `cmd:"" help:"Write the practice statement that federations ask for, as Markdown."`
	SignIns  reportSignInsCommand  `cmd:"" help:"Count sign-ins by service and day."`
}

type reportPracticeCommand struct {
	Federation  *string `enum:"dfn,idem,haka,none" help:"Whose rules to check: ${enum}. By default the metadata sources decide."`
	HTML        bool    `name:"html" help:"Write a page to print or publish."`
	AllServices bool    `help:"List each service, also if there are more than 1,000."`
}

func (c *reportPracticeCommand) Run(e *env) error {
	options := idp.PracticeOptions{AllServices: c.AllServices}
	if c.Federation != nil {
		options.Federation = *c.Federation
	}
	site, err := idp.Open(e.ctx, e.dir, idp.Options{})
	if err != nil {
		return err
	}
	statement, err := site.Practice(e.ctx, operator(), options)
	if err = errors.Join(err, site.Close()); err != nil {
		return err
	}
	if e.json {
		return show(e, statement, nil)
	}
	document := statement.Markdown()
	if c.HTML {
		if document, err = statement.HTML(); err != nil {
			return err
		}
	}
	_, err = e.stdout.Write(document)
	return err
}

type reportSignInsCommand struct {
	From    registry.Date `help:"The first day. By default the period has 30 days." placeholder:"DATE"`
	Until   registry.Date `help:"The last day. The default is today." placeholder:"DATE"`
	Service string        `help:"Only this entityID or client id." placeholder:"ID"`
	By      string        `enum:"service,day,both" default:"service" help:"What each row is about: ${enum}."`
}

func (c *reportSignInsCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Statistics, error) {
		return r.Statistics(e.ctx, operator(), registry.StatisticsFilter{From: c.From, Until: c.Until, Service: c.Service})
	}, func(p *printer, s *registry.Statistics) {
		p.line("Sign-ins from %s to %s: %d", s.From, s.Until, s.SignIns)
		if s.From < s.KeptFrom {
			p.line("Counts before %s are no longer kept.", s.KeptFrom)
		}
		if s.SignIns > 0 {
			p.line("")
			c.print(p, s)
		}
	})
}

func (c *reportSignInsCommand) print(p *printer, s *registry.Statistics) {
	switch c.By {
	case "day":
		p.row("DAY", "SIGN-INS", "SAML", "OIDC")
		for _, d := range s.Days {
			p.row(string(d.Day), strconv.Itoa(d.SAML+d.OIDC), strconv.Itoa(d.SAML), strconv.Itoa(d.OIDC))
		}
	case "both":
		p.row("DAY", "SIGN-INS", "PROTOCOL", "SERVICE")
		for _, service := range s.Services {
			for _, day := range slices.Sorted(maps.Keys(service.Days)) {
				p.row(string(day), strconv.Itoa(service.Days[day]), service.Protocol, service.Service)
			}
		}
	default:
		p.row("SIGN-INS", "PROTOCOL", "SERVICE")
		for _, service := range s.Services {
			p.row(strconv.Itoa(service.SignIns), service.Protocol, service.Service)
		}
	}
}
