package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/registry/internal/names"
	"pedell/registry/store"
)

// likeness is how well two descriptions agree.
type likeness int

const (
	// namesake has the same names, and a date of birth is missing.
	namesake likeness = iota + 1
	// near may be the same person with a slip or a changed name.
	near
	// same agrees in names and date of birth, and differs in nothing else that identifies.
	same
)

type candidate struct {
	*dossier
	likeness likeness
	reason   string
}

// These bound the work for one description, however many people share its name or date of birth.
const maxCandidates, maxEntries = 8, 64

// lookalikes finds those who may be the person described, the most alike first.
func (w *work) lookalikes(d *Details) ([]candidate, error) {
	var ids []string
	sift := func(r store.Range, keep func(nameEntry) bool) (complete bool, _ error) {
		n := 0
		for e, err := range w.nameEntries(r) {
			if n++; err != nil || n > maxEntries || len(ids) >= maxCandidates {
				return false, err
			}
			if keep(e) {
				ids = with(ids, e.person)
			}
		}
		return true, nil
	}
	born := string(d.BirthDate)
	var errs []error
	for _, name := range d.fullNames() {
		plausible := func(e nameEntry) bool { return e.born == "" || born == "" || nearDates(e.born, d.BirthDate) }
		if complete, err := sift(store.Prefix(name), plausible); !complete {
			ids = nil // so many share the name that those with the date have to come first
			_, exactErr := sift(store.Prefix(name, born), plausible)
			_, restErr := sift(store.Prefix(name), plausible)
			errs = append(errs, err, exactErr, restErr)
		}
	}
	given, family := wordsOf(d.GivenName), wordsOf(d.FamilyName, d.BirthName)
	if born != "" && len(given) > 0 && len(family) > 0 {
		corroborable := d.BirthPlace != "" || d.Mobile != ""
		_, givenErr := sift(store.Prefix(given[0], born), func(e nameEntry) bool { return corroborable || e.resembles(family) })
		_, familyErr := sift(store.Prefix(family[0], born), func(e nameEntry) bool { return e.resembles(given) })
		errs = append(errs, givenErr, familyErr)
	}
	for _, address := range with(nil, strings.ToLower(d.Mail), strings.ToLower(d.HomeMail)) {
		for e, err := range people.Entries(w.tx, byMail, store.Prefix(address)) {
			if errs = append(errs, err); err != nil || len(ids) >= maxCandidates {
				break
			}
			ids = with(ids, e.Key)
		}
	}
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return w.compareAll(d, ids)
}

func (w *work) compareAll(d *Details, ids []string) (found []candidate, _ error) {
	for _, id := range ids {
		other, err := people.Get(w.tx, id)
		if err != nil {
			return nil, err
		}
		// Anyone can register with a community under any name, which must not hold up a feed or show at a counter.
		if like, reason := compare(d, &other.Details); like > 0 && !other.onlyVHO() {
			found = append(found, candidate{other, like, reason})
		}
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return int(b.likeness - a.likeness) })
	return found, nil
}

// resembles reports whether one of the entry's other terms is like one of these words.
func (e nameEntry) resembles(words []string) bool {
	return alike(slices.DeleteFunc(strings.Fields(e.terms), func(term string) bool { return term == e.word }), words)
}

func alike(a, b []string) bool {
	return slices.ContainsFunc(a, func(x string) bool {
		return slices.ContainsFunc(b, func(y string) bool { return x == y || names.Similar(x, y) })
	})
}

// nearDates reports whether two dates differ in one digit at most, or have day and month swapped.
func nearDates(a, b Date) bool {
	if len(a) != len(lastDate) || len(b) != len(a) {
		return false
	}
	differing := 0
	for i := range len(a) {
		if a[i] != b[i] {
			differing++
		}
	}
	return differing <= 1 || a[:4] == b[:4] && a[5:7] == b[8:] && a[8:] == b[5:7]
}

