package main

import (
	"cmp"
	"io"
	"os"
	"strings"
	"time"

	"pedell/idp"
	"pedell/registry"
)

type clientCommands struct {
	Add          clientAddCommand    `cmd:"" help:"Register a client, and print its secret once."`
	List         clientListCommand   `cmd:"" help:"List the clients."`
	Show         clientShowCommand   `cmd:"" help:"Show a client."`
	Change       clientChangeCommand `cmd:"" help:"Change a client. A list is replaced; \"\" empties a field."`
	RotateSecret clientRotateCommand `cmd:"" help:"Give a client a new secret."`
	Remove       clientRemoveCommand `cmd:"" help:"Remove a client, and revoke its tokens."`
}

type namedClient struct {
	ID string `arg:"" help:"The client id."`
}

type clientFlags struct {
	RedirectURI           []string `name:"redirect-uri" sep:"none" help:"Where answers may go; repeat it for more." placeholder:"URI"`
	PostLogoutRedirectURI []string `name:"post-logout-redirect-uri" sep:"none" help:"Where people may go after signing out; repeat it for more." placeholder:"URI"`
	BackchannelLogoutURI  *string  `name:"backchannel-logout-uri" help:"Where it hears that someone has signed out." placeholder:"URI"`

	Name        *string `help:"What people know it as. The default is its id." placeholder:"TEXT"`
	Description *string `help:"What the consent page says of it." placeholder:"TEXT"`
	PrivacyURL  *string `name:"privacy-url" help:"Its privacy notice." placeholder:"URL"`

	Public         *bool    `negatable:"" help:"It is a browser or native app, which has no secret and must use PKCE."`
	JWKS           *string  `name:"jwks" help:"A file with its public keys, for private_key_jwt instead of a secret." placeholder:"FILE"`
	JWKSURI        *string  `name:"jwks-uri" help:"Where it publishes those keys." placeholder:"URL"`
	Device         *bool    `negatable:"" help:"It may use the device flow, and needs no redirect URI."`
	ResourceServer *bool    `negatable:"" help:"It may introspect the access tokens of clients that have it in their audience."`
	Audience       []string `sep:"none" help:"A resource server that its access tokens are for; repeat it for more." placeholder:"ID"`

	PublicSubject   *bool    `negatable:"" help:"Give it subject-id as sub, instead of pairwise-id."`
	IdentifiersOf   *string  `help:"Give it the identifiers that this SAML service, or the client oidc:ID, has for people." placeholder:"SERVICE"`
	Category        []string `sep:"none" help:"An entity category, such as research-and-scholarship; repeat it for more." placeholder:"CATEGORY"`
	Scope           []string `sep:"none" help:"Let it ask only for this scope; repeat it for more." placeholder:"SCOPE"`
	ClaimsInIDToken *bool    `name:"claims-in-id-token" negatable:"" help:"Put all claims into ID tokens too, since it never asks for userinfo."`
}

// edit returns what the flags change.
func (f *clientFlags) edit() (func(*registry.Client), error) {
	keys := f.JWKS
	if keys != nil && *keys != "" {
		file, err := os.Open(*keys)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		data, err := io.ReadAll(io.LimitReader(file, registry.MaxJWKS+1))
		if err == nil {
			_, err = registry.ReadClientKeys(data) // or an empty file would count as no keys
		}
		if err != nil {
			return nil, err
		}
		keys = new(string(data))
	}
	return func(c *registry.Client) {
		for list, given := range map[*[]string][]string{
			&c.RedirectURIs: f.RedirectURI, &c.PostLogoutRedirectURIs: f.PostLogoutRedirectURI,
			&c.Categories: f.Category, &c.Scopes: f.Scope, &c.Audience: f.Audience,
		} {
			if given != nil {
				*list = strings.Fields(strings.Join(given, " "))
			}
		}
		for text, given := range map[*string]*string{
			&c.BackChannelLogoutURI: f.BackchannelLogoutURI, &c.Name: f.Name, &c.Description: f.Description,
			&c.PrivacyURL: f.PrivacyURL, &c.JWKS: keys, &c.JWKSURI: f.JWKSURI, &c.IdentifiersOf: f.IdentifiersOf,
		} {
			setIfGiven(text, given)
		}
		for mark, given := range map[*bool]*bool{
			&c.Public: f.Public, &c.Device: f.Device, &c.ResourceServer: f.ResourceServer,
			&c.PublicSubject: f.PublicSubject, &c.ClaimsInIDToken: f.ClaimsInIDToken,
		} {
			setIfGiven(mark, given)
		}
	}, nil
}

