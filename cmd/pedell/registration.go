package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pedell/registry"
)

type registrationCommands struct {
	List        registrationListCommand        `cmd:"" help:"List the services that owners have registered."`
	Show        registrationShowCommand        `cmd:"" help:"Show one, with its findings and its history."`
	Categories  registrationCategoriesCommand  `cmd:"" help:"Give one these categories, and no others."`
	Restore     registrationRestoreCommand     `cmd:"" help:"Put an earlier version in force."`
	AddOwner    registrationAddOwnerCommand    `cmd:"" help:"Make someone an owner."`
	RemoveOwner registrationRemoveOwnerCommand `cmd:"" help:"End that."`
	Remove      registrationRemoveCommand      `cmd:"" help:"Take one out of force. Its history stays."`
}

type namedListing struct {
	Service string `arg:"" help:"The entityID or client id."`
}

func printFacts(out *printer, r registry.Revision) {
	out.field("Service", r.Service)
	for _, f := range r.Facts() {
		out.field(string(f.Field), f.Lines...)
	}
}

func printChanges(out *printer, changes []registry.ServiceChange) {
	for _, c := range changes {
		marked := func(mark string, lines []string) []string {
			return texts(lines, func(line string) string { return mark + line })
		}
		out.field("  "+string(c.Field), slices.Concat(marked("- ", c.Removed), marked("+ ", c.Added))...)
	}
}

func listingState(l *registry.Listing) string {
	return cmp.Or(ifSo(l.Live, "in force"), "removed") + ifSo(l.Request != "", ", request "+l.Request+" waits")
}

func ownerNames(l *registry.Listing) string {
	return strings.Join(texts(l.Owners, func(m registry.Mention) string { return m.Username }), ", ")
}

type registrationListCommand struct{}

func (registrationListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Listing, error) { return r.Listings(e.ctx, operator()) },
		func(out *printer, all []*registry.Listing) {
			out.row("SERVICE", "VERSION", "OWNERS", "CERTIFICATE UNTIL", "STATE")
			for _, l := range all {
				out.row(l.Service, strconv.Itoa(l.Version), ownerNames(l), string(l.Expires), listingState(l))
			}
		})
}

func printListing(out *printer, l *registry.Listing) {
	printFacts(out, l.Revision)
	out.field("State", listingState(l))
	out.field("Owners", cmp.Or(ownerNames(l), "none"))
	for _, f := range l.Findings {
		printFinding(out, f)
	}
	for _, r := range l.History {
		out.line("Version %d, %s, approved by %s%s", r.Version, out.time(r.Time), cmp.Or(r.Approver, "someone erased"),
			ifSo(r.Restores > 0, fmt.Sprint(", restores version ", r.Restores)))
		printChanges(out, r.Changes)
	}
}

type registrationShowCommand struct{ namedListing }

func (c *registrationShowCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Listing, error) { return r.Listing(e.ctx, operator(), c.Service) }, printListing)
}

type registrationCategoriesCommand struct {
	namedListing
	Categories []string `arg:"" optional:"" help:"URIs, or short names such as research-and-scholarship."`
}

func (c *registrationCategoriesCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Listing, error) {
		return r.SetCategories(e.ctx, operator(), c.Service, c.Categories)
	}, printListing)
}

type registrationRestoreCommand struct {
	namedListing
	Version int `arg:"" help:"The version that 'registration show' gives."`
}

func (c *registrationRestoreCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Listing, error) {
		return r.RestoreService(e.ctx, operator(), c.Service, c.Version)
	}, printListing)
}

type registrationAddOwnerCommand struct {
	namedListing
	named
}

func (c *registrationAddOwnerCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Listing, error) {
		return r.AddOwner(e.ctx, operator(), c.Service, c.Username)
	}, printListing)
}

type registrationRemoveOwnerCommand struct {
	namedListing
	named
}

func (c *registrationRemoveOwnerCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Listing, error) {
		return r.RemoveOwner(e.ctx, operator(), c.Service, c.Username)
	}, printListing)
}

type registrationRemoveCommand struct{ namedListing }

func (c *registrationRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed", c.Service, func(r *registry.Registry) error {
		_, err := r.RetireService(e.ctx, operator(), c.Service)
		return err
	})
}
