package portal

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// sessionField holds the id of the session to end, and is empty for all others. In the query it
// takes up a post that had to wait for a fresh sign-in.
const sessionField = "session"

func (v *visit) showSessions() error {
	self, err := v.Registry.Self(v.r.Context(), v.Actor)
	if err != nil {
		return err
	}
	end := func(text, about, id string) web.Actions {
		return web.Actions{{Text: text, About: about, Post: true, Fields: []web.Field{{Name: sessionField, Value: id}}}}
	}
	table := web.Table{
		Caption: v.T("account.sessions.title"),
		Columns: v.columns("account.session.browser", "account.session.address", "account.session.since", "account.service.last"),
	}
	others := map[string]string{}
	for _, s := range self.Sessions {
		name, since := cmp.Or(browserName(s.UserAgent), v.T("account.session.unknown")), v.DateTime(s.Authenticated)
		row := web.Row{Cells: []web.Value{{Text: name}, {}, {Text: since}, {Text: v.DateTime(s.LastUsed)}}}
		if s.Address.IsValid() {
			row.Cells[1] = web.Value{Text: s.Address.String(), Code: true}
		}
		if s.ID == self.Session {
			row.Cells[0].Badge = web.Badge{Text: v.T("account.session.this"), Tone: web.Info}
		} else {
			others[s.ID] = name + ", " + since
			row.Actions = end(v.T("home.sign_out"), others[s.ID], s.ID)
		}
		table.Rows = append(table.Rows, row)
	}
	if query := v.r.URL.Query(); query.Has(sessionField) && len(self.Sessions) > 1 {
		if id := query.Get(sessionField); id == "" {
			return v.askToEnd(v.T("account.session.end_others"), v.T("account.sessions.lead"), id)
		} else if about, open := others[id]; open {
			return v.askToEnd(v.T("home.sign_out"), about, id)
		}
	}
	page := v.page(dialog.Browse(v.r, "", table))
	page.Lead = v.T("account.sessions.lead")
	if len(self.Sessions) > 1 {
		page.Blocks = append(page.Blocks, end(v.T("account.session.end_others"), "", ""))
	}
	return v.show(page)
}

func (v *visit) askToEnd(text, about, id string) error {
	here := v.Web.Path(sessionsPath)
	page := v.page(web.Form{
		Action: here, CancelURL: here, Inputs: []web.Input{{Kind: web.HiddenInput, Name: sessionField, Value: id}},
		Buttons: []web.Button{{Text: text, Style: web.Danger}},
	})
	page.Lead = about
	return v.show(page)
}

// confirmFirst sends the person through a fresh sign-in, and then to the question that a field in the query asks.
func (v *visit) confirmFirst(path, field string) {
	question := path + "?" + field + "=" + url.QueryEscape(v.r.PostFormValue(field))
	http.Redirect(v.w, v.r, v.Flow.FreshURL(question, v.Rights.Person.Username), http.StatusSeeOther)
}

func (v *visit) endSession() error {
	id := v.r.PostFormValue(sessionField)
	if err := v.Registry.EndOwnSession(v.r.Context(), v.Actor, id); errors.Is(err, registry.ErrNotRecent) {
		v.confirmFirst(sessionsPath, sessionField)
		return nil
	} else if err != nil {
		return err
	}
	if id == "" {
		return v.doneAlone(sessionsPath, v.T("account.session.others_ended"))
	}
	return v.done(sessionsPath, v.T("account.session.ended"))
}

type sign struct{ mark, name string }

// The first match counts, since most browsers and systems also claim to be those after them.
var (
	browsers = []sign{
		{"Edg", "Edge"}, {"OPR/", "Opera"}, {"SamsungBrowser/", "Samsung Internet"}, {"Firefox/", "Firefox"},
		{"FxiOS/", "Firefox"}, {"Chrome/", "Chrome"}, {"CriOS/", "Chrome"}, {"Safari/", "Safari"},
	}
	systems = []sign{
		{"iPhone", "iPhone"}, {"iPad", "iPad"}, {"Android", "Android"}, {"Windows", "Windows"}, {"CrOS", "ChromeOS"},
		{"Macintosh", "Mac"}, {"Linux", "Linux"},
	}
)

// browserName helps someone recognise a session. It proves nothing, and may be "".
func browserName(userAgent string) string {
	first := func(signs []sign) string {
		for _, s := range signs {
			if strings.Contains(userAgent, s.mark) {
				return s.name
			}
		}
		return ""
	}
	return joinGiven(first(browsers), first(systems))
}
