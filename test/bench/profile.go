package main

import (
	"context"
	"errors"
	"flag"
	"net/http"
	"os"
	"path/filepath"
)

var profiles = flag.String("profiles", "", "a folder for CPU profiles of the server, taken after the measurements")

// profile repeats work for as long as the server takes a profile, if those are wanted.
func (u *university) profile(ctx context.Context, name string, work side) error {
	if *profiles == "" {
		return nil
	}
	done := make(chan error, 1)
	go func() {
		p, err := newBrowser("").open(ctx, http.MethodGet, "http://"+u.metrics+"/debug/pprof/profile?seconds=25", nil)
		if err == nil {
			err = errors.Join(os.MkdirAll(*profiles, 0o700), os.WriteFile(filepath.Join(*profiles, name+".prof"), p.body, 0o600))
		}
		done <- err
	}()
	for len(done) == 0 {
		if _, err := work(); err != nil {
			return errors.Join(err, <-done)
		}
	}
	return <-done
}
