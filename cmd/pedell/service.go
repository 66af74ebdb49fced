package main

import (
	"cmp"
	"fmt"
	"strings"

	"pedell/idp"
	"pedell/registry"
)

type serviceCommands struct {
	Add    serviceAddCommand    `cmd:"" help:"Register a service from its metadata, or update it."`
	Remove serviceRemoveCommand `cmd:"" help:"Remove a service that was registered with add."`
	List   serviceListCommand   `cmd:"" help:"List the services of all sources."`
	Show   serviceShowCommand   `cmd:"" help:"Show how a service is answered."`
}

type serviceAddCommand struct {
	Metadata string `arg:"" name:"file|url" help:"The service's SAML metadata. A Shibboleth SP has it at /Shibboleth.sso/Metadata."`
}

func (c *serviceAddCommand) Run(e *env) error {
	verb := "Added"
	return withSite(e, func(site *idp.Site) (idp.Service, error) {
		service, replaced, err := site.Services().Add(e.ctx, operator(), c.Metadata)
		if replaced {
			verb = "Updated"
		}
		return service, err
	}, func(p *printer, s idp.Service) {
		p.line("%s the service. `pedell release USERNAME %s` shows what it gets.", verb, s.EntityID)
		printService(p, s)
	})
}

func printService(p *printer, s idp.Service) {
	p.field("entityID", s.EntityID)
	p.field("Name", s.Name)
	p.field("Source", s.Source)
	p.field("Categories", s.Categories...)
	p.field("Unusable", s.Unusable)
	if s.Source == registry.ClientSource {
		p.line("")
		p.line("It is an OpenID Connect client; `pedell client show %s` has more.", s.EntityID)
	} else if s.Unusable == "" {
		p.field("Answers go to", s.Consumer)
		p.field("NameID", s.NameID)
		p.field("Encryption", cmp.Or(s.Cipher, "none"))
	}
	p.field("Release rules", strings.Join(s.Rules, ", "))
	p.field("Warnings", s.Warnings...)
	printSuggestedRule(p, "this service, so it gets only", s.SuggestedRule)
}

func printSuggestedRule(p *printer, gets, rule string) {
	if rule == "" {
		return
	}
	p.line("")
	p.line("No release rule selects %s what the built-in rules give.", gets)
	p.line("To release more, put a rule like this into a .yaml file in conf.d, and run `pedell reload`:")
	p.line("")
	p.line("release:")
	p.line("  - %s", rule)
}

type serviceRemoveCommand struct {
	Service string `arg:"" help:"The entityID."`
}

func (c *serviceRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed", c.Service, func(r *registry.Registry) error {
		return r.RemoveService(e.ctx, operator(), c.Service)
	})
}

type serviceListCommand struct {
	Word string `arg:"" optional:"" help:"List only those with this in their entityID or name."`
}

func (c *serviceListCommand) Run(e *env) error {
	var incomplete error
	err := withSite(e, func(site *idp.Site) (services []idp.Service, _ error) {
		services, incomplete = site.Services().Search(e.ctx, operator(), c.Word)
		return services, nil
	}, func(p *printer, services []idp.Service) {
		p.row("SOURCE", "ENTITYID", "NAME")
		for _, s := range services {
			if s.Unusable != "" {
				s.Name += " (unusable)"
			}
			p.row(s.Source, s.EntityID, s.Name)
		}
	})
	if err == nil && incomplete != nil {
		return fmt.Errorf("the list is incomplete: %w", incomplete)
	}
	return err
}

type serviceShowCommand struct {
	Service string `arg:"" help:"The entityID."`
}

func (c *serviceShowCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (idp.Service, error) {
		return site.Services().Service(e.ctx, operator(), c.Service)
	}, printService)
}
