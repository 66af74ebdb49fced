// Command bench measures the real pedell binary beside its peers, and holds it to its targets.
//
//	go run ./test/bench [-people N] [-profiles DIR] [NAME...]
//
// Without names it runs every benchmark. It exits 1 if a target is missed or cannot be measured.
// Begin with [benchmarks]: a new one is a file and a line there. It needs Linux;
// docs/performance.md has the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
)

type benchmark struct {
	name, about string
	run         func(context.Context, *lab, *report) error
}

var benchmarks = []benchmark{
	{"sso", "a signed, encrypted response for a signed-in user", benchSSO},
	{"password", "a whole sign-in with a password", benchPassword},
	{"scale", "a sign-in with ten times the people and services", benchScale},
	{"busy", "the slowest sign-ins during a refresh and a feed run", benchBusy},
	{"aggregate", "loading and refreshing an aggregate of eduGAIN's size", benchAggregate},
	{"feed", "importing 100,000 people while others sign in, and searching them", benchFeed},
	{"alike", "importing people who share a name or a date of birth", benchAlike},
	{"directory", "a first sync of 50,000 people into OpenLDAP, beside ldapadd", benchDirectory},
}

func main() {
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "Usage: go run ./test/bench [-people N] [-profiles DIR] [NAME...]")
		for _, b := range benchmarks {
			fmt.Fprintf(os.Stderr, "  %-10s %s\n", b.name, b.about)
		}
	}
	flag.Parse()
	chosen, err := choose(flag.Args())
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = run(ctx, chosen)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func choose(names []string) ([]benchmark, error) {
	if len(names) == 0 {
		return benchmarks, nil
	}
	var chosen []benchmark
	for _, name := range names {
		i := slices.IndexFunc(benchmarks, func(b benchmark) bool { return b.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no benchmark %q", name)
		}
		chosen = append(chosen, benchmarks[i])
	}
	return chosen, nil
}

// run goes on after a failure, so that one missing peer does not hide the other results.
func run(ctx context.Context, chosen []benchmark) error {
	l, err := newLab(ctx)
	if err != nil {
		return err
	}
	defer l.close()
	fmt.Printf("%s, %d CPUs, %s\n", cpuModel(), runtime.NumCPU(), runtime.Version())
	var errs []error
	for _, b := range chosen {
		fmt.Printf("\n%s: %s\n", b.name, b.about)
		r := &report{out: os.Stdout}
		if err := errors.Join(b.run(ctx, l, r), r.verdict()); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", b.name, err))
		}
	}
	return errors.Join(errs...)
}
