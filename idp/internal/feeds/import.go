package feeds

import (
	"context"

	"pedell/idp/internal/directory"
	"pedell/registry"
)

// Imported is the outcome of [Runner.Import].
type Imported struct {
	// Preview has no Changes unless it is of a dry run.
	*registry.Preview
	// Passwords is nil if the run is held or has failed.
	Passwords *registry.PasswordImport
}

// Import runs a feed from its directory's LDIF export, and then takes over the password hashes.
func (r *Runner) Import(ctx context.Context, by registry.Actor, name string, in *Input, opts registry.RunOptions) (*Imported, error) {
	export, err := r.readExport(ctx, by, name, in)
	if err != nil {
		return nil, err
	}
	run, err := r.Registry.RunFeed(ctx, by, name, export.Snapshot, opts)
	if err != nil {
		return nil, err
	}
	done := &Imported{Preview: &registry.Preview{Run: *run}}
	if run.State == registry.RunDone {
		done.Passwords, err = r.Registry.ImportPasswords(ctx, by, name, export.Passwords, nil)
	}
	return done, err
}

// RehearseImport shows what [Runner.Import] would do, and leaves no trace.
func (r *Runner) RehearseImport(ctx context.Context, by registry.Actor, name string, in *Input) (*Imported, error) {
	export, err := r.readExport(ctx, by, name, in)
	if err != nil {
		return nil, err
	}
	preview, err := r.Registry.RehearseFeed(ctx, by, name, export.Snapshot)
	if err != nil {
		return nil, err
	}
	done := &Imported{Preview: preview}
	if preview.State != registry.RunFailed {
		done.Passwords, err = r.Registry.ImportPasswords(ctx, by, name, export.Passwords, preview)
	}
	return done, err
}

func (r *Runner) readExport(ctx context.Context, by registry.Actor, name string, in *Input) (*directory.Export, error) {
	if err := r.Registry.MayImportPasswords(ctx, by, name); err != nil {
		return nil, err
	}
	if r.Settings.Feeds[name].Schema == "" {
		return nil, &registry.Refusal{Reason: "the feed " + name + " reads tables; for LDIF, give it schema: openldap or active-directory"}
	}
	export, err := directory.NewSource(r.Settings, name).ReadExport(in.Name, in.Data)
	if err != nil {
		return nil, &registry.Refusal{Field: "file", Reason: "nothing was imported from " + in.Name + ": " + err.Error()}
	}
	return export, nil
}
