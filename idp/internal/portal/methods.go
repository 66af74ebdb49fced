package portal

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const methodsPath = web.AccountPath + "/methods"

// changeField holds the id of the factor to remove, or renewCodes. In the query it asks whether the
// person is sure, and in a post it does it.
const changeField, renewCodes = "change", "codes"

// fewCodes is the number of recovery codes at which it is time for new ones.
const fewCodes = 2

func (v *visit) showMethods() error {
	self, err := v.Registry.Self(v.r.Context(), v.Actor)
	if err != nil {
		return err
	}
	if change := v.r.URL.Query().Get(changeField); change != "" && len(self.Factors.Enrolled) > 0 {
		return v.askAboutChange(self.Factors, change)
	}
	page := v.page(v.factorTable(self.Factors))
	page.Lead = v.T("methods.lead")
	if self.Factors.Required {
		page.Lead += " " + v.T("methods.required")
	}
	if len(self.Factors.Enrolled) < registry.MaxFactors {
		page.Actions = web.Actions{{Text: v.T("methods.add"), URL: v.Flow.EnrolURL(methodsPath), Style: web.Primary}}
	}
	if len(self.Factors.Enrolled) > 0 {
		left := web.Block(web.Paragraph(v.T("methods.codes.left", "Count", self.Factors.RecoveryCodes)))
		if self.Factors.RecoveryCodes <= fewCodes {
			left = web.Banner{Tone: web.Caution, Text: v.T("methods.codes.left", "Count", self.Factors.RecoveryCodes)}
		}
		page.Blocks = append(page.Blocks, web.Section{
			Title: v.T("methods.codes"), Lead: v.T("factor.codes.lead"),
			Blocks: []web.Block{left, web.Actions{{Text: v.T("methods.codes.renew"), URL: v.changeURL(renewCodes)}}},
		})
	}
	return v.show(page)
}

func changeRoute(change string) string {
	return methodsPath + "?" + changeField + "=" + url.QueryEscape(change)
}

// changeURL leads to the question by way of a fresh factor, if one is needed.
func (v *visit) changeURL(change string) string { return v.Flow.ConfirmURL(changeRoute(change)) }

func (v *visit) factorKind(f registry.Factor) string { return v.T("factor.kind." + string(f.Kind)) }

func (v *visit) factorTable(factors registry.Factors) web.Table {
	table := web.Table{
		Caption: v.T("methods.title"), Empty: v.T("methods.none"),
		Columns: v.columns("methods.method", "methods.added", "methods.used"),
	}
	for _, f := range factors.Enrolled {
		name := web.Value{Text: cmp.Or(f.Name, v.factorKind(f))}
		if f.Name != "" {
			name.Note = v.factorKind(f)
		}
		if f.Synced {
			name.Badge = web.Badge{Text: v.T("methods.synced")}
		}
		row := web.Row{Cells: []web.Value{name, {Text: v.Date(f.Added)}, {Text: cmp.Or(v.DateTime(f.LastUsed), v.T("methods.unused"))}}}
		if !factors.Required || len(factors.Enrolled) > 1 {
			row.Actions = web.Actions{{Text: v.T("methods.remove"), About: name.Text, URL: v.changeURL(f.ID)}}
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func (v *visit) askAboutChange(factors registry.Factors, change string) error {
	page := v.page()
	button := web.Button{Name: changeField, Value: change}
	if change == renewCodes {
		page.Title, page.Lead, button.Text = v.T("methods.codes.renew"), v.T("methods.codes.void"), v.T("methods.codes.renew")
	}
	for _, f := range factors.Enrolled {
		if f.ID == change {
			page.Title, page.Lead = v.T("methods.remove.title", "Name", cmp.Or(f.Name, v.factorKind(f))), v.T("methods.remove.lead")
			button.Text, button.Style = v.T("methods.remove"), web.Danger
		}
	}
	if button.Text == "" { // it has been removed meanwhile
		v.leadTo(methodsPath)(v.w, v.r)
		return nil
	}
	here := v.Web.Path(methodsPath)
	page.Blocks = []web.Block{web.Form{Action: here, Buttons: []web.Button{button}, CancelURL: here}}
	return v.show(page)
}

func (v *visit) changeMethods() (err error) {
	var codes []string
	change := v.r.PostFormValue(changeField)
	if change == renewCodes {
		codes, err = v.Registry.RenewRecoveryCodes(v.r.Context(), v.Actor)
	} else {
		err = v.Registry.RemoveFactor(v.r.Context(), v.Actor, change)
	}
	switch {
	case errors.Is(err, registry.ErrNotRecent):
		http.Redirect(v.w, v.r, v.changeURL(change), http.StatusSeeOther)
	case errors.Is(err, registry.ErrNotFound):
		v.leadTo(methodsPath)(v.w, v.r)
	case errors.Is(err, registry.ErrLastFactor):
		v.Web.Redirect(v.w, v.r, v.Web.Path(methodsPath), web.Banner{Tone: web.Caution, Text: v.T("methods.required")})
	case err != nil:
		return err
	case codes == nil:
		return v.doneAlone(methodsPath, v.T("methods.removed"))
	default:
		page := v.page(web.RecoveryCodes(codes), web.Actions{{Text: v.T("factor.codes.saved"), URL: v.Web.Path(methodsPath), Style: web.Primary}})
		page.Title, page.Lead = v.T("factor.codes.title"), v.T("factor.codes.lead")
		return v.show(page)
	}
	return nil
}
