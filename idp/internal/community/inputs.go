package community

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
	"pedell/templates"
)

// Inputs have the names by which a refusal points at them.
const (
	givenField, familyField = string(registry.FieldGivenName), string(registry.FieldFamilyName)
	mailField               = string(registry.FieldMail)
	languageField           = string(registry.FieldLanguage)
	nameField               = "name"
	addressField            = "address"
	websiteField            = "website"
	institutionField        = "institution"
	groupsField             = "groups"
	fromField, untilField   = "from", "until"
	termsField              = "terms_version"
	remarkField             = "remark"
	networksField           = "networks"
	quotaField              = "quota"
	instructionsField       = "instructions"
	fileField               = "file"
	// optionsField is a form's check boxes that each stand for a yes or a no.
	optionsField  = "options"
	answersPrefix = "answers."
)

// addresseeInputs ask who someone is. A browser fills them in only for people who speak of themselves.
func (x *exchange) addresseeInputs(own bool) []web.Input {
	inputs := []web.Input{
		{Name: givenField, Label: x.T("account.field.given_name"), Autocomplete: "given-name"},
		{Name: familyField, Label: x.T("account.field.family_name"), Hint: x.T("guest.family_hint"), Autocomplete: "family-name"},
		{Kind: web.EmailInput, Name: mailField, Label: x.T("account.field.mail"), Autocomplete: "email"},
	}
	if own {
		inputs[2].Label, inputs[2].Hint = x.T("register.mail"), x.T("vho.register.mail_hint")
		return inputs
	}
	for i := range inputs {
		inputs[i].Autocomplete = "off"
	}
	return append(inputs, x.LanguageInput())
}

func (x *exchange) addressee() registry.Addressee {
	return registry.Addressee{
		GivenName: x.Field(givenField), FamilyName: x.Field(familyField), Mail: x.Field(mailField),
		Language: cmp.Or(x.Field(languageField), x.Language()),
	}
}

// text returns a posted text with its line breaks as the registry keeps them.
func (x *exchange) text(name string) string { return strings.ReplaceAll(x.Field(name), "\r\n", "\n") }

// wordsInputs ask for a text in each language. All but one are folded away: the visitor's or, if
// the text lacks that, the first that it has.
func (x *exchange) wordsInputs(like web.Input, text registry.Words) []web.Input {
	languages := slices.Clone(templates.Languages())
	for _, code := range slices.Sorted(maps.Keys(text)) { // the API takes more, and saving must keep them
		if !slices.Contains(languages, code) {
			languages = append(languages, code)
		}
	}
	first := x.Language()
	if i := slices.IndexFunc(languages, func(code string) bool { return text[code] != "" }); i >= 0 && text[first] == "" {
		first = languages[i]
	}
	var inputs []web.Input
	for _, code := range languages {
		in := like
		in.Name, in.Value, in.Optional = like.Name+"."+code, text[code], true
		if in.Label += " – "; slices.Contains(templates.Languages(), code) {
			in.Label += templates.LanguageName(code)
		} else {
			in.Label += code
		}
		if code == first {
			inputs = slices.Insert(inputs, 0, in)
			continue
		}
		in.Hint, in.Fold = "", x.T("vho.other_languages", "Label", like.Label)
		inputs = append(inputs, in)
	}
	return inputs
}

// proseInputs are wordsInputs for a longer text, labelled with the message ID and ID_hint, if there is one.
func (x *exchange) proseInputs(name, id string, text registry.Words) []web.Input {
	return x.wordsInputs(web.Input{Kind: web.TextareaInput, Name: name, Label: x.T(id), Hint: x.Maybe(id + "_hint"), Rows: 3}, text)
}

func (x *exchange) words(name string) registry.Words {
	text := registry.Words{}
	for field := range x.R.PostForm {
		if code, own := strings.CutPrefix(field, name+"."); own && x.text(field) != "" {
			text[code] = x.text(field)
		}
	}
	return text
}

// An option is a check box. Its label is the message vho.option.NAME.
type option struct {
	name string
	on   bool
}

func (x *exchange) optionsInput(legend string, options ...option) web.Input {
	in := web.Input{Kind: web.CheckboxInput, Name: optionsField, Label: x.Maybe(legend)}
	for _, o := range options {
		id := "vho.option." + o.name
		if in.Choices = append(in.Choices, web.Choice{Value: o.name, Label: x.T(id), Hint: x.Maybe(id + "_hint")}); o.on {
			in.Values = append(in.Values, o.name)
		}
	}
	return in
}

func (x *exchange) ticked(option string) bool {
	return slices.Contains(x.R.PostForm[optionsField], option)
}

// numberInput leaves zero empty.
func (x *exchange) numberInput(name, id string, n int) web.Input {
	in := web.Input{Kind: web.NumberInput, Name: name, Label: x.T(id), Hint: x.T(id + "_hint"), Optional: true}
	if n != 0 {
		in.Value = strconv.Itoa(n)
	}
	return in
}

// number refuses a typed zero, which the registry would take for "no limit".
func (x *exchange) number(name string) (int, error) {
	if x.Field(name) == "" {
		return 0, nil
	}
	n, err := strconv.Atoi(x.Field(name))
	if err != nil || n < 1 {
		return 0, &registry.Refusal{Reason: "expected a whole number from 1 up", Field: name, Rule: ruleNumber}
	}
	return n, nil
}

func networkTexts(networks []netip.Prefix) (texts []string) {
	for _, network := range networks {
		texts = append(texts, network.String())
	}
	return texts
}

