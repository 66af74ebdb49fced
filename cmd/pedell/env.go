package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/user"
	"time"

	"pedell/idp"
	"pedell/registry"
)

// env is what each command runs in.
type env struct {
	ctx            context.Context
	dir            string
	json           bool
	stdin          *os.File
	stdout, stderr io.Writer
	// zone is the site's time zone once the site has been opened.
	zone *time.Location
	// stopWorking is set once [env.working] counts on a terminal.
	stopWorking func()
}

// withSite opens the site for fn. It closes it before printing, so that a pager that waits for a
// key does not keep the store locked.
func withSite[T any](e *env, fn func(*idp.Site) (T, error), text func(*printer, T)) error {
	defer e.working()()
	site, err := idp.Open(e.ctx, e.dir, idp.Options{})
	if err != nil {
		return err
	}
	e.zone = site.Registry().Zone
	result, err := fn(site)
	if err = errors.Join(err, site.Close()); err != nil {
		return err
	}
	return show(e, result, text)
}

// withRegistry is withSite for a command that needs only the registry.
func withRegistry[T any](e *env, fn func(*registry.Registry) (T, error), text func(*printer, T)) error {
	return withSite(e, func(site *idp.Site) (T, error) { return fn(site.Registry()) }, text)
}

// withRemoval runs an operation that leaves nothing to show but the name of what is gone.
func withRemoval(e *env, verb, name string, remove func(*registry.Registry) error) error {
	type removed struct {
		Name string `json:"removed"`
	}
	return withRegistry(e, func(r *registry.Registry) (removed, error) {
		return removed{name}, remove(r)
	}, func(out *printer, r removed) { out.line("%s %s.", verb, r.Name) })
}

// operator names who is at the keyboard, for the audit trail.
func operator() registry.Actor {
	name := os.Getenv("SUDO_USER")
	if current, err := user.Current(); name == "" && err == nil {
		name = current.Username
	}
	return registry.Operator("cli:" + name)
}

// gather reads a paged list up to a limit or, for 0, to its end.
func gather[T any](limit int, list func(registry.Paging) (registry.Page[T], error)) ([]T, error) {
	items := []T{}
	for item, err := range registry.All(list) {
		if err != nil {
			return nil, err
		}
		if items = append(items, item); len(items) == limit {
			break
		}
	}
	return items, nil
}
