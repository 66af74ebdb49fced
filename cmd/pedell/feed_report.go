package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"pedell/registry"
)

// runReport is a run as commands print it.
type runReport struct {
	*registry.Run
	// Changes is nil where they were not asked for.
	Changes []registry.Change `json:"changes,omitzero"`

	forced bool
	// judged says that the command ends with [runReport.failure], which then gives the cause.
	judged bool
	// foreseen says that the counts of a held run are those of its rehearsal.
	foreseen bool
	// zone is set for a run of the past, whose time is then shown.
	zone *time.Location
}

// failure is the error for the exit status, which says what to do next.
func (r runReport) failure() error {
	switch r.State {
	case registry.RunHeld:
		return fmt.Errorf("the run is held, since %s\nNobody was changed. `pedell feed show %s` shows what it would do, "+
			"`pedell feed confirm %[2]s` applies it, and `pedell feed discard %[2]s` drops it", r.Reason, r.Feed)
	case registry.RunFailed:
		if len(r.Problems) > 0 {
			return fmt.Errorf("the run failed, and nobody was changed: %s\nThe first is line %d: %s", r.Reason, r.Problems[0].Line, r.Problems[0].Reason)
		}
		return fmt.Errorf("the run failed, and nobody was changed: %s", r.Reason)
	default:
		return nil
	}
}

// printRunReport ends with the summary, so that it is on the screen however long the lists are.
func printRunReport(out *printer, r runReport) {
	for _, change := range r.Changes {
		printFeedChange(out, change)
	}
	if len(r.Changes) > 0 {
		out.line("")
	}
	for _, problem := range r.Problems {
		if problem.Key != "" {
			out.line("line %d (key %s): %s", problem.Line, problem.Key, problem.Reason)
		} else {
			out.line("line %d: %s", problem.Line, problem.Reason)
		}
	}
	if len(r.Problems) > 0 {
		out.line("")
	}
	out.field("Feed", r.Feed)
	out.field("Source", r.Origin)
	out.field("Run", r.ID)
	if r.zone != nil {
		out.field("Started", runTime(r.Started, r.zone)+" by "+r.By)
	}
	out.field("State", r.state())
	if r.Rows > 0 {
		out.field("Rows", r.rows())
	}
	if r.foreseen || slices.Contains([]registry.RunState{registry.RunDone, registry.RunApplying, registry.RunRehearsed}, r.State) {
		out.field("People", tally(r.Counts))
	}
	if waiting := r.Counts[registry.ChangeWaiting]; waiting > 0 && r.State == registry.RunDone {
		out.field("Next", "`pedell match list` shows the doubtful matches that wait for a decision")
	}
}

func (r runReport) state() string {
	switch rehearsed := r.State == registry.RunRehearsed; {
	case rehearsed && r.Reason != "" && !r.forced:
		return "dry run, nothing was changed; a real run would be held, since " + r.Reason
	case rehearsed:
		return "dry run, nothing was changed"
	case r.State == registry.RunApplying:
		return fmt.Sprintf("applying, %d of %d records so far", r.Applied, r.Steps)
	case r.State == registry.RunDone && r.Reason != "":
		return "done, although " + r.Reason
	case r.Reason != "" && (!r.judged || r.failure() == nil):
		return string(r.State) + ": " + r.Reason
	}
	return string(r.State)
}

func (r runReport) rows() string {
	if r.BadRows == 0 {
		return fmt.Sprint(r.Rows)
	}
	text := fmt.Sprintf("%d, with %s whose people stay as they were", r.Rows, countOf(r.BadRows, "bad row"))
	if len(r.Problems) < r.BadRows {
		text += " (only a feed's latest run keeps them, and at most 1,000)"
	}
	return text
}

func printFeedChange(out *printer, c registry.Change) {
	about := slices.DeleteFunc([]string{c.Person.Username, c.Key}, func(text string) bool { return text == "" })
	if c.Key != "" {
		about[len(about)-1] = "key " + c.Key
	}
	who := cmp.Or(c.Person.Name, c.Person.ID, "a record")
	if len(about) > 0 {
		who += " (" + strings.Join(about, ", ") + ")"
	}
	out.line("%-9s  %s", c.Kind, who)
	const indent = "             "
	for _, f := range c.Fields {
		if f.From == "" && f.To == "" { // a stored run keeps no values
			out.line(indent+"%s", f.Field)
		} else {
			out.line(indent+"%s: %s -> %s", f.Field, cmp.Or(f.From, "(empty)"), cmp.Or(f.To, "(empty)"))
		}
	}
	for _, text := range slices.Concat(c.Roles, c.Notes) {
		out.line(indent+"%s", text)
	}
}

func tally(counts map[registry.ChangeKind]int) string {
	var parts []string
	for _, kind := range []registry.ChangeKind{
		registry.ChangeCreated, registry.ChangeLinked, registry.ChangeUpdated, registry.ChangeLeft,
		registry.ChangeWaiting, registry.ChangeOffered, registry.ChangeUnmatched, registry.ChangeNone,
	} {
		if counts[kind] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[kind], kind))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}

func countOf(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

func runTime(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return "-"
	}
	return t.In(zone).Format("2006-01-02 15:04")
}
