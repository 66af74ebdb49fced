package console

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func (v *visit) peopleSearch(filters ...web.Input) web.Search {
	return web.Search{
		Action: v.url("/people"), Label: "Find a person", Example: "Name, username or number", Value: v.query(), Filters: filters,
	}
}

// filter is a select of a search, whose first choice selects all.
func (v *visit) filter(name, label string, choices []web.Choice) web.Input {
	return web.Input{
		Kind: web.SelectInput, Name: name, Label: label, Value: v.param(name),
		Choices: append([]web.Choice{{Label: "Any"}}, choices...),
	}
}

func (v *visit) roleChoices() []web.Choice { return v.choicesOf(v.Registry.RoleKinds()) }

func (v *visit) choicesOf(kinds []string) []web.Choice {
	return each(kinds, func(kind string) web.Choice {
		return web.Choice{Value: kind, Label: v.roleLabel(kind)}
	})
}

func (v *visit) entryActions() web.Actions {
	actions := each(v.Registry.PickFeeds(), func(name string) web.Action {
		return web.Action{Text: "Pick from " + name, URL: v.url("/pick", name)}
	})
	return when(v.may(registry.EnterPeople), append(actions, web.Action{Text: "Add a person", URL: v.url("/new-person"), Style: web.Primary})...)
}

func (v *visit) people() error {
	mine, err := v.Registry.UnitsFor(v.ctx, v.by, registry.ReadPeople)
	if err != nil {
		return err
	}
	states := each([]registry.State{
		registry.StateActive, registry.StateGrace, registry.StateUpcoming, registry.StateEnded, registry.StateSuspended,
	}, func(s registry.State) web.Choice { return web.Choice{Value: string(s), Label: stateBadges[s].Text} })
	search := v.peopleSearch(v.filter("state", "State", states), v.filter("role", "Role", v.choicesOf(slices.Sorted(maps.Keys(v.Registry.Roles)))))
	v.addUnitFilter(&search, mine)
	list, err := v.peopleList(registry.PeopleFilter{
		Query: v.query(), State: registry.State(v.param("state")), Role: v.param("role"), Unit: v.param("unit"),
	}, nil)
	if err != nil {
		return err
	}
	head := web.Shell{Title: "People", Actions: v.entryActions()}
	if !v.rights.Everywhere(registry.ReadPeople) {
		head.Lead = "You see the people of your units."
	}
	return v.show(head, append([]web.Block{search}, list...)...)
}

// peopleList shows one page of people. The actions may be nil.
func (v *visit) peopleList(filter registry.PeopleFilter, actions func(*registry.Person) web.Actions) ([]web.Block, error) {
	units, err := v.unitNames()
	if err != nil {
		return nil, err
	}
	found, err := v.Registry.People(v.ctx, v.by, filter, v.paging())
	t := table("People", "Nobody found.", "Name", "Born", "Roles", "State")
	if filter.Query != "" {
		t.Empty = "Nobody found. Try the beginning of a name, or a whole username, e-mail address or number."
	}
	for _, p := range found.Items {
		r := row(v.mention(mentionOf(p)), text(v.day(p.BirthDate)), abridged(v.presentRoles(p, units)),
			web.Value{Badge: stateBadges[v.Registry.State(p)]})
		if actions != nil {
			r.Actions = actions(p)
		}
		t.Rows = append(t.Rows, r)
	}
	return []web.Block{t, web.Pager{Next: found.Next}}, err
}

// abridged keeps a table's row short.
func abridged(list []string) web.Value {
	const listed = 4
	if len(list) <= listed+1 {
		return web.Value{List: list}
	}
	return web.Value{List: list[:listed], Note: fmt.Sprintf("and %d more", len(list)-listed)}
}

// presentRoles names the roles that are not over or, for someone who has left, those that they had.
func (v *visit) presentRoles(p *registry.Person, units unitNames) []string {
	roles := slices.DeleteFunc(slices.Clone(p.Roles), v.over)
	if len(roles) == 0 {
		roles = p.Roles
	}
	return slices.Compact(each(roles, func(role registry.Role) string { return v.roleName(role, units) }))
}

func (v *visit) roleName(role registry.Role, units unitNames) string {
	return dotted(v.roleLabel(role.Kind), units.of(role.Unit))
}

func (v *visit) over(role registry.Role) bool {
	return role.Until != "" && role.Until < v.Registry.Today()
}

// someoneElse begins the answer that a new person is none of the duplicates. Their ids follow, so
// that the answer does not cover others whom changed names would find.
const someoneElse = "none of "

