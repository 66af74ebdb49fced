package main

import (
	"io"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTargetsJudgeTheMedianRound(t *testing.T) {
	r := &report{out: io.Discard}
	a, b := samples{12, 26, 900}, samples{10, 20, 10}
	r.ratio("met", a, b, atMost(1.3))
	r.ratio("met from below", a, b, atLeast(1.3))
	if err := r.verdict(); err != nil {
		t.Fatal(err)
	}
	r.ratio("high", a, b, atMost(1.29))
	r.ratio("low", a, b, atLeast(1.31))
	r.check("equal", 150, "MiB", under(150))
	if want := []string{"high", "low", "equal"}; !slices.Equal(r.missed, want) || r.verdict() == nil {
		t.Errorf("missed %v, want %v", r.missed, want)
	}
}

func TestSidesTakeTurns(t *testing.T) {
	var order []time.Duration
	costing := func(cost time.Duration) side {
		return func() (time.Duration, error) {
			order = append(order, cost)
			return cost, nil
		}
	}
	all, err := interleave(2, costing(1), costing(2))
	if err != nil || !slices.Equal(order, []time.Duration{1, 2, 2, 1}) || !slices.Equal(all[1], samples{2, 2}) {
		t.Errorf("order %v, samples %v, %v", order, all, err)
	}
	if _, err := interleave(1, costing(0)); err == nil {
		t.Error("a side that costs nothing was believed")
	}
}

func TestDistinguish(t *testing.T) {
	const entity = `<E entityID="e"><ui:DisplayName>Wiki</ui:DisplayName><NameIDFormat>f</NameIDFormat>` +
		"<X509Certificate>AAAA\nBBBBBCCCCCCCCCCCCCCC\n</X509Certificate>" + `<A Location="https://example.org/"/></E>`
	const second = `<E entityID="e"><ui:DisplayName>Wiki00002</ui:DisplayName><NameIDFormat>f</NameIDFormat>` +
		`<X509Certificate>AAAA00002CCCCCCCCCCCCCCC</X509Certificate><A Location="https://00002.example.org/"/></E>`
	got, n := distinguish([]byte(entity + entity))
	if want := strings.ReplaceAll(second, "00002", "00001") + second; string(got) != want || n != 2 {
		t.Errorf("%d entities:\n%s\nwant\n%s", n, got, want)
	}
}
