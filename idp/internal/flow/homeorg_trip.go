package flow

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// A trip is one visit to a home organisation. It waits sealed in a cookie of its own, so strangers
// store nothing, and an answer counts only in the browser that asked for it.
type trip struct {
	Home    string    `json:"home"`
	Request string    `json:"request"`
	Began   time.Time `json:"began"`
	Forced  bool      `json:"forced,omitempty"`
	// At most one of these is set: the sign-in to go on with, the id of the session whose account is
	// to be linked, the mailed link that is to be spent, or that of a request for membership.
	// With none, the person signs in to this site.
	Ticket      *ticket            `json:"ticket,omitempty"`
	Session     string             `json:"session,omitempty"`
	Activation  registry.LinkToken `json:"activation,omitempty"`
	Application registry.LinkToken `json:"application,omitempty"`
	// Dropped says that the ticket was too long for a cookie.
	Dropped bool `json:"dropped,omitempty"`
	// Problem is set when the trip is over, and travels in the address of the page that explains it.
	Problem homeProblem `json:"problem,omitempty"`
}

const (
	tripCookie   = "home_"
	tripLifetime = 30 * time.Minute
	// tripRoom is for all of a browser's trips. It is below what one cookie holds, and leaves half
	// of the 8 KiB that proxies allow for a header.
	tripRoom = 3800
	// A home's times may be cut to whole seconds.
	rounding = 2 * time.Second
)

func (t trip) signsIn() bool { return t.Session == "" && t.Activation == "" && t.Application == "" }

// fresh reports whether the person signed in at home during the trip.
func (t trip) fresh(claim registry.HomeClaim) bool {
	return claim.Authenticated.After(t.Began.Add(-rounding))
}

// ends returns the address of a trip's search page, and the way back from there.
func (s *step) ends(t trip) (search string, back web.Link) {
	words := s.Web.Words(s.r)
	switch {
	case t.Session != "":
		return s.LinkHomeURL(), web.Link{Text: words.T("homeorg.back.account"), URL: s.Web.Path(web.HomeLinkPath)}
	case t.Activation != "":
		return s.Web.Path(web.LinkRoute(web.HomeActivationPath, t.Activation)),
			web.Link{Text: words.T("homeorg.back.choose"), URL: s.Web.Path(web.LinkRoute(web.LinkPath, t.Activation))}
	case t.Application != "":
		return s.Web.Path(web.LinkRoute(web.HomeApplicantPath, t.Application)),
			web.Link{Text: words.T("homeorg.back.request"), URL: s.Web.Path(web.LinkRoute(web.CommunityLinkPath, t.Application))}
	}
	return s.address(homePath), web.Link{Text: words.T("homeorg.back.password"), URL: s.address(signInPath)}
}

func (s *step) setOut(t trip, home *metadata.Entity) {
	relay := rand.Text()[:10]
	t.Home, t.Request, t.Began = home.ID, "_"+rand.Text()+rand.Text(), s.Now()
	message, err := s.Homes.Ask(s.r.Context(), home, HomeRequest{ID: t.Request, Relay: relay, Force: t.Forced})
	if err != nil {
		s.fail(err)
		return
	}
	sealed := seal(s.Sealer, &t)
	if len(sealed) > tripRoom { // the person lands on their account, and has a session for a second try
		t.Ticket, t.Dropped = nil, true
		sealed = seal(s.Sealer, &t)
	}
	// Browsers send the oldest cookie first.
	room := tripRoom - len(sealed)
	for _, earlier := range slices.Backward(s.r.Cookies()) {
		if name, isTrip := strings.CutPrefix(earlier.Name, s.Web.CookieName(tripCookie)); isTrip {
			if room -= len(earlier.Name) + len(earlier.Value); room < 0 {
				http.SetCookie(s.w, s.Web.Cookie(tripCookie+name, "", -1))
			}
		}
	}
	http.SetCookie(s.w, s.Web.Cookie(tripCookie+relay, sealed, tripLifetime))
	s.Web.Send(s.w, s.r, nil, message)
}

// MaxHomeAnswer bounds the form that carries a home's answer.
const MaxHomeAnswer = 256 << 10

var errStrangeAnswer = errors.New("this browser has not asked a home organisation, or did so too long ago")

func (s *step) takeTrip() (t trip, err error) {
	s.r.Body = http.MaxBytesReader(s.w, s.r.Body, MaxHomeAnswer)
	name := tripCookie + s.r.PostFormValue(HomeRelayField)
	cookie, err := s.r.Cookie(s.Web.CookieName(name))
	if err != nil {
		return trip{}, errStrangeAnswer
	}
	http.SetCookie(s.w, s.Web.Cookie(name, "", -1))
	if unseal(s.Sealer, cookie.Value, &t) != nil || t.Request == "" || s.Now().Sub(t.Began) > tripLifetime {
		return trip{}, errStrangeAnswer
	}
	return t, nil
}

