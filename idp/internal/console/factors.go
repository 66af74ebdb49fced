package console

import (
	"strconv"

	"pedell/idp/internal/web"
	"pedell/registry"
)

var factorLabels = map[registry.FactorKind]string{registry.FactorPasskey: "Passkey", registry.FactorTOTP: "Authenticator app"}

func (p *record) factors() web.Block {
	section, empty := web.Section{Title: "Second factors"}, "None."
	if p.Factors.Required {
		empty = "None yet. A role or duty requires one, so the person will be asked to set it up."
	}
	t := table("Second factors", empty, "Kind", "Name", "Added", "Last used")
	for _, f := range p.Factors.Enrolled {
		kind := text(factorLabels[f.Kind])
		if f.Synced {
			kind.Badge = web.Badge{Text: "Synced"}
		}
		t.Rows = append(t.Rows, row(kind, text(f.Name), text(p.words.Date(f.Added)), text(p.words.DateTime(f.LastUsed))))
	}
	if section.Blocks = []web.Block{t}; len(t.Rows) > 0 {
		section.Lead = "Unused recovery codes: " + strconv.Itoa(p.Factors.RecoveryCodes)
		section.Actions = when(p.can(registry.Reset), web.Action{Text: "Remove all", About: "second factors", URL: p.at("reset-factors")})
	}
	return section
}

func (p *record) resetFactors() error {
	head := p.task("Remove all second factors", "Passkeys, apps and recovery codes stop working, all sessions end, and the person is told. "+
		"Whoever has the password can then set up new ones, so make sure who is asking.")
	f := submit("Remove the factors", checkInputs()...)
	f.Buttons[0].Style = web.Danger
	return p.ask(head, f, func() error {
		check, err := p.postedCheck()
		if err == nil {
			_, err = p.Registry.ResetFactors(p.ctx, p.by, p.Person.ID, *check)
		}
		return p.saved(err, "The second factors are removed.")
	}, given(fact("Name", text(p.Person.Name())), fact("Date of birth", text(p.day(p.Person.BirthDate)))))
}
