package main

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"pedell/registry"
)

// person is a person as commands print them.
type person struct {
	*registry.Person
	BirthDate registry.Date  `json:"birth_date"`
	Active    bool           `json:"active"`
	State     registry.State `json:"state"`
	Roles     []role         `json:"roles"`
}

// role has its dates in JSON also when they are empty.
type role struct {
	registry.Role
	From  registry.Date `json:"from"`
	Until registry.Date `json:"until"`
}

// standing adds what follows from a person's records to the same JSON object.
type standing struct {
	person
	*registry.Standing
	// These hide the fields of the same JSON names below.
	State  registry.State `json:"state"`
	Nested *struct{}      `json:"person,omitempty"`
	Open   []session      `json:"sessions"`

	// hosts has a line for each stay as a guest.
	hosts []string
}

// session leaves out what the protocols keep in one, as the API does.
type session struct {
	Address       netip.Addr `json:"address,omitzero"`
	UserAgent     string     `json:"user_agent,omitempty"`
	Authenticated time.Time  `json:"authenticated"`
	LastUsed      time.Time  `json:"last_used"`
	Expires       time.Time  `json:"expires"`
}

// listedPerson is small, since a list holds everyone.
type listedPerson struct {
	ID         string         `json:"id"`
	Username   string         `json:"username"`
	GivenName  string         `json:"given_name"`
	Particle   string         `json:"particle,omitempty"`
	FamilyName string         `json:"family_name"`
	BirthDate  registry.Date  `json:"birth_date"`
	Mail       string         `json:"mail,omitempty"`
	Active     bool           `json:"active"`
	State      registry.State `json:"state"`
	Roles      []role         `json:"roles"`

	name string
	// current has the kinds of the roles that are valid today.
	current []string
}

func describe(r *registry.Registry, p *registry.Person) person {
	out := person{Person: p, BirthDate: p.BirthDate, Active: r.Active(p), State: r.State(p), Roles: make([]role, len(p.Roles))}
	for i, held := range p.Roles {
		out.Roles[i] = role{held, held.From, held.Until}
	}
	return out
}

// withPerson runs an operation and prints the person as it left them.
func withPerson(e *env, operation func(*registry.Registry) (*registry.Person, error)) error {
	return withRegistry(e, func(r *registry.Registry) (person, error) {
		p, err := operation(r)
		if err != nil {
			return person{}, err
		}
		return describe(r, p), nil
	}, printPerson)
}

// listPeople first lets feed runs finish, so that the list does not show half of one.
func listPeople(e *env, r *registry.Registry, filter registry.PeopleFilter, limit int) ([]listedPerson, error) {
	if err := r.FinishRuns(e.ctx); err != nil {
		return nil, err
	}
	today := r.Today()
	return gather(limit, func(paging registry.Paging) (registry.Page[listedPerson], error) {
		page, err := r.People(e.ctx, operator(), filter, paging)
		listed := registry.Page[listedPerson]{Next: page.Next}
		for _, held := range page.Items {
			p := describe(r, held)
			l := listedPerson{
				ID: p.ID, Username: p.Username, GivenName: p.GivenName, Particle: p.Particle, FamilyName: p.FamilyName,
				BirthDate: p.BirthDate, Mail: p.Mail, Active: p.Active, State: p.State, Roles: p.Roles, name: p.Name(),
			}
			for _, role := range held.Roles {
				if role.ValidOn(today) && !slices.Contains(l.current, role.Kind) {
					l.current = append(l.current, role.Kind)
				}
			}
			listed.Items = append(listed.Items, l)
		}
		return listed, err
	})
}

func printPeople(out *printer, people []listedPerson) {
	out.row("USERNAME", "NAME", "STATE", "ROLES")
	for _, p := range people {
		out.row(p.Username, p.name, string(p.State), strings.Join(p.current, ", "))
	}
}

func mention(m registry.Mention) string {
	if m.Username == "" {
		return m.ID
	}
	return m.Username + " (" + m.Name + ")"
}

// detailLabel turns birth_date into "Birth date".
func detailLabel(f registry.Field) string {
	return strings.ToUpper(string(f[:1])) + strings.ReplaceAll(string(f[1:]), "_", " ")
}

