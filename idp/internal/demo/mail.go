package demo

import (
	"net/http"
	"slices"
	"strings"

	"pedell/idp/internal/delivery"
	"pedell/idp/internal/web"
)

// MailSettings turn mail on. The server that they name does not exist, and a mailbox takes its place.
// Day guests' codes go by mail-to-SMS, so they end up there too.
const MailSettings = "mail: {smtp: smtp://demo.invalid, from: it@" + Scope + "}\n" +
	"sms: {mail: '{number}@sms.demo.invalid', subject: 'SMS to {number}'}\n" +
	"guests: {day: {countries: [DE, IT, FI, AT, CH, GB, US], network: Campus-Guest}}\n"

// MailRoutes adds the page that shows the mail in a box, the latest first.
func MailRoutes(mux *http.ServeMux, pages *web.Web, box *delivery.Mailbox) {
	mux.HandleFunc("GET "+Path+"/mail", func(w http.ResponseWriter, r *http.Request) {
		page := web.AppPage{Shell: web.Shell{
			Area: "Demo", HomeURL: Path, EnglishOnly: true, Back: web.Link{Text: "Pedell demo", URL: Path}, Title: "Mail",
			Lead:    "The demo sends nothing. What it would send appears here a second later, the latest first.",
			Actions: web.Actions{{Text: "Reload", URL: Path + "/mail"}},
		}}
		for _, m := range slices.Backward(box.Messages()) {
			page.Blocks = append(page.Blocks, web.Section{
				Title: m.Subject, Lead: "To " + m.To + ", " + pages.WordsIn("en").DateTime(m.Date), Blocks: body(m),
			})
		}
		if len(page.Blocks) == 0 {
			page.Blocks = []web.Block{web.Banner{
				Tone: web.Info, Text: "There is no mail yet. For a first one, try", Link: web.Link{Text: "Forgot your password?", URL: web.ForgotPath},
			}}
		}
		pages.Render(w, r, http.StatusOK, page)
	})
}

func body(m delivery.Message) []web.Block {
	link := m.Link()
	if link == "" {
		return []web.Block{web.Paragraph(strings.TrimSpace(m.Body))}
	}
	before, after, _ := strings.Cut(m.Body, link)
	return []web.Block{
		web.Paragraph(strings.TrimSpace(before)), web.Value{Text: link, URL: link}, web.Paragraph(strings.TrimSpace(after)),
	}
}
