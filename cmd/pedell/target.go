package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"pedell/idp"
	"pedell/registry"
)

type targetCommands struct {
	List  targetListCommand  `cmd:"" help:"List the targets, with their lag and failures."`
	Show  targetShowCommand  `cmd:"" help:"Show how a target is doing, and the entries that failed."`
	Sync  targetSyncCommand  `cmd:"" help:"Make a target agree with the registry. The exit status is 1 if that is held or an entry fails."`
	Retry targetRetryCommand `cmd:"" help:"Try a target's failed entries again, now."`

	Schema targetSchemaCommand `cmd:"" help:"Print the schema that OpenLDAP needs."`
	Access targetAccessCommand `cmd:"" help:"Print OpenLDAP's access rules for a target and its readers."`
}

type namedTarget struct {
	Name string `arg:"" help:"The target's name in the settings."`
}

type targetListCommand struct{}

func (targetListCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) ([]idp.TargetStatus, error) {
		return site.Targets().Statuses(e.ctx, operator())
	}, func(out *printer, all []idp.TargetStatus) {
		out.row("NAME", "KIND", "WAITING", "LAG", "FAILED", "TROUBLE")
		for _, t := range all {
			out.row(t.Name, t.Kind, strconv.Itoa(t.Waiting), lag(t), strconv.Itoa(t.Failed), t.Trouble)
		}
	})
}

func lag(t idp.TargetStatus) string { return (time.Duration(t.Lag) * time.Second).String() }

// targetView is a target with the first of its failures.
type targetView struct {
	idp.TargetStatus
	Failures []registry.Queued `json:"failures"`
}

// maxListed is how many failures a view has, and how many changes of each sort are printed.
const maxListed = 50

func viewTarget(e *env, site *idp.Site, name string) (targetView, error) {
	status, err := site.Targets().Status(e.ctx, operator(), name)
	failures, listErr := site.Registry().TargetFailures(e.ctx, operator(), name, registry.Paging{Limit: maxListed})
	return targetView{status, failures.Items}, cmp.Or(err, listErr)
}

func (v targetView) printFailures(out *printer) {
	if len(v.Failures) == 0 {
		return
	}
	out.line("")
	out.row("FAILED", "NEXT", "CAUSE")
	for _, q := range v.Failures {
		out.row(q.Kind+" "+cmp.Or(q.Username, q.Entry), cmp.Or(out.time(q.Due), "rejected"), q.Failure)
	}
	if rest := v.Failed - len(v.Failures); rest > 0 {
		out.line("and %d more; see `pedell outbox list`", rest)
	}
}

func (v targetView) failure() error {
	if v.Failed == 0 {
		return nil
	}
	return fmt.Errorf("the target %s did not take every entry (failed: %d); mend the cause, then run `pedell target retry %[1]s`", v.Name, v.Failed)
}

type targetShowCommand struct{ namedTarget }

func (c *targetShowCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (targetView, error) { return viewTarget(e, site, c.Name) }, printTarget)
}

func printTarget(out *printer, v targetView) {
	out.field("Target", v.Name)
	out.field("Kind", v.Kind)
	out.field("Waiting", strconv.Itoa(v.Waiting))
	out.field("Lag", lag(v.TargetStatus))
	out.field("Last delivery", out.time(v.Delivered))
	out.field("Last sync", out.time(v.Synced))
	out.field("Failing since", out.time(v.Failing))
	out.field("Trouble", v.Trouble)
	v.printFailures(out)
}

// flushTarget delivers what is due, or waits while a server does.
func flushTarget(e *env, site *idp.Site, name string) (targetView, error) {
	bar, most := &progress{env: e, label: "Delivering"}, 0
	defer bar.clear()
	err := site.Targets().Flush(e.ctx, name, func(waiting int) {
		if most = cmp.Or(most, waiting); most > 0 {
			bar.show(max(most-waiting, 0), most)
		}
	})
	if err != nil {
		return targetView{}, fmt.Errorf("%w; the changes stay in the outbox", err)
	}
	return viewTarget(e, site, name)
}

type targetRetryCommand struct{ namedTarget }

func (c *targetRetryCommand) Run(e *env) error {
	var view targetView
	err := withSite(e, func(site *idp.Site) (_ targetView, err error) {
		if err = site.Registry().RetryTarget(e.ctx, operator(), c.Name); err == nil {
			view, err = flushTarget(e, site, c.Name)
		}
		return view, err
	}, printTarget)
	return cmp.Or(err, view.failure())
}

type targetSyncCommand struct {
	namedTarget
	DryRun bool `help:"Show the changes, and make none."`
	Force  bool `help:"Go on although it removes or disables unusually many."`
}

type syncView struct {
	*registry.SyncReport
	Failed   int               `json:"failed"`
	Failures []registry.Queued `json:"failures"`
}

func (c *targetSyncCommand) Run(e *env) error {
	var report *registry.SyncReport
	var view targetView
	err := withSite(e, func(site *idp.Site) (_ syncView, err error) {
		report, err = site.Targets().Sync(e.ctx, operator(), c.Name, registry.SyncOptions{DryRun: c.DryRun, Force: c.Force})
		if err == nil && !c.DryRun && report.Held == "" {
			view, err = flushTarget(e, site, c.Name)
		}
		return syncView{report, view.Failed, view.Failures}, err
	}, func(out *printer, v syncView) {
		printSync(out, v.SyncReport)
		view.printFailures(out)
	})
	if err == nil && report.Held != "" {
		return fmt.Errorf("the sync is held, since %s; if that is right, add --force", report.Held)
	}
	return cmp.Or(err, view.failure())
}

func printSync(out *printer, r *registry.SyncReport) {
	listed := map[registry.Mend]int{}
	for _, d := range r.Changes {
		if listed[d.Mend]++; listed[d.Mend] <= maxListed {
			out.row(string(d.Mend), string(d.Kind), d.Name, strings.Join(d.Fields, ", "))
		} else if listed[d.Mend] == maxListed+1 {
			out.row(string(d.Mend), "…")
		}
	}
	if r.Export {
		out.line("%s: %d exported", r.Target, r.Exported)
	} else {
		out.line("%s: %d added, %d updated, %d disabled, %d removed, %d unchanged", r.Target, r.Added, r.Updated, r.Disabled, r.Removed, r.Unchanged)
	}
	if r.DryRun || r.Held != "" {
		out.line("That is what a sync would do. Nothing was changed.")
	}
}
