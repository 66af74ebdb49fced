package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/idp"
	"pedell/registry"
)

type personCommands struct {
	Add        personAddCommand      `cmd:"" help:"Add a person."`
	List       personListCommand     `cmd:"" help:"List or search people."`
	Show       personShowCommand     `cmd:"" help:"Show a person, and what follows from their roles today."`
	Change     personChangeCommand   `cmd:"" help:"Change a person's details."`
	Rename     personRenameCommand   `cmd:"" help:"Change a username. The person's identifiers stay."`
	Password   personPasswordCommand `cmd:"" help:"Set a password from standard input, and end the person's sessions."`
	Check      personCheckCommand    `cmd:"" help:"Record an identity check."`
	SendLink   personSendLinkCommand `cmd:"" help:"Mail a link with which the person sets their password."`
	Letter     personLetterCommand   `cmd:"" help:"Make a random password that must be changed at first use."`
	Suspend    personSuspendCommand  `cmd:"" help:"Stop a person from signing in, and end their sessions."`
	Resume     personResumeCommand   `cmd:"" help:"Lift a suspension."`
	SignOut    personSignOutCommand  `cmd:"" help:"End all of a person's sessions."`
	SignOutAll signOutAllCommand     `cmd:"" help:"End everyone's sessions, and revoke the tokens of all clients."`
	Merge      personMergeCommand    `cmd:"" help:"Join two records of one person. It cannot be undone."`
	Export     personExportCommand   `cmd:"" help:"Print all that is stored about a person, as JSON."`
	Erase      personEraseCommand    `cmd:"" help:"Delete a person and all their records. It cannot be undone."`

	ResetFactors personResetFactorsCommand `cmd:"" help:"Remove all second factors after an identity check, and end the person's sessions."`
}

type named struct {
	Username string `arg:"" help:"The person's username or id."`
}

// detailFlags has the details that nobody needs to have. Those that are nil stay as they are.
type detailFlags struct {
	Title        *string        `help:"A title before the name, such as Prof." placeholder:"TEXT"`
	Particle     *string        `help:"A particle before the family name, such as von." placeholder:"TEXT"`
	Degree       *string        `help:"An academic degree." placeholder:"TEXT"`
	BirthName    *string        `help:"The family name at birth." placeholder:"NAME"`
	BirthDate    *registry.Date `help:"The date of birth." placeholder:"DATE"`
	BirthPlace   *string        `help:"The place of birth." placeholder:"TEXT"`
	BirthCountry *string        `help:"The country of birth." placeholder:"TEXT"`
	Gender       *string        `help:"The gender: female, male or other." placeholder:"GENDER"`
	Mail         *string        `help:"The mail address." placeholder:"ADDRESS"`
	MailAlias    []string       `help:"A further mail address; repeat it for more. They replace all earlier ones." sep:"none" placeholder:"ADDRESS"`
	Phone        *string        `help:"The telephone number at work." placeholder:"NUMBER"`
	Address      *string        `help:"The postal address at work." placeholder:"TEXT"`
	HomeMail     *string        `help:"A private mail address. Links to set a password go there." placeholder:"ADDRESS"`
	HomePhone    *string        `help:"The telephone number at home." placeholder:"NUMBER"`
	HomeAddress  *string        `help:"The postal address at home." placeholder:"TEXT"`
	Mobile       *string        `help:"The mobile number, with its country code." placeholder:"NUMBER"`
	Language     *string        `help:"The preferred language, such as de." placeholder:"CODE"`
	Attribute    []assignment   `help:"A value of any attribute; repeat it for more. NAME= removes all." sep:"none" placeholder:"NAME=VALUE"`
}

type assignment struct{ name, value string }

func (a *assignment) UnmarshalText(text []byte) error {
	var ok bool
	if a.name, a.value, ok = strings.Cut(string(text), "="); !ok {
		return fmt.Errorf("%q is not of the form NAME=VALUE", text)
	}
	return nil
}

// edit returns the change that the flags ask for.
func (f *detailFlags) edit(site *idp.Site) (func(*registry.Details), error) {
	values := map[attributes.Name][]string{}
	for _, a := range f.Attribute {
		definition, err := site.Attribute(a.name)
		if err != nil {
			return nil, err
		}
		values[definition.Name] = append(values[definition.Name], a.value)
	}
	return func(d *registry.Details) {
		for field, flag := range map[*string]*string{
			&d.Title: f.Title, &d.Particle: f.Particle, &d.Degree: f.Degree, &d.BirthName: f.BirthName,
			&d.BirthPlace: f.BirthPlace, &d.BirthCountry: f.BirthCountry, (*string)(&d.Gender): f.Gender,
			&d.Mail: f.Mail, &d.Phone: f.Phone, &d.Address: f.Address, &d.HomeMail: f.HomeMail,
			&d.HomePhone: f.HomePhone, &d.HomeAddress: f.HomeAddress, &d.Mobile: f.Mobile, &d.Language: f.Language,
		} {
			setIfGiven(field, flag)
		}
		setIfGiven(&d.BirthDate, f.BirthDate)
		setListIfGiven(&d.MailAliases, f.MailAlias)
		if d.Attributes == nil {
			d.Attributes = map[attributes.Name][]string{}
		}
		maps.Copy(d.Attributes, values)
	}, nil
}

