package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"

	"pedell/idp"
	"pedell/registry"
	"pedell/registry/feed"
)

type feedCommands struct {
	Run     feedRunCommand     `cmd:"" help:"Make the registry agree with a source. The exit status is 1 if the run is held or fails."`
	Import  feedImportCommand  `cmd:"" help:"Run a feed from an LDIF export, and take over its password hashes."`
	List    feedListCommand    `cmd:"" help:"List the feeds, and how they are doing."`
	Runs    feedRunsCommand    `cmd:"" help:"List runs, newest first."`
	Show    feedShowCommand    `cmd:"" help:"Show what a run did or, if it is held, would do."`
	Confirm feedConfirmCommand `cmd:"" help:"Apply a run that is held."`
	Discard feedDiscardCommand `cmd:"" help:"Drop a run that is held."`
	Offers  feedOffersCommand  `cmd:"" help:"List the records of a feed in the mode pick that nobody has picked."`
	Pick    feedPickCommand    `cmd:"" help:"Import one of those records. Runs keep it fresh from then on."`
	Unlink  feedUnlinkCommand  `cmd:"" help:"Take a source's record from a person whom it is not about."`
}

type namedFeed struct {
	Name string `arg:"" help:"The feed's name in the settings."`
}

type feedRunCommand struct {
	namedFeed
	File   string `arg:"" optional:"" help:"A CSV, TSV, xlsx, XML or LDIF file, or - for standard input. The default is the feed's own file, URL or directory."`
	DryRun bool   `help:"Show the changes, and make none."`
	Force  bool   `help:"Apply a run that would be held. An empty source still fails."`
}

func (c *feedRunCommand) Run(e *env) (err error) {
	if os.Getenv("GOGC") == "" {
		// The whole source is in memory at once, and by default as much garbage again would gather.
		defer debug.SetGCPercent(debug.SetGCPercent(40))
	}
	var in *idp.FeedInput
	if c.File != "" {
		if in, err = readTable(e, c.File); err != nil {
			return err
		}
	}
	return withRun(e, func(site *idp.Site, progress func(applied, steps int)) (report runReport, err error) {
		if !c.DryRun {
			// Once the run is stored, the server may need the memory in which it was planned.
			release := sync.OnceFunc(debug.FreeOSMemory)
			report.Run, err = site.Feeds().Run(e.ctx, operator(), c.Name, in, registry.RunOptions{
				Force: c.Force,
				Progress: func(applied, steps int) {
					if release(); progress != nil {
						progress(applied, steps)
					}
				},
			})
			return report, err
		}
		preview, err := site.Feeds().Rehearse(e.ctx, operator(), c.Name, in)
		if err != nil {
			return report, err
		}
		return runReport{Run: &preview.Run, Changes: preview.Changes, forced: c.Force}, nil
	})
}

func readTable(e *env, name string) (*idp.FeedInput, error) {
	if name == "-" {
		return idp.ReadFeedInput("standard input", e.stdin)
	}
	file, err := os.Open(name)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("the file %s does not exist", name)
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	return idp.ReadFeedInput(filepath.Base(name), file)
}

// withRun prints the run that an operation made, and fails unless the run went well.
func withRun(e *env, operation func(*idp.Site, func(applied, steps int)) (runReport, error)) error {
	var report runReport
	err := withSite(e, func(site *idp.Site) (_ runReport, err error) {
		bar := &progress{env: e, label: "Applying"}
		defer bar.clear()
		report, err = operation(site, bar.show)
		report.judged = true
		return report, err
	}, printRunReport)
	if err != nil {
		return err
	}
	return report.failure()
}

type namedRun struct {
	ID string `arg:"" name:"run" help:"A run's id, or a feed's name for its held or else its latest run."`
}

func (n namedRun) find(e *env, r *registry.Registry) (*registry.Run, error) {
	all, err := r.Feeds(e.ctx, operator())
	if err != nil {
		return nil, err
	}
	for _, status := range all {
		if status.Name != n.ID {
			continue
		}
		if run := cmp.Or(status.Pending, status.Latest); run != nil {
			return r.Run(e.ctx, operator(), run.ID)
		}
		return nil, fmt.Errorf("the feed %s has had no run", n.ID)
	}
	return r.Run(e.ctx, operator(), n.ID)
}

type feedShowCommand struct{ namedRun }

func (c *feedShowCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (report runReport, err error) {
		r := site.Registry()
		if report.Run, err = c.find(e, r); err != nil {
			return report, err
		}
		if report.zone = r.Zone; report.State != registry.RunHeld {
			report.Changes, err = gather(0, func(paging registry.Paging) (registry.Page[registry.Change], error) {
				return r.RunChanges(e.ctx, operator(), report.ID, paging)
			})
			return report, err
		}
		preview, err := r.RehearseRun(e.ctx, operator(), report.ID)
		if err == nil {
			report.Counts, report.Changes, report.foreseen = preview.Counts, preview.Changes, true
		}
		return report, err
	}, printRunReport)
}

type feedConfirmCommand struct{ namedRun }

func (c *feedConfirmCommand) Run(e *env) error {
	return withRun(e, func(site *idp.Site, progress func(applied, steps int)) (runReport, error) {
		run, err := c.find(e, site.Registry())
		if err == nil {
			run, err = site.Registry().ConfirmRun(e.ctx, operator(), run.ID, registry.RunOptions{Progress: progress})
		}
		return runReport{Run: run}, err
	})
}

type feedDiscardCommand struct{ namedRun }

func (c *feedDiscardCommand) Run(e *env) error {
	return withRun(e, func(site *idp.Site, _ func(applied, steps int)) (runReport, error) {
		run, err := c.find(e, site.Registry())
		if err == nil {
			err = site.Registry().DiscardRun(e.ctx, operator(), run.ID)
		}
		if err == nil {
			run, err = site.Registry().Run(e.ctx, operator(), run.ID)
		}
		return runReport{Run: run}, err
	})
}

type unitImportCommand struct {
	File string `arg:"" help:"A CSV, TSV or xlsx file with the columns id and name, and maybe kind and parent; or - for standard input."`
}

func (c *unitImportCommand) Run(e *env) error {
	in, err := readTable(e, c.File)
	if err != nil {
		return err
	}
	units, err := feed.ReadUnits(in.Data)
	if err != nil {
		return fmt.Errorf("no unit was imported from %s:\n%w", c.File, err)
	}
	return withSite(e, func(site *idp.Site) ([]registry.Unit, error) {
		return units, site.Registry().SetUnits(e.ctx, operator(), units...)
	}, func(out *printer, units []registry.Unit) {
		out.line("Imported %s. Units that the file does not name stay as they were.", countOf(len(units), "unit"))
	})
}
