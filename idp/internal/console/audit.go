package console

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

var actionTexts = map[registry.Action]string{
	"account.add": "Account added", "account.remove": "Account removed", "consent.withdraw": "Consent withdrawn",
	"feed.pick": "Picked from a feed", "feed.created": "Created by a feed", "feed.linked": "Linked to a feed's record",
	"feed.updated": "Updated by a feed", "feed.left": "No longer in a feed",
	"grant.add": "Grant added", "grant.remove": "Grant removed", "group.set": "Group saved", "group.remove": "Group removed",
	"factor.add": "Second factor added", "factor.remove": "Second factor removed", "factor.reset": "Second factors reset",
	"factor.renew-codes": "Recovery codes renewed", "session.step-up": "Further factor shown", "session.wrong-code": "Wrong code entered",
	"request.link-home": "Applicant linked a home organisation", "home.link": "Home organisation linked", "home.unlink": "Home organisation unlinked",
	"guest.add": "Guest entered", "guest.batch": "Short-term accounts made", "guest.change": "Stay changed", "guest.end": "Stay ended",
	"guest.flag": "Guest flagged", "guest.hand-over": "Guest handed over", "guest.renew": "Stay renewed", "guest.welcome": "Welcome sent again",
	"request.approve": "Request approved", "request.decline": "Request declined", "request.lapse": "Request lapsed",
	"request.open": "Request made", "request.withdraw": "Request withdrawn",
	"check.record": "Identity checked", "check.withdraw": "Identity checks withdrawn",
	"match.apart": "Record kept apart", "match.link": "Record linked", "feed.unlink": "Record unlinked",
	"outbox.drop": "Delivery dropped", "outbox.retry": "Delivery retried",
	"password.change": "Password changed", "password.letter": "Letter made", "password.link": "Link sent", "password.set": "Password set",
	"password.import": "Password imported", "password.move": "Password moved from the directory", "password.upgrade": "Password hash renewed",
	"person.add": "Person added", "person.change": "Details changed", "person.erase": "Person erased", "person.export": "Data exported",
	"identifier.import": "Identifiers imported", "identifier.pin": "Identifiers pinned",
	"person.merge": "Duplicate merged", "person.rename": "Renamed", "person.resume": "Suspension lifted",
	"person.sign-out": "All sessions ended", "person.sign-out-all": "Everyone signed out", "person.suspend": "Suspended",
	"role.add": "Role added", "role.change": "Role changed", "role.end": "Role ended", "role.renew": "Role renewed",
	"run.confirm": "Feed run confirmed", "run.discard": "Feed run discarded", "run.fail": "Feed run failed",
	"run.hold": "Feed run held", "run.start": "Feed run started",
	"client.add": "Client added", "client.change": "Client changed", "client.rotate-secret": "Client given a new secret",
	"client.remove": "Client removed", "signing-key.add": "Signing key made", "authorization.revoke": "Tokens revoked",
	"key.publish": "Key published", "key.switch": "Key switched", "key.retire": "Key retired", "key.undo": "Key step undone",
	"key.replace": "Key replaced", "key.reseal": "Records sealed with the new site key", "key.pin": "Service pinned to a key", "key.unpin": "Service unpinned",
	"service.revise": "Service's version put in force", "service.add-owner": "Service's owner added", "service.remove-owner": "Service's owner removed",
	"service.add": "Service added", "service.remove": "Service removed", registry.ActionSignIn: "Signed in to a service",
	"session.end": "Signed out", "session.open": "Signed in", "token.add": "Token made", "token.revoke": "Token revoked",
	"community.add": "Community added", "community.change": "Community changed", "community.remove": "Community removed",
	"community.logo": "Community's logo changed", "community.terms": "Community's terms published",
	"institution.add": "Institution added", "institution.change": "Institution changed", "institution.remove": "Institution removed",
	"manager.add": "Manager or contact named", "manager.remove": "Manager or contact removed",
	"member.add": "Member added", "member.change": "Membership changed", "member.renew": "Membership renewed", "member.end": "Membership ended",
	"member.leave": "Left a community", "member.terms": "Terms accepted", "member.welcome": "Welcome sent again",
	"member.import": "Members imported", "member.export": "Members exported",
	"member-group.add": "Group of members added", "member-group.remove": "Group of members removed",
	"product.add": "Product added", "product.change": "Product changed", "product.remove": "Product removed",
	"request.evidence": "Evidence uploaded", "request.read-evidence": "Evidence read",
	"store.backup": "Backup made", "store.restore": "Backup restored", "store.move": "Store moved", "store.reopen": "Store reopened",
	"store.repair": "Store repaired", "node.reload": "Nodes told to reload", "target.retry": "Target retried", "target.sync": "Target synced",
	registry.ActionQuery: "Asked about by a service",
	"unit.set":           "Unit saved", "unit.remove": "Unit removed",
}

