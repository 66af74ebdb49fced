package outbound

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
)

// Nothing is dialled here.
func TestPermits(t *testing.T) {
	for want, list := range map[bool]string{
		true: "8.8.8.8 130.233.0.1 172.32.0.1 ::ffff:8.8.8.8 2a00:1450::1 64:ff9b::808:808 10.1.2.3 ::ffff:10.1.2.3",
		false: "127.0.0.1 127.9.9.9 0.0.0.0 0.1.2.3 10.2.0.1 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 192.0.2.1 198.18.0.1 " +
			"168.63.129.16 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::7f00:1 ::ffff:127.0.0.1 fe80::1 fe80::1%eth0 fc00::1 fec0::1 ff02::1 " +
			"64:ff9b::7f00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1 2001:db8::1 2001:db8::1%eth0",
	} {
		for text := range strings.FieldsSeq(list) {
			if got := Permits(netip.MustParseAddr(text), prefixes("10.1.0.0/16")); got != want {
				t.Errorf("%s: got %v", text, got)
			}
		}
	}
	if Permits(netip.Addr{}, nil) {
		t.Error("no address is permitted")
	}
	for host, want := range map[string]bool{"sp.test": true, "A.B.Invalid.": true, "test.example.org": false, "latest": false} {
		if reservedName(host) != want {
			t.Errorf("%s: got %v", host, !want)
		}
	}
}

func TestClientsOnLoopback(t *testing.T) {
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		http.Redirect(w, r, "/elsewhere", http.StatusFound)
	}))
	defer server.Close()
	for name, c := range map[string]struct {
		client *http.Client
		url    string
		calls  int32
	}{
		"by address":      {New(nil).Public, server.URL, 0},
		"by name":         {New(nil).Public, strings.Replace(server.URL, "127.0.0.1", "localhost", 1), 0},
		"another network": {New(prefixes("127.0.1.0/24")).Public, server.URL, 0},
		"allowed":         {New(prefixes("127.0.0.0/24")).Public, server.URL, 1},
		"trusted":         {New(nil).Trusted, server.URL, 1},
	} {
		response, err := c.client.Get(c.url)
		if err == nil {
			response.Body.Close()
		}
		if got := calls.Swap(0); got != c.calls || errors.Is(err, ErrNotPublic) != (c.calls == 0) {
			t.Errorf("%s: %d calls, error %v", name, got, err)
		}
	}
}
