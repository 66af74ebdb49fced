package registry

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// This is the one workflow for all that someone asks for and someone else decides. A kind of
// application is a list of stages and an effect (see workflowOf). They share the inbox, the mails,
// the reminder, the lapse and the audit entries. Pages and the API call an application a request.

// RequestRules are a site's settings for all requests. Each key has a default.
type RequestRules struct {
	// Remind and Lapse count from the day on which a stage began.
	Remind Days `yaml:"remind"`
	Lapse  Days `yaml:"lapse"`
	// Attributes has a label for each attribute that a role request may state, such as a tax code.
	Attributes map[attributes.Name]string `yaml:"attributes"`
	// Required has what a role request cannot do without: any of [RequirableFields] and of those attributes.
	Required []Field `yaml:"required"`
	// Countersign has the person whom a role request is about confirm it, before the unit decides.
	Countersign bool `yaml:"countersign"`
}

// WithDefaults returns the rules with the keys that are not set filled in.
func (r RequestRules) WithDefaults() RequestRules {
	r.Remind, r.Lapse = cmp.Or(r.Remind, 7), cmp.Or(r.Lapse, 30)
	return r
}

// ApplicationKind names a workflow.
type ApplicationKind string

// ApplicationState says whether an application is still open, or how it ended.
type ApplicationState string

// The states.
const (
	ApplicationOpen      ApplicationState = "open"
	ApplicationApproved  ApplicationState = "approved"
	ApplicationDeclined  ApplicationState = "declined"
	ApplicationWithdrawn ApplicationState = "withdrawn"
	ApplicationLapsed    ApplicationState = "lapsed"
)

// Stage names what an open application waits for.
type Stage string

// The stages.
const (
	// StageApplicant waits for whoever has the link that was mailed.
	StageApplicant Stage = "applicant"
	StageHost      Stage = "host"
	StageUnit      Stage = "unit"
)

// Application is a request and how far it has come.
type Application struct {
	ID    string           `json:"id"`
	Kind  ApplicationKind  `json:"kind"`
	State ApplicationState `json:"state"`
	// Stage is the one that it is in, or ended in, since the day Since.
	Stage   Stage     `json:"stage"`
	Since   Date      `json:"since"`
	Created time.Time `json:"created"`
	// Requester is a person's id. It is empty for someone from outside.
	Requester string     `json:"requester,omitempty"`
	Decisions []Decision `json:"decisions,omitempty"`
	// Person is the id of whom an approval gave a role.
	Person string `json:"person,omitempty"`

	// One of these is set, by its kind.
	Guest *GuestWish `json:"guest,omitempty"`
	Role  *RoleWish  `json:"role,omitempty"`
	VHO   *VHOWish   `json:"vho,omitempty"`

	Service *ServiceWish `json:"service,omitempty"`
}

// Decision is how one stage ended.
type Decision struct {
	Stage    Stage     `json:"stage"`
	Approved bool      `json:"approved"`
	By       string    `json:"by,omitempty"` // the actor as in the audit trail; a view has a person's name
	Time     time.Time `json:"time"`
	Note     string    `json:"note,omitempty"`
}

// Verdict is the input of [Registry.Decide].
type Verdict struct {
	Approve bool `json:"approve"`
	// Note goes to whoever asked.
	Note string `json:"note,omitempty"`
	// Stage, if it is set, is the one that the decider saw. So a form that is sent twice cannot
	// decide the next stage too.
	Stage Stage `json:"stage,omitempty"`
	Recognition
	// Stay, if it is set, takes the place of what a guest asked for. Its host cannot change.
	Stay *Stay `json:"stay,omitempty"`
	// Arrangement is what a community settles for an institution that it admits.
	Arrangement *Arrangement `json:"arrangement,omitempty"`
	// Until takes the place of a member's usual last day, or of the one that someone has registered
	// for a role with. Groups, if there are any, become the member's.
	Until  Date     `json:"until,omitempty"`
	Groups []string `json:"groups,omitempty"`
	// Categories, if it is set, are all that a service has from now on.
	Categories *[]string `json:"categories,omitempty"`
}

