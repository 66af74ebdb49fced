package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
)

func TestTheStepsToAnExampleSite(t *testing.T) {
	t.Parallel()
	r := reader{t: t, site: t.TempDir()}
	must(t, os.CopyFS(filepath.Join(r.site, "docs/examples/aalto"), os.DirFS("../../docs/examples/aalto")))
	prints(t, r.shell(blockWith(t, "registry.md", "PEDELL_SITE=aalto").text), "makelaa")
}

func TestAServiceIsAddedFromAURL(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.FileServer(http.Dir("../../docs/examples/migration")))
	defer server.Close()
	prints(t, siteWithAda(t).shell("pedell service add "+server.URL+"/wiki.xml; pedell service list"), "Added the service", "https://wiki.example.org/shibboleth")
}
