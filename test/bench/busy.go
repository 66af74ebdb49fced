package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	busySamples = 300
	busyPause   = 100 * time.Millisecond
)

// waits has how long people waited: for a whole sign-in with a password, and for a further service.
type waits struct{ password, response samples }

func benchBusy(ctx context.Context, l *lab, r *report) error {
	u, err := l.university(ctx, fullSize())
	if err != nil {
		return err
	}
	p, err := u.start(ctx, "1s")
	if err != nil {
		return err
	}
	defer u.server.stop()
	r.note("Site", u.String())

	var quiet waits
	for len(quiet.password) < busySamples {
		if err := quiet.sample(ctx, p, u.sp); err != nil {
			return err
		}
	}
	r.waits("Quiet", quiet)
	refreshing, err := u.whileRefreshing(ctx, p)
	if err != nil {
		return err
	}
	r.slowdown("During refreshes", refreshing, quiet)
	feeding, cost, err := u.whileFeeding(ctx, p)
	if err != nil {
		return err
	}
	r.note("A feed run that changes everyone", cost.String())
	r.slowdown("During the feed run", feeding, quiet)
	return nil
}

// sample lets the next person sign in and go on to a service.
func (w *waits) sample(ctx context.Context, p *idp, sp *service) error {
	b := newBrowser(p.user(len(w.password) % regulars))
	defer b.client.CloseIdleConnections()
	var answers []answer
	for _, step := range []struct {
		do   func(context.Context, request) (answer, error)
		into *samples
	}{{b.signIn, &w.password}, {b.ask, &w.response}} {
		time.Sleep(busyPause / 2)
		q, start := sp.newRequest(p.endpoint), time.Now()
		a, err := step.do(ctx, q)
		if err != nil {
			return err
		}
		*step.into, answers = append(*step.into, time.Since(start)), append(answers, a)
	}
	return sp.accept(p, answers...)
}

// whileRefreshing counts only sign-ins that begin after a download has, and before its entities are in use.
func (u *university) whileRefreshing(ctx context.Context, p *idp) (w waits, err error) {
	f := u.federation
	for loads := f.loads(u.server); len(w.password) < busySamples; loads++ {
		downloads, next := f.downloads.Load(), &f.grown
		if f.published.Load() == next {
			next = &f.distinct
		}
		f.published.Store(next)
		if err := u.server.await("download the aggregate", func() bool { return f.downloads.Load() > downloads }); err != nil {
			return w, err
		}
		for began := time.Now(); f.loads(u.server) == loads; {
			if time.Since(began) > time.Minute {
				return w, fmt.Errorf("the refresh does not end:\n%s", u.server.log())
			}
			if err := w.sample(ctx, p, u.sp); err != nil {
				return w, err
			}
		}
	}
	return w, nil
}

// whileFeeding moves the end of everyone's role, as a new term does.
func (u *university) whileFeeding(ctx context.Context, p *idp) (w waits, cost feedCost, err error) {
	u.extension += 180
	if err := u.write(u.file); err != nil {
		return w, cost, err
	}
	done := make(chan error, 1)
	go func() {
		var err error
		cost, err = u.run(ctx, "updated")
		done <- err
	}()
	for {
		if err := w.sample(ctx, p, u.sp); err != nil {
			return w, feedCost{}, errors.Join(err, <-done)
		}
		select {
		case err := <-done:
			return w, cost, err
		default:
		}
	}
}

func (s samples) percentile99() time.Duration {
	return slices.Sorted(slices.Values(s))[(99*len(s)+99)/100-1]
}

func (r *report) waits(when string, w waits) {
	describe := func(s samples) string {
		return fmt.Sprintf("%7.1f ms at the 99th percentile of %d, median %.1f", float64(s.percentile99())/1e6, len(s), median(s)/1e6)
	}
	r.note(when+", password sign-in", describe(w.password))
	r.note(when+", response", describe(w.response))
}

func (r *report) slowdown(when string, busy, quiet waits) {
	r.waits(when, busy)
	r.check(when+" / quiet, password sign-in", float64(busy.password.percentile99())/float64(quiet.password.percentile99()), "", atMost(3))
	r.check(when+" / quiet, response", float64(busy.response.percentile99())/float64(quiet.response.percentile99()), "", target{})
}