type storedApplication struct {
	Application
	// Links are the hashes of the tokens that the applicant was mailed. Using one spends all.
	Links []string `json:"links,omitempty"`
	// Watch is the hash of a token that leads the applicant to it through all later stages.
	Watch string `json:"watch,omitempty"`
	// Home is the account that an applicant has linked, until the decision.
	Home *HomeIdentity `json:"home,omitempty"`
	// Sender is the principal who sent it, perhaps in the requester's name.
	Sender string `json:"sender,omitempty"`
	// Network is a keyed hash of where a stranger proved their address from, until the decision.
	Network string `json:"network,omitempty"`
	// Audience is who decides the stage: a person, a unit, an office, or nobody who can sign in.
	Audience string    `json:"audience,omitempty"`
	Reminded bool      `json:"reminded,omitempty"`
	Expires  time.Time `json:"expires,omitzero"`
}

// A workflow is one kind of application.
type workflow struct {
	stages []stage
	// effect carries out an approval, and returns the person whom it concerns.
	effect func(w *work, a *Application, v Verdict) (person string, err error)
	// details returns whom it is about, for the search for someone who is known. It may be nil.
	details func(w *work, a *Application) (Details, error)
	// about starts a mail on it. Its To and Language are the applicant's, if they are from outside.
	about func(w *work, a *Application) (Mail, error)
}

type stage struct {
	name Stage
	// audience returns a key from personAudience, unitAudience or an [Office]. It is nil for
	// [StageApplicant], whose mail has the kind invite.
	audience func(a *Application) string
	invite   MailKind
	// patience, if it is set, is how long the stage waits in the place of the site's lapse, and
	// without a word to anyone.
	patience Days
	// skip, if it is set, says when there is nothing to decide.
	skip func(w *work, a *Application) (bool, error)
	// own lets the requester decide: the stage asks for a fact, not for approval.
	own bool
}

// addressProof is the first stage of what comes from a public form.
var addressProof = stage{name: StageApplicant, invite: MailProveAddress, patience: 2}

func workflowOf(kind ApplicationKind) workflow {
	switch kind {
	case GuestRegistration:
		return guestRegistration()
	case GuestInvitation:
		return guestInvitation()
	case MemberApplication, RenewalApplication:
		return memberApplication()
	case InstitutionApplication:
		return institutionApplication()
	case ServiceApplication:
		return serviceApplication()
	case RoleRegistration:
		return roleWorkflow(addressProof)
	default:
		return roleWorkflow(countersignature)
	}
}

func (a *Application) stage() (s stage, index int) {
	stages := workflowOf(a.Kind).stages
	index = slices.IndexFunc(stages, func(s stage) bool { return s.name == a.Stage })
	return stages[index], index
}

func personAudience(id string) string { return store.Key("person", id) }
func unitAudience(id string) string   { return store.Key("unit", id) }

var (
	applicationsByLink = &store.Index[storedApplication]{Name: "link", Unique: true, Values: func(a *storedApplication) []string {
		return with(a.Links, a.Watch)
	}}
	// applicationsByAudience has those that are open.
	applicationsByAudience = indexOn("audience", func(a *storedApplication) string {
		if a.State != ApplicationOpen {
			return ""
		}
		return cmp.Or(a.Audience, string(a.Kind))
	})
	applicationsByPerson = &store.Index[storedApplication]{Name: "person", Values: func(a *storedApplication) []string {
		return with(nil, a.Requester, a.Person, cmp.Or(a.Guest, &GuestWish{}).Host)
	}}
	applications = store.Table[storedApplication]{
		Name: "applications", Key: func(a *storedApplication) string { return a.ID }, Ascending: true,
		Indexes: []*store.Index[storedApplication]{applicationsByLink, applicationsByAudience, applicationsByPerson, applicationsByService},
		Expires: func(a *storedApplication) time.Time { return a.Expires },
	}
)

// closedKept is how long an application that has ended can be looked at. The audit trail keeps the rest.
const closedKept = 90 * 24 * time.Hour

// submit opens an application.
func (w *work) submit(a Application) (*storedApplication, error) {
	a.ID, a.State, a.Created = w.newID(), ApplicationOpen, w.tx.Now()
	stored := &storedApplication{Application: a, Sender: w.by.principal}
	if err := w.advance(stored, 0, Verdict{}); err != nil || a.Requester == "" {
		return stored, err // what anyone can send leaves no audit entry until their address is proven
	}
	return stored, w.note(stored, "request.open")
}

