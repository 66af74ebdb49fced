package console

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// A detail says how one of a person's fields is shown and asked for.
type detail struct {
	field       registry.Field
	label, hint string
	kind        web.InputKind
	// identity says that changing it takes the permission to enter people.
	identity bool
}

var details = map[registry.Field]detail{
	"title":                  {label: "Title", identity: true},
	registry.FieldGivenName:  {label: "Given names", identity: true},
	"particle":               {label: "Name particle", hint: "Such as von or de.", identity: true},
	registry.FieldFamilyName: {label: "Family name", identity: true},
	"degree":                 {label: "Degree", identity: true},
	"birth_name":             {label: "Birth name", identity: true},
	registry.FieldBirthDate:  {label: "Date of birth", hint: "It tells namesakes apart.", kind: web.DateInput, identity: true},
	"birth_place":            {label: "Place of birth", identity: true},
	"birth_country":          {label: "Country of birth", identity: true},
	registry.FieldGender:     {label: "Gender", kind: web.SelectInput, identity: true},
	registry.FieldMail:       {label: "E-mail address", kind: web.EmailInput},
	"phone":                  {label: "Work phone", kind: web.PhoneInput},
	"address":                {label: "Work address"},
	registry.FieldHomeMail:   {label: "Private e-mail address", hint: "Links to set a password go here.", kind: web.EmailInput},
	"home_phone":             {label: "Home phone", kind: web.PhoneInput},
	"home_address":           {label: "Home address"},
	registry.FieldMobile:     {label: "Mobile number", hint: "With the country code, such as +358.", kind: web.PhoneInput},
	registry.FieldLanguage:   {label: "Language", hint: "For mails and letters, such as en, de, it or fi.", kind: web.CodeInput},
}

const aliasesField = "mail_aliases"

func detailOf(field registry.Field) detail {
	d := details[field]
	d.field, d.label = field, cmp.Or(d.label, capital(strings.ReplaceAll(strings.TrimPrefix(string(field), "attributes."), "_", " ")))
	return d
}

func (d detail) input(value string) web.Input {
	in := web.Input{
		Kind: d.kind, Name: string(d.field), Label: d.label, Hint: d.hint, Value: value, Autocomplete: "off",
		Optional: d.field != registry.FieldGivenName && d.field != registry.FieldFamilyName,
	}
	if d.field == registry.FieldGender {
		in.Choices = each([]registry.Gender{registry.Female, registry.Male, registry.Other}, func(g registry.Gender) web.Choice {
			return web.Choice{Value: string(g), Label: capital(string(g))}
		})
	}
	return in
}

func (v *visit) detailText(d *registry.Details, field registry.Field) string {
	if field == registry.FieldBirthDate {
		return v.day(d.BirthDate)
	}
	return *d.Text(field)
}

func (p *record) details() (web.Block, error) {
	t := table("Details", "", "Detail", "Value", "Source")
	add := func(label string, value web.Value, field registry.Field, actions web.Actions) {
		if !value.Empty() {
			t.Rows = append(t.Rows, web.Row{Cells: []web.Value{text(label), value, text(cmp.Or(p.Owners[field], "This site"))}, Actions: actions})
		}
	}
	for _, field := range registry.Fields() {
		add(detailOf(field).label, text(p.detailText(&p.Person.Details, field)), field, nil)
	}
	add("Mail aliases", web.Value{List: p.Person.MailAliases}, aliasesField, nil)
	for _, name := range slices.Sorted(maps.Keys(p.Person.Attributes)) {
		add(string(name), web.Value{List: p.Person.Attributes[name], Code: true, Folds: true}, registry.Field("attributes."+name),
			when(p.operator(), web.Action{Text: "Change", About: string(name), URL: with(p.at("attribute"), "name", string(name))}))
	}
	return web.Section{Title: "Details", Blocks: []web.Block{t}, Actions: slices.Concat(
		when(p.can(registry.EditContact), web.Action{Text: "Change details", URL: p.at("edit")}),
		when(p.operator(), web.Action{Text: "Add an attribute", URL: p.at("attribute")}),
	)}, nil
}

