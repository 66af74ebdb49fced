//go:build interop

package journeys_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// Checked all at once, the guesses would take 19 MiB each, or 11 GiB.
func TestAFloodOfWrongPasswords(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	const guessers, leastChecked, capMiB = 600, 40, 400
	site := rig.NewSite(t, "")
	person := site.AddPerson(t, "aino")
	site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", keyless.Metadata()))
	server, owner := site.ServeProcess(t), samltest.NewVisitor(person)
	goTo(t, site, owner, time.Now()).Response(t)

	stranger := samltest.NewVisitor(rig.Person{})
	form := stranger.Open(t, site.URL()+"/signin")
	wrong, busy := message(t, "en", "login.wrong"), message(t, "en", "login.busy")
	var checked, turnedAway, waiting atomic.Int32
	var flood sync.WaitGroup
	flooding, giveUp := context.WithCancel(t.Context())
	defer flood.Wait()
	defer giveUp()
	for i := range guessers {
		guess := form
		guess.Fields = maps.Clone(form.Fields)
		guess.Fields.Set("password", strings.Repeat("x", 16<<10))
		// One in four is at a real account, whose throttle soon stops them.
		throttled := i%4 == 0
		if guess.Fields.Set("username", fmt.Sprint("nobody", i)); throttled {
			guess.Fields.Set("username", person.Username)
		}
		waiting.Add(1)
		flood.Go(func() {
			defer waiting.Add(-1)
			switch page, err := stranger.TrySubmit(flooding, t, guess); {
			case errors.Is(err, context.Canceled):
			case err != nil:
				t.Error(err)
			case page.Status == http.StatusServiceUnavailable && strings.Contains(page.Text, busy):
				turnedAway.Add(1)
			case page.Status != http.StatusOK || !strings.Contains(page.Text, wrong):
				t.Errorf("a guess got %d: %s", page.Status, page.Text)
			case !throttled:
				checked.Add(1)
			}
		})
	}
	await := func(what string, count *atomic.Int32, least int32) {
		rig.Eventually(t, func() error {
			if n := count.Load(); n < least {
				return fmt.Errorf("%d guesses were %s", n, what)
			}
			return nil
		})
	}

	await("turned away", &turnedAway, 1)
	for range 3 {
		goTo(t, site, owner, time.Now()).Response(t)
		contains(t, owner.Open(t, site.URL()+"/account").Text, rig.FamilyName)
	}
	awaitReadyz(t, site, http.StatusOK, "ok")
	if waiting.Load() == 0 {
		t.Error("the person who was signed in had to wait for the end of the flood")
	}
	await("checked", &checked, leastChecked)
	t.Logf("%d guesses were checked and %d turned away; %d still wait", checked.Load(), turnedAway.Load(), waiting.Load())

	// Those who hang up leave the queue, and their failures do not count against the owner's browser.
	giveUp()
	flood.Wait()
	rig.Eventually(t, func() error {
		again := samltest.NewRequest(time.Now())
		again.Attributes = `ForceAuthn="true"`
		if page := owner.Finish(t, owner.Open(t, keyless.URL(t, site, again))); !page.Fields.Has("SAMLResponse") {
			return errors.New(page.Text)
		}
		return nil
	})
	peak := server.PeakMiB(t)
	if t.Logf("the server took at most %d MiB", peak); peak > capMiB {
		t.Errorf("that is more than %d", capMiB)
	}
}
