package main

import (
	"strings"

	"pedell/idp"
)

type slapdFlags struct {
	Format idp.SlapdFormat `enum:"ldif,conf" default:"ldif" help:"ldif for cn=config, or conf for slapd.conf."`
}

type slapdConfiguration struct {
	Text string `json:"text"`
}

func printSlapd(e *env, write func(*idp.Site) (string, error)) error {
	return withSite(e, func(site *idp.Site) (slapdConfiguration, error) {
		text, err := write(site)
		return slapdConfiguration{text}, err
	}, func(out *printer, c slapdConfiguration) {
		for line := range strings.Lines(c.Text) {
			out.line("%s", strings.TrimSuffix(line, "\n"))
		}
	})
}

type targetSchemaCommand struct {
	Name string `arg:"" optional:"" help:"The target. Without one, the schema has the whole dictionary."`
	slapdFlags
}

func (c *targetSchemaCommand) Run(e *env) error {
	return printSlapd(e, func(site *idp.Site) (string, error) { return site.SlapdSchema(c.Name, c.Format) })
}

type targetAccessCommand struct {
	namedTarget
	slapdFlags
	Database string `default:"olcDatabase={1}mdb,cn=config" placeholder:"DN" help:"The database's entry in cn=config. The default is the first mdb database."`
}

func (c *targetAccessCommand) Run(e *env) error {
	return printSlapd(e, func(site *idp.Site) (string, error) { return site.SlapdAccess(c.Name, c.Format, c.Database) })
}
