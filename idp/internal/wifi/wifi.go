// Package wifi is the pages on which a day guest turns a mobile number into an account for the guest
// Wi-Fi. Begin with [Pages.Routes]. The rules are the registry's.
package wifi

import (
	"errors"
	"net/http"
	"strings"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	numberPath = "/guest/wifi"
	codePath   = numberPath + "/code"
	// The ticket is in a cookie, since phones reload a page on the way back from the messages.
	ticketCookie = "pedell_wifi"

	numberField, codeField = "number", "code"
)

// Pages serves day guests.
type Pages struct {
	Registry *registry.Registry
	Flow     *flow.Flow
	Web      *web.Web
}

// Routes adds the pages, if the site takes day guests.
func (p *Pages) Routes(mux *http.ServeMux) {
	if !p.Registry.TakesDayGuests() {
		return
	}
	mux.HandleFunc("GET "+numberPath, func(w http.ResponseWriter, r *http.Request) { p.showNumber(w, r, nil) })
	mux.Handle("POST "+numberPath, p.Web.Form(p.sendCode))
	mux.HandleFunc("GET "+codePath, func(w http.ResponseWriter, r *http.Request) { p.showCode(w, r, "") })
	mux.Handle("POST "+codePath, p.Web.Form(p.redeem))
}

func (p *Pages) ticket(r *http.Request) registry.DayTicket {
	if c, err := r.Cookie(p.Web.CookieName(ticketCookie)); err == nil {
		return registry.DayTicket(c.Value)
	}
	return ""
}

func (p *Pages) showNumber(w http.ResponseWriter, r *http.Request, refusal *registry.Refusal) {
	words, rules := p.Web.Words(r), p.Registry.Guests.Day
	example := strings.ReplaceAll(registry.ExampleMobile(rules.Countries[0]), " ", "\u00a0")
	form := web.Form{
		Inputs: []web.Input{{
			Kind: web.PhoneInput, Name: numberField, Label: words.T("wifi.number"), Autocomplete: "tel",
			Hint: words.T("wifi.number_hint", "Example", example), Value: r.PostForm.Get(numberField),
		}},
		Buttons: []web.Button{{Text: words.T("wifi.send")}},
	}
	if refusal != nil {
		form.Reject(refusal.Field, p.explain(words, refusal))
	}
	page := web.PanelPage{Title: words.T("wifi.title"), Lead: words.T("wifi.lead"), Blocks: []web.Block{form}}
	if p.ticket(r) != "" {
		page.Blocks = append(page.Blocks, web.Value{Text: words.T("wifi.have_code"), URL: p.Web.Path(codePath)})
	}
	kept := int(p.Registry.Roles[registry.RoleDayGuest].Retention)
	page.Blocks = append(page.Blocks, web.Value{Note: words.T("wifi.privacy", "Count", kept)})
	p.Web.Render(w, r, http.StatusOK, page)
}

func (p *Pages) explain(words web.Words, refusal *registry.Refusal) string {
	switch refusal.Rule {
	case registry.RuleMobile:
		return words.T("wifi.not_mobile")
	case registry.RuleCountry:
		var codes []string
		for _, country := range p.Registry.Guests.Day.Countries {
			code, _, _ := strings.Cut(registry.ExampleMobile(country), " ")
			codes = append(codes, code+"\u00a0("+country+")")
		}
		return words.T("wifi.country", "Countries", strings.Join(codes, ", "))
	case registry.RuleCodes:
		return words.T("wifi.codes", "Most", refusal.Most)
	case registry.RuleWrongCode:
		return words.T("wifi.wrong", "Left", refusal.Most)
	case registry.RuleBlocked:
		return words.T("wifi.blocked")
	default:
		return words.T("wifi.busy")
	}
}

func (p *Pages) sendCode(w http.ResponseWriter, r *http.Request) {
	words := p.Web.Words(r)
	ticket, number, err := p.Registry.RequestDayCode(r.Context(), r.PostForm.Get(numberField), words.Language(), p.Web.ClientAddress(r))
	if refusal, refused := errors.AsType[*registry.Refusal](err); refused {
		p.showNumber(w, r, refusal)
	} else if err != nil {
		p.Flow.Fail(w, r, nil, err)
	} else {
		http.SetCookie(w, p.Web.Cookie(ticketCookie, string(ticket), registry.DayCodeLifetime))
		p.Web.Redirect(w, r, p.Web.Path(codePath), web.Banner{Tone: web.Good, Text: words.T("wifi.sent", "Number", number)})
	}
}

func (p *Pages) showCode(w http.ResponseWriter, r *http.Request, problem string) {
	words := p.Web.Words(r)
	if p.ticket(r) == "" {
		p.startOver(w, r, words.T("wifi.void"))
		return
	}
	p.Web.Render(w, r, http.StatusOK, web.PanelPage{Title: words.T("wifi.code_title"), Lead: words.T("wifi.code_lead"), Blocks: []web.Block{
		web.Form{
			Inputs:  []web.Input{{Kind: web.NumberInput, Name: codeField, Label: words.T("wifi.code"), Autocomplete: "one-time-code", Error: problem}},
			Buttons: []web.Button{{Text: words.T("wifi.redeem")}},
		},
		web.Value{Text: words.T("wifi.again"), URL: p.Web.Path(numberPath)},
	}})
}

func (p *Pages) dropTicket(w http.ResponseWriter) {
	http.SetCookie(w, p.Web.Cookie(ticketCookie, "", -1))
}

func (p *Pages) startOver(w http.ResponseWriter, r *http.Request, why string) {
	p.dropTicket(w)
	p.Web.Redirect(w, r, p.Web.Path(numberPath), web.Banner{Tone: web.Caution, Text: why})
}

func (p *Pages) redeem(w http.ResponseWriter, r *http.Request) {
	words := p.Web.Words(r)
	pass, err := p.Registry.RedeemDayCode(r.Context(), p.ticket(r), r.PostForm.Get(codeField), p.Web.ClientAddress(r))
	switch refusal, refused := errors.AsType[*registry.Refusal](err); {
	case errors.Is(err, registry.ErrLink):
		p.startOver(w, r, words.T("wifi.void"))
	case refused && refusal.Rule == registry.RuleWrongCode:
		p.showCode(w, r, p.explain(words, refusal))
	case refused:
		p.startOver(w, r, p.explain(words, refusal))
	case err != nil:
		p.Flow.Fail(w, r, nil, err)
	default:
		p.dropTicket(w)
		p.Web.Render(w, r, http.StatusOK, p.passPage(words, pass))
	}
}

func (p *Pages) passPage(words web.Words, pass *registry.DayPass) web.PanelPage {
	var facts web.Facts
	if network := p.Registry.Guests.Day.Network; network != "" {
		facts = web.Facts{{Label: words.T("wifi.network"), Value: web.Value{Text: network}}}
	}
	return web.PanelPage{Title: words.T("wifi.done_title"), Lead: words.T("wifi.done_lead", "Day", words.Day(string(pass.Day))), Blocks: []web.Block{
		append(facts, web.Fact{Label: words.T("login.username"), Value: web.Value{Text: pass.Username, Code: true}}),
		web.Secret{Label: words.T("login.password"), Value: pass.Password, Hint: words.T("wifi.once")},
	}}
}