func actionText(action registry.Action) string { return cmp.Or(actionTexts[action], string(action)) }

// onlyChanges is the choice of action that leaves out signing in and out.
const onlyChanges = "changes"

var actionChoices = []web.Choice{
	{Value: onlyChanges, Label: "All changes"},
	{Value: string(registry.ActionSignIn), Label: "Sign-ins to services"},
	{Value: string(registry.ActionQuery), Label: "Attribute queries"},
	{Value: "session.", Label: "Sessions"},
	{Value: "person.", Label: "People"},
	{Value: "role.", Label: "Roles"},
	{Value: "guest.", Label: "Guests"},
	{Value: "request.", Label: "Requests"},
	{Value: "grant.", Label: "Grants and duties"},
	{Value: "password.", Label: "Passwords"},
	{Value: "factor.", Label: "Second factors"},
	{Value: "check.", Label: "Identity checks"},
	{Value: "feed.", Label: "Changes by feeds"},
	{Value: "run.", Label: "Feed runs"},
	{Value: "match.", Label: "Matches"},
	{Value: "token.", Label: "API tokens"},
}

func (v *visit) audit() error {
	input := func(kind web.InputKind, name, label string) web.Input {
		return web.Input{Kind: kind, Name: name, Label: label, Value: v.param(name)}
	}
	search := web.Search{
		Label: "Person or identifier", Example: "Username, NameID, pairwise-id …", Value: v.query(),
		Filters: []web.Input{
			v.filter("action", "What", actionChoices), input(web.CodeInput, "actor", "Done by"),
			input(web.CodeInput, "service", "Service's entityID"), input(web.DateInput, "from", "From"), input(web.DateInput, "until", "Until"),
		},
	}
	head := web.Shell{Title: "Audit trail", Lead: "Who did what, and who signed in where. Newest first."}
	found, err := v.events()
	if refusal, ok := errors.AsType[*registry.Refusal](err); ok {
		if i := slices.IndexFunc(search.Filters, func(in web.Input) bool { return in.Name == refusal.Field }); i >= 0 {
			search.Filters[i].Error = explain(refusal)
			v.render(http.StatusUnprocessableEntity, head, search)
			return nil
		}
	}
	if err != nil {
		return err
	}
	t := table("Audit trail", "No entry matches.", "When", "What", "Person", "By")
	t.Rows = each(found.Items, v.entryRow)
	return v.show(head, search, t, web.Pager{Next: found.Next})
}

// events takes the query for a person or, if it names nobody, for a released identifier.
func (v *visit) events() (registry.Page[registry.Entry], error) {
	filter := registry.EventFilter{
		Person: v.query(), Service: v.param("service"), Action: v.param("action"), Actor: v.param("actor"),
		From: registry.Date(v.param("from")), Until: registry.Date(v.param("until")),
	}
	if filter.Action == onlyChanges {
		filter.Action, filter.Changes = "", true
	}
	found, err := v.Registry.Events(v.ctx, v.by, filter, v.paging())
	if !errors.Is(err, registry.ErrNotFound) {
		return found, err
	}
	filter.Person, filter.Identifier = "", filter.Person
	return v.Registry.Events(v.ctx, v.by, filter, v.paging())
}

func (v *visit) entryRow(e registry.Entry) web.Row {
	what := web.Value{Text: actionText(e.Action), Note: dotted(e.Service, v.words.Days(e.Detail), labelled("as", e.Subject), strings.Join(names(e.Attributes), ", "))}
	var person web.Value
	if e.Username != "" {
		person = link(e.Username, v.url("/people", e.Person))
	} else if e.Person != "" {
		person = web.Value{Text: "Erased", Note: e.Person}
	}
	by := text(cmp.Or(e.ActorName, e.Username))
	if e.Address.IsValid() {
		by.Note = e.Address.String()
	}
	return row(text(v.words.DateTime(e.Time)), what, person, by)
}
