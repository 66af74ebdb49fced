package community

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	showParameter, groupParameter      = "show", "group"
	showCurrent, showEnding, showEnded = "current", "ending", "ended"
)

func withQuery(route, name, value string) string {
	return route + "?" + url.Values{name: {value}}.Encode()
}

// memberList is the route of the members whom one filter selects.
func (d *desk) memberList(parameter, value string) string {
	return withQuery(d.at(membersPart), parameter, value)
}

func (d *desk) memberFilter() registry.MemberFilter {
	return registry.MemberFilter{
		Institution: d.Param(institutionField), Group: d.Param(groupParameter), Search: d.Param(web.QueryParameter),
		Ending: d.Param(showParameter) == showEnding, Ended: d.Param(showParameter) == showEnded,
	}
}

func (d *desk) memberSearch(institutions, groups []web.Choice) web.Search {
	show := web.Input{Kind: web.SelectInput, Name: showParameter, Label: d.T("guests.show"), Value: cmp.Or(d.Param(showParameter), showCurrent)}
	for _, name := range []string{showCurrent, showEnding, showEnded} {
		show.Choices = append(show.Choices, web.Choice{Value: name, Label: d.T("vho.members.show." + name)})
	}
	search := web.Search{Label: d.T("vho.members.search"), Value: d.Param(web.QueryParameter), Filters: []web.Input{show}}
	narrow := func(name, id string, choices []web.Choice) {
		search.AddFilter(web.Input{
			Kind: web.SelectInput, Name: name, Label: d.T(id), Value: d.Param(name), Choices: append([]web.Choice{{Label: d.T("vho.all")}}, choices...),
		}, d.T("vho.members.by_institution"))
	}
	if len(institutions) > 1 {
		narrow(institutionField, "vho.institution", institutions)
	}
	if len(groups) > 0 {
		narrow(groupParameter, "vho.group", groups)
	}
	return search
}

func (d *desk) listMembers() error {
	institutions, groups, err := d.choices()
	if err != nil {
		return err
	} else if len(institutions) == 0 && !d.manages {
		return d.Show(d.tabbed(web.Paragraph(d.T("vho.members.not_delegated"))))
	}
	filter := d.memberFilter()
	found, err := d.Registry.Members(d.ctx, d.Actor, d.community.ID, filter, d.Paging())
	if err != nil {
		return err
	}
	table := web.Table{
		Caption: d.T("vho.members"), Columns: d.Columns("guest.name", "vho.institution", "account.status", "guest.until"), Empty: d.T("vho.members.none"),
	}
	if filter != (registry.MemberFilter{}) {
		table.Empty = d.T("kit.no_match")
	}
	for _, m := range found.Items {
		here := d.item(membersPart, m.ID)
		row := web.Row{Cells: []web.Value{
			{Text: m.Name(), URL: d.Web.Path(here), Note: m.Mail}, {Text: m.InstitutionName, Note: strings.Join(labels(groups, m.Groups), ", ")},
			{Badge: d.memberState(m)}, {Text: d.DayText(m.Until)},
		}}
		if m.Ending {
			row.Actions = web.Actions{{Text: d.T("guest.renew"), About: m.Name(), URL: d.Web.Path(here + web.RenewSuffix)}}
		}
		table.Rows = append(table.Rows, row)
	}
	page := d.tabbed(d.memberSearch(institutions, groups), table, web.Pager{Next: found.Next})
	if len(institutions) > 0 {
		page.Actions = web.Actions{
			d.Action("vho.member.add", d.at(newMemberPart), web.Primary), d.Action("vho.import", d.at(importPart), web.Secondary),
			d.Action("courses.download", strings.TrimSuffix(d.at(exportPart)+"?"+d.R.URL.Query().Encode(), "?"), web.Secondary),
		}
	}
	return d.Show(page)
}

// memberChoices is choices for a page that is of no use without an institution to put members in.
func (d *desk) memberChoices() (institutions, groups []web.Choice, err error) {
	if institutions, groups, err = d.choices(); err == nil && len(institutions) == 0 && !d.manages {
		err = registry.ErrForbidden
	}
	return institutions, groups, err
}

func (d *desk) addMember() error {
	institutions, groups, err := d.memberChoices()
	if err != nil {
		return err
	}
	page := d.below(membersPart, d.T("vho.member.add"))
	page.Lead = d.T("vho.member.add.lead")
	return d.Ask(page, web.Form{
		Inputs: slices.Concat(d.addresseeInputs(false), []web.Input{
			d.institutionInput(institutions, ""),
			{Kind: web.DateInput, Name: untilField, Label: d.T("guest.until"), Hint: d.T("vho.member.until_hint"), Optional: true},
		}, d.boxes(groupsField, "vho.groups", groups, nil)),
		Buttons: []web.Button{{Text: d.T("vho.add")}},
	}, func() error {
		m, err := d.Registry.AddMember(d.ctx, d.Actor, d.community.ID, registry.NewMember{
			NewAccount: registry.NewAccount{Addressee: d.addressee()}, Institution: d.Field(institutionField),
			Until: d.DateField(untilField), Groups: d.R.PostForm[groupsField],
		})
		if err != nil {
			return err
		}
		return d.Done(d.item(membersPart, m.ID), d.T("vho.added", "Name", m.Name()))
	})
}

