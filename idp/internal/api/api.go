// Package api offers what the console does as JSON, and describes that in OpenAPI.
//
// Begin with [API]. Each area has one file with one method that declares its operations; a new
// area adds that method to [API.build]. The package holds no rules: it passes the token's actor
// to the registry, and turns refusals into problems (problem.go).
//
// Paths and field names are promises. What may hold a slash, such as an entityID or a source's
// key, goes in the query or the body, because proxies decode or refuse an escaped one in a path.
package api

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"pedell/idp/internal/feeds"
	"pedell/idp/internal/practice"
	"pedell/idp/internal/rollover"
	"pedell/idp/internal/services"
	"pedell/idp/internal/targets"
	"pedell/registry"
)

const (
	root         = "/api/v1"
	documentPath = root + "/openapi.json"
)

// API serves one site under one set of settings.
type API struct {
	Registry *registry.Registry
	Services *services.Directory
	Feeds    *feeds.Runner
	Targets  *targets.Runner
	Keys     *rollover.Routine
	Practice *practice.Writer
	// URL is the site's, with any path and without a final slash.
	URL           string
	ClientAddress func(*http.Request) netip.Addr
	Log           *slog.Logger

	built sync.Once
	mux   *http.ServeMux
	huma  huma.API
}

// Routes adds the API to a site. It is built when it is first used, so until then it costs nothing.
func (a *API) Routes(mux *http.ServeMux) { mux.HandleFunc(root+"/", a.serve) }

// exchange is one request whose token is valid.
type exchange struct {
	by   registry.Actor
	name string
	w    http.ResponseWriter
	r    *http.Request
	// status replaces the operation's usual one.
	status int
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) *exchange {
	x, _ := ctx.Value(exchangeKey{}).(*exchange)
	return x
}

func (a *API) serve(w http.ResponseWriter, r *http.Request) {
	defer func() {
		if cause := recover(); cause != nil {
			a.problem(w, r, fmt.Errorf("panic: %v\n%s", cause, debug.Stack())).write(w)
		}
	}()
	if r.URL.Path != documentPath {
		x, err := a.authenticate(r)
		if err != nil {
			a.problem(w, r, err).write(w)
			return
		}
		r = r.WithContext(context.WithValue(r.Context(), exchangeKey{}, x))
		x.w, x.r = w, r
	}
	a.built.Do(a.build)
	a.mux.ServeHTTP(w, r)
}

// authenticate never looks at cookies, so no other site's page can act for a browser's user.
func (a *API) authenticate(r *http.Request) (*exchange, error) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if token = strings.TrimSpace(token); token == "" || !strings.EqualFold(scheme, "Bearer") {
		return nil, errNoToken
	}
	by := registry.Bearer(registry.TokenSecret(token), a.ClientAddress(r))
	rights, err := a.Registry.Rights(r.Context(), by)
	return &exchange{by: by, name: rights.Name()}, err
}

func (a *API) build() {
	a.mux = http.NewServeMux()
	a.huma = humago.NewWithPrefix(a.mux, root, huma.Config{
		OpenAPI:                      newDocument(a.URL + root),
		Formats:                      map[string]huma.Format{"application/json": huma.DefaultJSONFormat, "json": huma.DefaultJSONFormat},
		DefaultFormat:                "application/json",
		RejectUnknownQueryParameters: true,
		Transformers:                 []huma.Transformer{restate},
	})
	for _, area := range []func(){
		a.site, a.people, a.roles, a.credentials, a.homes, a.guests, a.dayGuests, a.requests, a.units, a.groups, a.feeds, a.runs, a.matches,
		a.communities, a.members, a.products, a.reports,
		a.services, a.registrations, a.audit, a.targets, a.outbox, a.nodes, a.clients, a.tokens,
	} {
		area()
	}
	annotate(a.huma.OpenAPI())
	document := sync.OnceValues(func() ([]byte, error) { return json.Marshal(a.huma.OpenAPI()) })
	a.mux.HandleFunc("GET "+documentPath, func(w http.ResponseWriter, r *http.Request) {
		data, err := document()
		if err != nil {
			a.problem(w, r, err).write(w)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(data)
	})
	a.mux.HandleFunc("/", a.noOperation)
}

func (a *API) noOperation(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := a.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		newProblem(http.StatusNotFound, "there is no such operation; "+a.URL+documentPath+" lists them").write(w)
		return
	}
	methods := strings.Join(allowed, ", ")
	w.Header().Set("Allow", methods)
	newProblem(http.StatusMethodNotAllowed, "this path takes only "+methods).write(w)
}
