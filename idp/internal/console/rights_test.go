package console_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/console"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// open lists the routes by who may use them.
var open = map[string]string{
	"olga hugo sara anton": `. /people /people/{id} /people/{id}/history /guests /groups /groups/{id} /units /units/{id}`,
	"olga hugo sara":       `/people/{id}/edit /people/{id}/check /people/{id}/link /people/{id}/letter`,
	"olga hugo anton":      `/services /services/registered /services/sources /services/show /services/release /clients /clients/show /keys`,
	"olga hugo":            `/people/{id}/suspend /people/{id}/resume /people/{id}/sign-out /people/{id}/reset-factors /people/{id}/unlink-home`,
	"olga sara": `/new-person /pick/{id} /pick/{id}/take /people/{id}/add-role /people/{id}/roles/{role}/change
		/people/{id}/roles/{role}/renew /people/{id}/roles/{role}/end /people/{id}/add-group /people/{id}/remove-grant
		/groups/{id}/add-member /groups/{id}/remove-member`,
	"olga anton": `/feeds /feeds/{id} /runs/{id} /matches /matches/{id} /requests /audit /outbox /duties /targets /targets/{id}
		/reports /reports/practice /reports/practice/download`,
	"olga": `/people/{id}/attribute /people/{id}/rename /people/{id}/add-entitlement /people/{id}/add-duty
		/people/{id}/withdraw-checks /people/{id}/add-account /people/{id}/remove-account /people/{id}/unlink /people/{id}/export
		/people/{id}/merge /people/{id}/erase /new-group /groups/{id}/edit /groups/{id}/remove /new-unit /units/{id}/edit
		/units/{id}/remove /feeds/{id}/run /feeds/{id}/dry-run /feeds/{id}/upload /runs/{id}/confirm /runs/{id}/discard
		/matches/{id}/link /matches/{id}/apart /services/add /services/remove /targets/{id}/retry /outbox/retry /outbox/drop /reload-nodes /tokens /tokens/add
		/tokens/{id}/revoke /clients/add /clients/edit /clients/rotate-secret /clients/remove /keys/{use}/{step} /keys/pin /keys/unpin
		/units/{id}/add-deputy /units/{id}/remove-deputy`,
}

// busy gives a site something of every kind, and returns what fills in the routes' wildcards.
func (f *fixture) busy() *strings.Replacer {
	ctx := f.t.Context()
	f.WriteFile("staff.csv", []byte(staffFile(2)+"x,Gina,Müller,1990-07-04,phys\n"))
	run, err := f.Server.Site().Feeds().Run(ctx, root, "staff", nil, registry.RunOptions{})
	f.Must(err)
	_, err = f.Server.Site().Feeds().Run(ctx, root, "lecturers", &idp.FeedInput{Data: []byte(headings + "l1,Lena,Roth,1970-02-02,phys\n")}, registry.RunOptions{})
	f.Must(err)
	matches, err := f.Registry().Matches(ctx, root, registry.Paging{})
	f.Must(err)
	_, err = f.Registry().AddToken(ctx, root, registry.Token{Name: "robot", Duty: registry.DutyAuditor})
	f.Must(err)
	_, err = f.Registry().AddGrant(ctx, root, "gina", registry.Grant{Kind: registry.GrantGroup, Name: "lab"})
	f.Must(err)
	_, err = f.Registry().AddClient(ctx, root, registry.Client{ID: "app", RedirectURIs: []string{"https://app.example.com/back"}})
	f.Must(err)
	f.sponsor("olga", "Ugo", "phys", 10, "urn:example:lab")
	f.Must(f.Registry().AddDeputy(ctx, root, "phys", "olga", ""))
	wiki := "?id=" + url.QueryEscape(f.AddService(sitetest.Service{Name: "wiki"}).EntityID())
	return strings.NewReplacer(
		"/people/{id}/unlink-home", "/people/gina/unlink-home",
		"/people/{id}/unlink", "/people/givena.familya/unlink?source=staff&key=k0", "/people/{id}", "/people/gina",
		"{role}", f.gina.Roles[0].ID, "/groups/{id}", "/groups/lab", "/units/{id}", "/units/phys", "/feeds/{id}", "/feeds/staff",
		"/pick/{id}", "/pick/lecturers", "/runs/{id}", "/runs/"+run.ID, "/matches/{id}", "/matches/"+matches.Items[0].ID,
		"/targets/{id}", "/targets/people", "{use}/{step}", "signing/publish",
		"/tokens/{id}", "/tokens/robot", "/services/show", "/services/show"+wiki, "/services/release", "/services/release"+wiki+"&q=gina",
		"/services/remove", "/services/remove"+wiki, "/clients/show", "/clients/show?id=app", "/clients/edit", "/clients/edit?id=app",
		"/clients/rotate-secret", "/clients/rotate-secret?id=app", "/clients/remove", "/clients/remove?id=app")
}

