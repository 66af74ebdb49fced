// Package console is the pages on which staff run the registry, in English only.
//
// Begin with [Console.Routes] and the table in routes.go. Each area has a file, whose handlers are
// methods of a visit. They hold no rules: the registry checks the actor in each operation, and
// rights are read here only to leave out what would not work.
package console

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/feeds"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/practice"
	"pedell/idp/internal/rollover"
	"pedell/idp/internal/services"
	"pedell/idp/internal/targets"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Console serves the pages below [web.ConsolePath].
type Console struct {
	Registry *registry.Registry
	Web      *web.Web
	Flow     *flow.Flow
	Services *services.Directory
	Feeds    *feeds.Runner
	Targets  *targets.Runner
	Keys     *rollover.Routine
	Practice *practice.Writer
	// Certificates returns what is wrong with the site's own certificates.
	Certificates func(context.Context) []Concern
}

// Concern is something that needs attention.
type Concern struct {
	Subject, Problem string
	// Urgent says that something has stopped working.
	Urgent bool

	url string
}

// A visit is one request by someone who is signed in.
type visit struct {
	*Console
	w      http.ResponseWriter
	r      *http.Request
	ctx    context.Context
	by     registry.Actor
	rights registry.Rights
	route  route
	words  web.Words
}

// Routes adds the console's pages.
func (c *Console) Routes(mux *http.ServeMux) {
	for _, rt := range routes() {
		handler := c.Flow.SignedIn(web.ConsolePath, func(w http.ResponseWriter, r *http.Request, who flow.Visitor) {
			v := &visit{Console: c, w: w, r: r, ctx: r.Context(), by: who.Actor, rights: who.Rights, route: rt, words: c.Web.WordsIn("en")}
			v.serve()
		})
		mux.Handle("GET "+web.ConsolePath+rt.path, handler)
		if rt.kind != page {
			mux.Handle("POST "+web.ConsolePath+rt.path, handler)
		}
	}
	mux.Handle("GET "+web.ConsolePath+"/{$}", http.RedirectHandler(c.Web.Path(web.ConsolePath), http.StatusSeeOther))
}

// uploadTime is how long a large file may take to arrive and be read.
const uploadTime = 10 * time.Minute

// serve checks the visitor before any of a posted body is read.
func (v *visit) serve() {
	handle := func(w http.ResponseWriter, r *http.Request) {
		v.w, v.r = w, r
		v.fail(v.route.handle(v))
	}
	switch err := v.rights.Require(v.route.need); {
	case err != nil:
		v.refuse(err)
	case !v.posted() && v.route.kind == button:
		// The page about an expired form links here to try again.
		http.Redirect(v.w, v.r, v.parent(), http.StatusSeeOther)
	case !v.posted():
		handle(v.w, v.r)
	case v.route.upload > 0:
		// A writer without deadlines has none to extend.
		control, until := http.NewResponseController(v.w), time.Now().Add(uploadTime)
		_, _ = control.SetReadDeadline(until), control.SetWriteDeadline(until)
		v.Web.Upload(v.route.upload, handle).ServeHTTP(v.w, v.r)
	default:
		v.Web.Form(handle).ServeHTTP(v.w, v.r)
	}
}

// parent links to the page that a button is on.
func (v *visit) parent() string {
	path := v.r.URL.EscapedPath()
	return v.Web.Path(path[:strings.LastIndexByte(path, '/')])
}

// fail answers for a handler that returned an error.
func (v *visit) fail(err error) {
	_, refused := errors.AsType[*registry.Refusal](err)
	switch {
	case err == nil:
	case errors.Is(err, registry.ErrSignedOut):
		http.Redirect(v.w, v.r, v.url(""), http.StatusSeeOther)
	case !refused:
		v.Flow.Fail(v.w, v.r, nil, err)
	case v.route.kind == button && !errors.Is(err, registry.ErrForbidden):
		v.Web.Redirect(v.w, v.r, v.parent(), web.Banner{Tone: web.Bad, Text: sentence(err.Error())})
	default:
		v.refuse(err)
	}
}

func (v *visit) refuse(err error) {
	status, head := http.StatusBadRequest, web.Shell{Title: "That did not work", Lead: sentence(err.Error())}
	onward := web.Action{Text: "Go to the overview", URL: v.url("")}
	switch {
	case len(v.rights.Duties) == 0:
		status, head.Title = http.StatusForbidden, "The console is for staff with a duty"
		head.Lead = "You are signed in, but this account has no duty here. If your work needs one, ask an operator of this site."
		onward = web.Action{Text: "Go to my account", URL: v.Web.Path(web.AccountPath), Style: web.Primary}
	case errors.Is(err, registry.ErrForbidden):
		status, head.Title = http.StatusForbidden, "This is not part of your duty"
	case errors.Is(err, registry.ErrNotFound):
		status, head.Title = http.StatusNotFound, "Not found"
	}
	v.render(status, head, web.Actions{onward})
}

