package hosting

import (
	"slices"
	"strings"

	"pedell/idp/internal/community"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// reject shows a refusal at the input that caused it.
func (x *exchange) reject(form *web.Form, refusal *registry.Refusal) {
	if x.review != nil {
		community.Reject(x.Dialog, form, refusal)
		return
	}
	if x.service != nil {
		x.service.Reject(form, refusal)
		return
	}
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
		return x.T(id+"."+refusal.Field, "Day", x.DayText(refusal.Limit))
	case registry.RuleCount:
		return x.T(id, "Most", refusal.Most)
	case registry.RuleMember:
		if refusal.Limit > x.Registry.Today() {
			return x.T(id) + " " + x.T("refusal.earliest.from", "Day", x.DayText(refusal.Limit))
		}
	case registry.RuleAlready:
		return x.T("role_link.already")
	case registry.RuleOwn:
		if refusal.Field == homeMailField {
			return x.T("refusal.own_address")
		}
	case registry.RuleRequired:
		if refusal.Field == policyField {
			return x.T("role_link.policy.missing")
		} else if refusal.Field == documentField && in.Name == "" {
			return x.T("request.document.needed")
		}
	case registry.RuleHost:
		if in.Name == "" {
			return x.T("refusal.host_left")
		}
	default:
	}
	if in.Name == domainField {
		return x.T("requests.clear.no_domain")
	}
	if in.Name != "" && (refusal.Rule == "" || refusal.Rule == registry.RuleRequired) {
		return x.Malformed(in)
	}
	return x.Refused(refusal)
}
