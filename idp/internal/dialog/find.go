package dialog

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// The fields that templates/kit/forms.html gives an input with a [web.Finder]. Each button's value,
// and the rest of each other name, is the input's name.
const (
	findButton, clearButton      = "find", "clear"
	queryPrefix, lastQueryPrefix = "find.", "found."
	shownPrefix, clearedPrefix   = "shown.", "cleared."
)

// Searching tells whether a form was posted only to look through an input's choices.
func Searching(r *http.Request) bool {
	return r.PostForm.Has(findButton) || r.PostForm.Has(clearButton)
}

// Narrow gives each input that has too many choices a search box, and leaves it one page of them.
//
// Such a form posts only the check boxes that it has shown. Narrow adds the input's other Values to
// r.PostForm, so a handler reads all that is ticked, and a save drops nothing unseen. It leaves an input
// that it has narrowed before as it is.
func Narrow(r *http.Request, form *web.Form) {
	form.Inputs = slices.Clone(form.Inputs)
	focus := focusOf(r, *form)
	for i := range form.Inputs {
		in := &form.Inputs[i]
		if in.Finder != nil {
			continue
		}
		cleared := r.PostForm.Get(clearButton) == in.Name || r.PostForm.Has(clearedPrefix+in.Name)
		if cleared {
			in.Values = nil
		}
		if in.Kind == web.CheckboxInput && r.PostForm.Has(queryPrefix+in.Name) { // even if the choices have since become few
			addUnseen(r.PostForm, *in)
		}
		if len(in.Choices) > web.MaxChoices {
			narrow(r, in)
			in.Finder.Cleared, in.Focus = cleared, in.Name == focus
		}
	}
	if Searching(r) {
		form.Keep(r.PostForm)
	}
}

// focusOf returns the input that is being searched. Enter presses the first box's button, whichever box it came from.
func focusOf(r *http.Request, form web.Form) string {
	for _, in := range form.Inputs {
		if r.PostForm.Has(findButton) && strings.TrimSpace(r.PostForm.Get(queryPrefix+in.Name)) != r.PostForm.Get(lastQueryPrefix+in.Name) {
			return in.Name
		}
	}
	return cmp.Or(r.PostForm.Get(findButton), r.PostForm.Get(clearButton))
}

func addUnseen(posted url.Values, in web.Input) {
	if posted.Get(clearButton) == in.Name {
		posted.Del(in.Name)
	}
	seen := setOf(slices.Concat(posted[shownPrefix+in.Name], posted[in.Name]))
	for _, value := range in.Values {
		if !seen[value] {
			posted.Add(in.Name, value)
		}
	}
}

// narrow keeps on the screen what has been changed and not yet saved, since nothing else remembers it.
func narrow(r *http.Request, in *web.Input) {
	saved := setOf(in.Values)
	chosen := saved
	if r.Method == http.MethodPost {
		chosen = setOf(r.PostForm[in.Name])
	} else if in.Value != "" {
		chosen = setOf([]string{in.Value})
	}
	finder := &web.Finder{Query: strings.TrimSpace(r.PostForm.Get(queryPrefix + in.Name))}
	holds := matcher(finder.Query)
	var kept, ticked, others []web.Choice
	for _, c := range in.Choices {
		found := holds(web.Row{Keywords: c.Value + " " + c.Label})
		switch {
		case c.Pinned:
			kept = append(kept, c)
			continue
		case c.Value == "", chosen[c.Value] != saved[c.Value]:
			kept = append(kept, c)
		case found && chosen[c.Value]:
			ticked = append(ticked, c)
		case found:
			others = append(others, c)
		}
		if found && c.Value != "" {
			finder.Found++
		}
	}
	page := slices.Concat(ticked, others)
	left := max(len(page)-registry.DefaultPageSize, 0)
	finder.Shown = finder.Found - left
	if in.Kind == web.CheckboxInput {
		finder.Ticked = len(chosen)
	} else if in.Kind = web.RadioInput; in.Optional && !slices.ContainsFunc(kept, func(c web.Choice) bool { return c.Value == "" }) {
		kept = slices.Insert(kept, 0, web.Choice{}) // a radio button cannot be unticked
	}
	in.Choices, in.Finder = slices.Concat(kept, page[:len(page)-left]), finder
}

func setOf(values []string) map[string]bool {
	set := make(map[string]bool, len(values))
	for _, value := range values {
		set[value] = true
	}
	return set
}

// UnitChoices adds the code to a name that several units have.
func UnitChoices(units []*registry.Unit) []web.Choice {
	uses := map[string]int{}
	for _, u := range units {
		uses[u.Name]++
	}
	choices := make([]web.Choice, len(units))
	for i, u := range units {
		if choices[i] = (web.Choice{Value: u.ID, Label: u.Name}); u.Name != "" && uses[u.Name] > 1 {
			choices[i].Label += " (" + u.ID + ")"
		}
	}
	return choices
}
