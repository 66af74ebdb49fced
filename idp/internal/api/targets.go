package api

import (
	"context"
	"net/http"
	"time"

	"pedell/idp/internal/targets"
	"pedell/registry"
)

// WhichTarget is the input that names a target.
type WhichTarget struct {
	Target string `path:"target" example:"directory" doc:"The target's name in the settings."`
}

type target targets.Status

type targetFailures struct {
	WhichTarget
	Paged
}

type targetSync struct {
	WhichTarget
	DryRun bool `query:"dry_run" doc:"Only report what differs."`
	Force  bool `query:"force" doc:"Go on although it removes or disables unusually many."`
}

func (a *API) targets() {
	s := a.area("targets", "The directories and applications that the registry supplies.")
	answer(s, op{route: "GET /targets", id: "list-targets", summary: "List the targets, with their lag and failures"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[target], error) {
			all, err := a.Targets.Statuses(ctx, by)
			return pageOf(*in, convert(all, func(t targets.Status) target { return target(t) }), err, func(t target) string { return t.Name })
		})
	answer(s, op{route: "GET /targets/{target}/failures", id: "list-target-failures", summary: "List the entries that a target did not take"},
		func(ctx context.Context, by registry.Actor, in *targetFailures) (registry.Page[registry.Queued], error) {
			return a.Registry.TargetFailures(ctx, by, in.Target, in.paging())
		})
	act(s, op{route: "POST /targets/{target}/retry", id: "retry-target", summary: "Make a target's failed entries due now"},
		func(ctx context.Context, by registry.Actor, in *WhichTarget) error {
			return a.Registry.RetryTarget(ctx, by, in.Target)
		})
	answer(s, op{
		route: "POST /targets/{target}/sync", id: "sync-target", summary: "Compare a target with the registry, and queue what differs",
		doc: "The server delivers it afterwards. If the answer has `held`, nothing was queued.",
	}, func(ctx context.Context, by registry.Actor, in *targetSync) (*registry.SyncReport, error) {
		// A writer without deadlines has none to extend.
		_ = http.NewResponseController(exchangeOf(ctx).w).SetWriteDeadline(time.Now().Add(fileTime))
		return a.Targets.Sync(ctx, by, in.Target, registry.SyncOptions{DryRun: in.DryRun, Force: in.Force})
	})
}
