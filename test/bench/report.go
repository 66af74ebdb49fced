package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// report prints one benchmark's figures, and remembers the targets that they miss.
type report struct {
	out    io.Writer
	missed []string
}

// A target bounds a figure.
type target struct {
	words string
	bound float64
	holds func(value, bound float64) bool
}

func atMost(bound float64) target {
	return target{"at most", bound, func(v, b float64) bool { return v <= b }}
}

func atLeast(bound float64) target {
	return target{"at least", bound, func(v, b float64) bool { return v >= b }}
}

func under(bound float64) target {
	return target{"under", bound, func(v, b float64) bool { return v < b }}
}

func (r *report) note(what, text string) { fmt.Fprintf(r.out, "  %-48s %s\n", what, text) }

func (r *report) cpu(what string, s samples) {
	r.note(what, fmt.Sprintf("%7.2f ms CPU", median(s)/float64(time.Millisecond)))
}

// check only prints the value if the target is the zero one.
func (r *report) check(what string, value float64, detail string, t target) {
	if t.holds == nil {
		r.note(what, fmt.Sprintf("%7.2f %s", value, detail))
		return
	}
	verdict := "ok"
	if !t.holds(value, t.bound) {
		verdict, r.missed = "MISSED", append(r.missed, what)
	}
	r.note(what, fmt.Sprintf("%7.2f %-16s target: %s %g  %s", value, detail, t.words, t.bound, verdict))
}

// ratio checks the median of the rounds' ratios. The sides of one round ran within moments of each
// other, so whatever else slowed the machine slowed both.
func (r *report) ratio(what string, a, b samples, t target) {
	ratios := make([]float64, len(a))
	for i := range a {
		ratios[i] = float64(a[i]) / float64(b[i])
	}
	r.check(what, median(ratios), fmt.Sprintf("(%.2f to %.2f)", slices.Min(ratios), slices.Max(ratios)), t)
}

func (r *report) verdict() error {
	if len(r.missed) > 0 {
		return fmt.Errorf("missed the target for: %s", strings.Join(r.missed, "; "))
	}
	return nil
}

// samples has one side's cost in each round.
type samples []time.Duration

// A side does one round's work and returns its cost.
type side func() (time.Duration, error)

// interleave lets the sides take turns, with another going first in each round.
func interleave(rounds int, sides ...side) ([]samples, error) {
	all := make([]samples, len(sides))
	for round := range rounds {
		for turn := range sides {
			i := (round + turn) % len(sides)
			cost, err := sides[i]()
			if err != nil {
				return nil, err
			}
			if cost <= 0 {
				return nil, fmt.Errorf("side %d took %s, so the wrong process is being measured", i+1, cost)
			}
			all[i] = append(all[i], cost)
		}
	}
	return all, nil
}

func median[T time.Duration | float64](values []T) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return float64(sorted[(len(sorted)-1)/2]+sorted[len(sorted)/2]) / 2
}
