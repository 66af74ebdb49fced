package idp_test

import (
	"fmt"
	"iter"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pedell/attributes"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// No page has more than these. Any list of a lengthened site passes one of them if it is shown whole.
const mostBytes, mostItems = 160 << 10, 400

// Each entry costs a transaction, so the lists are just long enough. `make pages` checks the same with thousands.
func TestNoPageGrowsWithTheData(t *testing.T) {
	t.Parallel()
	c := newCast(t)
	request := c.registerGuest(t)
	c.lengthen(t, mostItems+10)
	c.checkSizes(t)
	t.Run("a save keeps the institutions that are not shown", func(t *testing.T) { changeALongCircle(t, c) })
	t.Run("a search for a unit keeps the form and adds nobody", func(t *testing.T) { chooseAmongManyUnits(t, c) })
	t.Run("a search keeps the answer to who it is", func(t *testing.T) { searchAfterAMatch(t, c) })
	t.Run("a search keeps a decider's changes and decides nothing", func(t *testing.T) { searchWhileDeciding(t, c, request) })
}

func (c *cast) checkSizes(t *testing.T) {
	check := func(name string, page *sitetest.Page) {
		items := 0
		for _, tag := range []string{"<tr", "<li>", "<li ", "<option", `type="checkbox"`, `type="radio"`} {
			items += strings.Count(page.Body, tag)
		}
		if len(page.Body) > mostBytes || items > mostItems || page.Status >= http.StatusInternalServerError {
			t.Errorf("%s: status %d, %d KiB, %d items", name, page.Status, len(page.Body)>>10, items)
		}
	}
	for _, pages := range []iter.Seq2[string, *sitetest.Page]{c.ownPages, c.consolePages, c.fullestPages} {
		for name, page := range pages {
			if !downloads.MatchString(name) {
				check(name, page)
			}
		}
	}
}

func changeALongCircle(t *testing.T, c *cast) {
	r, manager := c.Registry(), c.browsers["manager"].In(c.In(t))
	circle := func() []string {
		return must(r.Product(t.Context(), sitetest.Operator, "music", "autographs")).Institutions
	}
	search := func(form *sitetest.Form, text string) *sitetest.Page {
		return form.Set("find.institutions", text).Set("find", "institutions").Submit()
	}
	const edit = "/account/communities/music/products/autographs/edit"
	before := circle()
	form := search(manager.Get(edit).Form("name").Set("name", "Letters"), "torium 0234").Says("Found: 1 ").Form("name").Set("institutions")
	form = search(form, "WEIMAR").Says("Ticked in all: 409").Form("name").Set("institutions", "weimar")
	form = search(form, "nowhere").Says("Nothing matches", "Weimar", "Konservatorium 0234").Form("name")
	form = form.Set("url", "no address").Submit().Says("Ticked in all: 410").Form("name").Set("url", "")
	if !slices.Equal(circle(), before) {
		t.Error("a search has saved")
	}
	must(r.ChangeProduct(t.Context(), sitetest.Operator, "music", "autographs", func(p *registry.Product) { // another manager, meanwhile
		p.Institutions = append(p.Institutions, "leipzig")
	}))
	form.Submit().Says("Letters", "1–50 of 411")
	want := append(slices.DeleteFunc(before, func(id string) bool { return id == "konservatorium-0234" }), "leipzig", "weimar")
	if got := circle(); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Errorf("the circle has %d institutions, want %d with Leipzig and Weimar", len(got), len(want))
	}

	manager.Get(edit).Form("name").Set("institutions", slices.Repeat([]string{"weimar"}, 1001)...).Submit().Says("At most 1000")

	form = manager.Get(edit).Form("name").Set("clear", "institutions").Submit().Form("name")
	search(form, "leipzig").Form("name").Set("institutions", "leipzig").Submit()
	if got := circle(); !slices.Equal(got, []string{"leipzig"}) {
		t.Errorf("after unticking all and ticking one, the circle has %d", len(got))
	}
}

func chooseAmongManyUnits(t *testing.T, c *cast) {
	for path, actor := range map[string]string{"/console/new-person": "operator", "/account/guests/new": "host"} {
		form := c.browsers[actor].In(c.In(t)).Get(path).Form("family_name").Set("given_name", "Lise").Set("family_name", actor+"sson").
			Set("birth_date", "1978-11-07").Set("until", string(c.Today().Add(3)))
		if actor == "operator" {
			form.Set("role", "staff")
		} else {
			form.Set("mail", "lise@example.net").Set("contact", "lab@example.org")
		}
		find := func() []*registry.Person {
			return must(c.Registry().People(t.Context(), sitetest.Operator, registry.PeopleFilter{Query: actor + "sson"}, registry.Paging{})).Items
		}
		form = form.Set("find.unit", "arbeitsgruppe 0377").Set("find", "unit").Submit().Form("family_name")
		if !slices.Contains(form.Choices["unit"], "ag0377") || len(find()) > 0 {
			t.Fatalf("%s offers %v, and has added %d", path, form.Choices["unit"], len(find()))
		}
		page := form.Set("unit", "ag0377").Submit()
		if added := find(); len(added) != 1 || added[0].Roles[0].Unit != "ag0377" {
			t.Errorf("%s: %s", path, page.Text)
		}
	}
}

