package community

import (
	"net/http"
	"net/url"
	"slices"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	sentParameter = "sent"
	// unlisted answers "which institution?" with one that is not known yet. No id looks like it.
	unlisted = "-"
)

// A leaflet is a form and what stands above it. Strangers get it in a panel under the community's
// name, and people who are signed in within their account.
type leaflet struct {
	title, lead string
	blocks      []web.Block
	form        web.Form
}

func (x *exchange) panel(c *registry.Community, title, lead string, blocks ...web.Block) web.PanelPage {
	return web.PanelPage{Brand: x.brand(c), Title: title, Lead: lead, Blocks: blocks}
}

// tell answers with the messages ID.title and ID.text, and whom to ask.
func (x *exchange) tell(c *registry.Community, status int, id string) error {
	page := x.panel(c, x.T(id+".title"), "", web.Paragraph(x.T(id+".text")),
		web.Actions{{Text: x.T("vho.face.back", "Name", c.Name), URL: x.Web.Path(web.CommunityPath(c.ID))}}, x.help(c))
	page.Icon = dialog.IconFor(status)
	x.Web.Render(x.W, x.R, status, page)
	return nil
}

func (x *exchange) help(c *registry.Community) web.Block {
	if c.Mail == "" {
		return x.Web.Contact(x.Words)
	}
	return web.HelpLine{Text: c.Mail, URL: "mailto:" + c.Mail}
}

// askStranger shows a public form, and runs act as Submit does. The same form for those who have an
// account has the same suffix as own.
func (x *exchange) askStranger(c *registry.Community, l leaflet, own string, act func() error) error {
	return x.receive(body{}, func() error {
		if answered, err := x.Submit(&l.form, act); answered || err != nil {
			return err
		}
		signIn := web.Banner{Tone: web.Info, Text: x.T("vho.register.known"), Link: x.Link(x.T("vho.register.sign_in"), membershipPath(c.ID)+own)}
		return x.Show(x.panel(c, l.title, l.lead, slices.Concat([]web.Block{signIn}, l.blocks, []web.Block{l.form})...))
	})
}

func (v *visit) askMember(c *registry.Community, l leaflet, act func() error) error {
	page := v.Page(l.title, l.blocks...)
	page.Back, page.Lead = v.Link(c.Name, web.CommunityPath(c.ID)), l.lead
	return v.Ask(page, l.form, act)
}

// memberLeaflet asks for who, and then for what all applicants give.
func (x *exchange) memberLeaflet(face *registry.Face, who []web.Input) leaflet {
	institution := x.institutionInput(cardChoices(face.Institutions), x.Param(institutionField))
	institution.Hint = x.T("vho.register.institution_hint")
	return leaflet{
		title: x.T("vho.register.title"), blocks: []web.Block{x.prose(face.Community.Eligibility)},
		form: web.Form{
			Inputs:  slices.Concat(who, []web.Input{institution, x.remarkInput()}, x.termsInputs(face.Terms)),
			Buttons: []web.Button{{Text: x.T("register.submit")}},
		},
	}
}

func (x *exchange) memberRegistration() registry.MemberRegistration {
	return registry.MemberRegistration{
		Addressee: x.addressee(), Institution: x.Field(institutionField), Terms: x.acceptedTerms(), Remark: x.text(remarkField),
	}
}

// register gives one answer whether or not the address is known.
func (x *exchange) register() error {
	face, err := x.face()
	switch {
	case err != nil:
		return err
	case !face.TakesMembers || len(face.Institutions) == 0:
		return x.tell(face.Community, http.StatusNotFound, "vho.closed")
	case x.R.URL.Query().Has(sentParameter):
		return x.tell(face.Community, http.StatusOK, "vho.sent")
	}
	c, l := face.Community, x.memberLeaflet(face, x.addresseeInputs(true))
	l.lead = x.T("vho.register.lead")
	return x.askStranger(c, l, joinSuffix, func() error {
		if err := x.Registry.RegisterMember(x.ctx, c.ID, x.memberRegistration(), x.Web.ClientAddress(x.R)); err != nil {
			return err
		}
		return x.Done(web.CommunityPath(c.ID)+registerSuffix+"?"+sentParameter, "")
	})
}

func (v *visit) join() error {
	face, err := v.face()
	if err != nil {
		return err
	} else if !face.TakesMembers || len(face.Institutions) == 0 {
		return v.tell(face.Community, http.StatusNotFound, "vho.closed")
	}
	c, l := face.Community, v.memberLeaflet(face, nil)
	l.lead = v.T("vho.join.lead", "Name", c.Name)
	return v.askMember(c, l, func() error { return v.sent(v.Registry.JoinCommunity(v.ctx, v.Actor, c.ID, v.memberRegistration())) })
}

