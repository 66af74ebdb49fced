package feeds_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func envelope(body string) string {
	return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>` + body + `</s:Body></s:Envelope>`
}

func TestASOAPServiceAsASource(t *testing.T) {
	const aino, luca = "<Person nr='1'><Family>Virtanen</Family></Person>", "<Person nr='2'><Family>Rossi</Family></Person>"
	type answer struct {
		status int
		body   string
	}
	var next atomic.Pointer[answer]
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a part of it fails the check below
		if r.URL.Path != "/people" || r.Method != http.MethodPost || r.Header.Get("SOAPAction") != `"urn:x#list"` ||
			r.Header.Get("Authorization") != "" || !strings.Contains(string(body), "<list>pedell:"+secret+"&amp;</list>") {
			t.Errorf("the service got %s %s with %v and %s", r.Method, r.URL, r.Header, body)
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(next.Load().status)
		fmt.Fprint(w, next.Load().body)
	}))
	defer server.Close()
	s := site{sitetest.New(t, ""), t}
	s.WriteFile("list.xml", []byte(envelope("<list>{feed.username}:{feed.password}</list>")))
	s.Configure(fmt.Sprintf(`feeds: {hr: {url: "%s/people", template: list.xml, soap_action: "urn:x#list", username: pedell, password: "%s&",
  record: Person, columns: {key: "@nr", family_name: Family, until: Until}, role: staff}}`, server.URL, secret))
	answers := func(status int, body string) *registry.Run {
		next.Store(&answer{status, body})
		return s.run(nil)
	}
	answers(http.StatusOK, envelope(aino+luca))
	s.wantActive(2)

	fault := envelope("<s:Fault><faultcode>s:Client</faultcode><faultstring>" + secret + "&amp; is wrong</faultstring></s:Fault>")
	for given, want := range map[answer]string{
		{http.StatusInternalServerError, fault}:                    "SOAP fault s:Client: (secret) is wrong",
		{http.StatusOK, fault}:                                     "SOAP fault",
		{http.StatusTemporaryRedirect, ""}:                         "307",
		{http.StatusOK, envelope("")}:                              `no element "Person"`,
		{http.StatusOK, "<List>" + aino}:                           "cut off",
		{http.StatusOK, "<Person><Family>Rossi</Family></Person>"}: "no Person has @nr",
	} {
		if run := answers(given.status, given.body); run.State != registry.RunFailed || !strings.Contains(run.Reason, want) {
			t.Errorf("%v: the run is %s with %q, want a failure with %q", given, run.State, run.Reason, want)
		}
	}
	twoEnds := strings.Replace(luca, "<Family>", "<Until>2020-01-31</Until><Until>2040-01-31</Until><Family>", 1)
	if run := answers(http.StatusOK, envelope(aino+twoEnds)); run.BadRows != 1 {
		t.Errorf("two last days in one record: %+v", run)
	}
	s.wantActive(2)
	answers(http.StatusOK, envelope(aino))
	s.wantActive(1)
}
