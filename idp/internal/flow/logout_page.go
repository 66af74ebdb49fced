package flow

import (
	"net/http"
	"slices"

	"pedell/idp/internal/web"
	"pedell/registry"
)

func (l *leaving) describe(farewell Farewell) *web.Service {
	if farewell == nil {
		return nil
	}
	return l.Describe(l.r, new(farewell.Service()))
}

// show tells the person where they are signed out, and where not.
func (l *leaving) show() error {
	if l.session != nil { // they have signed in again, or never left
		l.redirect(signOutPath)
		return nil
	}
	page := web.SignedOutPage{
		Known: l.logout != nil, VisitAction: l.address(visitPath), ReloadURL: l.address(resultPath), SignInURL: l.Web.Path(signInPath),
	}
	if l.canReturn() {
		page.Service, page.ReturnAction = l.describe(l.origin), l.address(returnPath)
	}
	if l.logout != nil {
		page.Services = l.standings(page.ReturnAction != "")
	}
	l.Web.Render(l.w, l.r, http.StatusOK, page)
	return nil
}

// standings has one entry for each service, which tells the worst. What needs the person comes first.
func (l *leaving) standings(returning bool) (all []web.Standing) {
	order := []web.SignOutState{web.StillSignedIn, web.Unconfirmed, web.NoSignOut, web.StillTrying, web.SignedOutThere}
	for _, d := range l.logout.Departures {
		// The service that the person returns to speaks for itself.
		if !returning || d.Service != l.ticket.Service || d.State == registry.Departed {
			all = append(all, l.standing(d))
		}
	}
	slices.SortStableFunc(all, func(a, b web.Standing) int { return slices.Index(order, a.State) - slices.Index(order, b.State) })
	listed := map[string]bool{}
	return slices.DeleteFunc(all, func(s web.Standing) bool {
		again := listed[s.ID]
		listed[s.ID] = true
		return again
	})
}

func (l *leaving) standing(d registry.Departure) web.Standing {
	s := web.Standing{ID: d.Service, Service: web.Service{Name: d.Service}}
	if farewell, err := l.farewell(l.r.Context(), d.Protocol, d.Service); err == nil {
		s.Service, s.CanVisit = *l.describe(farewell), d.State != registry.Departed && farewell.CanVisit(d.Participant)
	}
	switch {
	case d.State == registry.Departed:
		s.State = web.SignedOutThere
	case d.State != registry.Remaining:
		s.State = web.StillTrying
	case !s.CanVisit:
		s.State = web.NoSignOut
	case d.Visit != "":
		s.State = web.Unconfirmed
	default:
		s.State = web.StillSignedIn
	}
	return s
}
