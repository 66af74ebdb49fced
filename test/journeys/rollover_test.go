//go:build interop

package journeys_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// A commuter signs in to one Shibboleth SP again and again, without a browser.
type commuter struct {
	sp     *rig.Peer
	client *http.Client
	trips  atomic.Int64
	// response is the latest.
	response atomic.Pointer[samltest.Page]
}

var formField = regexp.MustCompile(`name="(SAMLResponse|RelayState)" value="([^"]*)"`)

// signIn succeeds only if the service makes a new session of a new response.
func (c *commuter) signIn() error {
	read := func(response *http.Response, err error) (string, error) {
		if err != nil {
			return "", err
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		return string(body), err
	}
	page, err := read(c.client.Get(c.sp.URL() + "/Shibboleth.sso/Login?target=" + url.QueryEscape(c.sp.URL()+"/Shibboleth.sso/Session")))
	fields := url.Values{}
	for _, field := range formField.FindAllStringSubmatch(page, -1) {
		fields.Set(field[1], strings.ReplaceAll(field[2], "&#43;", "+"))
	}
	if !fields.Has("SAMLResponse") {
		return fmt.Errorf("no response (%w): %s", err, page)
	}
	c.response.Store(&samltest.Page{Fields: fields})
	if page, err = read(c.client.PostForm(c.sp.URL()+"/Shibboleth.sso/SAML2/POST", fields)); !strings.Contains(page, "aino@"+rig.Scope) {
		return fmt.Errorf("the service refused the response (%w): %s", err, page)
	}
	c.trips.Add(1)
	return nil
}

func TestKeyRollover(t *testing.T) {
	t.Parallel()
	rig.OnTwoNodes(t)
	site := rig.NewSite(t, "")
	site.Configure(t, "wait", "keys: {wait: 0d}")
	reloading := &commuter{sp: rig.NewPeer(t, "shibboleth-sp", "", "SP_IDP_URL="+site.EntityID())}
	lagging := &commuter{sp: rig.NewPeer(t, "shibboleth-sp", "")}
	both := []*commuter{reloading, lagging}
	const declaresECDSA = `<SigningMethod xmlns="urn:oasis:names:tc:SAML:metadata:algsupport" Algorithm="http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/>`
	samltest.Join(t, site, wiki.Apply(t, lagging.sp.Metadata(t)),
		bytes.Replace(wiki.Apply(t, reloading.sp.Metadata(t)), []byte("</fed:Extensions>"), []byte(declaresECDSA+"</fed:Extensions>"), 1))
	site.Serve(t)

	visitor, original := samltest.NewVisitor(site.AddPerson(t, "aino")), rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t))
	for _, c := range both {
		c.sp.Start(t, original)
		visitor.Finish(t, visitor.Open(t, c.sp.URL()+"/secure")).Response(t)
		// Both services are on 127.0.0.1, and cookies know no ports.
		c.client = rig.Client()
		c.client.Jar, _ = cookiejar.New(nil) // it cannot fail
		visitor.Lend(t, c.client, site.URL())
	}

	var commuting sync.WaitGroup
	done := make(chan struct{})
	stop := sync.OnceFunc(func() { close(done); commuting.Wait() })
	defer stop()
	for _, c := range both {
		commuting.Go(func() {
			for pace := time.Tick(100 * time.Millisecond); ; {
				if err := c.signIn(); err != nil {
					t.Errorf("sign-in %d at %s: %v", c.trips.Load()+1, c.sp.URL(), err)
					return
				}
				select {
				case <-pace:
				case <-done:
					return
				}
			}
		})
	}

	// The test's stand-in for keys.wait: a download and sign-ins that began after the step have ended.
	settle := func() {
		progress := func() []int64 {
			return []int64{int64(strings.Count(reloading.sp.Log(t, "shibd.log"), "loaded XML resource ("+site.URL())), reloading.trips.Load(), lagging.trips.Load()}
		}
		before := progress()
		rig.Eventually(t, func() error {
			for i, now := range progress() {
				if now < before[i]+2 && !t.Failed() {
					return fmt.Errorf("downloads and sign-ins went only from %v to %v", before, progress())
				}
			}
			return nil
		})
	}
	signedBy := func(c *commuter, certFile string) {
		t.Helper()
		rig.Check(t, samltest.Verify(t, certFile, "Response", c.response.Load().Response(t)))
	}
	current := func(use string) string {
		return rig.WriteFile(t, t.TempDir(), "current.crt", []byte(site.Run(t, "key", "cert", use, "current")))
	}

	// The commands are those of the manual.
	blocks := regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(rig.ReadFile(t, rig.Path("docs/keys.md")), -1)
	run := func(commands []byte) {
		t.Helper()
		shell := exec.Command("sh", "-ec", `pedell() { "$PEDELL" "$@"; }`+"\n"+string(commands))
		shell.Dir, shell.Env = site.Dir, slices.Concat(os.Environ(), []string{"PEDELL=" + site.Command().Path, "SERVICE=" + lagging.sp.URL() + "/shibboleth"})
		_, err := rig.Output(shell)
		rig.Check(t, err)
	}
	follow := func(from, to int) {
		t.Helper()
		for _, block := range blocks[from:to] {
			run(block[1])
			settle()
		}
	}
	old := current("signing")
	follow(0, 1) // publish and pin
	signedBy(reloading, old)
	follow(1, 3) // switch; retire
	signedBy(reloading, current("signing"))
	signedBy(lagging, old)
	follow(4, len(blocks)-1) // encryption; ECDSA; but not the last, for a leaked key
	signedBy(reloading, current("ecdsa"))
	stop()
	t.Logf("%d and %d sign-ins", reloading.trips.Load(), lagging.trips.Load())
	rig.Check(t, samltest.Validate(t, site.Metadata(t), reloading.response.Load().Response(t)))
	certs := regexp.MustCompile(`X509Certificate>[\w+/=]+<`).FindAllString(string(site.Metadata(t)), -1)
	equal(t, "different certificates in the metadata", len(slices.Compact(slices.Sorted(slices.Values(certs)))), 3)

	run(blocks[3][1]) // unpin
	if err := lagging.signIn(); err == nil || !strings.Contains(err.Error(), "signature could not be verified") {
		t.Errorf("without its pin, the service that lags must refuse the new key: %v", err)
	}
}
