package console

import (
	"cmp"
	"slices"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func (p *record) grants() (web.Block, error) {
	mine, err := p.managedGroups()
	units, unitsErr := p.unitNames()
	manages := p.can(registry.ManageMembers) && len(mine) > 0
	t := table("Grants", "No grants.", "Grant", "When", "State")
	for _, g := range p.Person.Grants {
		what, state := web.Value{Text: g.Name, Note: capital(string(g.Kind))}, badge("Not yet", web.Info)
		switch g.Kind {
		case registry.GrantDuty:
			what.Text = dotted(dutyChoice(registry.Duty(g.Name)).Label, p.Units[g.Unit])
		case registry.GrantGroup:
			what.URL = p.url("/groups", g.Name)
		case registry.GrantEntitlement:
			what.Code = true
		case registry.GrantDeputy:
			what.Text, what.URL = units.of(g.Name), p.url("/units", g.Name)
		}
		if i := slices.IndexFunc(p.Person.Roles, func(role registry.Role) bool { return role.ID == g.Role }); g.Role != "" && i >= 0 {
			what.Note, g.Until = dotted(what.Note, "ends with the stay"), p.Person.Roles[i].Until
		}
		if slices.Contains(p.Counting, g.ID) {
			state = badge("Counts", web.Good)
		} else if slices.Contains(p.Lapsed, g.ID) {
			state = badge("Lapsed", web.Neutral)
		}
		removable := p.operator() || manages && g.Kind == registry.GrantGroup && slices.Contains(mine, g.Name)
		t.Rows = append(t.Rows, web.Row{
			Cells:   []web.Value{what, text(p.period(g.From, g.Until)), state},
			Actions: when(removable, post("Remove", what.Text, p.at("remove-grant"), "grant", g.ID)),
		})
	}
	return web.Section{ID: "grants", Title: "Grants", Blocks: []web.Block{dialog.BrowsePart(p.r, "grants", t)}, Actions: slices.Concat(
		when(manages, web.Action{Text: "Add to a group", URL: p.at("add-group")}),
		when(p.operator(), web.Action{Text: "Grant an entitlement", URL: p.at("add-entitlement")}, web.Action{Text: "Give a duty", URL: p.at("add-duty")}),
	)}, cmp.Or(err, unitsErr)
}

func (p *record) addGroup() error {
	mine, err := p.managedGroups()
	if err != nil {
		return err
	}
	choices := each(mine, func(name string) web.Choice { return web.Choice{Value: name} })
	return p.grant("Add to a group", registry.GrantGroup, web.Input{Kind: web.SelectInput, Name: "name", Label: "Group", Choices: choices})
}

func (p *record) addEntitlement() error {
	return p.grant("Grant an entitlement", registry.GrantEntitlement, web.Input{
		Kind: web.CodeInput, Name: "name", Label: "Entitlement", Hint: "A URI, such as urn:mace:dir:entitlement:common-lib-terms.",
	})
}

func (p *record) addDuty() error {
	unit, err := p.unitInput("unit", "Only for this unit and those below it", "")
	if err != nil {
		return err
	}
	return p.grant("Give a duty", registry.GrantDuty,
		web.Input{Kind: web.RadioInput, Name: "duty", Label: "Duty", Choices: each(registry.Duties(), dutyChoice)}, unit)
}

func (p *record) grant(title string, kind registry.GrantKind, what web.Input, more ...web.Input) error {
	f := submit(title, append(append([]web.Input{what}, more...),
		web.Input{Kind: web.DateInput, Name: "from", Label: "First day", Value: string(p.Registry.Today())}, lastDay("", ""))...)
	return p.ask(p.task(title, "A grant lapses for good when the person leaves."), f, func() error {
		g := registry.Grant{Kind: kind, Name: p.field(what.Name), Unit: p.field("unit"), From: p.date("from"), Until: p.date("until")}
		if g.Name == "" {
			return mistake(what.Name, "say which "+string(kind))
		}
		_, err := p.Registry.AddGrant(p.ctx, p.by, p.Person.ID, g)
		return p.saved(err, "The grant is added.")
	})
}

func (p *record) removeGrant() error {
	_, err := p.Registry.RemoveGrant(p.ctx, p.by, p.Person.ID, registry.Grant{Name: p.field("grant")})
	return p.saved(err, "The grant is removed.")
}

var dutyChoices = map[registry.Duty]web.Choice{
	registry.DutyOperator:    {Label: "Operator", Hint: "Does everything, for the whole site."},
	registry.DutyHelpDesk:    {Label: "Help desk", Hint: "Resets passwords, suspends people, changes contact data and looks at services."},
	registry.DutySecretary:   {Label: "Unit secretary", Hint: "Enters people and delegated roles, hands out first passwords and keeps groups."},
	registry.DutyAuditor:     {Label: "Auditor", Hint: "Reads people, services, feeds and the audit trail, and changes nothing."},
	registry.DutyServiceTeam: {Label: "VHO service team", Hint: "Oversees all communities, and checks institutions that register."},
}

func dutyChoice(duty registry.Duty) web.Choice {
	c := dutyChoices[duty]
	c.Value, c.Label = string(duty), cmp.Or(c.Label, string(duty))
	return c
}

func (v *visit) duties() error {
	units, err := v.unitNames()
	if err != nil {
		return err
	}
	var rows []web.Row
	var legend web.Facts
	for _, duty := range registry.Duties() {
		c := dutyChoice(duty)
		legend = append(legend, fact(c.Label, text(c.Hint)))
		for p, err := range registry.All(func(paging registry.Paging) (registry.Page[*registry.Person], error) {
			return v.Registry.People(v.ctx, v.by, registry.PeopleFilter{Duty: duty}, paging)
		}) {
			if err != nil {
				return err
			}
			for _, g := range p.Grants {
				if g.Kind == registry.GrantDuty && g.Name == c.Value && (g.Until == "" || g.Until >= v.Registry.Today()) {
					rows = append(rows, row(v.mention(mentionOf(p)), text(c.Label), text(cmp.Or(units.of(g.Unit), "Whole site")), text(v.period(g.From, g.Until))))
				}
			}
		}
	}
	list := listOf(v, table("Duties", "Nobody has a duty.", "Person", "Duty", "For", "When"), rows, func(r web.Row) web.Row { return r })
	return v.show(web.Shell{Title: "Duties", Lead: "Who may use the console. An operator gives and removes a duty on the person's page."},
		append(list, web.Section{Title: "What each duty does", Blocks: []web.Block{legend}})...)
}
