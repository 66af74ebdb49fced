package console

import (
	"cmp"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"time"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/practice"
	"pedell/idp/internal/web"
	"pedell/registry"
)

var reportsSection = section{"Reports", "/reports", registry.ReadOperations}

const practicePath = "/reports/practice"

func reportRoutes() []route {
	return reportsSection.has((*visit).signIns,
		at(page, practicePath, registry.ReadOperations, (*visit).practicePage),
		at(page, practicePath+"/download", registry.ReadOperations, (*visit).downloadPractice))
}

func (v *visit) reportTabs() web.Tabs {
	return web.Tabs{
		{Text: "Sign-ins", URL: v.url(reportsSection.path), Current: v.route.path == reportsSection.path},
		{Text: "Practice statement", URL: v.url(practicePath), Current: v.route.path == practicePath},
	}
}

func (v *visit) signIns() error {
	filter := registry.StatisticsFilter{From: registry.Date(v.param("from")), Until: registry.Date(v.param("until")), Service: v.query()}
	s, err := v.Registry.Statistics(v.ctx, v.by, filter)
	if err != nil {
		return err
	}
	period := v.period(s.From, s.Until)
	head := web.Shell{Title: "Sign-ins", Lead: fmt.Sprintf("%s to %s, from %s.", count(s.SignIns, "sign-in", "sign-ins"), cmp.Or(filter.Service, "services"), period)}
	if s.From < s.KeptFrom {
		head.Lead += " Counts before " + v.day(s.KeptFrom) + " are no longer kept."
	}
	if filter.Service != "" {
		head.Back = web.Link{Text: "All services", URL: v.signInsURL(s, "")}
	}
	search := web.Search{Label: "Service", Example: "entityID or client id", Value: filter.Service, Filters: []web.Input{
		{Kind: web.DateInput, Name: "from", Label: "From", Value: string(s.From)},
		{Kind: web.DateInput, Name: "until", Label: "Until", Value: string(s.Until)},
	}}
	if s.SignIns == 0 {
		return v.show(head, v.reportTabs(), search, table("Services", "Nobody signed in during these days."))
	}
	return v.show(head, v.reportTabs(), search,
		web.Section{Title: "By day", Blocks: v.byDay(s)},
		web.Section{Title: "By service", Blocks: v.byService(s)})
}

func (v *visit) signInsURL(s *registry.Statistics, service string) string {
	return with(v.url(reportsSection.path), "from", string(s.From), "until", string(s.Until), web.QueryParameter, service)
}

// counts is a table whose columns from the given one on hold numbers.
func counts(t web.Table, from int) web.Table {
	for i := from; i < len(t.Columns); i++ {
		t.Columns[i].Numeric = true
	}
	return t
}

func (v *visit) byDay(s *registry.Statistics) []web.Block {
	busiest := slices.MaxFunc(s.Days, func(a, b registry.DaySignIns) int { return cmp.Compare(a.SAML+a.OIDC, b.SAML+b.OIDC) })
	chart := web.Chart{
		Summary: fmt.Sprintf("Sign-ins by day. The busiest was %s, with %d. A table follows.", v.day(busiest.Day), busiest.SAML+busiest.OIDC),
		Series:  []string{"SAML", "OpenID Connect"},
	}
	days := counts(table("Sign-ins by day", "", "Day", "SAML", "OpenID Connect", "All"), 1)
	for _, d := range s.Days {
		chart.Columns = append(chart.Columns, web.ChartColumn{Label: v.day(d.Day), Values: []int{d.SAML, d.OIDC}})
		days.Rows = append(days.Rows, row(text(v.day(d.Day)), number(d.SAML), number(d.OIDC), number(d.SAML+d.OIDC)))
	}
	return []web.Block{chart, web.Fold{Title: "The same as a table", Blocks: []web.Block{days}}}
}

