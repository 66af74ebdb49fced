package api

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"pedell/idp/internal/flow"
	"pedell/registry"
	"pedell/registry/store"
)

const problemType = "application/problem+json"

var errNoToken = errors.New("send a token as \"Authorization: Bearer TOKEN\"; `pedell token add` makes one")

// problem is an error as in RFC 9457.
type problem struct {
	Title     string  `json:"title" example:"Unprocessable Entity"`
	Status    int     `json:"status" example:"422"`
	Detail    string  `json:"detail" doc:"The cause, in English. Its wording may change."`
	Errors    []fault `json:"errors,omitempty" doc:"The inputs at fault, where they are known."`
	Reference string  `json:"reference,omitempty" doc:"Finds the cause of a 500 in the server's log."`

	Rule  registry.Rule `json:"rule,omitempty" example:"latest" doc:"Which rule on guests or requests was broken."`
	Limit registry.Date `json:"limit,omitempty" doc:"The nearest date that the rule would allow."`
	Most  int           `json:"most,omitempty" doc:"The largest count that the rule would allow. Absent if that is none."`
}

type fault struct {
	Field   string `json:"field" example:"birth_date" doc:"A field of the body, or a parameter."`
	Message string `json:"message"`
}

func newProblem(status int, detail string) *problem {
	return &problem{Title: http.StatusText(status), Status: status, Detail: detail}
}

func fieldProblem(field, detail string) *problem {
	return newProblem(http.StatusUnprocessableEntity, detail).at(field)
}

func (p *problem) at(field string) *problem {
	if field != "" {
		p.Errors = []fault{{field, p.Detail}}
	}
	return p
}

func (p *problem) Error() string { return p.Detail }

// GetStatus and ContentType are for huma.
func (p *problem) GetStatus() int            { return p.Status }
func (p *problem) ContentType(string) string { return problemType }

func (p *problem) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", problemType)
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // it fails only if the caller has gone
}

// problem translates an error, and sets the headers that go with it. What it does not know goes
// to the log alone, with the route rather than the address, which can hold personal data.
func (a *API) problem(w http.ResponseWriter, r *http.Request, err error) *problem {
	if p, is := errors.AsType[*problem](err); is {
		return p
	}
	if refusal, is := errors.AsType[*registry.Refusal](err); is {
		p := newProblem(statusOf(refusal), refusal.Reason).at(refusal.Field)
		p.Rule, p.Limit, p.Most = refusal.Rule, refusal.Limit, refusal.Most
		if x := exchangeOf(r.Context()); x != nil && p.Status == http.StatusForbidden {
			a.Log.Warn("access refused", "actor", x.name, "route", r.Pattern, "status", p.Status, "address", a.ClientAddress(r))
		}
		return p
	}
	switch {
	case errors.Is(err, errNoToken):
		w.Header().Set("WWW-Authenticate", `Bearer realm="api"`)
		return newProblem(http.StatusUnauthorized, err.Error())
	case errors.Is(err, registry.ErrSignedOut):
		a.Log.Info("API token refused", "address", a.ClientAddress(r))
		w.Header().Set("WWW-Authenticate", `Bearer realm="api", error="invalid_token"`)
		return newProblem(http.StatusUnauthorized, "the token is unknown, expired or revoked, or its maker is no longer an operator")
	case errors.Is(err, flow.ErrUnknownService):
		return newProblem(http.StatusNotFound, "no service with this entityID is registered or in valid metadata")
	case errors.Is(err, registry.ErrClientID), errors.Is(err, flow.ErrUnusableService):
		return fieldProblem("entity_id", err.Error())
	case errors.Is(err, store.ErrFull):
		a.Log.Error("API request failed", "route", r.Pattern, "cause", err)
		w.Header().Set("Retry-After", "60")
		return newProblem(http.StatusServiceUnavailable, store.ErrFull.Error()+"; try again when there is room")
	case errors.Is(err, registry.ErrBusy), errors.Is(err, flow.ErrUnavailable):
		w.Header().Set("Retry-After", "5")
		return newProblem(http.StatusServiceUnavailable, "the server is busy or still starting; try again")
	}
	p := newProblem(http.StatusInternalServerError, "the request failed; the server's log has the cause under the reference")
	p.Reference = rand.Text()[:10]
	level := slog.LevelError
	if r.Context().Err() != nil {
		level = slog.LevelDebug // the caller has gone
	}
	a.Log.Log(r.Context(), level, "API request failed", "reference", p.Reference, "route", r.Pattern, "cause", err)
	return p
}

func statusOf(refusal *registry.Refusal) int {
	switch {
	case errors.Is(refusal, registry.ErrNotFound):
		return http.StatusNotFound
	case errors.Is(refusal, registry.ErrForbidden):
		return http.StatusForbidden
	case errors.Is(refusal, registry.ErrDuplicate):
		return http.StatusConflict
	}
	return http.StatusUnprocessableEntity
}

// maxFaults bounds what a problem lists.
const maxFaults = 20

// restate gives huma's own errors our shape. Theirs quote the input, which may hold a password.
func restate(_ huma.Context, _ string, body any) (any, error) {
	model, is := body.(*huma.ErrorModel)
	if !is {
		return body, nil
	}
	p := newProblem(model.Status, model.Detail)
	var causes []string
	for _, e := range model.Errors[:min(len(model.Errors), maxFaults)] {
		f := fault{e.Location, e.Message}
		if _, field, nested := strings.Cut(e.Location, "."); nested {
			f.Field = field
		}
		if name, missing := strings.CutPrefix(e.Message, "expected required property "); missing {
			f = fault{strings.TrimSuffix(name, " to be present"), "is required"}
			if _, parent, nested := strings.Cut(e.Location, "."); nested {
				f.Field = parent + "." + f.Field
			}
		}
		p.Errors, causes = append(p.Errors, f), append(causes, f.Field+": "+f.Message)
	}
	if slices.Sort(causes); len(causes) > 0 {
		p.Detail = strings.Join(causes, "; ")
	}
	return p, nil
}
