package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"pedell/registry"
)

type vhoCommands struct {
	Community   communityCommands   `cmd:"" help:"Add and manage communities."`
	Manager     managerCommands     `cmd:"" help:"Name a community's managers and its institutions' contacts."`
	Institution institutionCommands `cmd:"" help:"Add and manage a community's institutions."`
	Member      memberCommands      `cmd:"" help:"Add, renew, end, import and export members."`
	Group       memberGroupCommands `cmd:"" help:"Manage the groups to which a product can be limited."`
	Product     productCommands     `cmd:"" help:"Add and manage licensed products."`
	Access      accessCommand       `cmd:"" help:"Say whether a person or an address may use a product. The exit status is 1 if not."`
	Ranges      rangesCommand       `cmd:"" help:"Print the networks from which a product can be used today."`
}

type inCommunity struct {
	Community string `required:"" help:"The community's id or name." placeholder:"COMMUNITY"`
}

// wordsFlag takes texts as LANGUAGE=TEXT. An empty text removes that language.
type wordsFlag map[string]string

func (flag wordsFlag) set(field *registry.Words) {
	words := registry.Words{}
	maps.Copy(words, *field)
	maps.Copy(words, flag)
	if maps.DeleteFunc(words, func(_, text string) bool { return text == "" }); len(flag) > 0 {
		*field = words
	}
}

func wordsLines(words registry.Words) []string {
	return texts(slices.Sorted(maps.Keys(words)), func(language string) string { return language + ": " + words[language] })
}

// anyProduct names a product without its community, as long as no other has one of that name.
type anyProduct struct {
	Product   string `arg:"" help:"The product's id or name."`
	Community string `help:"Its community, if several have such a product." placeholder:"COMMUNITY"`
}

type accessCommand struct {
	anyProduct
	User string     `required:"" xor:"who" help:"The person's username or id." placeholder:"USERNAME"`
	IP   netip.Addr `required:"" xor:"who" help:"The IPv4 or IPv6 address." placeholder:"ADDRESS"`
}

func (c *accessCommand) Run(e *env) error {
	var access *registry.ProductAccess
	err := withRegistry(e, func(r *registry.Registry) (_ *registry.ProductAccess, err error) {
		if c.IP.IsValid() {
			access, err = r.AddressAccess(e.ctx, operator(), c.Community, c.Product, c.IP)
		} else {
			access, err = r.PersonAccess(e.ctx, operator(), c.Community, c.Product, c.User)
		}
		return access, err
	}, func(out *printer, a *registry.ProductAccess) {
		if a.Allowed {
			out.line("Allowed through %s%s.", a.Institution, ifSo(a.Until != "", ", until "+string(a.Until)))
		}
	})
	if err == nil && !access.Allowed {
		return errors.New("not allowed: " + access.Reason)
	}
	return err
}

type rangesCommand struct {
	anyProduct
	Format *registry.RangeFormat `enum:"${range_formats}" help:"Print a file for a proxy to include: ${enum}."`
}

func (c *rangesCommand) Run(e *env) error {
	if c.Format != nil && e.json {
		return errors.New("pass either --format or --json")
	}
	return withRegistry(e, func(r *registry.Registry) (*registry.Ranges, error) {
		return r.ProductRanges(e.ctx, operator(), c.Community, c.Product)
	}, func(out *printer, ranges *registry.Ranges) {
		if c.Format != nil {
			fmt.Fprint(out.table, c.Format.Write(ranges))
			return
		}
		out.row("NETWORK", "INSTITUTION")
		for _, institution := range ranges.Institutions {
			for _, network := range institution.Networks {
				out.row(network.String(), institution.Name)
			}
		}
	})
}

func rangeFormats() string {
	return strings.Join(texts(registry.RangeFormats(), func(f registry.RangeFormat) string { return string(f) }), ",")
}

// printVHORequest adds what a decider needs to know of a request to a community.
func printVHORequest(out *printer, v *registry.ApplicationView) {
	if v.VHODetails == nil {
		return
	}
	wish := v.VHO
	out.field("Community", v.VHODetails.CommunityName)
	out.field("Applicant", wish.Applicant.Name(), wish.Applicant.Mail)
	out.field("Institution", wish.Institution.Name, wish.Institution.Address, wish.Institution.Website, ifSo(v.VHODetails.Full, "has no place left"))
	out.field("Networks", texts(wish.Institution.Networks, netip.Prefix.String)...)
	out.field("Warning", texts(v.VHODetails.Overlaps, registry.Overlap.String)...)
	for _, question := range v.VHODetails.Questions {
		out.field(question.Text.In("en"), wish.Institution.Answers[question.ID])
	}
	out.field("Last day", string(cmp.Or(wish.Until, v.VHODetails.Until)))
	out.field("Terms", ifSo(wish.Terms > 0, fmt.Sprintf("version %d, accepted on %s", wish.Terms, wish.Agreed)))
	out.field("Evidence", ifSo(wish.Evidence != "", "uploaded; the request's page shows it"))
	out.field("Remark", wish.Remark)
}

type managerCommands struct {
	Add    managerAddCommand    `cmd:"" help:"Name a manager or, with --institution, a contact. They get a mail."`
	List   managerListCommand   `cmd:"" help:"List the managers, or an institution's contacts."`
	Remove managerRemoveCommand `cmd:"" help:"Remove a manager or a contact."`
}

type officeFlags struct {
	inCommunity
	Institution string `help:"Mean this institution's contacts, not the community's managers." placeholder:"INSTITUTION"`
}

func (f officeFlags) office() registry.Office {
	return registry.Office{Community: f.Community, Institution: f.Institution}
}

// accountFlags name someone who is known, or describe a new account.
type accountFlags struct {
	Username   string `arg:"" optional:"" help:"Someone who is known, or else the new account's username."`
	GivenName  string `help:"For a new account: the given names." placeholder:"NAME"`
	FamilyName string `help:"For a new account: the family name." placeholder:"NAME"`
	Mail       string `help:"For a new account: where its activation link goes." placeholder:"ADDRESS"`
	Language   string `help:"The language of their mails, such as de." placeholder:"CODE"`
}

func (f accountFlags) Validate() error {
	if cmp.Or(f.Username, f.Mail) == "" {
		return errors.New("give a username, or --mail and the names")
	}
	return nil
}

func (f accountFlags) account() registry.NewAccount {
	return registry.NewAccount{
		Username:  f.Username,
		Addressee: registry.Addressee{GivenName: f.GivenName, FamilyName: f.FamilyName, Mail: f.Mail, Language: f.Language},
	}
}

func printOfficers(out *printer, all []registry.Officer) {
	out.row("ID", "NAME", "MAIL", "SINCE")
	for _, o := range all {
		out.row(o.ID, o.Name(), o.Mail, string(o.Since))
	}
}

type managerAddCommand struct {
	accountFlags
	officeFlags
}

func (c *managerAddCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Officer, error) {
		return r.AddOfficer(e.ctx, operator(), c.office(), c.account())
	}, func(out *printer, o *registry.Officer) { printOfficers(out, []registry.Officer{*o}) })
}

type managerListCommand struct{ officeFlags }

func (c *managerListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]registry.Officer, error) {
		return r.Officers(e.ctx, operator(), c.office())
	}, printOfficers)
}

type managerRemoveCommand struct {
	Manager string `arg:"" help:"Their mail address, or the id in the list."`
	officeFlags
}

func (c *managerRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed", c.Manager, func(r *registry.Registry) error {
		return r.RemoveOfficer(e.ctx, operator(), c.office(), c.Manager)
	})
}