func (v *visit) addPerson() error {
	roleInputs, err := v.roleInputs(registry.Role{From: v.Registry.Today()})
	if err != nil {
		return err
	}
	asked := []registry.Field{
		registry.FieldGivenName, registry.FieldFamilyName, registry.FieldBirthDate, registry.FieldHomeMail, registry.FieldLanguage,
	}
	var in registry.NewPerson
	f := submit("Check and add")
	for _, field := range asked {
		*in.Text(field) = v.field(string(field))
		f.Inputs = append(f.Inputs, detailOf(field).input(""))
	}
	f.Inputs = append(f.Inputs, roleInputs...)
	if v.operator() {
		f.Inputs = append(f.Inputs, web.Input{
			Kind: web.CodeInput, Name: "username", Label: "Username", Optional: true, Hint: "Leave it empty to have one made from the names.",
		})
	}
	head := web.Shell{
		Back: v.backTo(peopleSection), Title: "Add a person",
		Lead: "The whole site is searched first, so that someone who is known keeps their account.",
	}
	if dialog.Searching(v.r) && v.field("duplicate") != "" { // the answer stays, unless the details have become invalid
		if _, _, err := v.askWhoItIs(in.Details, f); err != nil && !errors.As(err, new(*registry.Refusal)) {
			return err
		}
	}
	return v.ask(head, f, func() error {
		in.Username, in.Roles = v.field("username"), []registry.Role{v.postedRole(registry.Role{})}
		return v.enter(in, f)
	})
}

// askWhoItIs adds a question to the form if someone with such details is known. It returns their ids,
// and the answer that means none of them.
func (v *visit) askWhoItIs(details registry.Details, f *web.Form) (ids []string, none string, _ error) {
	found, err := v.Registry.Duplicates(v.ctx, v.by, details)
	if len(found) == 0 {
		return nil, "", err
	}
	ids = each(found, func(d registry.Duplicate) string { return d.ID })
	none = someoneElse + strings.Join(ids, " ")
	question, err := v.duplicateQuestion(found, none)
	f.Inputs, f.Buttons[0].Text = append([]web.Input{question}, f.Inputs...), "Continue"
	return ids, none, err
}

// enter adds a person, unless someone like them is known and the form does not say who it is.
func (v *visit) enter(in registry.NewPerson, f *web.Form) error {
	ids, none, err := v.askWhoItIs(in.Details, f)
	if err != nil {
		return err
	}
	answer := v.field("duplicate")
	switch {
	case len(ids) > 0 && answer != none && !slices.Contains(ids, answer):
		return mistake("duplicate", "this person may be known already; say who it is")
	case in.Roles[0].Kind == "":
		return errNoRole
	case slices.Contains(ids, answer):
		p, err := v.Registry.AddRole(v.ctx, v.by, answer, in.Roles[0])
		if err != nil {
			return err
		}
		return v.done(v.url("/people", p.ID), p.Name()+" has the new role, and keeps their account.")
	}
	in.Distinct = len(ids) > 0
	p, err := v.Registry.AddPerson(v.ctx, v.by, in)
	if err != nil {
		return err
	}
	return v.done(v.url("/people", p.ID), p.Name()+" has been added as "+p.Username+". Next, give them a first password.")
}

func (v *visit) duplicateQuestion(found []registry.Duplicate, none string) (web.Input, error) {
	units, err := v.unitNames()
	choices := each(found, func(d registry.Duplicate) web.Choice {
		name, known := d.Name, "Outside your units"
		if p := d.Person; p != nil {
			name, known = nameAndUsername(p), dotted(append(v.presentRoles(p, units), labelled("born", v.day(p.BirthDate)))...)
		}
		return web.Choice{Value: d.ID, Label: "Give this person the role: " + name, Hint: sentence(d.Reason) + " " + sentence(known)}
	})
	return web.Input{
		Kind: web.RadioInput, Name: "duplicate", Label: "Is it one of these people?",
		Choices: append(choices, web.Choice{Value: none, Label: "This is someone else", Hint: "They get an account of their own."}),
	}, err
}

func (v *visit) offers() error {
	units, err := v.unitNames()
	if err != nil {
		return err
	}
	found, problem := v.Registry.Offers(v.ctx, v.by, v.id(), v.query(), v.paging())
	if refusal, ok := errors.AsType[*registry.Refusal](problem); problem != nil && (!ok || refusal.Field != "key") {
		return problem // any other than that the source gave no answer
	}
	lead := "Only those whom you pick get an account. The feed then keeps them up to date."
	asks := v.Registry.LookUps[v.id()] != nil
	if asks {
		lead += " To find someone who has only just been entered there, search for their key."
	}
	t := table("Records", "The feed offers nobody whom you could pick.", "Name", "Key", "Roles")
	for _, o := range found.Items {
		roles := each(o.Roles, func(role registry.Role) string {
			return dotted(v.roleName(role, units), v.period(role.From, role.Until))
		})
		t.Rows = append(t.Rows, web.Row{
			Cells:   []web.Value{text(o.Name), code(o.Key), {List: roles}},
			Actions: web.Actions{post("Pick", o.Name, v.url("/pick", v.id(), "take"), "key", o.Key)},
		})
	}
	return v.show(web.Shell{
		Back: v.backTo(peopleSection), Title: "Pick from " + v.id(), Lead: lead,
	}, problemBanner(problem), web.List{
		Search: web.Search{Label: searchLabel(t), Value: v.query()}, Deep: asks, Table: t, Pager: web.Pager{Next: found.Next},
	})
}

func (v *visit) pick() error {
	change, err := v.Registry.Pick(v.ctx, v.by, v.id(), v.field("key"))
	switch {
	case err != nil:
		return err
	case change.Person.ID == "":
		return v.done(v.parent(), "Picked. This may be someone who is known, so the record waits in the match queue for an operator.")
	}
	return v.done(v.url("/people", change.Person.ID), "Picked. The feed keeps this person up to date from now on.")
}
