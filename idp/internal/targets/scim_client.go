package targets

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

const (
	scimExternalID = "externalId"
	scimMembers    = "members"
	// scimBatch is how many resources are asked for, and how many members are changed, in one call.
	// It is the lowest limit that services commonly set.
	scimBatch = 100
)

type scimCollection struct{ endpoint, schema, nameAttribute string }

var (
	scimUsers  = scimCollection{"/Users", "urn:ietf:params:scim:schemas:core:2.0:User", "userName"}
	scimGroups = scimCollection{"/Groups", "urn:ietf:params:scim:schemas:core:2.0:Group", "displayName"}
)

func (c scimCollection) at(id string) string { return c.endpoint + "/" + url.PathEscape(id) }

// scimClient speaks RFC 7644.
type scimClient struct{ endpoint }

// scimFailure is a failure with the status that caused it.
type scimFailure struct {
	error
	status int
}

func (f scimFailure) Unwrap() error { return f.error }

func hasStatus(err error, statuses ...int) bool {
	f, ok := errors.AsType[scimFailure](err)
	return ok && slices.Contains(statuses, f.status)
}

func unsupported(err error) bool {
	return hasStatus(err, http.StatusMethodNotAllowed, http.StatusNotImplemented)
}

// do returns nil for an answer without a body.
func (c scimClient) do(ctx context.Context, method, path string, send scimObject) (scimObject, error) {
	const mediaType = "application/scim+json"
	header := c.login()
	header.Set("Accept", mediaType+", application/json")
	var body []byte
	if send != nil {
		header.Set("Content-Type", mediaType)
		body = encode(send)
	}
	a, err := c.call(ctx, method, c.target.SCIMURL+path, header, body)
	if err != nil {
		return nil, err
	}
	var got scimObject
	switch err := json.Unmarshal(a.body, &got); {
	case !a.ok():
		return nil, scimFailure{c.failure(a, got.text("scimType")+" "+got.text("detail")), a.status}
	case err != nil && len(a.body) > 0:
		return nil, errNotSCIM
	}
	return got, nil
}

var errNotSCIM = fmt.Errorf("%w: its answer is not SCIM; check the address in scim", ErrUnreachable)

// get returns nil if there is no such resource.
func (c scimClient) get(ctx context.Context, in scimCollection, id string) (scimObject, error) {
	found, err := c.do(ctx, http.MethodGet, in.at(id), nil)
	if hasStatus(err, http.StatusNotFound) {
		return nil, nil
	}
	return found, err
}

// query returns one page, and how many resources there are in all.
func (c scimClient) query(ctx context.Context, in scimCollection, query string) (page []scimObject, total int, _ error) {
	list, err := c.do(ctx, http.MethodGet, in.endpoint+"?"+query, nil)
	if f, refused := errors.AsType[scimFailure](err); refused && f.status < http.StatusInternalServerError && !errors.Is(err, ErrUnreachable) {
		return nil, 0, fmt.Errorf("%w: it answers %d %s to a search in %s; check its address and what the token may do",
			ErrUnreachable, f.status, http.StatusText(f.status), in.endpoint)
	} else if err != nil {
		return nil, 0, err
	}
	resources := list.field("Resources")
	if _, err := fmt.Sscan(list.text("totalResults"), &total); err != nil || resources != nil && json.Unmarshal(resources, &page) != nil {
		return nil, 0, errNotSCIM
	}
	if slices.ContainsFunc(page, func(o scimObject) bool { return o.text("id") == "" }) {
		return nil, 0, errNotSCIM
	}
	return page, total, nil
}

// find returns the resource that has a value, or nil. It checks the answer, so that a service that
// ignores filters does not get a stranger's account changed.
func (c scimClient) find(ctx context.Context, in scimCollection, attribute, value string) (scimObject, error) {
	var literal strings.Builder
	encoder := json.NewEncoder(&literal)
	encoder.SetEscapeHTML(false) // few parsers of filters know \u0026
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	page, _, err := c.query(ctx, in, "filter="+settings.EscapeURL(attribute+" eq "+strings.TrimSpace(literal.String())))
	for _, found := range page {
		switch got := found.text(attribute); {
		case !strings.EqualFold(got, value):
			return nil, fmt.Errorf("%w: it ignores a filter on %s in %s, or does not return that attribute", ErrUnreachable, attribute, in.endpoint)
		case got == value || attribute != scimExternalID: // only that one is case-exact
			return found, nil
		}
	}
	return nil, err
}

