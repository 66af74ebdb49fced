package feeds_test

import (
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"pedell/idp/internal/feeds"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func (s site) person(username string) *registry.Person {
	s.t.Helper()
	p, err := s.Registry().Person(s.t.Context(), sitetest.Operator, username)
	s.Must(err)
	return p
}

func TestColumnsReachThePerson(t *testing.T) {
	t.Parallel()
	cells := map[string]string{
		"key": "1", "username": "ada", "title": "Dr", "given_name": "Ada", "particle": "von", "family_name": "Lind", "degree": "MA",
		"birth_name": "Berg", "birth_date": "1980-01-02", "birth_place": "Ulm", "birth_country": "DE", "gender": "w",
		"mail": "ada@example.org", "phone": "1", "address": "Campus 1", "home_mail": "ada@home.example", "home_phone": "2",
		"home_address": "Lane 2", "mobile": "+491701234567", "language": "fi", "unit": "new", "function": "head", "until": "9999-12-31",
	}
	var columns []string
	for key := range cells {
		columns = append(columns, key+": "+key)
	}
	s := site{sitetest.New(t, "feeds: {hr: {role: staff, columns: {"+strings.Join(columns, ", ")+"}}}"), t}
	_, err := s.feeds().Push(t.Context(), sitetest.Operator, "hr", []map[string]string{cells})
	s.Must(err)
	want := registry.Details{
		Title: "Dr", GivenName: "Ada", Particle: "von", FamilyName: "Lind", Degree: "MA", BirthName: "Berg", BirthDate: "1980-01-02",
		BirthPlace: "Ulm", BirthCountry: "DE", Gender: registry.Female, Mail: "ada@example.org", Phone: "1", Address: "Campus 1",
		HomeMail: "ada@home.example", HomePhone: "2", HomeAddress: "Lane 2", Mobile: "+491701234567", Language: "fi",
	}
	if p := s.person("ada"); !reflect.DeepEqual(p.Details, want) || p.Roles[0].Until != "" {
		t.Errorf("got %+v", p)
	}
	_, err = s.Registry().SetPassword(t.Context(), sitetest.Operator, "ada", sitetest.Password)
	s.Must(err)
	admission, err := s.Registry().Authenticate(t.Context(), registry.Attempt{Username: "ada", Password: sitetest.Password})
	s.Must(err)
	rights, err := s.Registry().Rights(t.Context(), registry.SignedIn(admission.Token, netip.Addr{}))
	if s.Must(err); fmt.Sprint(rights.Leads) != "[new]" {
		t.Errorf("she leads %v", rights.Leads)
	}
}

func TestProofingAndActivation(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	for i, c := range []struct{ keys, want string }{
		{"", "[] 0"}, {"proofing: low", "[low] 0"}, {"proofing: medium, activate: false", "[medium] 0"}, {"proofing: high, activate: true", "[high] 1"},
	} {
		s.Configure(sitetest.MailSettings + "feeds: {hr: {role: staff, columns: {key: Nr, family_name: Family, home_mail: Mail}, " + c.keys + "}}")
		change, err := s.feeds().Push(t.Context(), sitetest.Operator, "hr", []map[string]string{
			{"Nr": fmt.Sprint(i), "Family": "Roth", "Mail": fmt.Sprint(i, "@home.example")},
		})
		s.Must(err)
		var levels []registry.Level
		for _, check := range s.person(change.Person.ID).Checks {
			levels = append(levels, check.Level)
		}
		if got := fmt.Sprint(levels, len(s.Mail())); got != c.want {
			t.Errorf("with %q the checks and mails are %s, want %s", c.keys, got, c.want)
		}
	}
}

func TestHoldAboveMovesTheBrake(t *testing.T) {
	t.Parallel()
	people := func(n int) *feeds.Input {
		file := []byte(header)
		for i := range n {
			file = fmt.Appendf(file, "%d,Kim,N%[1]d\n", i)
		}
		return &feeds.Input{Data: file}
	}
	s := newSite(t, "hold_above: 50%")
	s.run(people(12))
	if seven, six := s.run(people(5)).State, s.run(people(6)).State; seven != registry.RunHeld || six != registry.RunDone {
		t.Errorf("without 7 of 12 the run is %s, and without 6 %s", seven, six)
	}
}

func TestTheDefaultPrecedenceIsZero(t *testing.T) {
	t.Parallel()
	const keys = "role: staff, columns: {key: Nr, username: Nr, family_name: Family, phone: Phone}"
	s := site{sitetest.New(t, fmt.Sprintf("feeds: {a: {precedence: -1, %s}, b: {%[1]s}, c: {precedence: 1, %[1]s}}", keys)), t}
	for i, name := range []string{"a", "b", "c"} {
		_, err := s.feeds().Push(t.Context(), sitetest.Operator, name, []map[string]string{{"Nr": "roth", "Family": "Roth", "Phone": fmt.Sprint(i)}})
		if s.Must(err); s.person("roth").Phone != fmt.Sprint(i) {
			t.Errorf("%s does not win", name)
		}
	}
}
