package hosting

import (
	"cmp"
	"slices"

	"pedell/idp/internal/community"
	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// requestsPage is the frame of the trays and the deputies.
func (v *visit) requestsPage(lead string, blocks ...web.Block) (web.AppPage, error) {
	tabs := web.Tabs{v.Tab("requests.inbox", web.RequestsPath), v.Tab("requests.sent", sentPath)}
	if len(v.headed()) > 0 {
		tabs = append(tabs, v.Tab("deputies.title", deputiesPath))
	}
	page := v.Page(v.T("requests.title"), append([]web.Block{tabs}, blocks...)...)
	if page.Lead = v.T(lead); !v.Rights.Host {
		return page, nil
	}
	offer, err := v.Registry.Hosting(v.R.Context(), v.Actor)
	if err == nil && len(offer.Requestable) > 0 {
		page.Actions = web.Actions{v.Action("requests.role.title", askRolePath, web.Primary)}
	}
	return page, err
}

func (v *visit) showInbox() error { return v.showTray(registry.TrayInbox, "requests.inbox") }
func (v *visit) showSent() error  { return v.showTray(registry.TraySent, "requests.sent") }

func (v *visit) showTray(tray registry.Tray, id string) error {
	table := web.Table{Caption: v.T(id), Columns: v.Columns("request.for", "request.kind", "account.status", "request.created"), Empty: v.T(id + ".none")}
	registrations := 0
	list, err := dialog.BrowsePages(v.R, "", table, func(paging registry.Paging) (registry.Page[*registry.ApplicationView], error) {
		return v.Registry.Applications(v.R.Context(), v.Actor, tray, paging)
	}, func(a *registry.ApplicationView) web.Row {
		state := web.Value{Badge: v.requestState(a)}
		if a.Lapses != "" {
			state.Note = v.T("request.lapses", "Day", v.DayText(a.Lapses))
		}
		about := web.Value{Text: a.About, URL: v.Web.Path(web.RequestPath(a.ID)), Note: a.StrangersMail()}
		if about.Note != "" {
			registrations++
		}
		return web.Row{Cells: []web.Value{
			about, {Text: v.requestKind(a), Note: a.UnitName}, state, {Text: v.Date(a.Created)},
		}}
	})
	if err != nil {
		return err
	}
	page, err := v.requestsPage(id+".lead", list)
	if err != nil {
		return err
	}
	if tray == registry.TrayInbox && (registrations > 1 || v.Field(decisionField) == decline) {
		return v.offerToDecline(page)
	}
	return v.Show(page)
}

const domainField = "domain"

// offerToDecline shows the inbox with a form that clears it of a flood of registrations.
func (v *visit) offerToDecline(page web.AppPage) error {
	form := web.Form{Inputs: []web.Input{
		{Name: domainField, Label: v.T("requests.clear.domain"), Hint: v.T("requests.clear.domain_hint"), Optional: true, Autocomplete: "off"},
		{Kind: web.TextareaInput, Name: noteField, Label: v.T("request.note"), Hint: v.T("request.note_hint"), Optional: true},
	}, Buttons: []web.Button{{Text: v.T("requests.clear.submit"), Name: decisionField, Value: decline, Style: web.Danger}}}
	if v.Field(decisionField) == decline {
		if answered, err := v.Attempt(&form, func() error {
			declined, err := v.Registry.DeclineRegistrations(v.R.Context(), v.Actor, registry.Flood{Domain: v.Field(domainField)}, v.Field(noteField))
			if err != nil {
				return err
			}
			return v.Done(web.RequestsPath, v.T("requests.clear.done", "Number", declined.Requests))
		}); answered || err != nil {
			return err
		}
	}
	page.Blocks = append(page.Blocks, web.Fold{Title: v.T("requests.clear"), Open: form.Failed(), Blocks: []web.Block{form}})
	return v.Show(page)
}

func (v *visit) requestKind(a *registry.ApplicationView) string {
	if a.Role != nil {
		return v.T("request.kind."+string(a.Kind), "Role", v.roleName(a.Role.Role.Kind))
	}
	if a.Service != nil && a.Service.Base > 0 {
		return v.T("request.kind.service_change")
	}
	if a.VHODetails != nil {
		return v.T("request.kind."+string(a.Kind)) + ": " + a.VHODetails.CommunityName
	}
	return v.T("request.kind." + string(a.Kind))
}

func (v *visit) requestState(a *registry.ApplicationView) web.Badge {
	if a.MayDecide && !community.StandsIn(v.Rights, a) {
		return web.Badge{Text: v.T("request.waits.you"), Tone: web.Caution}
	}
	if a.State == registry.ApplicationOpen && a.VHODetails != nil {
		return web.Badge{Text: v.T("vho.waits." + string(a.Stage)), Tone: web.Info}
	}
	if a.State == registry.ApplicationOpen && a.Role != nil && a.Stage == registry.StageApplicant {
		return web.Badge{Text: v.T("request.waits.person"), Tone: web.Info}
	}
	if a.State == registry.ApplicationOpen {
		return web.Badge{Text: v.T("request.waits." + string(a.Stage)), Tone: web.Info}
	}
	tones := map[registry.ApplicationState]web.Tone{registry.ApplicationApproved: web.Good, registry.ApplicationDeclined: web.Bad}
	return web.Badge{Text: v.T("request.state." + string(a.State)), Tone: tones[a.State]}
}

func (v *visit) askForRole() error {
	offer, err := v.Registry.Hosting(v.R.Context(), v.Actor)
	if err != nil {
		return err
	}
	page := v.Page(v.T("requests.role.title"))
	if page.Back = v.Link(v.T("requests.title"), web.RequestsPath); len(offer.Requestable) == 0 {
		page.Blocks = []web.Block{web.Paragraph(v.T("requests.role.none")), v.Web.Contact(v.Words)}
		return v.Show(page)
	}
	page.Lead = v.T("requests.role.lead")
	role := web.Input{Kind: web.SelectInput, Name: roleField, Label: v.T("account.role")}
	for _, kind := range offer.Requestable {
		role.Choices = append(role.Choices, web.Choice{Value: kind, Label: v.roleName(kind)})
	}
	if len(offer.Requestable) == 1 {
		role.Value = offer.Requestable[0]
	}
	return v.Ask(page, web.Form{
		Inputs: slices.Concat(v.identityInputs(registry.GuestData{}, false), v.furtherInputs(), []web.Input{v.LanguageInput(), role}, v.unitInputs(offer, ""),
			[]web.Input{v.campusInput()}, v.dayInputs("", "", v.T("requests.role.rule")), []web.Input{v.reasonInput()}),
		Buttons: []web.Button{{Text: v.T("requests.role.submit")}},
	}, func() error {
		a, err := v.Registry.RequestRole(v.R.Context(), v.Actor, "", v.wish(v.Field(roleField), v.Field(unitField)))
		if err != nil {
			return err
		}
		return v.Done(web.RequestPath(a.ID), v.T("requests.role.done"))
	})
}

// headed returns the units whose head the visitor is. A deputy names no deputies.
func (v *visit) headed() []string {
	return slices.DeleteFunc(slices.Clone(v.Rights.Leads), func(unit string) bool {
		return !slices.ContainsFunc(v.Rights.Person.Roles, func(role registry.Role) bool {
			return role.Unit == unit && role.Function == registry.FunctionHead && role.ValidOn(v.Registry.Today())
		})
	})
}

const removeField = "remove"

func (v *visit) showDeputies() error {
	if len(v.headed()) == 0 {
		return registry.ErrForbidden
	}
	if who := v.Field(removeField); who != "" {
		if err := v.Registry.RemoveDeputy(v.R.Context(), v.Actor, v.Field(unitField), who); err != nil {
			return err
		}
		return v.Done(deputiesPath, v.T("deputies.removed"))
	}
	table, unit, err := v.deputies()
	if err != nil {
		return err
	}
	until := v.untilInput("", "")
	until.Optional = true
	form := web.Form{Inputs: []web.Input{
		{Kind: web.CodeInput, Name: personField, Label: v.T("deputies.person"), Hint: v.T("guest.colleague_hint"), Autocomplete: "off"}, unit, until,
	}, Buttons: []web.Button{{Text: v.T("deputies.add")}}}
	if answered, err := v.Submit(&form, func() error {
		if err := v.Registry.AddDeputy(v.R.Context(), v.Actor, v.Field(unitField), v.Field(personField), v.DateField(untilField)); err != nil {
			return err
		}
		return v.Done(deputiesPath, v.T("deputies.added"))
	}); answered || err != nil {
		return err
	}
	page, err := v.requestsPage("deputies.lead", dialog.Browse(v.R, "", table), web.Section{Title: v.T("deputies.add"), Blocks: []web.Block{form}})
	if err != nil {
		return err
	}
	return v.Show(page)
}

// deputies returns those of all the visitor's units, and the choice among these units.
func (v *visit) deputies() (web.Table, web.Input, error) {
	table := web.Table{Caption: v.T("deputies.title"), Columns: v.Columns("deputies.person", "guest.unit", "guest.until"), Empty: v.T("deputies.none")}
	choice := web.Input{Kind: web.SelectInput, Name: unitField, Label: v.T("guest.unit"), Value: v.headed()[0]}
	self, err := v.Registry.Self(v.R.Context(), v.Actor)
	if err != nil {
		return table, choice, err
	}
	for _, unit := range v.headed() {
		name := cmp.Or(self.Units[unit], unit)
		choice.Choices = append(choice.Choices, web.Choice{Value: unit, Label: name})
		all, err := v.Registry.Deputies(v.R.Context(), v.Actor, unit)
		if err != nil {
			return table, choice, err
		}
		for _, d := range all {
			table.Rows = append(table.Rows, web.Row{
				Cells: []web.Value{{Text: d.Name, Note: d.Username}, {Text: name}, {Text: cmp.Or(v.DayText(d.Until), v.T("account.no_end"))}},
				Actions: web.Actions{{
					Text: v.T("deputies.remove"), About: d.Name + ", " + name, Post: true,
					Fields: []web.Field{{Name: removeField, Value: d.ID}, {Name: unitField, Value: unit}},
				}},
			})
		}
	}
	return table, choice, nil
}
