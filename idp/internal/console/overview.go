package console

import (
	"cmp"
	"slices"
	"strings"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func (v *visit) overview() error {
	o, err := v.Registry.Overview(v.ctx, v.by)
	units, unitsErr := v.unitNames()
	trouble, servicesErr := v.serviceConcerns()
	lagging, targetsErr := v.targetConcerns()
	nodes, astray, nodesErr := v.nodes()
	if err := cmp.Or(err, unitsErr, servicesErr, targetsErr, nodesErr); err != nil {
		return err
	}
	concerns := slices.Concat(astray, v.registryConcerns(o), lagging, trouble)
	if v.may(registry.ReadOperations) {
		for _, c := range v.Certificates(v.ctx) {
			if strings.HasSuffix(c.Subject, " key") {
				c.url = v.url("/keys")
			}
			concerns = append(concerns, c)
		}
	}
	var urgent, soon []web.Row
	for _, c := range concerns {
		what, problem := link(capital(c.Subject), c.url), text(sentence(c.Problem))
		if c.Urgent {
			urgent = append(urgent, row(what, problem, badge("Now", web.Bad)))
		} else {
			soon = append(soon, row(what, problem, badge("Soon", web.Caution)))
		}
	}
	attention := table("Needs attention", "Nothing needs your attention.", "What", "Problem", "When")
	attention.Rows = slices.Concat(urgent, soon)

	ending := table("Roles that end soon", "None ends within a month.", "Person", "Role", "Last day")
	ending.Rows = each(o.Ending, func(e registry.EndingRole) web.Row {
		return row(v.mention(e.Person), text(v.roleName(e.Role, units)), text(v.day(e.Role.Until)))
	})
	var rest web.Pager
	if len(o.Ending) == registry.DefaultPageSize {
		rest.Summary = "Only the " + count(len(o.Ending), "role", "roles") + " that end first are shown."
	}
	duties := each(v.rights.Duties, func(a registry.Assignment) string {
		return strings.TrimSpace(strings.ToLower(dutyChoice(a.Duty).Label) + " " + labelled("for", units.of(a.Unit)))
	})
	return v.show(web.Shell{Title: "Overview", Lead: "You work here as " + strings.Join(duties, " and ") + ".", Actions: v.entryActions()}, append([]web.Block{
		v.peopleSearch(),
		dialog.Section(v.r, "attention", attention),
		v.guestCounts(o),
		web.Section{Title: "Roles that end soon", Lead: "They were entered by hand, so no feed renews them.", Blocks: []web.Block{ending, rest}},
	}, nodes...)...)
}

// atLeast goes before a count of the overview, which may have stopped.
func atLeast(n int) string {
	if n >= registry.OverviewLimit {
		return "at least "
	}
	return ""
}

func (v *visit) registryConcerns(o *registry.Overview) (concerns []Concern) {
	for _, f := range o.Feeds {
		if _, c := v.feedState(f); c != nil {
			concerns = append(concerns, *c)
		}
	}
	counted := func(n int, one, many string) string { return atLeast(n) + count(n, one, many) }
	if o.GuestsWithoutHost > 0 {
		concerns = append(concerns, Concern{
			Subject: "Guests", Problem: counted(o.GuestsWithoutHost, "guest needs", "guests need") + " a new host", url: v.sponsoredURL(showHostLeft),
		})
	}
	if o.Matches > 0 {
		concerns = append(concerns, Concern{
			Subject: "Match queue", Problem: counted(o.Matches, "record waits", "records wait") + " for a decision", url: v.url("/matches"),
		})
	}
	if o.Failing > 0 {
		concerns = append(concerns, Concern{
			Subject: "Outbox", Problem: counted(o.Failing, "delivery is", "deliveries are") + " failing", Urgent: true, url: v.url("/outbox"),
		})
	}
	for _, t := range o.Tokens {
		c := Concern{Subject: "API token " + t.Name, Problem: "it works until " + v.day(t.Until), url: v.url("/tokens")}
		if c.Urgent = t.Until < v.Registry.Today(); c.Urgent {
			c.Problem = "its last day was " + v.day(t.Until)
		} else if c.Urgent = t.Stopped; c.Urgent {
			c.Problem = "it has stopped, since its maker is no longer an operator"
		}
		concerns = append(concerns, c)
	}
	return concerns
}

func (v *visit) serviceConcerns() (concerns []Concern, _ error) {
	if !v.may(registry.ReadServices) {
		return nil, nil
	}
	sources, err := v.Services.Sources(v.ctx, v.by)
	for _, s := range sources {
		if problem := sourceState(s).Note; problem != "" {
			concerns = append(concerns, Concern{Subject: "Metadata source " + s.Name, Problem: problem, Urgent: s.LastError != "" || s.SignerRevoked, url: v.url("/services/sources")})
		}
	}
	local, localErr := v.Services.Local(v.ctx, v.by)
	for _, s := range local {
		if s.Unusable != "" {
			concerns = append(concerns, Concern{Subject: "Service " + serviceName(s), Problem: s.Unusable, Urgent: true, url: v.serviceURL(s.EntityID)})
		}
	}
	owned, ownedErr := v.listingConcerns()
	return append(concerns, owned...), cmp.Or(err, localErr, ownedErr)
}
