package targets

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

type sizedAnswer struct {
	after time.Duration
	body  []byte
}

func (a sizedAnswer) RoundTrip(r *http.Request) (*http.Response, error) {
	select {
	case <-r.Context().Done():
		return nil, r.Context().Err()
	case <-time.After(a.after):
		return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(bytes.NewReader(a.body))}, nil
	}
}

func TestAnAnswerHasALimitedTimeAndSize(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		long := make([]byte, 64<<20+1)
		for _, c := range []struct {
			sizedAnswer
			taken bool
		}{
			{sizedAnswer{30*time.Second - 1, nil}, true}, {sizedAnswer{30*time.Second + 1, nil}, false},
			{sizedAnswer{0, long[1:]}, true}, {sizedAnswer{0, long}, false},
		} {
			e := newEndpoint(Setup{Client: &http.Client{Transport: c.sizedAnswer}})
			if _, err := e.call(t.Context(), http.MethodGet, "https://app.example.org/", http.Header{}, nil); c.taken != (err == nil) || errors.Is(err, registry.ErrRejected) {
				t.Errorf("%d bytes after %s: %v", len(c.body), c.after, err)
			}
		}
	})
}

func TestOneOfTheNamedKeysIsEnough(t *testing.T) {
	fields := []settings.EntryField{"key.hr", "sn", "key.students"}
	for feed, want := range map[string]bool{"hr": false, "students": false, "library": true} {
		if got := lacksKeys(fields, Entry{Keys: map[string]string{feed: "7"}}); got != want {
			t.Errorf("with a key in %s: left out is %t", feed, got)
		}
	}
}
