package hosting

import (
	"cmp"
	"net/url"
	"slices"

	"pedell/idp/internal/community"
	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	decisionField, noteField, stageField = "decision", "note", "stage"

	approve, decline, withdraw = "approve", "decline", "withdraw"
)

func (v *visit) showRequest() error {
	a, err := v.Registry.Application(v.R.Context(), v.Actor, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	v.review, v.service = v.Communities.Review(v.Dialog, v.Visitor, a), v.Owners.Review(v.Dialog, v.Visitor, a)
	form, err := v.decisionForm(a)
	if err != nil {
		return err
	}
	dialog.Narrow(v.R, &form)
	if answered, err := v.decide(a, &form); answered || err != nil {
		return err
	}
	page := v.Page(a.About, append([]web.Block{v.outcome(a)}, v.requestBlocks(a)...)...)
	page.Back, page.Lead, page.Badges = v.Link(v.T("requests.title"), web.RequestsPath), v.requestKind(a), []web.Badge{v.requestState(a)}
	if a.Requester == v.Rights.Person.ID && !a.MayDecide {
		page.Back.URL = v.Web.Path(sentPath)
	}
	if a.MayWithdraw {
		page.Actions = web.Actions{{Text: v.T("request.withdraw"), Post: true, Fields: []web.Field{{Name: decisionField, Value: withdraw}}}}
	}
	if a.MayDecide {
		lead := v.T("request.decide.role")
		switch {
		case a.Guest != nil:
			lead = v.T("request.decide.guest")
		case a.Kind == registry.RoleRegistration:
			lead = v.T("request.decide.stranger") + " " + lead
		case a.Kind == registry.RoleApplication && len(a.Decisions) > 0:
			lead = v.T("request.decide.signed", "Address", a.Role.Details.HomeMail, "Name", a.By) + " " + lead
		case v.review != nil:
			lead = v.review.Lead()
		case v.service != nil:
			lead = v.T("own.review.lead")
		}
		page.Blocks = append(page.Blocks, web.Section{Title: v.T("request.decide"), Lead: lead, Blocks: []web.Block{form}})
	} else if form.Failed() { // someone else was quicker
		page.Blocks = slices.Insert(page.Blocks, 0, web.Block(web.Banner{Tone: web.Bad, Text: form.Problem}))
	}
	page.Blocks = append(page.Blocks, web.Section{Title: v.T("request.history"), Blocks: []web.Block{v.history(a)}})
	return v.Show(page)
}

// decisionForm is empty for someone who cannot decide.
func (v *visit) decisionForm(a *registry.ApplicationView) (form web.Form, _ error) {
	if !a.MayDecide {
		return form, nil
	}
	form.Inputs = v.matchInputs(a.Known)
	switch {
	case a.Guest != nil:
		offer, err := v.Registry.Hosting(v.R.Context(), v.Actor)
		if err != nil {
			return form, err
		}
		form.Inputs = append(form.Inputs, v.stayInputs(offer, a.Guest.Stay)...)
	case a.Kind == registry.RoleRegistration:
		form.Inputs = append(form.Inputs, v.untilInput(a.Role.Role.Until, v.T("requests.role.rule")))
	case v.service != nil:
		inputs, err := v.service.Inputs()
		if err != nil {
			return form, err
		}
		form.Inputs, form.Buttons = inputs, []web.Button{v.service.Button()}
	case v.review != nil:
		inputs, err := v.review.Inputs()
		if err != nil {
			return form, err
		}
		form.Inputs = append(form.Inputs, inputs...)
	}
	form.Inputs = append(form.Inputs, web.Input{Kind: web.HiddenInput, Name: stageField, Value: string(a.Stage)},
		web.Input{Kind: web.TextareaInput, Name: noteField, Value: v.Field(noteField), Label: v.T("request.note"), Hint: v.T("request.note_hint"), Optional: true})
	form.Buttons = append(form.Buttons,
		web.Button{Text: v.T("request.approve"), Name: decisionField, Value: approve},
		web.Button{Text: v.T("request.decline"), Name: decisionField, Value: decline, Style: web.Secondary})
	return form, nil
}

// decide carries out what was posted, as Submit does. Only an approval needs the form whole.
func (v *visit) decide(a *registry.ApplicationView, form *web.Form) (answered bool, _ error) {
	ctx, here := v.R.Context(), web.RequestPath(a.ID)
	verdict := registry.Verdict{Approve: v.Field(decisionField) == approve, Note: v.Field(noteField), Recognition: v.recognition(a.Known)}
	verdict.Stage = registry.Stage(v.Field(stageField))
	if stay := v.stay(); a.Guest != nil {
		verdict.Stay = &stay
	} else if a.Role != nil {
		verdict.Until = stay.Until
	}
	if v.service != nil {
		v.service.Complete(&verdict)
	}
	act := func() error {
		if v.review != nil {
			if err := v.review.Complete(&verdict); err != nil {
				return err
			}
		}
		decided, err := v.Registry.Decide(ctx, v.Actor, a.ID, verdict)
		if err != nil {
			return err
		}
		return v.Done(here, v.T("request.done."+string(decided.State)))
	}
	switch v.Field(decisionField) {
	case approve:
		return v.Submit(form, act)
	case decline:
		return v.Attempt(form, act)
	case withdraw:
		return v.Attempt(form, func() error {
			if err := v.Registry.Withdraw(ctx, v.Actor, a.ID); err != nil {
				return err
			}
			return v.Done(here, v.T("request.done.withdrawn"))
		})
	}
	return false, nil
}

// outcome says what follows from a request's state.
func (v *visit) outcome(a *registry.ApplicationView) web.Block {
	switch {
	case a.State == registry.ApplicationOpen && a.Kind == registry.RoleApplication && a.Role.Evidence == "" && v.Registry.Requests.Requires(registry.FieldEvidence):
		return web.Banner{Tone: web.Caution, Text: v.T("request.document.needed") + " " + v.T("request.open", "Day", v.DayText(a.Lapses))}
	case a.State == registry.ApplicationOpen:
		return web.Paragraph(v.T("request.open", "Day", v.DayText(a.Lapses)))
	case a.State != registry.ApplicationApproved || a.Username == "" || v.review != nil:
		return nil
	case a.Guest != nil:
		return web.Banner{Tone: web.Info, Text: v.T("request.is_guest"), Link: v.Link(a.Username, web.GuestPath(a.Person))}
	}
	banner := web.Banner{Tone: web.Info, Text: v.T("request.check_identity", "Name", a.About, "Username", a.Username, "Unit", a.UnitName)}
	if v.Rights.May(registry.Activate) {
		banner.Link = v.Link(v.T("request.check_identity.link"), web.ConsolePath+"/people/"+url.PathEscape(a.Person))
	}
	return banner
}

func (v *visit) requestBlocks(a *registry.ApplicationView) []web.Block {
	if v.review != nil {
		return v.review.Blocks()
	}
	if v.service != nil {
		return v.service.Blocks()
	}
	return []web.Block{v.requestFacts(a)}
}

func (v *visit) requestFacts(a *registry.ApplicationView) web.Facts {
	if a.Role != nil {
		return slices.Concat(v.wishFacts(a.Role, a.UnitName, a.By), v.Facts([2]string{"request.policy", a.Role.UsePolicy.URL}),
			community.DocumentFacts(v.Dialog, v.Rights, a))
	}
	g := a.Guest
	facts := v.Facts([][2]string{
		{"account.field.given_name", g.GivenName}, {"account.field.family_name", g.FamilyName}, {"account.field.birth_date", v.DayText(g.BirthDate)},
		{"guest.mail", g.Mail}, {"guest.host", a.By}, {"request.host_given", g.HostAddress}, {"guest.unit", a.UnitName}, {"request.unit_given", g.UnitText},
	}...)
	if a.MayDecide { // the form has the terms
		return facts
	}
	return slices.Concat(facts, v.Facts([][2]string{{"guest.period", v.Period(g.From, g.Until)}, {"guest.contact", g.Contact}}...),
		web.Facts{v.notifyFact(g.Notify)}, v.entitlementFacts(g.Entitlements))
}

func (v *visit) history(a *registry.ApplicationView) web.Timeline {
	events := web.Timeline{{When: v.DateTime(a.Created), What: web.Value{Text: v.T("request.event.made")}}}
	for _, d := range a.Decisions {
		event := web.Event{When: v.DateTime(d.Time), What: web.Value{Note: d.Note}}
		if d.By = v.ActorName(d.By); v.review != nil { // an applicant is not told who stands behind it
			d.By = cmp.Or(d.By, v.T("vho.service_team"))
		}
		switch {
		case d.Stage == registry.StageApplicant && v.review != nil:
			event.What.Text = v.T("vho.event.link")
		case d.Stage == registry.StageApplicant && !d.Approved:
			event.What.Text, event.Tone = v.T("request.event.objected"), web.Bad
		case d.Stage == registry.StageApplicant && a.Role != nil:
			event.What.Text = v.T("request.event.signed", "Address", a.Role.Details.HomeMail)
		case d.Stage == registry.StageApplicant:
			event.What.Text = v.T("request.event.link")
		case d.Approved:
			event.What.Text, event.Tone = v.T("request.event.approved", "Name", d.By), web.Good
		default:
			event.What.Text, event.Tone = v.T("request.event.declined", "Name", d.By), web.Bad
		}
		events = append(events, event)
	}
	return events
}
