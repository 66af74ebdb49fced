package console

import (
	"encoding/json"
	"errors"
	"mime"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

func (p *record) export() error {
	export, err := p.Registry.Export(p.ctx, p.by, p.Person.ID)
	if err != nil {
		return err
	}
	data, err := json.MarshalIndent(export, "", "  ")
	if err != nil {
		return err
	}
	p.w.Header().Set("Content-Type", "application/json")
	p.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": p.Person.Username + ".json"}))
	_, _ = p.w.Write(data) // fails only when the visitor has gone
	return nil
}

func (p *record) unlink() error {
	source, key := p.param("source"), p.param("key")
	if !slices.ContainsFunc(p.Person.Keys, func(k registry.SourceKey) bool { return k.Source == source && k.Key == key }) {
		return notFound(p.Person.Name() + " has no such record")
	}
	head := p.task("Unlink the record "+key+" of "+source+"?", "Do this if the record is about someone else.")
	return p.confirm(head, "Unlink the record", func() error {
		change, err := p.Registry.Unlink(p.ctx, p.by, source, key)
		return p.saved(err, "The record is unlinked. "+outcome(change))
	}, web.Paragraph(p.Person.Name()+" loses the roles and details that came from it. The record then looks for its person "+
		"among the others, and becomes a new person if it finds nobody."))
}

// outcome says what became of a record that was placed.
func outcome(c registry.Change) string {
	switch {
	case c.Kind == registry.ChangeWaiting:
		return "It waits in the match queue."
	case c.Person.Username == "":
		return "It belongs to nobody."
	}
	return "It belongs to " + c.Person.Name + " (" + c.Person.Username + ")."
}

func (p *record) merge() error {
	if p.query() == "" {
		return p.askDuplicate(nil)
	}
	other, err := p.Registry.Person(p.ctx, p.by, p.query())
	switch {
	case errors.Is(err, registry.ErrNotFound):
		return p.askDuplicate(err)
	case err != nil:
		return err
	case other.ID == p.Person.ID:
		return p.askDuplicate(mistake("", "that is the same record; name the other one"))
	}
	units, err := p.unitNames()
	if err != nil {
		return err
	}
	head := p.task("Merge "+other.Username+" into "+p.Person.Username+"?", "This cannot be undone.")
	head.Actions = web.Actions{{Text: "Keep " + other.Username + " instead", URL: with(p.url("/people", other.ID, "merge"), "q", p.Person.ID)}}
	return p.confirm(head, "Merge them", func() error {
		merged, err := p.Registry.Merge(p.ctx, p.by, p.Person.ID, other.ID)
		if err != nil || len(merged.Both) == 0 {
			return p.saved(err, "The two records are now one person.")
		}
		return p.show(p.task("The two records are now one person", "These services knew both. Ask them to join their two accounts."),
			web.Value{List: merged.Both, Code: true})
	}, p.compare(p.sideOf("Stays", p.Person, units), p.sideOf("Goes", other, units)),
		web.Paragraph(p.Person.Username+" keeps their username and password, and gets the roles, keys, grants and addresses of "+
			other.Username+", which can no longer sign in.\nA service that knew only "+other.Username+
			" keeps the identifier that it has. One that knew both gets that of "+p.Person.Username+"."))
}

func (p *record) askDuplicate(problem error) error {
	return p.show(p.task("Merge a duplicate", "Name the other record of this person. You will see both before anything changes."),
		problemBanner(problem), web.Search{Label: "Username or id of the duplicate", Value: p.query(), Button: "Compare"})
}

func problemBanner(problem error) web.Block {
	if problem == nil {
		return nil
	}
	return web.Banner{Tone: web.Bad, Text: sentence(problem.Error())}
}

func (p *record) erase() error {
	f := &web.Form{
		Inputs:  []web.Input{{Kind: web.CodeInput, Name: "username", Label: "To confirm, type " + p.Person.Username, Autocomplete: "off"}},
		Buttons: []web.Button{{Text: "Erase for good", Style: web.Danger}},
	}
	return p.ask(p.task("Erase "+p.Person.Name()+"?", "This cannot be undone. To stop someone from signing in, suspend them instead."), f, func() error {
		if !strings.EqualFold(p.field("username"), p.Person.Username) {
			return mistake("username", "type the username "+p.Person.Username)
		}
		if err := p.Registry.Erase(p.ctx, p.by, p.Person.ID); err != nil {
			return err
		}
		return p.done(p.url("/people"), "The person is erased.")
	}, web.Facts{
		fact("Deleted", text("Details, roles, grants, passwords, sessions, consents, identifiers and the audit entries about them.")),
		fact("Kept", text("Hashes of their usernames, addresses and keys, so that none goes to anyone else, and one audit entry with their id.")),
		fact("Services", text("They keep what they have received, and will never recognise this person again.")),
	})
}
