package store_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/registry/store"
)

const feedSize, feedBatch = 100_000, 150

type person struct {
	ID, Rest string
	Names    [7]string
}

// people has four unique indexes and three others.
var people = func() (t store.Table[person]) {
	t = store.Table[person]{Name: "people", Key: func(p *person) string { return p.ID }, Ascending: true}
	for i := range 7 {
		t.Indexes = append(t.Indexes, &store.Index[person]{
			Name: fmt.Sprint(i), Unique: i < 4, Values: func(p *person) []string { return p.Names[i : i+1] },
		})
	}
	return t
}()

func newPeople(from, before int) (all []person) {
	for n := from; n < before; n++ {
		p := person{ID: fmt.Sprintf("%020d", n), Rest: strings.Repeat("x", 510)} // 700 bytes in all
		for i := range p.Names {
			p.Names[i] = rand.Text()[:18]
		}
		all = append(all, p)
	}
	return all
}

func putPeople(tx *store.Tx, all []person, prefetch bool) error {
	if prefetch {
		var keys []string
		for _, p := range all {
			keys = append(keys, p.ID)
		}
		if err := people.Prefetch(tx, keys...); err != nil {
			return err
		}
	}
	for _, p := range all {
		if err := people.Put(tx, &p); err != nil {
			return err
		}
	}
	return nil
}

// BenchmarkFeed imports 100,000 people beside a stream of small updates, like those of sign-ins.
// Peak memory is the process's, so run one case at a time.
func BenchmarkFeed(b *testing.B) {
	for _, backend := range backends {
		for name, prefetch := range map[string]bool{"plain": false, "prefetch": true} {
			b.Run(backend.name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					s := backend.fresh(b)(store.Options{})
					stop, runs := signIns(b, s), 0
					for n := 0; n < feedSize; n += feedBatch {
						all := newPeople(n, min(n+feedBatch, feedSize))
						must(b, s.Update(b.Context(), func(tx *store.Tx) error {
							runs += len(all)
							return putPeople(tx, all, prefetch)
						}))
					}
					stop()
					b.ReportMetric(float64(runs)/feedSize, "runs/update")
				}
				reportPeakMemory(b)
			})
		}
	}
}

// BenchmarkRehearsal makes a million writes.
func BenchmarkRehearsal(b *testing.B) {
	s := open(b, b.TempDir(), store.Options{})
	for b.Loop() {
		must(b, s.Rehearse(b.Context(), func(tx *store.Tx) (err error) {
			for n := 0; err == nil && n < 125_000; n += 1000 {
				err = putPeople(tx, newPeople(n, n+1000), false)
			}
			return err
		}))
	}
	reportPeakMemory(b)
}

func signIns(b *testing.B, s *store.Store) (stop func()) {
	ctx, cancel := context.WithCancel(b.Context())
	var running sync.WaitGroup
	var waits []time.Duration
	running.Go(func() {
		for tick := time.Tick(20 * time.Millisecond); ctx.Err() == nil; <-tick {
			start := time.Now()
			session := item{ID: rand.Text(), Tags: []string{rand.Text()}, Until: start.Add(time.Hour)}
			if err := s.Update(b.Context(), putting(session)); err != nil {
				b.Error(err)
			}
			waits = append(waits, time.Since(start))
		}
	})
	return func() {
		cancel()
		running.Wait()
		slices.Sort(waits)
		b.ReportMetric(waits[len(waits)/2].Seconds()*1000, "median-ms/sign-in")
		b.ReportMetric(waits[len(waits)*99/100].Seconds()*1000, "p99-ms/sign-in")
	}
}

// reportPeakMemory reports the highest resident size, mapped pages included, where Linux tells it.
func reportPeakMemory(b *testing.B) {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib float64
	if _, err := fmt.Sscan(rest, &kib); err == nil {
		b.ReportMetric(kib/1024, "peak-MiB")
	}
}
