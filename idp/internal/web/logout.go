package web

import (
	"cmp"
	"slices"
)

// SignOutPage asks whether to sign out.
type SignOutPage struct {
	Service    *Service // the one that asks, if any does
	Person     string   // empty if the session has been idle for too long
	Action     string
	StayAction string
}

// SignedOutPage says how a sign-out has gone.
type SignedOutPage struct {
	// Known says that Services are all that the person had signed in to.
	Known    bool
	Services []Standing
	// VisitAction takes a post with a Standing's ID as "service".
	VisitAction string
	// ReturnAction, if set, leads back to Service.
	Service              *Service
	ReturnAction         string
	ReloadURL, SignInURL string
}

// Standing is one service on a SignedOutPage.
type Standing struct {
	ID       string
	Service  Service
	State    SignOutState
	CanVisit bool // it has a button to sign out there
}

// SignOutState says whether a service still has the person signed in.
type SignOutState string

// The states.
const (
	SignedOutThere SignOutState = "out"
	StillTrying    SignOutState = "trying"      // it could not be reached
	StillSignedIn  SignOutState = "in"          // it takes a visit
	Unconfirmed    SignOutState = "unconfirmed" // a visit has brought no confirmation
	NoSignOut      SignOutState = "stuck"       // we can do nothing more
)

// Name is safe to show.
func (s Standing) Name() string {
	return cmp.Or(tidy(s.Service.Name, maxNameLength), tidy(s.Service.Host, maxHostLength), tidy(s.ID, maxNameLength))
}

// Tone colours the state's badge.
func (s SignOutState) Tone() Tone {
	if s == SignedOutThere {
		return Good
	}
	return Caution
}

// Complete tells whether the person is signed out everywhere.
func (p SignedOutPage) Complete() bool {
	return p.Known && !slices.ContainsFunc(p.Services, func(s Standing) bool { return s.State != SignedOutThere })
}

// Trying tells whether the page may change by itself.
func (p SignedOutPage) Trying() bool {
	return slices.ContainsFunc(p.Services, func(s Standing) bool { return s.State == StillTrying })
}

// Template implements Page.
func (SignOutPage) Template() string { return "sign-out" }

// Template implements Page.
func (SignedOutPage) Template() string { return "signed-out" }

// About implements ServicePage.
func (p SignOutPage) About() *Service { return p.Service }

// About implements ServicePage.
func (p SignedOutPage) About() *Service { return p.Service }

func (p SignedOutPage) traits() traits {
	return traits{leadsAway: slices.ContainsFunc(p.Services, func(s Standing) bool { return s.CanVisit })}
}

func logoutSamples(service *Service) []Page {
	var standings []Standing
	for _, state := range []SignOutState{StillSignedIn, Unconfirmed, NoSignOut, StillTrying, SignedOutThere} {
		standings = append(standings, Standing{ID: "id", Service: *service, State: state, CanVisit: state == StillSignedIn})
	}
	return []Page{
		SignOutPage{Service: service, Person: "Ada Example", Action: "/signout", StayAction: "/signout/stay"},
		SignedOutPage{SignInURL: "/signin"},
		SignedOutPage{Known: true, SignInURL: "/signin"},
		SignedOutPage{
			Known: true, Services: standings, VisitAction: "/signout/visit", ReloadURL: "/signout/done",
			Service: service, ReturnAction: "/signout/return",
		},
	}
}
