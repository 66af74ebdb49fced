package console

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"pedell/idp/internal/feeds"
	"pedell/idp/internal/web"
	"pedell/registry"
)

var modeTexts = map[registry.Mode]string{
	registry.ModeFull:   "Creates people and gives them roles",
	registry.ModeEnrich: "Only adds data to people who are known",
	registry.ModePick:   "Imports those whom staff pick",
}

// detached leaves applying a run to the server, so that the page can show how it goes.
var detached = registry.RunOptions{Detach: true}

// feedState sums a feed up. The concern is nil if it needs no attention.
func (v *visit) feedState(f registry.FeedStatus) (web.Badge, *Concern) {
	concern := func(run *registry.Run, problem string, urgent bool) *Concern {
		c := &Concern{Subject: "Feed " + f.Name, Problem: problem, Urgent: urgent, url: v.url("/feeds", f.Name)}
		if run != nil {
			c.url = v.url("/runs", run.ID)
		}
		return c
	}
	switch pending, latest := f.Pending, f.Latest; {
	case pending != nil && pending.State == registry.RunHeld:
		return runBadges[registry.RunHeld], concern(pending, "a run is held until someone confirms it: "+pending.Reason, true)
	case pending != nil:
		return runBadges[pending.State], nil
	case latest != nil && latest.State == registry.RunFailed:
		return runBadges[registry.RunFailed], concern(latest, "the latest run failed: "+latest.Reason, true)
	case v.Feeds.Overdue(f):
		return web.Badge{Text: "Overdue", Tone: web.Caution}, concern(nil, "a scheduled run is overdue", false)
	case latest == nil:
		return web.Badge{Text: "Never run"}, nil
	case latest.BadRows > 0:
		return web.Badge{Text: "Bad rows", Tone: web.Caution}, concern(latest, count(latest.BadRows, "row", "rows")+" of the latest run could not be used", false)
	default:
		return runBadges[latest.State], nil
	}
}

func (v *visit) feedList() error {
	all, err := v.Registry.Feeds(v.ctx, v.by)
	if err != nil {
		return err
	}
	t := table("Feeds", "There are no feeds. They are set up under “feeds” in the settings.", "Feed", "State", "Last good run", "Next run")
	return v.show(web.Shell{Title: "Feeds", Lead: "The sources from which people and their roles come."}, listOf(v, t, all, func(f registry.FeedStatus) web.Row {
		info, _ := v.Feeds.Info(f.Name)
		state, _ := v.feedState(f)
		return row(web.Value{Text: f.Name, URL: v.url("/feeds", f.Name), Note: modeTexts[info.Mode]}, web.Value{Badge: state},
			text(cmp.Or(v.words.DateTime(f.LastGood), "Never")), text(cmp.Or(v.words.DateTime(info.Next), "Not scheduled")))
	})...)
}

func (v *visit) feedInPath() (feeds.Info, error) {
	info, known := v.Feeds.Info(v.id())
	if !known {
		return info, notFound("there is no such feed in the settings")
	}
	return info, nil
}

func (v *visit) feed() error {
	info, err := v.feedInPath()
	all, feedsErr := v.Registry.Feeds(v.ctx, v.by)
	if err := cmp.Or(err, feedsErr); err != nil {
		return err
	}
	runs := v.may(registry.RunFeeds)
	head := web.Shell{Back: v.backTo(feedsSection), Title: info.Name, Lead: sentence(modeTexts[info.Mode]), Actions: slices.Concat(
		when(info.Mode == registry.ModePick && v.may(registry.EnterPeople), web.Action{Text: "Pick people", URL: v.url("/pick", info.Name)}),
		when(runs, web.Action{Text: "Upload a file", URL: v.url("/feeds", info.Name, "upload")}),
		when(runs && info.Location != "", web.Action{Text: "Dry run", URL: v.url("/feeds", info.Name, "dry-run")},
			web.Action{Text: "Run now", URL: v.url("/feeds", info.Name, "run"), Post: true, Style: web.Primary}),
	)}
	var banner web.Block
	for _, f := range all {
		if f.Name != info.Name {
			continue
		}
		state, concern := v.feedState(f)
		if head.Badges = []web.Badge{state}; concern != nil {
			banner = web.Banner{Tone: state.Tone, Text: sentence(concern.Problem)}
		}
	}
	list, err := pagesOf(v, table("Runs", "This feed has not run yet.", "Started", "State", "Result"),
		func(paging registry.Paging) (registry.Page[*registry.Run], error) {
			return v.Registry.Runs(v.ctx, v.by, info.Name, paging)
		},
		func(run *registry.Run) web.Row {
			return row(link(v.words.DateTime(run.Started), v.url("/runs", run.ID)), web.Value{Badge: runBadges[run.State]}, text(result(run)))
		})
	if err != nil {
		return err
	}
	return v.show(head, banner, given(
		fact("Read from", code(info.Location)),
		fact("Schedule", web.Value{Text: cmp.Or(info.Schedule, "None"), Note: labelled("Next run", v.words.DateTime(info.Next))}),
		fact("Columns", text(strings.Join(info.Columns, ", "))),
	), web.Section{Title: "Runs", Blocks: list})
}

