package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pedell/registry"
)

type guestCommands struct {
	Add      guestAddCommand      `cmd:"" help:"Enter a sponsored guest."`
	Invite   guestInviteCommand   `cmd:"" help:"Mail someone a link with which they become a sponsored guest."`
	Batch    guestBatchCommand    `cmd:"" help:"Make short-term accounts, as for a course, and print their passwords once."`
	List     guestListCommand     `cmd:"" help:"List or search the stays of guests."`
	Show     guestShowCommand     `cmd:"" help:"Show a stay."`
	Renew    guestRenewCommand    `cmd:"" help:"Give a sponsored guest a later last day."`
	End      guestEndCommand      `cmd:"" help:"End a stay early."`
	Change   guestChangeCommand   `cmd:"" help:"Change a stay's contact, reminders or entitlements."`
	HandOver guestHandOverCommand `cmd:"" help:"Give a guest another host."`
	Welcome  guestWelcomeCommand  `cmd:"" help:"Send a guest who has no password their first mail again."`
	EndBatch guestEndBatchCommand `cmd:"" help:"End all accounts of a batch at once."`
}

// stayFlags are the terms of a sponsored guest's stay.
type stayFlags struct {
	Host        string        `required:"" help:"Who answers for the guest. They need a teaching or staff role." placeholder:"USERNAME"`
	Unit        string        `required:"" help:"The unit that hosts the guest. One that is new is added." placeholder:"UNIT"`
	Contact     string        `required:"" help:"The technical contact: a person other than the host, or a list." placeholder:"ADDRESS"`
	From        registry.Date `help:"The first day. The default is today." placeholder:"DATE"`
	Until       registry.Date `required:"" help:"The last day." placeholder:"DATE"`
	Notify      []string      `help:"Who is told before the end: any of ${enum}. The default is the host." enum:"host,contact,guest" placeholder:"WHO"`
	Entitlement []string      `help:"An entitlement that ends with the stay; repeat it for more." sep:"none" placeholder:"URI"`
}

func (f *stayFlags) stay() registry.Stay {
	return registry.Stay{
		Host: f.Host, Unit: f.Unit, Contact: f.Contact, Notify: notify(f.Notify), From: f.From, Until: f.Until, Entitlements: f.Entitlement,
	}
}

func notify(who []string) registry.Notify {
	return registry.Notify{Host: slices.Contains(who, "host"), Contact: slices.Contains(who, "contact"), Guest: slices.Contains(who, "guest")}
}

// recognitionFlags answer whether someone is known already.
type recognitionFlags struct {
	Person   string `xor:"known" help:"They are this person, who has such a name and the same date of birth." placeholder:"USERNAME"`
	Distinct bool   `xor:"known" help:"They are none of those who have such a name and the same date of birth."`
}

func (f recognitionFlags) recognition(e *env, r *registry.Registry) (registry.Recognition, error) {
	if f.Person == "" {
		return registry.Recognition{Distinct: f.Distinct}, nil
	}
	p, err := r.Person(e.ctx, operator(), f.Person)
	if err != nil {
		return registry.Recognition{}, err
	}
	return registry.Recognition{Person: p.ID}, nil
}

// nameKnown adds to a refusal whom someone may be, and the flags that answer it.
func nameKnown(e *env, r *registry.Registry, known []registry.Known, refusal error) error {
	var lines strings.Builder
	for _, k := range known {
		p, err := r.Person(e.ctx, operator(), k.ID)
		if err != nil {
			return errors.Join(refusal, err)
		}
		fmt.Fprintf(&lines, "\n  %s (%s): %s", p.Username, k.Name, registry.Role{Kind: k.Role, Until: k.Until})
	}
	return fmt.Errorf("%w%s\nPass --person USERNAME, or --distinct", refusal, &lines)
}

// notingUnit runs an operation that adds the unit that it names if that is new, and then says so. The
// note goes to standard error, so that it is seen beside JSON and CSV too.
func notingUnit[T any](e *env, r *registry.Registry, id string, operation func() (T, error)) (result T, err error) {
	id = strings.TrimSpace(id)
	_, err = r.Unit(e.ctx, operator(), id)
	isNew := errors.Is(err, registry.ErrNotFound)
	if err != nil && !isNew {
		return result, err
	}
	if result, err = operation(); err == nil && isNew && id != "" {
		fmt.Fprintf(e.stderr, "Added the unit %q, which was new. `pedell unit set` gives it a name and a parent.\n", id)
	}
	return result, err
}

