package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"pedell/attributes"
	"pedell/registry"
)

type requestCommands struct {
	List     requestListCommand     `cmd:"" help:"List invitations, registrations and requests for roles, renewals or services, newest first."`
	Show     requestShowCommand     `cmd:"" help:"Show a request, and how far it has come."`
	Role     requestRoleCommand     `cmd:"" help:"Ask a unit's head, in someone's name, to enter a person with a role."`
	Evidence requestEvidenceCommand `cmd:"" help:"Add the copy of a document to a request for a role, in the place of any earlier one."`
	Service  requestServiceCommand  `cmd:"" help:"Ask, in an owner's name, for a service to be registered or changed."`
	Preview  requestPreviewCommand  `cmd:"" help:"Show what a requested service would learn about a person."`
	Approve  requestApproveCommand  `cmd:"" help:"Approve a request, in the place of whom it waits for."`
	Decline  requestDeclineCommand  `cmd:"" help:"Decline a request."`
	Withdraw requestWithdrawCommand `cmd:"" help:"End a request without a decision."`

	DeclineRegistrations requestDeclineRegistrationsCommand `cmd:"" help:"Decline waiting registrations for roles, or with a community, at once, as after a flood."`
}

type namedRequest struct {
	ID string `arg:"" help:"The id that 'request list' gives."`
}

type requestListCommand struct {
	All   bool   `help:"Also those that have ended."`
	Limit uint32 `help:"At most this many requests. The default is all." placeholder:"N"`
}

func (c *requestListCommand) Run(e *env) error {
	tray := registry.TrayOpen
	if c.All {
		tray = registry.TrayAll
	}
	return withRegistry(e, func(r *registry.Registry) ([]*registry.ApplicationView, error) {
		return gather(int(c.Limit), func(paging registry.Paging) (registry.Page[*registry.ApplicationView], error) {
			return r.Applications(e.ctx, operator(), tray, paging)
		})
	}, func(out *printer, requests []*registry.ApplicationView) {
		out.row("ID", "KIND", "FOR", "STATE", "LAPSES AFTER")
		for _, v := range requests {
			out.row(v.ID, string(v.Kind), v.About, requestState(v), string(v.Lapses))
		}
	})
}

func requestState(v *registry.ApplicationView) string {
	if v.State == registry.ApplicationOpen {
		return "waits for the " + string(v.Stage)
	}
	return string(v.State)
}

func printRequest(out *printer, v *registry.ApplicationView) {
	out.field("Request", v.ID)
	out.field("Kind", string(v.Kind))
	out.field("State", requestState(v))
	out.field("Made", out.time(v.Created))
	out.field("Lapses after", string(v.Lapses))
	if g := v.Guest; g != nil {
		printDetails(out, &registry.Details{GivenName: g.GivenName, FamilyName: g.FamilyName, BirthDate: g.BirthDate, Mail: g.Mail}, nil)
		out.field("Host", cmp.Or(v.By, g.HostAddress))
		out.field("Unit", cmp.Or(g.Unit, g.UnitText))
		out.field("Contact", g.Contact)
		out.field("First day", string(g.From))
		out.field("Last day", string(g.Until))
		out.field("Entitlements", g.Entitlements...)
	}
	if wish := v.Role; wish != nil {
		printDetails(out, &wish.Details, nil)
		out.field("Role", describeRole(wish.Role))
		out.field("Asked by", v.By)
		out.field("Reason", wish.Reason)
		out.field("Evidence", wish.Evidence)
		out.field("Accepted", wish.UsePolicy.URL)
	}
	printVHORequest(out, v)
	printServiceRequest(out, v)
	out.field("May be", texts(v.Known, func(k registry.Known) string {
		return fmt.Sprintf("%s (%s): %s", k.ID, k.Name, registry.Role{Kind: k.Role, Until: k.Until})
	})...)
	out.field("Decisions", texts(v.Decisions, func(d registry.Decision) string {
		verb := cmp.Or(ifSo(d.Approved, "approved"), "declined")
		if d.Stage == registry.StageApplicant {
			verb, d.By = cmp.Or(ifSo(d.Approved, "confirmed"), verb), "the applicant"
			if v.Role != nil {
				d.By = "whoever reads " + v.Role.Details.HomeMail
			}
		}
		return strings.TrimSuffix(fmt.Sprintf("%s %s by %s: %s", verb, out.time(d.Time), d.By, d.Note), ": ")
	})...)
	out.field("Username", v.Username)
}

