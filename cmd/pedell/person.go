package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/idp"
	"pedell/registry"
)

type personCommands struct {
	Add      personAddCommand      `cmd:"" help:"Add a person."`
	List     personListCommand     `cmd:"" help:"List everyone."`
	Show     personShowCommand     `cmd:"" help:"Show a person."`
	Set      personSetCommand      `cmd:"" help:"Change a person's names, mail address or attributes."`
	Rename   personRenameCommand   `cmd:"" help:"Change a username. The person's identifiers stay."`
	Password personPasswordCommand `cmd:"" help:"Set a person's password, and end their sessions."`
	Suspend  personSuspendCommand  `cmd:"" help:"Stop a person from signing in, and end their sessions."`
	Resume   personResumeCommand   `cmd:"" help:"Lift a suspension."`
}

// person is a person as commands print them.
type person struct {
	*registry.Person
	BirthDate registry.Date `json:"birth_date"`
	Active    bool          `json:"active"`
	Roles     []role        `json:"roles"`
}

// role has all its fields in JSON, also when they are empty.
type role struct {
	Kind  string        `json:"role"`
	From  registry.Date `json:"from"`
	Until registry.Date `json:"until"`
}

func (r role) String() string {
	if r.Until == "" {
		return fmt.Sprintf("%s from %s", r.Kind, r.From)
	}
	return fmt.Sprintf("%s from %s until %s", r.Kind, r.From, r.Until)
}

func describe(r *registry.Registry, p *registry.Person) person {
	out := person{Person: p, BirthDate: p.BirthDate, Active: r.Active(p), Roles: []role{}}
	for _, held := range p.Roles {
		out.Roles = append(out.Roles, role{held.Kind, held.From, held.Until})
	}
	return out
}

func (p person) state() string {
	switch {
	case p.Active:
		return "active"
	case p.Suspended:
		return "suspended"
	}
	return "no current role"
}

func printPerson(out *printer, p person) {
	out.field("Username", p.Username)
	out.field("Formerly", p.FormerUsernames...)
	out.field("Name", strings.TrimSpace(p.GivenName+" "+p.FamilyName))
	out.field("Mail", p.Mail)
	out.field("Born", string(p.BirthDate))
	out.field("Language", p.Language)
	out.field("State", p.state())
	var roles []string
	for _, r := range p.Roles {
		roles = append(roles, r.String())
	}
	out.field("Roles", roles...)
	for _, name := range slices.Sorted(maps.Keys(p.Attributes)) {
		out.field(string(name), p.Attributes[name]...)
	}
	out.field("Id", p.ID)
}

// withPerson runs an operation and prints the person as it left them.
func withPerson(e *env, operation func(*idp.Site) (*registry.Person, error)) error {
	return withSite(e, func(site *idp.Site) (person, error) {
		p, err := operation(site)
		if err != nil {
			return person{}, err
		}
		return describe(site.Registry(), p), nil
	}, printPerson)
}

type named struct {
	Username string `arg:"" help:"The person's username."`
}

type attributeFlags struct {
	Attribute []string `sep:"none" placeholder:"NAME=VALUE" help:"A value of any attribute; repeat it for more. NAME= removes all."`
}

func (f attributeFlags) parse(site *idp.Site) (map[attributes.Name][]string, error) {
	values := map[attributes.Name][]string{}
	for _, pair := range f.Attribute {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("--attribute %q is not of the form NAME=VALUE", pair)
		}
		definition, err := site.Attribute(name)
		if err != nil {
			return nil, err
		}
		values[definition.Name] = append(values[definition.Name], value)
	}
	return values, nil
}

type personAddCommand struct {
	named
	GivenName     string        `required:"" help:"The given names." placeholder:"NAME"`
	FamilyName    string        `required:"" help:"The family name." placeholder:"NAME"`
	Mail          string        `help:"The mail address." placeholder:"ADDRESS"`
	BirthDate     registry.Date `help:"The date of birth." placeholder:"DATE"`
	Language      string        `help:"The preferred language, such as de." placeholder:"CODE"`
	Role          []string      `required:"" help:"A role from the settings; repeat it for more." placeholder:"ROLE"`
	PasswordStdin bool          `help:"Read a password, ready for use, from standard input."`
	periodFlags
	attributeFlags
}

