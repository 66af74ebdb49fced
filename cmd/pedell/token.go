package main

import (
	"errors"
	"slices"
	"strings"

	"pedell/registry"
)

type tokenCommands struct {
	Add    tokenAddCommand    `cmd:"" help:"Make a token for the API, and print its secret once."`
	List   tokenListCommand   `cmd:"" help:"List the tokens."`
	Revoke tokenRevokeCommand `cmd:"" help:"Delete a token."`
}

type namedToken struct {
	Name string `arg:"" help:"The token's name, which the audit trail shows."`
}

type tokenAddCommand struct {
	namedToken
	Duty      *registry.Duty `enum:"${duties}" help:"What it may do: ${enum}."`
	Unit      string         `help:"Limit the duty to this unit and those below it." placeholder:"UNIT"`
	ReadOnly  bool           `help:"Let it change nothing."`
	Feed      []string       `help:"Instead of a duty: a feed to which it may send data; repeat it for more." placeholder:"FEED"`
	Community string         `help:"Instead of a duty: the VHO community that it manages." placeholder:"COMMUNITY"`
	DayGuests bool           `help:"Instead of a duty: let it make day guests, as a captive portal does."`
	Until     registry.Date  `help:"Its last day. The default is a year from now." placeholder:"DATE"`
}

func (c *tokenAddCommand) Validate() error {
	if scopes := []bool{c.Duty != nil, len(c.Feed) > 0, c.Community != "", c.DayGuests}; len(slices.DeleteFunc(scopes, func(given bool) bool { return !given })) != 1 {
		return errors.New("pass one of --duty, --feed, --community and --day-guests")
	}
	return nil
}

func (c *tokenAddCommand) Run(e *env) error {
	token := registry.Token{Name: c.Name, Unit: c.Unit, ReadOnly: c.ReadOnly, Feeds: c.Feed, Community: c.Community, DayGuests: c.DayGuests, Until: c.Until}
	setIfGiven(&token.Duty, c.Duty)
	return withRegistry(e, func(r *registry.Registry) (*registry.NewToken, error) {
		return r.AddToken(e.ctx, operator(), token)
	}, func(out *printer, t *registry.NewToken) {
		out.field("Token", t.Name)
		out.field("Scope", tokenScope(t.Token))
		out.field("Until", string(t.Until))
		out.field("Secret", string(t.Secret))
		out.line("")
		out.line("Send it as \"Authorization: Bearer SECRET\". It cannot be shown again.")
	})
}

func tokenScope(t registry.Token) string {
	scope := string(t.Duty)
	if len(t.Feeds) > 0 {
		scope = "feeds " + strings.Join(t.Feeds, ", ")
	}
	if t.Community != "" {
		scope = "community " + t.Community
	}
	if t.DayGuests {
		scope = "day guests"
	}
	if t.Unit != "" {
		scope += " in " + t.Unit
	}
	if t.ReadOnly {
		scope += ", read-only"
	}
	return scope
}

type tokenListCommand struct{}

func (tokenListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]registry.Token, error) {
		return r.Tokens(e.ctx, operator())
	}, func(out *printer, tokens []registry.Token) {
		out.row("TOKEN", "SCOPE", "UNTIL", "MAKER")
		for _, t := range tokens {
			if t.Stopped {
				t.Maker += " (stopped: no longer an operator)"
			}
			out.row(t.Name, tokenScope(t), string(t.Until), t.Maker)
		}
	})
}

type tokenRevokeCommand struct{ namedToken }

func (c *tokenRevokeCommand) Run(e *env) error {
	return withRemoval(e, "Revoked the token", c.Name, func(r *registry.Registry) error {
		return r.RevokeToken(e.ctx, operator(), c.Name)
	})
}
