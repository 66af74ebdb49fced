package main

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"pedell/registry"
)

type communityCommands struct {
	Add    communityAddCommand    `cmd:"" help:"Add a community."`
	List   communityListCommand   `cmd:"" help:"List the communities."`
	Show   communityShowCommand   `cmd:"" help:"Show a community, its members by institution, and what ends soon."`
	Change communityChangeCommand `cmd:"" help:"Change a community."`
	Terms  communityTermsCommand  `cmd:"" help:"Publish the next version of its terms of use."`
	Logo   communityLogoCommand   `cmd:"" help:"Set or remove its logo."`
	Remove communityRemoveCommand `cmd:"" help:"Remove a community that has no institutions or products."`
}

type namedCommunity struct {
	Community string `arg:"" help:"The community's id or name."`
}

type communityFlags struct {
	Mail                    *string   `help:"Where people can ask for help." placeholder:"ADDRESS"`
	Website                 *string   `help:"Its own web site." placeholder:"URL"`
	Welcome                 wordsFlag `help:"What heads its page; repeat it for each language." mapsep:"none" placeholder:"LANGUAGE=TEXT"`
	Eligibility             wordsFlag `help:"Who may register; repeat it for each language." mapsep:"none" placeholder:"LANGUAGE=TEXT"`
	MembershipDays          *int      `help:"How long a membership lasts. The default is a year." placeholder:"N"`
	Namespace               *string   `help:"How the entitlements that its managers choose must begin." placeholder:"URI"`
	MemberRegistration      *bool     `negatable:"" help:"Open or close the public form for members."`
	InstitutionRegistration *bool     `negatable:"" help:"Open or close the public form for institutions."`
}

func (f communityFlags) set(c *registry.Community) {
	setIfGiven(&c.Mail, f.Mail)
	setIfGiven(&c.Website, f.Website)
	setIfGiven(&c.Namespace, f.Namespace)
	f.Welcome.set(&c.Welcome)
	f.Eligibility.set(&c.Eligibility)
	if f.MembershipDays != nil {
		c.Length = registry.Days(*f.MembershipDays)
	}
	if f.MemberRegistration != nil {
		c.NoMemberRegistration = !*f.MemberRegistration
	}
	if f.InstitutionRegistration != nil {
		c.NoInstitutionRegistration = !*f.InstitutionRegistration
	}
}

func printCommunity(out *printer, c *registry.Community) {
	out.field("Community", c.ID)
	out.field("Name", c.Name)
	out.field("Mail", c.Mail)
	out.field("Website", c.Website)
	out.field("Welcome", wordsLines(c.Welcome)...)
	out.field("Eligibility", wordsLines(c.Eligibility)...)
	out.field("Membership", ifSo(c.Length > 0, fmt.Sprintf("%d days", c.Length)))
	out.field("Namespace", c.Namespace)
	out.field("Terms", ifSo(c.Terms > 0, fmt.Sprint("version ", c.Terms)))
	out.field("Logo", ifSo(c.Logo != "", "yes"))
	out.field("Closed forms", ifSo(c.NoMemberRegistration, "members"), ifSo(c.NoInstitutionRegistration, "institutions"))
}

// newRecord takes the name of what is added.
type newRecord struct {
	Name string `arg:"" help:"The name that people see."`
	ID   string `help:"The id in addresses and files, which cannot change. The default is made from the name." placeholder:"ID"`
}

type communityAddCommand struct {
	newRecord
	communityFlags
}

func (c *communityAddCommand) Run(e *env) error {
	community := registry.Community{ID: c.ID, Name: c.Name}
	c.set(&community)
	return withRegistry(e, func(r *registry.Registry) (*registry.Community, error) {
		return r.AddCommunity(e.ctx, operator(), community)
	}, printCommunity)
}

type communityListCommand struct{}

func (communityListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Community, error) {
		return r.Communities(e.ctx, operator())
	}, func(out *printer, all []*registry.Community) {
		out.row("COMMUNITY", "NAME", "MAIL")
		for _, c := range all {
			out.row(c.ID, c.Name, c.Mail)
		}
	})
}

type communityShowCommand struct{ namedCommunity }

func (c *communityShowCommand) Run(e *env) error {
	type shown struct {
		*registry.Community
		*registry.Report
	}
	return withRegistry(e, func(r *registry.Registry) (s shown, err error) {
		if s.Community, err = r.Community(e.ctx, operator(), c.Community); err == nil {
			s.Report, err = r.CommunityReport(e.ctx, operator(), c.Community)
		}
		return s, err
	}, func(out *printer, s shown) {
		printCommunity(out, s.Community)
		out.field("Members", strconv.Itoa(s.Members))
		out.field("Ending soon", append(
			texts(s.EndingInstitutions, func(i *registry.InstitutionView) string { return fmt.Sprintf("institution %s, %s", i.ID, i.Until) }),
			texts(s.EndingProducts, func(p *registry.Product) string { return fmt.Sprintf("product %s, %s", p.ID, p.Until) })...)...)
		out.line("")
		printInstitutions(out, s.Institutions)
	})
}

type communityChangeCommand struct {
	needsFlag
	namedCommunity
	Name *string `help:"A new name." placeholder:"NAME"`
	communityFlags
}

func (c *communityChangeCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Community, error) {
		return r.ChangeCommunity(e.ctx, operator(), c.Community, func(community *registry.Community) {
			setIfGiven(&community.Name, c.Name)
			c.set(community)
		})
	}, printCommunity)
}

type communityTermsCommand struct {
	namedCommunity
	Texts map[string]string `arg:"" help:"For each language, LANGUAGE=FILE with plain text in UTF-8." mapsep:"none"`
}

func (c *communityTermsCommand) Run(e *env) error {
	words := registry.Words{}
	for language, name := range c.Texts {
		file, err := readTable(e, name)
		if err != nil {
			return err
		}
		if !utf8.Valid(file.Data) {
			return fmt.Errorf("the file %s is not plain text in UTF-8; save it as that", name)
		}
		words[language] = strings.TrimPrefix(string(file.Data), "\ufeff")
	}
	return withRegistry(e, func(r *registry.Registry) (*registry.Terms, error) {
		return r.PublishTerms(e.ctx, operator(), c.Community, words)
	}, func(out *printer, t *registry.Terms) { out.line("Version %d of the terms is in force.", t.Version) })
}

type communityLogoCommand struct {
	namedCommunity
	File   string `required:"" xor:"logo" help:"A PNG, JPEG, GIF or WebP picture." placeholder:"FILE"`
	Remove bool   `required:"" xor:"logo" help:"Remove the logo."`
}

func (c *communityLogoCommand) Run(e *env) error {
	var picture []byte
	if !c.Remove {
		file, err := readTable(e, c.File)
		if err != nil {
			return err
		}
		if picture = file.Data; len(picture) == 0 {
			return fmt.Errorf("the file %s is empty", c.File)
		}
	}
	return withRegistry(e, func(r *registry.Registry) (*registry.Community, error) {
		if err := r.SetLogo(e.ctx, operator(), c.Community, picture); err != nil {
			return nil, err
		}
		return r.Community(e.ctx, operator(), c.Community)
	}, printCommunity)
}

type communityRemoveCommand struct{ namedCommunity }

func (c *communityRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed the community", c.Community, func(r *registry.Registry) error {
		return r.RemoveCommunity(e.ctx, operator(), c.Community)
	})
}
