package console

import (
	"cmp"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// The console lists the services that owners have registered. The page that changes one is the owners' own.

func (v *visit) listingURL(id string) string { return v.Web.Path(web.OwnServicePath(id)) }

// listingTrouble says what an operator should know of a service that is in force.
func (v *visit) listingTrouble(l *registry.Listing) string {
	switch {
	case !l.Live:
		return ""
	case len(l.Owners) == 0:
		return "none of its owners has a teaching or staff role any more"
	case v.Registry.CertificateDue(l):
		return "the last day of a certificate is " + v.day(l.Expires)
	}
	return ""
}

func (v *visit) listings() error {
	all, err := v.Registry.Listings(v.ctx, v.by)
	if err != nil {
		return err
	}
	t := table("Registered by owners", "No owner has registered a service yet. They do so under “My account”.", "Service", "Owners", "Version", "State")
	return v.servicesPage(listOf(v, t, all, func(l *registry.Listing) web.Row {
		state := badge("In force", web.Good)
		if l.Request != "" {
			state = badge("A change waits", web.Caution)
		} else if !l.Live {
			state = badge("Removed", web.Neutral)
		}
		state.Note = sentence(v.listingTrouble(l))
		return row(web.Value{Text: l.Spec.Name, URL: v.listingURL(l.Service), Note: l.Service},
			web.Value{List: each(l.Owners, func(m registry.Mention) string { return m.Name })}, number(l.Version), state)
	})...)
}

func (v *visit) listingConcerns() (concerns []Concern, _ error) {
	all, err := v.Registry.Listings(v.ctx, v.by)
	for _, l := range all {
		if problem := v.listingTrouble(l); problem != "" {
			concerns = append(concerns, Concern{Subject: "Service " + l.Spec.Name, Problem: problem, url: v.listingURL(l.Service)})
		}
	}
	clashes, clashErr := v.Services.Clashes(v.ctx, v.by, false)
	for _, c := range clashes {
		concerns = append(concerns, Concern{Subject: "Service " + c.ID, Problem: c.Problem, Urgent: true, url: v.listingURL(c.ID)})
	}
	return concerns, cmp.Or(err, clashErr)
}
