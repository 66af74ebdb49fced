package api_test

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pedell/idp/internal/api"
	"pedell/idp/internal/feeds"
	"pedell/idp/internal/services"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const day = 24 * time.Hour

func TestProblemsNameTheCause(t *testing.T) {
	c := newClient(t, "")
	const staff = `,"roles":[{"role":"staff"}]`
	c.do("POST /people", `{"username":"aino",`+aino+staff+`}`).is(201)
	trail := c.do("GET /audit", "").is(200, `"actor":"token:admin"`).Body.String()
	for _, p := range []struct {
		line, body string
		status     int
		says       string
	}{
		{"POST /people", `{` + aino + staff + `}`, 409, "known"},
		{"POST /people", `{"given_name":"A"}`, 422, `"field":"family_name"`},
		{"POST /people", `{` + aino + `,"roles":[{}]}`, 422, `"field":"roles[0].role"`},
		{"POST /people", `{` + aino + `,"password":"top-secret","nickname":"x"}`, 422, `"field":"nickname"`},
		{"POST /people", `{"password":"top-secret"`, 400, "JSON"},
		{"POST /people", "", 400, "required"},
		{"POST /people", `{"title":"` + strings.Repeat("x", 1<<20) + `"}`, 413, "large"},
		{"PATCH /people/aino", `{"Title":"Dr"}`, 422, `"field":"Title"`},
		{"PATCH /people/aino", `{"username":null}`, 422, `"field":"username"`},
		{"PATCH /people/aino", `{"title":7}`, 422, `"field":"title"`},
		{"PATCH /people/aino", `{"birth_date":"1990-02-30"}`, 422, `"field":"birth_date"`},
		{"PATCH /people/aino", `{"home_mail":"nowhere"}`, 422, `"field":"home_mail"`},
		{"PATCH /people/aino", `[]`, 422, "object"},
		{"PUT /people/aino/password", `{"password":"x"}`, 422, `"field":"password"`},
		{"POST /people/aino/checks", `{"level":"top","method":"x"}`, 422, `"field":"level"`},
		{"POST /people/aino/roles/staff/end", `{"until":"2030-01-01"}`, 422, "no body"},
		{"POST /feeds/students/runs?dryrun=true", "", 422, `"field":"dryrun"`},
		{"POST /feeds/students/runs?dry_run=maybe", "", 422, `"field":"dry_run"`},
		{"POST /feeds/students/runs?dry_run=", "", 422, `"field":"dry_run"`},
		{"POST /feeds/students/runs?dry_run=%zz", "", 400, "query"},
		{"GET /people?q=aino&q=eero", "", 422, `"field":"q"`},
		{"POST /feeds/nothing/uploads", "x", 404, "nothing"},
		{"POST /services", "<html/>", 422, `"field":"metadata"`},
		{"GET /service", "", 422, `"field":"entity_id"`},
		{"GET /people?limit=0", "", 422, `"field":"limit"`},
		{"GET /people?after=*", "", 422, `"field":"after"`},
		{"GET /units?after=*", "", 422, `"field":"after"`},
		{"GET /nothing", "", 404, "openapi.json"},
		{"PUT /people", "", 405, "GET, POST"},
	} {
		c.do(p.line, p.body).is(p.status, p.says).lacks("top-secret")
	}
	if now := c.do("GET /audit", "").Body.String(); now != trail {
		t.Errorf("a refused call changed something: %s", now)
	}
	c.do("GET /people", "").is(200, `"state":"active"`).lacks("students")
	c.do("POST /people", `{"distinct":true,`+aino+staff+`}`).is(201)
}

func TestPatchChangesOnlyWhatIsSent(t *testing.T) {
	c := newClient(t, "")
	c.do("POST /people", `{"username":"aino","title":"Dr","degree":"PhD",`+aino+`,"roles":[{"role":"staff","until":"2030-01-01"}],
		"attributes":{"eduPersonNickname":["Ai"],"departmentNumber":["X-1"]}}`).is(201)
	got := c.do("PATCH /people/aino", `{"title":null,"birth_place":"Oulu","attributes":{"departmentNumber":null}}`).is(200,
		`"degree":"PhD"`, `"birth_date":"1990-05-17"`, "Oulu", `"attributes":{"eduPersonNickname":["Ai"]}`)
	got.lacks(`"title"`)
	c.do("PATCH /people/aino", `{"attributes":{"eduPersonNickname":["Nu","No"]}}`).is(200, `"eduPersonNickname":["Nu","No"]`)
	c.do("PATCH /people/aino/roles/"+got.text("roles.0.id"), `{"until":null}`).is(200, `"role":"staff"`).lacks("2030")
}

func TestPagesHoldEachItemOnce(t *testing.T) {
	c := newClient(t, "")
	c.do("POST /feeds/students/runs?wait=true", "").is(200)
	for _, list := range []string{"/people", "/role-kinds", "/audit", "/feeds"} {
		type page = registry.Page[struct{ ID, Name string }]
		whole := decode[page](c.do("GET "+list+"?limit=1000", "").is(200))
		paged := decode[page](c.do("GET "+list+"?limit=1", "").is(200))
		for len(paged.Items) <= len(whole.Items) && paged.Next != "" {
			next := decode[page](c.do("GET "+list+"?limit=2&after="+paged.Next, "").is(200))
			paged = page{Items: append(paged.Items, next.Items...), Next: next.Next}
		}
		if len(whole.Items) < 2 || whole.Next != "" || !slices.Equal(paged.Items, whole.Items) {
			t.Errorf("%s: pages give %v, want %v", list, paged, whole)
		}
	}
}

