package portal

import (
	"errors"

	"pedell/idp/internal/passwordform"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const currentField = "current"

var errNoCurrent = errors.New("the current password is missing")

func (v *visit) showPassword() error { return v.passwordPage(nil) }

// passwordPage shows the form, with the failure of the last try if there is one.
func (v *visit) passwordPage(failure error) error {
	self, err := v.Registry.Self(v.r.Context(), v.Actor)
	if err != nil {
		return err
	}
	state := self.Password
	if onlyHome(self) {
		return v.showNoPassword(state.Username)
	}
	if !state.Settable() {
		notice := web.Banner{Text: v.T("directory.elsewhere")}
		if state.ChangeURL != "" {
			notice.Link = web.Link{Text: v.T("directory.change"), URL: state.ChangeURL}
		}
		return v.show(v.page(notice))
	}
	form := web.Form{
		Inputs: []web.Input{
			passwordform.Username(v.Words, state.Username),
			{Kind: web.PasswordInput, Name: currentField, Label: v.T("account.password.current"), Autocomplete: "current-password"},
			passwordform.Input(v.Words, state.Policy, !state.Policy.AllowSame),
		},
		Buttons: []web.Button{{Text: v.T("account.password.submit")}},
	}
	switch {
	case errors.Is(failure, errNoCurrent):
		form.Reject(currentField, v.T("account.password.missing"))
		failure = nil
	case errors.Is(failure, registry.ErrCredentials):
		v.Flow.Log.Warn("password refused", "address", v.Web.ClientAddress(v.r), "cause", failure)
		form.Reject(currentField, v.T("account.password.wrong"))
		failure = nil
	}
	status, ok := passwordform.Explain(v.Words, &form, failure)
	if !ok {
		return failure
	}
	page := v.page(form)
	page.Lead = v.T("account.password.lead")
	if state.Expires != "" {
		page.Lead = v.T("account.password.expires", "Day", v.day(state.Expires)) + " " + page.Lead
	}
	v.Web.Render(v.w, v.r, status, page)
	return nil
}

func (v *visit) changePassword() error {
	current := v.r.PostFormValue(currentField)
	if current == "" {
		return v.passwordPage(errNoCurrent)
	}
	if err := v.Registry.ChangePassword(v.r.Context(), v.Actor, current, v.r.PostFormValue(passwordform.Field)); err != nil {
		return v.passwordPage(err)
	}
	return v.doneAlone(web.AccountPath, v.T("account.password.done"))
}
