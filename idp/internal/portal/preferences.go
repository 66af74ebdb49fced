package portal

import (
	"errors"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
	"pedell/templates"
)

const mobileField, languageField = string(registry.FieldMobile), string(registry.FieldLanguage)

func (v *visit) showPreferences() error { return v.show(v.page(v.preferencesForm())) }

func (v *visit) preferencesForm() web.Form {
	person := v.Rights.Person
	codes := templates.Languages()
	// Services may know a language that our pages do not, so saving a number must not lose it.
	if person.Language != "" && !slices.Contains(codes, person.Language) {
		codes = append(codes, person.Language)
	}
	choices := []web.Choice{{Label: v.T("account.preferences.no_language")}}
	for _, code := range codes {
		choices = append(choices, web.Choice{Value: code, Label: templates.LanguageName(code)})
	}
	return web.Form{
		Inputs: []web.Input{{
			Kind: web.PhoneInput, Name: mobileField, Label: v.T("account.field.mobile"), Value: person.Mobile,
			Hint: v.T("account.preferences.mobile_hint"), Optional: true, Autocomplete: "tel",
		}, {
			Kind: web.SelectInput, Name: languageField, Label: v.T("account.field.language"), Value: person.Language,
			Hint: v.T("account.preferences.language_hint"), Choices: choices,
		}},
		Buttons: []web.Button{{Text: v.T("account.preferences.submit")}},
	}
}

func (v *visit) savePreferences() error {
	wanted := registry.Preferences{
		Mobile: strings.TrimSpace(v.r.PostFormValue(mobileField)), Language: v.r.PostFormValue(languageField),
	}
	err := v.Registry.SetPreferences(v.r.Context(), v.Actor, wanted)
	if refusal, ok := errors.AsType[*registry.Refusal](err); ok && (refusal.Field == mobileField || refusal.Field == languageField) {
		form := v.preferencesForm()
		form.Keep(v.r.PostForm)
		form.Reject(refusal.Field, v.T("account.preferences.bad_"+refusal.Field))
		return v.show(v.page(form))
	} else if err != nil {
		return err
	}
	if wanted.Language != v.Rights.Person.Language && slices.Contains(templates.Languages(), wanted.Language) {
		// The pages in this browser follow.
		return v.done(preferencesPath+"?lang="+wanted.Language, v.Web.WordsIn(wanted.Language).T("account.preferences.done"))
	}
	return v.done(preferencesPath, v.T("account.preferences.done"))
}
