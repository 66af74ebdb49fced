//go:build interop

package journeys_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

func TestATargetInTroubleAndItsRetry(t *testing.T) {
	t.Parallel()
	var mended atomic.Bool
	var taken atomic.Value
	taken.Store("")
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch body, _ := io.ReadAll(r.Body); {
		case r.URL.Path == "/silent":
			<-r.Context().Done()
		case r.URL.Path == "/down":
			w.WriteHeader(http.StatusBadGateway)
		case strings.Contains(string(body), "eero") && !mended.Load():
			http.Error(w, "this name is reserved", http.StatusConflict)
		default:
			taken.Store(string(body))
		}
	}))
	t.Cleanup(service.Close)
	arrives := func(username string) {
		t.Helper()
		rig.Eventually(t, func() error {
			if last := taken.Load().(string); !strings.Contains(last, username) {
				return fmt.Errorf("the last message is %q", last)
			}
			return nil
		})
	}
	site := rig.NewSite(t, "")
	site.Configure(t, "mfa", "mfa: {duties: []}")
	olga := site.AddPerson(t, "olga")
	site.Run(t, "duty", "add", "olga", "operator")
	reload := site.ServeWithReload(t)
	site.Configure(t, "targets", `targets:
  archive: {webhook: "%s/silent", secret: %[2]s}
  library: {webhook: "%[1]s/down", secret: %[2]s}
  wiki: {webhook: "%[1]s/wiki", secret: %[2]s, attributes: [mail]}`, service.URL, strings.Repeat("abcd", 8))
	reload()
	arrives("olga")
	site.AddPerson(t, "eero")
	site.AddPerson(t, "aino")
	arrives("aino")
	rig.Eventually(t, func() error {
		if list := site.Run(t, "target", "list"); !strings.Contains(list, "1 entry has failed") || !strings.Contains(list, "502") {
			return fmt.Errorf("the targets are:\n%s", list)
		}
		return nil
	})

	c := &consoleTour{Tab: browser.New(t), t: t, demo: site.URL(), stops: 90}
	c.SetJavaScript(false)
	c.Open(site.URL() + "/console")
	logIn(c.Tab, olga)
	contains(t, c.Text("main"), "Target library", "Target wiki")
	c.visit("/targets", "Targets")
	c.visit("/targets/library", "library")
	contains(t, c.Text("main"), "Unreachable", "502", "3 entries wait")
	c.Open(site.URL() + "/console/targets/wiki")
	c.see("wiki", browser.Displays[len(browser.Displays)-1])
	contains(t, c.Text("main"), "eero", "Rejected", "this name is reserved")
	mended.Store(true)
	c.Follow(`main form[action$="/retry"] button`)
	arrives("eero")
	if strings.Contains(site.Log(), "eero") {
		t.Errorf("the log names a person:\n%s", site.Log())
	}
}
