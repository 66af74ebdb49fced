package registry

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pedell/registry/store"
)

// Snapshot is all that a source has at one moment.
type Snapshot struct {
	// Origin says where it came from. It is kept with the run, so it holds no secret.
	Origin string
	// Records has one entry for each row that could be read. A run takes them over.
	Records  []Record
	Problems []Problem
	// Unterminated says that the file's last line has no end, so it may be cut off.
	Unterminated bool
}

// lastKey returns the key in the last row, or "" if that row could not be read.
func (s *Snapshot) lastKey() string {
	last := s.Records[len(s.Records)-1]
	if slices.ContainsFunc(s.Problems, func(p Problem) bool { return p.Line > last.Line }) {
		return ""
	}
	return last.Key
}

// Problem is a row that cannot be used. Its person stays as they were.
type Problem struct {
	Line   int    `json:"line"`
	Key    string `json:"key,omitempty"`
	Reason string `json:"reason"`
	// Cells has what could be read of a row whose key is missing or in doubt. Whoever is named in
	// them is not taken to have left.
	Cells []string `json:"-"`
}

// A plan is how a snapshot differs from what the registry has.
type plan struct {
	steps     []step
	problems  []Problem
	rows      int
	unchanged int
	// The source has roles that are running, and the plan ends some of them, leaving some by absence.
	running, ending, leaving int
	// lastKey is that of the file's last row, and lastChanges says that the row changes a known record.
	lastKey     string
	lastChanges bool
	// version is that of the feed's state on which the plan builds.
	version int
	hold    string
}

// combine checks the rows and puts those with one key together. A key with a bad row is left out whole.
func (w *work) combine(source Source, rows []Record, known []Problem) (map[string]*Record, []Problem, error) {
	records, problems := make(map[string]*Record, len(rows)), slices.Clone(known)
	for i := range rows {
		row := &rows[i]
		checked, err := w.checkRecord(source, *row)
		if first := records[checked.Key]; err == nil && first != nil {
			if err = first.absorb(checked); err == nil && len(checked.Attributes) > 0 {
				_, err = w.cleanValues(first.Attributes) // together the rows may have too many values
			}
		} else if err == nil {
			*row, records[checked.Key] = checked, row
		}
		if refusal, ok := errors.AsType[*Refusal](err); ok {
			p := Problem{Line: row.Line, Key: checked.Key, Reason: refusal.Reason}
			if p.Key == "" {
				p.Cells = []string{row.GivenName, row.FamilyName}
			}
			problems = append(problems, p)
		} else if err != nil {
			return nil, nil, err
		}
	}
	for i, p := range problems {
		problems[i].Key, _ = checkText("", p.Key, maxNameLength) // a key that is no text names nobody
		delete(records, problems[i].Key)
	}
	return records, problems, nil
}

// A shelter knows whom the bad rows may be about.
type shelter struct {
	keys map[string]bool
	// rows has, for each word in a row without a sure key, all words of each such row.
	rows map[string][][]string
}

func newShelter(problems []Problem) shelter {
	s := shelter{keys: map[string]bool{}, rows: map[string][][]string{}}
	for _, p := range problems {
		s.keys[p.Key] = true
		var words []string
		for _, cell := range p.Cells {
			s.keys[cell] = true
			words = with(words, wordsOf(cell)...)
		}
		for _, word := range words {
			if len(s.rows[word]) < maxEntries {
				s.rows[word] = append(s.rows[word], words)
			}
		}
	}
	return s
}

func (s shelter) covers(rec *Record) bool {
	if s.keys[rec.Key] || len(s.rows) == 0 {
		return s.keys[rec.Key]
	}
	name := wordsOf(rec.FamilyName, rec.GivenName)
	return slices.ContainsFunc(name, func(word string) bool {
		return slices.ContainsFunc(s.rows[word], func(row []string) bool { return len(with(row, name...)) == len(row) })
	})
}

// errEmpty fails a run that would take an empty file at its word.
var errEmpty = errors.New("the source has no rows")

