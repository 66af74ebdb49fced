package idp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"pedell/idp/internal/feeds"
	"pedell/registry"
)

type (
	// FeedRunner reads sources into the registry.
	FeedRunner = feeds.Runner
	// FeedInput is a file for a feed.
	FeedInput = feeds.Input
	// FeedInfo is what the settings say about a feed.
	FeedInfo = feeds.Info
)

// Feeds returns the runner of the site's feeds.
func (s *Site) Feeds() *FeedRunner { return s.feeds }

// ReadFeedInput reads a file of up to the size that a feed takes.
func ReadFeedInput(name string, content io.Reader) (*FeedInput, error) {
	data, err := feeds.ReadAll(content)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", name, err)
	}
	return &FeedInput{Name: name, Data: data}, nil
}

// RunDue does once what [Server.Serve] keeps doing for the registry: it applies the feed runs that
// are committed, and runs the schedules and the daily upkeep if the site's clock says so.
func (s *Site) RunDue(ctx context.Context) error {
	return errors.Join(s.registry.TendRuns(ctx), s.feeds.RunDue(ctx), s.targets.RunDue(ctx), s.refreshFilters(ctx), s.watch(ctx))
}

// keepFeeding has two loops, so that a slow source keeps no upload waiting.
func (s *Server) keepFeeding(ctx context.Context) {
	var loops sync.WaitGroup
	loops.Go(func() {
		s.repeat(ctx, "cannot apply a feed run", func(site *Site) error { return site.registry.TendRuns(ctx) })
	})
	if !s.Site().ManualSchedules {
		s.repeat(ctx, "a scheduled job failed", func(site *Site) error { return site.feeds.RunDue(ctx) })
	}
	loops.Wait()
}

// repeat runs a job each second under the settings then in force, and less often while it fails.
func (s *Server) repeat(ctx context.Context, failure string, job func(*Site) error) {
	for {
		site, pause := s.Site(), time.Second
		if err := job(site); err != nil && ctx.Err() == nil {
			site.log.Error(failure, "cause", err)
			pause = 15 * time.Second
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// checkFeeds only warns: a feed in trouble changes nobody, so it stops no sign-in.
func (s *Site) checkFeeds(ctx context.Context) (findings []Finding) {
	all, err := s.registry.Feeds(ctx, checker)
	if err != nil {
		return []Finding{{SeverityError, "store", err.Error()}}
	}
	for _, status := range all {
		f := Finding{SeverityOK, "feed " + status.Name, "no run has ended well yet"}
		if !status.LastGood.IsZero() {
			f.Message = "last good run " + status.LastGood.In(s.settings.Location).Format("2006-01-02 15:04")
		}
		if trouble := s.feedTrouble(status); trouble != "" {
			f.Severity, f.Message = SeverityWarning, trouble+"; "+f.Message
		}
		findings = append(findings, f)
	}
	return findings
}

func (s *Site) feedTrouble(status registry.FeedStatus) string {
	switch latest, pending := status.Latest, status.Pending; {
	case pending != nil && pending.State == registry.RunHeld:
		return fmt.Sprintf("a run is held, since %s (see `pedell feed show %s`)", pending.Reason, pending.ID)
	case latest != nil && latest.State == registry.RunFailed:
		return "the latest run failed: " + latest.Reason
	case s.feeds.Overdue(status):
		return "a scheduled run is overdue (schedules need `pedell serve`)"
	case latest != nil && latest.BadRows > 0:
		return fmt.Sprintf("%d of the latest run's %d rows could not be used (see `pedell feed show %s`)", latest.BadRows, latest.Rows, latest.ID)
	}
	return ""
}
