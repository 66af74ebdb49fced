package architecture_test

import (
	"slices"
	"strings"
	"testing"
)

// below lists the top-level folders that each may import, beside itself.
var below = map[string][]string{
	"test":       {"idp", "registry", "metadata", "attributes", "templates"},
	"cmd":        {"idp", "registry", "metadata", "attributes"},
	"idp":        {"registry", "metadata", "attributes", "templates"},
	"registry":   {"metadata", "attributes"},
	"metadata":   {"attributes"},
	"attributes": {},
	"templates":  {},
}

// A border keeps some packages from using some things. Each path stands for all below it, and "."
// for the whole product.
type border struct {
	why            string
	within, except string
	never          string
}

var borders = []border{
	{
		why: "the release function does no I/O and reads no clock", within: "attributes",
		never: "os io/fs log syscall database net/http net.Dial net.Dialer net.Listen time.Now time.Since time.Until",
	},
	{why: "the registry knows no HTTP and no pages", within: "registry", never: "net/http html"},
	{why: "the store knows no records", within: "registry/store", never: "pedell/registry.Registry pedell/metadata pedell/attributes"},
	{
		why: "the sign-in flow knows no XML and no JWT", within: "idp/internal/flow",
		never: "encoding/xml github.com/beevik github.com/crewjam github.com/russellhaering github.com/go-jose github.com/zitadel " +
			"pedell/idp/internal/saml pedell/idp/internal/oidc",
	},
	{
		why: "a protocol leaves passwords and sessions to the flow", within: "idp/internal/oidc",
		never: "pedell/registry.Attempt pedell/registry.Admission pedell/idp/internal/factors",
	},
	{
		why: "metadata is verified as a stream, never as a tree", within: "metadata",
		never: "github.com/russellhaering/goxmldsig.NewDefaultValidationContext github.com/russellhaering/goxmldsig.ValidationContext",
	},
	{
		why: "we sign responses ourselves", within: "idp/internal/saml",
		never: "github.com/russellhaering/goxmldsig.NewSigningContext github.com/russellhaering/goxmldsig.NewDefaultSigningContext",
	},
	{why: "the frame knows nothing of people or protocols", within: "idp/internal/web", never: "pedell/idp pedell/registry pedell/metadata"},
	{
		why: "records are reached only through the registry, which checks the actor", within: ".", except: "registry",
		never: "pedell/registry/store.Table pedell/registry/store.Tx",
	},
	{why: "commands leave the store to idp", within: "cmd", never: "pedell/registry/store.Open pedell/registry/store.Store"},
	{why: "only the store knows its back ends", within: ".", except: "registry/store", never: "go.etcd.io/bbolt github.com/jackc database/sql"},
	{why: "mail leaves only through the outbox", within: ".", except: "idp/internal/delivery", never: "github.com/wneessen/go-mail net/smtp"},
	{
		why: "the binary holds no test code", within: ".", except: "idp/internal/sitetest registry/store/storetest",
		never: "testing pedell/idp/internal/sitetest pedell/registry/store/storetest",
	},
}

func under(name, paths string) bool {
	return slices.ContainsFunc(strings.Fields(paths), func(p string) bool {
		return name == p || strings.HasPrefix(name, p+"/") || p == "." && !under(name, "test")
	})
}

func TestImportsRunOneWay(t *testing.T) {
	all := packages(t)
	for folder := range all {
		top, _, _ := strings.Cut(folder, "/")
		if below[top] == nil {
			t.Errorf("%s lies outside the layout", folder)
		}
		for used := range all.uses(folder) {
			if inner, ours := strings.CutPrefix(used, "pedell/"); ours && all[inner] != nil && !under(inner, top+" "+strings.Join(below[top], " ")) {
				t.Errorf("%s imports %s, but %s may import only %v", folder, inner, top, below[top])
			}
		}
	}
}

func TestEachPartKeepsToItsJob(t *testing.T) {
	all := packages(t)
	for _, b := range borders {
		checked := 0
		for folder := range all {
			if !under(folder, b.within) || under(folder, b.except) {
				continue
			}
			checked++
			for used := range all.uses(folder) {
				if under(used, b.never) {
					t.Errorf("%s uses %s, but %s", folder, used, b.why)
				}
			}
		}
		if checked == 0 {
			t.Errorf("there is no package within %s", b.within)
		}
	}
}
