package oidc_test

import (
	"testing"
	"time"
)

func TestAKeyIsPublishedADayBeforeItSignsAndForFourteenAfter(t *testing.T) {
	w := newWorld(t, "oidc: {key_rotation: 20d}")
	tokens := w.signIn(params{"scope": offline})
	_, first := w.VerifyJWT(tokens.Get("id_token"))
	for _, step := range []struct {
		pause     time.Duration
		firstKey  bool
		published int
	}{{19 * day, true, 2}, {day - time.Second, true, 2}, {time.Second, false, 2}, {14*day - time.Second, false, 2}, {time.Second, false, 1}} {
		w.Clock.Advance(step.pause)
		tokens = w.app.Refresh(tokens, nil).OK()
		_, header := w.VerifyJWT(tokens.Get("id_token"))
		w.is("at "+w.Clock.Now().String(), []any{header.KeyID == first.KeyID, len(w.PublishedKeys().Keys)}, []any{step.firstKey, step.published})
	}
}
