package store

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"time"
)

// A committer lets updates share a commit without making any of them wait for company, as bbolt's
// Batch would: those that arrive while one commit is under way go into the next together.
type committer struct {
	// commit sets each job's own error, and returns the one that befell them all.
	commit  func(group []*job) error
	leader  chan struct{} // holds a token while a group is being committed
	mu      sync.Mutex
	waiting []*job
	queued  time.Time // when an update last had to wait for another
}

// crowdedFor is how long after one update had to wait more are expected. A sign-in makes several.
const crowdedFor = 2 * time.Second

func (c *committer) awaited() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.waiting) > 0
}

func (c *committer) crowded() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Since(c.queued) < crowdedFor
}

type job struct {
	plan plan
	err  error
	done chan struct{}
}

// run runs a plan at most once, maybe on another caller's goroutine.
func (c *committer) run(ctx context.Context, p plan) error {
	j := &job{done: make(chan struct{}), plan: func(r reader) ([]change, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return p(r)
	}}
	c.mu.Lock()
	c.waiting = append(c.waiting, j)
	if len(c.leader) > 0 {
		c.queued = time.Now()
	}
	c.mu.Unlock()
	select {
	case <-j.done:
	case c.leader <- struct{}{}:
		c.lead(j)
	case <-ctx.Done():
		if c.withdraw(j) {
			return ctx.Err()
		}
	}
	<-j.done
	return j.err
}

func (c *committer) withdraw(j *job) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.Index(c.waiting, j)
	if i >= 0 {
		c.waiting = slices.Delete(c.waiting, i, i+1)
	}
	return i >= 0
}

var errAbandoned = errors.New("store: an update in the same commit ended its goroutine")

// lead commits all that wait, unless the leader's own job is done already.
func (c *committer) lead(own *job) {
	runtime.Gosched() // lets updates that are ready to run join in; an idle server loses no time
	var group []*job
	c.mu.Lock()
	if slices.Contains(c.waiting, own) {
		group, c.waiting = c.waiting, nil
	}
	c.mu.Unlock()

	err := errAbandoned
	defer func() {
		for _, j := range group {
			if err != nil {
				j.err = err
			}
			close(j.done)
		}
		<-c.leader
	}()
	if len(group) > 0 {
		err = c.commit(group)
	}
}