func searchAfterAMatch(t *testing.T, c *cast) {
	for _, f := range []struct{ path, actor, question string }{
		{"/console/new-person", "operator", "duplicate"}, {"/account/guests/new", "host", "person"},
	} {
		form := c.browsers[f.actor].In(c.In(t)).Get(f.path).Form("family_name").Set("given_name", "Grace").Set("family_name", "Hopper").Set("birth_date", "1980-12-09")
		if form.Fields.Has("mail") {
			form.Set("mail", "grace@example.net")
		}
		form = form.Submit().Form(f.question)
		answer := form.Choices.Get(f.question)
		form = form.Set(f.question, answer).Set("find.unit", "0377").Set("find", "unit").Submit().Form("family_name")
		if got := form.Fields.Get(f.question); got != answer {
			t.Errorf("%s: the answer %q has become %q", f.path, answer, got)
		}
	}
}

// registerGuest returns the address at which the host decides.
func (c *cast) registerGuest(t *testing.T) string {
	c.Mail()
	c.Must(c.Registry().RegisterGuest(t.Context(), registry.Registration{
		GuestData:   registry.GuestData{GivenName: "Emmy", FamilyName: "Noether", BirthDate: "1982-03-23", Mail: "emmy@example.net"},
		HostAddress: "host@example.org", Unit: "Physics", Contact: "lab@example.org", Until: c.Today().Add(3),
	}, netip.MustParseAddr("192.0.2.1")))
	c.Browser().Get(c.OneMail().Link()).Forms[0].Submit()
	return c.OneMail().Link()
}

func searchWhileDeciding(t *testing.T, c *cast, request string) {
	form := c.browsers["host"].In(c.In(t)).Get(request).Form("decision").Set("contact", "desk@example.org")
	form = form.Set("find.unit", "0377").Set("find", "unit").Submit().Says("Nothing has been sent or saved yet").Form("decision")
	if got := form.Fields.Get("contact"); got != "desk@example.org" {
		t.Errorf("the contact has become %q", got)
	}
	form.Set("unit", "ag0377").Set("decision", "approve").Submit().Says("Arbeitsgruppe 0377")
}

// lengthen gives each list n entries or more, unless it has a lower limit. What belongs to one person is the student's.
func (c *cast) lengthen(t *testing.T, n int) {
	r, ctx, root, soon := c.Registry(), t.Context(), sitetest.Operator, c.Today().Add(9)
	session := registry.SessionToken(c.browsers["student"].Cookie("session"))
	var units []registry.Unit
	var circle []string
	members, services := []byte("family_name,mail\n"), []byte(`<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata">`)
	for i := range n {
		units = append(units, registry.Unit{ID: fmt.Sprintf("i%04d", i), Name: fmt.Sprintf("Institut %04d", i)},
			registry.Unit{ID: fmt.Sprintf("ag%04d", i), Name: fmt.Sprintf("Arbeitsgruppe %04d", i), Parent: "physics"})
		members = fmt.Appendf(members, "Reger,reger%04d@example.net\n", i)
		service := fmt.Sprintf("https://sp%04d.example.com/shibboleth", i)
		services = fmt.Appendf(services, serviceMetadata, service, i)
		in := registry.Institution{Identity: registry.Identity{Name: fmt.Sprintf("Konservatorium %04d", i)}}
		for j := range map[bool]int{false: 1, true: 100}[i == 51] {
			in.Networks = append(in.Networks, netip.MustParsePrefix(fmt.Sprintf("2001:db8:%x:%x::/64", i, 2*j)))
		}
		if i%2 == 0 {
			in.Until = soon
		}
		circle = append(circle, must(r.AddInstitution(ctx, root, "music", in)).Institution.ID)
		must(r.SetGroup(ctx, root, registry.Group{Name: fmt.Sprintf("seminar-%04d", i)}))
		must(r.AddCommunity(ctx, root, registry.Community{Name: fmt.Sprintf("Fachgebiet %04d", i)}))
		must(r.AddToken(ctx, root, registry.Token{Name: fmt.Sprintf("script-%04d", i), Duty: registry.DutyAuditor, Until: soon}))
		must(r.AddClient(ctx, root, registry.Client{ID: fmt.Sprintf("app-%04d", i), Name: fmt.Sprintf("App %04d", i), Device: true}))
		c.Must(r.RecordSignIn(ctx, session, registry.SignIn{
			Request: registry.Request{Service: service, ID: "1", Issued: c.Clock.Now()}, Participant: registry.Participant{Service: service, Protocol: "saml"},
			Released: []attributes.Name{"displayName", "mail", "eduPersonScopedAffiliation"},
		}))
	}
	c.Must(r.SetUnits(ctx, root, units...))
	must(r.ChangeProduct(ctx, root, "music", "autographs", func(p *registry.Product) { p.Published, p.Institutions = true, circle[:min(n, 1000)] }))
	must(r.ImportMembers(ctx, root, "music", registry.MemberImport{File: members, Institution: "weimar"}))
	for i := range min(n, 498) {
		must(r.AddProduct(ctx, root, "music", registry.Product{
			ProductCard: registry.ProductCard{Name: fmt.Sprintf("Partituren %03d", i)}, Published: true,
		}))
		must(r.AddRole(ctx, root, "student", registry.Role{Kind: "affiliate", Unit: units[i].ID, Until: soon}))
	}
	for i := range 199 {
		must(r.AddMemberGroup(ctx, root, "music", registry.MemberGroup{Name: fmt.Sprintf("Chor %03d", i)}))
		must(r.AddGrant(ctx, root, "student", registry.Grant{Kind: registry.GrantGroup, Name: fmt.Sprintf("seminar-%04d", i)}))
	}
	c.WriteFile("many.xml", append(services, "</EntitiesDescriptor>"...))
	c.WriteFile("conf.d/with-many.yaml", []byte("metadata: [{name: many, file: many.xml}]"))
	c.Must(c.Server.Reload(ctx))
}

