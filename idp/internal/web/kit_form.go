package web

import (
	"net/url"
	"slices"
	"strings"
)

// Form is a protected form. The browser validates nothing; the handler does.
type Form struct {
	Action    string // empty for the address that showed it
	Inputs    []Input
	Buttons   []Button // "Continue" if there are none; Enter presses the first
	CancelURL string
	Problem   string // one that belongs to no input
}

// InputKind selects an input's control.
type InputKind string

// The kinds of input.
const (
	TextInput     InputKind = ""
	CodeInput     InputKind = "code" // a username or code: no capitals or spelling are suggested
	EmailInput    InputKind = "email"
	PhoneInput    InputKind = "tel"
	NumberInput   InputKind = "number"
	PasswordInput InputKind = "password" // its value is never written to a page
	DateInput     InputKind = "date"     // its value is written 2026-12-31
	TextareaInput InputKind = "textarea"
	SelectInput   InputKind = "select"
	RadioInput    InputKind = "radio"
	CheckboxInput InputKind = "checkbox" // for a lone box, give one Choice and no Label
	FileInput     InputKind = "file"     // needs a handler wrapped in Upload
	HiddenInput   InputKind = "hidden"
)

// Input is one question of a Form.
type Input struct {
	Kind         InputKind
	Name         string
	Label        string
	Hint         string
	Error        string
	Optional     bool // says so in the label
	ReadOnly     bool // of a one-line text
	Focus        bool // likewise; the error summary comes first
	Value        string
	Values       []string // the ticked checkboxes
	Choices      []Choice // of a select, radios or checkboxes
	Autocomplete string   // such as "new-password"
	Accept       string   // of a file, such as ".csv,.xlsx"
	Rows         int      // of a textarea, if not five
	Above        Block    // what must be read first, such as the terms that it accepts
	Fold         string   // hides it behind this title, with its neighbours that have the same
	Finder       *Finder  // set when Choices are only some of many
}

// MaxChoices is how many choices an input offers at once. One with more needs a Finder.
const MaxChoices = 200

// Finder is a search box above radios or checkboxes. Its buttons post the form, and Enter presses the first of them.
type Finder struct {
	Query   string
	Found   int  // how many choices match it
	Shown   int  // how many of those are shown
	Ticked  int  // of checkboxes, shown or not
	Cleared bool // all that was saved has been unticked
}

// Choice is one option of an Input.
type Choice struct {
	Value string
	Label string // the Value if empty
	Hint  string // not shown in a select
	// Pinned keeps it on offer whatever is searched for.
	Pinned bool
}

// Style is the look of a button. Unless set, a Button is Primary and an Action is Secondary.
type Style string

// The styles.
const (
	Primary   Style = "primary"
	Secondary Style = "secondary"
	Danger    Style = "danger"
)

// Button sends a Form, adding its Name and Value if it has them.
type Button struct {
	Text  string
	Name  string
	Value string
	Style Style
}

// Actions are a row of buttons.
type Actions []Action

// Action is a link that looks like a button or, with Post, a protected form of one button.
type Action struct {
	Text   string
	About  string // tells screen readers which of several like buttons this is
	URL    string
	Post   bool
	Fields []Field // hidden, for Post
	Style  Style
}

// Search is a box that gets its Action with QueryParameter and the filters.
type Search struct {
	Action  string // empty for this page
	Label   string
	Example string // shown in the empty box
	Value   string
	Filters []Input
	Button  string // in place of "Search"
	Part    Part
	Hint    string
}

// AddFilter adds a select. One with too many choices only shows what a link has chosen, and the hint
// says where such links are.
func (s *Search) AddFilter(in Input, hint string) {
	if len(in.Choices) > MaxChoices {
		if in.Value == "" {
			s.Hint = hint
			return
		}
		in.Choices = slices.DeleteFunc(slices.Clone(in.Choices), func(c Choice) bool { return c.Value != "" && c.Value != in.Value })
	}
	s.Filters = append(s.Filters, in)
}

// Keep puts what was posted back into the inputs, except passwords, files and hidden ones.
func (f *Form) Keep(posted url.Values) {
	f.Inputs = slices.Clone(f.Inputs) // they may be shared between requests
	for i := range f.Inputs {
		switch in := &f.Inputs[i]; in.Kind {
		case PasswordInput, FileInput, HiddenInput:
		case CheckboxInput:
			in.Value, in.Values = "", posted[in.Name]
		default:
			in.Value, in.Values = posted.Get(in.Name), nil
		}
	}
}

// Reject shows a problem at the named input or, if there is none, for the form as a whole.
func (f *Form) Reject(name, problem string) {
	i := slices.IndexFunc(f.Inputs, func(in Input) bool { return in.Name == name })
	if i < 0 {
		f.Problem = strings.TrimSpace(f.Problem + " " + problem)
		return
	}
	f.Inputs = slices.Clone(f.Inputs)
	f.Inputs[i].Error = problem
}

// Failed tells whether the form has a problem.
func (f Form) Failed() bool {
	return f.Problem != "" || slices.ContainsFunc(f.Inputs, func(in Input) bool { return in.Error != "" })
}

// HasFile tells whether the form is sent as multipart.
func (f Form) HasFile() bool {
	return slices.ContainsFunc(f.Inputs, func(in Input) bool { return in.Kind == FileInput })
}

// Blocks returns the inputs, with those that are folded away in their folds.
func (f Form) Blocks() (blocks []Block) {
	for i, in := range f.Inputs {
		if in.Above != nil {
			blocks = append(blocks, in.Above)
		}
		switch {
		case in.Fold == "":
			blocks = append(blocks, in)
		case i > 0 && in.Above == nil && f.Inputs[i-1].Fold == in.Fold:
			fold := blocks[len(blocks)-1].(Fold)
			fold.Blocks = append(fold.Blocks, in)
			blocks[len(blocks)-1] = fold
		default:
			blocks = append(blocks, Fold{Title: in.Fold, Blocks: []Block{in}})
		}
	}
	return blocks
}

// Has tells whether a choice is chosen.
func (in Input) Has(value string) bool { return value == in.Value || slices.Contains(in.Values, value) }

// NeedsBlank tells whether a select needs an empty option, lest the browser choose for the person.
func (in Input) NeedsBlank() bool {
	return !slices.ContainsFunc(in.Choices, func(c Choice) bool { return c.Value == "" || (in.Has(c.Value) && !in.Optional) })
}

// DescribedBy lists the ids of the hint and the error of the input with this id.
func (in Input) DescribedBy(id string) string {
	var ids []string
	if in.Hint != "" {
		ids = append(ids, id+"-hint")
	}
	if in.Error != "" {
		ids = append(ids, id+"-error")
	}
	return strings.Join(ids, " ")
}

func (Form) definition() string    { return "form" }
func (Input) definition() string   { return "input" }
func (Actions) definition() string { return "actions" }
func (Search) definition() string  { return "search" }
