package api_test

import (
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"pedell/idp/internal/feeds"
	"pedell/idp/internal/services"
	"pedell/idp/internal/targets"
	"pedell/registry"
)

// document is the API's description, as a library other than the one that wrote it reads it.
type document struct {
	*openapi3.T
	routes *http.ServeMux
}

func load(c client) document {
	c.t.Helper()
	c.token = ""
	spec, err := openapi3.NewLoader().LoadFromData(c.do("GET /openapi.json", "").is(200).Body.Bytes())
	c.site.Must(err)
	routes := http.NewServeMux()
	for path := range spec.Paths.Map() {
		routes.Handle("/api/v1"+path, http.NotFoundHandler())
	}
	return document{spec, routes}
}

func (d document) operation(c client, line string) *openapi3.Operation {
	r := c.request(line, nil)
	_, pattern := d.routes.Handler(r)
	return d.Paths.Value(strings.TrimPrefix(pattern, "/api/v1")).GetOperation(r.Method)
}

// check fails the test unless the document describes the reply.
func (d document) check(c client, line string, got reply) {
	c.t.Helper()
	responses := d.operation(c, line).Responses
	response := responses.Status(got.Code)
	if got.Code >= 400 {
		response = responses.Default()
	}
	if response == nil {
		c.t.Fatalf("%s: the status %d is not in the document", line, got.Code)
	}
	if got.Code == http.StatusNoContent {
		return
	}
	content := response.Value.Content[got.Header().Get("Content-Type")]
	if content == nil {
		c.t.Fatalf("%s: the type %q is not in the document", line, got.Header().Get("Content-Type"))
	}
	if strings.HasPrefix(got.Header().Get("Content-Type"), "text/") {
		return
	}
	if err := content.Schema.Value.VisitJSON(decode[any](got), openapi3.VisitAsResponse()); err != nil {
		c.t.Errorf("%s: %.400v", line, err)
	}
}

func TestDocumentIsValid(t *testing.T) {
	spec := load(newClient(t, ""))
	if err := spec.Validate(t.Context()); err != nil || !strings.HasPrefix(spec.OpenAPI, "3.1.") {
		t.Errorf("OpenAPI %s: %v", spec.OpenAPI, err)
	}
}

// leftOut says why operations that take an actor are not in the API.
var leftOut = map[string]string{
	"it needs a person's own session": "Registry.Self Registry.SetPreferences Registry.EndOwnSession Registry.OwnUses " +
		"Registry.OwnProfile Registry.OwnExport Registry.WithdrawConsent Registry.ChangePassword Services.OwnRelease " +
		"Registry.RemoveFactor Registry.RenewRecoveryCodes Registry.LinkHome Registry.UnlinkOwnHome",
	"it needs a member's or an applicant's own session": "Registry.OwnMemberships Registry.AcceptTerms Registry.LeaveCommunity " +
		"Registry.RequestRenewal Registry.JoinCommunity Registry.JoinWithInstitution",
	"it is for a service's owner, on their own pages":                "Registry.OwnListings Registry.RenewOwnSecret Registry.MayFetchMetadata Services.FetchForOwner",
	"a proof of affiliation is only for the eyes of whoever decides": "Registry.Evidence",
	"it tells a page which buttons to show":                          "Registry.Allowed Registry.UnitsFor",
	"it is reached through Feeds":                                    "Registry.RunFeed Registry.RehearseFeed Registry.FailRun Registry.Push",
	"it is part of changing the site's settings, at the command line": "Registry.ImportIdentifiers Registry.PinIdentifiers " +
		"Registry.RepinIdentifiers Registry.Samples Services.Diff",
	"it is reached through Services": "Registry.AddService Registry.Profile Services.Local " +
		"Registry.AddClient Registry.ChangeClient Registry.Clients Registry.RotateClientSecret",
	"it outlasts a request":               "Registry.CheckStore",
	"it serves the reports and metrics":   "Registry.Census Services.Survey Services.Clashes Registry.Backlogs",
	"it reads any file and asks any host": "Services.Add",
	"it is reached through Keys":          "Registry.Keys Registry.ChangeKeys Registry.PinKey",
	"the list has the same":               "Targets.Status",
	"it is reached through Targets":       "Registry.TargetStatuses Registry.SyncTarget Registry.ExportTarget",
	"it is part of moving in from a directory, at the command line": "Feeds.Import Feeds.RehearseImport " +
		"Registry.MayImportPasswords Registry.ImportPasswords Registry.CountPasswords",
}

func TestEachManagingOperationIsReachable(t *testing.T) {
	files, err := filepath.Glob("*.go")
	if err != nil {
		t.Fatal(err)
	}
	var source []byte
	for _, file := range slices.DeleteFunc(files, func(f string) bool { return strings.HasSuffix(f, "_test.go") }) {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		source = append(source, data...)
	}
	var excused []string
	for _, names := range leftOut {
		excused = append(excused, strings.Fields(names)...)
	}
	for field, typ := range map[string]reflect.Type{
		"Registry": reflect.TypeFor[*registry.Registry](),
		"Services": reflect.TypeFor[*services.Directory](),
		"Feeds":    reflect.TypeFor[*feeds.Runner](),
		"Targets":  reflect.TypeFor[*targets.Runner](),
	} {
		for method := range typ.Methods() {
			if !slices.Contains(slices.Collect(method.Type.Ins()), reflect.TypeFor[registry.Actor]()) {
				continue
			}
			name := field + "." + method.Name
			used := regexp.MustCompile(`a\.` + name + `\b`).Match(source)
			if used == slices.Contains(excused, name) {
				t.Errorf("%s must be either in the API or in leftOut", name)
			}
		}
	}
}