type requestShowCommand struct{ namedRequest }

func (c *requestShowCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.ApplicationView, error) {
		return r.Application(e.ctx, operator(), c.ID)
	}, printRequest)
}

type requestRoleCommand struct {
	Role         string        `arg:"" help:"A role that the settings make requestable."`
	Requester    string        `required:"" help:"Who asks. They need a teaching or staff role." placeholder:"USERNAME"`
	GivenName    string        `required:"" help:"The given names." placeholder:"NAME"`
	FamilyName   string        `required:"" help:"The family name." placeholder:"NAME"`
	BirthDate    registry.Date `required:"" help:"The date of birth." placeholder:"DATE"`
	BirthPlace   string        `help:"The place of birth." placeholder:"TEXT"`
	BirthCountry string        `help:"The country of birth." placeholder:"TEXT"`
	Gender       string        `help:"The gender: female, male or other." placeholder:"GENDER"`
	HomeMail     string        `help:"A private mail address. Links to countersign and to set a password go there." placeholder:"ADDRESS"`
	Language     string        `help:"The preferred language, such as de." placeholder:"CODE"`
	Unit         string        `help:"The unit whose head decides. The default is the requester's own." placeholder:"UNIT"`
	From         registry.Date `help:"The role's first day. The default is today." placeholder:"DATE"`
	Until        registry.Date `required:"" help:"The role's last day." placeholder:"DATE"`
	Campus       string        `help:"The campus at which the role is held." placeholder:"TEXT"`
	CostCentre   string        `help:"The cost centre." placeholder:"CODE"`
	Reason       string        `help:"Why, for whoever decides." placeholder:"TEXT"`
	Attribute    []assignment  `help:"A value of an attribute that the setting requests.attributes names." sep:"none" placeholder:"NAME=VALUE"`
}

func (c *requestRoleCommand) Run(e *env) error {
	wish := registry.RoleWish{
		Details: registry.Details{
			GivenName: c.GivenName, FamilyName: c.FamilyName, BirthDate: c.BirthDate, BirthPlace: c.BirthPlace,
			BirthCountry: c.BirthCountry, Gender: registry.Gender(c.Gender), HomeMail: c.HomeMail, Language: c.Language,
			Attributes: map[attributes.Name][]string{},
		},
		Role:   registry.Role{Kind: c.Role, Unit: c.Unit, From: c.From, Until: c.Until, Campus: c.Campus, CostCentre: c.CostCentre},
		Reason: c.Reason,
	}
	for _, a := range c.Attribute {
		name := attributes.Name(a.name)
		wish.Details.Attributes[name] = append(wish.Details.Attributes[name], a.value)
	}
	return withRegistry(e, func(r *registry.Registry) (*registry.ApplicationView, error) {
		return notingUnit(e, r, c.Unit, func() (*registry.ApplicationView, error) { return r.RequestRole(e.ctx, operator(), c.Requester, wish) })
	}, printRequest)
}

type requestEvidenceCommand struct {
	namedRequest
	File string `arg:"" help:"A PDF file or a picture, or - for standard input."`
}

func (c *requestEvidenceCommand) Run(e *env) error {
	file, err := readTable(e, c.File)
	if err != nil {
		return err
	}
	return withRegistry(e, func(r *registry.Registry) (*registry.ApplicationView, error) {
		if err := r.AttachEvidence(e.ctx, operator(), c.ID, file.Data); err != nil {
			return nil, err
		}
		return r.Application(e.ctx, operator(), c.ID)
	}, printRequest)
}

// stageFlag keeps a command that is repeated from deciding a request's next stage too.
type stageFlag struct {
	Stage registry.Stage `help:"Decide only if it still waits for this, such as service-team." placeholder:"STAGE"`
}

type requestApproveCommand struct {
	namedRequest
	stageFlag
	Note string `help:"A word to whoever asked." placeholder:"TEXT"`
	recognitionFlags
	categoryFlag
	Unit    *string        `help:"For a guest: another unit than was asked for." placeholder:"UNIT"`
	Contact *string        `help:"For a guest: another technical contact." placeholder:"ADDRESS"`
	From    *registry.Date `help:"For a guest: another first day." placeholder:"DATE"`
	Until   *registry.Date `help:"For a guest, a community's member or someone who registered for a role: another last day." placeholder:"DATE"`
	Group   []string       `help:"For a community's member: a group; repeat it for more." sep:"none" placeholder:"GROUP"`
}