func (v *visit) byService(s *registry.Statistics) []web.Block {
	list := counts(table("Sign-ins by service", "", "Service", "Protocol", "Sign-ins", "Share"), 2)
	for _, service := range s.Services {
		name, protocol, known := link(service.Service, v.signInsURL(s, service.Service)), "SAML", service.Service
		if service.Protocol == "oidc" {
			protocol, known = "OpenID Connect", (&registry.Client{ID: service.Service}).Service()
		}
		if shown := v.Services.Presentation(v.ctx, known); shown != nil && shown.UI.DisplayName.In("en") != "" {
			name.Text, name.Note = shown.UI.DisplayName.In("en"), service.Service
		}
		list.Rows = append(list.Rows, row(name, text(protocol), number(service.SignIns), text(fmt.Sprintf("%.1f%%", 100*float64(service.SignIns)/float64(s.SignIns)))))
	}
	var pager web.Pager
	list.Rows, pager = dialog.PageOf(v.r, list.Rows)
	return []web.Block{list, pager}
}

// statementTime is how long a large site may take to write its statement.
const statementTime = 10 * time.Minute

func (v *visit) statement() (*practice.Statement, error) {
	// A writer without deadlines has none to extend.
	_ = http.NewResponseController(v.w).SetWriteDeadline(time.Now().Add(statementTime))
	return v.Practice.Write(v.ctx, v.by, practice.Options{Federation: v.param("federation")})
}

func (v *visit) practicePage() error {
	s, err := v.statement()
	if err != nil {
		return err
	}
	download := func(label, format string) web.Action {
		return web.Action{Text: label, URL: with(v.url(practicePath+"/download"), "federation", v.param("federation"), "format", format)}
	}
	var others web.Actions
	for _, f := range practice.Federations() {
		if f.Title != s.Federation {
			others = append(others, web.Action{Text: "Check against " + f.Title, URL: with(v.url(practicePath), "federation", f.Name)})
		}
	}
	blocks := []web.Block{v.reportTabs(), others}
	for _, section := range s.Sections {
		blocks = append(blocks, statementSection(section))
	}
	return v.show(web.Shell{
		Title: s.Title, Lead: s.Byline(), Actions: web.Actions{download("Download as a page", "html"), download("Download as Markdown", "md")},
	}, blocks...)
}

// statementSection makes each heading begin a section within the section.
func statementSection(section practice.Section) web.Section {
	parts := []web.Section{{Title: section.Title}}
	for _, b := range section.Blocks {
		last := &parts[len(parts)-1]
		switch {
		case b.Heading != "":
			parts = append(parts, web.Section{Title: b.Heading})
		case b.Table != nil:
			t := table(b.Table.Caption, "", b.Table.Columns...)
			// It has no next page, for which the whole statement would be written again.
			rows, rest := b.Table.Rows, web.Pager{}
			if len(rows) > 2*registry.DefaultPageSize {
				rows = rows[:registry.DefaultPageSize]
				rest.Summary = fmt.Sprintf("These are the first %d of %d rows. The downloads have all.", len(rows), len(b.Table.Rows))
			}
			t.Rows = each(rows, func(cells []string) web.Row { return row(each(cells, text)...) })
			last.Blocks = append(last.Blocks, t, rest)
		case b.Facts != nil:
			last.Blocks = append(last.Blocks, web.Facts(each(b.Facts, func(f practice.Fact) web.Fact { return fact(f.Label, text(f.Value)) })))
		default:
			last.Blocks = append(last.Blocks, web.Paragraph(b.Text))
		}
	}
	for _, part := range parts[1:] {
		parts[0].Blocks = append(parts[0].Blocks, part)
	}
	return parts[0]
}

func (v *visit) downloadPractice() error {
	s, err := v.statement()
	if err != nil {
		return err
	}
	document, mediaType, name := s.Markdown(), "text/markdown", "practice-statement-"+string(s.Date)+".md"
	if v.param("format") == "html" {
		if document, err = s.HTML(); err != nil {
			return err
		}
		mediaType, name = "text/html", "practice-statement-"+string(s.Date)+".html"
	}
	v.w.Header().Set("Content-Type", mediaType+"; charset=utf-8")
	v.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = v.w.Write(document) // fails only when the visitor has gone
	return nil
}
