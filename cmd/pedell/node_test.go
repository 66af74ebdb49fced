//go:build interop

package main

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pedell/idp"
	"pedell/registry"
	"pedell/registry/store/storetest"
)

func TestEachNodeReadsItsOwnFolder(t *testing.T) {
	t.Parallel()
	database := storetest.DatabaseURL(t)
	hook := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(hook.Close)
	var dirs, addresses, metrics [2]string
	var nodes [2]*process
	for i, name := range []string{"a", "b"} {
		dirs[i] = t.TempDir()
		must(t, writeSite(dirs[i], fmt.Sprintf(`{database: %q, metrics: {listen: "127.0.0.1:0"},
  feeds: {hr: {url: "https://127.0.0.1/hr", token: hunter2, role: staff, columns: {key: Key, family_name: Family}}},
  targets: {hook: {webhook: %q, secret: %s, attributes: sn}}}`, database, hook.URL, strings.Repeat("b2xk", 8))))
		must(t, writeFile(filepath.Join(dirs[i], "templates/assets/site.css"), []byte("p {}")))
		nodes[i] = start(t, "serve", "--site", dirs[i], "--node", name, "--listen", "127.0.0.1:0")
		metrics[i] = "http://" + nodes[i].await(`msg="serving metrics" address=(\S+)`)[1]
		addresses[i] = "http://" + nodes[i].await(`msg=listening address=(\S+)`)[1]
	}
	browser := newVisitor(t, &http.Transport{})
	renamed := func() (each [2]bool) {
		for i, address := range addresses {
			each[i] = strings.Contains(browser.get(address+"/help").page, "Renamed College")
		}
		return each
	}
	expect(t, 0, on(dirs[0], "node list"), `^a +`+regexp.QuoteMeta(idp.Version())+` .* ok$`, `^b .* ok$`)
	expect(t, 0, on(dirs[0], "person add ada --given-name Ada --family-name Lind --role staff"))
	var figures [2][]string
	// A lag grows between two scrapes, so only its name counts.
	ofTheSite := regexp.MustCompile(`(?m)^pedell_(certificate|outbox|target|feed)_(lag_\S*|.*)`)
	agree := func() bool {
		for i, address := range metrics {
			figures[i] = ofTheSite.FindAllString(browser.get(address+"/metrics").page, -1)
		}
		return slices.Contains(figures[0], `pedell_target_up{target="hook"} 0`) && slices.Equal(figures[0], figures[1])
	}
	// Only one node delivers, and finds the target down.
	deadline, tick := time.Now().Add(time.Minute), time.Tick(50*time.Millisecond)
	for !agree() {
		if now := <-tick; now.After(deadline) {
			t.Fatalf("the nodes report %q", figures)
		}
	}

	for _, dir := range dirs {
		must(t, writeFile(filepath.Join(dir, "conf.d/1.yaml"), []byte("organization: {name: Renamed College}")))
	}
	nodes[0].signal(syscall.SIGHUP)
	nodes[0].await("settings reloaded")
	if got := renamed(); got != [2]bool{true, false} {
		t.Errorf("after a SIGHUP to the first, the nodes with the new name are %v", got)
	}

	must(t, writeFile(filepath.Join(dirs[1], "templates/assets/site.css"), []byte("h1 {}")))
	expect(t, exitFailed, on(dirs[0], "reload"), "^pedell: node [ab]: it differs from [ab] in: templates/$")
	expect(t, 0, on(dirs[0], "node list"), "it differs from [ab] in: templates/$")
	if got := renamed(); got != [2]bool{true, true} {
		t.Errorf("after the command, the nodes with the new name are %v", got)
	}

	for name, ahead := range map[string]time.Duration{"hasty": 30 * time.Minute, "mute": -time.Minute} {
		site, err := idp.Open(t.Context(), dirs[0], idp.Options{Clock: func() time.Time { return time.Now().Add(ahead) }})
		must(t, err)
		must(t, errors.Join(site.Registry().ReportNode(t.Context(), registry.NodeReport{Name: name, Version: "v0"}), site.Close()))
	}
	expect(t, 0, on(dirs[0], "node list"), "^hasty +v0 ", "it runs version v0", "its clock is at least", "^mute .*has not reported")

	conn, err := pgx.Connect(t.Context(), database)
	must(t, err)
	defer conn.Close(t.Context())
	for text, want := range map[string]bool{"templates/": true, "hunter2": false} {
		var stored bool
		must(t, conn.QueryRow(t.Context(), "SELECT bool_or(position($1::bytea IN value) > 0) FROM pedell", []byte(text)).Scan(&stored))
		if stored != want {
			t.Errorf("%q is in the database: %v", text, stored)
		}
	}
}

func TestAMoveIsKilledRepeatedAndFollowedByAFurtherNode(t *testing.T) {
	t.Parallel()
	first, further, old, next := t.TempDir(), t.TempDir(), storetest.DatabaseURL(t), storetest.DatabaseURL(t)
	settings := fmt.Sprintf("database: %q", old)
	must(t, errors.Join(writeSite(first, settings), writeSite(further, settings)))
	must(t, writeFile(filepath.Join(first, "conf.d/z.yaml"), []byte(settings))) // it sorts after the file that a move writes
	expect(t, 0, on(first, "group set lab"))
	kill := func() {
		var move sync.WaitGroup
		move.Go(func() { t.Error(idp.MoveStore(t.Context(), first, next, operator(), func(int) { runtime.Goexit() })) })
		move.Wait()
		expect(t, exitFailed, on(first, "group list"))
	}
	kill()
	expect(t, 0, on(first, "store reopen"), "open again")
	expect(t, 0, on(first, "group list"), "^lab")
	kill()
	reader{t, first, []string{"NEXT=" + next}}.shell(`echo "$NEXT" | pedell store move -`)
	expect(t, 0, on(first, "group set later"))

	expect(t, exitFailed, on(further, "group list"))
	expect(t, 0, on(further, "store move "+next), "^Moved 0 records")
	expect(t, 0, on(further, "group list"), "^lab", "^later")
	if written, err := os.ReadFile(filepath.Join(further, "conf.d/store.auto.yaml")); !strings.Contains(string(written), next) {
		t.Errorf("the move wrote %q, %v", written, err)
	}
}
