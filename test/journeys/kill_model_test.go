//go:build interop

package journeys_test

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

type listedPerson struct {
	ID, Username, Title string
	FamilyName          string `json:"family_name"`
	Roles               []struct {
		Until      string
		CostCentre string `json:"cost_centre"`
	}
}

type listedEvent struct{ Action, Username, Person, Service, Detail string }

func eventsOf(t *testing.T, api rig.API, action string) []listedEvent {
	t.Helper()
	return rig.List[listedEvent](t, api, "/audit", url.Values{"action": {action}})
}

// birthday keeps people far enough apart that none is taken for another.
func birthday(n int) string {
	return time.Date(1930, 1, 1+n*37, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

// signInLoad signs people in to services, most for the first time, with a password or a session.
type signInLoad struct {
	t        *testing.T
	site     *rig.Site
	api      rig.API
	random   *rand.Rand
	people   []rig.Person
	services []samltest.Service
	// browsers have a session that was acknowledged.
	browsers  map[string]*samltest.Visitor
	passwords int
	pairs     map[pairKey]*pairModel
}

type pairKey struct{ username, service string }

type pairModel struct {
	tally
	nameID string
	// answered is the latest request that got its response.
	answered string
}

func newSignInLoad(t *testing.T, site *rig.Site, api rig.API, random *rand.Rand) *signInLoad {
	l := &signInLoad{t: t, site: site, api: api, random: random, browsers: map[string]*samltest.Visitor{}, pairs: map[pairKey]*pairModel{}}
	// A check that is cut off counts as a wrong password. Twelve people in turn stay below the throttle's ten.
	for i := range 12 {
		p := rig.Person{Username: fmt.Sprint("host", i), Password: "correct hörse & battery staple"}
		rig.Check(t, api.Call("POST /people", fmt.Sprintf(`{"username": %q, "password": %q, "mail": %q, "given_name": "Aino",
			"family_name": "Host", "distinct": true, "roles": [{"role": "staff", "unit": "physics"}]}`, p.Username, p.Password, p.Mail()), nil))
		s := samltest.Service{EntityID: fmt.Sprintf("https://sp%d.example.com/sp", i), Consumer: fmt.Sprintf("https://sp%d.example.com/acs", i)}
		rig.Check(t, api.Call("POST /services", string(s.Metadata()), nil))
		l.people, l.services = append(l.people, p), append(l.services, s)
	}
	return l
}

func (l *signInLoad) step() error {
	person, service := l.people[l.random.IntN(len(l.people))], l.services[l.random.IntN(len(l.services))]
	if l.random.IntN(8) == 0 || l.browsers[person.Username] == nil {
		person = l.people[l.passwords%len(l.people)]
		l.passwords++
		return l.signIn(person, service, nil)
	}
	return l.signIn(person, service, l.browsers[person.Username])
}

// signIn uses a new browser if it is given none.
func (l *signInLoad) signIn(person rig.Person, service samltest.Service, browser *samltest.Visitor) error {
	key, hasSession := pairKey{person.Username, service.EntityID}, browser != nil
	if l.pairs[key] == nil {
		l.pairs[key] = new(pairModel)
	}
	if !hasSession {
		browser = samltest.NewVisitor(person)
	}
	pair, request := l.pairs[key], samltest.NewRequest(time.Now())
	request.Children = `<NameIDPolicy Format="` + samltest.Persistent + `" AllowCreate="true"/>`
	address := service.URL(l.t, l.site, request)
	pair.tried++
	page, err := browser.Try(l.t, address)
	if err == nil && page.Fields.Has("password") {
		if hasSession {
			l.t.Errorf("%v: the session is lost", key)
		}
		page.Fields.Set("username", person.Username)
		page.Fields.Set("password", person.Password)
		if page, err = browser.TrySubmit(l.t.Context(), l.t, page); err == nil {
			l.browsers[person.Username] = browser
		}
	}
	if err == nil && page.Fields.Has("shown") {
		if pair.acknowledged > 0 {
			l.t.Errorf("%v: the consent is lost", key)
		}
		page.Fields.Set("decision", "accept")
		page, err = browser.TrySubmit(l.t.Context(), l.t, page)
	}
	if err != nil {
		return err
	}
	if !page.Fields.Has("SAMLResponse") {
		return &rig.AnswerError{Status: page.Status, Body: page.Text}
	}
	nameID := samltest.Parse(l.t, page.Response(l.t)).Assertion.NameID.Value
	if nameID == "" || pair.nameID != "" && nameID != pair.nameID {
		l.t.Errorf("%v: the NameID was %q and is %q", key, pair.nameID, nameID)
	}
	pair.acknowledged, pair.nameID, pair.answered = pair.acknowledged+1, nameID, address
	return nil
}

func (l *signInLoad) compare(last bool) {
	audited := map[pairKey]int{}
	for _, e := range eventsOf(l.t, l.api, "service.sign-in") {
		audited[pairKey{e.Username, e.Service}]++
	}
	for key, pair := range l.pairs {
		if !pair.allows(audited[key]) {
			l.t.Errorf("%v: the audit trail has %d sign-ins, not %v", key, audited[key], pair.tally)
		}
	}
	if !last {
		return
	}
	answered := message(l.t, "en", "notice.answered.title")
	for _, person := range l.people {
		for _, service := range l.services {
			if pair, browser := l.pairs[pairKey{person.Username, service.EntityID}], l.browsers[person.Username]; pair != nil && pair.acknowledged > 0 {
				contains(l.t, browser.Open(l.t, pair.answered).Text, answered)
				rig.Check(l.t, l.signIn(person, service, browser))
			}
		}
	}
}

// feedLoad uploads editions of a file. Each changes every row, drops the first and adds one, so a
// site agrees with exactly one edition unless a run is half applied.
type feedLoad struct {
	t       *testing.T
	api     rig.API
	edition tally
	runs    []string
	known   map[string]listedPerson
}

// feedRows make more batches than one transaction takes.
const feedRows = 130

func (l *feedLoad) step() error {
	l.edition.tried++
	edition, file := l.edition.tried, new(strings.Builder)
	file.WriteString("Key,Given,Family,Born,Title,Centre\n")
	for n := edition; n < edition+feedRows; n++ {
		fmt.Fprintf(file, "%d,Kim,Row%[1]d,%s,%d,%[3]d\n", n, birthday(n), edition)
	}
	// Without wait, the answer comes once the run is committed, and has to hold just as well.
	var run struct{ ID, State, Reason string }
	if err := l.api.Call(fmt.Sprintf("POST /feeds/hr/uploads?force=true&wait=%t", edition%4 != 0), file.String(), &run); err != nil {
		return err
	}
	if run.State != "done" && run.State != "applying" {
		l.t.Errorf("edition %d: %+v", edition, run)
	}
	l.edition.acknowledged, l.runs = edition, append(l.runs, run.ID)
	return nil
}

func (l *feedLoad) compare(bool) {
	states := map[string]string{}
	rig.Eventually(l.t, func() error {
		for _, run := range rig.List[struct{ ID, State string }](l.t, l.api, "/runs", nil) {
			if states[run.ID] = run.State; run.State == "applying" {
				return fmt.Errorf("the run %s is not finished", run.ID)
			}
		}
		return nil
	})
	for _, id := range l.runs {
		equal(l.t, "the run "+id, states[id], "done")
	}
	rows, edition := map[int]listedPerson{}, 0
	for _, p := range rig.List[listedPerson](l.t, l.api, "/people", nil) {
		if number, fed := strings.CutPrefix(p.FamilyName, "Row"); fed {
			n, _ := strconv.Atoi(number)
			if before, seen := l.known[number]; seen && (before.ID != p.ID || before.Username != p.Username) {
				l.t.Errorf("row %d was %+v and is %+v", n, before, p)
			}
			l.known[number], rows[n], edition = p, p, max(edition, n-feedRows+1)
		}
	}
	if !l.edition.allows(edition) {
		l.t.Fatalf("the site has edition %d, not one of %v", edition, l.edition)
	}
	l.edition.acknowledged = edition // what has been read once must stay
	for n := 1; n < edition+feedRows; n++ {
		p, want := rows[n], strconv.Itoa(edition)
		if len(p.Roles) != 1 || (p.Roles[0].Until == "") != (n >= edition) || n >= edition && (p.Title != want || p.Roles[0].CostCentre != want) {
			l.t.Fatalf("beside edition %d, row %d is %+v", edition, n, p)
		}
	}
}

// approvalLoad asks for roles and approves them. An approval closes the request, makes a person
// with a role, writes the audit trail and queues a mail.
type approvalLoad struct {
	t       *testing.T
	api     rig.API
	decider rig.API // no token approves what it has asked for
	hosts   []rig.Person
	tried   int
	asked   map[string]*askedFor
}

type askedFor struct {
	approvals tally
	person    string
}

type listedRequest struct{ ID, State, Person string }

func (l *approvalLoad) step() error {
	l.tried++
	var request listedRequest
	err := l.api.Call("POST /role-requests", fmt.Sprintf(`{"requester": %q, "given_name": "Olli", "family_name": "Fellow%d",
		"birth_date": %q, "role": "fellow", "unit": "physics", "until": %q}`,
		l.hosts[l.tried%len(l.hosts)].Username, l.tried, birthday(l.tried), time.Now().AddDate(1, 0, 0).Format(time.DateOnly)), &request)
	if err != nil {
		return err
	}
	asked := &askedFor{approvals: tally{tried: 1}}
	l.asked[request.ID] = asked
	if err := l.decider.Call("POST /requests/"+request.ID+"/approve", `{"distinct": true}`, &request); err != nil {
		return err
	}
	asked.approvals.acknowledged, asked.person = 1, request.Person
	return nil
}

func (l *approvalLoad) compare(bool) {
	fellows, audited, mailed := map[string]int{}, map[string]int{}, 0
	for _, p := range rig.List[listedPerson](l.t, l.api, "/people", url.Values{"role": {"fellow"}}) {
		fellows[p.ID] = len(p.Roles)
	}
	for _, e := range eventsOf(l.t, l.api, "role.add") {
		audited[e.Person]++
	}
	for _, mail := range rig.List[struct{ Kind string }](l.t, l.api, "/outbox", nil) {
		if mail.Kind == "request-approved" {
			mailed++
		}
	}
	approved, requests := map[string]int{}, map[string]listedRequest{}
	for _, r := range rig.List[listedRequest](l.t, l.api, "/requests", url.Values{"tray": {"all"}}) {
		if requests[r.ID] = r; r.State == "approved" {
			approved[r.Person]++
		}
	}
	for id, asked := range l.asked {
		r := requests[id]
		if r.ID == "" || !asked.approvals.allows(approved[r.Person]) || asked.person != "" && r.Person != asked.person {
			l.t.Errorf("the request %s is %+v, and the model has %+v", id, r, *asked)
		}
	}
	equal(l.t, "the roles of each fellow, beside the approvals", fellows, approved)
	equal(l.t, "the audit entries, beside the approvals", audited, approved)
	equal(l.t, "the mails, beside the approvals", mailed, len(approved))
}