func (c *personAddCommand) Run(e *env) (err error) {
	in := registry.NewPerson{Username: c.Username, Details: registry.Details{
		GivenName: c.GivenName, FamilyName: c.FamilyName, Mail: c.Mail, BirthDate: c.BirthDate, Language: c.Language,
	}}
	for _, kind := range c.Role {
		in.Roles = append(in.Roles, c.role(kind))
	}
	if c.PasswordStdin {
		if in.Password, err = readPassword(e); err != nil {
			return err
		}
	}
	err = withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		if in.Attributes, err = c.parse(site); err != nil {
			return nil, err
		}
		return site.Registry().AddPerson(e.ctx, operator(), in)
	})
	if err == nil && !c.PasswordStdin && !e.json {
		fmt.Fprintf(e.stderr, "There is no password yet: `pedell person password %s` sets one.\n", c.Username)
	}
	return err
}

type personListCommand struct{}

func (personListCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) ([]person, error) {
		people, err := gather(0, func(paging registry.Paging) (registry.Page[*registry.Person], error) {
			return site.Registry().People(e.ctx, operator(), registry.PeopleFilter{}, paging)
		})
		all := make([]person, len(people))
		for i, p := range people {
			all[i] = describe(site.Registry(), p)
		}
		return all, err
	}, func(out *printer, all []person) {
		out.row("USERNAME", "NAME", "STATE", "ROLES")
		for _, p := range all {
			var kinds []string
			for _, r := range p.Roles {
				kinds = append(kinds, r.Kind)
			}
			out.row(p.Username, strings.TrimSpace(p.GivenName+" "+p.FamilyName), p.state(), strings.Join(kinds, ", "))
		}
	})
}

type personShowCommand struct{ named }

func (c *personShowCommand) Run(e *env) error {
	return withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		return site.Registry().Person(e.ctx, operator(), c.Username)
	})
}

type personSetCommand struct {
	named
	GivenName  *string        `help:"The given names." placeholder:"NAME"`
	FamilyName *string        `help:"The family name." placeholder:"NAME"`
	Mail       *string        `help:"The mail address." placeholder:"ADDRESS"`
	BirthDate  *registry.Date `help:"The date of birth." placeholder:"DATE"`
	Language   *string        `help:"The preferred language, such as de." placeholder:"CODE"`
	attributeFlags
}

func (c *personSetCommand) Run(e *env) error {
	return withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		values, err := c.parse(site)
		if err != nil {
			return nil, err
		}
		return site.Registry().EditPerson(e.ctx, operator(), c.Username, func(d *registry.Details) {
			setIfGiven(&d.GivenName, c.GivenName)
			setIfGiven(&d.FamilyName, c.FamilyName)
			setIfGiven(&d.Mail, c.Mail)
			setIfGiven(&d.BirthDate, c.BirthDate)
			setIfGiven(&d.Language, c.Language)
			if d.Attributes == nil {
				d.Attributes = map[attributes.Name][]string{}
			}
			maps.Copy(d.Attributes, values)
		})
	})
}

func setIfGiven[T any](field, flag *T) {
	if flag != nil {
		*field = *flag
	}
}

type personRenameCommand struct {
	named
	To string `arg:"" name:"new-username" help:"A username that nobody else has or had."`
}

func (c *personRenameCommand) Run(e *env) error {
	return withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		return site.Registry().Rename(e.ctx, operator(), c.Username, c.To)
	})
}

type personSuspendCommand struct{ named }

func (c *personSuspendCommand) Run(e *env) error {
	return withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		return site.Registry().Suspend(e.ctx, operator(), c.Username)
	})
}

type personResumeCommand struct{ named }

func (c *personResumeCommand) Run(e *env) error {
	return withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		return site.Registry().Resume(e.ctx, operator(), c.Username)
	})
}
