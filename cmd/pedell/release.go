package main

import (
	"strings"

	"pedell/attributes"
	"pedell/idp"
)

type releaseCommand struct {
	Username string `arg:"" help:"The person."`
	Service  string `arg:"" help:"The service's entityID, or a client id."`
}

func (c *releaseCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (*idp.Release, error) {
		return site.Services().Release(e.ctx, operator(), c.Username, c.Service)
	}, printRelease)
}

func printRelease(p *printer, r *idp.Release) {
	switch {
	case !r.Active:
		p.line("The person cannot sign in: they are suspended or have no current role.")
	case r.Barred != nil:
		p.line("The rule %q bars the person from this service.", r.Barred.Rule)
	case r.Consented:
		p.line("The person has agreed to this release.")
	case r.NeedsConsent:
		p.line("The person will be asked for consent.")
	default:
		p.line("This release needs no consent.")
	}
	if r.MFA != "" {
		p.line("The person must show a second factor: %s.", r.MFA)
	}
	p.line("")
	p.row("RELEASED", "VALUE", "RULE")
	for _, a := range r.Released {
		name, note := string(a.Name), ""
		if a.Optional {
			note += " (optional)"
		}
		if a.IdentifierOnly {
			note += " (as NameID or sub only)"
		}
		for _, value := range a.Values {
			p.row(name, value, a.RuleFor(value)+note)
			name = ""
		}
	}
	p.line("")
	p.row("WITHHELD", "REASON")
	for _, a := range r.Withheld {
		if len(a.Values) > 0 {
			a.Reason = strings.Join(a.Values, ", ") + ": " + a.Reason
		}
		p.row(string(a.Name), a.Reason)
	}
}

type attributeCommands struct {
	List attributeListCommand `cmd:"" help:"List the attributes that the site knows."`
}

type attributeListCommand struct{}

func (attributeListCommand) Run(e *env) error {
	type attribute struct {
		Name     attributes.Name `json:"name"`
		SAMLName string          `json:"saml_name"`
		Claim    string          `json:"claim,omitempty"`
		Single   bool            `json:"single"`
		Scoped   bool            `json:"scoped"`
	}
	return withSite(e, func(site *idp.Site) (all []attribute, _ error) {
		for _, d := range site.Attributes() {
			all = append(all, attribute{d.Name, d.SAMLName, d.Claim, d.Single, d.Scoped})
		}
		return all, nil
	}, func(p *printer, all []attribute) {
		p.row("NAME", "SAML NAME", "CLAIM")
		for _, a := range all {
			p.row(string(a.Name), a.SAMLName, a.Claim)
		}
	})
}