func setIfGiven[T any](field, flag *T) {
	if flag != nil {
		*field = *flag
	}
}

// setListIfGiven lets a flag that is given once, empty, clear its list.
func setListIfGiven(field *[]string, flag []string) {
	if len(flag) > 0 {
		*field = slices.DeleteFunc(slices.Clone(flag), func(value string) bool { return value == "" })
	}
}

type personAddCommand struct {
	Username      string   `arg:"" optional:"" help:"The username. The default comes from the site's pattern."`
	GivenName     string   `required:"" help:"The given names." placeholder:"NAME"`
	FamilyName    string   `required:"" help:"The family name." placeholder:"NAME"`
	Role          []string `required:"" help:"A role from the settings; repeat it for more." placeholder:"ROLE"`
	PasswordStdin bool     `help:"Read a password, ready for use, from standard input. A terminal asks for it."`
	Distinct      bool     `help:"Add them although someone with the same names and date of birth is known."`

	RoleFlags roleFlags   `embed:"" group:"Role:"`
	Details   detailFlags `embed:"" group:"Details:"`
}

func (c *personAddCommand) Run(e *env) (err error) {
	in := registry.NewPerson{
		Username: c.Username, Distinct: c.Distinct,
		Details: registry.Details{GivenName: c.GivenName, FamilyName: c.FamilyName},
	}
	for _, kind := range c.Role {
		in.Roles = append(in.Roles, c.RoleFlags.role(kind))
	}
	if c.PasswordStdin {
		if in.Password, err = readPassword(e); err != nil {
			return err
		}
	}
	return withSite(e, func(site *idp.Site) (person, error) {
		edit, err := c.Details.edit(site)
		if err != nil {
			return person{}, err
		}
		edit(&in.Details)
		r := site.Registry()
		added, err := r.AddPerson(e.ctx, operator(), in)
		if errors.Is(err, registry.ErrDuplicate) {
			err = nameDuplicates(e, r, in.Details, err)
		} else if refusal, ok := errors.AsType[*registry.Refusal](err); ok && refusal.Field == "role" && slices.ContainsFunc(c.Role, meansDuty) {
			err = fmt.Errorf("%w\nWork in the console is a duty, not a role: add the person as staff, then see `pedell duty add --help`", err)
		}
		if err != nil {
			return person{}, err
		}
		return describe(r, added), nil
	}, func(out *printer, p person) {
		printPerson(out, p)
		if !c.PasswordStdin {
			out.line("")
			out.line("There is no password yet: `pedell person password %s` sets one.", p.Username)
		}
	})
}

func nameDuplicates(e *env, r *registry.Registry, details registry.Details, refusal error) error {
	found, err := r.Duplicates(e.ctx, operator(), details)
	var lines strings.Builder
	for _, d := range found {
		fmt.Fprintf(&lines, "\n  %s: %s", mention(d.Mention), d.Reason)
	}
	return errors.Join(fmt.Errorf("%w%s\nUse `pedell role add USERNAME ROLE`, or pass --distinct", refusal, &lines), err)
}

type personListCommand struct {
	Query []string        `arg:"" optional:"" help:"Beginnings of names and a date of birth; or a username, mail address, source key or released identifier."`
	Unit  string          `help:"Only those of this unit or of one below it." placeholder:"UNIT"`
	Role  string          `help:"Only those who have this role today." placeholder:"ROLE"`
	Group string          `help:"Only members of this group." placeholder:"GROUP"`
	Duty  *registry.Duty  `help:"Only those with this duty: ${enum}." enum:"${duties}"`
	State *registry.State `help:"Only those in this state: ${enum}." enum:"active,grace,upcoming,ended,suspended"`
	Limit uint32          `help:"At most this many people. The default is all." placeholder:"N"`
}

