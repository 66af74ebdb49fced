package registry

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pedell/registry/internal/names"
	"pedell/registry/store"
)

// The name index has an entry for each word of a person's names: the word, their date of birth and
// all their words. So a search and a match can sift by the entries, and read only whom they find.
const maxTerms, maxTermLength = 12, 32

// wordsOf folds names for the index.
func wordsOf(texts ...string) (words []string) {
	for _, text := range texts {
		for _, word := range names.Words(text) {
			words = with(words, strings.ToValidUTF8(word[:min(len(word), maxTermLength)], ""))
		}
	}
	return words[:min(len(words), maxTerms)]
}

// fullName is an entry's word for both names at once. No search can begin with its first character.
func fullName(given, surname string) string {
	return "=" + strings.Join(wordsOf(given), "") + " " + strings.Join(wordsOf(surname), "")
}

func (d *Details) fullNames() []string {
	all := []string{fullName(d.GivenName, d.Surname())}
	if d.BirthName != "" {
		all = with(all, fullName(d.GivenName, d.BirthName))
	}
	return all
}

func (d *dossier) nameEntries() (entries []string) {
	terms := wordsOf(slices.Concat(
		[]string{d.FamilyName, d.GivenName, d.Particle, d.BirthName, strings.Join(wordsOf(d.Surname()), "")},
		d.usernames(), d.FormerUsernames)...)
	all := strings.Join(terms, " ")
	for _, term := range terms {
		entries = append(entries, store.Key(term, string(d.BirthDate), all))
	}
	for _, name := range d.fullNames() {
		entries = append(entries, store.Key(name, string(d.BirthDate), ""))
	}
	return entries
}

type nameEntry struct {
	word, terms, person string
	born                Date
}

func (w *work) nameEntries(r store.Range) iter.Seq2[nameEntry, error] {
	return func(yield func(nameEntry, error) bool) {
		for e, err := range people.Entries(w.tx, byName, r) {
			word, rest, _ := strings.Cut(e.Value, "\x00")
			born, terms, _ := strings.Cut(rest, "\x00")
			if !yield(nameEntry{word, terms, e.Key, Date(born)}, err) {
				return
			}
		}
	}
}

// firstWith returns the first of the entry's terms that begins with a prefix, or "".
func (e nameEntry) firstWith(prefix string) string {
	for term := range strings.SplitSeq(e.terms, " ") {
		if strings.HasPrefix(term, prefix) {
			return term
		}
	}
	return ""
}

// PeopleFilter selects people. Its empty fields select all.
type PeopleFilter struct {
	// Query is the beginnings of names in any order, with or without accents, and maybe a date of
	// birth. Or it is a whole username, mail address, id, key in a source or released identifier.
	Query string
	// Unit selects those in the care of a unit or of one below it.
	Unit string
	// Role, Group and Duty select those who have it today.
	Role  string
	Group string
	Duty  Duty
	State State
}

// People lists those whom the filter selects and the actor may look up. Without a query they come
// in the order of their usernames.
func (r *Registry) People(ctx context.Context, by Actor, filter PeopleFilter, paging Paging) (Page[*Person], error) {
	return read(ctx, r, by, ReadPeople, func(w *work) (Page[*Person], error) {
		pages, err := newPager[*Person](paging)
		if err != nil {
			return Page[*Person]{}, err
		}
		s := &sieve{work: w, ctx: ctx, PeopleFilter: filter}
		if err := s.prepare(); err != nil {
			return Page[*Person]{}, err
		}
		if strings.TrimSpace(filter.Query) != "" {
			return s.search(pages)
		}
		usernames := people.Entries(w.tx, byUsername, store.Range{}.After(pages.after))
		return fill(pages, usernames, func(e store.Entry) (*Person, string, error) {
			p, err := s.pass(e.Key)
			if p == nil || p.Username != e.Value {
				return nil, "", err
			}
			return p, e.Value, nil
		})
	})
}

// A sieve applies a filter and the actor's scope.
type sieve struct {
	*work
	ctx context.Context
	PeopleFilter
	// possible, unless it is nil, has the id of everyone who may pass, so that no other is read.
	possible map[string]bool
	units    []string
}

func (s *sieve) prepare() (err error) {
	states := []State{StateActive, StateGrace, StateUpcoming, StateEnded, StateSuspended}
	if s.State != "" && !slices.Contains(states, s.State) {
		return refuseField("state", "%.100q is not a state; there are: %s", s.State, joined(states))
	}
	if s.Unit != "" {
		if _, err := s.needUnit(s.Unit); err != nil {
			return err
		}
		if s.units, err = s.subtree(s.Unit); err != nil {
			return err
		}
		err = s.narrow(unitTag, s.units...)
	}
	if s.Role != "" && err == nil {
		err = s.checkKind(s.Role)
		kinds := []string{s.Role}
		for name, kind := range s.Roles {
			if kind.Then == s.Role {
				kinds = append(kinds, name)
			}
		}
		if s.Query == "" { // a query narrows more, for less
			err = cmp.Or(err, s.narrow(roleTag, kinds...))
		}
	}
	if s.Duty != "" && err == nil {
		err = s.narrow(string(GrantDuty), string(s.Duty))
	}
	return cmp.Or(err, s.narrowToGroup(), s.narrowToScope())
}

func (s *sieve) narrowToGroup() error {
	if s.Group == "" {
		return nil
	}
	g, err := s.needGroup(s.Group)
	if err != nil || g.Rule != "" {
		return err
	}
	return s.narrow(string(GrantGroup), g.Name)
}

