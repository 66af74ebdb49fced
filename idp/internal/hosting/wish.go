package hosting

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/idp/internal/community"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// This file asks for and shows what a role request says about its person.

const (
	birthPlaceField, birthCountryField = "birth_place", "birth_country"
	genderField, homeMailField         = "gender", "home_mail"
)

// statable returns the attributes that the site lets a request state.
func (v *visit) statable() []attributes.Name {
	return slices.Sorted(maps.Keys(v.Registry.Requests.Attributes))
}

// furtherInputs are what a role request takes beyond the names and the date of birth.
func (v *visit) furtherInputs() []web.Input {
	field := func(name string) web.Input {
		return web.Input{Name: name, Label: v.T("account.field." + name), Optional: true, Autocomplete: "off"}
	}
	gender, mail := field(genderField), field(homeMailField)
	gender.Kind, mail.Kind = web.SelectInput, web.EmailInput
	for _, g := range []registry.Gender{registry.Female, registry.Male, registry.Other} {
		gender.Choices = append(gender.Choices, web.Choice{Value: string(g), Label: v.T("account.gender." + string(g))})
	}
	inputs := []web.Input{field(birthPlaceField), field(birthCountryField), gender}
	for _, name := range v.statable() {
		inputs = append(inputs, web.Input{Name: string(name), Label: v.Registry.Requests.Attributes[name], Optional: true, Autocomplete: "off"})
	}
	return append(inputs, mail)
}

func (v *visit) wishedDetails() registry.Details {
	g := v.guestData()
	d := registry.Details{
		GivenName: g.GivenName, FamilyName: g.FamilyName, BirthDate: g.BirthDate, Language: g.Language,
		BirthPlace: v.Field(birthPlaceField), BirthCountry: v.Field(birthCountryField), Gender: registry.Gender(v.Field(genderField)),
		HomeMail: v.Field(homeMailField), Attributes: map[attributes.Name][]string{},
	}
	for _, name := range v.statable() {
		d.Attributes[name] = []string{v.Field(string(name))}
	}
	return d
}

func (v *visit) wishFacts(a *registry.ApplicationView) web.Facts {
	d, role, gender := a.Role.Details, a.Role.Role, ""
	if d.Gender != "" {
		gender = v.T("account.gender." + string(d.Gender))
	}
	facts := v.Facts([][2]string{
		{"account.field.given_name", d.GivenName}, {"account.field.family_name", d.Surname()}, {"account.field.birth_date", v.DayText(d.BirthDate)},
		{"account.field.birth_place", d.BirthPlace}, {"account.field.birth_country", d.BirthCountry}, {"account.field.gender", gender},
	}...)
	for _, name := range slices.Sorted(maps.Keys(d.Attributes)) {
		label := cmp.Or(v.Registry.Requests.Attributes[name], string(name))
		facts = append(facts, web.Fact{Label: label, Value: web.Value{Text: strings.Join(d.Attributes[name], ", ")}})
	}
	return slices.Concat(facts, v.Facts([][2]string{
		{"account.field.home_mail", d.HomeMail}, {"account.role", v.roleName(role.Kind)}, {"guest.unit", a.UnitName},
		{"request.campus", role.Campus}, {"guest.period", v.Period(role.From, role.Until)}, {"request.by", a.By}, {"request.reason", a.Role.Reason},
	}...), community.DocumentFacts(v.Dialog, v.Rights, a))
}