// rejoin takes up the sign-in that a trip belongs to, if any. If it cannot, it has answered.
func (s *step) rejoin(t trip) bool {
	if t.Ticket == nil {
		return true
	}
	err := s.open(seal(s.Sealer, t.Ticket))
	if err != nil {
		s.fail(err)
	}
	return err == nil
}

func (f *Flow) returnFromHome(w http.ResponseWriter, r *http.Request) {
	s := &step{Flow: f, w: w, r: r}
	t, err := s.takeTrip()
	if err != nil {
		s.explainHome(t, err)
		return
	}
	if !s.rejoin(t) {
		return
	}
	claim, err := s.hear(t)
	switch {
	case err != nil:
	case t.Session != "":
		err = s.finishLink(t, claim)
	case t.Activation != "":
		err = s.finishActivation(t, claim)
	case t.Application != "":
		err = s.finishApplication(t, claim)
	default:
		err = s.finishSignIn(t, claim)
	}
	if err != nil {
		s.explainHome(t, err)
	}
}

var (
	errHomeAnswer = errors.New("the home organisation's answer will not do")
	errHomeStale  = errors.New("the home organisation did not ask the person to sign in again")
)

func (s *step) hear(t trip) (registry.HomeClaim, error) {
	var claim registry.HomeClaim
	home, err := s.Homes.Lookup(t.Home)
	if err == nil {
		claim, err = s.Homes.Hear(s.r, home, t.Request)
	}
	switch {
	case err != nil:
		return claim, fmt.Errorf("%w: %w", errHomeAnswer, err)
	case t.Forced && !t.fresh(claim):
		return claim, errHomeStale
	}
	claim.Name, claim.Method = home.ProviderName(s.Web.Language(s.r)), registry.MethodHome
	if homeClass(claim.Class) != ClassUnspecified {
		claim.Method = registry.MethodHomePassword
	}
	claim.Request = registry.Challenge{Value: []byte(t.Request), Expires: t.Began.Add(tripLifetime)}
	return claim, nil
}

func (s *step) finishSignIn(t trip, claim registry.HomeClaim) error {
	admission, err := s.Registry.AuthenticateHome(s.r.Context(), claim, s.attempt())
	if err == nil {
		err = s.keep(s.w, s.r, admission)
	}
	if err != nil {
		return err
	}
	if t.fresh(claim) {
		s.ticket.Proof = admission.Session.Proof
	}
	var banner web.Banner
	if t.Dropped {
		banner = web.Banner{Tone: web.Info, Text: s.Web.Words(s.r).T("homeorg.open_again")}
	}
	s.Web.Redirect(s.w, s.r, s.address(signInPath), banner)
	return nil
}

func (s *step) finishLink(t trip, claim registry.HomeClaim) error {
	visit, err := s.visit()
	if err != nil {
		return err
	}
	if visit.Session.ID != t.Session { // someone else has signed in meanwhile
		return registry.ErrSignedOut
	}
	if err := s.Registry.LinkHome(s.r.Context(), registry.SignedIn(s.sessionToken(s.r), s.Web.ClientAddress(s.r)), claim); err != nil {
		return err
	}
	s.linked(web.HomeLinkPath, "homeorg.linked", claim)
	return nil
}

func (s *step) finishActivation(t trip, claim registry.HomeClaim) error {
	attempt := s.attempt()
	attempt.UsePolicy = "" // they have come by a link, not by the login page
	admission, err := s.Registry.ActivateAtHome(s.r.Context(), t.Activation, claim, attempt)
	if err != nil {
		return err
	}
	route, message := web.HomeLinkPath, "homeorg.linked"
	if admission == nil {
		route, message, err = signInPath, "homeorg.linked.later", s.endSession(s.w, s.r)
	} else {
		err = s.keep(s.w, s.r, admission)
	}
	if err == nil {
		s.linked(route, message, claim)
	}
	return err
}

func (s *step) finishApplication(t trip, claim registry.HomeClaim) error {
	err := s.Registry.LinkApplicant(s.r.Context(), t.Application, claim, s.Web.ClientAddress(s.r))
	if err == nil {
		s.linked(web.LinkRoute(web.CommunityLinkPath, t.Application), "homeorg.linked.later", claim)
	}
	return err
}

func (s *step) linked(route, message string, claim registry.HomeClaim) {
	s.Web.Redirect(s.w, s.r, s.Web.Path(route), web.Banner{Tone: web.Good, Text: s.Web.Words(s.r).T(message, "Home", claim.Name)})
}
