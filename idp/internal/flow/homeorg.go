package flow

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// Homes is the adapter for home organisations, at which we are the service.
type Homes interface {
	// Lookup and Search are those of [metadata.Finder].
	Lookup(entityID string) (*metadata.Entity, error)
	Search(query string, limit int) ([]*metadata.Entity, int)
	// Ask returns the message that asks a home who is there.
	Ask(ctx context.Context, home *metadata.Entity, q HomeRequest) (web.Post, error)
	// Hear checks the answer to a request, which the browser has posted to [HomeReturnPath]. It
	// leaves the claim's Request, Name and Method to the flow.
	Hear(r *http.Request, home *metadata.Entity, requestID string) (registry.HomeClaim, error)
}

// HomeRequest is what we ask of a home organisation.
type HomeRequest struct {
	// Relay has to come back in the field [HomeRelayField].
	ID, Relay string
	Force     bool
}

// Why [Homes.Hear] may find no claim in an answer. Any other error means that it cannot be trusted.
var (
	ErrHomeDeclined = errors.New("the home organisation did not sign the person in")
	ErrNoIdentifier = errors.New("the home organisation released no usable identifier")
	ErrOutOfScope   = errors.New("the identifier is outside the scopes in the home organisation's metadata")
)

// HomeReturnPath takes a home's answer. The post has to come from a page of ours, since a browser
// sends no cookie with one from another site.
const (
	HomeReturnPath = "/signin/home/return"
	HomeRelayField = "RelayState"
)

const (
	homePath        = "/signin/home"
	homeLinkPath    = "/signin/home/link"
	homeProblemPath = "/signin/home/problem"

	lastHomeCookie   = "home"
	lastHomeLifetime = 365 * 24 * time.Hour
	// mostHomes is how many a search shows. A site that has no more shows them all unasked.
	mostHomes = 15
)

func (f *Flow) homeRoutes(mux *http.ServeMux) {
	if f.Homes == nil {
		return
	}
	for path, handle := range map[string]http.HandlerFunc{
		homePath:               f.resume((*step).signInAtHome),
		homeLinkPath:           f.SignedIn(homeLinkPath, f.linkHome),
		web.HomeActivationPath: f.activateAtHome,
		web.HomeApplicantPath:  f.applyWithHome,
	} {
		mux.Handle("GET "+path, handle)
		mux.Handle("POST "+path, f.Web.Form(handle))
	}
	mux.HandleFunc("POST "+HomeReturnPath, f.returnFromHome)
	mux.HandleFunc("GET "+HomeReturnPath, f.showHomeProblem)
	mux.HandleFunc("GET "+homeProblemPath, f.showHomeProblem)
}

// LinkHomeURL leads through a fresh sign-in and the search to a new link.
func (f *Flow) LinkHomeURL() string { return f.Web.Path(homeLinkPath) }

// loginHome is empty on a site without home organisations.
func (s *step) loginHome() string {
	if s.Homes == nil {
		return ""
	}
	return s.address(homePath)
}

func (s *step) signInAtHome() {
	if s.ticket.Passive {
		s.show()
		return
	}
	// Whoever has a session and still comes here has been asked for a fresh sign-in.
	_, err := s.Registry.Visit(s.r.Context(), s.sessionToken(s.r), registry.Request{})
	t := trip{Forced: s.ticket.Force || s.ticket.MaxAge > 0 || err == nil}
	if s.exchange != nil || s.ticket.Return != "" {
		t.Ticket = &s.ticket
	}
	s.chooseHome(t)
}

// A link is always forced, or on a shared computer it might be made to whoever was there before.
func (f *Flow) linkHome(w http.ResponseWriter, r *http.Request, v Visitor) {
	s := &step{Flow: f, w: w, r: r, ticket: ticket{Return: homeLinkPath, Errand: errandRecent}}
	visit, visitErr := s.visit()
	state, stateErr := f.Registry.FactorState(r.Context(), f.sessionToken(r))
	switch err := cmp.Or(visitErr, stateErr); {
	case err != nil:
		s.failOrRedirect(err)
	case !f.Registry.MayLinkHome(v.Rights.Person) || visit.Session.Account != "":
		http.Redirect(w, r, f.Web.Path(web.HomeLinkPath), http.StatusSeeOther)
	case !state.MayChange:
		s.redirect()
	default:
		s.chooseHome(trip{Forced: true, Session: visit.Session.ID})
	}
}

