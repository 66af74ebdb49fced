package console

import (
	"slices"

	"pedell/idp/internal/feeds"
	"pedell/idp/internal/services"
	"pedell/registry"
)

// A section is an entry of the navigation.
type section struct {
	title, path string
	need        registry.Permission
}

var (
	overviewSection = section{"Overview", "", registry.ReadPeople}
	peopleSection   = section{"People", "/people", registry.ReadPeople}
	groupsSection   = section{"Groups", "/groups", registry.ReadPeople}
	unitsSection    = section{"Units", "/units", registry.ReadPeople}
	feedsSection    = section{"Feeds", "/feeds", registry.ReadOperations}
	matchesSection  = section{"Match queue", "/matches", registry.ReadOperations}
	servicesSection = section{"Services", "/services", registry.ReadServices}
	auditSection    = section{"Audit trail", "/audit", registry.ReadAudit}
	outboxSection   = section{"Outbox", "/outbox", registry.ReadOperations}
	dutiesSection   = section{"Duties", "/duties", registry.ReadAudit}
	tokensSection   = section{"API tokens", "/tokens", registry.ReadSetup}

	sections = []section{
		overviewSection, peopleSection, guestsSection, requestsSection, groupsSection, unitsSection, feedsSection, matchesSection,
		targetsSection, servicesSection, clientsSection, keysSection, reportsSection, auditSection, outboxSection, dutiesSection, tokensSection,
	}
)

type routeKind int

const (
	// A page is only read.
	page routeKind = iota
	// A form is shown and taken by one handler.
	form
	// A button takes a post from the page one segment above it, which also shows a refusal.
	button
)

type route struct {
	kind   routeKind
	path   string
	need   registry.Permission
	handle func(*visit) error
	// upload is how many bytes of files a form takes.
	upload  int64
	section section
}

func at(kind routeKind, path string, need registry.Permission, handle func(*visit) error) route {
	return route{kind: kind, path: path, need: need, handle: handle}
}

func (r route) taking(bytes int64) route {
	r.upload = bytes
	return r
}

// has returns a section's first page and its further routes.
func (s section) has(first func(*visit) error, more ...route) []route {
	all := append([]route{at(page, s.path, s.need, first)}, more...)
	for i := range all {
		all[i].section = s
	}
	return all
}

func routes() []route {
	return slices.Concat(
		overviewSection.has((*visit).overview, at(button, "/reload-nodes", registry.Administer, (*visit).reloadNodes)),
		peopleRoutes(),
		guestsSection.has((*visit).guests),
		requestsSection.has((*visit).requests),
		groupsSection.has((*visit).groups,
			at(form, "/new-group", registry.Administer, (*visit).editGroup),
			at(page, "/groups/{id}", registry.ReadPeople, (*visit).group),
			at(form, "/groups/{id}/edit", registry.Administer, (*visit).editGroup),
			at(form, "/groups/{id}/remove", registry.Administer, (*visit).removeGroup),
			at(form, "/groups/{id}/add-member", registry.ManageMembers, (*visit).addMember),
			at(button, "/groups/{id}/remove-member", registry.ManageMembers, (*visit).removeMember)),
		unitsSection.has((*visit).units,
			at(form, "/new-unit", registry.Administer, (*visit).editUnit),
			at(page, "/units/{id}", registry.ReadPeople, (*visit).unit),
			at(form, "/units/{id}/edit", registry.Administer, (*visit).editUnit),
			at(form, "/units/{id}/add-deputy", registry.Administer, (*visit).addDeputy),
			at(button, "/units/{id}/remove-deputy", registry.Administer, (*visit).removeDeputy),
			at(form, "/units/{id}/remove", registry.Administer, (*visit).removeUnit)),
		feedsSection.has((*visit).feedList,
			at(page, "/feeds/{id}", registry.ReadOperations, (*visit).feed),
			at(button, "/feeds/{id}/run", registry.RunFeeds, (*visit).runFeed),
			at(page, "/feeds/{id}/dry-run", registry.RunFeeds, (*visit).rehearseFeed),
			at(form, "/feeds/{id}/upload", registry.RunFeeds, (*visit).uploadFeed).taking(feeds.MaxFile),
			at(page, "/runs/{id}", registry.ReadOperations, (*visit).run),
			at(button, "/runs/{id}/confirm", registry.Administer, (*visit).confirmRun),
			at(button, "/runs/{id}/discard", registry.Administer, (*visit).discardRun)),
		matchesSection.has((*visit).matches,
			at(page, "/matches/{id}", registry.ReadOperations, (*visit).match),
			at(form, "/matches/{id}/link", registry.Administer, (*visit).linkMatch),
			at(button, "/matches/{id}/apart", registry.Administer, (*visit).keepApart)),
		servicesSection.has((*visit).serviceList,
			at(page, "/services/sources", registry.ReadServices, (*visit).sources),
			at(page, "/services/registered", registry.ReadServices, (*visit).listings),
			at(page, "/services/show", registry.ReadServices, (*visit).service),
			at(page, "/services/release", registry.ReadServices, (*visit).release),
			at(form, "/services/add", registry.Administer, (*visit).addService).taking(services.MaxMetadata),
			at(form, "/services/remove", registry.Administer, (*visit).removeService)),
		clientRoutes(),
		keyRoutes(),
		targetRoutes(),
		reportRoutes(),
		auditSection.has((*visit).audit),
		outboxSection.has((*visit).outbox,
			at(button, "/outbox/retry", registry.Administer, (*visit).retryDelivery),
			at(button, "/outbox/drop", registry.Administer, (*visit).dropDelivery)),
		dutiesSection.has((*visit).duties),
		tokensSection.has((*visit).tokens,
			at(form, "/tokens/add", registry.Administer, (*visit).addToken),
			at(form, "/tokens/{id}/revoke", registry.Administer, (*visit).revokeToken)),
	)
}