func (v *visit) render(status int, head web.Shell, blocks ...web.Block) {
	head.Area, head.HomeURL, head.EnglishOnly = "Console", v.url(""), true
	head.Links = []web.Link{{Text: "My account", URL: v.Web.Path(web.AccountPath)}}
	head.Person, head.SignOutAction = v.rights.Person.Name(), v.Flow.SignOutAction()
	for _, s := range sections {
		if v.may(s.need) {
			head.Navigation = append(head.Navigation, web.NavItem{Text: s.title, URL: v.url(s.path), Current: s == v.route.section})
		}
	}
	v.Web.Render(v.w, v.r, status, web.AppPage{Shell: head, Blocks: blocks})
}

func (v *visit) show(head web.Shell, blocks ...web.Block) error {
	v.render(http.StatusOK, head, blocks...)
	return nil
}

// done ends a post that worked.
func (v *visit) done(link, message string) error {
	v.Web.Redirect(v.w, v.r, link, web.Banner{Tone: web.Good, Text: message})
	return nil
}

// ask shows a form below some blocks, and for a post calls act, which answers if it succeeds. A
// refusal brings the form back as it was filled in. Cancel leads where the page's back link does.
func (v *visit) ask(head web.Shell, form *web.Form, act func() error, above ...web.Block) error {
	status := http.StatusOK
	if dialog.Narrow(v.r, form); v.posted() && !dialog.Searching(v.r) {
		err := act()
		refusal, refused := errors.AsType[*registry.Refusal](err)
		if !refused {
			return err
		}
		form.Keep(v.r.PostForm)
		form.Reject(refusal.Field, explain(refusal))
		if status = http.StatusUnprocessableEntity; errors.Is(err, registry.ErrForbidden) {
			status = http.StatusForbidden
		}
	}
	form.CancelURL = head.Back.URL
	v.render(status, head, append(above, *form)...)
	return nil
}

// confirm says what will happen, and does it only on a second click.
func (v *visit) confirm(head web.Shell, button string, act func() error, consequences ...web.Block) error {
	return v.ask(head, &web.Form{Buttons: []web.Button{{Text: button, Style: web.Danger}}}, act, consequences...)
}

// explain words a refusal for a form, whose labels have no underscores.
func explain(refusal *registry.Refusal) string {
	if refusal.Field == "" {
		return sentence(refusal.Reason)
	}
	return sentence(strings.Replace(refusal.Reason, refusal.Field, strings.ReplaceAll(refusal.Field, "_", " "), 1))
}

// atField moves a refusal to the one input that can have caused it.
func atField(name string, err error) error {
	if refusal, ok := errors.AsType[*registry.Refusal](err); ok {
		moved := *refusal
		moved.Field = name
		return &moved
	}
	return err
}

func mistake(field, reason string) error { return &registry.Refusal{Field: field, Reason: reason} }

// A kindOfRefusal is a refusal of the console's own that is also one of the registry's errors.
type kindOfRefusal struct {
	*registry.Refusal
	kind error
}

func (k kindOfRefusal) Unwrap() []error { return []error{k.Refusal, k.kind} }

func notFound(reason string) error {
	return kindOfRefusal{&registry.Refusal{Reason: reason}, registry.ErrNotFound}
}

func forbidden(reason string) error {
	return kindOfRefusal{&registry.Refusal{Reason: reason}, registry.ErrForbidden}
}

func (v *visit) may(p registry.Permission) bool { return v.rights.May(p) }
func (v *visit) operator() bool                 { return v.may(registry.Administer) }
func (v *visit) posted() bool                   { return v.r.Method == http.MethodPost }
func (v *visit) id() string                     { return v.r.PathValue("id") }
func (v *visit) field(name string) string       { return strings.TrimSpace(v.r.PostForm.Get(name)) }
func (v *visit) date(name string) registry.Date { return registry.Date(v.field(name)) }
func (v *visit) param(name string) string       { return strings.TrimSpace(v.r.URL.Query().Get(name)) }
func (v *visit) query() string                  { return v.param(web.QueryParameter) }

// url links to a path of the console, followed by further segments, which it escapes.
func (v *visit) url(path string, segments ...string) string {
	parts := []string{v.Web.Path(web.ConsolePath + path)}
	for _, segment := range segments {
		parts = append(parts, url.PathEscape(segment))
	}
	return strings.Join(parts, "/")
}

// with adds a query of names and values to a link.
func with(link string, pairs ...string) string {
	query := url.Values{}
	for i := 0; i+1 < len(pairs); i += 2 {
		query.Set(pairs[i], pairs[i+1])
	}
	return link + "?" + query.Encode()
}

func (v *visit) backTo(s section) web.Link { return web.Link{Text: s.title, URL: v.url(s.path)} }