// printDetails names the source of each field that owners has one for.
func printDetails(out *printer, d *registry.Details, owners map[registry.Field]string) {
	field := func(label string, f registry.Field, values ...string) {
		for _, value := range values {
			if value != "" && owners[f] != "" {
				value += " (from " + owners[f] + ")"
			}
			out.field(label, value)
			label = ""
		}
	}
	for _, f := range registry.Fields() {
		field(detailLabel(f), f, *d.Text(f))
	}
	field("Mail aliases", "mail_aliases", d.MailAliases...)
	for _, name := range slices.Sorted(maps.Keys(d.Attributes)) {
		field(string(name), "attributes."+registry.Field(name), d.Attributes[name]...)
	}
}

func describeRole(r registry.Role) string {
	parts := []string{r.String()}
	for _, part := range [][2]string{
		{"function", r.Function}, {"campus", r.Campus}, {"cost centre", r.CostCentre}, {"programme", r.Programme}, {"contract", r.Contract},
		{"registered", string(r.Registered)}, {"source", r.Source}, {"contact", r.Sponsorship.Contact}, {"id", r.ID},
	} {
		if part[1] != "" {
			parts = append(parts, part[0]+" "+part[1])
		}
	}
	return strings.Join(parts, ", ")
}

func printPerson(out *printer, p person) { printRecords(out, p, &registry.Standing{}) }

func printRecords(out *printer, p person, s *registry.Standing) {
	out.field("Username", p.Username)
	out.field("Formerly", p.FormerUsernames...)
	out.field("Further accounts", texts(p.Accounts, func(a registry.Account) string {
		if len(a.Roles) == 0 {
			return a.Username
		}
		return a.Username + " for " + strings.Join(a.Roles, ", ")
	})...)
	out.field("Id", p.ID)
	out.field("State", string(p.State))
	printDetails(out, &p.Details, s.Owners)
	out.field("Keys", texts(p.Keys, func(k registry.SourceKey) string {
		if !k.Listed {
			return k.Key + " in " + k.Source + ", no longer listed"
		}
		return k.Key + " in " + k.Source
	})...)
	out.field("Roles", texts(p.Person.Roles, describeRole)...)
	out.field("Grants", texts(p.Grants, func(g registry.Grant) string {
		return g.String() + ifSo(g.Role != "", ", ends with the role "+g.Role) + ifSo(slices.Contains(s.Lapsed, g.ID), ", lapsed") + ", id " + g.ID
	})...)
	out.field("Identity checks", texts(p.Checks, func(c registry.RecordedCheck) string {
		return fmt.Sprintf("%s on %s by %s: %s", c.Level, c.On, cmp.Or(s.Actors[c.By], c.By), c.Method)
	})...)
}

func printStanding(out *printer, s standing) {
	printRecords(out, s.person, s.Standing)
	out.field("Hosts", s.hosts...)
	out.field("Following roles", texts(s.Following, describeRole)...)
	out.field("Last day", string(s.LastDay))
	var affiliations []string
	for _, a := range s.Affiliations {
		affiliations = append(affiliations, string(a))
	}
	out.field("Affiliations", strings.Join(affiliations, ", "))
	out.field("Groups", s.Groups...)
	out.field("Entitlements", s.Entitlements...)
	if accepted := s.Standing.Person.UsePolicy; accepted.URL != "" {
		out.field("Use policy", accepted.URL+", accepted "+out.time(accepted.Time))
	}
	out.field("Password", texts(s.Passwords, func(p registry.PasswordState) string {
		text := "set " + out.time(p.Changed)
		switch {
		case p.Moves:
			text = "in the directory of " + p.Directory + ", until the next sign-in"
		case p.Directory != "":
			text = "in the directory of " + p.Directory
		case p.Imported:
			text = "imported " + out.time(p.Changed) + ", not used yet"
		case p.Changed.IsZero():
			text = "none"
		case p.Temporary != "":
			text = "temporary until " + string(p.Temporary)
		case p.Expires != "":
			text += ", good until " + string(p.Expires)
		}
		if len(s.Passwords) > 1 {
			return p.Username + ": " + text
		}
		return text
	})...)
	printFactors(out, s.Factors)
	out.field("Home", texts(s.Homes, describeHome)...)
	out.field("Sessions", texts(s.Open, func(session session) string {
		if !session.Address.IsValid() {
			return "since " + out.time(session.Authenticated)
		}
		return "since " + out.time(session.Authenticated) + " from " + session.Address.String()
	})...)
}
