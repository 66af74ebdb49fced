// Package hosting has the pages on guests and requests: "My guests" and "Requests" within "My
// account", and the public pages on which guests register or take up an invitation.
//
// Begin with [Pages.Routes]. The rules are the registry's; these pages offer what would work, and
// put its refusals into the visitor's language.
package hosting

import (
	"errors"
	"net/http"
	"strings"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Pages serves the pages on guests and requests.
type Pages struct {
	Registry *registry.Registry
	Flow     *flow.Flow
	Web      *web.Web
	// Shell returns the frame of "My account", with the section at a route marked.
	Shell func(r *http.Request, visitor flow.Visitor, section string) web.Shell
}

const (
	enterPath    = web.GuestsPath + "/new"
	invitePath   = web.GuestsPath + "/invite"
	coursesPath  = web.AccountPath + "/courses"
	newBatchPath = coursesPath + "/new"
	sentPath     = web.RequestsPath + "/sent"
	askRolePath  = web.RequestsPath + "/role"
	deputiesPath = web.RequestsPath + "/deputies"

	endSuffix      = "/end"
	termsSuffix    = "/terms"
	handOverSuffix = "/hand-over"
	takeOverSuffix = "/take-over"
)

// A route is a page for someone who is signed in. Its handler answers both GET and POST, or else
// returns why it cannot.
type route struct {
	path   string
	handle func(*visit) error
}

// Routes adds the pages.
func (p *Pages) Routes(mux *http.ServeMux) {
	const id = "/{id}"
	p.mount(mux, web.GuestsPath, web.GuestsPath,
		route{web.GuestsPath, (*visit).listGuests},
		route{enterPath, (*visit).enterGuest},
		route{invitePath, (*visit).inviteGuest},
		route{web.GuestsPath + id, onGuest((*visit).showGuest)},
		route{web.GuestsPath + id + web.RenewSuffix, onGuest((*visit).renewGuest)},
		route{web.GuestsPath + id + endSuffix, onGuest((*visit).endGuest)},
		route{web.GuestsPath + id + termsSuffix, onGuest((*visit).changeTerms)},
		route{web.GuestsPath + id + handOverSuffix, onGuest((*visit).handOver)},
		route{web.GuestsPath + id + takeOverSuffix, onGuest((*visit).takeOver)})
	p.mount(mux, web.GuestsPath, coursesPath,
		route{coursesPath, (*visit).listBatches},
		route{newBatchPath, (*visit).makeBatch},
		route{coursesPath + id, (*visit).showBatch},
		route{coursesPath + id + endSuffix, (*visit).endBatch})
	p.mount(mux, web.RequestsPath, web.RequestsPath,
		route{web.RequestsPath, (*visit).showInbox},
		route{sentPath, (*visit).showSent},
		route{askRolePath, (*visit).askForRole},
		route{deputiesPath, (*visit).showDeputies},
		route{web.RequestsPath + id, (*visit).showRequest})
	for path, handle := range map[string]func(*exchange) error{
		web.RegisterPath: (*exchange).register, web.GuestLinkPath: (*exchange).followLink,
	} {
		p.serve(mux, path, func(w http.ResponseWriter, r *http.Request) {
			if err := handle(p.newExchange(w, r)); err != nil {
				p.Flow.Fail(w, r, nil, err)
			}
		})
	}
}

func (p *Pages) serve(mux *http.ServeMux, path string, handler http.HandlerFunc) {
	mux.Handle("GET "+path, handler)
	mux.Handle("POST "+path, p.Web.Form(handler))
}

// mount adds routes that lie below home, and belong to a section of the navigation.
func (p *Pages) mount(mux *http.ServeMux, section, home string, routes ...route) {
	for _, at := range routes {
		p.serve(mux, at.path, p.Flow.SignedIn(home, func(w http.ResponseWriter, r *http.Request, visitor flow.Visitor) {
			v := &visit{exchange: p.newExchange(w, r), Visitor: visitor, section: section}
			v.fail(at.handle(v))
		}))
	}
}

// An exchange is one request by anyone.
type exchange struct {
	*Pages
	web.Words
	w http.ResponseWriter
	r *http.Request
}

func (p *Pages) newExchange(w http.ResponseWriter, r *http.Request) *exchange {
	return &exchange{Pages: p, Words: p.Web.Words(r), w: w, r: r}
}

func (x *exchange) posted() bool                   { return x.r.Method == http.MethodPost }
func (x *exchange) field(name string) string       { return strings.TrimSpace(x.r.PostForm.Get(name)) }
func (x *exchange) date(name string) registry.Date { return registry.Date(x.field(name)) }
func (x *exchange) param(name string) string       { return strings.TrimSpace(x.r.URL.Query().Get(name)) }
func (x *exchange) day(d registry.Date) string     { return x.Day(string(d)) }

func (x *exchange) period(from, until registry.Date) string {
	return x.day(from) + " – " + x.day(until)
}

// done ends a good post.
func (x *exchange) done(route, text string) error {
	x.Web.Redirect(x.w, x.r, x.Web.Path(route), web.Banner{Tone: web.Good, Text: text})
	return nil
}

// A visit is one request by someone who is signed in.
type visit struct {
	*exchange
	flow.Visitor
	section string
}

// fail answers for a handler that could not.
func (v *visit) fail(err error) {
	area := "guests"
	if v.section == web.RequestsPath {
		area = "requests"
	}
	status, message := http.StatusForbidden, "hosting.forbidden"
	switch {
	case err == nil:
		return
	case errors.Is(err, registry.ErrSignedOut): // in the last moment
		http.Redirect(v.w, v.r, v.Web.Path(v.section), http.StatusSeeOther)
		return
	case errors.Is(err, registry.ErrNotFound):
		status, message = http.StatusNotFound, area+".unknown"
	case !v.Rights.May(registry.HostGuests) && errors.Is(err, registry.ErrForbidden):
		message = "hosting.no_host"
	case !errors.Is(err, registry.ErrForbidden):
		if _, refused := errors.AsType[*registry.Refusal](err); !refused {
			v.Flow.Fail(v.w, v.r, nil, err)
			return
		}
		status, message = http.StatusBadRequest, "hosting.bad_address"
	}
	page := v.page(v.T(message+".title"), web.Paragraph(v.T(message+".text")), v.Web.Contact(v.Words))
	v.Web.Render(v.w, v.r, status, page)
}

func (v *visit) page(title string, blocks ...web.Block) web.AppPage {
	shell := v.Shell(v.r, v.Visitor, v.section)
	shell.Title = title
	return web.AppPage{Shell: shell, Blocks: blocks}
}

func (v *visit) show(page web.AppPage) error {
	v.Web.Render(v.w, v.r, http.StatusOK, page)
	return nil
}

func (v *visit) link(text, route string) web.Link {
	return web.Link{Text: text, URL: v.Web.Path(route)}
}

func (v *visit) action(message, route string, style web.Style) web.Action {
	return web.Action{Text: v.T(message), URL: v.Web.Path(route), Style: style}
}

func (v *visit) tab(message, route string) web.NavItem {
	return web.NavItem{Text: v.T(message), URL: v.Web.Path(route), Current: v.r.URL.Path == route}
}

func (v *visit) columns(messages ...string) []web.Column {
	columns := make([]web.Column, len(messages))
	for i, id := range messages {
		columns[i].Title = v.T(id)
	}
	return columns
}

func (v *visit) paging() registry.Paging { return registry.Paging{After: v.param(web.AfterParameter)} }

// facts takes pairs of a message and a text, and leaves out those without a text.
func (x *exchange) facts(pairs ...[2]string) (facts web.Facts) {
	for _, pair := range pairs {
		if pair[1] != "" {
			facts = append(facts, web.Fact{Label: x.T(pair[0]), Value: web.Value{Text: pair[1]}})
		}
	}
	return facts
}
