package main

import (
	"fmt"
	"strings"

	"pedell/idp"
)

type releaseCommands struct {
	Show    releaseCommand        `cmd:"" default:"withargs" help:"Show what a service would learn about a person, and why. The word show can be left out."`
	Diff    releaseDiffCommand    `cmd:"" help:"Show which services would gain or lose what after a change of the settings."`
	Convert releaseConvertCommand `cmd:"" help:"Print a Shibboleth attribute-filter.xml as release rules."`
}

type releaseDiffCommand struct {
	Proposal []string `arg:"" name:"path" help:"Changed copies of settings files or filters, a new file for conf.d, or a changed copy of the site's folder."`
	Kinds    uint16   `default:"50" placeholder:"N" help:"How many kinds of people to try, the commonest first."`
}

func (c *releaseDiffCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (*idp.Difference, error) {
		return site.DiffRelease(e.ctx, operator(), c.Proposal, int(c.Kinds))
	}, printDifference)
}

func printDifference(p *printer, d *idp.Difference) {
	for _, warning := range d.Warnings {
		p.line("Warning: %s", warning)
	}
	for _, service := range d.Changed {
		p.line("%s", service.Service)
		list := func(verb string, changes []idp.ReleaseChange) {
			for _, c := range changes {
				name, people := c.Name, "nobody yet"
				if len(c.Values) > 0 {
					name += ": " + strings.Join(c.Values, ", ")
				} else if c.Partly {
					name += ": some values"
				}
				if c.People > 0 {
					people = fmt.Sprintf("%d of %d people", c.People, d.Covered)
				}
				p.row("  "+verb, name, people)
			}
		}
		list("gains", service.Gains)
		list("loses", service.Loses)
	}
	p.line("%d of %d services would notice the change.", len(d.Changed), d.Services)
	if d.Covered < d.People {
		p.line("The people who were tried stand for %d of %d; --kinds tries more.", d.Covered, d.People)
	}
}

type releaseConvertCommand struct {
	File        string            `arg:"" help:"The filter."`
	AttributeID map[string]string `name:"attribute-id" placeholder:"ID=ATTRIBUTE" help:"The attribute that one of the file's ids stands for, or none."`
}

// Run repeats the warnings as comments, so that they stay with the rules.
func (c *releaseConvertCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (*idp.Conversion, error) {
		return site.ConvertFilter(c.File, c.AttributeID)
	}, func(p *printer, converted *idp.Conversion) {
		for _, warning := range converted.Warnings {
			fmt.Fprintf(e.stderr, "Warning: %s\n", printable(warning.String()))
			p.line("# %s", warning)
		}
		for line := range strings.Lines(converted.Settings) {
			p.line("%s", line)
		}
	})
}
