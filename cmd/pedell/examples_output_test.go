package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const addAda = "pedell person add ada --given-name Ada --family-name Lind --mail ada@example.org --role staff"

// siteWithAda also has the file wiki.xml.
func siteWithAda(t *testing.T) reader {
	t.Helper()
	r := reader{t: t, site: t.TempDir()}
	must(t, writeSite(r.site, ""))
	must(t, writeFile(filepath.Join(r.site, "wiki.xml"), []byte(readFile(t, "../../docs/examples/migration/wiki.xml"))))
	r.shell(addAda)
	return r
}

func blockWith(t *testing.T, page, text string) block {
	t.Helper()
	for _, b := range blocksOf(t, "../../docs/"+page) {
		if strings.Contains(b.text, text) {
			return b
		}
	}
	t.Fatalf("no example in %s has %q", page, text)
	return block{}
}

func prints(t *testing.T, printed string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(printed, part) {
			t.Errorf("%q is missing from:\n%.3000s", part, printed)
		}
	}
}

func TestTheManualsReviewOfAService(t *testing.T) {
	t.Parallel()
	const service = "https://booking.example.org/sp"
	r := siteWithAda(t)
	metadata := strings.ReplaceAll(readFile(t, filepath.Join(r.site, "wiki.xml")), "https://wiki.example.org/shibboleth", service)
	must(t, writeFile(filepath.Join(r.site, "sp.xml"), []byte(metadata)))
	request := func(name string) string {
		return regexp.MustCompile(`Request +(\w+)`).FindStringSubmatch(r.shell("pedell request service --owner ada --metadata sp.xml --name " + name +
			" --required mail=Receipts. --purpose Rooms. --contact it@example.org --privacy-url https://example.org/p"))[1]
	}
	r.shell("pedell request approve " + request("First"))
	id := request("Second")
	printed := r.shell(strings.ReplaceAll(blockWith(t, "services.md", "pedell request list").text, " ID ", " "+id+" "))
	prints(t, printed, id, "research-and-scholarship", "restores version 1")
}

func TestTheManualsReleaseDiff(t *testing.T) {
	t.Parallel()
	r, next := siteWithAda(t), filepath.Join(t.TempDir(), "rules.yaml")
	const wiki = "release: [{services: https://wiki.example.org/shibboleth, %s}]\n"
	must(t, writeFile(filepath.Join(r.site, "conf.d/rules.yaml"), fmt.Appendf(nil, wiki, "values: {eduPersonScopedAffiliation: [staff]}")))
	must(t, writeFile(next, fmt.Appendf(nil, wiki, "attributes: mail")))
	r.shell("pedell service add wiki.xml; pedell person add bob --given-name Bob --family-name Berg --mail bob@example.org --role student")
	command, shown, _ := strings.Cut(blockWith(t, "release.md", "$ pedell release diff").text, "\n")
	command = strings.NewReplacer("$ ", "", "/tmp/pedell.yaml", next).Replace(command)
	// The manual's site is larger.
	shown = strings.NewReplacer("380 of 4210", "1 of 2", "4210", "2", "453", "1").Replace(shown)
	if printed := r.shell(command); printed != shown {
		t.Errorf("the manual shows\n%sbut the command prints\n%s", shown, printed)
	}

	// Each further kind has an entitlement of its own and two people, so Ada and Bob are the rarest.
	rows := "Key,Given,Family,Right\n"
	for i := range 2 * 50 {
		rows += fmt.Sprintf("%d,Aino,Roth,urn:x:%d\n", i, i/2)
	}
	must(t, writeFile(filepath.Join(r.site, "hr.csv"), []byte(rows)))
	must(t, writeFile(filepath.Join(r.site, "conf.d/hr.yaml"),
		[]byte("feeds: {hr: {role: student, columns: {key: Key, given_name: Given, family_name: Family}, attributes: {eduPersonEntitlement: Right}}}")))
	prints(t, r.shell("pedell feed run hr hr.csv; "+command), "stand for 100 of 102", "staff@example.org  nobody yet")
	prints(t, r.shell(command+" --kinds 52"), "staff@example.org  1 of 102 people")
}
