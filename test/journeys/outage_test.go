//go:build interop

package journeys_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

var keyless = samltest.Service{EntityID: "https://wiki.example.com/sp", Consumer: "https://wiki.example.com/acs"}

// goTo takes a visitor to the keyless service, as far as they get.
func goTo(t *testing.T, site *rig.Site, visitor *samltest.Visitor, now time.Time) samltest.Page {
	t.Helper()
	return visitor.Finish(t, visitor.Open(t, keyless.URL(t, site, samltest.NewRequest(now))))
}

func isUnavailable(t *testing.T, page samltest.Page) {
	t.Helper()
	equal(t, "the status", page.Status, http.StatusServiceUnavailable)
	contains(t, page.Text, message(t, "en", "notice.unavailable.title"), message(t, "en", "notice.unavailable.advice"))
}

// awaitReadyz waits until /readyz gives a status with some words.
func awaitReadyz(t *testing.T, site *rig.Site, status int, words string) {
	t.Helper()
	rig.Eventually(t, func() error {
		page := samltest.NewVisitor(rig.Person{}).Open(t, site.URL()+"/readyz")
		if page.Status != status || !strings.Contains(page.Text, words) {
			return fmt.Errorf("/readyz says %d %s", page.Status, page.Text)
		}
		return nil
	})
}

// fillDisk takes all room on the site's disk, and then all that is free within its store.
func fillDisk(t *testing.T, site *rig.Site, api rig.API, name string) (refusal error) {
	t.Helper()
	file, err := os.Create(site.Path("data/" + name))
	rig.Check(t, err)
	for err == nil {
		_, err = file.Write(make([]byte, 1<<20))
	}
	if rig.Check(t, file.Close()); !errors.Is(err, syscall.ENOSPC) {
		t.Fatal(err)
	}
	for i := 0; refusal == nil; i++ {
		s := samltest.Service{EntityID: fmt.Sprintf("https://%s.example.com/%d", name, i), Consumer: keyless.Consumer + strings.Repeat("s", 1500)}
		refusal = api.Call("POST /services", string(s.Metadata()), nil)
	}
	return refusal
}

func TestAFullDisk(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	const full = "the store's disk is full"
	site := rig.NewSite(t, "")
	site.Configure(t, "audit", "audit: {retention: 0}")
	rig.Check(t, errors.Join(os.RemoveAll(site.Path("data")), os.Symlink(rig.SmallDisk(t, 12), site.Path("data"))))
	api, person := site.API(t), site.AddPerson(t, "aino")
	site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", keyless.Metadata()))
	t.Run("a year ago", func(t *testing.T) {
		site.ServeWithClock(t, rig.NewClock(time.Now().AddDate(-1, 0, 0)))
		for i := range 600 { // each writes an audit entry
			rig.Check(t, api.Call("POST /people/aino/"+[]string{"suspend", "resume"}[i%2], "", nil))
		}
	})
	server, signedIn := site.ServeProcess(t), samltest.NewVisitor(person)
	goTo(t, site, signedIn, time.Now()).Response(t)

	contains(t, fillDisk(t, site, api, "logs").Error(), "status 503", full)
	awaitReadyz(t, site, http.StatusServiceUnavailable, full)
	isUnavailable(t, goTo(t, site, signedIn, time.Now()))
	isUnavailable(t, goTo(t, site, samltest.NewVisitor(person), time.Now()))
	contains(t, signedIn.Open(t, site.URL()+"/account").Text, rig.FamilyName)
	contains(t, failureOf(t, site, "person", "suspend", "aino"), full)
	contains(t, site.Run(t, "person", "show", "aino"), "active")
	awaitLog(t, site, full)

	// Nothing but the probe may come to a server that is out of service.
	rig.Check(t, os.Remove(site.Path("data/logs")))
	awaitReadyz(t, site, http.StatusOK, "ok")
	goTo(t, site, signedIn, time.Now()).Response(t)

	// This time the disk stays full, and the sweep makes room.
	contains(t, fillDisk(t, site, api, "more-logs").Error(), full)
	site.Configure(t, "audit", "audit: {retention: 30d}")
	site.Run(t, "upkeep")
	awaitReadyz(t, site, http.StatusOK, "ok")
	goTo(t, site, samltest.NewVisitor(person), time.Now()).Response(t)
	equal(t, "last year's audit entries", len(eventsOf(t, api, "person.suspend")), 0)

	server.Kill()
	site.ServeProcess(t)
	contains(t, signedIn.Open(t, site.URL()+"/account").Text, rig.FamilyName)
	site.Run(t, "store", "check")
}

func TestADeadMetadataHost(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	site, host, signer := rig.NewSite(t, ""), rig.NewAddress(t, ""), rig.NewKeyPair(t, "federation.test")
	aggregate := string(samltest.Aggregate(t, signer, keyless.Metadata()))
	revive := func() (kill func()) {
		listener, err := net.Listen("tcp", host.Listen())
		rig.Check(t, err)
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, aggregate) }))
		rig.Check(t, server.Listener.Close())
		server.Listener = listener
		server.Start()
		t.Cleanup(server.Close)
		return server.Close
	}
	site.Configure(t, "federation", "metadata: [{name: federation, url: %q, cert: %q}]", host.URL()+"/metadata.xml", signer.CertFile)
	visitor := samltest.NewVisitor(site.AddPerson(t, "aino"))

	t.Run("without a copy", func(t *testing.T) {
		clock := rig.NewClock(time.Now())
		site.StartWithClock(t, clock)
		awaitReadyz(t, site, http.StatusServiceUnavailable, "no metadata source has a valid copy")
		isUnavailable(t, goTo(t, site, visitor, clock.Now()))
		contains(t, failureOf(t, site, "check"), "federation", "connection refused")
		contains(t, site.Log(), "metadata source failed", "connection refused", "still_serving=false")

		defer revive()()
		clock.Advance(time.Minute)
		awaitReadyz(t, site, http.StatusOK, "ok")
		goTo(t, site, visitor, clock.Now()).Response(t)
	})
	t.Run("with a copy", func(t *testing.T) {
		site.Serve(t)
		awaitLog(t, site, "still_serving=true")
		goTo(t, site, visitor, time.Now()).Response(t)
		awaitReadyz(t, site, http.StatusOK, "ok")
	})
	t.Run("restored", func(t *testing.T) {
		file := t.TempDir() + "/site.backup"
		site.Run(t, "backup", file)
		rig.Check(t, os.RemoveAll(site.Dir))
		rig.Check(t, os.Mkdir(site.Dir, 0o700))
		site.Run(t, "restore", file)
		site.Serve(t)
		goTo(t, site, visitor, time.Now()).Response(t)
	})
}
