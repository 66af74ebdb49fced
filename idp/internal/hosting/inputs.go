package hosting

import (
	"cmp"
	"slices"
	"strings"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Inputs have the names by which a refusal points at them.
const (
	givenField        = string(registry.FieldGivenName)
	familyField       = string(registry.FieldFamilyName)
	birthField        = string(registry.FieldBirthDate)
	mailField         = string(registry.FieldMail)
	languageField     = string(registry.FieldLanguage)
	hostField         = "host"
	unitField         = "unit"
	contactField      = "contact"
	fromField         = "from"
	untilField        = "until"
	notifyField       = "notify"
	entitlementsField = "entitlements"
	personField       = dialog.MatchField
)

// identityInputs ask who someone is. A browser fills them in only for people who speak of themselves.
func (x *exchange) identityInputs(known registry.GuestData, own bool) []web.Input {
	inputs := []web.Input{
		{Name: givenField, Label: x.T("account.field.given_name"), Value: known.GivenName, Autocomplete: "given-name"},
		{Name: familyField, Label: x.T("account.field.family_name"), Hint: x.T("guest.family_hint"), Value: known.FamilyName, Autocomplete: "family-name"},
		{Kind: web.DateInput, Name: birthField, Label: x.T("account.field.birth_date"), Hint: x.T("guest.birth_hint"), Autocomplete: "bday"},
	}
	for i := 0; !own && i < len(inputs); i++ {
		inputs[i].Autocomplete = "off"
	}
	return inputs
}

func (x *exchange) guestData() registry.GuestData {
	return registry.GuestData{
		GivenName: x.Field(givenField), FamilyName: x.Field(familyField), BirthDate: x.DateField(birthField),
		Mail: x.Field(mailField), Language: x.Field(languageField),
	}
}

func (x *exchange) mailInput() web.Input {
	return web.Input{Kind: web.EmailInput, Name: mailField, Label: x.T("guest.mail"), Hint: x.T("guest.mail_hint"), Autocomplete: "off"}
}

// dayInputs ask for a first and a last day. The rule says how far apart they may be.
func (x *exchange) dayInputs(from, until registry.Date, rule string) []web.Input {
	return []web.Input{
		{Kind: web.DateInput, Name: fromField, Label: x.T("guest.from"), Value: string(max(from, x.Registry.Today()))},
		x.untilInput(until, rule),
	}
}

func (x *exchange) untilInput(until registry.Date, rule string) web.Input {
	return web.Input{Kind: web.DateInput, Name: untilField, Label: x.T("guest.until"), Hint: rule, Value: string(until)}
}

func (x *exchange) stayRule() string {
	if days := x.Registry.Guests.Longest; days > 0 {
		return x.T("guest.rule.days", "Count", int(days))
	}
	return x.T("guest.rule.year")
}

func (x *exchange) contactInput(contact string) web.Input {
	return web.Input{Kind: web.EmailInput, Name: contactField, Label: x.T("guest.contact"), Hint: x.T("guest.contact_hint"), Value: contact}
}

// told names those who are told before a stay ends, as the messages and the check boxes do.
func told(n registry.Notify) (names []string) {
	if n.Host || n == (registry.Notify{}) {
		names = append(names, "host")
	}
	if n.Contact {
		names = append(names, "contact")
	}
	if n.Guest {
		names = append(names, "guest")
	}
	return names
}

func (x *exchange) notifyInput(n registry.Notify) web.Input {
	in := web.Input{Kind: web.CheckboxInput, Name: notifyField, Label: x.T("guest.notify"), Values: told(n)}
	for _, name := range told(registry.Notify{Host: true, Contact: true, Guest: true}) {
		in.Choices = append(in.Choices, web.Choice{Value: name, Label: x.T("guest.notify." + name)})
	}
	return in
}

func (x *exchange) notify() registry.Notify {
	ticked := func(name string) bool { return slices.Contains(x.R.PostForm[notifyField], name) }
	return registry.Notify{Host: ticked("host"), Contact: ticked("contact"), Guest: ticked("guest")}
}

// entitlementInputs offer what hosts may give, and what is held already, lest saving take it away.
func (x *exchange) entitlementInputs(held []string) []web.Input {
	in := web.Input{
		Kind: web.CheckboxInput, Name: entitlementsField, Label: x.T("guest.entitlements"), Hint: x.T("guest.entitlements_hint"),
		Optional: true, Values: held,
	}
	for _, value := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(x.Registry.Guests.Entitlements, held)))) {
		choice := web.Choice{Value: value, Label: x.entitlementName(value)}
		if choice.Label == value { // the site has not named it, and its last part says most
			choice.Label, choice.Hint = value[strings.LastIndexAny(strings.TrimRight(value, ":/"), ":/")+1:], value
		}
		in.Choices = append(in.Choices, choice)
	}
	if len(in.Choices) == 0 {
		return nil
	}
	return []web.Input{in}
}

