//go:build interop

package api_test

import (
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestTheManualsExamplesRunWithCurl(t *testing.T) {
	c := newClient(t, "")
	c.site.WriteFile("wiki.xml", c.site.NewService(sitetest.Service{Name: "wiki"}).Metadata())
	server := httptest.NewServer(c.site.Server)
	defer server.Close()
	manual, err := os.ReadFile("../../../docs/api.md")
	c.site.Must(err)
	var script strings.Builder
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(manual, -1) {
		script.Write(block[1])
	}
	shell := exec.CommandContext(t.Context(), "sh", "-e")
	shell.Stdin, shell.Dir = strings.NewReader(script.String()), c.site.Dir
	shell.Env = []string{"PATH=" + os.Getenv("PATH"), "API=" + server.URL + "/api/v1", "TOKEN=" + c.token}
	out, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, want := range []string{`"title":"Dr"`, `"state":"dry-run"`, `"state":"done"`, `"change":"left"`, `"withheld"`, `"allowed":true`, `"denial":"no-member"`, "allow 192.0.2.0/24;"} {
		if !strings.Contains(string(out), want) {
			t.Errorf("no %s in %s", want, out)
		}
	}
}
