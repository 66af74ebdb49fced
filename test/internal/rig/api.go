//go:build interop

package rig

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// An API calls a site's API.
type API struct{ url, token string }

// AnswerError is an answer that arrived whole, and says no.
type AnswerError struct {
	Status int
	Body   string
}

func (e *AnswerError) Error() string { return fmt.Sprintf("status %d: %.500s", e.Status, e.Body) }

// API runs `pedell token add` for an operator.
func (s *Site) API(t testing.TB) API {
	t.Helper()
	return s.NamedAPI(t, "test")
}

// NamedAPI is [Site.API] for a further token.
func (s *Site) NamedAPI(t testing.TB, name string) API {
	t.Helper()
	return s.APIOf(t, name, "operator")
}

// APIOf is [Site.NamedAPI] for another duty.
func (s *Site) APIOf(t testing.TB, name, duty string) API {
	t.Helper()
	var token struct{ Secret string }
	Check(t, json.Unmarshal([]byte(s.Run(t, "token", "add", name, "--duty", duty, "--json")), &token))
	return API{s.URL() + "/api/v1", token.Secret}
}

// Request returns a request for a route such as "GET /people".
func (a API) Request(route string, body io.Reader) (*http.Request, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequest(method, a.url+path, body)
	if err == nil {
		request.Header.Set("Authorization", "Bearer "+a.token)
		request.Header.Set("Content-Type", "application/json")
	}
	return request, err
}

// Call sends a body, and decodes the answer into result unless that is nil.
func (a API) Call(route, body string, result any) error {
	request, err := a.Request(route, strings.NewReader(body))
	if err != nil {
		return err
	}
	response, err := Client().Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return err
	case response.StatusCode >= http.StatusMultipleChoices:
		return &AnswerError{response.StatusCode, string(bytes.TrimSpace(answer))}
	case result == nil:
		return nil
	}
	return json.Unmarshal(answer, result)
}

// List reads all pages of a list.
func List[T any](t testing.TB, a API, path string, query url.Values) (all []T) {
	t.Helper()
	for after := ""; ; {
		var page struct {
			Items []T
			Next  string
		}
		Check(t, a.Call("GET "+path+"?limit=1000&after="+url.QueryEscape(after)+"&"+query.Encode(), "", &page))
		if all, after = append(all, page.Items...), page.Next; after == "" {
			return all
		}
	}
}