func TestEveryRouteAgainstEveryDuty(t *testing.T) {
	everyone := []string{"olga", "hugo", "sara", "anton", "nina"}
	f := newFixture(t, everyone...)
	fill, users := f.busy(), map[string][]string{}
	for who, paths := range open {
		for path := range strings.FieldsSeq(paths) {
			users[strings.TrimPrefix(path, ".")] = strings.Fields(who)
		}
	}
	for _, username := range everyone {
		b := f.SignedIn(username)
		token := b.Get("/console").Form("/signout").Fields
		for path, posts := range console.Paths() {
			if users[path] == nil {
				t.Fatalf("the table lacks %s", path)
			}
			address, want := "/console"+fill.Replace(path), http.StatusForbidden
			if slices.Contains(users[path], username) {
				want = http.StatusOK
			}
			if p := b.Get(address); p.Status != want {
				t.Errorf("%s gets %s: want %d, got %d: %s", username, address, want, p.Status, p.Text)
			}
			if !posts {
				continue
			}
			// Those who may are stopped by the lack of a form token, and the others in spite of having one.
			if want == http.StatusOK {
				if p := b.Post(address, nil); p.Status < 400 || strings.Contains(p.Text, "duty") {
					t.Errorf("%s posts to %s without a token: got %d: %s", username, address, p.Status, p.Text)
				}
			} else if p := b.Post(address, token); p.Status != want || !strings.Contains(p.Title, "duty") {
				t.Errorf("%s posts to %s: got %d: %s", username, address, p.Status, p.Text)
			}
		}
	}
	for path := range console.Paths() {
		if p := f.Browser().Get("/console" + fill.Replace(path)); !p.Has("password") {
			t.Errorf("%s does not ask a stranger to sign in: %s", path, p.Text)
		}
	}
}

func TestEachLinkAndButtonThatIsOfferedOpens(t *testing.T) {
	staff := []string{"olga", "hugo", "sara", "anton"}
	f := newFixture(t, staff...)
	f.busy()
	for _, username := range staff {
		b, queue := f.SignedIn(username), []string{f.URL + "/console"}
		for i := 0; i < len(queue); i++ {
			p := b.Get(queue[i])
			if p.Status != http.StatusOK {
				t.Errorf("%s is offered %s, and gets %d: %s", username, queue[i], p.Status, p.Text)
			}
			for _, form := range p.Forms {
				p.Links = append(p.Links, form.Action)
			}
			for _, link := range p.Links {
				if link, _, _ = strings.Cut(link, "#"); strings.HasPrefix(link, f.URL+"/console") && !slices.Contains(queue, link) &&
					!strings.HasSuffix(link, "/release") {
					queue = append(queue, link)
				}
			}
		}
		if len(queue) < 15 {
			t.Errorf("%s reaches only %v", username, queue)
		}
	}
}

type watchedBody struct{ read bool }

func (b *watchedBody) Read([]byte) (int, error) {
	b.read = true
	return 0, io.EOF
}

func TestAnUploadIsNotReadForSomeoneWhoMayNot(t *testing.T) {
	f := newFixture(t, "anton")
	for _, b := range []*sitetest.Browser{f.SignedIn("anton"), f.Browser()} {
		body := new(watchedBody)
		r := httptest.NewRequest(http.MethodPost, f.URL+"/console/feeds/staff/upload", body)
		r.Header.Set("Content-Type", "multipart/form-data; boundary=x")
		if b.Do(r); body.read {
			t.Error("the body was read")
		}
	}
}

func TestAUnitsAuditorSeesNoOperations(t *testing.T) {
	f := newFixture(t, "uma")
	_, err := f.Registry().AddGrant(t.Context(), root, "uma", registry.Grant{Kind: registry.GrantDuty, Name: "auditor", Unit: "sci"})
	f.Must(err)
	b := f.SignedIn("uma")
	for want, paths := range map[int]string{
		http.StatusOK:        "/people /guests /groups /units /services /clients /audit /duties",
		http.StatusForbidden: "/requests /feeds /matches /targets /outbox /reports /reports/practice /reports/practice/download",
	} {
		for path := range strings.FieldsSeq(paths) {
			if p := b.Get("/console" + path); p.Status != want {
				t.Errorf("%s: want %d, got %d: %s", path, want, p.Status, p.Text)
			}
		}
	}
}
