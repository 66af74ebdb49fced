package flow_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// failures returns each reason that the metrics have counted, with its count.
func failures(site *sitetest.Site) (all []string) {
	w := httptest.NewRecorder()
	site.Server.Metrics().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, m := range regexp.MustCompile(`pedell_sign_in_failures_total\{reason="(\w+)"}( [1-9]\d*)`).FindAllStringSubmatch(w.Body.String(), -1) {
		all = append(all, m[1]+m[2])
	}
	return all
}

func TestFailuresAreCountedByTheirReason(t *testing.T) {
	f := setUp(t, `  - {name: closed, services: "https://wiki.example.com/sp", access: deny}`)
	f.withApp()
	_, _, page := f.challenged()
	page.Enter("recovery", "0000-0000-0000")
	equal(t, "after a wrong code", failures(f.Site), []string{"factor 1"})

	f.browser = f.SignedIn("aino")
	_, page = f.send(f.wiki, plain)
	page.Form("SAMLResponse")
	equal(t, "after a rule has barred her", failures(f.Site), []string{"barred 1", "factor 1"})

	f.send(f.library, sitetest.Request{Inner: `<samlp:NameIDPolicy Format="urn:unknown"/>`})
	equal(t, "after a request that cannot be met", failures(f.Site), []string{"barred 1", "factor 1", "request 1"})
}

func TestARefusedAnswerOfAHomeIsCounted(t *testing.T) {
	h := withHome(t).linked()
	h.setOut().answer(reply{attributes: map[string][]string{}})
	equal(t, "failures", failures(h.Site), []string{"home 1"})
}

type tally struct {
	flow.Watcher
	counted []flow.Failure
}

func (t *tally) Failed(why flow.Failure) { t.counted = append(t.counted, why) }

func TestAnOutageIsNotCountedAsAWrongPassword(t *testing.T) {
	var watch tally
	var f flow.Flow
	f.Watch = &watch
	for _, err := range []error{registry.ErrBusy, registry.ErrDirectoryDown, nil} {
		f.NoteAttempt(err)
	}
	equal(t, "reasons", watch.counted, []flow.Failure{"busy", "directory"})
}
