package portal

import (
	"net/http"
	"net/url"
	"slices"

	"pedell/attributes"
	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const serviceParameter = "service"

func serviceRoute(id string) string {
	return servicesPath + "?" + url.Values{serviceParameter: {id}}.Encode()
}

// showServices shows the list or, if the address names one, a service that the person has used.
func (v *visit) showServices() error {
	uses, err := v.Registry.OwnUses(v.r.Context(), v.Actor)
	if err != nil {
		return err
	}
	id := v.r.URL.Query().Get(serviceParameter)
	if id == "" {
		return v.listServices(uses)
	}
	if i := slices.IndexFunc(uses, func(use registry.Use) bool { return use.Service == id }); i >= 0 {
		return v.showService(uses[i])
	}
	v.Web.Render(v.w, v.r, http.StatusNotFound, web.NoticePage{Kind: web.NotFound, ContinueURL: v.Web.Path(servicesPath)})
	return nil
}

func (v *visit) listServices(uses []registry.Use) error {
	page := v.page()
	page.Lead = v.T("account.services.lead")
	table := web.Table{
		Caption: page.Title, Empty: v.T("account.services.none"),
		Columns: v.columns("account.service", "account.service.last", "account.service.consent"),
	}
	for _, use := range uses {
		service := v.describe(use)
		name := web.Value{Text: service.Name, URL: v.Web.Path(serviceRoute(use.Service))}
		if service.Host != service.Name {
			name.Note = service.Host
		}
		table.Rows = append(table.Rows, web.Row{Keywords: use.Service, Cells: []web.Value{name, {Text: v.day(use.Last)}, v.consent(use)}})
	}
	page.Blocks = append(page.Blocks, dialog.Browse(v.r, "", table))
	return v.show(page)
}

// describe falls back on the id of a service whose metadata has gone.
func (v *visit) describe(use registry.Use) web.Service {
	if known := v.Flow.Describe(v.r, v.Services.Presentation(v.r.Context(), use.Service)); known != nil {
		if service := known.Tidy(); service.Name != "" {
			return service
		}
		known.Name = use.Service
		return known.Tidy()
	}
	return web.Service{Name: use.Service}.Tidy()
}

func (v *visit) consent(use registry.Use) web.Value {
	if use.Consented.IsZero() {
		return web.Value{Text: v.T("account.service.no_consent")}
	}
	return web.Value{Text: v.T("account.service.consented", "Day", v.Date(use.Consented))}
}

func (v *visit) showService(use registry.Use) error {
	service := v.describe(use)
	facts := web.Facts{
		{Label: v.T("account.service.first"), Value: web.Value{Text: v.day(use.First)}},
		{Label: v.T("account.service.last"), Value: web.Value{Text: v.day(use.Last)}},
		{Label: v.T("account.service.consent"), Value: v.consent(use)},
	}
	if link := service.PrivacyURL; link != "" {
		facts = append(facts, web.Fact{Label: v.T("frame.privacy"), Value: web.Value{Text: v.T("consent.privacy"), URL: link}})
	}
	page := v.page(facts, web.Section{
		Title: v.T("account.service.received"), Lead: v.T("account.service.received.lead"), Blocks: []web.Block{v.received(use)},
	})
	page.Back, page.Title, page.Lead = web.Link{Text: page.Title, URL: v.Web.Path(servicesPath)}, service.Name, service.Description
	if len(use.Declined) > 0 {
		var labels web.Value
		for _, name := range use.Declined {
			labels.List = append(labels.List, v.attribute(name, nil).Label)
		}
		page.Blocks = append(page.Blocks, web.Section{Title: v.T("account.service.declined"), Blocks: []web.Block{labels}})
	}
	if !use.Consented.IsZero() || len(use.Authorizations) > 0 {
		page.Blocks = append(page.Blocks, web.Section{Title: v.T("account.service.consent"), Blocks: []web.Block{
			v.offlineAccess(use),
			web.Paragraph(v.T("account.service.withdraw.lead")),
			web.Actions{{
				Text: v.T("account.service.withdraw"), Post: true, Style: web.Danger,
				Fields: []web.Field{{Name: serviceParameter, Value: use.Service}},
			}},
		}})
	}
	return v.show(page)
}

// received has today's values, since those that were sent are not stored. A service that has gone
// or cannot be used has none, and the person can still see the names and withdraw.
func (v *visit) received(use registry.Use) web.Block {
	if len(use.Released) == 0 {
		return web.Paragraph(v.T("account.service.nothing"))
	}
	today := map[attributes.Name][]string{}
	if release, err := v.Services.OwnRelease(v.r.Context(), v.Actor, use.Service); err != nil {
		v.Flow.Log.Info("cannot show what a service receives", "service", use.Service, "cause", err)
	} else {
		for _, a := range release.Released {
			today[a.Name] = a.Values
		}
	}
	facts := make(web.Facts, len(use.Released))
	for i, name := range use.Released {
		if facts[i] = v.attribute(name, today[name]); len(today[name]) == 0 {
			facts[i].Value.Note = v.T("account.service.no_value")
		}
	}
	return facts
}

func (v *visit) withdrawConsent() error {
	if err := v.Registry.WithdrawConsent(v.r.Context(), v.Actor, v.r.PostFormValue(serviceParameter)); err != nil {
		return err
	}
	return v.done(servicesPath, v.T("account.service.withdrawn"))
}
