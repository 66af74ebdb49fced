package delivery

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

func answering(t *testing.T, text string) *httptest.Server {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, text) // the client may hang up
	}))
	t.Cleanup(server.Close)
	return server
}

func TestOnlyTheStartOfAnAnswerIsRead(t *testing.T) {
	server := answering(t, strings.Repeat("x", 1<<20))
	if body, err := Post(t.Context(), server.Client(), server.URL, http.Header{}, ""); len(body) != 256<<10 || err != nil {
		t.Errorf("read %d bytes: %v", len(body), err)
	}
}

func TestAGatewaysSignOfSuccessMustComeEarly(t *testing.T) {
	for size, want := range map[int]error{64 << 10: nil, 64<<10 + 1: registry.ErrRejected} {
		server := answering(t, strings.Repeat(" ", size-len("OK"))+"OK")
		texter := Texter{SMS: settings.SMS{URL: server.URL, Success: "OK"}}
		if err := texter.post(t.Context(), "+4915123456789", "1234"); !errors.Is(err, want) {
			t.Errorf("in %d bytes: got %v, want %v", size, err, want)
		}
	}
}

func TestAMailServerMaySayUpTo1MiB(t *testing.T) {
	const line = "220-and so on\r\n"
	for size, heard := range map[int]bool{1<<20 - 1<<10: true, 1<<20 + 8<<10: false} {
		server := scripted(t, "greeting", strings.Repeat(line, size/len(line))+"220 hello", nil)
		if err := server.Probe(t.Context()); heard != (err == nil) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}
