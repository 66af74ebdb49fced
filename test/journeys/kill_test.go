//go:build interop

package journeys_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pedell/test/internal/rig"
)

// A workload does one kind of thing to a server that keeps dying, and keeps a model of what it was told.
type workload interface {
	// step fails only if the connection does. What is wrong with an answer, it reports itself.
	step() error
	// compare holds the site against the model. The last time it may take longer.
	compare(last bool)
}

// A victim is a workload that kills are aimed at.
type victim struct {
	workload
	name string
	// most is how many steps it takes in one life of the server, so that a slow machine has no more to do.
	most      int
	took      time.Duration // its latest whole step
	done, cut int
}

func TestKilledAHundredTimes(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	const kills = 100
	seed := uint64(1)
	if text := os.Getenv("PEDELL_TEST_SEED"); text != "" {
		var err error
		seed, err = strconv.ParseUint(text, 10, 64)
		rig.Check(t, err)
	}
	random := rand.New(rand.NewPCG(seed, 0))

	site := rig.NewSite(t, "")
	// Nothing takes the mail, so it stays in the outbox to be counted.
	site.Configure(t, "kill", `
mail: {smtp: "smtp://%s", from: it@example.org}
roles: {fellow: {affiliations: [affiliate], requestable: true}}
release: [{source: local, attributes: [displayName]}]
feeds:
  hr: {role: staff, columns: {key: Key, given_name: Given, family_name: Family, birth_date: Born, title: Title, cost_centre: Centre}}`,
		rig.NewAddress(t, "").Listen())
	site.Run(t, "unit", "set", "physics")
	api, decider, server := site.API(t), site.NamedAPI(t, "decider"), site.ServeProcess(t)
	signIns := newSignInLoad(t, site, api, rand.New(rand.NewPCG(seed, 1)))
	victims := []*victim{
		{name: "sign-ins", most: 4, workload: signIns},
		{name: "feed runs", most: 2, workload: &feedLoad{t: t, api: api, known: map[string]listedPerson{}}},
		{name: "approvals", most: 3, workload: &approvalLoad{t: t, api: api, decider: decider, hosts: signIns.people, asked: map[string]*askedFor{}}},
	}
	for _, v := range victims {
		start := time.Now()
		rig.Check(t, v.step())
		v.took = time.Since(start)
	}

	for life := range kills {
		aim := victims[life%len(victims)]
		liveAndDie(t, server, victims, aim, random.IntN(aim.most), 1.2*random.Float64())
		server = site.ServeProcess(t)
		// Otherwise the next kill may also meet the server as it finishes what the last one cut off.
		if last := life == kills-1; last || random.IntN(6) == 0 {
			for _, v := range victims {
				v.compare(last)
			}
		}
		if t.Failed() {
			t.Fatalf("after kill %d with the seed %d", life+1, seed)
		}
	}
	for _, v := range victims {
		t.Logf("%s: %d acknowledged, %d cut off", v.name, v.done, v.cut)
		if v.done < kills/10 || v.cut < kills/10 {
			t.Errorf("of the %s, %d were acknowledged and %d cut off, which shows too little", v.name, v.done, v.cut)
		}
	}
	server.Kill()
	site.Run(t, "store", "check")
}

// liveAndDie runs all workloads at once, and kills the server when a share of the usual time of one step has passed.
func liveAndDie(t *testing.T, server *rig.Process, all []*victim, aim *victim, step int, share float64) {
	var killed atomic.Bool
	var work sync.WaitGroup
	kill := func() {
		killed.Store(true)
		server.Kill()
	}
	for _, v := range all {
		work.Go(func() {
			for i := 0; i < v.most && !killed.Load(); i++ {
				if v == aim && i == step {
					wait := time.Duration(share * float64(v.took))
					work.Go(func() {
						time.Sleep(wait)
						kill()
					})
				}
				start := time.Now()
				if err := v.step(); err != nil {
					if _, answered := errors.AsType[*rig.AnswerError](err); answered || !killed.Load() {
						t.Errorf("%s: %v", v.name, err)
					}
					v.cut++
					return
				}
				v.done, v.took = v.done+1, time.Since(start)
			}
		})
	}
	work.Wait()
	kill()
}

// A tally bounds how often something has happened: what was cut off may have, or not.
type tally struct{ acknowledged, tried int }

func (c tally) allows(n int) bool { return c.acknowledged <= n && n <= c.tried }

func (c tally) String() string { return fmt.Sprintf("%d to %d", c.acknowledged, c.tried) }
