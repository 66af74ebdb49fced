package dialog

import (
	"errors"
	"net/http"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Site is what each package of pages within "My account" is given.
type Site struct {
	Registry *registry.Registry
	Flow     *flow.Flow
	Web      *web.Web
	// Shell returns the frame of "My account", with the section at a route marked.
	Shell func(r *http.Request, visitor flow.Visitor, section string) web.Shell
}

// A Visit is a dialog with someone who is signed in.
type Visit struct {
	flow.Visitor
	// Section is the route of the navigation's entry that the page belongs to.
	Section string

	site   *Site
	dialog *Dialog
}

// Visit continues a dialog within a section.
func (s *Site) Visit(d *Dialog, visitor flow.Visitor, section string) Visit {
	return Visit{Visitor: visitor, Section: section, site: s, dialog: d}
}

// Page puts blocks into the frame.
func (v *Visit) Page(title string, blocks ...web.Block) web.AppPage {
	shell := v.site.Shell(v.dialog.R, v.Visitor, v.Section)
	shell.Title = title
	return web.AppPage{Shell: shell, Blocks: blocks}
}

// Fail answers for a handler that could not, and does nothing for a nil error. Unknown and forbidden
// are the ids of the messages ID.title and ID.text for those two causes.
func (v *Visit) Fail(err error, unknown, forbidden string) {
	d := v.dialog
	_, refused := errors.AsType[*registry.Refusal](err)
	status, id := http.StatusBadRequest, "hosting.bad_address"
	switch {
	case err == nil:
		return
	case errors.Is(err, registry.ErrSignedOut): // in the last moment
		http.Redirect(d.W, d.R, d.web.Path(v.Section), http.StatusSeeOther)
		return
	case errors.Is(err, registry.ErrNotFound):
		status, id = http.StatusNotFound, unknown
	case errors.Is(err, registry.ErrForbidden):
		status, id = http.StatusForbidden, forbidden
	case !refused:
		v.site.Flow.Fail(d.W, d.R, nil, err)
		return
	}
	d.web.Render(d.W, d.R, status, v.Page(d.T(id+".title"), web.Paragraph(d.T(id+".text")), d.web.Contact(d.Words)))
}
