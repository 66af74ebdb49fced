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

// register is the public form. It lists neither hosts nor units, and gives one answer whoever is named.
func (x *exchange) register() error {
	switch {
	case !x.Registry.TakesRegistrations():
		return x.Notice(http.StatusNotFound, "register.closed")
	case x.R.URL.Query().Has(sentParameter):
		return x.Notice(http.StatusOK, "register.sent")
	}
	form := web.Form{
		Inputs: slices.Concat(x.identityInputs(registry.GuestData{}, true), []web.Input{
			{Kind: web.EmailInput, Name: mailField, Label: x.T("register.mail"), Hint: x.T("register.mail_hint"), Autocomplete: "email"},
			{Kind: web.EmailInput, Name: hostField, Label: x.T("register.host"), Hint: x.T("register.host_hint"), Autocomplete: "off"},
			{Name: unitField, Label: x.T("register.unit")},
		}, x.dayInputs("", "", x.stayRule()), []web.Input{x.contactInput(""), x.notifyInput(registry.Notify{Host: true, Guest: true})}),
		Buttons: []web.Button{{Text: x.T("register.submit")}},
	}
	if answered, err := x.Submit(&form, func() error {
		in := registry.Registration{
			GuestData: x.guestData(), HostAddress: x.Field(hostField), Unit: x.Field(unitField), Contact: x.Field(contactField),
			Notify: x.notify(), From: x.DateField(fromField), Until: x.DateField(untilField),
		}
		in.Language = x.Language()
		if err := x.Registry.RegisterGuest(x.R.Context(), in, x.Web.ClientAddress(x.R)); err != nil {
			return err
		}
		return x.Done(web.RegisterPath+"?"+sentParameter, "")
	}); answered || err != nil {
		return err
	}
	return x.Show(web.PanelPage{Title: x.T("register.title"), Lead: x.T("register.lead"), Blocks: []web.Block{form}})
}

// followLink spends a link only for a post, so a mail scanner cannot.
func (x *exchange) followLink() error {
	if kind := registry.ApplicationKind(x.Param(doneParameter)); kind == registry.GuestRegistration || kind == registry.GuestInvitation {
		return x.Notice(http.StatusOK, "guest_link."+string(kind)+".done")
	}
	err := x.showLink(x.Token())
	if errors.Is(err, registry.ErrLink) {
		return x.Notice(http.StatusGone, "guest_link.void")
	}
	return err
}

func (x *exchange) showLink(token registry.LinkToken) error {
	link, err := x.Registry.OpenGuestLink(x.R.Context(), token)
	if err != nil {
		return err
	}
	id := "guest_link." + string(link.Kind)
	form := web.Form{Buttons: []web.Button{{Text: x.T(id + ".submit")}}}
	pairs := [][2]string{
		{"register.mail", link.Mail}, {"guest.host", link.Host}, {"guest.unit", link.Unit}, {"guest.period", x.Period(link.From, link.Until)},
	}
	if link.Kind == registry.GuestInvitation {
		form.Inputs = x.identityInputs(link.GuestData, true)
	} else {
		pairs = slices.Insert(pairs, 0,
			[2]string{"guest.name", strings.TrimSpace(link.GivenName + " " + link.FamilyName)}, [2]string{"account.field.birth_date", x.DayText(link.BirthDate)})
	}
	if answered, err := x.Submit(&form, func() error {
		guest := x.guestData()
		guest.Language = x.Language()
		if err := x.Registry.FollowGuestLink(x.R.Context(), token, guest, x.Web.ClientAddress(x.R)); err != nil {
			return err
		}
		return x.Done(web.GuestLinkPath+"?"+doneParameter+"="+string(link.Kind), "")
	}); answered || err != nil {
		return err
	}
	return x.Show(web.PanelPage{Title: x.T(id + ".title"), Lead: x.T(id + ".lead"), Blocks: []web.Block{x.Facts(pairs...), form}})
}
