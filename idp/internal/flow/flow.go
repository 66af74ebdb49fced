package flow

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/factors"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Flow serves the pages of signing in.
type Flow struct {
	Registry  *registry.Registry
	Policy    *attributes.Policy
	Web       *web.Web
	Sealer    *keys.Sealer
	Protocols map[string]Protocol
	Now       func() time.Time
	Log       *slog.Logger
	Watch     Watcher
	// Passkeys is nil on a site that cannot have any. Authenticator apps list the site as SiteName.
	Passkeys *factors.Passkeys
	SiteName string
	// Homes is nil on a site without home organisations.
	Homes Homes
	// UsePolicy is the address of the policy that the login page names, if any.
	UsePolicy string
	// MetadataPath is linked from the front page.
	MetadataPath string
	// Hurry begins to send the notices of logouts, and closes the channel when all have been tried.
	// LogoutWait is how long a person waits for that.
	Hurry      func(context.Context, []*registry.Logout) <-chan struct{}
	LogoutWait time.Duration
}

const (
	signInPath  = "/signin"
	consentPath = "/signin/consent"
	switchPath  = "/signin/switch"
	signOutPath = "/signout"
)

// Routes adds the flow's pages. A GET of any step shows whichever step is due, so reloading a
// page or changing its language always works.
func (f *Flow) Routes(mux *http.ServeMux) {
	for path, submit := range map[string]func(*step){
		signInPath:  (*step).submitPassword,
		changePath:  (*step).submitChange,
		consentPath: (*step).submitConsent,
		switchPath:  (*step).switchAccount,
	} {
		mux.Handle("GET "+path, f.resume((*step).show))
		mux.Handle("POST "+path, f.Web.Form(f.resume(submit)))
	}
	f.factorRoutes(mux)
	f.homeRoutes(mux)
	mux.HandleFunc("GET /{$}", f.home)
	f.logoutRoutes(mux)
}

// A step is one HTTP request within a sign-in.
type step struct {
	*Flow
	w      http.ResponseWriter
	r      *http.Request
	ticket ticket
	// exchange is nil when the person signs in to this site itself.
	exchange Exchange
}

// Begin starts on a request that its adapter has validated. It answers at once if nothing is left
// to ask, and otherwise sends the browser to an address of ours that can be reloaded at any time.
func (f *Flow) Begin(w http.ResponseWriter, r *http.Request, req Request, exchange Exchange) {
	s := &step{Flow: f, w: w, r: r, ticket: ticket{Request: req}, exchange: exchange}
	s.speak()
	visit, err := s.visit()
	// A cross-site POST comes without our cookie. The GET after the redirect will have it.
	cookieWithheld := r.Method == http.MethodPost && errors.Is(err, registry.ErrSignedOut)
	switch {
	case cookieWithheld:
		s.redirect()
	case err != nil && !errors.Is(err, registry.ErrSignedOut):
		s.fail(err)
	default:
		if page := s.advance(visit); page != nil {
			s.redirect()
		}
	}
}

// resume opens the ticket in the address and passes it to next.
func (f *Flow) resume(next func(*step)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodHead {
			return // link checkers must not use up a request
		}
		s := &step{Flow: f, w: w, r: r}
		if err := s.open(r.URL.Query().Get(ticketParameter)); err != nil {
			s.fail(err)
			return
		}
		next(s)
	}
}

// freshness is how long a sign-in counts as proof that the person is there. It leaves time to
// read the consent page, but not for someone else to find that page open later.
const freshness = 10 * time.Minute

// proven reports whether the session was opened for this request, a moment ago.
func (s *step) proven(visit *registry.Visit) bool {
	return s.ticket.Proof == visit.Session.Proof && s.Now().Sub(visit.Session.Authenticated) <= freshness
}

// visit returns the signed-in person. A forced request accepts only a proven session, and so
// does one for which the session is too old.
func (s *step) visit() (*registry.Visit, error) {
	visit, err := s.Registry.Visit(s.r.Context(), s.sessionToken(s.r), s.ticket.Request.Request)
	if err != nil {
		return nil, err
	}
	tooOld := s.ticket.MaxAge > 0 && s.Now().Sub(visit.Session.Authenticated) > s.ticket.MaxAge
	if (s.ticket.Force || tooOld) && !s.proven(visit) {
		return nil, errors.Join(registry.ErrSignedOut, errNotFresh)
	}
	return visit, nil
}

