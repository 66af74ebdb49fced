package web

import (
	"cmp"
	"slices"
)

// Fact shows an item in a block, with the label and values that the consent page gives it.
func (item ConsentItem) Fact(words Words) Fact {
	fact := Fact{
		Label: cmp.Or(words.Maybe("site.attribute."+item.Name), item.Label, words.Maybe("attribute."+item.Name), item.Name),
		Value: Value{Note: words.Maybe("attribute." + item.Name + ".hint")},
	}
	for _, value := range slices.Concat(item.FirstValues(), item.MoreValues()) {
		text := value.Text
		if value.Binary {
			text = words.T("consent.binary")
		} else if plain := cmp.Or(words.Maybe(value.Message), words.Day(value.Day), value.Language); plain != "" {
			text += " (" + plain + ")"
		}
		fact.Value.List = append(fact.Value.List, text)
	}
	return fact
}

// Role names a kind of role. The label is that of the settings, which has one language.
func (w Words) Role(kind, label string) string {
	return cmp.Or(w.Maybe("site.role."+kind), w.Maybe("role."+kind), label, w.Maybe("affiliation."+kind), kind)
}

// Tidy makes a third party's description of itself fit for blocks, as Render does for a
// [ServicePage]. It leaves out the logo.
func (s Service) Tidy() Service {
	host := tidy(s.Host, maxHostLength)
	return Service{
		Name: cmp.Or(tidy(s.Name, maxNameLength), host), Description: tidy(s.Description, maxDescriptionLength), Host: host,
		PrivacyURL: webURL(s.PrivacyURL), InformationURL: webURL(s.InformationURL),
	}
}

// Contact says whom to ask for help.
func (web *Web) Contact(words Words) Block { return HelpLine(web.views[words.lang].Help) }