type clientAddCommand struct {
	namedClient
	clientFlags
}

func (c *clientAddCommand) Run(e *env) error {
	edit, err := c.edit()
	if err != nil {
		return err
	}
	client := registry.Client{ID: c.ID}
	edit(&client)
	return withSite(e, func(site *idp.Site) (idp.Client, error) {
		return site.Services().AddClient(e.ctx, operator(), client)
	}, printClient)
}

func printClient(p *printer, c idp.Client) {
	p.field("Client id", c.ID)
	p.field("Secret", string(c.Secret))
	p.field("Issuer", c.Issuer)
	p.field("Authentication", c.Authentication)
	p.field("Old secret until", p.time(c.OldSecretUntil))
	p.field("Keys at", c.JWKSURI)
	p.field("Name", c.Name)
	p.field("Description", c.Description)
	p.field("Privacy notice", c.PrivacyURL)
	p.field("Redirect URIs", c.RedirectURIs...)
	p.field("After logout", c.PostLogoutRedirectURIs...)
	p.field("Back-channel logout", c.BackChannelLogoutURI)
	p.field("Subject", c.SubjectAttribute())
	p.field("Identifiers of", c.IdentifiersOf)
	p.field("Categories", c.Categories...)
	p.field("Scopes", cmp.Or(strings.Join(c.Scopes, " "), "any"))
	p.field("Audience", c.Audience...)
	p.field("Also", c.Marks()...)
	p.field("Release rules", strings.Join(c.Rules, ", "))
	p.field("Warnings", c.Warnings...)
	if c.Secret != "" {
		p.line("")
		p.line("The secret cannot be shown again.")
	}
	printSuggestedRule(p, "this client, so it gets only sub and", c.SuggestedRule)
}

type clientListCommand struct{}

func (clientListCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) ([]idp.Client, error) {
		return site.Services().Clients(e.ctx, operator())
	}, func(p *printer, clients []idp.Client) {
		p.row("CLIENT", "AUTHENTICATION", "NAME", "REDIRECT URIS")
		for _, c := range clients {
			p.row(c.ID, c.Authentication, c.Name, strings.Join(c.RedirectURIs, " "))
		}
	})
}

type clientShowCommand struct{ namedClient }

func (c *clientShowCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (idp.Client, error) {
		return site.Services().DescribeClient(e.ctx, operator(), c.ID)
	}, printClient)
}

type clientChangeCommand struct {
	needsFlag
	namedClient
	clientFlags
}

func (c *clientChangeCommand) Run(e *env) error {
	edit, err := c.edit()
	if err != nil {
		return err
	}
	return withSite(e, func(site *idp.Site) (idp.Client, error) {
		return site.Services().ChangeClient(e.ctx, operator(), c.ID, edit)
	}, printClient)
}

type clientRotateCommand struct {
	namedClient
	Overlap time.Duration `default:"24h" help:"How long the old secret goes on working; 0 ends it now."`
}

func (c *clientRotateCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (idp.Client, error) {
		return site.Services().RotateClientSecret(e.ctx, operator(), c.ID, c.Overlap)
	}, func(p *printer, c idp.Client) {
		p.field("Client id", c.ID)
		p.field("Secret", string(c.Secret))
		p.line("")
		p.line("The secret cannot be shown again. The old one works until %s.", p.time(c.OldSecretUntil))
	})
}

type clientRemoveCommand struct{ namedClient }

func (c *clientRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed the client", c.ID, func(r *registry.Registry) error {
		return r.RemoveClient(e.ctx, operator(), c.ID)
	})
}
