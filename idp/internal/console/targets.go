package console

import (
	"cmp"
	"strings"
	"time"

	"pedell/idp/internal/targets"
	"pedell/idp/internal/web"
	"pedell/registry"
)

var targetsSection = section{"Targets", "/targets", registry.ReadOperations}

func targetRoutes() []route {
	return targetsSection.has((*visit).targetList,
		at(page, "/targets/{id}", registry.ReadOperations, (*visit).target),
		at(button, "/targets/{id}/retry", registry.Administer, (*visit).retryTarget))
}

func targetState(t targets.Status) web.Badge {
	switch {
	case t.Held != "":
		return web.Badge{Text: "Held", Tone: web.Bad}
	case t.Failure != "":
		return web.Badge{Text: "Unreachable", Tone: web.Bad}
	case t.Trouble != "":
		return web.Badge{Text: "Needs attention", Tone: web.Caution}
	case t.Waiting > 0:
		return web.Badge{Text: "Catching up", Tone: web.Info}
	case t.Delivered.IsZero() && t.Synced.IsZero():
		return web.Badge{Text: "Nothing sent yet"}
	}
	return web.Badge{Text: "Up to date", Tone: web.Good}
}

func targetTrouble(t targets.Status) string { return sentence(strings.ReplaceAll(t.Trouble, "`", "")) }

func targetLag(t targets.Status) web.Value {
	if t.Waiting == 0 {
		return text("None")
	}
	lag := count(t.Lag, "second", "seconds")
	if d := time.Duration(t.Lag) * time.Second; d >= 2*time.Hour {
		lag = count(int(d.Hours()), "hour", "hours")
	} else if d >= 2*time.Minute {
		lag = count(int(d.Minutes()), "minute", "minutes")
	}
	return web.Value{Text: lag, Note: count(t.Waiting, "entry waits", "entries wait")}
}

func (v *visit) targetConcerns() (concerns []Concern, _ error) {
	if !v.may(registry.ReadOperations) {
		return nil, nil
	}
	all, err := v.Targets.Statuses(v.ctx, v.by)
	for _, t := range all {
		if t.Trouble != "" {
			concerns = append(concerns, Concern{
				Subject: "Target " + t.Name, Problem: targetTrouble(t), Urgent: targetState(t).Tone == web.Bad, url: v.url("/targets", t.Name),
			})
		}
	}
	return concerns, err
}

func (v *visit) targetList() error {
	all, err := v.Targets.Statuses(v.ctx, v.by)
	if err != nil {
		return err
	}
	list := table("Targets", "There are no targets. They are set up under “targets” in the settings.", "Target", "State", "Lag", "Failed entries")
	list.Rows = each(all, func(t targets.Status) web.Row {
		return row(web.Value{Text: t.Name, URL: v.url("/targets", t.Name), Note: t.Kind}, web.Value{Badge: targetState(t)}, targetLag(t), number(t.Failed))
	})
	return v.show(web.Shell{Title: "Targets", Lead: "The directories and applications that get people from here."}, list)
}

func (v *visit) target() error {
	t, err := v.Targets.Status(v.ctx, v.by, v.id())
	if err != nil {
		return err
	}
	list, err := pagesOf(v, table("Failed entries", "No entry has failed.", "What", "For", "State"),
		func(paging registry.Paging) (registry.Page[registry.Queued], error) {
			return v.Registry.TargetFailures(v.ctx, v.by, t.Name, paging)
		}, func(d registry.Queued) web.Row { return row(v.deliveryRow(d).Cells...) })
	if err != nil {
		return err
	}
	state := targetState(t)
	var banner web.Block
	if t.Trouble != "" {
		banner = web.Banner{Tone: state.Tone, Text: targetTrouble(t)}
	}
	head := web.Shell{
		Back: v.backTo(targetsSection), Title: t.Name, Badges: []web.Badge{state},
		Actions: when(v.operator() && t.Failed > 0, web.Action{Text: "Retry failed entries", URL: v.url("/targets", t.Name, "retry"), Post: true, Style: web.Primary}),
	}
	var failing web.Value
	if t.Failure != "" {
		failing = web.Value{Text: v.words.DateTime(t.Failing), Note: "It is tried again by itself, and no change is lost."}
	}
	return v.show(head, banner, given(
		fact("Kind", text(t.Kind)),
		fact("Lag", targetLag(t)),
		fact("Unreachable since", failing),
		fact("Last delivery", text(v.words.DateTime(t.Delivered))),
		fact("Last sync", text(cmp.Or(v.words.DateTime(t.Synced), "Never"))),
	), web.Section{Title: "Failed entries", Blocks: list})
}

func (v *visit) retryTarget() error {
	if err := v.Registry.RetryTarget(v.ctx, v.by, v.id()); err != nil {
		return err
	}
	return v.done(v.parent(), "The failed entries will be tried again in a moment.")
}