func (x *exchange) networksInput(networks []netip.Prefix) web.Input {
	return web.Input{
		Kind: web.TextareaInput, Name: networksField, Label: x.T("vho.networks"), Hint: x.T("vho.networks_hint"), Optional: true,
		Value: strings.Join(networkTexts(networks), "\n"),
	}
}

func (x *exchange) networks() ([]netip.Prefix, error) {
	return registry.ParseNetworks(x.text(networksField))
}

func (x *exchange) identityInputs(known registry.Identity) []web.Input {
	return []web.Input{
		{Name: nameField, Label: x.T("vho.institution.name"), Value: known.Name, Autocomplete: "organization"},
		{Kind: web.TextareaInput, Name: addressField, Label: x.T("vho.institution.address"), Value: known.Address, Rows: 3},
		{Kind: web.CodeInput, Name: websiteField, Label: x.T("vho.website"), Value: known.Website, Optional: true, Autocomplete: "off"},
	}
}

func (x *exchange) identity() registry.Identity {
	return registry.Identity{Name: x.Field(nameField), Address: x.text(addressField), Website: x.Field(websiteField)}
}

func (x *exchange) answerInputs(questions []registry.Question, answers map[string]string) (inputs []web.Input) {
	for _, q := range questions {
		inputs = append(inputs, web.Input{Name: answersPrefix + q.ID, Label: q.Text.In(x.Language()), Optional: !q.Required, Value: answers[q.ID]})
	}
	return inputs
}

func (x *exchange) answers(questions []registry.Question) map[string]string {
	answers := map[string]string{}
	for _, q := range questions {
		if answer := x.Field(answersPrefix + q.ID); answer != "" {
			answers[q.ID] = answer
		}
	}
	return answers
}

func (x *exchange) arrangementInputs(a registry.Arrangement, more ...option) []web.Input {
	return append([]web.Input{
		x.numberInput(quotaField, "vho.quota", a.Quota),
		{Kind: web.DateInput, Name: untilField, Label: x.T("vho.eligible_until"), Optional: true, Value: string(a.Until)},
		x.optionsInput("vho.arrangement", append([]option{{"delegated", a.Delegated}, {"evidence", a.WantsEvidence}}, more...)...),
	}, x.proseInputs(instructionsField, "vho.instructions", a.Instructions)...)
}

func (x *exchange) arrangement() (registry.Arrangement, error) {
	quota, err := x.number(quotaField)
	return registry.Arrangement{
		Quota: quota, Until: x.DateField(untilField), Suspended: x.ticked("suspended"), Delegated: x.ticked("delegated"),
		WantsEvidence: x.ticked("evidence"), Instructions: x.words(instructionsField),
	}, err
}

// termsInputs ask for the version in force. The box's value is that version, so a tick given to an
// older one does not count, and is not kept.
func (x *exchange) termsInputs(terms *registry.Terms) []web.Input {
	if terms == nil {
		return nil
	}
	text := web.Fold{Title: x.T("vho.terms.read"), Blocks: []web.Block{x.prose(terms.Text)}}
	return []web.Input{{Kind: web.CheckboxInput, Name: termsField, Above: text, Choices: []web.Choice{
		{Value: strconv.Itoa(terms.Version), Label: x.T("vho.terms.accept", "Version", terms.Version)},
	}}}
}

func (x *exchange) acceptedTerms() int {
	version, _ := strconv.Atoi(x.Field(termsField)) // anything else is no acceptance
	return version
}

func (x *exchange) remarkInput() web.Input {
	return web.Input{Kind: web.TextareaInput, Name: remarkField, Label: x.T("vho.remark"), Hint: x.T("vho.remark_hint"), Optional: true, Rows: 2}
}

// boxes returns check boxes, or no input if there is nothing to choose.
func (x *exchange) boxes(name, id string, choices []web.Choice, ticked []string) []web.Input {
	if len(choices) == 0 {
		return nil
	}
	return []web.Input{{Kind: web.CheckboxInput, Name: name, Label: x.T(id), Hint: x.Maybe(id + "_hint"), Optional: true, Choices: choices, Values: ticked}}
}

func groupChoices(groups []*registry.MemberGroup) (choices []web.Choice) {
	for _, g := range groups {
		choices = append(choices, web.Choice{Value: g.ID, Label: g.Name})
	}
	return choices
}

func institutionChoices(institutions []*registry.InstitutionView) (choices []web.Choice) {
	for _, in := range institutions {
		choices = append(choices, web.Choice{Value: in.ID, Label: in.Name})
	}
	return choices
}

func cardChoices(cards []registry.InstitutionCard) (choices []web.Choice) {
	for _, card := range cards {
		choices = append(choices, web.Choice{Value: card.ID, Label: card.Name})
	}
	return choices
}

// labels returns the names of the choices with these values.
func labels(choices []web.Choice, values []string) (names []string) {
	values = slices.Sorted(slices.Values(values))
	for _, c := range choices {
		if _, found := slices.BinarySearch(values, c.Value); found {
			names = append(names, c.Label)
		}
	}
	return names
}

// institutionInput has a lone institution chosen already.
func (x *exchange) institutionInput(choices []web.Choice, chosen string) web.Input {
	if len(choices) == 1 {
		chosen = choices[0].Value
	}
	return web.Input{Kind: web.SelectInput, Name: institutionField, Label: x.T("vho.institution"), Choices: choices, Value: chosen}
}