func (v *visit) runFeed() error { return v.start(nil) }

func (v *visit) start(in *feeds.Input) error {
	run, err := v.Feeds.Run(v.ctx, v.by, v.id(), in, detached)
	if err != nil {
		return err
	}
	return v.done(v.url("/runs", run.ID), "")
}

func (v *visit) rehearseFeed() error {
	preview, err := v.Feeds.Rehearse(v.ctx, v.by, v.id(), nil)
	if err != nil {
		return err
	}
	head := v.rehearsalHead()
	head.Actions = when(preview.State != registry.RunFailed, web.Action{Text: "Run now", URL: v.url("/feeds", v.id(), "run"), Post: true, Style: web.Primary})
	return v.show(head, v.report(&preview.Run, "What would change", listOf(v, changeTable(), preview.Changes, v.changeRow))...)
}

func (v *visit) rehearsalHead() web.Shell {
	return web.Shell{Back: web.Link{Text: v.id(), URL: v.parent()}, Title: "Dry run of " + v.id(), Lead: "Nothing has been changed."}
}

// maxRehearsed is how many changes the dry run of an upload lists. The file is not kept, so there
// can be no second page.
const maxRehearsed = 500

func (v *visit) uploadFeed() error {
	info, err := v.feedInPath()
	if err != nil {
		return err
	}
	f := &web.Form{
		Inputs: []web.Input{{
			Kind: web.FileInput, Name: "file", Label: "File", Accept: ".csv,.tsv,.txt,.xlsx",
			Hint: "CSV, TSV or xlsx, with the columns " + strings.Join(info.Columns, ", ") + ".",
		}},
		Buttons: []web.Button{{Text: "Dry run", Name: "do", Value: "dry-run"}, {Text: "Run", Name: "do", Value: "run", Style: web.Secondary}},
	}
	if info.LDIF {
		f.Inputs[0].Accept, f.Inputs[0].Hint = ".ldif,.ldf,.txt", "An LDIF export of the directory. Its passwords are not read."
	} else if info.Record != "" {
		f.Inputs[0].Accept, f.Inputs[0].Hint = ".xml,.txt", "XML, with an element "+info.Record+" for each person."
	}
	head := web.Shell{
		Back: web.Link{Text: info.Name, URL: v.parent()}, Title: "Upload a file",
		Lead: "It must hold everyone whom the source has: whoever is missing is taken to have left.",
	}
	return v.ask(head, f, func() error {
		in, err := v.file()
		switch {
		case err != nil || in == nil:
			return cmp.Or(err, mistake("file", "choose a file"))
		case v.field("do") == "run":
			return v.start(in)
		}
		preview, err := v.Feeds.Rehearse(v.ctx, v.by, info.Name, in)
		if err != nil {
			return err
		}
		t, more := changeTable(), web.Pager{}
		t.Rows = each(preview.Changes[:min(len(preview.Changes), maxRehearsed)], v.changeRow)
		if rest := len(preview.Changes) - len(t.Rows); rest > 0 {
			more.Summary = count(rest, "more change is", "more changes are") + " counted above, but not listed."
		}
		again := web.Section{Title: "Run it", Lead: "The file was not kept, so choose it again.", Blocks: []web.Block{*f}}
		return v.show(v.rehearsalHead(), append(v.report(&preview.Run, "What would change", []web.Block{t, more}), again)...)
	})
}

// file returns the upload, or nil if none was chosen.
func (v *visit) file() (*feeds.Input, error) {
	file, header, err := v.r.FormFile("file")
	if errors.Is(err, http.ErrMissingFile) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	in := &feeds.Input{Name: header.Filename, Data: make([]byte, header.Size)}
	_, err = io.ReadFull(file, in.Data)
	return in, err
}
