package targets_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"

	"pedell/idp/internal/settings"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	appSecret   = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="
	studentFeed = `
accounts: {mail: "{given}.{family}@example.org"}
feeds:
  students:
    file: students.csv
    role: student
    columns: {key: Number, given_name: Given, family_name: Family}
`
	// awkwardName has what XML, JSON, CSV, filters and templates each take for their own.
	awkwardName = `O'Neil & <Söhne>; "]]>" {mail}\`
)

// recipe returns the block of docs/targets.md that holds a text.
func recipe(t *testing.T, text string) string {
	t.Helper()
	manual, err := os.ReadFile("../../../docs/targets.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(string(manual), -1) {
		if strings.Contains(block[1], text) {
			return block[1]
		}
	}
	t.Fatalf("no example has %q", text)
	return ""
}

// appSite is a site with one of the manual's targets.
type appSite struct {
	*sitetest.Site
	t              *testing.T
	target, recipe string
}

// newAppSite points the recipe for a target at a handler, unless that is nil.
func newAppSite(t *testing.T, target string, handler http.Handler) appSite {
	t.Helper()
	t.Parallel()
	s := appSite{sitetest.New(t, studentFeed), t, target, recipe(t, "  "+target+":\n")}
	if handler != nil {
		server := httptest.NewServer(handler)
		t.Cleanup(server.Close)
		s.recipe = strings.ReplaceAll(s.recipe, "https://"+target+".example.org", server.URL)
	}
	s.WriteFile(target+".secret", []byte(appSecret+"\n"))
	s.WriteFile("person.xml", []byte(recipe(t, "<soap:Envelope")))
	s.with()
	return s
}

// with adds lines to the target's settings, in the place of those that it added before.
func (s appSite) with(lines ...string) {
	s.t.Helper()
	s.Configure(studentFeed + s.recipe + "    " + strings.Join(lines, "\n    ") + "\n")
}

func (s appSite) deliver() error { return s.Server.Site().DeliverTargets(s.t.Context()) }

func (s appSite) sync(dryRun bool) *registry.SyncReport {
	s.t.Helper()
	runner := s.Server.Site().Targets()
	report, err := runner.Sync(s.t.Context(), sitetest.Operator, s.target, registry.SyncOptions{DryRun: dryRun, Force: !dryRun})
	s.Must(err)
	s.Must(runner.Flush(s.t.Context(), s.target, nil))
	return report
}

// enrol runs the student feed with these rows of number, given name and family name.
func (s appSite) enrol(rows ...string) {
	s.t.Helper()
	s.WriteFile("students.csv", []byte("Number,Given,Family\n"+strings.Join(rows, "\n")+"\n"))
	run, err := s.Server.Site().Feeds().Run(s.t.Context(), sitetest.Operator, "students", nil, registry.RunOptions{Force: true})
	if s.Must(err); run.State != registry.RunDone || run.BadRows > 0 {
		s.t.Fatalf("the feed: %+v", run)
	}
}

func csvCell(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

func (s appSite) join(username, group string) {
	s.t.Helper()
	_, err := s.Registry().SetGroup(s.t.Context(), sitetest.Operator, registry.Group{Name: group})
	s.Must(err)
	_, err = s.Registry().AddGrant(s.t.Context(), sitetest.Operator, username, registry.Grant{Kind: registry.GrantGroup, Name: group})
	s.Must(err)
}

// trouble delivers, and describes what that leaves undone.
func (s appSite) trouble() string {
	s.t.Helper()
	if err := s.deliver(); err != nil {
		return "down: " + err.Error()
	}
	queue, err := s.Registry().Outbox(s.t.Context(), sitetest.Operator, registry.Paging{})
	s.Must(err)
	var all []string
	for _, d := range queue.Items {
		all = append(all, map[bool]string{true: "set aside: ", false: "later: "}[d.Due.IsZero()]+d.Failure)
	}
	return strings.Join(all, "\n")
}

func (s appSite) settles() {
	s.t.Helper()
	if trouble := s.trouble(); trouble != "" {
		s.t.Fatal(trouble)
	}
}

func matches(t *testing.T, got, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(got) {
		t.Errorf("no match for %s in:\n%s", pattern, got)
	}
}

func alike[T any](t *testing.T, got, want T) {
	t.Helper()
	if fmt.Sprintf("%+v", got) != fmt.Sprintf("%+v", want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestApplicationSettingsNameTheirMistakes(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, studentFeed)
	const hook, scim = "webhook: https://a.example/, ", "scim: https://a.example/, "
	const xml = hook + "attributes: [sn], template: t.xml"
	for _, c := range []struct{ target, template, says string }{
		{hook + "attributes: [sn]", "", "secret: missing"},
		{hook + "secret: top-secret", "", "at least 24 random bytes"},
		{hook + "secret: " + strings.Repeat("b2xk", 7) + "b2w=", "", "at least 24 random bytes"},
		{"webhook: 'http://a.example/top-secret', secret: " + appSecret, "", "plain http is only for localhost"},
		{hook + "soap_action: x, secret: " + appSecret, "", "needs template"},
		{xml, "", "0 root elements"},
		{xml, "<a>\n<b></a>", "not well-formed"},
		{xml, "<{sn}/>", "not well-formed"},
		{xml, "<!DOCTYPE a><a/>", "DOCTYPE"},
		{xml, "<a>\n\xe4</a>", "line 2.*UTF-8"},
		{xml, "<a>{mail}</a>", "not among the target's attributes"},
		{xml, "<a>{usrname}</a>", "username"},
		{xml, "<a>{key.student}</a>", "names no feed"},
		{xml, "<a>{groups}</a>", "no groups"},
		{xml, "<a>{target.password}</a>", "needs username and password"},
		{xml, "<a><![CDATA[<b>{sn}</b>]]></a>", "as-text"},
		{xml, `<a><b pedell:if="sn"/></a>`, "pedell:each"},
		{xml + ", remove_template: t.xml", "<a>{sn}</a>", "someone who is gone"},
		{xml + ", remove_template: t.xml", "<a>{active}</a>", "someone who is gone"},
		{xml + ", remove_template: t.xml, groups: [lab]", "<a>{groups}</a>", "someone who is gone"},
		{scim + "passwords: hash", "", "cannot take passwords"},
		{"scim: https://a.example/Users", "", "base address"},
		{scim + "token: a, username: b, password: c", "", "either token"},
		{scim + "attributes: [eduPersonOrcid]", "", "no usual place"},
		{scim + "user_name: mail", "", "not among the target's attributes"},
		{scim + "attributes: [sn], paths: {sn: active}", "", "cannot take an attribute"},
		{scim + "attributes: [sn], paths: {sn: 'a b'}", "", "not a path"},
		{scim + "attributes: [sn, cn], paths: {cn: name.familyName}", "", "both cn and sn"},
		{"csv: students.csv", "", "would replace it"},
		{"csv: a.csv, delimiter: '='", "", "not a delimiter"},
		{"csv: a.csv, encoding: utf-16", "", "cannot be written"},
		{"csv: a.csv, columns: [id, {heading: id, field: username}]", "", "earlier column"},
		{"csv: a.csv, columns: [{heading: x}]", "", "field: missing"},
	} {
		site.WriteFile("t.xml", []byte(c.template))
		site.WriteFile("conf.d/z.yaml", []byte("targets: {app: {"+c.target+"}}"))
		_, err := settings.Load(site.Dir)
		if matches(t, fmt.Sprint(err), c.says); strings.Contains(fmt.Sprint(err), "top-secret") {
			t.Errorf("a secret is quoted: %v", err)
		}
	}
}