func (s *sieve) narrowToScope() error {
	if s.by.Everywhere(ReadPeople) {
		return nil
	}
	var roots []string
	for _, a := range s.by.giving(ReadPeople) {
		roots = append(roots, a.Unit)
	}
	own, err := s.subtree(roots...)
	return cmp.Or(err, s.narrow(unitTag, own...))
}

// narrow keeps those who have one of these tags.
func (s *sieve) narrow(kind string, values ...string) error {
	next := map[string]bool{}
	for _, value := range values {
		ids, err := people.Keys(s.tx, byTag, tag(kind, value))
		if err != nil {
			return err
		}
		for _, id := range ids {
			if s.possible == nil || s.possible[id] {
				next[id] = true
			}
		}
	}
	s.possible = next
	return nil
}

// pass returns the person with this id if they pass, and otherwise nil.
func (s *sieve) pass(id string) (*Person, error) {
	if s.possible != nil && !s.possible[id] {
		return nil, nil
	}
	d, err := people.Get(s.tx, id)
	if err = cmp.Or(err, s.ctx.Err()); d == nil || err != nil {
		return nil, err
	}
	p := &d.Person
	if seen, err := s.sees(ReadPeople, p); !seen || !s.selects(p) {
		return nil, err
	}
	if s.Group != "" {
		if facts, err := s.facts(p); err != nil || !slices.Contains(facts.Groups, s.Group) {
			return nil, err
		}
	}
	return s.shown(d)
}

func (s *sieve) selects(p *Person) bool {
	return (s.State == "" || s.stateOn(p, s.today) == s.State) &&
		(s.Unit == "" || slices.ContainsFunc(s.placing(p), func(r Role) bool { return slices.Contains(s.units, r.Unit) })) &&
		(s.Role == "" || slices.ContainsFunc(s.valid(p, s.today), func(r Role) bool { return r.Kind == s.Role })) &&
		(s.Duty == "" || slices.ContainsFunc(s.duties(p), func(a Assignment) bool { return a.Duty == s.Duty }))
}

// search pages by count, so that no name or date of birth ends up in an address.
func (s *sieve) search(pages *pager[*Person]) (Page[*Person], error) {
	n, skip := 0, pages.skip()
	return fill(pages, s.found(), func(id string) (*Person, string, error) {
		if s.possible != nil && !s.possible[id] {
			return nil, "", nil // uncounted, or the position would tell how many match in other units
		}
		if n++; n <= skip {
			return nil, "", nil
		}
		p, err := s.pass(id)
		if p == nil {
			return nil, "", err
		}
		return p, strconv.Itoa(n), nil
	})
}

// found yields each id once: exact hits first, then by name.
func (s *sieve) found() iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		query := strings.TrimSpace(s.Query)
		exact, err := s.exactly(query[:min(len(query), store.MaxKey/2)])
		if err != nil {
			yield("", err)
			return
		}
		for _, id := range exact {
			if !yield(id, nil) {
				return
			}
		}
		words, born := splitQuery(query)
		if len(words) == 0 {
			return
		}
		lead := s.rarest(words)
		for e, err := range s.nameEntries(store.StartingWith(lead)) {
			hit := e.firstWith(lead) == e.word && (born == "" || e.born == born) && !slices.Contains(exact, e.person) &&
				!slices.ContainsFunc(words, func(word string) bool { return e.firstWith(word) == "" })
			if (hit || err != nil) && !yield(e.person, err) {
				return
			}
		}
	}
}

func splitQuery(query string) (words []string, born Date) {
	var rest []string
	for field := range strings.FieldsSeq(query) {
		if Date(field).check() == nil {
			born = Date(field)
		} else {
			rest = append(rest, field)
		}
	}
	return wordsOf(rest...), born
}

// rarest returns the word that the fewest names begin with, as far as a short look tells.
func (s *sieve) rarest(words []string) string {
	slices.SortStableFunc(words, func(a, b string) int { return len(b) - len(a) })
	best, fewest := words[0], 2000
	for _, word := range words {
		n := 0
		for _, err := range people.Entries(s.tx, byName, store.StartingWith(word)) { // an error shows in the search itself
			if n++; err != nil || n >= fewest || len(words) == 1 {
				break
			}
		}
		if n < fewest {
			best, fewest = word, n
		}
	}
	return best
}

// exactly finds those whom a whole text identifies.
func (s *sieve) exactly(text string) (ids []string, err error) {
	folded := strings.ToLower(text)
	if ids, err = people.Keys(s.tx, byMail, folded); err != nil {
		return nil, err
	}
	known, _, knownErr := s.knownAs(text)
	if known != nil && !s.by.May(ReadServices) && !slices.Contains(known.usernames(), folded) {
		known = nil // only those who may see where people sign in can trace an identifier
	}
	withID, idErr := s.byID(folded)
	hadMail, mailErr := s.formerHolder(mailKind, folded)
	for _, d := range []*dossier{withID, known, hadMail} {
		if d != nil {
			ids = with(ids, d.ID)
		}
	}
	for _, source := range slices.Sorted(maps.Keys(s.Sources)) {
		if l, err := links.Get(s.tx, store.Key(source, text)); err != nil {
			return nil, err
		} else if l != nil {
			ids = with(ids, l.Person)
		}
	}
	return with(nil, ids...), cmp.Or(knownErr, idErr, mailErr)
}