func (c *requestApproveCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.ApplicationView, error) {
		asked, err := r.Application(e.ctx, operator(), c.ID)
		if err != nil {
			return nil, err
		}
		verdict := registry.Verdict{Approve: true, Note: c.Note, Stage: cmp.Or(c.Stage, asked.Stage), Categories: c.categories()}
		if err := c.amend(&verdict, asked); err != nil {
			return nil, err
		}
		if verdict.Recognition, err = c.recognition(e, r); err != nil {
			return nil, err
		}
		var unit string
		setIfGiven(&unit, c.Unit)
		decided, err := notingUnit(e, r, unit, func() (*registry.ApplicationView, error) { return r.Decide(e.ctx, operator(), c.ID, verdict) })
		if errors.Is(err, registry.ErrDuplicate) {
			err = nameKnown(e, r, asked.Known, err)
		}
		return decided, err
	}, func(out *printer, v *registry.ApplicationView) {
		printRequest(out, v)
		if v.Role != nil && v.Username != "" {
			out.line("")
			out.line("If they need a password, check who they are, then run `pedell person letter %s --level LEVEL --method TEXT`.", v.Username)
		}
	})
}

// amend adds what the flags change of what was asked for.
func (c *requestApproveCommand) amend(v *registry.Verdict, asked *registry.ApplicationView) error {
	forMember := asked.Kind == registry.MemberApplication || asked.Kind == registry.RenewalApplication
	onlyForGuest := c.Unit != nil || c.Contact != nil || c.From != nil
	switch {
	case len(c.Group) > 0 && !forMember:
		return errors.New("--group is for a community's members")
	case (forMember || asked.Kind == registry.RoleRegistration) && !onlyForGuest:
		v.Groups = c.Group
		setIfGiven(&v.Until, c.Until)
	case !onlyForGuest && c.Until == nil:
	case asked.Guest == nil:
		return errors.New("--unit, --contact and --from are for guests, and --until also for members and registrations; the rest is approved as it was asked for")
	default:
		v.Stay = new(asked.Guest.Stay)
		setIfGiven(&v.Stay.Unit, c.Unit)
		setIfGiven(&v.Stay.Contact, c.Contact)
		setIfGiven(&v.Stay.From, c.From)
		setIfGiven(&v.Stay.Until, c.Until)
	}
	return nil
}

type requestDeclineCommand struct {
	namedRequest
	stageFlag
	Note string `help:"The reason, for whoever asked." placeholder:"TEXT"`
}

func (c *requestDeclineCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.ApplicationView, error) {
		return r.Decide(e.ctx, operator(), c.ID, registry.Verdict{Note: c.Note, Stage: c.Stage})
	}, printRequest)
}

type requestDeclineRegistrationsCommand struct {
	Domain    string `xor:"which" required:"" help:"Those whose address is in this domain, or below it." placeholder:"DOMAIN"`
	All       bool   `xor:"which" required:"" help:"All of them."`
	Community string `help:"Those with this community, in the place of those for roles." placeholder:"COMMUNITY"`
	Note      string `help:"The reason, for each applicant." placeholder:"TEXT"`
}

func (c *requestDeclineRegistrationsCommand) Run(e *env) error {
	if strings.Trim(c.Domain, "@ ") == "" && !c.All {
		return errors.New("--domain is empty; name one, or use --all")
	}
	return withRegistry(e, func(r *registry.Registry) (registry.Declined, error) {
		return r.DeclineRegistrations(e.ctx, operator(), registry.Flood{Domain: c.Domain, Community: c.Community}, c.Note)
	}, func(out *printer, declined registry.Declined) { out.field("Declined", fmt.Sprint(declined.Requests)) })
}

type requestWithdrawCommand struct{ namedRequest }

func (c *requestWithdrawCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.ApplicationView, error) {
		if err := r.Withdraw(e.ctx, operator(), c.ID); err != nil {
			return nil, err
		}
		return r.Application(e.ctx, operator(), c.ID)
	}, printRequest)
}
