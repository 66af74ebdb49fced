// Package owners has the pages on which people register their own services and look after them,
// and what the inbox shows of such a request.
//
// Begin with [Pages.Routes] and [Pages.Review]. The rules are the registry's. Nothing is stored
// before a request is sent: the metadata travels from step to step in the form.
package owners

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/services"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Pages serves the pages below [web.OwnServicesPath].
type Pages struct {
	Registry *registry.Registry
	Services *services.Directory
	Flow     *flow.Flow
	Web      *web.Web
	// Shell returns the frame of "My account", with the section at a route marked.
	Shell func(r *http.Request, visitor flow.Visitor, section string) web.Shell
}

const (
	newPath      = web.OwnServicesPath + "/new"
	metadataPath = web.OwnServicesPath + "/metadata"
	shortPath    = web.OwnServicesPath + "/form"
	describePath = web.OwnServicesPath + "/describe"
	showPath     = web.OwnServicesPath + "/show"
	retirePath   = web.OwnServicesPath + "/remove"

	// In a query, idParameter names the service that is changed, and fromParameter a request to begin with.
	idParameter, fromParameter = "id", "from"

	// maxForm has room for metadata in base64, of which each byte may be escaped.
	maxForm = 5 * registry.MaxOwnerMetadata
)

// Routes adds the pages. Each handler answers both GET and POST, or returns why it cannot.
func (p *Pages) Routes(mux *http.ServeMux) {
	for path, handle := range map[string]func(*visit) error{
		web.OwnServicesPath: (*visit).list, newPath: (*visit).chooseWay, metadataPath: (*visit).takeMetadata, shortPath: (*visit).shortForm,
		describePath: (*visit).describe, showPath: (*visit).show, retirePath: (*visit).retire,
	} {
		// The visitor is checked before any of a posted body is read.
		handler := p.Flow.SignedIn(web.OwnServicesPath, func(w http.ResponseWriter, r *http.Request, visitor flow.Visitor) {
			serve := func(w http.ResponseWriter, r *http.Request) {
				v := &visit{Pages: p, Visitor: visitor, ctx: r.Context()}
				v.Dialog = dialog.New(p.Web, w, r, v.reject)
				v.fail(handle(v))
			}
			switch {
			case r.Method != http.MethodPost:
				serve(w, r)
			case path == metadataPath:
				p.Web.Upload(2*registry.MaxOwnerMetadata, serve).ServeHTTP(w, r)
			default:
				p.Web.LongForm(maxForm, serve).ServeHTTP(w, r)
			}
		})
		mux.Handle("GET "+path, handler)
		mux.Handle("POST "+path, handler)
	}
}

// A visit is one request by someone who is signed in.
type visit struct {
	*Pages
	*dialog.Dialog
	flow.Visitor
	ctx context.Context
}

func (v *visit) page(title string, blocks ...web.Block) web.AppPage {
	shell := v.Shell(v.R, v.Visitor, web.OwnServicesPath)
	shell.Title = title
	return web.AppPage{Shell: shell, Blocks: blocks}
}

// about leads to a page about a service or, for "", about a new one.
func about(path, id string) string {
	if id == "" {
		return path
	}
	return path + "?" + idParameter + "=" + url.QueryEscape(id)
}

func (v *visit) fail(err error) {
	status, message := http.StatusForbidden, "own.forbidden"
	_, refused := errors.AsType[*registry.Refusal](err)
	switch {
	case err == nil:
		return
	case errors.Is(err, registry.ErrSignedOut): // in the last moment
		http.Redirect(v.W, v.R, v.Web.Path(web.OwnServicesPath), http.StatusSeeOther)
		return
	case errors.Is(err, registry.ErrNotFound):
		status, message = http.StatusNotFound, "own.unknown"
	case errors.Is(err, registry.ErrForbidden):
	case refused:
		status, message = http.StatusBadRequest, "hosting.bad_address"
	default:
		v.Flow.Fail(v.W, v.R, nil, err)
		return
	}
	v.Web.Render(v.W, v.R, status, v.page(v.T(message+".title"), web.Paragraph(v.T(message+".text")), v.Web.Contact(v.Words)))
}

// reject shows a refusal at the input that caused it. What a parser or a server said stays in English.
func (v *visit) reject(form *web.Form, refusal *registry.Refusal) {
	var in web.Input
	if i := slices.IndexFunc(form.Inputs, func(in web.Input) bool { return in.Name == refusal.Field }); i >= 0 {
		in = form.Inputs[i]
	}
	rule := strings.ReplaceAll(string(refusal.Rule), "-", "_")
	problem := v.Maybe("own.refusal." + rule)
	switch {
	case slices.Contains([]registry.Rule{registry.RuleUnreadable, registry.RuleFaulty, services.RuleFetch}, refusal.Rule):
		problem = v.T("own.refusal.cause", "Problem", problem, "Reason", refusal.Reason)
	case problem != "":
	case slices.Contains([]registry.Rule{registry.RuleOwn, registry.RuleDecided, registry.RuleBusy}, refusal.Rule):
		problem = v.T("refusal." + rule)
	case in.Label == "":
		problem = v.T("refusal.other", "Reason", refusal.Reason)
	case refusal.Rule == registry.RuleRequired || in.Kind == web.EmailInput:
		problem = v.Malformed(in)
	default:
		problem = v.T("own.refusal.cause", "Problem", v.T("own.refusal.field", "Label", in.Label), "Reason", refusal.Reason)
	}
	form.Reject(refusal.Field, problem)
}
