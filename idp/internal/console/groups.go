package console

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// managedGroups names the groups whose members the visitor can change.
func (v *visit) managedGroups() (managed []string, _ error) {
	if !v.may(registry.ManageMembers) {
		return nil, nil
	}
	mine, err := v.Registry.UnitsFor(v.ctx, v.by, registry.ManageMembers)
	if err != nil {
		return nil, err
	}
	groups, err := v.Registry.Groups(v.ctx, v.by)
	for _, g := range groups {
		if g.Rule == "" && (v.operator() || hasUnit(mine, g.Unit)) {
			managed = append(managed, g.Name)
		}
	}
	return managed, err
}

func (v *visit) groups() error {
	groups, err := v.Registry.Groups(v.ctx, v.by)
	units, unitsErr := v.unitNames()
	if err := cmp.Or(err, unitsErr); err != nil {
		return err
	}
	head := web.Shell{Title: "Groups", Actions: when(v.operator(), web.Action{Text: "Add a group", URL: v.url("/new-group"), Style: web.Primary})}
	return v.show(head, listOf(v, table("Groups", "There are no groups yet.", "Group", "Members", "Unit"), groups, func(g *registry.Group) web.Row {
		members := "Added by hand"
		if g.Rule != "" {
			members = "Picked by a rule"
		}
		return row(web.Value{Text: g.Name, URL: v.url("/groups", g.Name), Note: g.Description}, text(members), text(units.of(g.Unit)))
	})...)
}

func (v *visit) group() error {
	g, err := v.Registry.Group(v.ctx, v.by, v.id())
	if err != nil {
		return err
	}
	managed, err := v.managedGroups()
	units, unitsErr := v.unitNames()
	if err := cmp.Or(err, unitsErr); err != nil {
		return err
	}
	manages := slices.Contains(managed, g.Name)
	list, err := v.peopleList(registry.PeopleFilter{Group: g.Name, Query: v.query()}, func(p *registry.Person) web.Actions {
		byHand := slices.ContainsFunc(p.Grants, func(own registry.Grant) bool { return own.Kind == registry.GrantGroup && own.Name == g.Name })
		if !manages || !byHand { // the others are in it through a feed
			return nil
		}
		allowed, err := v.Registry.Allowed(v.ctx, v.by, p.ID)
		return when(err == nil && slices.Contains(allowed, registry.ManageMembers),
			post("Remove", p.Name(), v.url("/groups", g.Name, "remove-member"), "person", p.ID))
	})
	if err != nil {
		return err
	}
	members := web.Section{
		Title: "Members today", Blocks: append([]web.Block{web.Search{Label: "Search members", Value: v.query()}}, list...),
		Actions: when(manages, web.Action{Text: "Add a member", URL: v.url("/groups", g.Name, "add-member")}),
	}
	if !v.rights.Everywhere(registry.ReadPeople) {
		members.Lead = "You see those in your units."
	}
	return v.show(web.Shell{Back: v.backTo(groupsSection), Title: g.Name, Lead: g.Description, Actions: when(v.operator(),
		web.Action{Text: "Change", URL: v.url("/groups", g.Name, "edit")},
		web.Action{Text: "Remove", About: "the group", URL: v.url("/groups", g.Name, "remove"), Style: web.Danger},
	)}, given(
		fact("Rule", code(g.Rule)), fact("Unit", text(units.of(g.Unit))), fact("Entitlements", web.Value{List: g.Entitlements, Code: true}),
	), members)
}

// editGroup adds a group if the path names none.
func (v *visit) editGroup() (err error) {
	g, head := &registry.Group{}, web.Shell{Back: v.backTo(groupsSection), Title: "Add a group"}
	f := submit("Save", web.Input{Kind: web.CodeInput, Name: "name", Label: "Name", Hint: "Services may see it. It cannot be changed later.", Autocomplete: "off"})
	if v.id() != "" {
		if g, err = v.Registry.Group(v.ctx, v.by, v.id()); err != nil {
			return err
		}
		head, f.Inputs = web.Shell{Back: web.Link{Text: g.Name, URL: v.parent()}, Title: "Change a group"}, nil
	}
	unit, err := v.unitInput("unit", "Unit whose secretaries keep the members", g.Unit)
	if err != nil {
		return err
	}
	f.Inputs = append(f.Inputs, web.Input{Name: "description", Label: "Description", Value: g.Description, Optional: true}, unit,
		web.Input{
			Kind: web.TextareaInput, Name: "rule", Label: "Rule", Value: g.Rule, Optional: true,
			Hint: `Such as "student" in affiliations. Without a rule, members are added by hand.`,
		},
		web.Input{
			Kind: web.TextareaInput, Name: "entitlements", Label: "Entitlements of its members", Hint: "One URI to a line.",
			Value: strings.Join(g.Entitlements, "\n"), Optional: true,
		})
	return v.ask(head, f, func() error { return v.saveGroup(g.Name) })
}

func (v *visit) saveGroup(name string) error {
	if name == "" {
		name = v.field("name")
		if _, err := v.Registry.Group(v.ctx, v.by, name); !errors.Is(err, registry.ErrNotFound) {
			return cmp.Or(atField("name", err), mistake("name", "another group has this name"))
		}
	}
	saved, err := v.Registry.SetGroup(v.ctx, v.by, registry.Group{
		Name: name, Description: v.field("description"), Unit: v.field("unit"),
		Rule: strings.Join(lines(v.field("rule")), " "), Entitlements: lines(v.field("entitlements")),
	})
	if err != nil {
		return err
	}
	return v.done(v.url("/groups", saved.Name), "The group is saved.")
}

// groupTask heads a page that does one thing to the group in the path.
func (v *visit) groupTask(title, lead string) (web.Shell, error) {
	_, err := v.Registry.Group(v.ctx, v.by, v.id())
	return web.Shell{Back: web.Link{Text: v.id(), URL: v.parent()}, Title: title, Lead: lead}, err
}

func (v *visit) removeGroup() error {
	head, err := v.groupTask("Remove the group "+v.id()+"?", "Its members lose it and its entitlements at once. A new group of this name starts empty.")
	if err != nil {
		return err
	}
	return v.confirm(head, "Remove the group", func() error {
		if err := v.Registry.RemoveGroup(v.ctx, v.by, v.id()); err != nil {
			return err
		}
		return v.done(v.url("/groups"), "The group is removed.")
	})
}

func (v *visit) addMember() error {
	head, err := v.groupTask("Add a member", "You can also do this on the person's page.")
	if err != nil {
		return err
	}
	f := submit("Add to the group", web.Input{Kind: web.CodeInput, Name: "person", Label: "Username", Autocomplete: "off"}, lastDay("", ""))
	return v.ask(head, f, func() error {
		p, err := v.Registry.Person(v.ctx, v.by, v.field("person"))
		if err != nil {
			return atField("person", err)
		}
		if _, err := v.Registry.AddGrant(v.ctx, v.by, p.ID, registry.Grant{Kind: registry.GrantGroup, Name: v.id(), Until: v.date("until")}); err != nil {
			return err
		}
		return v.done(v.parent(), p.Name()+" is added to the group.")
	})
}

func (v *visit) removeMember() error {
	p, err := v.Registry.RemoveGrant(v.ctx, v.by, v.field("person"), registry.Grant{Kind: registry.GrantGroup, Name: v.id()})
	if err != nil {
		return err
	}
	return v.done(v.parent(), p.Name()+" is removed from the group.")
}
