package main

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"pedell/registry"
)

type institutionCommands struct {
	Add    institutionAddCommand    `cmd:"" help:"Add an institution to a community. It is eligible at once."`
	List   institutionListCommand   `cmd:"" help:"List a community's institutions, with their members."`
	Show   institutionShowCommand   `cmd:"" help:"Show an institution."`
	Change institutionChangeCommand `cmd:"" help:"Change or suspend an institution."`
	Remove institutionRemoveCommand `cmd:"" help:"Take an institution without members out of a community."`
}

type namedInstitution struct {
	Institution string `arg:"" help:"The institution's id or name."`
	inCommunity
}

type institutionFlags struct {
	Network      []string       `help:"A network, an address or FIRST-LAST; repeat it for more. They replace all earlier ones." sep:"none" placeholder:"CIDR"`
	Quota        *int           `help:"How many members it can have at a time. 0 is any number." placeholder:"N"`
	Until        *registry.Date `help:"The last day on which it is eligible." placeholder:"DATE"`
	Address      *string        `help:"Its postal address." placeholder:"TEXT"`
	Website      *string        `help:"Its web site." placeholder:"URL"`
	Delegated    *bool          `negatable:"" help:"Let its contacts manage its members."`
	Evidence     *bool          `negatable:"" help:"Ask applicants for proof of affiliation."`
	Instructions wordsFlag      `help:"What applicants are told; repeat it for each language." mapsep:"none" placeholder:"LANGUAGE=TEXT"`
}

// edit returns what the flags do to an institution.
func (f institutionFlags) edit() (func(*registry.Institution), error) {
	networks, err := registry.ParseNetworks(strings.Join(f.Network, "\n"))
	return func(in *registry.Institution) {
		if len(f.Network) > 0 {
			in.Networks = networks
		}
		setIfGiven(&in.Quota, f.Quota)
		setIfGiven(&in.Until, f.Until)
		setIfGiven(&in.Address, f.Address)
		setIfGiven(&in.Website, f.Website)
		setIfGiven(&in.Delegated, f.Delegated)
		setIfGiven(&in.WantsEvidence, f.Evidence)
		f.Instructions.set(&in.Instructions)
	}, err
}

// withInstitution warns on standard error, so that a script which reads JSON does not hide an overlap.
func withInstitution(e *env, fn func(*registry.Registry) (*registry.InstitutionView, error)) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.InstitutionView, error) {
		view, err := fn(r)
		if err != nil {
			return nil, err
		}
		for _, overlap := range view.Overlaps {
			fmt.Fprintln(e.stderr, "warning:", printable(overlap.String()))
		}
		return view, nil
	}, printInstitution)
}

func places(i *registry.InstitutionView) string {
	return strconv.Itoa(i.Members) + ifSo(i.Quota > 0, fmt.Sprint(" of ", i.Quota))
}

func eligibility(i *registry.InstitutionView) string {
	switch {
	case i.Suspended:
		return "suspended"
	case !i.Eligible:
		return "ended " + string(i.Until)
	}
	return "yes" + ifSo(i.Until != "", ", until "+string(i.Until))
}

func printInstitution(out *printer, i *registry.InstitutionView) {
	out.field("Institution", i.ID)
	out.field("Name", i.Name+ifSo(i.Virtual, " (virtual)"))
	out.field("Community", i.Community)
	out.field("Address", i.Address)
	out.field("Website", i.Website)
	out.field("Eligible", eligibility(i))
	out.field("Members", places(i)+ifSo(i.Delegated, ", managed by its contacts"))
	out.field("Evidence", ifSo(i.WantsEvidence, "asked of applicants"))
	out.field("Instructions", wordsLines(i.Instructions)...)
	out.field("Networks", texts(i.Networks, netip.Prefix.String)...)
}

func printInstitutions(out *printer, all []*registry.InstitutionView) {
	out.row("INSTITUTION", "NAME", "ELIGIBLE", "MEMBERS", "EXPIRING", "WAITING", "NETWORKS")
	for _, i := range all {
		out.row(i.ID, i.Name, eligibility(i), places(i), strconv.Itoa(i.Ending), strconv.Itoa(i.Waiting),
			strconv.Itoa(len(i.Networks))+ifSo(len(i.Overlaps) > 0, ", overlapping"))
	}
}

type institutionAddCommand struct {
	newRecord
	inCommunity
	Virtual bool `help:"It only bundles people of this community."`
	institutionFlags
}

func (c *institutionAddCommand) Run(e *env) error {
	edit, err := c.edit()
	if err != nil {
		return err
	}
	in := registry.Institution{Identity: registry.Identity{ID: c.ID, Name: c.Name, Virtual: c.Virtual}}
	edit(&in)
	return withInstitution(e, func(r *registry.Registry) (*registry.InstitutionView, error) {
		entered, err := r.AddInstitution(e.ctx, operator(), c.Community, in)
		if err != nil {
			return nil, err
		}
		return entered.Institution, nil // an operator's needs no check
	})
}

type institutionListCommand struct{ inCommunity }

func (c *institutionListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.InstitutionView, error) {
		return r.Institutions(e.ctx, operator(), c.Community)
	}, printInstitutions)
}

type institutionShowCommand struct{ namedInstitution }

func (c *institutionShowCommand) Run(e *env) error {
	return withInstitution(e, func(r *registry.Registry) (*registry.InstitutionView, error) {
		return r.Institution(e.ctx, operator(), c.Community, c.Institution)
	})
}

type institutionChangeCommand struct {
	needsFlag
	namedInstitution
	Name      *string `help:"A new name, in all its communities." placeholder:"NAME"`
	Suspended *bool   `negatable:"" help:"Stop or restore the access of its members and networks."`
	institutionFlags
}

func (c *institutionChangeCommand) Run(e *env) error {
	edit, err := c.edit()
	if err != nil {
		return err
	}
	return withInstitution(e, func(r *registry.Registry) (*registry.InstitutionView, error) {
		return r.ChangeInstitution(e.ctx, operator(), c.Community, c.Institution, func(in *registry.Institution) {
			setIfGiven(&in.Name, c.Name)
			setIfGiven(&in.Suspended, c.Suspended)
			edit(in)
		})
	})
}

type institutionRemoveCommand struct{ namedInstitution }

func (c *institutionRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed the institution", c.Institution, func(r *registry.Registry) error {
		return r.RemoveInstitution(e.ctx, operator(), c.Community, c.Institution)
	})
}
