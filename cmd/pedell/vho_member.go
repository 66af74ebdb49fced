package main

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"pedell/registry"
)

type memberCommands struct {
	Add     memberAddCommand     `cmd:"" help:"Make someone a member at once."`
	List    memberListCommand    `cmd:"" help:"List or search a community's members."`
	Show    memberShowCommand    `cmd:"" help:"Show a membership."`
	Change  memberChangeCommand  `cmd:"" help:"Renew a membership, or change its institution or groups."`
	End     memberEndCommand     `cmd:"" help:"End a membership at once."`
	Welcome memberWelcomeCommand `cmd:"" help:"Queue a member's first mail again."`
	Import  memberImportCommand  `cmd:"" help:"Add or change the members in a spreadsheet, all or none."`
	Export  memberExportCommand  `cmd:"" help:"Print members as CSV."`
}

type namedMember struct {
	Member string `arg:"" help:"A username, a mail address or a membership's id."`
	inCommunity
}

func printMember(out *printer, m *registry.Member) {
	out.field("Membership", m.ID)
	out.field("Username", m.Username)
	out.field("Name", m.Name())
	out.field("Mail", m.Mail)
	out.field("Community", m.Community)
	out.field("Institution", m.InstitutionName)
	out.field("Groups", m.Groups...)
	out.field("From", string(m.From))
	out.field("Until", string(m.Until)+ifSo(!m.Current, " (not valid today)"))
	out.field("Terms", ifSo(m.Terms > 0, fmt.Sprintf("version %d, accepted on %s", m.Terms, m.Agreed)))
}

type memberAddCommand struct {
	accountFlags
	inCommunity
	Institution string        `required:"" help:"Their institution's id or name." placeholder:"INSTITUTION"`
	Until       registry.Date `help:"The last day. The default is the community's usual length." placeholder:"DATE"`
	Group       []string      `help:"One of the community's groups; repeat it for more." sep:"none" placeholder:"GROUP"`
}

func (c *memberAddCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Member, error) {
		m, err := r.AddMember(e.ctx, operator(), c.Community,
			registry.NewMember{NewAccount: c.account(), Institution: c.Institution, Until: c.Until, Groups: c.Group})
		if err == nil && c.Mail != "" && !r.SendsMail {
			fmt.Fprintf(e.stderr, "warning: without mail.smtp no activation link is sent; `pedell person password %s` sets a password\n", m.Username)
		}
		return m, err
	}, printMember)
}

type memberFilterFlags struct {
	Words string `arg:"" optional:"" help:"A part of a name or a mail address."`
	inCommunity
	Institution string `help:"Only this institution's." placeholder:"INSTITUTION"`
	Group       string `help:"Only this group's." placeholder:"GROUP"`
	Ending      bool   `help:"Only those who end soon."`
	Ended       bool   `help:"Also those who have ended."`
}

func (f memberFilterFlags) filter() registry.MemberFilter {
	return registry.MemberFilter{Search: f.Words, Institution: f.Institution, Group: f.Group, Ending: f.Ending, Ended: f.Ended}
}

type memberListCommand struct{ memberFilterFlags }

func (c *memberListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Member, error) {
		return gather(0, func(paging registry.Paging) (registry.Page[*registry.Member], error) {
			return r.Members(e.ctx, operator(), c.Community, c.filter(), paging)
		})
	}, func(out *printer, all []*registry.Member) {
		out.row("USERNAME", "NAME", "MAIL", "INSTITUTION", "UNTIL", "GROUPS")
		for _, m := range all {
			out.row(m.Username, m.Name(), m.Mail, m.Institution, string(m.Until), strings.Join(m.Groups, ", "))
		}
	})
}

type memberShowCommand struct{ namedMember }

func (c *memberShowCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Member, error) {
		return r.Member(e.ctx, operator(), c.Community, c.Member)
	}, printMember)
}

type memberChangeCommand struct {
	needsFlag
	namedMember
	Until       registry.Date `help:"The new last day." placeholder:"DATE"`
	Institution string        `help:"The new institution." placeholder:"INSTITUTION"`
	Group       []string      `help:"A group; repeat it for more. They replace all earlier ones." sep:"none" placeholder:"GROUP"`
}

