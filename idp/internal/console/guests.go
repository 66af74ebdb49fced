package console

import (
	"cmp"
	"errors"
	"net/url"
	"strconv"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// The console lists guests and requests. The forms that change them are the hosts' own, under /account.

var (
	guestsSection   = section{"Guests", "/guests", registry.ReadPeople}
	requestsSection = section{"Requests", "/requests", registry.ReadOperations}
)

// The choices of the filter "show".
const (
	showEnding   = "ending"
	showHostLeft = "host-left"
	showAll      = "all"
)

var hostLeftBadge = web.Badge{Text: "Host has left", Tone: web.Caution}

func (v *visit) stayURL(g *registry.Guest) string {
	return v.Web.Path(web.GuestsPath) + "/" + url.PathEscape(g.ID)
}

func (v *visit) guests() error {
	mine, err := v.Registry.UnitsFor(v.ctx, v.by, registry.ReadPeople)
	if err != nil {
		return err
	}
	kinds := v.choicesOf([]string{registry.RoleSponsoredGuest, registry.RoleShortTermGuest})
	search := web.Search{Label: "Find a guest", Example: "Name or username", Value: v.query(), Filters: []web.Input{
		v.showFilter("Current", web.Choice{Value: showEnding, Label: "Ending within a month"},
			web.Choice{Value: showHostLeft, Label: hostLeftBadge.Text}, web.Choice{Value: showAll, Label: "Current and past"}),
		v.filter("kind", "Kind", kinds),
	}}
	v.addUnitFilter(&search, mine)
	show := v.param("show")
	found, err := v.Registry.Stays(v.ctx, v.by, registry.GuestFilter{
		Query: v.query(), Kind: v.param("kind"), Unit: v.param("unit"),
		Ending: show == showEnding, HostLeft: show == showHostLeft, Ended: show == showAll,
	}, v.paging())
	if err != nil {
		return err
	}
	t := table("Guests", "No guest found.", "Guest", "Host", "Stay", "State")
	t.Rows = each(found.Items, v.guestRow)
	head := web.Shell{Title: "Guests", Actions: when(v.may(registry.HostGuests), web.Action{Text: "Enter guests", URL: v.Web.Path(web.GuestsPath)})}
	if !v.rights.Everywhere(registry.ReadPeople) {
		head.Lead = "You see the guests of your units, and your own."
	}
	return v.show(head, search, t, web.Pager{Next: found.Next})
}

// showFilter is a filter whose first choice is not all.
func (v *visit) showFilter(first string, choices ...web.Choice) web.Input {
	in := v.filter("show", "Show", choices)
	in.Choices[0].Label = first
	return in
}

func (v *visit) guestRow(g *registry.Guest) web.Row {
	who := v.mention(registry.Mention{ID: g.Person, Username: g.Username, Name: g.Name})
	if g.Kind == registry.RoleShortTermGuest {
		who.Text, who.Note = g.Username, dotted(v.roleLabel(g.Kind), g.Purpose)
	}
	// The host may belong to a unit whose people the visitor cannot look up.
	host := web.Value{Text: hostName(g), Note: g.UnitName}
	if g.HostLeft {
		host.Badge = hostLeftBadge
	}
	return web.Row{
		Cells:   []web.Value{who, host, text(v.period(g.From, g.Until)), {Badge: stateBadges[g.State]}},
		Actions: when(g.Manage, web.Action{Text: "Manage", About: g.Name, URL: v.stayURL(g)}),
	}
}

func hostName(g *registry.Guest) string { return cmp.Or(g.Host.Name, "Erased person") }

// stayEvent is a guest's role on their page. It lacks the host where the stay is in another's unit.
func (p *record) stayEvent(role registry.Role) (web.Event, error) {
	e := p.roleEvent(role)
	g, err := p.Registry.Guest(p.ctx, p.by, p.Person.ID+":"+role.ID)
	if errors.Is(err, registry.ErrNotFound) {
		return e, nil
	} else if err != nil {
		return e, err
	}
	host := "Host " + hostName(g)
	if g.HostLeft {
		host += ", who has left"
	}
	e.What.Note = dotted(host, labelled("technical contact", g.Contact), g.Purpose)
	e.Actions = when(g.Manage, web.Action{Text: "Manage", About: e.What.Text, URL: p.stayURL(g)})
	return e, nil
}

func (v *visit) guestCounts(o *registry.Overview) web.Block {
	counted := func(label string, n int, address string) web.Fact {
		return web.Fact{Label: label, Value: text(atLeast(n) + strconv.Itoa(n)), Actions: web.Actions{{Text: "Show", About: label, URL: address}}}
	}
	facts := web.Facts{
		counted("Sponsored guests", o.Guests, v.sponsoredURL("")),
		counted("Ending within a month", o.GuestsEnding, v.sponsoredURL(showEnding)),
		counted("Without a host", o.GuestsWithoutHost, v.sponsoredURL(showHostLeft)),
	}
	if v.may(requestsSection.need) {
		facts = append(facts, counted("Requests to be decided", o.Requests, v.url(requestsSection.path)))
	}
	return web.Section{Title: "Guests", Blocks: []web.Block{facts}}
}

func (v *visit) sponsoredURL(show string) string {
	return with(v.url(guestsSection.path), "kind", registry.RoleSponsoredGuest, "show", show)
}

var requestKinds = map[registry.ApplicationKind]string{
	registry.GuestInvitation: "Invited guest", registry.GuestRegistration: "Self-registered guest", registry.ServiceApplication: "Service",
}

var requestTones = map[registry.ApplicationState]web.Tone{
	registry.ApplicationOpen: web.Info, registry.ApplicationApproved: web.Good, registry.ApplicationDeclined: web.Bad,
}

func (v *visit) requests() error {
	tray, t := registry.TrayOpen, table("Requests", "No request is open.", "For", "Host or requester", "When", "State")
	if v.param("show") == showAll {
		tray, t.Empty = registry.TrayAll, "There are no requests."
	}
	list, err := dialog.BrowsePages(v.r, "", t, func(paging registry.Paging) (registry.Page[*registry.ApplicationView], error) {
		return v.Registry.Applications(v.ctx, v.by, tray, paging)
	}, v.requestRow)
	if err != nil {
		return err
	}
	list.Search = web.Search{Label: "Search requests", Example: "Name or unit", Value: v.query(), Filters: []web.Input{
		v.showFilter("Open", web.Choice{Value: showAll, Label: "Open and ended"}),
	}}
	return v.show(web.Shell{Title: "Requests", Lead: "Newest first. Hosts and heads decide them, and an operator can in their place."}, list)
}

func (v *visit) requestRow(a *registry.ApplicationView) web.Row {
	who := web.Value{Text: a.About, URL: v.Web.Path(web.RequestsPath) + "/" + url.PathEscape(a.ID), Note: requestKinds[a.Kind]}
	by, period := web.Value{Text: a.By, Note: a.UnitName}, ""
	if g := a.Guest; g != nil {
		by, period = web.Value{Text: cmp.Or(a.By, g.HostAddress), Note: cmp.Or(a.UnitName, g.UnitText)}, v.period(g.From, g.Until)
	} else if a.Role != nil {
		who.Note, period = v.roleLabel(a.Role.Role.Kind), v.period(a.Role.Role.From, a.Role.Role.Until)
	}
	state := badge(capital(string(a.State)), requestTones[a.State])
	if a.State == registry.ApplicationOpen {
		state.Note = "Waits for the " + string(a.Stage) + " until " + v.day(a.Lapses)
	}
	return web.Row{
		Cells:   []web.Value{who, by, text(period), state},
		Actions: when(a.MayDecide, web.Action{Text: "Decide", About: a.About, URL: who.URL}),
	}
}

func (v *visit) deputies(u *registry.Unit) (web.Block, error) {
	all, err := v.Registry.Deputies(v.ctx, v.by, u.ID)
	t := table("Deputies", "No deputies.", "Person", "When")
	for _, d := range all {
		r := row(web.Value{Text: d.Name, Note: d.Username}, text(cmp.Or(labelled("Until", v.day(d.Until)), "No last day")))
		r.Actions = when(v.operator(), post("Remove", d.Name, v.url("/units", u.ID, "remove-deputy"), "person", d.ID))
		t.Rows = append(t.Rows, r)
	}
	return web.Section{
		ID: "deputies", Title: "Deputies", Lead: "They decide requests and look after guests, as the unit's head does.",
		Blocks:  []web.Block{dialog.BrowsePart(v.r, "deputies", t)},
		Actions: when(v.operator(), web.Action{Text: "Add a deputy", URL: v.url("/units", u.ID, "add-deputy")}),
	}, err
}

func (v *visit) addDeputy() error {
	u, _, err := v.unitInPath()
	if err != nil {
		return err
	}
	f := submit("Add the deputy",
		web.Input{Kind: web.CodeInput, Name: "person", Label: "Username or e-mail address", Autocomplete: "off"}, lastDay("", ""))
	head := web.Shell{Back: web.Link{Text: unitName(u), URL: v.parent()}, Title: "Add a deputy", Lead: "They need a role with which they could host guests."}
	return v.ask(head, f, func() error {
		if err := v.Registry.AddDeputy(v.ctx, v.by, u.ID, v.field("person"), v.date("until")); err != nil {
			return err
		}
		return v.done(v.parent(), "The deputy is added.")
	})
}

func (v *visit) removeDeputy() error {
	if err := v.Registry.RemoveDeputy(v.ctx, v.by, v.id(), v.field("person")); err != nil {
		return err
	}
	return v.done(v.parent(), "The deputy is removed.")
}
