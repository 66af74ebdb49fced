package main

import (
	"strings"

	"pedell/idp"
	"pedell/registry"
)

type homeCommands struct {
	Metadata homeMetadataCommand `cmd:"" help:"Print the metadata with which the site is a service to home organisations."`
	Search   homeSearchCommand   `cmd:"" help:"Show the home organisations that the search page finds."`
	List     homeListCommand     `cmd:"" help:"List a person's links to home organisations."`
	Unlink   homeUnlinkCommand   `cmd:"" help:"Remove a link, and end the person's sessions."`
}

type homeMetadataCommand struct{}

func (*homeMetadataCommand) Run(e *env) error { return printMetadata(e, (*idp.Site).HomeMetadata) }

type homeSearchCommand struct {
	Words []string `arg:"" optional:"" help:"Parts of a name, keyword or domain. Without any, all are listed."`
}

func (c *homeSearchCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) ([]idp.Home, error) {
		return site.SearchHomes(e.ctx, strings.Join(c.Words, " "))
	}, func(out *printer, homes []idp.Home) {
		if len(homes) == 0 {
			out.line("No home organisation matches.")
			return
		}
		out.row("NAME", "ENTITY ID", "SOURCE", "SCOPES")
		for _, home := range homes {
			out.row(home.Name, home.EntityID, home.Source, strings.Join(home.Domains, " "))
		}
	})
}

type homeListCommand struct{ named }

func (c *homeListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]registry.HomeLink, error) {
		standing, err := r.Standing(e.ctx, operator(), c.Username)
		if err != nil {
			return nil, err
		}
		return standing.Homes, nil
	}, func(out *printer, links []registry.HomeLink) {
		if len(links) == 0 {
			out.line("%s has no link to a home organisation.", c.Username)
			return
		}
		out.row("ID", "ORGANISATION", "KNOWN THERE AS", "LINKED", "LAST USED")
		for _, link := range links {
			known := texts(link.Identifiers, func(id registry.HomeIdentifier) string { return string(id.Attribute) + " " + id.Value })
			out.row(link.ID, describeHome(link), strings.Join(known, ", "), out.time(link.Linked), out.time(link.LastUsed))
		}
	})
}

func describeHome(link registry.HomeLink) string { return link.Name + " (" + link.Provider + ")" }

type homeUnlinkCommand struct {
	named
	Link string `arg:"" help:"The link's id, as home list shows it."`
}

func (c *homeUnlinkCommand) Run(e *env) error {
	return withRemoval(e, "Removed the link", c.Link, func(r *registry.Registry) error {
		return r.UnlinkHome(e.ctx, operator(), c.Username, c.Link)
	})
}
