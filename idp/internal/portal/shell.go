package portal

import (
	"net/http"
	"slices"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Shell returns the frame of "My account", with the section at the route current marked.
func (p *Portal) Shell(r *http.Request, visitor flow.Visitor, current string) web.Shell {
	words, rights := p.Web.Words(r), visitor.Rights
	shell := web.Shell{
		Area: words.T("account.title"), HomeURL: p.Web.Path(web.AccountPath),
		Person: rights.Person.Name(), SignOutAction: p.Flow.SignOutAction(),
	}
	if len(rights.Duties) > 0 {
		shell.Links = []web.Link{{Text: words.T("account.console"), URL: p.Web.Path(web.ConsolePath)}}
	}
	item := func(route, message string) web.NavItem {
		return web.NavItem{Text: words.T(message), URL: p.Web.Path(route), Current: route == current}
	}
	for _, s := range sections() {
		shell.Navigation = append(shell.Navigation, item(s.path, s.message))
	}
	if rights.May(registry.HostGuests) {
		requests := item(web.RequestsPath, "requests.title")
		// The number is a convenience. If it cannot be had, the inbox itself says why.
		if inbox, err := p.Registry.Applications(r.Context(), visitor.Actor, registry.TrayInbox, registry.Paging{Limit: registry.MaxPageSize}); err == nil {
			requests.Count = len(inbox.Items)
		}
		shell.Navigation = slices.Insert(shell.Navigation, 1, item(web.GuestsPath, "guests.title"), requests)
	}
	return shell
}
