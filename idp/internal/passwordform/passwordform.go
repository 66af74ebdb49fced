// Package passwordform asks for a new password in the same words everywhere: within a sign-in,
// behind a mailed link and on the account pages. Begin with [Input] and [Explain].
package passwordform

import (
	"errors"
	"net/http"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// Field is the name of the new password's input.
const Field = "password"

// Username shows whose password it is, and tells password managers under which name to keep it.
func Username(words web.Words, username string) web.Input {
	return web.Input{
		Kind: web.CodeInput, Name: "username", Label: words.T("login.username"), Value: username,
		Autocomplete: "username", ReadOnly: true,
	}
}

// Input asks for the new password, with a policy's rules as its hint.
func Input(words web.Words, policy registry.PasswordPolicy, mustDiffer bool) web.Input {
	rules := []string{words.T("password.rule.length", "Length", policy.MinLength)}
	if policy.NonLetter {
		rules = append(rules, words.T("password.rule.non_letter"))
	}
	if mustDiffer {
		rules = append(rules, words.T("password.rule.differ"))
	}
	if !policy.AllowCommon {
		rules = append(rules, words.T("password.rule.common"))
	}
	return web.Input{
		Kind: web.PasswordInput, Name: Field, Label: words.T("password.new"), Autocomplete: "new-password",
		Hint: strings.Join(append(rules, words.T("password.rule.advice")), " "),
	}
}

// ForLink returns the form with which a link is used.
func ForLink(words web.Words, link *registry.Link) web.Form {
	mustDiffer := link.Purpose == registry.LinkFirstUse || link.Purpose != registry.LinkActivation && !link.Policy.AllowSame
	return web.Form{
		Inputs:  []web.Input{Username(words, link.Username), Input(words, link.Policy, mustDiffer)},
		Buttons: []web.Button{{Text: words.T("link.submit")}},
	}
}

// Page puts a link's form under the heading for its purpose.
func Page(words web.Words, link *registry.Link, form web.Form) web.PanelPage {
	id := "link." + string(link.Purpose)
	return web.PanelPage{Title: words.T(id + ".title"), Lead: words.T(id + ".lead"), Blocks: []web.Block{form}}
}

// Explain marks the form if err is one that another try can mend, or is nil. It returns the status
// with which to show the form, or false for any other error.
func Explain(words web.Words, form *web.Form, err error) (status int, ok bool) {
	if errors.Is(err, registry.ErrBusy) {
		form.Reject("", words.T("login.busy"))
		return http.StatusServiceUnavailable, true
	}
	if errors.Is(err, registry.ErrDirectoryDown) {
		form.Reject("", words.T("login.unavailable"))
		return http.StatusServiceUnavailable, true
	}
	if errors.As(err, new(*registry.ExpiredInDirectory)) {
		form.Reject("", words.T("login.expired"))
		return http.StatusOK, true
	}
	refused, ok := errors.AsType[*registry.PasswordError](err)
	if ok {
		length := refused.Policy.MinLength
		if refused.Fault == registry.PasswordTooLong {
			length = registry.MaxPasswordLength
		}
		form.Reject(Field, words.T("password.fault."+string(refused.Fault), "Length", length))
	}
	return http.StatusOK, ok || err == nil
}
