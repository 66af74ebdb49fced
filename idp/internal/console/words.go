package console

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"pedell/idp/internal/web"
	"pedell/registry"
)

func text(s string) web.Value      { return web.Value{Text: s} }
func code(s string) web.Value      { return web.Value{Text: s, Code: true} }
func link(s, url string) web.Value { return web.Value{Text: s, URL: url} }
func number(n int) web.Value       { return web.Value{Text: strconv.Itoa(n)} }

func badge(s string, tone web.Tone) web.Value {
	return web.Value{Badge: web.Badge{Text: s, Tone: tone}}
}

func row(cells ...web.Value) web.Row { return web.Row{Cells: cells} }

func fact(label string, value web.Value) web.Fact { return web.Fact{Label: label, Value: value} }

// given leaves out the facts that have nothing to show.
func given(facts ...web.Fact) web.Facts {
	return slices.DeleteFunc(facts, func(f web.Fact) bool { return f.Value.Empty() })
}

func table(caption, empty string, columns ...string) web.Table {
	return web.Table{Caption: caption, Empty: empty, Columns: each(columns, func(title string) web.Column { return web.Column{Title: title} })}
}

func submit(label string, inputs ...web.Input) *web.Form {
	return &web.Form{Inputs: inputs, Buttons: []web.Button{{Text: label}}}
}

// post is a button with hidden fields, given as names and values.
func post(label, about, url string, pairs ...string) web.Action {
	action := web.Action{Text: label, About: about, URL: url, Post: true}
	for i := 0; i+1 < len(pairs); i += 2 {
		action.Fields = append(action.Fields, web.Field{Name: pairs[i], Value: pairs[i+1]})
	}
	return action
}

// when offers actions only if they would work.
func when(allowed bool, actions ...web.Action) web.Actions {
	if !allowed {
		return nil
	}
	return actions
}

func capital(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	if size == 0 {
		return s
	}
	return string(unicode.ToUpper(first)) + s[size:]
}

func sentence(s string) string {
	if s == "" {
		return s
	}
	return capital(strings.TrimSuffix(s, ".")) + "."
}

// dotted joins the parts that are not empty.
func dotted(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " · ")
}

// labelled is empty without a value.
func labelled(label, value string) string {
	if value == "" {
		return ""
	}
	return label + " " + value
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

func names[T ~string](values []T) []string {
	return each(values, func(v T) string { return string(v) })
}

// lines splits what was typed into a box, one value to a line.
func lines(typed string) []string {
	return slices.DeleteFunc(each(strings.Split(typed, "\n"), strings.TrimSpace), func(s string) bool { return s == "" })
}

func (v *visit) day(d registry.Date) string { return v.words.Day(string(d)) }

func (v *visit) period(from, until registry.Date) string {
	switch {
	case from == "" && until == "":
		return "No dates"
	case until == "":
		return "From " + v.day(from)
	case from == "" || until < from:
		return "Until " + v.day(until)
	}
	return v.day(from) + " to " + v.day(until)
}

func (v *visit) roleLabel(kind string) string {
	return cmp.Or(v.Registry.Roles[kind].Label, capital(kind))
}

func (v *visit) mention(m registry.Mention) web.Value {
	if m.Username == "" {
		return text(cmp.Or(m.Name, "Erased person"))
	}
	return web.Value{Text: m.Name, URL: v.url("/people", m.ID), Note: m.Username}
}

func mentionOf(p *registry.Person) registry.Mention {
	return registry.Mention{ID: p.ID, Username: p.Username, Name: p.Name()}
}

func nameAndUsername(p *registry.Person) string { return p.Name() + " (" + p.Username + ")" }

var stateBadges = map[registry.State]web.Badge{
	registry.StateActive:    {Text: "Active", Tone: web.Good},
	registry.StateGrace:     {Text: "In grace", Tone: web.Caution},
	registry.StateUpcoming:  {Text: "Not started", Tone: web.Info},
	registry.StateEnded:     {Text: "Ended"},
	registry.StateSuspended: {Text: "Suspended", Tone: web.Bad},
}