func (p *record) editable(d detail) bool {
	switch {
	case d.field == registry.FieldMobile || d.field == registry.FieldLanguage:
		return true
	case p.Owners[d.field] != "":
		return false
	case d.field == registry.FieldMail || d.field == registry.FieldHomeMail:
		return p.can(registry.Reset) || !p.inUse()
	}
	return !d.identity || p.can(registry.EnterPeople)
}

// shownPrefix names the hidden copy of what a field held when the form was shown. Only fields that
// differ from it are saved, so that a colleague's change in the meantime stays.
const shownPrefix = "shown."

func (p *record) edit() error {
	f := submit("Save")
	offer := func(in web.Input) {
		shown := web.Input{Kind: web.HiddenInput, Name: shownPrefix + in.Name, Value: in.Value}
		if p.posted() {
			shown.Value = p.field(shown.Name)
		}
		f.Inputs = append(f.Inputs, in, shown)
	}
	for _, field := range registry.Fields() {
		if d := detailOf(field); p.editable(d) {
			offer(d.input(*p.Person.Text(field)))
		}
	}
	if p.operator() {
		offer(web.Input{
			Kind: web.TextareaInput, Name: aliasesField, Label: "Mail aliases", Hint: "One to a line.", Optional: true,
			Value: strings.Join(p.Person.MailAliases, "\n"),
		})
	}
	changed := func(name string) bool { return p.r.PostForm.Has(name) && p.field(name) != p.field(shownPrefix+name) }
	head := p.task("Change details", "These are the details that you can change here. What comes from a source is changed in that source.")
	return p.ask(head, f, func() error {
		_, err := p.Registry.ChangePerson(p.ctx, p.by, p.Person.ID, func(d *registry.Details) {
			for _, field := range registry.Fields() {
				if changed(string(field)) {
					*d.Text(field) = p.field(string(field))
				}
			}
			if changed(aliasesField) {
				d.MailAliases = lines(p.field(aliasesField))
			}
		})
		return p.saved(err, "The details are saved.")
	})
}

func (p *record) editAttribute() error {
	name := web.Input{Kind: web.SelectInput, Name: "name", Label: "Attribute"}
	title := "Add an attribute"
	held := p.Person.Attributes[attributes.Name(p.param("name"))]
	for _, d := range p.Registry.Policy.Dictionary().All() {
		if !d.Fixed && len(p.Person.Attributes[d.Name]) == 0 {
			name.Choices = append(name.Choices, web.Choice{Value: string(d.Name)})
		}
	}
	if len(held) > 0 {
		name, title = web.Input{Kind: web.HiddenInput, Name: "name", Value: p.param("name")}, "Change "+p.param("name")
	}
	f := submit("Save", name, web.Input{
		Kind: web.TextareaInput, Name: "values", Label: "Values", Hint: "One to a line. Without any, the attribute is removed.",
		Value: strings.Join(held, "\n"),
	})
	return p.ask(p.task(title, ""), f, func() error {
		if p.field("name") == "" {
			return mistake("name", "choose an attribute")
		}
		_, err := p.Registry.ChangePerson(p.ctx, p.by, p.Person.ID, func(d *registry.Details) {
			d.Attributes[attributes.Name(p.field("name"))] = lines(p.field("values"))
		})
		return p.saved(atField("values", err), "The attribute is saved.")
	})
}

func (p *record) rename() error {
	f := submit("Rename", web.Input{
		Kind: web.CodeInput, Name: "username", Label: "New username", Optional: true, Autocomplete: "off",
		Hint: "Leave it empty to have the username and e-mail address made anew from the present names.",
	})
	head := p.task("Rename", "The old username stays reserved. Opaque identifiers stay the same, but a service that goes by the principal name will see a new one.")
	return p.ask(head, f, func() error {
		renamed, err := p.Registry.Rename(p.ctx, p.by, p.Person.ID, p.field("username"))
		if err != nil {
			return atField("username", err)
		}
		return p.done(p.at(), "The username is now "+renamed.Username+".")
	})
}
