package dialog

import (
	"errors"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// MatchField is the name of the question whether someone is one of those who are known already.
const MatchField = "person"

// Submit runs act for a posted form in which nothing is left out, and reports whether that has
// answered. If not, and without an error, the form is ready to be shown, with what is wrong.
func (d *Dialog) Submit(form *web.Form, act func() error) (answered bool, _ error) {
	if Narrow(d.R, form); !d.Posted() || Searching(d.R) {
		return false, nil
	}
	form.Keep(d.R.PostForm)
	for _, in := range form.Inputs {
		if d.leftOut(in) {
			form.Reject(in.Name, d.Malformed(in))
		}
	}
	if form.Failed() {
		return false, nil
	}
	return d.Attempt(form, act)
}

func (d *Dialog) leftOut(in web.Input) bool {
	switch {
	// A given name is not marked as optional, or people who have one would leave it out.
	case in.Optional, in.Name == string(registry.FieldGivenName), in.Kind == web.CheckboxInput, in.Kind == web.HiddenInput:
		return false
	case in.Kind == web.FileInput:
		return d.R.MultipartForm == nil || len(d.R.MultipartForm.File[in.Name]) == 0
	}
	return d.Field(in.Name) == ""
}

// Attempt is Submit without the look at what is left out.
func (d *Dialog) Attempt(form *web.Form, act func() error) (answered bool, _ error) {
	err := act()
	refusal, refused := errors.AsType[*registry.Refusal](err)
	if !refused || errors.Is(err, registry.ErrNotFound) || errors.Is(err, registry.ErrForbidden) && refusal.Rule == "" && refusal.Field == "" {
		return err == nil, err
	}
	form.Keep(d.R.PostForm)
	d.reject(form, refusal)
	return false, nil
}

// Ask shows a page with a form after its blocks, and runs act as Submit does.
func (d *Dialog) Ask(page web.AppPage, form web.Form, act func() error) error {
	form.CancelURL = page.Back.URL
	if answered, err := d.Submit(&form, act); answered || err != nil {
		return err
	}
	page.Blocks = append(page.Blocks, form)
	return d.Show(page)
}

// Unreadable explains a refusal by a parser, in the message PREFIX.RULE or else in that of the broad rule.
func (d *Dialog) Unreadable(prefix string, refusal *registry.Refusal) string {
	id := func(rule registry.Rule) string { return prefix + "." + strings.ReplaceAll(string(rule), "-", "_") }
	text := d.Maybe(id(refusal.Rule), "Value", refusal.Value)
	if text == "" {
		text = d.T(id(refusal.Rule.Broad()))
	}
	return text + d.IfEnglish(" ("+refusal.Reason+")")
}

// Refused explains a refusal for which a page has no words of its own. Operations share their checks,
// so any page can meet any rule. Only a refusal without a rule is quoted in English.
func (d *Dialog) Refused(refusal *registry.Refusal) string {
	rule := strings.ReplaceAll(string(refusal.Rule.Broad()), "-", "_")
	for _, id := range []string{"refusal." + rule + "." + refusal.Field, "refusal." + rule, "vho.refusal." + rule, "own.refusal." + rule} {
		if text := d.Maybe(id,
			"Most", refusal.Most, "Size", web.ByteSize(int64(refusal.Most)), "Day", d.DayText(refusal.Limit), "Value", refusal.Value,
		); text != "" {
			return text
		}
	}
	return d.T("refusal.other", "Reason", refusal.Reason)
}

// Malformed says how to mend an input that is empty, or whose text the registry cannot take.
func (d *Dialog) Malformed(in web.Input) string {
	id := "fault.long"
	switch {
	case in.Kind == web.RadioInput && in.Name == MatchField:
		return d.T("refusal.duplicate")
	case in.Kind == web.SelectInput || in.Kind == web.CheckboxInput || in.Kind == web.RadioInput:
		id = "fault.choose"
	case in.Kind == web.FileInput:
		id = "fault.file"
	case in.Name == string(registry.FieldBirthDate):
		id = "fault.birth_date"
	case in.Kind == web.DateInput:
		id = "fault.date"
	case d.Field(in.Name) == "":
		id = "fault.missing"
	case in.Kind == web.EmailInput:
		id = "fault.mail"
	case in.Kind == web.CodeInput:
		id = "fault.nobody"
	}
	return d.T(id, "Label", in.Label)
}