// sent leads to a request that has just been made.
func (v *visit) sent(request *registry.ApplicationView, err error) error {
	if err != nil {
		return err
	}
	return v.Done(web.RequestPath(request.ID), v.T("requests.role.done"))
}

// An enrolment is the form for an institution. While other communities know some that this one
// lacks, it first asks whether it is one of those.
type enrolment struct {
	leaflet
	x    *exchange
	face *registry.Face
	// choosing is that first step, and known its answer, if it was one of them.
	choosing bool
	known    registry.InstitutionCard
}

func (x *exchange) newEnrolment(face *registry.Face, who []web.Input) (*enrolment, error) {
	all, err := x.Registry.KnownInstitutions(x.ctx, face.Community.ID)
	if err != nil {
		return nil, err
	}
	e := &enrolment{x: x, face: face, leaflet: leaflet{title: x.T("vho.enrol.title"), lead: x.T("vho.enrol.lead")}}
	identity := x.identityInputs(registry.Identity{})
	chosen := x.Param(institutionField)
	if i := slices.IndexFunc(all, func(card registry.InstitutionCard) bool { return card.ID == chosen }); i >= 0 {
		e.known, e.lead, identity = all[i], x.T("vho.enrol.known", "Name", all[i].Name), nil
	} else if e.choosing = len(all) > 0 && chosen != unlisted; e.choosing {
		choice := x.institutionInput(append(cardChoices(all), web.Choice{Value: unlisted, Label: x.T("vho.enrol.unlisted"), Pinned: true}), "")
		e.lead, e.form.Inputs = x.T("vho.enrol.which"), []web.Input{choice}
		return e, nil
	}
	e.blocks = []web.Block{x.prose(face.Community.Eligibility)}
	e.form = web.Form{
		Inputs: slices.Concat(identity, x.answerInputs(face.Community.Questions, nil), []web.Input{x.networksInput(nil)}, who,
			[]web.Input{x.remarkInput()}, x.termsInputs(face.Terms)),
		Buttons: []web.Button{{Text: x.T("register.submit")}},
	}
	return e, nil
}

// submit leads to the second step, or hands its answers to send.
func (e *enrolment) submit(send func(registry.InstitutionRegistration) error) error {
	x := e.x
	if e.choosing {
		return x.Done(x.R.URL.EscapedPath()+"?"+url.Values{institutionField: {x.Field(institutionField)}}.Encode(), "")
	}
	networks, err := x.networks()
	if err != nil {
		return err
	}
	in := registry.InstitutionRegistration{
		Contact: x.addressee(), Identity: x.identity(), Networks: networks, Answers: x.answers(e.face.Community.Questions),
		Terms: x.acceptedTerms(), Remark: x.text(remarkField),
	}
	if e.known.ID != "" {
		in.Identity = registry.Identity{ID: e.known.ID}
	}
	return send(in)
}

func (x *exchange) registerInstitution() error {
	face, err := x.face()
	switch {
	case err != nil:
		return err
	case !face.TakesInstitutions:
		return x.tell(face.Community, http.StatusNotFound, "vho.closed")
	case x.R.URL.Query().Has(sentParameter):
		return x.tell(face.Community, http.StatusOK, "vho.sent")
	}
	c, who := face.Community, x.addresseeInputs(true)
	who[0].Label, who[1].Label = x.T("vho.enrol.given_name"), x.T("vho.enrol.family_name")
	e, err := x.newEnrolment(face, who)
	if err != nil {
		return err
	}
	return x.askStranger(c, e.leaflet, institutionSuffix, func() error {
		return e.submit(func(in registry.InstitutionRegistration) error {
			if err := x.Registry.RegisterInstitution(x.ctx, c.ID, in, x.Web.ClientAddress(x.R)); err != nil {
				return err
			}
			return x.Done(web.CommunityPath(c.ID)+institutionSuffix+"?"+sentParameter, "")
		})
	})
}

func (v *visit) joinWithInstitution() error {
	face, err := v.face()
	if err != nil {
		return err
	} else if !face.TakesInstitutions {
		return v.tell(face.Community, http.StatusNotFound, "vho.closed")
	}
	e, err := v.newEnrolment(face, nil)
	if err != nil {
		return err
	}
	return v.askMember(face.Community, e.leaflet, func() error {
		return e.submit(func(in registry.InstitutionRegistration) error {
			return v.sent(v.Registry.JoinWithInstitution(v.ctx, v.Actor, face.Community.ID, in))
		})
	})
}
