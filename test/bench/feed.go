package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

var feedPeople = flag.Int("people", 100_000, "how many people the benchmark feed imports, and twice those of directory; the targets are for the default")

const (
	// smallImports is how often the tenth is measured, since a short run varies more.
	smallImports = 3
	signInPause  = 500 * time.Millisecond

	feedSettings = crowdSettings + `
metadata: [{name: services, file: %q}]
release: [{name: bench, source: services, attributes: [mail, subject-id]}]
`
)

// A campus is a running site with a file of people to import.
type campus struct {
	*site
	server *server
	crowd
	file string
}

// A feedCost is what one `pedell feed run` took. Its CPU includes the server's.
type feedCost struct {
	elapsed, cpu time.Duration
	// commandMiB is the command's peak, and bothMiB that of its and the server's memory at one time.
	commandMiB, bothMiB float64
}

func (c feedCost) String() string {
	return fmt.Sprintf("%7.2f s, with %.2f s of CPU", c.elapsed.Seconds(), c.cpu.Seconds())
}

func benchFeed(ctx context.Context, l *lab, r *report) error {
	sp, err := newService(l.dir)
	if err != nil {
		return err
	}
	var smallElapsed, smallCPU samples
	for i := range smallImports {
		cost, err := importOnce(ctx, l, sp, fmt.Sprint("tenth", i), crowd{size: *feedPeople / 10})
		if err != nil {
			return err
		}
		smallElapsed, smallCPU = append(smallElapsed, cost.elapsed), append(smallCPU, cost.cpu)
	}
	small := feedCost{elapsed: time.Duration(median(smallElapsed)), cpu: time.Duration(median(smallCPU))}
	r.note(fmt.Sprintf("Import of %d people", *feedPeople/10), small.String())

	c, err := newCampus(ctx, l, sp, "campus", crowd{size: *feedPeople})
	if err != nil {
		return err
	}
	defer c.server.stop()
	first, waits, err := c.runWithSignIns(ctx, sp, "created")
	if err != nil {
		return err
	}
	serverMiB, err := c.server.peakMiB()
	if err != nil {
		return err
	}
	r.check(fmt.Sprintf("Import of %d people, in s", c.size), first.elapsed.Seconds(), fmt.Sprintf("(%.1f s CPU)", first.cpu.Seconds()), under(60))
	r.check("Peak memory of command plus server, in MiB", first.bothMiB,
		fmt.Sprintf("(own: %.0f, %.0f)", first.commandMiB, serverMiB), under(500))
	r.note("Sign-ins with a password meanwhile", fmt.Sprintf("%d, median %.0f ms, slowest %d ms",
		len(waits), median(waits)/float64(time.Millisecond), slices.Max(waits).Milliseconds()))
	r.compare("Ten times the people", first, small, atMost(12))

	again, _, err := c.runWithSignIns(ctx, sp, "unchanged")
	if err != nil {
		return err
	}
	r.note("Unchanged rerun", again.String())
	r.compare("Import / rerun", first, again, atLeast(3))
	return c.search(ctx, sp, r)
}

// compare checks a ratio of elapsed times, and shows that of CPU times, which other load moves less.
func (r *report) compare(what string, a, b feedCost, t target) {
	r.check(what, float64(a.elapsed)/float64(b.elapsed), fmt.Sprintf("(%.2f by CPU)", float64(a.cpu)/float64(b.cpu)), t)
}

// benchAlike would catch a search for duplicates, or for a free username, that looks at every namesake.
func benchAlike(ctx context.Context, l *lab, r *report) error {
	sp, err := newService(l.dir)
	if err != nil {
		return err
	}
	for i, kind := range []struct {
		what string
		crowd
	}{
		{"One date of birth", crowd{born: "01.01.2000"}},
		{"One name", crowd{given: "Anna", family: "Müller"}},
		{"One name and date of birth", crowd{given: "Anna", family: "Müller", born: "01.01.2000"}},
	} {
		var costs [2]feedCost
		for j, size := range []int{*feedPeople / 10, *feedPeople / 5} {
			kind.size = size
			if costs[j], err = importOnce(ctx, l, sp, fmt.Sprint("alike", i, "-", size), kind.crowd); err != nil {
				return err
			}
			r.note(fmt.Sprintf("%s, %d people", kind.what, size), costs[j].String())
		}
		r.check(kind.what+": CPU for twice as many", float64(costs[1].cpu)/float64(costs[0].cpu), "", atMost(2.6))
	}
	return nil
}