func (c *personListCommand) Run(e *env) error {
	filter := registry.PeopleFilter{Query: strings.Join(c.Query, " "), Unit: c.Unit, Role: c.Role, Group: c.Group}
	setIfGiven(&filter.Duty, c.Duty)
	setIfGiven(&filter.State, c.State)
	return withRegistry(e, func(r *registry.Registry) ([]listedPerson, error) {
		return listPeople(e, r, filter, int(c.Limit))
	}, printPeople)
}

type personShowCommand struct{ named }

func (c *personShowCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (standing, error) {
		s, err := r.Standing(e.ctx, operator(), c.Username)
		if err != nil {
			return standing{}, err
		}
		shown := standing{person: describe(r, s.Person), Standing: s, State: s.State}
		for _, open := range s.Sessions {
			shown.Open = append(shown.Open, session{open.Address, open.UserAgent, open.Authenticated, open.LastUsed, open.Expires})
		}
		for _, held := range s.Person.Roles {
			if held.Sponsorship.Host == "" {
				continue
			}
			g, err := r.Guest(e.ctx, operator(), s.Person.ID+":"+held.ID)
			if err != nil {
				return standing{}, err
			}
			shown.hosts = append(shown.hosts, mention(g.Host)+" until "+string(g.Until)+ifSo(g.HostLeft, ", who has left"))
		}
		return shown, nil
	}, printStanding)
}

type personChangeCommand struct {
	named
	GivenName  *string `help:"The given names." placeholder:"NAME"`
	FamilyName *string `help:"The family name." placeholder:"NAME"`
	detailFlags
	needsFlag
}

func (c *personChangeCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (person, error) {
		edit, err := c.edit(site)
		if err != nil {
			return person{}, err
		}
		p, err := site.Registry().ChangePerson(e.ctx, operator(), c.Username, func(d *registry.Details) {
			setIfGiven(&d.GivenName, c.GivenName)
			setIfGiven(&d.FamilyName, c.FamilyName)
			edit(d)
		})
		if err != nil {
			return person{}, err
		}
		return describe(site.Registry(), p), nil
	}, printPerson)
}

type personRenameCommand struct {
	named
	To string `arg:"" optional:"" name:"new-username" help:"One that nobody else has or had. Without it, the patterns make a username and a mail address from the present names."`
}

func (c *personRenameCommand) Run(e *env) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.Rename(e.ctx, operator(), c.Username, c.To)
	})
}

type personSuspendCommand struct{ named }

func (c *personSuspendCommand) Run(e *env) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.Suspend(e.ctx, operator(), c.Username)
	})
}

type personResumeCommand struct{ named }

func (c *personResumeCommand) Run(e *env) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.Resume(e.ctx, operator(), c.Username)
	})
}

type personSignOutCommand struct{ named }

func (c *personSignOutCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (person, error) {
		p, err := r.EndSessions(e.ctx, operator(), c.Username)
		if err != nil {
			return person{}, err
		}
		return describe(r, p), nil
	}, func(out *printer, p person) { out.line("Ended all sessions of %s.", p.Username) })
}

type personMergeCommand struct {
	Keep      string `arg:"" help:"The person who stays, with their username and password."`
	Duplicate string `arg:"" help:"The person whose roles, keys, grants and addresses go to them."`
}

func (c *personMergeCommand) Run(e *env) error {
	type merged struct {
		Person person   `json:"person"`
		Moved  []string `json:"moved_services"`
		Both   []string `json:"shared_services"`
	}
	return withRegistry(e, func(r *registry.Registry) (merged, error) {
		m, err := r.Merge(e.ctx, operator(), c.Keep, c.Duplicate)
		if err != nil {
			return merged{}, err
		}
		return merged{describe(r, m.Person), m.Moved, m.Both}, nil
	}, func(out *printer, m merged) {
		printPerson(out, m.Person)
		for _, service := range m.Moved {
			out.line("%s goes on getting the duplicate's identifiers.", service)
		}
		for _, service := range m.Both {
			out.line("%s knew both, and has to join its two accounts itself.", service)
		}
	})
}

type personExportCommand struct{ named }

func (c *personExportCommand) Run(e *env) error {
	e.json = true
	return withRegistry(e, func(r *registry.Registry) (*registry.Export, error) {
		return r.Export(e.ctx, operator(), c.Username)
	}, nil)
}

type personEraseCommand struct {
	named
	Yes bool `help:"Confirm that they are to be deleted for good."`
}

func (c *personEraseCommand) Validate() error {
	if !c.Yes {
		return errors.New("erasure cannot be undone, so it needs --yes; `pedell person suspend` only stops sign-in")
	}
	return nil
}

func (c *personEraseCommand) Run(e *env) error {
	return withRemoval(e, "Erased", c.Username, func(r *registry.Registry) error {
		return r.Erase(e.ctx, operator(), c.Username)
	})
}
