package console

import (
	"cmp"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

func (v *visit) matches() error {
	list, err := pagesOf(v, table("Waiting records", "No record is waiting.", "Record", "May be", "Waiting since"),
		func(paging registry.Paging) (registry.Page[*registry.Match], error) {
			return v.Registry.Matches(v.ctx, v.by, paging)
		},
		func(m *registry.Match) web.Row {
			return row(web.Value{Text: cmp.Or(m.Record.Name(), m.Record.Key), URL: v.url("/matches", m.ID), Note: dotted(m.Source, m.Record.Key)},
				web.Value{List: each(m.Candidates, func(c registry.Duplicate) string { return c.Name + ": " + c.Reason })},
				text(v.words.DateTime(m.Created)))
		})
	if err != nil {
		return err
	}
	return v.show(web.Shell{Title: "Match queue", Lead: "Records from feeds that may be about someone who is known, oldest first."}, list...)
}

// A side is one column of a comparison.
type side struct {
	title       string
	who         web.Value
	details     *registry.Details
	roles, keys []string
}

func (v *visit) datedRoles(roles []registry.Role, units unitNames) []string {
	return each(roles, func(r registry.Role) string { return dotted(v.roleName(r, units), v.period(r.From, r.Until)) })
}

func (v *visit) sideOf(title string, p *registry.Person, units unitNames) side {
	return side{
		title: title, details: &p.Details, roles: v.datedRoles(p.Roles, units),
		who:  web.Value{Text: p.Username, URL: v.url("/people", p.ID), Badge: stateBadges[v.Registry.State(p)]},
		keys: each(p.Keys, func(k registry.SourceKey) string { return k.Source + " " + k.Key }),
	}
}

// compare sets people side by side, and marks where the others differ from the first.
func (v *visit) compare(sides ...side) web.Table {
	t := table("Comparison", "", append([]string{"Detail"}, each(sides, func(s side) string { return s.title })...)...)
	add := func(label string, cell func(side) web.Value) {
		if cells := each(sides, cell); slices.ContainsFunc(cells, func(c web.Value) bool { return !c.Empty() }) {
			t.Rows = append(t.Rows, row(append([]web.Value{text(label)}, cells...)...))
		}
	}
	add("Account", func(s side) web.Value { return s.who })
	for _, field := range registry.Fields() {
		first := v.detailText(sides[0].details, field)
		add(detailOf(field).label, func(s side) web.Value {
			cell := text(v.detailText(s.details, field))
			if first != "" && cell.Text != "" && !strings.EqualFold(first, cell.Text) {
				cell.Badge = web.Badge{Text: "Differs", Tone: web.Caution}
			}
			return cell
		})
	}
	add("Roles", func(s side) web.Value { return web.Value{List: s.roles} })
	add("Keys", func(s side) web.Value { return web.Value{List: s.keys} })
	return t
}

func (v *visit) match() error {
	m, err := v.Registry.Match(v.ctx, v.by, v.id())
	if err != nil {
		return err
	}
	units, err := v.unitNames()
	if err != nil {
		return err
	}
	sides := []side{{
		title: "Record from " + m.Source, who: text("None yet"), details: &m.Record.Details,
		roles: v.datedRoles(m.Record.Roles, units), keys: []string{m.Source + " " + m.Record.Key},
	}}
	apart := "The record becomes a person of its own."
	if m.Person != nil {
		sides[0], apart = v.sideOf(sides[0].title, m.Person, units), "Both keep their accounts."
	}
	var choices web.Facts
	for _, c := range m.Candidates {
		sides = append(sides, v.sideOf(c.Name, c.Person, units))
		same := post("Link to "+c.Username, "", v.url("/matches", m.ID, "link"), "person", c.ID)
		if m.Person != nil {
			same = web.Action{Text: "Merge into " + c.Username, URL: with(v.url("/people", c.ID, "merge"), "q", m.Person.ID)}
		}
		choices = append(choices, web.Fact{Label: "It is " + c.Name, Value: text(sentence(c.Reason)), Actions: when(v.operator(), same)})
	}
	choices = append(choices, web.Fact{Label: "It is someone else", Value: text(apart), Actions: slices.Concat(
		when(v.operator(), post("Keep apart", "", v.url("/matches", m.ID, "apart"))),
		when(v.operator() && m.Person == nil, web.Action{Text: "Link to another person", URL: v.url("/matches", m.ID, "link")}),
	)})
	return v.show(web.Shell{Back: v.backTo(matchesSection), Title: "Who is " + cmp.Or(m.Record.Name(), m.Record.Key) + "?", Lead: "Waiting since " + v.words.DateTime(m.Created) + "."},
		v.compare(sides...), web.Section{Title: "Decision", Blocks: []web.Block{choices}})
}

func (v *visit) linkMatch() error {
	m, err := v.Registry.Match(v.ctx, v.by, v.id())
	if err != nil {
		return err
	}
	head := web.Shell{
		Back: web.Link{Text: m.Record.Name(), URL: v.parent()}, Title: "Link to another person",
		Lead: "They get the record's roles and details.",
	}
	return v.ask(head, submit("Link", web.Input{Kind: web.CodeInput, Name: "person", Label: "Username", Autocomplete: "off"}), func() error {
		change, err := v.Registry.LinkMatch(v.ctx, v.by, m.ID, v.field("person"))
		if err != nil {
			return atField("person", err)
		}
		return v.done(v.url("/matches"), "The record is linked. "+outcome(change))
	})
}

func (v *visit) keepApart() error {
	change, err := v.Registry.KeepApart(v.ctx, v.by, v.id())
	if err != nil {
		return err
	}
	return v.done(v.url("/matches"), "The record is kept apart. "+outcome(change))
}
