package hosting

import (
	"net/url"
	"slices"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// onGuest gives a handler the stay that the address names.
func onGuest(handle func(*visit, *registry.Guest) error) func(*visit) error {
	return func(v *visit) error {
		g, err := v.Registry.Guest(v.R.Context(), v.Actor, v.R.PathValue("id"))
		if err != nil {
			return err
		}
		return handle(v, g)
	}
}

func renewable(g *registry.Guest) bool { return g.Manage && g.RenewUntil != "" && !g.HostLeft }

// handable includes a stay that has ended, since it may need a new host to be renewed.
func (v *visit) handable(g *registry.Guest) bool { return !v.over(g) || g.RenewUntil != "" }

func (v *visit) mayTakeOver(g *registry.Guest) bool {
	self := v.Rights.Person.ID
	return v.Rights.Host && g.Host.ID != self && g.Person != self && (g.Manage || g.HostLeft) && v.handable(g)
}

// showGuest sends the first mail again for a post.
func (v *visit) showGuest(g *registry.Guest) error {
	welcome := web.Form{Buttons: []web.Button{{Text: v.T("guest.welcome"), Name: "welcome", Value: "again", Style: web.Secondary}}}
	if g.MailCorrectable {
		welcome.Inputs = []web.Input{v.mailInput()}
		welcome.Inputs[0].Value, welcome.Inputs[0].Hint = g.Mail, v.T("guest.welcome.mail_hint")
	}
	if answered, err := v.Submit(&welcome, func() error {
		welcomed, err := v.Registry.WelcomeGuest(v.R.Context(), v.Actor, g.ID, v.Field(mailField))
		if err != nil {
			return err
		}
		return v.Done(web.GuestPath(g.ID), v.T("guest.welcomed", "Mail", welcomed.Mail))
	}); answered || err != nil {
		return err
	}
	page := v.Page(g.Name, v.hostLeftBanner(g), v.guestFacts(g))
	page.Back, page.Badges, page.Actions = v.Link(v.T("guests.title"), web.GuestsPath), []web.Badge{v.guestState(g)}, v.guestActions(g)
	if g.Batch != "" {
		page.Title, page.Back = g.Username, v.Link(v.batchName(g), batchPath(g.Batch))
	}
	if welcome.Failed() {
		page.Blocks = append(page.Blocks, welcome)
	} else if g.Manage && !g.Activated && !v.over(g) && v.Registry.SendsMail {
		page.Blocks = append(page.Blocks, web.Section{Title: v.T("guest.no_password"), Lead: v.T("guest.no_password.lead"), Blocks: []web.Block{welcome}})
	}
	return v.Show(page)
}

func (v *visit) hostLeftBanner(g *registry.Guest) web.Block {
	if !g.HostLeft {
		return nil
	}
	return web.Banner{Tone: web.Caution, Text: v.T("refusal.host_left")}
}

func (v *visit) guestActions(g *registry.Guest) (actions web.Actions) {
	offer := func(when bool, message, suffix string, style web.Style) {
		if when {
			actions = append(actions, v.Action(message, web.GuestPath(g.ID)+suffix, style))
		}
	}
	running := g.Manage && !v.over(g)
	offer(renewable(g), "guest.renew", web.RenewSuffix, web.Primary)
	offer(v.mayTakeOver(g) && g.HostLeft, "guest.take_over", takeOverSuffix, web.Primary)
	offer(running && len(v.termsInputs(g)) > 0, "guest.terms", termsSuffix, web.Secondary)
	offer(v.mayTakeOver(g) && !g.HostLeft, "guest.take_over", takeOverSuffix, web.Secondary)
	offer(g.Manage && v.handable(g), "guest.hand_over", handOverSuffix, web.Secondary)
	offer(running, "guest.end", endSuffix, web.Danger)
	return actions
}

func (v *visit) guestFacts(g *registry.Guest) web.Facts {
	facts := append(web.Facts{{Label: v.T("login.username"), Value: web.Value{Text: g.Username, Code: true}}}, v.Facts([][2]string{
		{"guest.mail", g.Mail}, {"guest.host", g.Host.Name}, {"guest.unit", g.UnitName},
		{"guest.from", v.DayText(min(g.From, g.Until))}, {"guest.until", v.DayText(g.Until)}, {"guest.contact", g.Contact},
	}...)...)
	if g.Kind == registry.RoleSponsoredGuest {
		facts = append(facts, v.notifyFact(g.Notify))
	}
	return append(facts, v.entitlementFacts(g.Entitlements)...)
}

func (v *visit) notifyFact(n registry.Notify) web.Fact {
	fact := web.Fact{Label: v.T("guest.notify")}
	for _, name := range told(n) {
		fact.Value.List = append(fact.Value.List, v.T("guest.notify."+name))
	}
	return fact
}

func (v *visit) entitlementFacts(values []string) web.Facts {
	if len(values) == 0 {
		return nil
	}
	fact := web.Fact{Label: v.T("guest.entitlements")}
	for _, value := range values {
		fact.Value.List = append(fact.Value.List, v.entitlementName(value))
	}
	return web.Facts{fact}
}

// taskPage is the page of one task on a guest, whose messages begin with id.
func (v *visit) taskPage(g *registry.Guest, id string) web.AppPage {
	page := v.Page(v.T(id+".title", "Name", g.Name))
	page.Back, page.Lead = v.Link(g.Name, web.GuestPath(g.ID)), v.T(id+".lead", "Day", v.DayText(g.Until))
	return page
}

// renewGuest is where a reminder leads, so it also says why there can be no renewal.
func (v *visit) renewGuest(g *registry.Guest) error {
	page := v.taskPage(g, "guest.renew")
	if !v.Posted() && !renewable(g) {
		reason := "refusal.full_length"
		switch {
		case g.Kind != registry.RoleSponsoredGuest:
			reason = "refusal.not_renewable"
		case g.HostLeft:
			reason = "refusal.host_left"
		case !g.Manage:
			return registry.ErrForbidden
		case v.over(g):
			reason = "refusal.too_late"
		}
		page.Blocks = []web.Block{web.Banner{Tone: web.Caution, Text: v.T(reason)}, v.guestActions(g)}
		return v.Show(page)
	}
	if v.over(g) {
		page.Blocks = []web.Block{web.Banner{Tone: web.Info, Text: v.T("guest.renew.ended")}}
	}
	until := v.untilInput(g.RenewUntil, v.stayRule())
	until.Label = v.T("guest.new_until")
	return v.Ask(page, web.Form{Inputs: []web.Input{until}, Buttons: []web.Button{{Text: v.T("guest.renew")}}}, func() error {
		renewed, err := v.Registry.RenewGuest(v.R.Context(), v.Actor, g.ID, v.DateField(untilField))
		if err != nil {
			return err
		}
		return v.Done(web.GuestPath(renewed.ID), v.T("guest.renewed", "Day", v.DayText(renewed.Until)))
	})
}

func (v *visit) endGuest(g *registry.Guest) error {
	if !g.Manage {
		return registry.ErrForbidden
	}
	until := v.untilInput("", v.T("guest.end.hint"))
	until.Label, until.Optional = v.T("guest.new_until"), true
	form := web.Form{Inputs: []web.Input{until}, Buttons: []web.Button{{Text: v.T("guest.end.submit"), Style: web.Danger}}}
	return v.Ask(v.taskPage(g, "guest.end"), form, func() error {
		ended, err := v.Registry.EndGuest(v.R.Context(), v.Actor, g.ID, v.DateField(untilField))
		if err != nil {
			return err
		}
		if v.over(ended) {
			return v.Done(web.GuestPath(g.ID), v.T("guest.ended"))
		}
		return v.Done(web.GuestPath(g.ID), v.T("guest.shortened", "Day", v.DayText(ended.Until)))
	})
}

func (v *visit) termsInputs(g *registry.Guest) []web.Input {
	if g.Kind != registry.RoleSponsoredGuest {
		return v.entitlementInputs(g.Entitlements)
	}
	return slices.Concat([]web.Input{v.contactInput(g.Contact), v.notifyInput(g.Notify)}, v.entitlementInputs(g.Entitlements))
}

func (v *visit) changeTerms(g *registry.Guest) error {
	if !g.Manage {
		return registry.ErrForbidden
	}
	form := web.Form{Inputs: v.termsInputs(g), Buttons: []web.Button{{Text: v.T("account.preferences.submit")}}}
	return v.Ask(v.taskPage(g, "guest.terms"), form, func() error {
		stay := v.stay()
		if _, err := v.Registry.ChangeGuest(v.R.Context(), v.Actor, g.ID, func(terms *registry.GuestTerms) {
			terms.Contact, terms.Notify, terms.Entitlements = stay.Contact, stay.Notify, stay.Entitlements
		}); err != nil {
			return err
		}
		return v.Done(web.GuestPath(g.ID), v.T("account.preferences.done"))
	})
}

func (v *visit) handOver(g *registry.Guest) error {
	if !g.Manage {
		return registry.ErrForbidden
	}
	return v.changeHost(g, "guest.hand_over", web.Input{
		Kind: web.CodeInput, Name: hostField, Label: v.T("guest.new_host"), Hint: v.T("guest.colleague_hint"), Autocomplete: "off",
	})
}

func (v *visit) takeOver(g *registry.Guest) error {
	if !g.Manage && !g.HostLeft {
		return registry.ErrForbidden
	}
	return v.changeHost(g, "guest.take_over")
}

// changeHost asks for the technical contact too, since the new host may be just that.
func (v *visit) changeHost(g *registry.Guest, id string, inputs ...web.Input) error {
	if g.Kind == registry.RoleSponsoredGuest {
		inputs = append(inputs, v.contactInput(g.Contact))
	}
	return v.Ask(v.taskPage(g, id), web.Form{Inputs: inputs, Buttons: []web.Button{{Text: v.T(id)}}}, func() error {
		handed, err := v.Registry.HandOverGuest(v.R.Context(), v.Actor, g.ID, v.Field(hostField), v.Field(contactField))
		if err != nil {
			return err
		}
		next := web.GuestsPath
		if handed.Manage {
			next = web.GuestPath(g.ID)
		}
		return v.Done(next, v.T("guest.handed", "Name", g.Name, "Host", handed.Host.Name))
	})
}

func batchPath(id string) string { return coursesPath + "/" + url.PathEscape(id) }
