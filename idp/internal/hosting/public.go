package hosting

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const sentParameter, doneParameter = "sent", "done"

func (x *exchange) panel(page web.PanelPage) error {
	x.Web.Render(x.w, x.r, http.StatusOK, page)
	return nil
}

// notice answers with the messages ID.title and ID.text.
func (x *exchange) notice(status int, id string) error {
	x.Web.Render(x.w, x.r, status, web.PanelPage{Title: x.T(id + ".title"), Blocks: []web.Block{web.Paragraph(x.T(id + ".text")), x.Web.Contact(x.Words)}})
	return nil
}

// register is the public form. It lists neither hosts nor units, and gives one answer whoever is named.
func (x *exchange) register() error {
	switch {
	case !x.Registry.TakesRegistrations():
		return x.notice(http.StatusNotFound, "register.closed")
	case x.r.URL.Query().Has(sentParameter):
		return x.notice(http.StatusOK, "register.sent")
	}
	form := web.Form{
		Inputs: slices.Concat(x.identityInputs(registry.GuestData{}, true), []web.Input{
			{Kind: web.EmailInput, Name: mailField, Label: x.T("register.mail"), Hint: x.T("register.mail_hint"), Autocomplete: "email"},
			{Kind: web.EmailInput, Name: hostField, Label: x.T("register.host"), Hint: x.T("register.host_hint"), Autocomplete: "off"},
			{Name: unitField, Label: x.T("register.unit")},
		}, x.dayInputs("", "", x.stayRule()), []web.Input{x.contactInput(""), x.notifyInput(registry.Notify{Host: true, Guest: true})}),
		Buttons: []web.Button{{Text: x.T("register.submit")}},
	}
	if answered, err := x.submit(&form, func() error {
		in := registry.Registration{
			GuestData: x.guestData(), HostAddress: x.field(hostField), Unit: x.field(unitField), Contact: x.field(contactField),
			Notify: x.notify(), From: x.date(fromField), Until: x.date(untilField),
		}
		in.Language = x.Language()
		if err := x.Registry.RegisterGuest(x.r.Context(), in, x.Web.ClientAddress(x.r)); err != nil {
			return err
		}
		return x.done(web.RegisterPath+"?"+sentParameter, "")
	}); answered || err != nil {
		return err
	}
	return x.panel(web.PanelPage{Title: x.T("register.title"), Lead: x.T("register.lead"), Blocks: []web.Block{form}})
}

// followLink spends a link only for a post, so a mail scanner cannot.
func (x *exchange) followLink() error {
	if kind := registry.ApplicationKind(x.param(doneParameter)); kind == registry.GuestRegistration || kind == registry.GuestInvitation {
		return x.notice(http.StatusOK, "guest_link."+string(kind)+".done")
	}
	// A link that is copied out of a sentence brings its punctuation along.
	err := x.showLink(registry.LinkToken(strings.Trim(x.param(web.LinkParameter), ".,>)")))
	if errors.Is(err, registry.ErrLink) {
		return x.notice(http.StatusGone, "guest_link.void")
	}
	return err
}

func (x *exchange) showLink(token registry.LinkToken) error {
	link, err := x.Registry.OpenGuestLink(x.r.Context(), token)
	if err != nil {
		return err
	}
	id := "guest_link." + string(link.Kind)
	form := web.Form{Buttons: []web.Button{{Text: x.T(id + ".submit")}}}
	pairs := [][2]string{
		{"register.mail", link.Mail}, {"guest.host", link.Host}, {"guest.unit", link.Unit}, {"guest.period", x.period(link.From, link.Until)},
	}
	if link.Kind == registry.GuestInvitation {
		form.Inputs = x.identityInputs(link.GuestData, true)
	} else {
		pairs = slices.Insert(pairs, 0,
			[2]string{"guest.name", strings.TrimSpace(link.GivenName + " " + link.FamilyName)}, [2]string{"account.field.birth_date", x.day(link.BirthDate)})
	}
	if answered, err := x.submit(&form, func() error {
		guest := x.guestData()
		guest.Language = x.Language()
		if err := x.Registry.FollowGuestLink(x.r.Context(), token, guest, x.Web.ClientAddress(x.r)); err != nil {
			return err
		}
		return x.done(web.GuestLinkPath+"?"+doneParameter+"="+string(link.Kind), "")
	}); answered || err != nil {
		return err
	}
	return x.panel(web.PanelPage{Title: x.T(id + ".title"), Lead: x.T(id + ".lead"), Blocks: []web.Block{x.facts(pairs...), form}})
}
