package console

import (
	"cmp"
	"slices"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

var errNoRole = mistake("role", "choose a role")

func (p *record) roles() (_ web.Block, err error) {
	var mine []*registry.Unit
	if p.can(registry.EnterPeople) {
		mine, err = p.Registry.UnitsFor(p.ctx, p.by, registry.EnterPeople)
	}
	roles := slices.Concat(p.Person.Roles, p.Following)
	slices.SortStableFunc(roles, func(a, b registry.Role) int { return cmp.Compare(b.From, a.From) })
	events := each(roles, func(role registry.Role) web.Event {
		if role.Sponsorship.Host != "" {
			e, stayErr := p.stayEvent(role)
			err = cmp.Or(err, stayErr)
			return e
		}
		e := p.roleEvent(role)
		if !p.mayChange(role, mine) {
			return e
		}
		action := func(label, path string) web.Action {
			return web.Action{Text: label, About: e.What.Text, URL: p.at("roles", role.ID, path)}
		}
		e.Actions = slices.Concat(
			when(role.Until != "", action("Renew", "renew")), when(true, action("Change", "change")), when(!p.over(role), action("End", "end")))
		return e
	})
	events, pager := dialog.PageOfPart(p.r, web.Part{ID: "roles", Title: "Roles"}, events)
	return web.Section{
		ID: "roles", Title: "Roles", Blocks: []web.Block{web.Timeline(events), pager},
		Actions: when(p.can(registry.EnterPeople), web.Action{Text: "Add a role", URL: p.at("add-role")}),
	}, err
}

func (p *record) roleEvent(role registry.Role) web.Event {
	state, source := web.Badge{Text: "Current", Tone: web.Good}, "Entered by hand"
	switch {
	case p.over(role):
		state = web.Badge{Text: "Ended"}
	case role.From > p.Registry.Today():
		state = web.Badge{Text: "To come", Tone: web.Info}
	}
	switch {
	case role.Source != "":
		source = "From the feed " + role.Source
	case role.VHO != nil:
		source = dotted(labelled("community", role.VHO.Community), labelled("institution", role.VHO.Institution))
	case registry.GuestRole(role.Kind):
		source = ""
	case role.ID == "":
		source = "Follows a role that has ended"
	}
	return web.Event{When: p.period(role.From, role.Until), Tone: state.Tone, What: web.Value{
		Text: p.roleName(role, p.Units), Badge: state,
		Note: dotted(source, role.Function, role.Programme, role.Campus, labelled("cost centre", role.CostCentre),
			labelled("contract", role.Contract), labelled("registered", p.day(role.Registered))),
	}}
}

func (p *record) mayChange(role registry.Role, mine []*registry.Unit) bool {
	if role.ID == "" || role.Source != "" || registry.GuestRole(role.Kind) || registry.VHORole(role.Kind) || !p.can(registry.EnterPeople) {
		return false
	}
	return p.operator() || p.Registry.Roles[role.Kind].Delegated && role.Function != registry.FunctionHead &&
		(p.rights.Everywhere(registry.EnterPeople) || hasUnit(mine, role.Unit))
}

func (v *visit) roleInputs(role registry.Role) ([]web.Input, error) {
	kinds := slices.DeleteFunc(v.roleChoices(), func(c web.Choice) bool { return !v.operator() && !v.Registry.Roles[c.Value].Delegated })
	if len(kinds) == 1 {
		role.Kind = kinds[0].Value
	}
	inputs := []web.Input{{Kind: web.SelectInput, Name: "role", Label: "Role", Choices: kinds, Value: role.Kind}}
	units, err := v.Registry.UnitsFor(v.ctx, v.by, registry.EnterPeople)
	anywhere := v.rights.Everywhere(registry.EnterPeople)
	if len(units) == 1 && !anywhere {
		role.Unit = units[0].ID
	}
	if len(units) > 0 {
		inputs = append(inputs, web.Input{
			Kind: web.SelectInput, Name: "unit", Label: "Unit", Choices: unitChoices(units), Value: role.Unit, Optional: anywhere,
		})
	}
	return append(inputs,
		web.Input{Kind: web.DateInput, Name: "from", Label: "First day", Value: string(role.From)},
		lastDay(role.Until, "Without one, the role goes on until someone ends it."),
	), err
}

func lastDay(value registry.Date, hint string) web.Input {
	return web.Input{Kind: web.DateInput, Name: "until", Label: "Last day", Value: string(value), Hint: hint, Optional: true}
}

// roleForm also asks for what the form for a new person leaves for later.
func (v *visit) roleForm(label string, role registry.Role) (*web.Form, error) {
	inputs, err := v.roleInputs(role)
	return submit(label, append(inputs,
		web.Input{Name: "function", Label: "Function in the unit", Hint: "Such as member or head.", Value: role.Function, Optional: true},
		web.Input{Name: "programme", Label: "Study programme", Value: role.Programme, Optional: true},
		web.Input{Name: "campus", Label: "Campus", Value: role.Campus, Optional: true},
		web.Input{Name: "cost_centre", Label: "Cost centre", Value: role.CostCentre, Optional: true},
		web.Input{Name: "contract", Label: "Contract number", Value: role.Contract, Optional: true},
	)...), err
}

func (v *visit) postedRole(role registry.Role) registry.Role {
	role.Kind, role.Unit, role.From, role.Until = v.field("role"), v.field("unit"), v.date("from"), v.date("until")
	role.Function, role.Programme, role.Campus, role.CostCentre = v.field("function"), v.field("programme"), v.field("campus"), v.field("cost_centre")
	role.Contract = v.field("contract")
	return role
}

func (p *record) addRole() error {
	f, err := p.roleForm("Add the role", registry.Role{From: p.Registry.Today()})
	if err != nil {
		return err
	}
	return p.ask(p.task("Add a role", ""), f, func() error {
		if p.field("role") == "" {
			return errNoRole
		}
		_, err := p.Registry.AddRole(p.ctx, p.by, p.Person.ID, p.postedRole(registry.Role{}))
		return p.saved(err, "The role is added.")
	})
}

func (p *record) roleInPath() (registry.Role, error) {
	for _, role := range p.Person.Roles {
		if role.ID == p.r.PathValue("role") {
			return role, nil
		}
	}
	return registry.Role{}, notFound(p.Person.Name() + " no longer has this role")
}

func (p *record) changeRole() error {
	role, err := p.roleInPath()
	if err != nil {
		return err
	}
	f, err := p.roleForm("Save", role)
	if err != nil {
		return err
	}
	return p.ask(p.task("Change a role", ""), f, func() error {
		_, err := p.Registry.ChangeRole(p.ctx, p.by, p.Person.ID, role.ID, func(r *registry.Role) { *r = p.postedRole(*r) })
		return p.saved(err, "The role is saved.")
	})
}

func (p *record) renewRole() error {
	role, err := p.roleInPath()
	if err != nil {
		return err
	}
	const year = 365
	today, yearly := p.Registry.Today(), p.Registry.Roles[role.Kind].Renewal.By != ""
	head, f := p.task("Renew a role", "This records a registration today. The role's yearly date then gives its last day."), submit("Renew")
	if !yearly {
		head.Lead = ""
		f.Inputs = []web.Input{{Kind: web.DateInput, Name: "until", Label: "New last day", Value: string(max(role.Until, today).Add(year))}}
	}
	return p.ask(head, f, func() error {
		_, err := p.Registry.RenewRole(p.ctx, p.by, p.Person.ID, role.ID, "", p.date("until"))
		return p.saved(err, "The role is renewed.")
	}, web.Timeline{p.roleEvent(role)})
}

func (p *record) endRole() error {
	role, err := p.roleInPath()
	if err != nil {
		return err
	}
	lead := "Its affiliations end with it. Without another role, so does signing in."
	if grace := int(p.Registry.Roles[role.Kind].Grace); grace > 0 {
		lead = "Its affiliations end with it. Signing in works for another " + count(grace, "day", "days") + "."
	}
	f := submit("End the role", lastDay("", "Leave it empty to end the role at once."))
	return p.ask(p.task("End a role", lead), f, func() error {
		_, err := p.Registry.EndRole(p.ctx, p.by, p.Person.ID, role.ID, p.date("until"))
		if p.date("until") == "" {
			return p.saved(err, "The role has ended.")
		}
		return p.saved(atField("until", err), "The role's last day is "+p.day(p.date("until"))+".")
	}, web.Timeline{p.roleEvent(role)})
}
