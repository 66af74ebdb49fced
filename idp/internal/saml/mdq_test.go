package saml_test

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/beevik/etree"
	xmldsig "github.com/russellhaering/goxmldsig"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

func TestAServiceFromMDQ(t *testing.T) {
	f := setUp(t, "")
	wiki, signer := f.NewService(service{Name: "wiki", ValidUntil: "2027-03-05T00:00:00Z"}), sitetest.RSAKey()
	document := etree.NewDocument()
	f.Must(document.ReadFromBytes(wiki.Metadata()))
	document.Root().CreateAttr("ID", "wiki")
	signing, err := xmldsig.NewSigningContext(signer.Signer, [][]byte{signer.Cert})
	f.Must(err)
	signature, err := signing.ConstructSignature(document.Root().Copy(), true)
	f.Must(err)
	document.Root().InsertChildAt(0, signature)

	var down atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case down.Load():
			w.WriteHeader(http.StatusBadGateway)
		case r.URL.Path == "/entities/"+wiki.EntityID():
			_, _ = document.WriteTo(w)
		default:
			http.NotFound(w, r)
		}
	}))
	defer server.Close()
	f.WriteFile("mdq.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signer.Cert}))
	f.Configure(fmt.Sprintf("metadata: [{name: fed, mdq: %q, cert: mdq.pem, refresh: 1m}]\n"+
		"release: [{name: fed, source: fed, attributes: [mail]}]", server.URL))

	directory := f.Server.Site().Services()
	listed := func() int {
		all, err := directory.Search(t.Context(), sitetest.Operator, "wiki")
		f.Must(err)
		return len(all)
	}
	reported := func() bool {
		statement, err := f.Server.Site().Practice(t.Context(), sitetest.Operator, idp.PracticeOptions{})
		f.Must(err)
		return strings.Contains(string(statement.Markdown()), "asked for are known | 1 |")
	}
	equal(t, "listed and reported before it was asked for", []any{listed(), reported()}, []any{0, false})
	shown, err := directory.Service(t.Context(), sitetest.Operator, wiki.EntityID())
	f.Must(err)
	equal(t, "shown, and then listed and reported", []any{shown.Source, listed(), reported()}, []any{"fed", 1, true})

	equal(t, "mail", wiki.SignIn(f.browser).Attributes["mail"], []string{ainoMail})
	other := f.NewService(service{Name: "other"})
	other.Request(request{}).Send(f.browser).Notice(web.UnknownService)

	down.Store(true)
	f.Clock.Advance(2 * time.Minute)
	equal(t, "from the copy", wiki.SignIn(f.browser).Status, "Success")
	page := other.Request(request{}).Send(f.browser)
	page.Notice(web.Unavailable)
	equal(t, "status", page.Status, http.StatusServiceUnavailable)
	logout := other.LogoutMessage(request{}).Send(f.browser)
	equal(t, "the server's address on a page", strings.Contains(page.Body+logout.Body, server.URL), false)
	equal(t, "and in the log", strings.Contains(f.Log(), server.URL), true)
}
