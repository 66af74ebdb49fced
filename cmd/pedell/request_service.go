package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/idp"
	"pedell/registry"
)

type requestServiceCommand struct {
	Owner       string   `required:"" help:"Who asks. They need a teaching or staff role." placeholder:"USERNAME"`
	Metadata    string   `xor:"kind" required:"" help:"A SAML service's metadata." placeholder:"FILE|URL"`
	Client      string   `xor:"kind" required:"" help:"An OpenID Connect client's id." placeholder:"ID"`
	RedirectURI []string `name:"redirect-uri" sep:"none" help:"Where a client's answers may go; repeat it for more." placeholder:"URI"`
	Name        string   `help:"What people know it as. The default of this and the next three is what is approved, or else the metadata's." placeholder:"TEXT"`
	Purpose     string   `help:"What it is for." placeholder:"TEXT"`
	PrivacyURL  string   `name:"privacy-url" help:"Its privacy notice." placeholder:"URL"`
	Contact     string   `help:"The mail address of those who run it." placeholder:"ADDRESS"`
	Required    []string `sep:"none" help:"An attribute that it needs, and why; repeat it for more. Without this and the next, it keeps those that it has." placeholder:"NAME=REASON"`
	Optional    []string `sep:"none" help:"One that people may decline." placeholder:"NAME=REASON"`
	TakeOver    bool     `help:"Let the owner have an id that is known already."`
}

func (c *requestServiceCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (*registry.ApplicationView, error) {
		spec, err := c.base(e, site)
		if err != nil {
			return nil, err
		}
		spec.Name, spec.Purpose = cmp.Or(c.Name, spec.Name), cmp.Or(c.Purpose, spec.Purpose)
		spec.PrivacyURL, spec.Contact = cmp.Or(c.PrivacyURL, spec.PrivacyURL), cmp.Or(c.Contact, spec.Contact)
		if given := slices.Concat(c.Required, c.Optional); len(given) > 0 {
			spec.Attributes = nil
			for i, pair := range given {
				name, reason, _ := strings.Cut(pair, "=")
				spec.Attributes = append(spec.Attributes, registry.Need{Name: attributes.Name(name), Reason: reason, Required: i < len(c.Required)})
			}
		}
		return site.Registry().RequestService(e.ctx, operator(), registry.ServiceRequest{Spec: spec, Owner: c.Owner, TakeOver: c.TakeOver})
	}, printRequest)
}

// base returns the service as it is without the flags that describe it.
func (c *requestServiceCommand) base(e *env, site *idp.Site) (spec registry.ServiceSpec, err error) {
	id, xml := c.Client, []byte(nil)
	if c.Metadata != "" {
		if xml, err = site.Services().ReadMetadata(e.ctx, c.Metadata); err != nil {
			return spec, err
		}
		draft, err := registry.ReadOwnerMetadata(string(xml))
		if err != nil {
			return spec, fmt.Errorf("%s: %w", c.Metadata, err)
		}
		id, spec = draft.ID, site.Registry().Suggest(draft)
	}
	if now, err := site.Registry().Listing(e.ctx, operator(), id); err == nil {
		spec = now.Spec
	} else if !errors.Is(err, registry.ErrNotFound) {
		return spec, err
	}
	if spec.Metadata = string(xml); c.Metadata != "" {
		spec.Client = nil
		return spec, nil
	}
	if spec.Client = cmp.Or(spec.Client, &registry.ClientSpec{ID: id}); len(c.RedirectURI) > 0 {
		spec.Client.RedirectURIs = c.RedirectURI
	}
	return spec, nil
}

func printServiceRequest(out *printer, v *registry.ApplicationView) {
	if v.Service == nil {
		return
	}
	out.field("Asked by", v.By)
	printFacts(out, registry.Revision{Service: v.Service.ID, Spec: v.Service.Spec, Categories: v.Review.Categories})
	out.field("Claims, to no effect", v.Service.Claims...)
	if v.Service.TakeOver {
		out.line("This hands over an id that may be known already, with people's identifiers and consents for it.")
	}
	if v.Service.Base > 0 {
		out.line("Changes since version %d:", v.Service.Base)
		printChanges(out, v.Review.Changes)
	}
	for _, f := range v.Review.Findings {
		printFinding(out, f)
	}
}

type categoryFlag struct {
	Category []string `sep:"none" help:"For a service: an entity category, such as research-and-scholarship; repeat it for more, or pass \"\" for none. By default it keeps those that it has." placeholder:"CATEGORY"`
}

func (f categoryFlag) categories() *[]string {
	if f.Category == nil {
		return nil
	}
	return new(slices.DeleteFunc(slices.Clone(f.Category), func(c string) bool { return c == "" }))
}

type requestPreviewCommand struct {
	namedRequest
	Person string `help:"The default is the sample who would release most." placeholder:"USERNAME"`
	categoryFlag
}

func (c *requestPreviewCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (*idp.Preview, error) {
		return site.Services().Preview(e.ctx, operator(), c.ID, c.Person, c.categories())
	}, func(out *printer, p *idp.Preview) {
		out.field("Unusable", p.Unusable)
		out.field("Rules", p.Rules...)
		if out.field("Person", p.Person.Username); p.Person.ID != "" {
			printRelease(out, &idp.Release{Decision: p.Decision, Active: true})
		}
	})
}