type guestAddCommand struct {
	GivenName  string        `required:"" help:"The given names." placeholder:"NAME"`
	FamilyName string        `required:"" help:"The family name." placeholder:"NAME"`
	BirthDate  registry.Date `required:"" help:"The date of birth." placeholder:"DATE"`
	Mail       string        `required:"" help:"The guest's own mail address, outside this site." placeholder:"ADDRESS"`
	Language   string        `help:"The language of their mails, such as de." placeholder:"CODE"`
	stayFlags
	recognitionFlags
	PasswordStdin bool `help:"Read a password, ready for use, from standard input. The guest then gets no link."`
}

func (c *guestAddCommand) Run(e *env) (err error) {
	in := registry.NewGuest{Stay: c.stay(), GuestData: registry.GuestData{
		GivenName: c.GivenName, FamilyName: c.FamilyName, BirthDate: c.BirthDate, Mail: c.Mail, Language: c.Language,
	}}
	if c.PasswordStdin {
		if in.Password, err = readPassword(e); err != nil {
			return err
		}
	}
	return withRegistry(e, func(r *registry.Registry) (_ *registry.Arrival, err error) {
		if in.Recognition, err = c.recognition(e, r); err != nil {
			return nil, err
		}
		in.Exact = true
		arrival, err := notingUnit(e, r, c.Unit, func() (*registry.Arrival, error) { return r.AddGuest(e.ctx, operator(), in) })
		if errors.Is(err, registry.ErrDuplicate) {
			known, knownErr := r.KnownGuests(e.ctx, operator(), in.GuestData)
			err = errors.Join(nameKnown(e, r, known, err), knownErr)
		}
		return arrival, err
	}, printArrival)
}

func printArrival(out *printer, a *registry.Arrival) {
	printGuest(out, a.Guest)
	out.line("")
	if a.Returning {
		out.line("%s was known already, and has their identity and the username %s back.", a.Name, a.Username)
	}
	switch a.WayIn {
	case registry.WayLink:
		out.line("Queued a link to set the password for %s, which `pedell serve` sends.", a.Mail)
	case registry.WayOldPassword:
		out.line("Their old password works again. If they have lost it, `pedell person letter %s` makes another.", a.Username)
	case registry.WayHelpDesk:
		out.line("There is no password yet: `pedell person password %s` sets one, and `pedell person letter %[1]s` makes one to hand over.", a.Username)
	case registry.WayGiven:
		out.line("The password is ready for use.")
	}
}

func printGuest(out *printer, g *registry.Guest) {
	out.field("Username", g.Username)
	out.field("Name", g.Name)
	out.field("Mail", g.Mail)
	out.field("Role", g.Kind)
	out.field("State", string(g.State))
	out.field("Host", mention(g.Host)+ifSo(g.HostLeft, ", who has left"))
	out.field("Unit", g.Unit)
	out.field("Contact", g.Contact)
	out.field("First day", string(g.From))
	out.field("Last day", string(g.Until))
	out.field("Renewable until", string(g.RenewUntil))
	if n := g.Notify; g.Kind == registry.RoleSponsoredGuest {
		told := strings.Fields(ifSo(n.Host, " host") + ifSo(n.Contact, " contact") + ifSo(n.Guest, " guest"))
		out.field("Reminders to", cmp.Or(strings.Join(told, ", "), "host"))
	}
	out.field("Entitlements", g.Entitlements...)
	out.field("Batch", g.Batch)
	out.field("Purpose", g.Purpose)
	out.field("Password", cmp.Or(ifSo(g.Activated, "set"), "none"))
	out.field("Stay", g.ID)
}

func ifSo(condition bool, text string) string {
	if !condition {
		return ""
	}
	return text
}

type guestInviteCommand struct {
	Mail       string `required:"" help:"Where the invitation goes: an address outside this site." placeholder:"ADDRESS"`
	GivenName  string `help:"The given names. The guest can correct them." placeholder:"NAME"`
	FamilyName string `help:"The family name." placeholder:"NAME"`
	Language   string `help:"The language of their mails, such as de." placeholder:"CODE"`
	stayFlags
}

func (c *guestInviteCommand) Run(e *env) error {
	guest := registry.GuestData{GivenName: c.GivenName, FamilyName: c.FamilyName, Mail: c.Mail, Language: c.Language}
	return withRegistry(e, func(r *registry.Registry) (*registry.ApplicationView, error) {
		return notingUnit(e, r, c.Unit, func() (*registry.ApplicationView, error) { return r.InviteGuest(e.ctx, operator(), guest, c.stay()) })
	}, func(out *printer, v *registry.ApplicationView) {
		printRequest(out, v)
		out.line("")
		out.line("Queued the invitation for %s, which `pedell serve` sends.", v.Guest.Mail)
	})
}

