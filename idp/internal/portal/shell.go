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
	if slices.ContainsFunc(rights.Duties, func(a registry.Assignment) bool { return a.Duty != registry.DutyServiceTeam }) {
		shell.Links = []web.Link{{Text: words.T("account.console"), URL: p.Web.Path(web.ConsolePath)}}
	}
	item := func(route, message string) web.NavItem {
		return web.NavItem{Text: words.T(message), URL: p.Web.Path(route), Current: route == current}
	}
	for _, s := range sections() {
		if s.path == web.HomeLinkPath && !p.Registry.MayLinkHome(rights.Person) {
			continue
		}
		shell.Navigation = append(shell.Navigation, item(s.path, s.message))
	}
	var more web.Navigation
	if rights.Memberships || current == web.MembershipsPath {
		more = append(more, item(web.MembershipsPath, "vho.memberships.title"))
	}
	if rights.May(registry.ReadVHO) {
		more = append(more, item(web.ManagementPath, "vho.communities.title"))
	}
	if rights.May(registry.HostGuests) {
		more = append(more, item(web.GuestsPath, "guests.title"))
	}
	if rights.Host {
		more = append(more, item(web.OwnServicesPath, "own.title"))
	}
	if len(more) > 0 || current == web.RequestsPath {
		requests := item(web.RequestsPath, "requests.title")
		// The number is a convenience. If it cannot be had, the inbox itself says why.
		if inbox, err := p.Registry.Applications(r.Context(), visitor.Actor, registry.TrayInbox, registry.Paging{Limit: registry.MaxPageSize}); err == nil {
			requests.Count = len(inbox.Items)
		}
		more = append(more, requests)
	}
	shell.Navigation = slices.Insert(shell.Navigation, 1, more...)
	return shell
}
