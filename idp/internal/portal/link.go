package portal

import (
	"errors"
	"net/http"
	"strings"

	"pedell/idp/internal/passwordform"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const signInPath = "/signin"

// tokenOf forgives what comes along when a link is copied out of a sentence. The token stays in the
// address: the site's Referrer-Policy gives away only the origin, and its log only the route.
func tokenOf(r *http.Request) registry.LinkToken {
	return registry.LinkToken(strings.Trim(r.URL.Query().Get(web.LinkParameter), " \t\r\n.,>)"))
}

// showLink changes nothing, so a mail scanner cannot spend a link. The failure is that of the last
// try, if any.
func (p *Portal) showLink(w http.ResponseWriter, r *http.Request, failure error) {
	words := p.Web.Words(r)
	link, err := p.Registry.OpenLink(r.Context(), tokenOf(r))
	if errors.Is(err, registry.ErrLink) {
		p.Web.Render(w, r, http.StatusGone, web.PanelPage{Icon: web.InfoIcon, Title: words.T("link.void.title"), Blocks: []web.Block{
			web.Paragraph(words.T("link.void.text")),
			web.Actions{
				{Text: words.T("login.submit"), URL: p.Web.Path(signInPath), Style: web.Primary},
				{Text: words.T("forgot.title"), URL: p.Web.Path(web.ForgotPath)},
			},
			p.Web.Contact(words),
		}})
		return
	} else if err != nil {
		p.Flow.Fail(w, r, nil, err)
		return
	}
	form := passwordform.ForLink(words, link)
	status, ok := passwordform.Explain(words, &form, failure)
	if !ok {
		p.Flow.Fail(w, r, nil, failure)
		return
	}
	page := passwordform.Page(words, link, form)
	if link.Home {
		page.Blocks = append(page.Blocks, p.offerHome(words, tokenOf(r)))
	}
	p.Web.Render(w, r, status, page)
}

// useLink opens no session: reading someone's mail is not the same as signing in. It ends the one
// in this browser, or on a shared computer the person would land in someone else's account.
func (p *Portal) useLink(w http.ResponseWriter, r *http.Request) {
	link, err := p.Registry.UseLink(r.Context(), tokenOf(r), r.PostFormValue(passwordform.Field), p.Web.ClientAddress(r))
	if err != nil {
		p.showLink(w, r, err)
		return
	}
	if err := p.Flow.SignOut(w, r); err != nil {
		p.Flow.Fail(w, r, nil, err)
		return
	}
	p.Web.Redirect(w, r, p.Web.Path(signInPath),
		web.Banner{Tone: web.Good, Text: p.Web.Words(r).T("link.done", "Username", link.Username)})
}