func (w *work) note(a *storedApplication, action Action) error {
	return w.record(Event{Action: action, Person: cmp.Or(a.Person, a.Requester), Detail: string(a.Kind) + " " + a.ID})
}

// advance moves an application to the first stage from this one on that has something to decide.
// After the last it takes effect.
func (w *work) advance(a *storedApplication, from int, v Verdict) (err error) {
	flow := workflowOf(a.Kind)
	for _, s := range flow.stages[from:] {
		if s.skip != nil {
			if skip, err := s.skip(w, &a.Application); err != nil {
				return err
			} else if skip {
				continue
			}
		}
		a.Stage, a.Since, a.Reminded, a.Links, a.Audience = s.name, w.today, false, nil, ""
		if s.audience != nil {
			a.Audience = s.audience(&a.Application)
		}
		return w.summon(a, MailRequestWaiting)
	}
	if a.Person, err = flow.effect(w, &a.Application, v); err != nil {
		return err
	}
	return cmp.Or(w.adoptHome(a), w.closeApplication(a, ApplicationApproved))
}

// summon tells those for whom an application waits, and stores it. An applicant gets a new link.
func (w *work) summon(a *storedApplication, kind MailKind) error {
	m, err := w.mailAbout(a)
	if err != nil {
		return err
	}
	s, _ := a.stage()
	m.Kind, m.Lapses = kind, w.lastDayOf(a)
	switch what, id, _ := strings.Cut(a.Audience, "\x00"); {
	case s.audience == nil:
		m.Kind, m.Token = s.invite, LinkToken(rand.Text())
		a.Links = append(a.Links, hashOf(m.Token))
		err = w.tellOutsider("", m.To, m)
	case what == "unit":
		err = w.tellUnit(id, m, a.Requester)
	case what == operatorAudience:
		err = w.tellOperators(m)
	case what == vhoAudience:
		err = w.tellOffice(officeAt(id), m, a.Requester)
	default:
		var d *dossier
		if d, err = w.byID(id); d != nil {
			err = w.tellAtWork(d, m)
		}
	}
	return cmp.Or(err, applications.Put(w.tx, a))
}

func (w *work) mailAbout(a *storedApplication) (Mail, error) {
	m, err := workflowOf(a.Kind).about(w, &a.Application)
	m.Request, m.Reference = a.Kind, a.ID
	return m, err
}

// lastDayOf returns the last day on which an application's stage can be decided.
func (w *work) lastDayOf(a *storedApplication) Date {
	s, _ := a.stage()
	return a.Since.Add(cmp.Or(s.patience, w.Requests.Lapse))
}

// current returns an application's state. It lapses by the date, whether or not a job has run.
func (w *work) current(a *storedApplication) ApplicationState {
	if a.State == ApplicationOpen && w.lastDayOf(a) < w.today {
		return ApplicationLapsed
	}
	return a.State
}

// closeApplication ends an application and tells whoever asked, unless they ended it themselves.
func (w *work) closeApplication(a *storedApplication, state ApplicationState) error {
	a.State, a.Links, a.Watch, a.Home, a.Network, a.Expires = state, nil, "", nil, "", w.tx.Now().Add(closedKept)
	if err := w.dropEvidence(a); err != nil {
		return err
	}
	m, err := w.mailAbout(a)
	if len(a.Decisions) > 0 {
		m.Reason = a.Decisions[len(a.Decisions)-1].Note
	}
	m.Kind = map[ApplicationState]MailKind{
		ApplicationApproved: MailRequestApproved, ApplicationDeclined: MailRequestDeclined, ApplicationLapsed: MailRequestLapsed,
	}[state]
	requester, requesterErr := w.byID(a.Requester)
	switch err = cmp.Or(err, requesterErr); {
	case err != nil || m.Kind == "" || requester != nil && w.by.self != nil && w.by.self.ID == requester.ID:
	case requester != nil:
		err = w.tellAtWork(requester, m)
	case a.Requester == "" && (state != ApplicationApproved || a.Role != nil): // other effects have a mail of their own
		err = w.tellOutsider(a.Person, m.To, m)
	}
	action := map[ApplicationState]Action{
		ApplicationApproved: "request.approve", ApplicationDeclined: "request.decline",
		ApplicationWithdrawn: "request.withdraw", ApplicationLapsed: "request.lapse",
	}[state]
	return cmp.Or(err, applications.Put(w.tx, a), w.note(a, action))
}
