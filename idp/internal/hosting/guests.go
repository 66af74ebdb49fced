package hosting

import (
	"cmp"
	"slices"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const showParameter = "show"

// guestsPage is the frame of the two lists.
func (v *visit) guestsPage(lead string, blocks ...web.Block) web.AppPage {
	tabs := web.Tabs{v.Tab("guests.tab", web.GuestsPath), v.Tab("courses.title", coursesPath)}
	page := v.Page(v.T("guests.title"), append([]web.Block{tabs}, blocks...)...)
	page.Lead = v.T(lead)
	return page
}

// guestFilter reads which guests are asked for. Those who can see the whole site's begin with their own.
func (v *visit) guestFilter() (registry.GuestFilter, web.Input) {
	usual := "all"
	if v.Rights.Host && v.Rights.Everywhere(registry.ReadPeople) {
		usual = "own"
	}
	show := cmp.Or(v.Param(showParameter), usual)
	in := web.Input{Kind: web.SelectInput, Name: showParameter, Label: v.T("guests.show"), Value: show}
	for _, name := range []string{"all", "own", "host_left", "past"} {
		in.Choices = append(in.Choices, web.Choice{Value: name, Label: v.T("guests.show." + name)})
	}
	return registry.GuestFilter{
		Kind: registry.RoleSponsoredGuest, Query: v.Param(web.QueryParameter),
		Own: show == "own", HostLeft: show == "host_left", Ended: show == "past",
	}, in
}

func (v *visit) listGuests() error {
	filter, choice := v.guestFilter()
	found, err := v.Registry.Stays(v.R.Context(), v.Actor, filter, v.Paging())
	if err != nil {
		return err
	}
	table := web.Table{
		Caption: v.T("guests.tab"), Columns: v.Columns("guest.name", "account.status", "guest.until", "guest.host"), Empty: v.T("guests.none"),
	}
	if filter.Query != "" || filter.HostLeft {
		table.Empty = v.T("kit.no_match")
	}
	for _, g := range found.Items {
		table.Rows = append(table.Rows, v.guestRow(g))
	}
	page := v.guestsPage("guests.lead",
		web.Search{Label: v.T("guests.search"), Value: filter.Query, Filters: []web.Input{choice}}, table, web.Pager{Next: found.Next})
	if v.Rights.May(registry.HostGuests) {
		page.Actions = web.Actions{v.Action("guests.enter.title", enterPath, web.Primary)}
		if v.Registry.SendsMail {
			page.Actions = append(page.Actions, v.Action("guests.invite.title", invitePath, web.Secondary))
		}
	}
	if v.Rights.Host && v.Registry.TakesRegistrations() {
		page.Blocks = append(page.Blocks, web.Banner{Text: v.T("guests.registration"), Link: v.Link(v.Web.URL(web.RegisterPath), web.RegisterPath)})
	}
	return v.Show(page)
}

func (v *visit) guestRow(g *registry.Guest) web.Row {
	row := web.Row{Cells: []web.Value{
		{Text: g.Name, URL: v.Web.Path(web.GuestPath(g.ID)), Note: g.Username},
		{Badge: v.guestState(g)}, {Text: v.DayText(g.Until)}, {Text: g.Host.Name, Note: g.UnitName},
	}}
	switch {
	case v.mayTakeOver(g) && g.HostLeft:
		row.Actions = web.Actions{v.Action("guest.take_over", web.GuestPath(g.ID)+takeOverSuffix, web.Secondary)}
	case renewable(g) && v.endsSoon(g):
		row.Actions = web.Actions{v.Action("guest.renew", web.GuestPath(g.ID)+web.RenewSuffix, web.Secondary)}
	default:
		return row
	}
	row.Actions[0].About = g.Name
	return row
}

// endsSoon holds from the day of the first reminder on.
func (v *visit) endsSoon(g *registry.Guest) bool {
	today := v.Registry.Today()
	return g.Kind == registry.RoleSponsoredGuest &&
		slices.ContainsFunc(v.Registry.Guests.Reminders, func(before registry.Days) bool { return g.Until <= today.Add(before) })
}

func (v *visit) over(g *registry.Guest) bool { return g.Until < v.Registry.Today() || g.Until < g.From }

func (v *visit) guestState(g *registry.Guest) web.Badge {
	switch {
	case v.over(g):
		return web.Badge{Text: v.T("guest.state.ended")}
	case g.State == registry.StateSuspended:
		return web.Badge{Text: v.T("guest.state.suspended"), Tone: web.Bad}
	case g.HostLeft:
		return web.Badge{Text: v.T("guest.state.host_left"), Tone: web.Bad}
	case g.State == registry.StateUpcoming:
		return web.Badge{Text: v.T("account.role.upcoming"), Tone: web.Info}
	case v.endsSoon(g):
		return web.Badge{Text: v.T("guest.state.ending"), Tone: web.Caution}
	}
	return web.Badge{Text: v.T("account.state.active"), Tone: web.Good}
}

func (v *visit) enterGuest() error {
	offer, err := v.Registry.Hosting(v.R.Context(), v.Actor)
	if err != nil {
		return err
	}
	const askedField = "asked"
	var known []registry.Known
	var searchErr error
	if v.Posted() && (!dialog.Searching(v.R) || v.Field(askedField) != "") { // a search keeps the question, once it is asked
		known, searchErr = v.Registry.KnownGuests(v.R.Context(), v.Actor, v.guestData())
	}
	page := v.Page(v.T("guests.enter.title"))
	page.Back, page.Lead = v.Link(v.T("guests.title"), web.GuestsPath), v.T("guests.enter.lead")
	form := web.Form{
		Inputs: slices.Concat(v.matchInputs(known), v.identityInputs(registry.GuestData{}, false),
			[]web.Input{v.mailInput(), v.LanguageInput()}, v.hostInputs(), v.stayInputs(offer, registry.Stay{})),
		Buttons: []web.Button{{Text: v.T("guests.enter.submit")}}, CancelURL: page.Back.URL,
	}
	if len(known) > 0 {
		form.Inputs = append(form.Inputs, web.Input{Kind: web.HiddenInput, Name: askedField, Value: noneOf(known)})
		if v.Field(askedField) != noneOf(known) { // a new question, not a mistake
			v.R.PostForm.Del(personField)
			dialog.Narrow(v.R, &form)
			form.Keep(v.R.PostForm)
			page.Title, page.Lead, page.Blocks = v.T("match.step.title"), v.T("match.lead"), []web.Block{form}
			return v.Show(page)
		}
	}
	return v.Ask(page, form, func() error {
		if searchErr != nil {
			return searchErr
		}
		arrival, err := v.Registry.AddGuest(v.R.Context(), v.Actor,
			registry.NewGuest{GuestData: v.guestData(), Stay: v.stay(), Recognition: v.recognition(known)})
		if err != nil {
			return err
		}
		return v.Done(web.GuestPath(arrival.ID), v.T("guests.entered", "Name", arrival.Name, "Username", arrival.Username)+" "+
			v.T("guests.way."+string(arrival.WayIn)))
	})
}

func (v *visit) inviteGuest() error {
	offer, err := v.Registry.Hosting(v.R.Context(), v.Actor)
	if err != nil {
		return err
	}
	page := v.Page(v.T("guests.invite.title"))
	page.Back, page.Lead = v.Link(v.T("guests.title"), web.GuestsPath), v.T("guests.invite.lead")
	return v.Ask(page, web.Form{
		Inputs:  slices.Concat([]web.Input{v.mailInput(), v.LanguageInput()}, v.hostInputs(), v.stayInputs(offer, registry.Stay{})),
		Buttons: []web.Button{{Text: v.T("guests.invite.submit")}},
	}, func() error {
		request, err := v.Registry.InviteGuest(v.R.Context(), v.Actor, v.guestData(), v.stay())
		if err != nil {
			return err
		}
		next := web.GuestsPath
		if request.MayWithdraw { // one made for another host is theirs
			next = web.RequestPath(request.ID)
		}
		return v.Done(next, v.T("guests.invited", "Mail", request.Guest.Mail))
	})
}
