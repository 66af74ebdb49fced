package console

import (
	"cmp"
	"slices"
	"strings"

	"pedell/idp/internal/portal"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// inUse reports whether a new password would be a reset.
func (p *record) inUse() bool {
	return slices.ContainsFunc(p.Passwords, func(s registry.PasswordState) bool { return s.Activated })
}

func (p *record) mayHandOver() bool {
	return p.can(registry.Activate) && (p.can(registry.Reset) || !p.inUse()) &&
		p.State != registry.StateSuspended && p.State != registry.StateEnded
}

func (p *record) accounts() web.Block {
	t := table("Accounts", "", "Account", "Password")
	mailable := p.Registry.SendsMail && cmp.Or(p.Person.HomeMail, p.Person.Mail) != ""
	for i, s := range p.Passwords {
		action := func(label, path string) web.Action {
			return web.Action{Text: label, About: s.Username, URL: with(p.at(path), "account", s.Username)}
		}
		name := code(s.Username)
		for _, a := range p.Person.Accounts {
			if a.Username == s.Username {
				name.Note = dotted("Further account", labelled("only as", strings.Join(each(a.Roles, p.roleLabel), ", ")))
			}
		}
		t.Rows = append(t.Rows, web.Row{Cells: []web.Value{name, p.passwordState(s)}, Actions: slices.Concat(
			when(p.mayHandOver() && s.Settable() && mailable, action("Send a link", "link")),
			when(p.mayHandOver() && s.Settable(), action("Print a letter", "letter")),
			when(p.operator() && i > 0, action("Remove", "remove-account")),
		)})
	}
	return web.Section{Title: "Password", Blocks: []web.Block{t}, Actions: when(
		p.operator() && len(p.Passwords) < p.Registry.Accounts.PerPerson, web.Action{Text: "Add an account", URL: p.at("add-account")})}
}

func (v *visit) passwordState(s registry.PasswordState) web.Value {
	state, today := badge("Set", web.Good), v.Registry.Today()
	state.Note = dotted("Changed "+v.words.DateTime(s.Changed), labelled("valid until", v.day(cmp.Or(s.Temporary, s.Expires))))
	switch {
	case s.Directory != "":
		state = badge("In the directory", web.Info)
		if state.Note = "Feed " + s.Directory; s.Moves {
			state.Note = dotted(state.Note, "moves here at the next sign-in")
		}
	case s.Imported:
		state.Badge = web.Badge{Text: "Imported, not used yet", Tone: web.Info}
	case s.Changed.IsZero():
		return badge("None yet", web.Caution)
	case s.Temporary != "" && s.Temporary < today:
		state.Badge = web.Badge{Text: "Letter has expired", Tone: web.Bad}
	case s.Temporary != "":
		state.Badge = web.Badge{Text: "Letter not used yet", Tone: web.Info}
	case s.Expires != "" && s.Expires < today:
		state.Badge = web.Badge{Text: "Must be changed", Tone: web.Caution}
	}
	return state
}

func (p *record) checks() (web.Block, error) {
	t := table("Identity checks", "No identity check is recorded.", "Day", "Level", "How", "By")
	for _, proof := range slices.Backward(p.Person.Checks) {
		t.Rows = append(t.Rows, row(text(p.day(proof.On)), text(capital(string(proof.Level))), text(proof.Method), text(p.Actors[proof.By])))
	}
	return web.Section{Title: "Identity checks", Blocks: []web.Block{t}, Actions: slices.Concat(
		when(p.can(registry.Activate), web.Action{Text: "Record a check", URL: p.at("check")}),
		when(p.operator() && len(t.Rows) > 0, web.Action{Text: "Withdraw all", About: "identity checks", URL: p.at("withdraw-checks")}),
	)}, nil
}

func checkInputs() []web.Input {
	return []web.Input{
		{Kind: web.RadioInput, Name: "level", Label: "How sure are you who this is?", Choices: []web.Choice{
			{Value: string(registry.LevelLow), Label: "Low", Hint: "No document, but for example a call to a known number."},
			{Value: string(registry.LevelMedium), Label: "Medium", Hint: "You saw an identity document that seems genuine."},
			{Value: string(registry.LevelHigh), Label: "High", Hint: "You verified the document, and that it is this person's."},
		}},
		{Name: "method", Label: "How did you check?", Hint: "Such as “passport, in person”. Do not enter a document's number."},
	}
}

func (v *visit) postedCheck() (*registry.Check, error) {
	if v.field("level") == "" {
		return nil, mistake("level", "say how sure you are who this is")
	}
	return &registry.Check{Level: registry.Level(v.field("level")), Method: v.field("method")}, nil
}

func (p *record) recordCheck() error {
	head := p.task("Record an identity check", "Services are told the highest level that is recorded.")
	return p.ask(head, submit("Record the check", checkInputs()...), func() error {
		check, err := p.postedCheck()
		if err == nil {
			_, err = p.Registry.RecordCheck(p.ctx, p.by, p.Person.ID, *check)
		}
		return p.saved(err, "The identity check is recorded.")
	})
}

func (p *record) withdrawChecks() error {
	head := p.task("Withdraw all identity checks?", "Services will no longer be told that this identity was checked. The audit trail keeps that it was.")
	return p.confirm(head, "Withdraw the checks", func() error {
		_, err := p.Registry.WithdrawChecks(p.ctx, p.by, p.Person.ID)
		return p.saved(err, "The identity checks are withdrawn.")
	})
}

// account returns the username that the query names, or else the first.
func (p *record) account() (string, error) {
	name := cmp.Or(p.param("account"), p.Person.Username)
	if !slices.ContainsFunc(p.Passwords, func(s registry.PasswordState) bool { return s.Username == name }) {
		return "", notFound(p.Person.Name() + " has no such account")
	}
	return name, nil
}

// handOver asks for the identity check that a link or letter needs, if it needs one.
func (p *record) handOver(head web.Shell, label string, act func(account string, check *registry.Check) error) error {
	account, err := p.account()
	if err != nil {
		return err
	}
	f := submit(label)
	if p.inUse() || len(p.Person.Checks) == 0 {
		f.Inputs = checkInputs()
	}
	return p.ask(head, f, func() error {
		if len(f.Inputs) == 0 {
			return act(account, nil)
		}
		check, err := p.postedCheck()
		if err != nil {
			return err
		}
		return act(account, check)
	}, given(fact("Account", code(account)), fact("Name", text(p.Person.Name())), fact("Date of birth", text(p.day(p.Person.BirthDate)))))
}

func (p *record) sendLink() error {
	head := p.task("Send a link", "The person chooses a password with it. Until they do, the present one still works.")
	return p.handOver(head, "Send the link", func(account string, check *registry.Check) error {
		sent, err := p.Registry.SendLink(p.ctx, p.by, account, check)
		if err != nil {
			return err
		}
		return p.done(p.at(), "A link is on its way to "+sent.To+". It works until "+p.words.DateTime(sent.Expires)+".")
	})
}

func (p *record) printLetter() error {
	head := p.task("Print a letter", "It holds a password that must be changed at first use. Any present password and all sessions end at once.")
	return p.handOver(head, "Make the letter", func(account string, check *registry.Check) error {
		letter, err := p.Registry.IssueLetter(p.ctx, p.by, account, check)
		if err != nil {
			return err
		}
		return p.show(p.task("The letter is ready", "Its password cannot be shown again."), portal.LetterBlock(p.Web, letter))
	})
}

func (p *record) addAccount() error {
	f := submit("Add the account",
		web.Input{Kind: web.CodeInput, Name: "username", Label: "Username", Autocomplete: "off"},
		web.Input{Kind: web.CheckboxInput, Name: "role", Label: "Only for these roles", Optional: true, Choices: p.roleChoices()})
	head := p.task("Add an account", "It has its own username and password, and no duties. Services see the same person.")
	return p.ask(head, f, func() error {
		_, err := p.Registry.AddAccount(p.ctx, p.by, p.Person.ID, registry.Account{Username: p.field("username"), Roles: p.r.PostForm["role"]})
		return p.saved(err, "The account is added. Next, give it a password.")
	})
}

func (p *record) removeAccount() error {
	account, err := p.account()
	if err != nil {
		return err
	}
	head := p.task("Remove the account "+account+"?", "Nobody can sign in with it any more, and its username stays reserved.")
	return p.confirm(head, "Remove the account", func() error {
		_, err := p.Registry.RemoveAccount(p.ctx, p.by, account)
		return p.saved(err, "The account is removed.")
	})
}
