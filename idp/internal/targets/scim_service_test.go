package targets_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/optional"
	"github.com/elimity-com/scim/schema"
)

// scimService is elimity-com/scim, which parses and validates each call, over two maps.
type scimService struct {
	mu            sync.Mutex
	server        http.Handler
	users, groups *scimShelf
	// refuse has a status for some methods, and writes has the methods of all calls but GET.
	refuse        map[string]int
	writes        []string
	ignoreFilters bool
}

func newSCIMService(t *testing.T) *scimService {
	s := &scimService{users: newShelf("userName"), groups: newShelf("displayName")}
	server, err := scim.NewServer(&scim.ServerArgs{
		ServiceProviderConfig: &scim.ServiceProviderConfig{MaxResults: 40, SupportFiltering: true, SupportPatch: true},
		ResourceTypes: []scim.ResourceType{
			{
				Name: "User", Endpoint: "/Users", Schema: schema.CoreUserSchema(), Handler: s.users,
				SchemaExtensions: []scim.SchemaExtension{{Schema: schema.ExtensionEnterpriseUser()}},
			},
			{Name: "Group", Endpoint: "/Groups", Schema: schema.CoreGroupSchema(), Handler: s.groups},
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	s.server = http.StripPrefix("/scim", server)
	return s
}

func (s *scimService) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r.Method != http.MethodGet {
		s.writes = append(s.writes, r.Method)
	}
	if s.ignoreFilters {
		r.URL.RawQuery = ""
	}
	switch {
	case r.Header.Get("Authorization") != "Bearer "+appSecret:
		w.WriteHeader(http.StatusUnauthorized)
	case s.refuse[r.Method] != 0:
		w.Header().Set("Retry-After", "Mon, 01 Mar 2027 09:02:00 GMT")
		w.WriteHeader(s.refuse[r.Method])
	default:
		s.server.ServeHTTP(w, r)
	}
}

// locked is for what a test does to the service between calls.
func (s *scimService) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

func (s *scimService) takeWrites() (writes string) {
	s.locked(func() { writes, s.writes = strings.Join(s.writes, " "), nil })
	return writes
}

// show returns a resource in JSON, with its id in front.
func (s *scimService) show(shelf *scimShelf, name string) (text string) {
	s.locked(func() {
		id := shelf.idOf(name)
		data, _ := json.Marshal(shelf.all[id])
		text = id + " " + string(data)
	})
	return text
}

type scimShelf struct {
	unique string
	all    map[string]scim.ResourceAttributes
	made   int
}

func newShelf(unique string) *scimShelf {
	return &scimShelf{unique: unique, all: map[string]scim.ResourceAttributes{}}
}

func (s *scimShelf) idOf(name any) string {
	for id, held := range s.all {
		if held[s.unique] == name {
			return id
		}
	}
	return ""
}

func (s *scimShelf) Create(r *http.Request, values scim.ResourceAttributes) (scim.Resource, error) {
	s.made++
	return s.Replace(r, fmt.Sprintf("r%03d", s.made), values)
}

func (s *scimShelf) Replace(r *http.Request, id string, values scim.ResourceAttributes) (scim.Resource, error) {
	if holder := s.idOf(values[s.unique]); holder != "" && holder != id {
		return scim.Resource{}, scimerrors.ScimErrorUniqueness
	}
	s.all[id] = values
	return s.Get(r, id)
}

func (s *scimShelf) Get(_ *http.Request, id string) (scim.Resource, error) {
	if s.all[id] == nil {
		return scim.Resource{}, scimerrors.ScimErrorResourceNotFound(id)
	}
	resource := scim.Resource{ID: id, Attributes: s.all[id]}
	if externalID, ok := s.all[id]["externalId"].(string); ok {
		resource.ExternalID = optional.NewString(externalID)
	}
	return resource, nil
}

func (s *scimShelf) GetAll(r *http.Request, params scim.ListRequestParams) (page scim.Page, _ error) {
	for _, id := range slices.Sorted(maps.Keys(s.all)) {
		if params.FilterValidator != nil && params.FilterValidator.PassesFilter(s.all[id]) != nil {
			continue
		}
		if page.TotalResults++; page.TotalResults >= params.StartIndex && len(page.Resources) < params.Count {
			resource, _ := s.Get(r, id)
			page.Resources = append(page.Resources, resource)
		}
	}
	return page, nil
}

func (s *scimShelf) Delete(r *http.Request, id string) error {
	_, err := s.Get(r, id)
	delete(s.all, id)
	return err
}

func (s *scimShelf) Patch(r *http.Request, id string, operations []scim.PatchOperation) (scim.Resource, error) {
	if _, err := s.Get(r, id); err != nil {
		return scim.Resource{}, err
	}
	values := maps.Clone(s.all[id])
	for _, op := range operations {
		at, path := map[string]any(values), op.Path.AttributePath
		keys := slices.DeleteFunc([]string{path.URI(), path.AttributeName, path.SubAttributeName()}, func(key string) bool { return key == "" })
		for ; len(keys) > 1; keys = keys[1:] {
			inner, _ := at[keys[0]].(map[string]any)
			changed := map[string]any{}
			maps.Copy(changed, inner)
			at[keys[0]], at = changed, changed
		}
		list, _ := at[keys[0]].([]any)
		added, _ := op.Value.([]any)
		switch {
		case op.Op == scim.PatchOperationReplace:
			at[keys[0]] = op.Value
		case op.Op == scim.PatchOperationAdd:
			at[keys[0]] = slices.Concat(list, added)
		case op.Path.ValueExpression == nil:
			delete(at, keys[0])
		default:
			at[keys[0]] = slices.DeleteFunc(slices.Clone(list), func(item any) bool {
				return fmt.Sprint(op.Path.ValueExpression) == fmt.Sprintf("value eq %q", item.(map[string]any)["value"])
			})
		}
	}
	return s.Replace(r, id, values)
}
