package delivery

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"pedell/registry"
)

const (
	// noticeTime is how long a service has to answer, and maxFlying how many are asked at once.
	noticeTime = 5 * time.Second
	maxFlying  = 64
	// drainTime bounds a Drain, so that a steady flow of notices does not keep old settings in use.
	drainTime = time.Minute
)

// Herald delivers a site's logout notices. Several may work on one outbox. Unlike mail they go to
// many servers, so each goes by itself, and none waits for another's answer.
type Herald struct {
	Registry *registry.Registry
	// Tell returns nil once the service has confirmed. An error wraps [registry.ErrRejected] if
	// asking again would not help.
	Tell func(context.Context, registry.Participant) error
	Log  *slog.Logger
}

type notice = registry.Parcel[registry.LogoutNotice]

var errSilent = fmt.Errorf("the service did not answer within %v", noticeTime)

// Drain sends all that is due. Once a service has let one notice time out, its others are put off
// untried, or else they would take up every place.
func (h *Herald) Drain(ctx context.Context) (err error) {
	type result struct {
		target  string
		failure error
	}
	results, silent, flying := make(chan result), map[string]bool{}, 0
	for until := time.Now().Add(drainTime); ; {
		var notices []notice
		if err == nil && flying < maxFlying && time.Now().Before(until) {
			notices, err = h.Registry.TakeLogoutNotices(ctx, maxFlying-flying)
		}
		for _, n := range notices {
			failure, untried := errSilent, silent[n.Target]
			go func() {
				if !untried {
					failure = h.tell(ctx, n)
				}
				h.settle(ctx, n, failure)
				results <- result{n.Target, failure}
			}()
		}
		if flying += len(notices); flying == 0 {
			return err
		}
		select {
		case r := <-results:
			flying--
			silent[r.target] = silent[r.target] || errors.Is(r.failure, errSilent)
		case <-time.After(time.Second): // more may have become due
		}
	}
}

// Hurry sends the notices of some logouts, ahead of all others.
func (h *Herald) Hurry(ctx context.Context, ended []*registry.Logout) {
	for { // a second notice to one service has its turn after the first
		notices, err := h.Registry.TakeNoticesOf(ctx, ended)
		if err != nil {
			h.Log.Error("logout notices stay in the outbox", "cause", err)
		}
		if len(notices) == 0 {
			return
		}
		var all sync.WaitGroup
		for _, n := range notices {
			all.Go(func() { h.settle(ctx, n, h.tell(ctx, n)) })
		}
		all.Wait()
	}
}

func (h *Herald) tell(ctx context.Context, n notice) error {
	ctx, cancel := context.WithTimeout(ctx, noticeTime)
	defer cancel()
	err := h.Tell(ctx, n.Content.Participant)
	if errors.Is(err, context.DeadlineExceeded) {
		return errSilent
	}
	return err
}

// settle also works while the server stops.
func (h *Herald) settle(ctx context.Context, n notice, failure error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTime)
	defer cancel()
	log := h.Log.With("delivery", n.ID, "service", n.Target, "person", n.Person)
	switch {
	case failure == nil:
		log.Info("signed out of a service")
	case errors.Is(failure, registry.ErrRejected):
		log.Warn("logout notice rejected", "cause", failure)
	case n.Attempts == 1:
		log.Warn("logout notice put off; it will be tried again", "cause", failure)
	default:
		log.Debug("logout notice put off again", "attempts", n.Attempts, "cause", failure)
	}
	if err := h.Registry.SettleLogoutNotice(ctx, n, failure); err != nil {
		log.Error("cannot note how a logout notice went", "cause", err)
	}
}
