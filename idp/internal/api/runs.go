package api

import (
	"context"
	"net/http"

	"pedell/idp/internal/feeds"
	"pedell/registry"
)

// Manner is the input that says how a run is applied.
type Manner struct {
	DryRun bool `query:"dry_run" doc:"Show the changes and keep none."`
	Wait   bool `query:"wait" doc:"Answer only when the run has been applied."`
}

// Start is the input that starts a run.
type Start struct {
	WhichFeed
	Manner
	Force bool `query:"force" doc:"Apply a run that would be held. Only an operator may."`
}

func (s *Start) options() registry.RunOptions {
	return registry.RunOptions{Force: s.Force, Detach: !s.Wait}
}

type upload struct {
	Start
	Name string `query:"name" maxLength:"200" example:"students.csv" doc:"The file's name, which is kept with the run."`
}

// WhichRun is the input that names a run.
type WhichRun struct {
	Run string `path:"run" doc:"The run's id."`
}

type confirmation struct {
	WhichRun
	Manner
}

type runsQuery struct {
	Feed string `query:"feed"`
	Paged
}

type changesQuery struct {
	WhichRun
	Paged
}

type runResult struct {
	registry.Run
	Changes []registry.Change `json:"changes,omitempty" doc:"What a dry run would change."`
}

const runOutcomes = "Answers 202 while the run is being applied; its Location tells how that goes. " +
	"Otherwise it answers 200, also for a run that is held or has failed: look at \"state\"."

func (a *API) runs() {
	s := a.area("runs", "A run makes the registry agree with a whole snapshot of a source.")
	answer(s, op{
		route: "POST /feeds/{feed}/runs", id: "run-feed", summary: "Run a feed from its own file or URL",
		doc: runOutcomes, also: http.StatusAccepted,
	}, func(ctx context.Context, by registry.Actor, in *Start) (*runResult, error) {
		return a.run(ctx, by, in, nil)
	})
	answer(s, op{
		route: "POST /feeds/{feed}/uploads", id: "upload-snapshot", summary: "Run a feed from the file in the body",
		doc: "The body is CSV, TSV or xlsx. " + runOutcomes, also: http.StatusAccepted, file: "application/octet-stream",
	}, a.upload)
	answer(s, op{route: "GET /runs", id: "list-runs", summary: "List runs, newest first"},
		func(ctx context.Context, by registry.Actor, in *runsQuery) (registry.Page[*registry.Run], error) {
			return a.Registry.Runs(ctx, by, in.Feed, in.paging())
		})
	answer(s, op{route: "GET /runs/{run}", id: "get-run", summary: "Show a run"},
		func(ctx context.Context, by registry.Actor, in *WhichRun) (*registry.Run, error) {
			return a.Registry.Run(ctx, by, in.Run)
		})
	answer(s, op{route: "GET /runs/{run}/changes", id: "list-run-changes", summary: "List what a run did"},
		func(ctx context.Context, by registry.Actor, in *changesQuery) (registry.Page[registry.Change], error) {
			return a.Registry.RunChanges(ctx, by, in.Run, in.paging())
		})
	answer(s, op{
		route: "POST /runs/{run}/confirm", id: "confirm-run", summary: "Apply a run that is held",
		doc: runOutcomes, also: http.StatusAccepted,
	}, func(ctx context.Context, by registry.Actor, in *confirmation) (*runResult, error) {
		takeTime(ctx)
		if in.DryRun {
			return rehearsed(a.Registry.RehearseRun(ctx, by, in.Run))
		}
		run, err := a.Registry.ConfirmRun(ctx, by, in.Run, registry.RunOptions{Detach: !in.Wait})
		return a.started(ctx, run, err)
	})
	act(s, op{route: "POST /runs/{run}/discard", id: "discard-run", summary: "Drop a run that is held"},
		func(ctx context.Context, by registry.Actor, in *WhichRun) error {
			return a.Registry.DiscardRun(ctx, by, in.Run)
		})
}

func (a *API) upload(ctx context.Context, by registry.Actor, in *upload) (*runResult, error) {
	if err := a.Registry.MayRunFeed(ctx, by, in.Feed, in.options()); err != nil {
		return nil, err
	}
	data, err := readFile(ctx, feeds.MaxFile)
	if err != nil {
		return nil, err
	}
	return a.run(ctx, by, &in.Start, &feeds.Input{Name: in.Name, Data: data})
}

func (a *API) run(ctx context.Context, by registry.Actor, in *Start, file *feeds.Input) (*runResult, error) {
	takeTime(ctx)
	if in.DryRun {
		return rehearsed(a.Feeds.Rehearse(ctx, by, in.Feed, file))
	}
	run, err := a.Feeds.Run(ctx, by, in.Feed, file, in.options())
	return a.started(ctx, run, err)
}

func (a *API) started(ctx context.Context, run *registry.Run, err error) (*runResult, error) {
	if err != nil {
		return nil, err
	}
	a.locate(ctx, "/runs/"+run.ID)
	if run.State == registry.RunApplying {
		exchangeOf(ctx).status = http.StatusAccepted
	}
	return &runResult{Run: *run}, nil
}

func rehearsed(preview *registry.Preview, err error) (*runResult, error) {
	if err != nil {
		return nil, err
	}
	return &runResult{preview.Run, preview.Changes}, nil
}