func differ(a, b string) bool { return a != "" && b != "" && !slices.Equal(wordsOf(a), wordsOf(b)) }

func agree(a, b string) bool { return a != "" && b != "" && !differ(a, b) }

// contradiction names what two descriptions of one person could not differ in, or returns "".
func contradiction(a, b *Details) string {
	switch {
	case a.BirthDate != "" && b.BirthDate != "" && a.BirthDate != b.BirthDate:
		return "date of birth"
	case differ(a.BirthPlace, b.BirthPlace):
		return "place of birth"
	case differ(a.BirthCountry, b.BirthCountry):
		return "country of birth"
	case differ(string(a.Gender), string(b.Gender)):
		return "gender"
	}
	return ""
}

// sharedNames says which of the two names are alike.
func sharedNames(a, b *Details) (given, family bool) {
	return alike(wordsOf(a.GivenName), wordsOf(b.GivenName)),
		alike(wordsOf(a.FamilyName, a.BirthName), wordsOf(b.FamilyName, b.BirthName))
}

// compare returns no likeness for two who are not worth a human's look.
func compare(a, b *Details) (likeness, string) {
	sameNames := slices.ContainsFunc(a.fullNames(), func(name string) bool { return slices.Contains(b.fullNames(), name) })
	sameDate := a.BirthDate != "" && a.BirthDate == b.BirthDate
	sameMail := slices.ContainsFunc(with(a.addresses(), strings.ToLower(a.HomeMail)), func(address string) bool {
		return slices.Contains(b.addresses(), address) || strings.EqualFold(address, b.HomeMail)
	})
	given, family := sharedNames(a, b)
	swapped := alike(wordsOf(a.GivenName), wordsOf(b.FamilyName)) && alike(wordsOf(a.FamilyName), wordsOf(b.GivenName))
	switch other := contradiction(a, b); {
	case sameNames && sameDate && other == "":
		return same, "same names and date of birth"
	case sameNames && sameDate:
		return near, "same names and date of birth, but another " + other
	case sameNames && nearDates(a.BirthDate, b.BirthDate):
		return near, "same names, and almost the same date of birth"
	case sameDate && given && family:
		return near, "same date of birth, and similar names"
	case sameDate && swapped:
		return near, "same date of birth, and the names swapped"
	case sameMail && given && (family || sameDate):
		return near, "same mail address, and similar names"
	case sameDate && given && other == "" && (agree(a.BirthPlace, b.BirthPlace) || agree(a.Mobile, b.Mobile)):
		return near, "same given name and date of birth, and the same place of birth or mobile number"
	case sameNames && (a.BirthDate == "" || b.BirthDate == ""):
		return namesake, "same names, and no date of birth to compare"
	}
	return 0, ""
}

// Duplicate is someone who may be the person about to be entered.
type Duplicate struct {
	Mention
	Reason string `json:"reason"`
	// Person is nil, and Username empty, for someone outside the actor's units.
	Person *Person `json:"person,omitempty"`
}

// Duplicates searches the whole site for someone who is about to be entered.
func (r *Registry) Duplicates(ctx context.Context, by Actor, details Details) ([]Duplicate, error) {
	return read(ctx, r, by, EnterPeople, func(w *work) ([]Duplicate, error) {
		details, err := w.cleanDetails(details, w.today)
		if err = cmp.Or(err, details.requireName()); err != nil {
			return nil, err
		}
		found, err := w.lookalikes(&details)
		duplicates := make([]Duplicate, len(found))
		for i, c := range found {
			duplicates[i] = Duplicate{Mention: Mention{ID: c.ID, Name: c.Name()}, Reason: c.reason}
			if seen, err := w.sees(ReadPeople, &c.Person); err != nil {
				return nil, err
			} else if seen {
				duplicates[i].Username = c.Username
				if duplicates[i].Person, err = w.shown(c.dossier); err != nil {
					return nil, err
				}
			}
		}
		return duplicates, err
	})
}
