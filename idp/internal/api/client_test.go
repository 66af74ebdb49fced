package api_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const settings = sitetest.MailSettings + `
accounts: {per_person: 2}
targets: {people: {csv: people.csv}}
roles: {visitor: {affiliations: affiliate, requestable: true}}
feeds:
  students:
    file: students.csv
    role: student
    columns: {key: Number, given_name: Given, family_name: Family, birth_date: Born}
  lecturers:
    mode: pick
    role: affiliate
    columns: {key: Number, given_name: Given, family_name: Family, unit: Unit}
`

// students is a snapshot of n people with unlike names.
func students(n int) string {
	var file strings.Builder
	file.WriteString("Number,Given,Family,Born\n")
	for i := range n {
		name := strings.Repeat(string(rune('a'+i%26)), 5)
		fmt.Fprintf(&file, "%04d,G%s,F%s,%d-02-20\n", i, name, name, 1960+i)
	}
	return file.String()
}

type client struct {
	t     *testing.T
	site  *sitetest.Site
	token string
}

// newClient starts a site, and returns an operator's client.
func newClient(t *testing.T, yaml string) client {
	t.Helper()
	site := sitetest.New(t, settings+yaml)
	site.WriteFile("students.csv", []byte(students(30)))
	site.Must(site.Registry().SetUnits(t.Context(), sitetest.Operator, registry.Unit{ID: "physics"}))
	return client{t: t, site: site}.as(registry.Token{Name: "admin", Duty: registry.DutyOperator})
}

func (c client) as(token registry.Token) client {
	c.t.Helper()
	made, err := c.site.Registry().AddToken(c.t.Context(), sitetest.Operator, token)
	c.site.Must(err)
	c.token = string(made.Secret)
	return c
}

type reply struct {
	*httptest.ResponseRecorder
	t    *testing.T
	line string
}

func (c client) request(line string, body io.Reader) *http.Request {
	method, path, _ := strings.Cut(line, " ")
	r := httptest.NewRequestWithContext(c.t.Context(), method, c.site.URL+"/api/v1"+path, body)
	r.Header.Set("Content-Type", "application/json")
	if c.token != "" {
		r.Header.Set("Authorization", "Bearer "+c.token)
	}
	return r
}

func (c client) send(r *http.Request) reply {
	w := httptest.NewRecorder()
	c.site.Server.ServeHTTP(w, r)
	return reply{w, c.t, r.Method + " " + r.URL.String()}
}

func (c client) do(line, body string) reply { return c.send(c.request(line, strings.NewReader(body))) }

// is checks the status, and that the body holds each text.
func (r reply) is(status int, texts ...string) reply {
	r.t.Helper()
	if r.Code != status {
		r.t.Errorf("%s: status %d, want %d: %.400s", r.line, r.Code, status, r.Body)
		return r
	}
	if got := r.Header().Get("Content-Type"); status >= 400 && got != "application/problem+json" {
		r.t.Errorf("%s: a problem has the type %q", r.line, got)
	}
	if got := r.Header().Get("Cache-Control"); got != "no-store" {
		r.t.Errorf("%s: Cache-Control is %q", r.line, got)
	}
	for _, text := range texts {
		if !strings.Contains(r.Body.String(), text) {
			r.t.Errorf("%s: no %s in %.600s", r.line, text, r.Body)
		}
	}
	return r
}

func (r reply) lacks(text string) {
	r.t.Helper()
	if strings.Contains(r.Body.String(), text) {
		r.t.Errorf("%s: %s in %.600s", r.line, text, r.Body)
	}
}

func decode[T any](r reply) (value T) {
	r.t.Helper()
	if err := json.Unmarshal(r.Body.Bytes(), &value); err != nil {
		r.t.Fatalf("%s: %v", r.line, err)
	}
	return value
}

// text returns the string at a path such as items.0.id.
func (r reply) text(path string) string {
	r.t.Helper()
	value := decode[any](r)
	for step := range strings.SplitSeq(path, ".") {
		switch v := value.(type) {
		case map[string]any:
			value = v[step]
		case []any:
			if i, _ := strconv.Atoi(step); i < len(v) {
				value = v[i]
			}
		}
	}
	text, is := value.(string)
	if !is {
		r.t.Fatalf("%s: no %s in %.600s", r.line, path, r.Body)
	}
	return text
}
