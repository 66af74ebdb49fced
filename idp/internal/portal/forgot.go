package portal

import (
	"net/http"
	"strings"
	"time"

	"pedell/idp/internal/web"
)

const whoField, sentParameter = "who", "sent"

func (p *Portal) showForgot(w http.ResponseWriter, r *http.Request) {
	words := p.Web.Words(r)
	page := p.forgotPage(words, "")
	switch {
	case !p.Registry.SendsMail:
		page = web.PanelPage{Title: page.Title, Blocks: []web.Block{web.Paragraph(words.T("forgot.no_mail")), p.Web.Contact(words)}}
	case r.URL.Query().Has(sentParameter):
		page = web.PanelPage{Icon: web.DoneIcon, Title: words.T("forgot.sent.title"), Blocks: []web.Block{
			web.Paragraph(words.T("forgot.sent.text")), web.Paragraph(words.T("forgot.sent.advice")), p.Web.Contact(words),
		}}
	}
	p.Web.Render(w, r, http.StatusOK, page)
}

func (p *Portal) forgotPage(words web.Words, problem string) web.PanelPage {
	return web.PanelPage{Title: words.T("forgot.title"), Lead: words.T("forgot.lead"), Blocks: []web.Block{web.Form{
		Inputs: []web.Input{
			{Kind: web.CodeInput, Name: whoField, Label: words.T("forgot.who"), Autocomplete: "username", Error: problem},
		},
		Buttons: []web.Button{{Text: words.T("forgot.submit")}},
	}}}
}

// resetTime is well above what queueing a mail adds to a request.
const resetTime = 200 * time.Millisecond

// requestReset gives one answer after one time, whether or not there is such an account.
func (p *Portal) requestReset(w http.ResponseWriter, r *http.Request) {
	who := strings.TrimSpace(r.PostFormValue(whoField))
	if who == "" {
		words := p.Web.Words(r)
		p.Web.Render(w, r, http.StatusOK, p.forgotPage(words, words.T("forgot.missing")))
		return
	}
	due := time.After(resetTime)
	if err := p.Registry.RequestReset(r.Context(), who, p.Web.ClientAddress(r)); err != nil {
		p.Flow.Fail(w, r, nil, err)
		return
	}
	<-due
	p.leadTo(web.ForgotPath+"?"+sentParameter)(w, r)
}