func TestARunIsAppliedInTheBackgroundBelowAPrefix(t *testing.T) {
	c := newClient(t, "url: https://idp.example.org/idp\n")
	const base = "https://idp.example.org/idp/api/v1"
	if got := load(c).Servers[0].URL; got != base {
		t.Errorf("the document's server is %s", got)
	}
	started := c.do("POST /feeds/students/uploads", students(3)).is(202, `"state":"applying"`)
	c.site.Must(c.site.Registry().FinishRuns(t.Context()))
	c.do("GET "+strings.TrimPrefix(started.Header().Get("Location"), base), "").is(200, `"state":"done"`)
	c.do("POST /feeds/students/runs", "").is(202, `"state":"applying"`)
	c.do("POST /units", `{"items":[{"id":"a/b"}]}`).is(204)
	c.do("DELETE /units/a%2Fb", "").is(204)
}

func TestFilesAreBoundedAndReadOnlyForWhoMaySendThem(t *testing.T) {
	c := newClient(t, "")
	auditor := c.as(holders["A"])
	for line, limit := range map[string]int64{"POST /services": services.MaxMetadata, "POST /feeds/students/uploads": feeds.MaxFile} {
		auditor.send(auditor.request(line, unread{t})).is(403)
		r := c.request(line, unread{t})
		r.ContentLength = limit + 1
		c.send(r).is(413)
		r.Header.Set("Content-Type", "multipart/form-data; boundary=x")
		c.send(r).is(415)
		c.send(c.request(line, io.MultiReader(strings.NewReader(students(3)), iotest.ErrReader(errors.New("cut"))))).is(400)
	}
	c.send(c.request("POST /services", io.MultiReader(strings.NewReader(strings.Repeat(" ", services.MaxMetadata+1))))).is(413)
	c.do("GET /runs", "").is(200, `"items":[]`)
}

func TestAFaultInAFileNamesItsRule(t *testing.T) {
	c := newClient(t, "")
	c.do("POST /communities", `{"id":"music","name":"Music"}`).is(201)
	c.do("POST /communities/music/member-imports", "family_name,mail\n\"Wieck,clara@example.net\n").is(422, `"rule":"sheet.quote"`)
}

func TestASessionShowsButGivesNoAccess(t *testing.T) {
	c := newClient(t, "")
	c.site.AddPerson("aino", "staff")
	c.do("POST /people/aino/grants", `{"kind":"duty","name":"operator"}`).is(201)
	browser := c.site.SignedIn("aino")
	c.site.AddService(sitetest.Service{Name: "wiki"}).SignIn(browser)
	if got := browser.Get("/api/v1/me").Status; got != http.StatusUnauthorized {
		t.Errorf("a cookie gets %d", got)
	}
	spec := load(c)
	for _, line := range []string{"GET /people/aino/standing", "GET /people/aino/export", "GET /people/aino/services", "GET /audit"} {
		spec.check(c, line, c.do(line, "").is(200))
	}
	c.do("GET /people/aino/standing", "").is(200, "last_used").lacks("wiki")
	c.do("DELETE /people/aino/sessions", "").is(200)
	c.do("GET /people/aino/standing", "").is(200, `"sessions":[]`)
	secretary := c.as(holders["S"])
	secretary.do("GET /people", "").is(200, `"items":[]`)
	secretary.do("GET /people/aino", "").is(404)
}

// bare is the API without a site, so whatever needs the registry panics.
func bare(log io.Writer) http.Handler {
	mux := http.NewServeMux()
	(&api.API{
		URL: sitetest.URL, Log: slog.New(slog.NewTextHandler(log, nil)),
		ClientAddress: func(*http.Request) netip.Addr { return netip.Addr{} },
	}).Routes(mux)
	return mux
}

func TestAnUnknownFailureGoesOnlyToTheLog(t *testing.T) {
	var log strings.Builder
	r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/api/v1/people?q=makela", nil)
	r.Header.Set("Authorization", "Bearer pedell_secret")
	got := reply{httptest.NewRecorder(), t, "GET /people"}
	bare(&log).ServeHTTP(got, r)
	if got.lacks("nil pointer"); got.Code != http.StatusInternalServerError {
		t.Errorf("the status is %d", got.Code)
	}
	for text, want := range map[string]bool{got.text("reference"): true, "nil pointer": true, "makela": false, "pedell_secret": false} {
		if strings.Contains(log.String(), text) != want {
			t.Errorf("%q in the log is not %t: %s", text, want, &log)
		}
	}
}

// BenchmarkFirstRequest builds the API and its document, and reports what stays in memory.
func BenchmarkFirstRequest(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	var handler http.Handler
	before := heap()
	for b.Loop() {
		handler = bare(io.Discard)
		handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(b.Context(), http.MethodGet, "/api/v1/openapi.json", nil))
	}
	b.ReportMetric((heap()-before)/1024, "KiB-kept")
	runtime.KeepAlive(handler)
}