func importOnce(ctx context.Context, l *lab, sp *service, name string, people crowd) (feedCost, error) {
	c, err := newCampus(ctx, l, sp, name, people)
	if err != nil {
		return feedCost{}, err
	}
	defer c.server.stop()
	cost, _, err := c.runWithSignIns(ctx, sp, "created")
	return cost, err
}

func newCampus(ctx context.Context, l *lab, sp *service, name string, people crowd) (*campus, error) {
	s, err := l.newSite(ctx, name, fmt.Sprintf(feedSettings, sp.metadataFile))
	if err != nil {
		return nil, err
	}
	c := &campus{site: s, crowd: people, file: filepath.Join(s.dir, "people.csv")}
	add := s.command(ctx, "person", "add", username, "--given-name", "Alice", "--family-name", "Ångström",
		"--mail", "alice@example.org", "--role", "staff", "--password-stdin")
	add.Stdin = strings.NewReader(password)
	if _, err := output(add); err != nil {
		return nil, err
	}
	if err := people.write(c.file); err != nil {
		return nil, err
	}
	c.server, err = s.serve(ctx)
	return c, err
}

// run fails unless every row had the expected outcome.
func (c *campus) run(ctx context.Context, outcome string) (cost feedCost, err error) {
	var stdout, stderr bytes.Buffer
	cmd, start := c.command(ctx, "feed", "run", "campus", c.file, "--json"), time.Now()
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	cost.cpu, err = spent(c.server.ownCPU, func() error { return c.watch(cmd, &cost) })
	if cost.elapsed = time.Since(start); err != nil {
		return cost, fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	out := stdout.String()
	cost.cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	var run struct{ Counts map[string]int }
	if err := json.Unmarshal([]byte(out), &run); err != nil || run.Counts[outcome] != c.size {
		return cost, errors.Join(err, fmt.Errorf("not all %d people were %s:\n%.2000s", c.size, outcome, out))
	}
	return cost, nil
}

// watch runs a command and samples its memory. The rusage of a child would not do: it starts from its parent's peak.
func (c *campus) watch(cmd *exec.Cmd, cost *feedCost) error {
	if err := cmd.Start(); err != nil {
		return err
	}
	done, command := make(chan error, 1), process(cmd.Process.Pid)
	go func() { done <- cmd.Wait() }()
	for {
		select {
		case err := <-done:
			return err
		case <-time.After(20 * time.Millisecond):
			cost.commandMiB = max(cost.commandMiB, command.statusMiB("VmHWM"))
			cost.bothMiB = max(cost.bothMiB, command.statusMiB("VmRSS")+c.server.statusMiB("VmRSS"))
		}
	}
}

// runWithSignIns also returns how long each sign-in took, from the request to the response.
func (c *campus) runWithSignIns(ctx context.Context, sp *service, outcome string) (cost feedCost, waits samples, err error) {
	done := make(chan error, 1)
	go func() {
		var err error
		cost, err = c.run(ctx, outcome)
		done <- err
	}()
	for {
		start := time.Now()
		b := newBrowser(username)
		a, err := b.signIn(ctx, sp.newRequest(c.idp().endpoint))
		b.client.CloseIdleConnections()
		if err != nil {
			return feedCost{}, nil, errors.Join(err, <-done)
		}
		waits = append(waits, time.Since(start))
		select {
		case err := <-done:
			// A response is valid for a short while only, so the last stands for all.
			return cost, waits, errors.Join(err, sp.accept(c.idp(), a))
		case <-time.After(signInPause):
		}
	}
}

func (c *campus) idp() *idp {
	return &idp{
		name: "Pedell", entityID: c.url + "/saml/metadata", endpoint: c.url + "/saml/sso/redirect",
		certFile: filepath.Join(c.dir, "keys", "signing.crt"),
	}
}
