package portal

import (
	"cmp"
	"errors"
	"net/url"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// unlinkField holds the id of a link. In the query it asks whether the person is sure, and in a post it removes it.
const unlinkField = "unlink"

func (v *visit) showHomes() error {
	self, err := v.Registry.Self(v.r.Context(), v.Actor)
	if err != nil {
		return err
	}
	here := v.Web.Path(web.HomeLinkPath)
	table := web.Table{
		Caption: v.T("homeorg.title"), Empty: v.T("homeorg.none"), Columns: v.columns("homeorg.organisation", "methods.added", "methods.used"),
	}
	for _, link := range self.Homes {
		if link.ID == v.r.URL.Query().Get(unlinkField) {
			button := web.Button{Text: v.T("methods.remove"), Name: unlinkField, Value: link.ID, Style: web.Danger}
			page := v.page(web.Form{Action: here, Buttons: []web.Button{button}, CancelURL: here})
			page.Title, page.Lead = v.T("homeorg.unlink.title", "Home", link.Name), v.T("homeorg.unlink.lead")
			return v.show(page)
		}
		table.Rows = append(table.Rows, web.Row{
			Cells:   []web.Value{{Text: link.Name}, {Text: v.Date(link.Linked)}, {Text: cmp.Or(v.DateTime(link.LastUsed), v.T("methods.unused"))}},
			Actions: web.Actions{{Text: v.T("methods.remove"), About: link.Name, URL: here + "?" + unlinkField + "=" + url.QueryEscape(link.ID)}},
		})
	}
	page := v.page(table)
	page.Lead = v.T("homeorg.lead")
	if !v.Registry.MayLinkHome(self.Person) {
		if page.Lead = v.T("homeorg.problem.barred.text"); len(table.Rows) == 0 {
			page.Blocks = nil
		}
	} else if len(self.Homes) < registry.MaxHomeLinks {
		page.Actions = web.Actions{{Text: v.T("homeorg.link"), URL: v.Flow.LinkHomeURL(), Style: web.Primary}}
	}
	return v.show(page)
}

func (v *visit) unlinkHome() error {
	switch err := v.Registry.UnlinkOwnHome(v.r.Context(), v.Actor, v.r.PostFormValue(unlinkField)); {
	case errors.Is(err, registry.ErrNotRecent):
		v.confirmFirst(web.HomeLinkPath, unlinkField)
	case errors.Is(err, registry.ErrNotFound):
		v.leadTo(web.HomeLinkPath)(v.w, v.r)
	case errors.Is(err, registry.ErrLastWayIn):
		v.Web.Redirect(v.w, v.r, v.Web.Path(web.PasswordPath), web.Banner{Tone: web.Caution, Text: v.T("homeorg.unlink.last")})
	case err != nil:
		return err
	default:
		return v.doneAlone(web.HomeLinkPath, v.T("homeorg.unlinked"))
	}
	return nil
}

func onlyHome(self *registry.Self) bool {
	return len(self.Homes) > 0 && self.Password.Changed.IsZero() && self.Password.Directory == ""
}

// showNoPassword is the password page of someone who has only ever signed in through their home.
// A first password goes by mail, so that a session alone cannot set one.
func (v *visit) showNoPassword(username string) error {
	return v.show(v.page(
		web.Paragraph(v.T("homeorg.no_password.text", "Username", username)),
		web.Actions{{Text: v.T("homeorg.no_password.ask"), URL: v.Web.Path(web.ForgotPath), Style: web.Primary}},
	))
}

// offerHome follows the form with which an activation link sets a password.
func (p *Portal) offerHome(words web.Words, token registry.LinkToken) web.Block {
	return web.Section{Title: words.T("homeorg.activate.title"), Lead: words.T("homeorg.activate.lead"), Blocks: []web.Block{
		web.Actions{{Text: words.T("homeorg.activate"), URL: p.Web.Path(web.LinkRoute(web.HomeActivationPath, token))}},
	}}
}
