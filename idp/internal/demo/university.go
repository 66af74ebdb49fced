// Package demo is the example university: its settings, its people, and test services that show
// what they receive. Begin with [New].
//
// The services are crewjam/saml's service provider, and know only our published metadata.
package demo

import (
	_ "embed"
	"encoding/xml"
	"net/http"
	"time"

	"github.com/crewjam/saml"

	"pedell/attributes"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// The university's name and domain, and where its first page is.
const (
	Name  = "Example University"
	Scope = "example.org"
	Path  = "/demo"
)

// Settings are merged over a new site's.
//
//go:embed demo.yaml
var Settings []byte

// Person is someone to sign in as.
type Person struct {
	registry.NewPerson
	Description string

	grants []registry.Grant
	// outsider says that [AddCommunity] makes the account.
	outsider bool
}

// People returns the university's people, with roles dated around today.
func People(today registry.Date) []Person {
	person := func(username, given, family, description string, role registry.Role) Person {
		return Person{Description: description, NewPerson: registry.NewPerson{
			Username: username, Password: passwordOf(username), Roles: []registry.Role{role},
			Details: registry.Details{GivenName: given, FamilyName: family, Mail: username + "@" + Scope},
		}}
	}
	student := person("aino", "Aino", "Mäkelä", "a student", registry.Role{Kind: "student", Unit: "HIST", From: today.Add(-400)})
	student.Attributes = map[attributes.Name][]string{
		attributes.PersonalUniqueCode: {"urn:schac:personalUniqueCode:int:esi:" + Scope + ":0042117"},
	}
	professor := person("marco", "Marco", "De Angelis", "a professor, who hosts guests and runs Lab Booking", registry.Role{Kind: "faculty", Unit: "PHYS", From: today.Add(-3000)})
	professor.Attributes = map[attributes.Name][]string{"telephoneNumber": {"+39 000 555 0142"}}
	professor.grants = []registry.Grant{{Kind: registry.GrantGroup, Name: "laser-lab"}}
	onDuty := func(username, given, family, description, unit string, duty registry.Assignment) Person {
		p := person(username, given, family, description, registry.Role{Kind: "staff", Unit: unit, From: today.Add(-900)})
		p.grants = []registry.Grant{{Kind: registry.GrantDuty, Name: string(duty.Duty), Unit: duty.Unit}}
		return p
	}
	return []Person{
		student,
		professor,
		person("elena", "Elena", "Ruiz", "the head of Physics, who decides its requests",
			registry.Role{Kind: "faculty", Unit: "PHYS", Function: registry.FunctionHead, From: today.Add(-4000)}),
		person("jana", "Jana", "Weiß", "an affiliate, who may not use the wiki",
			registry.Role{Kind: "affiliate", Unit: "CHEM", From: today.Add(-5), Until: today.Add(30)}),
		person("lee", "Lee", "Okafor", "a former employee, who can no longer sign in",
			registry.Role{Kind: "staff", From: today.Add(-2000), Until: today.Add(-400)}),
		manager, member,
		onDuty("olga", "Olga", "Virtanen", "an operator, who may do everything in the console", "IT",
			registry.Assignment{Duty: registry.DutyOperator}),
		onDuty("hugo", "Hugo", "Keller", "at the help desk", "IT", registry.Assignment{Duty: registry.DutyHelpDesk}),
		onDuty("sara", "Sara", "Conti", "the secretary of the Faculty of Science", "SCI",
			registry.Assignment{Duty: registry.DutySecretary, Unit: "SCI"}),
		onDuty("anton", "Anton", "Berg", "an auditor, who only reads", "ADM", registry.Assignment{Duty: registry.DutyAuditor}),
	}
}

// University holds the test services.
type University struct {
	url  string
	keys keys.Pair
}

// New prepares the test services for a site at url.
func New(url string) (*University, error) {
	pair, err := keys.Generate("demo."+Scope, keys.Signing|keys.Encryption, time.Now())
	return &University{url: url, keys: pair}, err
}

// Routes adds the first page and the test services, which trust the identity provider that ours
// describes.
func (u *University) Routes(mux *http.ServeMux, pages *web.Web, ours []byte, signOut SignOut) error {
	provider := new(saml.EntityDescriptor)
	if err := xml.Unmarshal(ours, provider); err != nil {
		return err
	}
	first := web.DemoPage{Parts: partRoutes(mux, pages, signOut)}
	for _, p := range People("") {
		first.People = append(first.People, web.DemoPerson{Username: p.Username, Password: p.Password, Description: p.Description})
	}
	for _, o := range offers {
		s, err := u.newService(o, pages, provider)
		if err != nil {
			return err
		}
		document, err := u.metadataOf(o)
		if err != nil {
			return err
		}
		mux.HandleFunc("GET "+o.path()+"/metadata", func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/xml")
			_, _ = w.Write(document)
		})
		if o.Unregistered {
			first.Unregistered = u.url + o.path() + "/metadata"
		}
		mux.HandleFunc("GET "+o.path(), s.start)
		mux.HandleFunc("POST "+o.path()+consumerPath, s.consume)
		s.logoutRoutes(mux)
		first.Services = append(first.Services, web.DemoService{Name: o.Name, Description: o.Shows, URL: o.path()})
	}
	first.Services = append(first.Services, u.notebookRoutes(mux, pages))
	mux.HandleFunc("GET "+Path, func(w http.ResponseWriter, r *http.Request) { pages.Render(w, r, http.StatusOK, first) })
	mux.HandleFunc("GET "+Path+"/privacy", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = w.Write([]byte("A real service has its privacy notice here. The demo's services keep nothing.\n"))
	})
	return nil
}
