package main

import "testing"

func TestTheHeapsHeadroom(t *testing.T) {
	for _, c := range []struct {
		liveMiB uint64
		rush    bool
		want    int
	}{{0, false, 1700}, {18, false, 300}, {76, false, 100}, {46, true, 400}, {400, true, 100}} {
		if got := gcPercent(c.liveMiB<<20, c.rush); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