// hostInputs let a secretary or an operator name another host.
func (v *visit) hostInputs() []web.Input {
	if !v.Rights.May(registry.EnterPeople) {
		return nil
	}
	in := web.Input{Kind: web.CodeInput, Name: hostField, Label: v.T("guest.host"), Hint: v.T("guest.host_hint"), Autocomplete: "off"}
	if v.Rights.Host {
		in.Value = v.Rights.Person.Username
	}
	return []web.Input{in}
}

// unitInputs offer the visitor's units, and are empty at a site without any. Unless one is chosen
// already, it is the visitor's own.
func (v *visit) unitInputs(offer *registry.Hosting, chosen string) []web.Input {
	if len(offer.Units) == 0 {
		return nil
	}
	in := web.Input{Kind: web.SelectInput, Name: unitField, Label: v.T("guest.unit"), Value: chosen, Choices: dialog.UnitChoices(offer.Units)}
	first := offer.Units[0].ID
	if len(offer.Units) == 1 || slices.ContainsFunc(v.Rights.Person.Roles, func(r registry.Role) bool { return r.Unit == first }) {
		in.Value = cmp.Or(chosen, first)
	}
	return []web.Input{in}
}

func (v *visit) stayInputs(offer *registry.Hosting, stay registry.Stay) []web.Input {
	return slices.Concat(
		v.unitInputs(offer, stay.Unit), v.dayInputs(stay.From, stay.Until, v.stayRule()),
		[]web.Input{v.contactInput(stay.Contact), v.notifyInput(stay.Notify)}, v.entitlementInputs(stay.Entitlements))
}

func (v *visit) stay() registry.Stay {
	return registry.Stay{
		Host: v.Field(hostField), Unit: v.Field(unitField), Contact: v.Field(contactField), Notify: v.notify(),
		From: v.DateField(fromField), Until: v.DateField(untilField), Entitlements: v.R.PostForm[entitlementsField],
	}
}

// noneOf is the answer "somebody else". It names those whom it rules out, so that it does not hold
// for others who turn up once the form's names have been changed.
func noneOf(known []registry.Known) string {
	ids := []string{"none"}
	for _, k := range known {
		ids = append(ids, k.ID)
	}
	return strings.Join(ids, " ")
}

// matchInputs ask whether someone is one of those who are known already.
func (v *visit) matchInputs(known []registry.Known) []web.Input {
	if len(known) == 0 {
		return nil
	}
	in := web.Input{Kind: web.RadioInput, Name: personField, Label: v.T("match.title"), Hint: v.T("match.hint")}
	for _, k := range known {
		choice := web.Choice{Value: k.ID, Label: v.T("match.same", "Name", k.Name), Hint: v.roleName(k.Role)}
		if k.Until != "" {
			choice.Hint = v.T("match.until", "Role", choice.Hint, "Day", v.DayText(k.Until))
		}
		in.Choices = append(in.Choices, choice)
	}
	in.Choices = append(in.Choices, web.Choice{Value: noneOf(known), Label: v.T("match.other"), Hint: v.T("match.other_hint")})
	return []web.Input{in}
}

func (v *visit) recognition(known []registry.Known) registry.Recognition {
	answer := v.Field(personField)
	if slices.ContainsFunc(known, func(k registry.Known) bool { return k.ID == answer }) {
		return registry.Recognition{Person: answer}
	}
	return registry.Recognition{Distinct: answer == noneOf(known)}
}

func (x *exchange) roleName(kind string) string {
	return x.Role(kind, x.Registry.Roles[kind].Label)
}

// entitlementName is the site's own word for an entitlement, if it has one.
func (x *exchange) entitlementName(value string) string {
	return cmp.Or(x.Maybe("site.entitlement."+value), value)
}
