package main

import (
	"fmt"
	"path/filepath"
	"testing"

	"pedell/idp"
	"pedell/registry"
)

// The store is held here, so that the test can watch the run, but nothing here applies it.
func TestAKilledRunIsFinishedByTheNextCommand(t *testing.T) {
	t.Parallel()
	const people = 900
	dir := t.TempDir()
	must(t, writeSite(dir, "feeds: {hr: {columns: {key: Nr, family_name: Name}, role: staff, file: hr.csv}}"))
	file := []byte("Nr,Name\n")
	for i := range people {
		file = fmt.Appendf(file, "%d,Rossi%[1]d\n", i)
	}
	must(t, writeFile(filepath.Join(dir, "hr.csv"), file))
	server, err := idp.NewServer(t.Context(), dir, idp.Options{})
	must(t, err)
	latest := func(site *idp.Site) *registry.Run {
		all, err := site.Registry().Feeds(t.Context(), operator())
		must(t, err)
		return all[0].Latest
	}

	victim := start(t, "--site", dir, "feed", "run", "hr")
	ended := make(chan bool)
	go func() {
		victim.output.Scan() // it prints nothing before its end
		close(ended)
	}()
	for run := latest(server.Site()); run == nil || run.Applied == 0; run = latest(server.Site()) {
		select {
		case <-ended:
			t.Fatalf("the command ended early: %s", victim.output.Text())
		default:
		}
	}
	must(t, victim.Process.Kill())
	<-ended
	t.Logf("killed after %d records", latest(server.Site()).Applied)
	must(t, server.Close())

	site, err := idp.Open(t.Context(), dir, idp.Options{})
	must(t, err)
	defer site.Close()
	all, err := gather(0, func(paging registry.Paging) (registry.Page[*registry.Person], error) {
		return site.Registry().People(t.Context(), operator(), registry.PeopleFilter{}, paging)
	})
	must(t, err)
	if run := latest(site); run.State != registry.RunDone || run.Counts[registry.ChangeCreated] != people || len(all) != people {
		t.Errorf("there are %d people after %+v", len(all), run)
	}
}