type guestListCommand struct {
	Query    []string `arg:"" optional:"" help:"Beginnings of names or of a username."`
	Host     string   `help:"Only this host's." placeholder:"USERNAME"`
	Unit     string   `help:"Only those of this unit or of one below it." placeholder:"UNIT"`
	Kind     *string  `help:"Only one kind: ${enum}." enum:"sponsored-guest,short-term-guest"`
	Batch    string   `help:"Only the accounts of this batch." placeholder:"ID"`
	HostLeft bool     `help:"Only those who need a new host."`
	Ending   bool     `help:"Only those whose last day comes within a month."`
	Ended    bool     `help:"Also stays that are over, and can no longer be renewed."`
	Limit    uint32   `help:"At most this many stays. The default is all." placeholder:"N"`
}

func (c *guestListCommand) Run(e *env) error {
	filter := registry.GuestFilter{
		Query: strings.Join(c.Query, " "), Host: c.Host, Unit: c.Unit, Batch: c.Batch, HostLeft: c.HostLeft, Ending: c.Ending, Ended: c.Ended,
	}
	setIfGiven(&filter.Kind, c.Kind)
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Guest, error) {
		return gather(int(c.Limit), func(paging registry.Paging) (registry.Page[*registry.Guest], error) {
			return r.Stays(e.ctx, operator(), filter, paging)
		})
	}, func(out *printer, guests []*registry.Guest) {
		out.row("USERNAME", "NAME", "STATE", "HOST", "UNIT", "UNTIL", "BATCH")
		for _, g := range guests {
			name := g.Name
			if g.Batch != "" {
				name = g.Purpose
			}
			out.row(g.Username, name, string(g.State), g.Host.Username+ifSo(g.HostLeft, " (left)"), g.Unit, string(g.Until), g.Batch)
		}
	})
}

type namedGuest struct {
	Guest string `arg:"" help:"The guest's username, for their latest stay, or the id of a stay."`
}

func withGuest(e *env, operation func(*registry.Registry) (*registry.Guest, error)) error {
	return withRegistry(e, operation, printGuest)
}

type guestShowCommand struct{ namedGuest }

func (c *guestShowCommand) Run(e *env) error {
	return withGuest(e, func(r *registry.Registry) (*registry.Guest, error) { return r.Guest(e.ctx, operator(), c.Guest) })
}

type guestRenewCommand struct {
	namedGuest
	Until registry.Date `help:"The new last day. The default is the latest that is allowed." placeholder:"DATE"`
}

func (c *guestRenewCommand) Run(e *env) error {
	return withGuest(e, func(r *registry.Registry) (*registry.Guest, error) {
		return r.RenewGuest(e.ctx, operator(), c.Guest, c.Until)
	})
}

type guestEndCommand struct {
	namedGuest
	Until registry.Date `help:"The last day. The default is yesterday, which ends the stay at once." placeholder:"DATE"`
}

func (c *guestEndCommand) Run(e *env) error {
	return withGuest(e, func(r *registry.Registry) (*registry.Guest, error) {
		return r.EndGuest(e.ctx, operator(), c.Guest, c.Until)
	})
}

type guestChangeCommand struct {
	namedGuest
	Contact     *string  `help:"The technical contact." placeholder:"ADDRESS"`
	Notify      []string `help:"Who is told before the end: any of ${enum}." enum:"host,contact,guest" placeholder:"WHO"`
	Entitlement []string `help:"An entitlement; repeat it for more. They replace all earlier ones." sep:"none" placeholder:"URI"`
	needsFlag
}

func (c *guestChangeCommand) Run(e *env) error {
	return withGuest(e, func(r *registry.Registry) (*registry.Guest, error) {
		return r.ChangeGuest(e.ctx, operator(), c.Guest, func(terms *registry.GuestTerms) {
			setIfGiven(&terms.Contact, c.Contact)
			setListIfGiven(&terms.Entitlements, c.Entitlement)
			if len(c.Notify) > 0 {
				terms.Notify = notify(c.Notify)
			}
		})
	})
}

type guestHandOverCommand struct {
	namedGuest
	Host    string `required:"" help:"The new host's username or mail address." placeholder:"USERNAME"`
	Contact string `help:"A new technical contact. One is needed if the new host was the contact." placeholder:"ADDRESS"`
}

func (c *guestHandOverCommand) Run(e *env) error {
	return withGuest(e, func(r *registry.Registry) (*registry.Guest, error) {
		return r.HandOverGuest(e.ctx, operator(), c.Guest, c.Host, c.Contact)
	})
}

type guestWelcomeCommand struct {
	namedGuest
	Mail string `help:"Send it here, and keep this address in the place of one that was mistyped." placeholder:"ADDRESS"`
}

func (c *guestWelcomeCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Guest, error) {
		return r.WelcomeGuest(e.ctx, operator(), c.Guest, c.Mail)
	}, func(out *printer, g *registry.Guest) {
		out.line("Queued a mail for %s, which `pedell serve` sends.", g.Mail)
	})
}
