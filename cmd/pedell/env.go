package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/user"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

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

// show prints a result as JSON if that was asked for, and otherwise through text.
func show[T any](e *env, result T, text func(*printer, T)) error {
	if e.idle(); e.json {
		encoder := json.NewEncoder(e.stdout)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(result)
	}
	var padded bytes.Buffer
	p := &printer{table: tabwriter.NewWriter(&padded, 0, 0, 2, ' ', 0), zone: cmp.Or(e.zone, time.UTC)}
	text(p, result)
	if err := p.table.Flush(); err != nil {
		return err
	}
	out := bufio.NewWriter(e.stdout)
	for line := range bytes.Lines(padded.Bytes()) {
		fmt.Fprintf(out, "%s\n", bytes.TrimRight(line, " \n")) // a row may end in empty cells
	}
	return out.Flush()
}

// operator names who is at the keyboard, for the audit trail.
func operator() registry.Actor {
	name := os.Getenv("SUDO_USER")
	if current, err := user.Current(); name == "" && err == nil {
		name = current.Username
	}
	return registry.Operator("cli:" + name)
}

// A printer writes text for people. Much of it comes from others' metadata, so it lets no control
// character through to the terminal.
type printer struct {
	table *tabwriter.Writer
	zone  *time.Location
}

// time returns a time in the site's zone, and nothing for the zero time.
func (p *printer) time(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(p.zone).Format(time.DateTime + " MST")
}

func (p *printer) line(format string, args ...any) {
	fmt.Fprintln(p.table, printable(fmt.Sprintf(format, args...)))
}

// row writes cells that line up with those of the rows next to it.
func (p *printer) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = printable(cell)
	}
	fmt.Fprintln(p.table, strings.Join(cells, "\t"))
}

// field writes a row for each value, and none if there is no value.
func (p *printer) field(label string, values ...string) {
	for _, value := range values {
		if value != "" {
			p.row(label, value)
			label = ""
		}
	}
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}

// orEmpty makes a list that JSON writes as [] rather than null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// texts describes each item of a list.
func texts[T any](list []T, text func(T) string) []string {
	all := make([]string, len(list))
	for i, item := range list {
		all[i] = text(item)
	}
	return all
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
