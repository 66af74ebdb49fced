package targets

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pedell/registry"
	"pedell/registry/store/storetest"
)

// inBubble gives a test a campus whose waits take no time.
func inBubble(t *testing.T, test func(*campus)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		clock := campusClock()
		test(campusOn(t, storetest.Open(t, clock.Now), clock, registry.Target{}))
	})
}

func TestAServerDeliversAtOnceAndWaitsAsATargetAsks(t *testing.T) {
	inBubble(t, func(c *campus) {
		down, busy := ErrUnreachable, errors.New("busy")
		answers := []error{down, down, down, down, down, &Pause{90 * time.Second, busy}, &Pause{2 * time.Hour, busy}, nil}
		ctx, stop := context.WithCancel(c.ctx)
		var waits []time.Duration
		last := time.Now()
		c.dir.before = func(Change) error {
			if waits, last = append(waits, time.Since(last)), time.Now(); len(waits) == len(answers) {
				stop()
			}
			return answers[len(waits)-1]
		}
		var server sync.WaitGroup
		server.Go(func() { c.Keep(ctx) })
		synctest.Wait()
		c.add("aino")
		server.Wait()
		c.is("waits", waits, "[1s 2s 4s 8s 15s 15s 1m30s 1h0m0s]")
	})
}

func TestAServiceGetsFourCallsAtOnce(t *testing.T) {
	for _, kind := range []string{"webhook", "scim"} {
		t.Run(kind, func(t *testing.T) {
			inBubble(t, func(c *campus) {
				c.kinds["false"] = Kind{Open: c.kinds["false"].Open, Workers: kinds[kind].Workers}
				c.crowd(6)
				var calls atomic.Int32
				answer := make(chan error)
				c.dir.before = func(Change) error {
					calls.Add(1)
					return <-answer
				}
				delivered := make(chan error)
				go func() { delivered <- c.Deliver(c.ctx) }()
				synctest.Wait()
				c.is("calls", calls.Load(), 4)
				close(answer)
				c.must(<-delivered)
			})
		})
	}
}