func peopleRoutes() []route {
	return peopleSection.has((*visit).people,
		at(form, "/new-person", registry.EnterPeople, (*visit).addPerson),
		at(page, "/pick/{id}", registry.EnterPeople, (*visit).offers),
		at(button, "/pick/{id}/take", registry.EnterPeople, (*visit).pick),
		at(page, "/people/{id}", registry.ReadPeople, about(registry.ReadPeople, (*record).page)),
		at(page, "/people/{id}/history", registry.ReadPeople, about(registry.ReadPeople, (*record).historyPage)),
		personal(button, "suspend", registry.SuspendPeople, (*record).suspend),
		personal(button, "resume", registry.SuspendPeople, (*record).resume),
		personal(button, "sign-out", registry.SuspendPeople, (*record).endSessions),
		personal(form, "edit", registry.EditContact, (*record).edit),
		personal(form, "attribute", registry.Administer, (*record).editAttribute),
		personal(form, "rename", registry.Administer, (*record).rename),
		personal(form, "add-role", registry.EnterPeople, (*record).addRole),
		personal(form, "roles/{role}/change", registry.EnterPeople, (*record).changeRole),
		personal(form, "roles/{role}/renew", registry.EnterPeople, (*record).renewRole),
		personal(form, "roles/{role}/end", registry.EnterPeople, (*record).endRole),
		personal(form, "add-group", registry.ManageMembers, (*record).addGroup),
		personal(form, "add-entitlement", registry.Administer, (*record).addEntitlement),
		personal(form, "add-duty", registry.Administer, (*record).addDuty),
		personal(button, "remove-grant", registry.ManageMembers, (*record).removeGrant),
		personal(form, "check", registry.Activate, (*record).recordCheck),
		personal(form, "withdraw-checks", registry.Administer, (*record).withdrawChecks),
		personal(form, "link", registry.Activate, (*record).sendLink),
		personal(form, "letter", registry.Activate, (*record).printLetter),
		personal(form, "reset-factors", registry.Reset, (*record).resetFactors),
		personal(form, "unlink-home", registry.Reset, (*record).unlinkHome),
		personal(form, "add-account", registry.Administer, (*record).addAccount),
		personal(form, "remove-account", registry.Administer, (*record).removeAccount),
		personal(form, "unlink", registry.Administer, (*record).unlink),
		personal(button, "export", registry.Administer, (*record).export),
		personal(form, "merge", registry.Administer, (*record).merge),
		personal(form, "erase", registry.Administer, (*record).erase),
	)
}

func personal(kind routeKind, path string, need registry.Permission, handle func(*record) error) route {
	return at(kind, "/people/{id}/"+path, need, about(need, handle))
}