func (c *memberChangeCommand) Run(e *env) error {
	change := registry.MemberChange{Until: c.Until, Institution: c.Institution}
	if len(c.Group) > 0 {
		change.Groups = new([]string)
		setListIfGiven(change.Groups, c.Group)
	}
	return withRegistry(e, func(r *registry.Registry) (*registry.Member, error) {
		return r.ChangeMember(e.ctx, operator(), c.Community, c.Member, change)
	}, printMember)
}

type memberEndCommand struct{ namedMember }

func (c *memberEndCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Member, error) {
		return r.EndMember(e.ctx, operator(), c.Community, c.Member)
	}, printMember)
}

type memberWelcomeCommand struct{ namedMember }

func (c *memberWelcomeCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Member, error) {
		if err := r.WelcomeAgain(e.ctx, operator(), c.Community, c.Member); err != nil {
			return nil, err
		}
		return r.Member(e.ctx, operator(), c.Community, c.Member)
	}, func(out *printer, m *registry.Member) { out.line("A mail to %s is queued.", m.Mail) })
}

type memberImportCommand struct {
	File string `arg:"" help:"A CSV or xlsx file with the columns family_name and mail, or - for standard input."`
	inCommunity
	Institution string `help:"The institution of the rows that name none." placeholder:"INSTITUTION"`
	DryRun      bool   `help:"Only say what would change."`
}

func (c *memberImportCommand) Run(e *env) error {
	file, err := readTable(e, c.File)
	if err != nil {
		return err
	}
	var done *registry.Imported
	err = withRegistry(e, func(r *registry.Registry) (_ *registry.Imported, err error) {
		done, err = r.ImportMembers(e.ctx, operator(), c.Community,
			registry.MemberImport{File: file.Data, Institution: c.Institution, DryRun: c.DryRun})
		return done, err
	}, func(out *printer, done *registry.Imported) {
		for _, p := range done.Problems {
			out.line("Line %d: %s", p.Line, p.Reason)
		}
		if len(done.Problems) == 0 {
			out.line("%s%d added, %d changed, %d unchanged.", ifSo(c.DryRun, "Dry run: "), done.Added, done.Changed, done.Unchanged)
		}
	})
	if err == nil && len(done.Problems) > 0 {
		return errors.New("nothing was imported; mend those lines, and import the whole file again")
	}
	return err
}

type memberExportCommand struct{ memberFilterFlags }

func (c *memberExportCommand) Run(e *env) error {
	if e.json {
		return errors.New("an export is CSV; `pedell vho member list --json` prints JSON")
	}
	var file bytes.Buffer
	err := withRegistry(e, func(r *registry.Registry) (struct{}, error) {
		return struct{}{}, r.ExportMembers(e.ctx, operator(), c.Community, c.filter(), &file)
	}, func(*printer, struct{}) {})
	if err == nil {
		_, err = file.WriteTo(e.stdout)
	}
	return err
}

type memberGroupCommands struct {
	Add    memberGroupAddCommand    `cmd:"" help:"Add a group of members."`
	List   memberGroupListCommand   `cmd:"" help:"List a community's groups."`
	Remove memberGroupRemoveCommand `cmd:"" help:"Remove a group that no product names."`
}

func printMemberGroups(out *printer, all []*registry.MemberGroup) {
	out.row("GROUP", "NAME", "MEMBERS")
	for _, g := range all {
		out.row(g.ID, g.Name, strconv.Itoa(g.Members))
	}
}

type memberGroupAddCommand struct {
	newRecord
	inCommunity
}

func (c *memberGroupAddCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.MemberGroup, error) {
		return r.AddMemberGroup(e.ctx, operator(), c.Community, registry.MemberGroup{ID: c.ID, Name: c.Name})
	}, func(out *printer, g *registry.MemberGroup) { printMemberGroups(out, []*registry.MemberGroup{g}) })
}

type memberGroupListCommand struct{ inCommunity }

func (c *memberGroupListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.MemberGroup, error) {
		return r.MemberGroups(e.ctx, operator(), c.Community)
	}, printMemberGroups)
}

type memberGroupRemoveCommand struct {
	namedGroup
	inCommunity
}

func (c *memberGroupRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed the group", c.Group, func(r *registry.Registry) error {
		return r.RemoveMemberGroup(e.ctx, operator(), c.Community, c.Group)
	})
}
