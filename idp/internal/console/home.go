package console

import (
	"pedell/idp/internal/web"
	"pedell/registry"
)

// homes shows nothing for someone who has no link and cannot have one.
func (p *record) homes() web.Block {
	if len(p.Homes) == 0 && !p.Registry.MayLinkHome(p.Person) {
		return nil
	}
	t := table("Home organisations", "None is linked.", "Organisation", "Known there as", "Linked", "Last used")
	for _, link := range p.Homes {
		identifiers := web.Value{Code: true}
		for _, id := range link.Identifiers {
			identifiers.List = append(identifiers.List, string(id.Attribute)+": "+id.Value)
		}
		r := row(web.Value{Text: link.Name, Note: link.Provider}, identifiers, text(p.words.Date(link.Linked)), text(p.words.DateTime(link.LastUsed)))
		r.Actions = when(p.can(registry.Reset), web.Action{Text: "Remove", About: link.Name, URL: with(p.at("unlink-home"), "link", link.ID)})
		t.Rows = append(t.Rows, r)
	}
	section := web.Section{Title: "Home organisations", Blocks: []web.Block{t}}
	if !p.Registry.MayLinkHome(p.Person) {
		section.Lead = "These links do not work now: they are only for sponsored guests and members of a community."
	}
	return section
}

func (p *record) unlinkHome() error {
	head := p.task("Remove the link to a home organisation?", "The person can no longer sign in that way. All their sessions end, and they are told.")
	return p.confirm(head, "Remove the link", func() error {
		return p.saved(p.Registry.UnlinkHome(p.ctx, p.by, p.Person.ID, p.param("link")), "The link is removed.")
	})
}