var errNotFresh = errors.New("the service wants a fresh sign-in")

// show answers the service if it can, and otherwise shows the page that is due.
func (s *step) show() {
	visit, err := s.visit()
	if err != nil && !errors.Is(err, registry.ErrSignedOut) {
		s.fail(err)
		return
	}
	page := s.advance(visit)
	if login, ok := page.(web.LoginPage); ok {
		login.Again = login.Again || errors.Is(err, errNotFresh)
		page = login
	}
	if page != nil {
		s.Web.Render(s.w, s.r, http.StatusOK, page)
	}
}

// advance takes the sign-in as far as it goes without the person. It returns the page that needs
// them, or nil after it has written a response. The visit is nil if nobody is signed in.
func (s *step) advance(visit *registry.Visit) web.Page {
	switch {
	case visit == nil && s.ticket.Passive:
		s.refuse(NeedsPerson)
		return nil
	case visit == nil:
		return s.loginPage()
	case s.exchange == nil:
		if page, strong := s.checkFactors(visit, attributes.Decision{}); !strong {
			return page
		}
		http.Redirect(s.w, s.r, s.Web.Path(cmp.Or(s.ticket.Return, "/")), http.StatusSeeOther)
		return nil
	}
	decision := s.release(visit)
	if s.exchange.Obstacle(decision) == WrongPerson && !s.proven(visit) {
		// The right person may be at the keyboard. And a refusal at once would let a service test
		// guesses at an identifier that nobody has agreed to give it.
		return s.advance(nil)
	}
	if page, strong := s.checkFactors(visit, decision); !strong {
		return page
	}
	if !s.admit(visit, decision) {
		return nil
	}
	switch consented, ask := visit.Consent.Apply(decision); {
	case !ask && !s.ticket.Review:
		s.grant(visit, consented, registry.SignIn{})
	case s.ticket.Passive && s.ticket.Named: // as for the wrong person, or this would confirm a guess
		s.refuse(NeedsPerson)
	case s.ticket.Passive:
		s.refuse(NeedsConsent)
	default:
		return s.consentPage(visit, decision)
	}
	return nil
}

func (s *step) release(visit *registry.Visit) attributes.Decision {
	return s.Policy.Release(visit.Facts, s.exchange.Service().Policy)
}

// admit reports whether the release can answer the request. If not, it has written the response.
func (s *step) admit(visit *registry.Visit, decision attributes.Decision) bool {
	if decision.Barred != nil {
		s.bar(visit, decision.Barred)
		return false
	}
	if refusal := s.exchange.Obstacle(decision); refusal != NoRefusal {
		s.refuse(refusal)
		return false
	}
	return true
}

// grant sends the service its answer, once the registry has recorded it.
func (s *step) grant(visit *registry.Visit, decision attributes.Decision, record registry.SignIn) {
	if answer, err := s.conclude(s.sessionToken(s.r), visit, decision, record); err != nil {
		s.failOrRedirect(err)
	} else {
		s.Web.Send(s.w, s.r, s.service(), answer.Post)
	}
}

// conclude makes the answer and records it.
func (s *step) conclude(token registry.SessionToken, visit *registry.Visit, decision attributes.Decision, record registry.SignIn) (Answer, error) {
	answer, err := s.exchange.Grant(Result{Visit: visit, Class: s.ticket.Strength.class(&visit.Session), Decision: decision})
	if err != nil {
		return Answer{}, err
	}
	record.Request, record.Address, record.Participant = s.ticket.Request.Request, s.Web.ClientAddress(s.r), answer.Participant
	record.Participant.Protocol, record.Approval = s.ticket.Protocol, answer.Approval
	for _, released := range decision.Released {
		record.Released = append(record.Released, released.Name)
	}
	if err := s.Registry.RecordSignIn(s.r.Context(), token, record); err != nil {
		return Answer{}, err
	}
	s.Log.Info("signed in to a service", "person", visit.Person.ID, "service", record.Request.Service,
		"address", record.Address)
	s.Watch.SignedIn(Success{s.ticket.Protocol, record.Request.Service, visit.Person.ID, s.ticket.Strength.class(&visit.Session)})
	return answer, nil
}
