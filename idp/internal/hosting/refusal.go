package hosting

import (
	"errors"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// submit runs act for a posted form in which nothing is left out, and reports whether that has
// answered. If not, and without an error, the form is ready to be shown, with what is wrong.
func (x *exchange) submit(form *web.Form, act func() error) (answered bool, _ error) {
	if !x.posted() {
		return false, nil
	}
	form.Keep(x.r.PostForm)
	for _, in := range form.Inputs {
		// A given name is not marked as optional, or people who have one would leave it out.
		needed := !in.Optional && in.Name != givenField && in.Kind != web.CheckboxInput && in.Kind != web.HiddenInput
		if needed && x.field(in.Name) == "" {
			form.Reject(in.Name, x.malformed(in))
		}
	}
	if form.Failed() {
		return false, nil
	}
	return x.attempt(form, act)
}

// attempt is submit without the look at what is left out.
func (x *exchange) attempt(form *web.Form, act func() error) (answered bool, _ error) {
	err := act()
	refusal, refused := errors.AsType[*registry.Refusal](err)
	if !refused || errors.Is(err, registry.ErrNotFound) || errors.Is(err, registry.ErrForbidden) && refusal.Rule == "" && refusal.Field == "" {
		return err == nil, err
	}
	form.Keep(x.r.PostForm)
	name := refusal.Field
	if refusal.Rule == registry.RuleDuplicate {
		name = personField
	}
	in := new(web.Input)
	if i := slices.IndexFunc(form.Inputs, func(in web.Input) bool { return in.Name == name }); i >= 0 {
		in = &form.Inputs[i]
	}
	problem := x.explain(refusal, *in)
	// The hint of a last day or a number states the rule that its limit follows from.
	if refusal.Rule == registry.RuleCount || refusal.Rule == registry.RuleLatest && name == untilField {
		problem, in.Hint = strings.TrimSpace(in.Hint+" "+problem), ""
	}
	form.Reject(name, problem)
	return false, nil
}

// ask shows a page with a form after its blocks, and runs act as submit does.
func (v *visit) ask(page web.AppPage, form web.Form, act func() error) error {
	form.CancelURL = page.Back.URL
	if answered, err := v.submit(&form, act); answered || err != nil {
		return err
	}
	page.Blocks = append(page.Blocks, form)
	return v.show(page)
}

// explain says which rule stands in the way, and what would be allowed. The input is the one at
// fault, or the zero Input.
func (x *exchange) explain(refusal *registry.Refusal, in web.Input) string {
	id := "refusal." + strings.ReplaceAll(string(refusal.Rule), "-", "_")
	switch refusal.Rule {
	case registry.RuleEarliest, registry.RuleLatest:
		if refusal.Field != fromField && refusal.Field != untilField {
			return x.T("refusal.full_length")
		}
		return x.T(id+"."+refusal.Field, "Day", x.day(refusal.Limit))
	case registry.RuleCount:
		return x.T(id, "Most", refusal.Most)
	case registry.RuleMember:
		if refusal.Limit > x.Registry.Today() {
			return x.T(id) + " " + x.T("refusal.earliest.from", "Day", x.day(refusal.Limit))
		}
	case registry.RuleHost:
		if in.Name == "" {
			id = "refusal.host_left"
		}
	default:
	}
	if text := x.Maybe(id); text != "" {
		return text
	}
	if in.Name != "" && (refusal.Rule == "" || refusal.Rule == registry.RuleRequired) {
		return x.malformed(in)
	}
	return x.T("refusal.other", "Reason", refusal.Reason)
}

// malformed says how to mend an input that is empty, or whose text the registry cannot take.
func (x *exchange) malformed(in web.Input) string {
	id := "fault.long"
	switch {
	case in.Kind == web.RadioInput:
		return x.T("refusal.duplicate")
	case in.Kind == web.SelectInput || in.Kind == web.CheckboxInput:
		id = "fault.choose"
	case in.Name == birthField:
		id = "fault.birth_date"
	case in.Kind == web.DateInput:
		id = "fault.date"
	case x.field(in.Name) == "":
		id = "fault.missing"
	case in.Kind == web.EmailInput:
		id = "fault.mail"
	case in.Kind == web.CodeInput:
		id = "fault.nobody"
	}
	return x.T(id, "Label", in.Label)
}
