package console

import (
	"cmp"
	"slices"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// unitNames has the name for each unit's id.
type unitNames map[string]string

func (n unitNames) of(id string) string { return cmp.Or(n[id], id) }

func unitName(u *registry.Unit) string { return cmp.Or(u.Name, u.ID) }

func (v *visit) unitNames() (unitNames, error) {
	units, err := v.Registry.Units(v.ctx, v.by)
	byID := unitNames{}
	for _, u := range units {
		byID[u.ID] = u.Name
	}
	return byID, err
}

func hasUnit(units []*registry.Unit, id string) bool {
	return slices.ContainsFunc(units, func(u *registry.Unit) bool { return u.ID == id })
}

func byName(units []*registry.Unit) []*registry.Unit {
	return slices.SortedStableFunc(slices.Values(units), func(a, b *registry.Unit) int { return cmp.Compare(unitName(a), unitName(b)) })
}

func unitChoices(units []*registry.Unit) []web.Choice { return dialog.UnitChoices(byName(units)) }

// addUnitFilter adds nothing at a site without units.
func (v *visit) addUnitFilter(search *web.Search, units []*registry.Unit) {
	if len(units) > 0 {
		search.AddFilter(v.filter("unit", "Unit", unitChoices(units)), "To see those of one unit, open it under “Units”.")
	}
}

// unitInput asks for any unit, or none.
func (v *visit) unitInput(name, label, value string) (web.Input, error) {
	units, err := v.Registry.Units(v.ctx, v.by)
	return web.Input{
		Kind: web.SelectInput, Name: name, Label: label, Value: value, Optional: true,
		Choices: append([]web.Choice{{Label: "None"}}, unitChoices(units)...),
	}, err
}

func (v *visit) unitLink(u *registry.Unit) web.Value {
	value := web.Value{Text: unitName(u), URL: v.url("/units", u.ID), Note: u.Kind}
	if value.Text != u.ID {
		value.Note = dotted(u.ID, u.Kind)
	}
	return value
}

// tree has the units below one, as many levels of them as fit on a page. A unit's own page shows more.
// If not even the first level fits, that is a list with pages. Without any units below, it is nil.
func (v *visit) tree(units []*registry.Unit, root string) web.Block {
	children := map[string][]*registry.Unit{}
	for _, u := range byName(units) {
		children[u.Parent] = append(children[u.Parent], u)
	}
	const most = 200
	if len(children[root]) == 0 {
		return nil
	} else if len(children[root]) > most {
		t := table("Units", "", "Unit")
		t.Rows = each(children[root], func(u *registry.Unit) web.Row { return row(v.unitLink(u)) })
		return dialog.Browse(v.r, searchLabel(t), t)
	}
	levels := 0
	for level, seen := children[root], 0; len(level) > 0 && seen+len(level) <= most; levels++ {
		var next []*registry.Unit
		for _, u := range level {
			next = append(next, children[u.ID]...)
		}
		level, seen = next, seen+len(level)
	}
	var below func(string, int) web.Tree
	below = func(id string, levels int) web.Tree {
		return each(children[id], func(u *registry.Unit) web.Node {
			node := web.Node{Value: v.unitLink(u)}
			if levels > 1 {
				node.Children = below(u.ID, levels-1)
			} else if n := len(children[u.ID]); n > 0 {
				node.Value.Note = dotted(node.Value.Note, count(n, "unit", "units")+" below it")
			}
			return node
		})
	}
	return below(root, levels)
}

func (v *visit) units() error {
	units, err := v.Registry.Units(v.ctx, v.by)
	if err != nil {
		return err
	}
	head := web.Shell{Title: "Units", Actions: when(v.operator(), web.Action{Text: "Add a unit", URL: v.url("/new-unit"), Style: web.Primary})}
	if tree, fits := v.tree(units, "").(web.Tree); fits && v.query() == "" {
		return v.show(head, web.Search{Label: "Search units"}, tree)
	}
	return v.show(head, listOf(v, table("Units", "There are no units yet.", "Unit"), byName(units),
		func(u *registry.Unit) web.Row { return row(v.unitLink(u)) })...)
}

func (v *visit) unitInPath() (*registry.Unit, []*registry.Unit, error) {
	units, err := v.Registry.Units(v.ctx, v.by)
	for _, u := range units {
		if u.ID == v.id() {
			return u, units, nil
		}
	}
	return nil, nil, cmp.Or(err, notFound("there is no such unit"))
}

func (v *visit) unit() error {
	u, units, err := v.unitInPath()
	if err != nil {
		return err
	}
	mine, err := v.Registry.UnitsFor(v.ctx, v.by, registry.ReadPeople)
	if err != nil {
		return err
	}
	facts := given(fact("Code", code(u.ID)), fact("Kind", text(u.Kind)))
	if i := slices.IndexFunc(units, func(other *registry.Unit) bool { return other.ID == u.Parent }); i >= 0 {
		facts = append(facts, fact("Part of", link(unitName(units[i]), v.url("/units", u.Parent))))
	}
	blocks := []web.Block{facts}
	if below := v.tree(units, u.ID); below != nil {
		blocks = append(blocks, web.Section{Title: "Units below it", Blocks: []web.Block{below}})
	}
	if hasUnit(mine, u.ID) {
		deputies, err := v.deputies(u)
		if err != nil {
			return err
		}
		blocks = append(blocks, deputies)
	}
	return v.show(web.Shell{Back: v.backTo(unitsSection), Title: unitName(u), Actions: slices.Concat(
		when(hasUnit(mine, u.ID), web.Action{Text: "Show its people", URL: with(v.url("/people"), "unit", u.ID)},
			web.Action{Text: "Show its guests", URL: with(v.url(guestsSection.path), "unit", u.ID)}),
		when(v.operator(),
			web.Action{Text: "Add a unit below", URL: with(v.url("/new-unit"), "parent", u.ID)},
			web.Action{Text: "Change", URL: v.url("/units", u.ID, "edit")},
			web.Action{Text: "Remove", URL: v.url("/units", u.ID, "remove"), Style: web.Danger}),
	)}, blocks...)
}

// editUnit adds a unit if the path names none.
func (v *visit) editUnit() (err error) {
	u, head := &registry.Unit{Parent: v.param("parent")}, web.Shell{Back: v.backTo(unitsSection), Title: "Add a unit"}
	f := submit("Save", web.Input{Kind: web.CodeInput, Name: "id", Label: "Code", Hint: "As the feeds spell it. It cannot be changed later."})
	if v.id() != "" {
		if u, _, err = v.unitInPath(); err != nil {
			return err
		}
		head, f.Inputs = web.Shell{Back: web.Link{Text: unitName(u), URL: v.parent()}, Title: "Change a unit"}, nil
	}
	parent, err := v.unitInput("parent", "Part of", u.Parent)
	if err != nil {
		return err
	}
	f.Inputs = append(f.Inputs, web.Input{Name: "name", Label: "Name", Value: u.Name, Autocomplete: "off"},
		web.Input{Name: "kind", Label: "Kind", Hint: "Such as faculty or department.", Value: u.Kind, Optional: true}, parent)
	return v.ask(head, f, func() error {
		id := cmp.Or(u.ID, v.field("id"))
		if u.ID == "" && id != "" && slices.ContainsFunc(parent.Choices, func(c web.Choice) bool { return c.Value == id }) {
			return mistake("id", "another unit has this code")
		}
		if err := v.Registry.SetUnits(v.ctx, v.by, registry.Unit{ID: id, Name: v.field("name"), Kind: v.field("kind"), Parent: v.field("parent")}); err != nil {
			return err
		}
		return v.done(v.url("/units"), "The unit is saved.")
	})
}

func (v *visit) removeUnit() error {
	u, _, err := v.unitInPath()
	if err != nil {
		return err
	}
	return v.confirm(web.Shell{
		Back: web.Link{Text: unitName(u), URL: v.parent()}, Title: "Remove " + unitName(u) + "?",
		Lead: "This works only once nothing refers to the unit any more. Roles that are over keep its code.",
	}, "Remove the unit", func() error {
		if err := v.Registry.RemoveUnit(v.ctx, v.by, u.ID); err != nil {
			return err
		}
		return v.done(v.url("/units"), "The unit is removed.")
	})
}
