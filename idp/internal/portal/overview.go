package portal

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
	"pedell/templates"
)

func (v *visit) showOverview() error {
	self, err := v.Registry.Self(v.r.Context(), v.Actor)
	if err != nil {
		return err
	}
	groups := web.Block(web.Paragraph(v.T("account.groups.none")))
	if len(self.Groups) > 0 {
		groups = web.Value{List: self.Groups, Folds: true}
	}
	page := v.page(append(v.warnings(self),
		v.summary(self),
		web.Section{ID: "roles", Title: v.T("account.roles"), Lead: v.T("account.roles.lead"), Blocks: []web.Block{dialog.BrowsePart(v.r, "roles", v.roles(self))}},
		web.Section{Title: v.T("account.details"), Lead: v.T("account.details.lead"), Blocks: []web.Block{v.details(self)}},
		web.Section{Title: v.T("account.groups"), Blocks: []web.Block{groups}},
	)...)
	page.Title = v.T("account.title")
	return v.show(page)
}

func (v *visit) warnings(self *registry.Self) (banners []web.Block) {
	if self.State == registry.StateGrace && self.LastDay != "" {
		banners = append(banners, web.Banner{Tone: web.Caution, Text: v.T("account.grace", "Day", v.day(self.LastDay))})
	}
	if p := self.Password; p.Expires != "" && p.Expires <= v.Registry.Today().Add(p.Policy.Warning) {
		banners = append(banners, web.Banner{
			Tone: web.Caution, Text: v.T("account.password.expires", "Day", v.day(p.Expires)),
			Link: web.Link{Text: v.T("account.password.submit"), URL: v.Web.Path(web.PasswordPath)},
		})
	}
	return banners
}

func (v *visit) summary(self *registry.Self) web.Facts {
	state := web.Badge{Text: v.T("account.state.active"), Tone: web.Good}
	if self.State == registry.StateGrace { // in any other state, nobody gets here
		state = web.Badge{Text: v.T("account.state.grace"), Tone: web.Caution}
	}
	password := v.T("account.password.last_changed", "Day", v.Date(self.Password.Changed))
	if self.Password.Directory != "" {
		password = v.T("directory.password")
	} else if onlyHome(self) {
		password = v.T("homeorg.no_password")
	}
	facts := web.Facts{
		{Label: v.T("login.username"), Value: web.Value{Text: self.Password.Username, Code: true}},
		{Label: v.T("account.status"), Value: web.Value{Badge: state}},
		{Label: v.T("account.last_day"), Value: web.Value{Text: cmp.Or(v.day(self.LastDay), v.T("account.no_end"))}},
		v.changeable(web.PasswordPath, v.T("account.password.title"), web.Value{Text: password}),
	}
	others := web.Value{Code: true}
	for _, account := range self.Passwords {
		if account.Username != self.Password.Username {
			others.List = append(others.List, account.Username)
		}
	}
	if !others.Empty() {
		facts = append(facts, web.Fact{Label: v.T("account.other_usernames"), Value: others})
	}
	return facts
}

func (v *visit) changeable(route, label string, value web.Value) web.Fact {
	return web.Fact{
		Label: label, Value: value, Actions: web.Actions{{Text: v.T("account.change"), About: label, URL: v.Web.Path(route)}},
	}
}

// roles has those that end last at the top.
func (v *visit) roles(self *registry.Self) web.Table {
	table := web.Table{
		Caption: v.T("account.roles"),
		Columns: v.columns("account.role", "account.status", "account.role.from", "account.role.until", "account.role.source"),
	}
	all := slices.Concat(self.Following, self.Person.Roles)
	slices.SortStableFunc(all, func(a, b registry.Role) int {
		const never = "9999"
		return cmp.Compare(cmp.Or(b.Until, never), cmp.Or(a.Until, never))
	})
	for _, role := range all {
		source := cmp.Or(role.Source, v.T("account.role.by_hand"))
		if role.ID == "" {
			source = v.T("account.role.follows")
		}
		if role.Function == registry.FunctionHead {
			role.Function = v.T("account.role.head")
		}
		if role.Contract != "" {
			role.Contract = v.T("account.role.contract", "Number", role.Contract)
		}
		name := v.Role(role.Kind, v.Registry.Roles[role.Kind].Label)
		table.Rows = append(table.Rows, web.Row{Cells: []web.Value{
			{Text: name, Note: joinGiven(self.Units[role.Unit], role.Function, role.Programme, role.Campus, role.Contract)},
			{Badge: v.roleState(role)},
			{Text: v.day(role.From)}, {Text: cmp.Or(v.day(role.Until), v.T("account.no_end"))}, {Text: source},
		}})
	}
	return table
}

func (v *visit) roleState(role registry.Role) web.Badge {
	switch today := v.Registry.Today(); {
	case role.ValidOn(today):
		return web.Badge{Text: v.T("account.role.current"), Tone: web.Good}
	case role.From > today:
		return web.Badge{Text: v.T("account.role.upcoming"), Tone: web.Info}
	}
	return web.Badge{Text: v.T("account.role.ended")}
}

// details leaves out what is not known, unless the person can give it.
func (v *visit) details(self *registry.Self) (facts web.Facts) {
	person := self.Person
	for _, field := range registry.Fields() {
		label := cmp.Or(v.Maybe("account.field."+string(field)), string(field))
		value := web.Value{Text: v.fieldText(field, *person.Text(field)), Note: v.sourceNote(self, field)}
		if field == registry.FieldMobile || field == registry.FieldLanguage {
			facts = append(facts, v.changeable(preferencesPath, label, value))
		} else if value.Text != "" {
			facts = append(facts, web.Fact{Label: label, Value: value})
		}
		if field == registry.FieldMail && len(person.MailAliases) > 0 {
			facts = append(facts, web.Fact{Label: v.T("account.field.mail_aliases"), Value: web.Value{List: person.MailAliases}})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(person.Attributes)) {
		fact := v.attribute(name, person.Attributes[name])
		fact.Value.Note = v.sourceNote(self, registry.Field("attributes."+name))
		facts = append(facts, fact)
	}
	return facts
}

func (v *visit) fieldText(field registry.Field, text string) string {
	switch field {
	case registry.FieldBirthDate:
		return v.Day(text)
	case registry.FieldGender:
		return cmp.Or(v.Maybe("account.gender."+text), text)
	case registry.FieldLanguage:
		return templates.LanguageName(text)
	default:
		return text
	}
}

func (v *visit) sourceNote(self *registry.Self, field registry.Field) string {
	if source := self.Owners[field]; source != "" {
		return v.T("account.from_source", "Source", source)
	}
	return ""
}

// attribute shows values as the consent page does.
func (v *visit) attribute(name attributes.Name, values []string) web.Fact {
	definition, _ := v.Flow.Policy.Dictionary().Lookup(string(name))
	label := metadata.Text(definition.Label).In(v.Language())
	return web.ConsentItem{Name: string(name), Label: label, Values: values}.Fact(v.Words)
}

func (v *visit) columns(messages ...string) []web.Column {
	columns := make([]web.Column, len(messages))
	for i, id := range messages {
		columns[i].Title = v.T(id)
	}
	return columns
}

func joinGiven(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}