func (w *work) plan(name string, snapshot *Snapshot) (*plan, error) {
	source, err := w.feedable(name)
	if err != nil {
		return nil, err
	}
	state, err := w.feedState(name)
	if err != nil {
		return nil, err
	}
	p := &plan{rows: len(snapshot.Records) + len(snapshot.Problems), version: state.Version}
	records, problems, err := w.combine(source, snapshot.Records, snapshot.Problems)
	defer func() { slices.SortStableFunc(p.problems, func(a, b Problem) int { return a.Line - b.Line }) }()
	switch p.problems = problems; {
	case err != nil:
		return nil, err
	case p.rows == 0:
		return p, errEmpty
	case len(records) == 0:
		return p, fmt.Errorf("%w among its %d", errUnusable, p.rows)
	}
	p.lastKey = snapshot.lastKey()
	if err := w.compareLinks(name, records, p); err != nil {
		return nil, err
	}
	p.hold = p.brake(source, snapshot.Unterminated && state.Terminated)
	return p, nil
}

var errUnusable = errors.New("the source has no usable row")

// compareLinks puts those who leave first, so that someone who comes back under a new key is found.
func (w *work) compareLinks(name string, records map[string]*Record, p *plan) error {
	settings, sheltered := w.settingsDigest(), newShelter(p.problems)
	gives := func(rec *Record) []string {
		if w.Sources[name].Mode == ModeEnrich {
			return []string{"data"}
		}
		return w.running(rec)
	}
	for l, err := range links.Scan(w.tx, store.Prefix(name)) {
		if err != nil {
			return err
		}
		var had []string
		if l.State == linkListed {
			had = gives(&l.Record)
		}
		p.running += len(had)
		switch rec := records[l.Record.Key]; {
		case rec == nil && (l.State == linkAbsent || sheltered.covers(&l.Record)):
		case rec == nil:
			p.steps, p.ending, p.leaving = append(p.steps, step{Key: l.Record.Key}), p.ending+len(had), p.leaving+len(had)
		case rec.digest(settings) == l.Digest:
			p.unchanged++
			delete(records, rec.Key)
		case w.refusedAsStranger(l, rec):
			p.problems = append(p.problems, Problem{Line: rec.Line, Key: rec.Key, Reason: strangerReason})
			delete(records, rec.Key)
		default:
			has := gives(rec)
			p.ending += len(with(has, had...)) - len(has)
			p.lastChanges = p.lastChanges || rec.Key == p.lastKey
		}
	}
	first := len(p.steps)
	for key, rec := range records {
		p.steps = append(p.steps, step{Key: key, Digest: rec.digest(settings), Record: rec})
	}
	slices.SortFunc(p.steps[first:], func(a, b step) int {
		if len(records) <= shortRun {
			return strings.Compare(a.Key, b.Key)
		}
		// Most indexes are in the order of names, so each commit of a long run then writes fewer pages.
		return cmp.Or(strings.Compare(a.Record.GivenName, b.Record.GivenName),
			strings.Compare(a.Record.FamilyName, b.Record.FamilyName), strings.Compare(a.Key, b.Key))
	})
	return nil
}

const defaultHoldAbove = 10

// unusual reports whether a loss is above a limit in percent. One never is, nor a handful
// that are at most a third.
func unusual(lost, of, limit int) bool {
	const handful = 5
	return (lost > handful || lost > 1 && 3*lost > of) && 100*lost > limit*of
}

// brake says why a human must confirm the plan, or returns "".
func (p *plan) brake(source Source, cutOff bool) string {
	limit := cmp.Or(source.HoldAbove, defaultHoldAbove)
	what := "end %d of the source's %d roles"
	if source.Mode == ModeEnrich {
		what = "take the source's data from %d of %d people"
	}
	switch {
	case unusual(p.ending, p.running, limit):
		return fmt.Sprintf("it would "+what+", which is more than %d %%", p.ending, p.running, limit)
	case cutOff && p.leaving > 0:
		return fmt.Sprintf("the file may be cut off: unlike the one before, its last line has no end, and it would "+what,
			p.ending, p.running)
	case cutOff && p.lastChanges: // 2026-12-31 less its last digit is still a date
		return "the file may be cut off: unlike the one before, its last line has no end, and that line changes someone"
	}
	return ""
}
