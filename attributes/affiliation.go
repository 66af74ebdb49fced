package attributes

import (
	"fmt"
	"slices"
	"strings"
)

// Affiliation is one of the eight relations to an institution that eduPerson
// allows.
type Affiliation string

// The affiliations, in the order of preference for eduPersonPrimaryAffiliation.
const (
	Faculty       Affiliation = "faculty"
	Staff         Affiliation = "staff"
	Employee      Affiliation = "employee"
	Student       Affiliation = "student"
	Member        Affiliation = "member"
	Affiliate     Affiliation = "affiliate"
	Alum          Affiliation = "alum"
	LibraryWalkIn Affiliation = "library-walk-in"
)

var affiliationOrder = []Affiliation{Faculty, Staff, Employee, Student, Member, Affiliate, Alum, LibraryWalkIn}

// UnmarshalText accepts eduPerson's vocabulary, in any letter case.
func (a *Affiliation) UnmarshalText(text []byte) error {
	parsed := Affiliation(strings.ToLower(string(text)))
	if !slices.Contains(affiliationOrder, parsed) {
		return fmt.Errorf("%q is not an affiliation: use one of %s",
			text, strings.Join(toStrings(affiliationOrder), ", "))
	}
	*a = parsed
	return nil
}

func (a Affiliation) impliesMember() bool {
	return a == Faculty || a == Staff || a == Employee || a == Student
}

// Implied returns the held affiliations together with member, where eduPerson
// demands it, once each and with the primary one first. It leaves out words
// that are not affiliations.
func Implied(held []Affiliation) []Affiliation {
	member := slices.ContainsFunc(held, Affiliation.impliesMember)
	var all []Affiliation
	for _, a := range affiliationOrder {
		if slices.Contains(held, a) || a == Member && member {
			all = append(all, a)
		}
	}
	return all
}

// primaryAffiliation returns the first that is held of faculty, staff, employee, student,
// member, affiliate, alum and library-walk-in, or "" if none is.
func primaryAffiliation(held []Affiliation) Affiliation {
	if all := Implied(held); len(all) > 0 {
		return all[0]
	}
	return ""
}

func toStrings[S ~string](list []S) []string {
	out := make([]string, len(list))
	for i, s := range list {
		out[i] = string(s)
	}
	return out
}

// Affiliations returns eduPerson's vocabulary.
func Affiliations() []Affiliation { return slices.Clone(affiliationOrder) }