// all reads a collection page by page (section 3.4.2.4). A service may return fewer than it is asked for.
func (c scimClient) all(ctx context.Context, in scimCollection) iter.Seq2[scimObject, error] {
	return func(yield func(scimObject, error) bool) {
		seen := map[string]bool{}
		for start := 1; ; {
			page, total, err := c.query(ctx, in, fmt.Sprintf("startIndex=%d&count=%d", start, scimBatch))
			before := len(seen)
			for _, resource := range page {
				if id := resource.text("id"); !seen[id] {
					if seen[id] = true; !yield(resource, nil) {
						return
					}
				}
			}
			if start += len(page); err == nil && len(seen) == before && (len(page) > 0 || start <= total) {
				err = fmt.Errorf("it has %d in %s, but gives no more after %d", total, in.endpoint, len(seen))
			}
			if err != nil {
				yield(nil, err)
			}
			if err != nil || start > total {
				return
			}
		}
	}
}

// create makes a resource, with as many members as fit into one call.
func (c scimClient) create(ctx context.Context, in scimCollection, values []scimValue, members []registry.Held) (scimObject, error) {
	resource := scimObject{"schemas": encode([]string{in.schema})}
	resource.apply(values)
	if items := memberItems(members[:min(len(members), scimBatch)]); len(items) > 0 {
		resource[scimMembers] = encode(items)
	}
	made, err := c.do(ctx, http.MethodPost, in.endpoint, resource)
	if err != nil {
		return nil, err
	} else if made.text("id") == "" {
		return nil, errors.New("it made the resource, but did not return its id")
	}
	return made, nil
}

type scimOperation struct {
	Op    string          `json:"op"`
	Path  string          `json:"path"`
	Value json.RawMessage `json:"value,omitempty"`
}

// update changes only what differs. PATCH is optional (section 3.5.2), so it falls back on PUT.
func (c scimClient) update(ctx context.Context, in scimCollection, have scimObject, values []scimValue, members []registry.Held) error {
	var operations []scimOperation
	for _, v := range differing(have, values) {
		if v.value == nil {
			operations = append(operations, scimOperation{Op: "remove", Path: v.path()})
		} else {
			operations = append(operations, scimOperation{"replace", v.path(), v.value})
		}
	}
	calls := [][]scimOperation{operations}
	if in == scimGroups {
		calls = append(calls, memberCalls(have, members)...)
	}
	for _, call := range slices.DeleteFunc(calls, func(call []scimOperation) bool { return len(call) == 0 }) {
		_, err := c.do(ctx, http.MethodPatch, in.at(have.text("id")), scimObject{
			"schemas": encode([]string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}), "Operations": encode(call),
		})
		switch {
		case unsupported(err):
			return c.replace(ctx, in, have.text("id"), values, members)
		case hasStatus(err, http.StatusNotFound):
			return errVanished
		case err != nil:
			return err
		}
	}
	return nil
}

var errVanished = errors.New("it was removed at the service while it was being changed")

// replace sends the service's own attributes back with ours, since PUT clears what it lacks. It reads
// them anew, because a search may have returned only some.
func (c scimClient) replace(ctx context.Context, in scimCollection, id string, values []scimValue, members []registry.Held) error {
	resource, err := c.get(ctx, in, id)
	if err != nil {
		return err
	} else if resource == nil {
		return errVanished
	}
	resource.apply(values)
	resource.set([]string{"meta"}, nil)
	if in == scimGroups {
		resource.set([]string{scimMembers}, encode(memberItems(members)))
	}
	_, err = c.do(ctx, http.MethodPut, in.at(id), resource)
	return err
}

// memberCalls removes before it adds. Some services never return members, so a group that shows
// none has them replaced.
func memberCalls(have scimObject, members []registry.Held) (calls [][]scimOperation) {
	joining, leaving := memberChanges(have, members)
	if have.field(scimMembers) == nil {
		first := min(len(joining), scimBatch)
		calls, joining = append(calls, []scimOperation{{"replace", scimMembers, encode(joining[:first])}}), joining[first:]
	}
	for ids := range slices.Chunk(leaving, scimBatch) {
		var call []scimOperation
		for _, id := range ids {
			call = append(call, scimOperation{Op: "remove", Path: fmt.Sprintf("%s[value eq %s]", scimMembers, encode(id))})
		}
		calls = append(calls, call)
	}
	for items := range slices.Chunk(joining, scimBatch) {
		calls = append(calls, []scimOperation{{"add", scimMembers, encode(items)}})
	}
	return calls
}
