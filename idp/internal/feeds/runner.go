// Package feeds brings a source's data to the registry: it fetches the file, has it read, and
// keeps the schedules. Begin with [Runner]. What a run may do is decided by the registry.
package feeds

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"pedell/idp/internal/directory"
	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/feed"
)

// MaxFile is the size of the largest file, in bytes.
const MaxFile = feed.MaxBytes

// Runner runs the feeds of one set of settings.
type Runner struct {
	Registry *registry.Registry
	Settings *settings.Settings
	// Client lends its transport. It may be nil.
	Client *http.Client
	Now    func() time.Time
	Log    *slog.Logger

	// notBefore has, by job, the time until which the store need not be asked about its turn.
	notBefore sync.Map
}

// Info is what the settings say about a feed.
type Info struct {
	Name string        `json:"name"`
	Mode registry.Mode `json:"mode"`
	// Location holds no secret. It is empty if the feed has no file or URL of its own.
	Location string    `json:"location,omitempty"`
	Schedule string    `json:"schedule,omitempty"`
	Next     time.Time `json:"next_run,omitzero"`
	// Columns are the headings that its files must have.
	Columns []string `json:"columns"`
	// LDIF says that its files are exports of a directory, and its columns attributes.
	LDIF bool `json:"-"`
	// Record is the element that stands for a row, if its files are XML.
	Record string `json:"-"`
}

// Info describes a feed. It checks no actor: show it beside what the registry has let someone see.
func (r *Runner) Info(name string) (Info, bool) {
	f, known := r.Settings.Feeds[name]
	if !known {
		return Info{}, false
	}
	return Info{
		Name: name, Mode: cmp.Or(f.Mode, registry.ModeFull), Location: location(f), Columns: f.Headings(), LDIF: f.Schema != "",
		Record: f.Record, Schedule: f.Schedule.String(), Next: f.Schedule.Next(r.Now(), r.Settings.Location),
	}, true
}

// Input is a file that was uploaded or given. A nil Input stands for the feed's own file or URL.
type Input struct {
	Name string
	Data []byte
}

// Run reads a source and makes the registry agree with it. A run that is held or fails is a
// result, and no error.
func (r *Runner) Run(ctx context.Context, by registry.Actor, name string, in *Input, opts registry.RunOptions) (*registry.Run, error) {
	if err := r.Registry.MayRunFeed(ctx, by, name, opts); err != nil {
		return nil, err
	}
	origin, err := r.origin(name, in)
	if err != nil {
		return nil, err
	}
	snapshot, err := r.read(ctx, name, origin, in)
	if ctx.Err() != nil {
		return nil, ctx.Err() // no fault of the source
	}
	if err != nil {
		return r.Registry.FailRun(ctx, by, name, origin, err)
	}
	return r.Registry.RunFeed(ctx, by, name, snapshot, opts)
}

// Rehearse shows what [Runner.Run] would do, and leaves no trace.
func (r *Runner) Rehearse(ctx context.Context, by registry.Actor, name string, in *Input) (*registry.Preview, error) {
	// Rehearsing nothing checks the actor, and gives the result for a source that cannot be read.
	failed, err := r.Registry.RehearseFeed(ctx, by, name, &registry.Snapshot{})
	if err != nil {
		return nil, err
	}
	if failed.Origin, err = r.origin(name, in); err != nil {
		return nil, err
	}
	snapshot, err := r.read(ctx, name, failed.Origin, in)
	if err != nil {
		failed.Reason = err.Error()
		return failed, ctx.Err()
	}
	return r.Registry.RehearseFeed(ctx, by, name, snapshot)
}

// Push takes one person's rows, by column heading.
func (r *Runner) Push(ctx context.Context, by registry.Actor, name string, rows []map[string]string) (registry.Change, error) {
	if err := r.Registry.MayRunFeed(ctx, by, name, registry.RunOptions{}); err != nil {
		return registry.Change{}, err
	}
	records, err := r.Settings.FeedReader(name).Records(rows)
	if err != nil {
		return registry.Change{}, err
	}
	return r.Registry.Push(ctx, by, name, records)
}

func (r *Runner) origin(name string, in *Input) (string, error) {
	if in != nil {
		return cmp.Or(in.Name, "upload"), nil
	}
	if own := location(r.Settings.Feeds[name]); own != "" {
		return own, nil
	}
	return "", &registry.Refusal{Field: "file", Reason: "give a file: the feed " + name + " has no file or url in the settings"}
}

func (r *Runner) read(ctx context.Context, name, origin string, in *Input) (_ *registry.Snapshot, err error) {
	var data []byte
	f := r.Settings.Feeds[name]
	switch {
	case in != nil:
		data = in.Data
	case len(f.Servers) > 0:
		return directory.NewSource(r.Settings, name).Snapshot(ctx, origin)
	case f.Total != "":
		return r.readPages(ctx, name, origin)
	case f.URL != "":
		data, err = r.download(ctx, f, nil)
	default:
		data, err = readFile(f.File)
	}
	if err != nil {
		return nil, err
	}
	if f.Schema == "" {
		return r.Settings.FeedReader(name).Snapshot(origin, data)
	}
	export, err := directory.NewSource(r.Settings, name).ReadExport(origin, data)
	if err != nil {
		return nil, err
	}
	return export.Snapshot, nil
}
