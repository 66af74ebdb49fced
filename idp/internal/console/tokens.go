package console

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const captivePortal = "A captive portal"

func (v *visit) tokens() error {
	tokens, err := v.Registry.Tokens(v.ctx, v.by)
	units, unitsErr := v.unitNames()
	if err := cmp.Or(err, unitsErr); err != nil {
		return err
	}
	list := listOf(v, table("Tokens", "There are no tokens.", "Name", "Acts as", "Last day"), tokens, func(t registry.Token) web.Row {
		scope := text(dotted(dutyChoice(t.Duty).Label, units.of(t.Unit), labelled("Source for", strings.Join(t.Feeds, ", ")),
			labelled("Manager of", t.Community)))
		if t.DayGuests {
			scope.Text = captivePortal
		}
		if t.ReadOnly {
			scope.Badge.Text = "Read only"
		}
		until := text(v.day(t.Until))
		if t.Until < v.Registry.Today() {
			until.Badge = web.Badge{Text: "Expired", Tone: web.Bad}
		} else if t.Stopped {
			until.Badge, until.Note = web.Badge{Text: "Stopped", Tone: web.Bad}, "Its maker is no longer an operator"
		}
		return web.Row{
			Cells:   []web.Value{{Text: t.Name, Note: dotted("Made "+v.words.Date(t.Created), t.Maker)}, scope, until},
			Actions: web.Actions{{Text: "Revoke", About: t.Name, URL: v.url("/tokens", t.Name, "revoke")}},
		}
	})
	return v.show(web.Shell{
		Title: "API tokens", Lead: "Each lets one program use the API.",
		Actions: web.Actions{{Text: "Make a token", URL: v.url("/tokens/add"), Style: web.Primary}},
	}, list...)
}

func (v *visit) addToken() error {
	unit, err := v.unitInput("unit", "Only for this unit and those below it", "")
	communities, communitiesErr := v.Registry.Communities(v.ctx, v.by)
	if err := cmp.Or(err, communitiesErr); err != nil {
		return err
	}
	const feedsOnly, dayGuestsOnly, managerOf = "feeds", "day-guests", "community:"
	duty := web.Input{Kind: web.RadioInput, Name: "duty", Label: "It acts as", Choices: each(registry.Duties(), dutyChoice)}
	for _, c := range communities {
		duty.Choices = append(duty.Choices, web.Choice{Value: managerOf + c.ID, Label: "A manager of " + c.Name, Hint: "Sees only that community."})
	}
	if v.Registry.TakesDayGuests() {
		duty.Choices = append(duty.Choices, web.Choice{Value: dayGuestsOnly, Label: captivePortal, Hint: "Only makes day guests."})
	}
	var sources []web.Input
	if known := slices.Sorted(maps.Keys(v.Registry.Sources)); len(known) > 0 {
		duty.Choices = append(duty.Choices, web.Choice{Value: feedsOnly, Label: "A source", Hint: "Only sends data to the feeds that you tick."})
		sources = []web.Input{{
			Kind: web.CheckboxInput, Name: "feeds", Label: "Feeds, for a source",
			Choices: each(known, func(name string) web.Choice { return web.Choice{Value: name} }),
		}}
	}
	for i, c := range duty.Choices {
		duty.Choices[i].Pinned = !strings.HasPrefix(c.Value, managerOf)
	}
	f := submit("Make the token", slices.Concat(
		[]web.Input{{Kind: web.CodeInput, Name: "name", Label: "Name", Hint: "The audit trail shows it.", Autocomplete: "off"}, duty}, sources,
		[]web.Input{
			unit, {Kind: web.CheckboxInput, Name: "read_only", Choices: []web.Choice{{Value: "yes", Label: "It may only read"}}},
			lastDay("", "Without one, it works for a year."),
		})...)
	head := web.Shell{Back: v.backTo(tokensSection), Title: "Make a token"}
	return v.ask(head, f, func() error {
		t := registry.Token{
			Name: v.field("name"), Duty: registry.Duty(v.field("duty")), Unit: v.field("unit"), Feeds: v.r.PostForm["feeds"],
			ReadOnly: v.field("read_only") != "", Until: v.date("until"),
		}
		switch {
		case t.Duty == "":
			return mistake("duty", "choose what the token acts as")
		case t.Duty == feedsOnly && len(t.Feeds) == 0:
			return mistake("feeds", "tick at least one feed")
		case t.Duty == feedsOnly:
			t.Duty = ""
		case t.Duty == dayGuestsOnly:
			t.Duty, t.DayGuests = "", true
		case strings.HasPrefix(string(t.Duty), managerOf):
			t.Duty, t.Community = "", strings.TrimPrefix(string(t.Duty), managerOf)
		}
		made, err := v.Registry.AddToken(v.ctx, v.by, t)
		if err != nil {
			return err
		}
		head.Title, head.Lead = "The token is ready", "It works until "+v.day(made.Until)+", while you are an operator. The program sends it as a bearer token."
		return v.show(head, web.Secret{Label: "Secret of " + made.Name, Value: string(made.Secret)})
	})
}

func (v *visit) revokeToken() error {
	head := web.Shell{Back: v.backTo(tokensSection), Title: "Revoke the token " + v.id() + "?", Lead: "The program that uses it is turned away at once."}
	return v.confirm(head, "Revoke the token", func() error {
		if err := v.Registry.RevokeToken(v.ctx, v.by, v.id()); err != nil {
			return err
		}
		return v.done(v.url("/tokens"), "The token is revoked.")
	})
}