const serviceMetadata = `<EntityDescriptor entityID=%[1]q><SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
	<Extensions><UIInfo xmlns="urn:oasis:names:tc:SAML:metadata:ui"><DisplayName xml:lang="en">Journal %04[2]d</DisplayName></UIInfo></Extensions>
	<AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location=%[1]q index="1"/></SPSSODescriptor></EntityDescriptor>`

// fullestPages are those that the lengthened site fills for another actor or id than the two walks take.
func (c *cast) fullestPages(yield func(string, *sitetest.Page) bool) {
	for actor, paths := range map[string]string{
		"student":  "/account /account/services",
		"nobody":   "/community/law/register-institution",
		"vho":      "/account/communities /account/communities/law/new-institution",
		"operator": "/console/units/physics /console/people/student/add-group /account/guests/new",
	} {
		for path := range strings.FieldsSeq(paths) {
			if !yield(path+" as "+actor, c.browsers[actor].Get(path)) {
				return
			}
		}
	}
}

func isHTML(page *sitetest.Page) bool {
	return strings.HasPrefix(page.Header.Get("Content-Type"), "text/html")
}

// ownPages has each page of [admitted], as the one sees it to whom it offers most.
func (c *cast) ownPages(yield func(string, *sitetest.Page) bool) {
	seen := map[string]bool{}
	for _, path := range slices.Backward(slices.Sorted(maps.Keys(admitted))) { // what redirects comes last
		actors := strings.Fields(admitted[path])
		favourites := []string{"nobody", "manager", "host", "head"}
		switch {
		case strings.HasPrefix(path, "/account/memberships") && !strings.Contains(path, "{community}"):
			favourites = []string{"member"}
		case admitted[path] == signedIn || strings.HasPrefix(path, "/account/requests/{id}"):
			favourites = []string{"head", "applicant"}
		}
		// Without its token, a link's page says that it is void.
		actor := "nobody"
		for _, actor = range slices.Concat(favourites, actors, []string{actor}) {
			if slices.Contains(actors, actor) {
				break
			}
		}
		if page := c.try(actor, http.MethodGet, path, ""); isHTML(page) && !seen[page.URL.Path] {
			seen[page.URL.Path] = true
			if !yield(path, page) {
				return
			}
		}
	}
}

// consolePages has, for each route of the console, the first page that links lead an operator to.
func (c *cast) consolePages(yield func(string, *sitetest.Page) bool) {
	routes, seen := http.NewServeMux(), map[string]bool{"": true}
	for pattern, area := range must(c.Server.Patterns()) {
		if area == "console" {
			routes.Handle(pattern, http.NotFoundHandler())
		}
	}
	b := c.browsers["operator"]
	for queue := []string{c.URL + "/console", c.URL + "/console/people/student"}; len(queue) > 0; queue = queue[1:] {
		address, _, _ := strings.Cut(queue[0], "#")
		if !strings.HasPrefix(address, c.URL) {
			continue
		}
		if _, pattern := routes.Handler(httptest.NewRequest(http.MethodGet, address, nil)); !seen[pattern] {
			seen[pattern] = true
			if page := b.Get(address); isHTML(page) {
				if !yield(strings.TrimPrefix(pattern, "GET "), page) {
					return
				}
				queue = append(queue, page.Links...)
			}
		}
	}
}