func (f *Flow) activateAtHome(w http.ResponseWriter, r *http.Request) {
	t := trip{Forced: true, Activation: registry.LinkToken(r.URL.Query().Get(web.LinkParameter))}
	switch link, err := f.Registry.OpenLink(r.Context(), t.Activation); {
	case errors.Is(err, registry.ErrLink), err == nil && !link.Home:
		http.Redirect(w, r, f.Web.Path(web.LinkRoute(web.LinkPath, t.Activation)), http.StatusSeeOther)
	case err != nil:
		f.Fail(w, r, nil, err)
	default:
		(&step{Flow: f, w: w, r: r}).chooseHome(t)
	}
}

func (f *Flow) applyWithHome(w http.ResponseWriter, r *http.Request) {
	t := trip{Forced: true, Application: registry.LinkToken(r.URL.Query().Get(web.LinkParameter))}
	switch _, err := f.Registry.ApplicantHome(r.Context(), t.Application); {
	case errors.Is(err, registry.ErrLink), errors.Is(err, registry.ErrHomeBarred):
		http.Redirect(w, r, f.Web.Path(web.LinkRoute(web.CommunityLinkPath, t.Application)), http.StatusSeeOther)
	case err != nil:
		f.Fail(w, r, nil, err)
	default:
		(&step{Flow: f, w: w, r: r}).chooseHome(t)
	}
}

// chooseHome shows the search, or sets out for what was posted.
func (s *step) chooseHome(t trip) {
	words := s.Web.Words(s.r)
	search, back := s.ends(t)
	if s.r.Method == http.MethodPost {
		home, err := s.Homes.Lookup(s.r.PostFormValue(web.HomeField))
		if err != nil {
			s.Web.Redirect(s.w, s.r, search, web.Banner{Tone: web.Caution, Text: words.T("homeorg.find.gone")})
			return
		}
		http.SetCookie(s.w, s.Web.Cookie(lastHomeCookie, base64.RawURLEncoding.EncodeToString([]byte(home.ID)), lastHomeLifetime))
		s.setOut(t, home)
		return
	}
	query := strings.TrimSpace(s.r.URL.Query().Get(web.QueryParameter))
	page := web.HomeSearchPage{
		Service: s.service(), Lead: words.T("homeorg.find.lead.link"), Action: search, Back: back,
		Search: searchForm(search, words.T("homeorg.find.label"), query),
	}
	if t.signsIn() {
		page.Lead = words.T("homeorg.find.lead.sign_in")
	}
	if query == "" {
		page.Last = s.lastHome()
	}
	found, total := s.Homes.Search(query, mostHomes)
	switch {
	case query == "" && total > mostHomes:
		found = nil
	case total == 0:
		page.Outcome = words.T("homeorg.find.none")
	case total > mostHomes:
		page.Outcome = words.T("homeorg.find.many", "Shown", len(found), "Total", total)
	case query != "":
		page.Outcome = words.T("homeorg.find.count", "Count", total)
	}
	for _, home := range found {
		if page.Last == nil || page.Last.ID != home.ID {
			page.Found = append(page.Found, s.homeChoice(home))
		}
	}
	s.Web.Render(s.w, s.r, http.StatusOK, page)
}

// searchForm keeps the address's own query, which a browser would drop.
func searchForm(address, label, query string) web.Search {
	path, rest, _ := strings.Cut(address, "?")
	form := web.Search{Action: path, Label: label, Value: query}
	kept, _ := url.ParseQuery(rest) // we wrote it
	for name := range kept {
		form.Filters = append(form.Filters, web.Input{Kind: web.HiddenInput, Name: name, Value: kept.Get(name)})
	}
	return form
}

func (s *step) lastHome() *web.HomeChoice {
	cookie, err := s.r.Cookie(s.Web.CookieName(lastHomeCookie))
	if err != nil {
		return nil
	}
	id, _ := base64.RawURLEncoding.DecodeString(cookie.Value) // nonsense names no home
	home, err := s.Homes.Lookup(string(id))
	if err != nil {
		return nil
	}
	return new(s.homeChoice(home))
}

func (s *step) homeChoice(home *metadata.Entity) web.HomeChoice {
	choice := web.HomeChoice{ID: home.ID, Name: home.ProviderName(s.Web.Language(s.r))}
	if domains := home.Provider.Domains(); len(domains) > 0 {
		choice.Domain = domains[0]
	} else if address, err := url.Parse(home.Provider.SSO[0].Location); err == nil {
		choice.Domain = address.Hostname()
	}
	return choice
}
