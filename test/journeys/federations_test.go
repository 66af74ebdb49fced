//go:build interop

package journeys_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// rewriteAfterInit turns each source that init writes into a path of the stand-in, and stops the
// script before any other command if a source is left that leads elsewhere.
const rewriteAfterInit = `pedell() {
	if [ "$1" = init ]; then
		"$PEDELL" "$@"
		sed -i -E "/^metadata:/,/^$/ s#(url|mdq): \"?https://([^\"]*)\"?#\1: $STAND_IN/\2#" pedell.yaml
	elif cat pedell.yaml conf.d/*.yaml | grep -E '(url|mdq|shibboleth): "?https?:' | grep -vE "$STAND_IN/|https://(idp\.)?example\.org"; then
		exit 1
	else
		"$PEDELL" "$@"
	fi
}
`

// The guide's shell blocks are run and its settings files written: a federation's, then the common
// ones. No real address is left in either, and a proxy that refuses everything stands behind that.
func TestTheGuideToJoining(t *testing.T) {
	t.Parallel()
	const oidStatus = "urn:oid:1.3.6.1.4.1.25178.1.2.19"
	sections := map[string]string{}
	for _, section := range strings.Split(string(rig.ReadFile(t, rig.Path("docs/federations.md"))), "\n## ")[1:] {
		title, text, _ := strings.Cut(section, "\n")
		sections[title] = text
	}
	signer, service := rig.NewKeyPair(t, "federation.test"), samltest.Service{EntityID: "https://wiki.example.com/sp", Consumer: "https://wiki.example.com/acs"}
	listing := samltest.Listing{Name: "Wiki", Required: []string{oidMail}, Optional: []string{oidGivenName, oidStatus}}
	aggregate, cert := samltest.Aggregate(t, signer, listing.Apply(t, service.Metadata())), rig.ReadFile(t, signer.CertFile)

	for title, want := range map[string]struct{ fetched, released []string }{
		"DFN-AAI": {[]string{
			"/www.aai.dfn.de/metadata/dfn-aai-edugain+sp-metadata.xml", "/www.aai.dfn.de/metadata/dfn-aai-local-999-metadata.xml",
			"/www.aai.dfn.de/metadata/dfn-aai-sp-metadata.xml", "/www.aai.dfn.de/metadata/dfn-aai.pem",
		}, []string{"eduPersonAssurance", "eduPersonScopedAffiliation", "schacUserStatus"}},
		"IDEM": {[]string{
			"/mdx.idem.garr.it/edugain/entities", "/mdx.idem.garr.it/idem-mdx-service-crt.pem",
			"/mdx.idem.garr.it/idem-test/entities", "/mdx.idem.garr.it/idem/entities",
		}, []string{"eduPersonScopedAffiliation", "eduPersonTargetedID", "mail"}},
		"Haka": {
			[]string{"/haka.funet.fi/metadata/haka-metadata.xml", "/haka.pem"},
			[]string{"eduPersonScopedAffiliation", "givenName", "mail", "schacUserStatus"},
		},
	} {
		t.Run(title, func(t *testing.T) {
			t.Parallel()
			var mu sync.Mutex
			var fetched []string
			standIn := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Host != "" {
					t.Errorf("a command tried to reach %s", r.URL.Host)
					w.WriteHeader(http.StatusForbidden)
					return
				}
				mu.Lock()
				defer mu.Unlock()
				if fetched = append(fetched, r.URL.Path); strings.HasSuffix(r.URL.Path, ".pem") {
					_, _ = w.Write(cert)
				} else {
					_, _ = w.Write(aggregate)
				}
			}))
			defer standIn.Close()
			site := &rig.Site{Dir: t.TempDir()}
			federation := strings.ToLower(strings.TrimSuffix(title, "-AAI"))
			followGuide(t, site, standIn.URL, sections[title]+sections["Register"], "SERVICE="+service.EntityID, "FEDERATION="+federation)

			var decision struct{ Released []struct{ Name string } }
			rig.Check(t, json.Unmarshal([]byte(site.Run(t, "release", "ada", service.EntityID, "--json")), &decision))
			var released []string
			for _, a := range decision.Released {
				released = append(released, a.Name)
			}
			equal(t, "released", released, want.released)
			mu.Lock()
			defer mu.Unlock()
			slices.Sort(fetched)
			equal(t, "fetched", slices.Compact(fetched), want.fetched)
			metadata := rig.ReadFile(t, site.Path("idp-metadata.xml"))
			rig.Check(t, samltest.Validate(t, metadata))
			contains(t, string(metadata), "https://refeds.org/sirtfi2", "AttributeAuthorityDescriptor", "https://example.org/privacy")
		})
	}
}

func followGuide(t *testing.T, site *rig.Site, standIn, text string, variables ...string) {
	t.Helper()
	env := append(os.Environ(), "PEDELL="+site.Command().Path, "PEDELL_SITE=.", "STAND_IN="+standIn, "HAKA_CERT="+standIn+"/haka.pem")
	for _, name := range []string{"https_proxy", "HTTPS_PROXY"} {
		env = append(env, name+"="+standIn)
	}
	env = append(append(env, variables...), "no_proxy=127.0.0.1", "NO_PROXY=127.0.0.1")
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(?:# (\\S+)\n)?(.*?)```").FindAllStringSubmatch(text, -1) {
		content := regexp.MustCompile(`https://[\w.-]+`).ReplaceAllStringFunc(block[3], func(origin string) string {
			if strings.HasSuffix(origin, rig.Scope) {
				return origin
			}
			return fmt.Sprintf("%s/%s", standIn, strings.TrimPrefix(origin, "https://"))
		})
		if block[1] == "yaml" {
			rig.WriteFile(t, site.Dir, filepath.FromSlash(block[2]), []byte(content))
			continue
		}
		cmd := exec.CommandContext(t.Context(), "sh", "-ec", rewriteAfterInit+content)
		cmd.Dir, cmd.Env = site.Dir, env
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s%v\n%s", content, err, out)
		}
	}
}