func onMember(handle func(*desk, *registry.Member) error) func(*desk) error {
	return func(d *desk) error {
		m, err := d.Registry.Member(d.ctx, d.Actor, d.community.ID, d.R.PathValue(idValue))
		if err != nil {
			return err
		}
		return handle(d, m)
	}
}

func (d *desk) showMember(m *registry.Member) error {
	const welcome = "welcome"
	here := d.item(membersPart, m.ID)
	if d.Field(doField) == welcome {
		if err := d.Registry.WelcomeAgain(d.ctx, d.Actor, d.community.ID, m.ID); err != nil {
			return err
		}
		return d.Done(here, d.T("guest.welcomed", "Mail", m.Mail))
	}
	groups, err := d.groups()
	if err != nil {
		return err
	}
	facts := d.Facts([][2]string{
		{"account.field.mail", m.Mail}, {"login.username", m.Username}, {"vho.institution", m.InstitutionName}, {"guest.period", d.Period(m.From, m.Until)},
	}...)
	if len(groups) > 0 {
		facts = append(facts, web.Fact{Label: d.T("vho.groups"), Value: web.Value{List: labels(groups, m.Groups)}})
	}
	if m.Terms > 0 {
		facts = append(facts, web.Fact{Label: d.T("vho.terms.title"), Value: d.termsValue(m.Community, m.Terms, m.Agreed)})
	} else if d.community.Terms > 0 {
		facts = append(facts, d.Facts([2]string{"vho.terms.title", d.T("vho.terms.not_yet")})...)
	}
	page := d.below(membersPart, m.Name(), facts)
	page.Badges, page.Actions = []web.Badge{d.memberState(m)}, web.Actions{d.Action("guest.renew", here+web.RenewSuffix, web.Primary)}
	if m.Current && d.manages {
		page.Actions = append(page.Actions, d.Action("account.change", here+editSuffix, web.Secondary))
	}
	if m.Current {
		facts[0].Actions = web.Actions{d.button("guest.welcome", welcome)}
		page.Actions = append(page.Actions, d.Action("vho.member.end", here+endSuffix, web.Danger))
	}
	return d.Show(page)
}

// changeMember asks for a change in a form, and makes it.
func (d *desk) changeMember(m *registry.Member, title, lead string, inputs []web.Input, change func() registry.MemberChange) error {
	here := d.item(membersPart, m.ID)
	page := d.Page(d.T(title, "Name", m.Name()))
	page.Back, page.Lead = d.Link(m.Name(), here), lead
	return d.Ask(page, web.Form{Inputs: inputs, Buttons: d.saveButton()}, func() error {
		_, err := d.Registry.ChangeMember(d.ctx, d.Actor, d.community.ID, m.ID, change())
		return d.saved(here, err)
	})
}

func (d *desk) renewMember(m *registry.Member) error {
	until := web.Input{Kind: web.DateInput, Name: untilField, Label: d.T("guest.new_until"), Value: string(d.Registry.RenewedUntil(d.community, m))}
	return d.changeMember(m, "guest.renew.title", d.T("guest.renew.lead", "Day", d.DayText(m.Until)), []web.Input{until},
		func() registry.MemberChange { return registry.MemberChange{Until: d.DateField(untilField)} })
}

func (d *desk) editMember(m *registry.Member) error {
	institutions, groups, err := d.choices()
	if err != nil {
		return err
	}
	inputs := append([]web.Input{d.institutionInput(institutions, m.Institution)}, d.boxes(groupsField, "vho.groups", groups, m.Groups)...)
	return d.changeMember(m, "vho.change.title", "", inputs, func() registry.MemberChange {
		ticked := d.R.PostForm[groupsField]
		return registry.MemberChange{Institution: d.Field(institutionField), Groups: &ticked}
	})
}

func (d *desk) endMember(m *registry.Member) error {
	here := d.item(membersPart, m.ID)
	return d.confirm("vho.member.end", d.Link(m.Name(), here), func() error {
		if _, err := d.Registry.EndMember(d.ctx, d.Actor, d.community.ID, m.ID); err != nil {
			return err
		}
		return d.Done(d.at(membersPart), d.T("vho.member.ended"))
	})
}
