package outbound

import (
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestAThirdPartyIsCalledWithoutAProxyAndNeedsAValidCertificate(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	public := New(prefixes("127.0.0.0/24")).Public
	response, err := public.Get(server.URL)
	if err == nil {
		response.Body.Close()
	}
	if _, refused := errors.AsType[*tls.CertificateVerificationError](err); !refused {
		t.Errorf("a self-signed certificate gave %v", err)
	}
	// Go never takes a proxy to loopback, so no call could show this.
	if transport, ok := public.Transport.(*http.Transport); !ok || transport.Proxy != nil || transport.TLSClientConfig != nil {
		t.Error("the client has a proxy, or authorities of its own")
	}
}
