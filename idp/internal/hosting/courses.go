package hosting

import (
	"bytes"
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const batchField, countField, purposeField = "batch", "count", "purpose"

const batchPatience = 10 * time.Minute

// A batch is the short-term accounts that were made together, as far as the visitor sees them.
type batch []*registry.Guest

// longest returns the account that speaks for the batch, since others may have been ended early.
func (b batch) longest() *registry.Guest {
	return slices.MaxFunc(b, func(x, y *registry.Guest) int { return cmp.Compare(x.Until, y.Until) })
}

func (b batch) usernames() string {
	if len(b) == 1 {
		return b[0].Username
	}
	return b[0].Username + " – " + b[len(b)-1].Username
}

// keywords let a search find the batch by any of its accounts.
func (b batch) keywords() string {
	names := make([]string, len(b))
	for i, g := range b {
		names[i] = g.Username
	}
	return strings.Join(names, " ")
}

func (v *visit) batchName(g *registry.Guest) string { return cmp.Or(g.Purpose, v.T("courses.title")) }

// batches returns the running batches by id, each in the order of its usernames.
func (v *visit) batches(filter registry.GuestFilter) (map[string]batch, error) {
	all := map[string]batch{}
	filter.Kind = registry.RoleShortTermGuest
	for g, err := range registry.All(func(p registry.Paging) (registry.Page[*registry.Guest], error) {
		return v.Registry.Stays(v.R.Context(), v.Actor, filter, p)
	}) {
		if err != nil {
			return nil, err
		}
		all[g.Batch] = append(all[g.Batch], g)
	}
	for _, b := range all {
		slices.SortFunc(b, func(x, y *registry.Guest) int { return cmp.Compare(x.Username, y.Username) })
	}
	return all, nil
}

func (v *visit) listBatches() error {
	all, err := v.batches(registry.GuestFilter{})
	if err != nil {
		return err
	}
	table := web.Table{
		Caption: v.T("courses.title"), Columns: v.Columns("courses.purpose", "account.status", "courses.accounts", "guest.period", "guest.host"),
		Empty: v.T("courses.none"),
	}
	for _, id := range slices.Sorted(maps.Keys(all)) {
		b, g := all[id], all[id].longest()
		table.Rows = append(table.Rows, web.Row{Keywords: b.keywords(), Cells: []web.Value{
			{Text: v.batchName(g), URL: v.Web.Path(batchPath(id)), Note: b.usernames()}, {Badge: v.guestState(g)},
			{Text: strconv.Itoa(len(b))}, {Text: v.Period(g.From, g.Until)}, {Text: g.Host.Name, Note: g.UnitName},
		}})
	}
	page := v.guestsPage("courses.lead", dialog.Browse(v.R, v.T("courses.search"), table))
	if v.Rights.May(registry.HostGuests) {
		page.Actions = web.Actions{v.Action("courses.new.title", newBatchPath, web.Primary)}
	}
	return v.Show(page)
}

func (v *visit) makeBatch() error {
	offer, err := v.Registry.Hosting(v.R.Context(), v.Actor)
	if err != nil {
		return err
	}
	rules := v.Registry.Guests.ShortTerm
	page := v.Page(v.T("courses.new.title"))
	page.Back, page.Lead = v.Link(v.T("courses.title"), coursesPath), v.T("courses.new.lead")
	return v.Ask(page, web.Form{
		Inputs: slices.Concat([]web.Input{
			{Kind: web.HiddenInput, Name: batchField, Value: offer.NextBatch},
			{Name: purposeField, Label: v.T("courses.purpose"), Hint: v.T("courses.purpose_hint"), Optional: true},
			{Kind: web.NumberInput, Name: countField, Label: v.T("courses.count"), Hint: v.T("courses.count_hint", "Batch", rules.Batch, "Total", rules.PerHost)},
		}, v.hostInputs(), v.unitInputs(offer, ""), v.dayInputs("", "", v.T("courses.rule", "Count", int(rules.Longest))), v.entitlementInputs(nil)),
		Buttons: []web.Button{{Text: v.T("courses.new.submit")}},
	}, func() error {
		stay := v.stay()
		count, _ := strconv.Atoi(v.Field(countField)) // what is no number is refused as too few
		// Hashing many passwords takes a while, and an answer that is cut off loses them all.
		_ = http.NewResponseController(v.W).SetWriteDeadline(time.Now().Add(batchPatience)) // without one there is none to extend
		made, err := v.Registry.AddBatch(v.R.Context(), v.Actor, registry.NewBatch{
			Host: stay.Host, Unit: stay.Unit, Purpose: v.Field(purposeField), Count: count, From: stay.From, Until: stay.Until, Entitlements: stay.Entitlements,
			ID: v.Field(batchField),
		})
		if err != nil {
			return err
		}
		return v.showSlips(made)
	})
}

// showSlips answers the post that made a batch. The file is part of the page, so the passwords are
// kept nowhere.
func (v *visit) showSlips(made *registry.Batch) error {
	var file bytes.Buffer
	if err := made.WriteCSV(&file); err != nil {
		return err
	}
	slips := make(web.Slips, len(made.Slips))
	for i, s := range made.Slips {
		slips[i] = web.Slip{Title: cmp.Or(made.Purpose, v.T("courses.slip")), Facts: web.Facts{
			{Label: v.T("login.username"), Value: web.Value{Text: s.Username, Code: true}},
			{Label: v.T("account.password.title"), Value: web.Value{Text: s.Password, Code: true}},
			{Label: v.T("guest.period"), Value: web.Value{Text: v.Period(made.From, made.Until)}},
		}}
	}
	page := v.Page(v.T("courses.made.title"),
		web.Banner{Tone: web.Caution, Text: v.T("courses.made.once")},
		web.Download{Text: v.T("courses.download"), Name: made.Slips[0].Username + ".csv", MediaType: "text/csv", Content: file.Bytes()},
		slips)
	page.Back, page.Lead = v.Link(v.T("courses.title"), coursesPath), v.T("courses.made.lead", "Count", len(slips))
	return v.Show(page)
}

func (v *visit) batch() (batch, error) {
	id := v.R.PathValue("id")
	all, err := v.batches(registry.GuestFilter{Batch: id})
	if err == nil && len(all[id]) == 0 {
		err = registry.ErrNotFound
	}
	return all[id], err
}

func (b batch) managed() bool {
	return slices.ContainsFunc(b, func(g *registry.Guest) bool { return g.Manage })
}

func (v *visit) showBatch() error {
	b, err := v.batch()
	if err != nil {
		return err
	}
	table := web.Table{Caption: v.T("courses.accounts"), Columns: v.Columns("login.username", "account.status", "guest.until")}
	for _, g := range b {
		table.Rows = append(table.Rows, web.Row{Cells: []web.Value{
			{Text: g.Username, Code: true, URL: v.Web.Path(web.GuestPath(g.ID))}, {Badge: v.guestState(g)}, {Text: v.DayText(g.Until)},
		}})
	}
	g := b.longest()
	facts := v.Facts([][2]string{
		{"courses.accounts", strconv.Itoa(len(b))}, {"guest.period", v.Period(g.From, g.Until)}, {"guest.host", g.Host.Name}, {"guest.unit", g.UnitName},
	}...)
	page := v.Page(v.batchName(g), append(facts, v.entitlementFacts(g.Entitlements)...), dialog.Browse(v.R, v.T("login.username"), table))
	page.Back, page.Lead = v.Link(v.T("courses.title"), coursesPath), v.T("courses.batch.lead")
	if b.managed() {
		page.Actions = web.Actions{v.Action("courses.end.title", batchPath(g.Batch)+endSuffix, web.Danger)}
	}
	return v.Show(page)
}

func (v *visit) endBatch() error {
	b, err := v.batch()
	if err != nil {
		return err
	}
	if !b.managed() {
		return registry.ErrForbidden
	}
	g := b.longest()
	page := v.Page(v.T("courses.end.title"), v.Facts([][2]string{{"courses.purpose", g.Purpose}, {"courses.accounts", b.usernames()}}...))
	page.Back, page.Lead = v.Link(v.batchName(g), batchPath(g.Batch)), v.T("courses.end.lead")
	return v.Ask(page, web.Form{Buttons: []web.Button{{Text: v.T("courses.end.title"), Style: web.Danger}}}, func() error {
		count, err := v.Registry.EndBatch(v.R.Context(), v.Actor, g.Batch)
		if err != nil {
			return err
		}
		return v.Done(coursesPath, v.T("courses.ended", "Count", count))
	})
}
