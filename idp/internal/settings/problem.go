package settings

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Problem is one mistake in the settings.
type Problem struct {
	File    string `json:"file"`           // relative to the site folder
	Line    int    `json:"line,omitempty"` // 0 if the mistake has no line, as with a missing key
	Path    string `json:"path,omitempty"` // such as release[2].attributes[0]
	Message string `json:"message"`
}

func (p Problem) String() string {
	s := p.File
	if p.Line > 0 {
		s += ":" + strconv.Itoa(p.Line)
	}
	if p.Path != "" {
		s += ": " + p.Path
	}
	return s + ": " + p.Message
}

// Problems is the error that [Load] returns for faulty settings, in the order of files and lines.
type Problems []Problem

// Error gives one problem a line.
func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// position is a place in a settings file.
type position struct {
	file string
	line int
}

// keyPath leads to a setting, in the form that people read: `release[2].name` or
// `services["https://sp.example.org"].sign`. The empty path is the top level.
type keyPath string

func (p keyPath) key(name string) keyPath {
	switch {
	case name == "" || strings.ContainsFunc(name, func(r rune) bool { return !isWordRune(r) }):
		return p + keyPath("["+quote(name)+"]")
	case p == "":
		return keyPath(name)
	}
	return p + "." + keyPath(name)
}

func (p keyPath) index(i int) keyPath {
	return p + keyPath("["+strconv.Itoa(i)+"]")
}

// outward lists p and then each path that encloses it. Cutting inside a quoted key adds paths
// that name nothing, which is harmless.
func (p keyPath) outward() []keyPath {
	var paths []keyPath
	for p != "" {
		paths = append(paths, p)
		p = p[:max(0, strings.LastIndexAny(string(p), ".["))]
	}
	return paths
}

func isWordRune(r rune) bool {
	return r == '_' || r == '-' || r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
}

// report collects problems, and remembers where each setting was written so that checks on the
// decoded values can point back to it.
type report struct {
	problems Problems
	places   map[keyPath]position
	// blank has the keys that were written without a value, and so count as absent.
	blank map[keyPath]position
	// unread marks the settings that could not be decoded. What follows from their absence is
	// not reported again.
	unread map[keyPath]bool
	// partial marks those and all that enclose them.
	partial map[keyPath]bool
}

// maxProblems bounds the work spent on a file that is not settings at all.
const maxProblems = 200

func newReport() *report {
	return &report{
		places:  map[keyPath]position{},
		blank:   map[keyPath]position{},
		unread:  map[keyPath]bool{},
		partial: map[keyPath]bool{},
	}
}

func (r *report) markUnread(path keyPath) {
	r.unread[path] = true
	for _, p := range path.outward() {
		r.partial[p] = true
	}
}

func (r *report) full() bool { return len(r.problems) >= maxProblems }

func (r *report) addAt(at position, path keyPath, format string, args ...any) {
	if !r.full() {
		message := strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", "; ")
		r.problems = append(r.problems, Problem{at.file, at.line, string(path), message})
	}
}

// add reports a problem at the place where path, or else the nearest key around it, was written.
func (r *report) add(path keyPath, format string, args ...any) {
	paths := path.outward()
	if slices.ContainsFunc(paths, func(p keyPath) bool { return r.unread[p] }) {
		return
	}
	at := position{file: FileName}
	if i := slices.IndexFunc(paths, r.written); i >= 0 {
		at = r.places[paths[i]]
	}
	r.addAt(at, path, format, args...)
}

// check reports err, if there is one.
func (r *report) check(path keyPath, err error) {
	if err != nil {
		r.add(path, "%v", err)
	}
}

func (r *report) written(path keyPath) bool {
	_, ok := r.places[path]
	return ok
}

// sorted returns the problems in the order of files, then of lines.
func (r *report) sorted(files []string) Problems {
	slices.SortStableFunc(r.problems, func(a, b Problem) int {
		return cmp.Or(slices.Index(files, a.File)-slices.Index(files, b.File), a.Line-b.Line)
	})
	if r.full() {
		return append(r.problems, Problem{File: FileName, Message: "too many problems; the rest are not shown"})
	}
	return r.problems
}

// quote shows a value in a message: with invisible characters escaped, cut if it is very long,
// and without the password that a URL may hold.
func quote(value string) string {
	const maxShown = 300
	if u, err := url.Parse(value); err == nil && u.User != nil {
		value = u.Redacted()
	}
	if len(value) > maxShown {
		value = strings.ToValidUTF8(value[:maxShown], "") + "…"
	}
	return strconv.Quote(value)
}

// advise ends a message about a word that is not among those known. It lists them if they are few.
func advise(got string, known []string) string {
	const maxListed = 25
	var advice string
	if len(known) > 0 && len(known) <= maxListed {
		advice = " (allowed: " + strings.Join(known, ", ") + ")"
	}
	return suggest(got, known) + advice
}

// suggest ends a message with the word that was probably meant, if there is one.
func suggest(got string, known []string) string {
	if word := nearest(got, known); word != "" {
		return fmt.Sprintf("; did you mean %q?", word)
	}
	return ""
}

// nearest returns the known word that got is probably a misspelling of, or "".
func nearest(got string, known []string) string {
	const maxCompared = 100
	if len(got) > maxCompared {
		return ""
	}
	fold := func(s string) string {
		return strings.NewReplacer("_", "", "-", "").Replace(strings.ToLower(s))
	}
	got = fold(got)
	best, limit := "", max(2, len(got)/3)
	for _, word := range known {
		folded := fold(word)
		distance := levenshtein.ComputeDistance(got, folded)
		if len(got) >= 4 && len(folded) >= 4 && (strings.HasPrefix(got, folded) || strings.HasPrefix(folded, got)) {
			distance = min(distance, 2) // "certificate" for "cert"
		}
		if distance <= limit && distance < len(got) {
			best, limit = word, distance-1
		}
	}
	return best
}
