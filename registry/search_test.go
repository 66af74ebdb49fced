package registry

import (
	"strings"
	"testing"

	"pedell/attributes"
)

func TestSearchForgivesSpelling(t *testing.T) {
	s := newSite(t)
	anna := row("007", "Anna-Lena Müller", "1990-05-17", staff(""))
	anna.Particle, anna.BirthName = "von", "Weiß"
	s.run("hr", anna, row("8", "Łukasz Mueller", "1980-01-01", staff("")))
	her, him := s.usernames(root, PeopleFilter{})[0], s.usernames(root, PeopleFilter{})[1]
	for query, want := range map[string][]string{
		"muller": {him, her}, "MÜ": {him, her}, "lukasz": {him}, "Mu\u0308ller, lena": {her}, "weiss": {her}, "vonmu": {her},
		her: {her}, s.person(her).Mail: {her}, "ller": nil, "example.org": nil,
		"müller 1990-05-17": {her}, "007": {her}, "7": nil, "anna lukasz": nil, "\x00": nil, "=": nil, strings.Repeat("ж", 5000): nil,
	} {
		s.is(shorten(query), s.usernames(root, PeopleFilter{Query: query}), want)
	}
}

func TestPagesHoldEachItemOnce(t *testing.T) {
	s := newSite(t)
	s.run("hr", crowd(9)...)
	for _, filter := range []PeopleFilter{{}, {Query: "kim"}, {Unit: "science", Role: "staff"}} {
		var got []string
		for p, err := range All(func(p Paging) (Page[*Person], error) { return s.People(s.ctx, root, filter, Paging{p.After, 3}) }) {
			got = append(got, must(p, err).Username)
		}
		s.is("people", got, "[kim.n0 kim.n1 kim.n2 kim.n3 kim.n4 kim.n5 kim.n6 kim.n7 kim.n8]")
	}
	paged := must(collect(All(func(p Paging) (Page[Entry], error) { return s.Events(s.ctx, root, EventFilter{}, Paging{p.After, 2}) })))
	s.is("events", paged, must(s.Events(s.ctx, root, EventFilter{}, Paging{})).Items)
	s.refuses(errOf(s.People(s.ctx, root, PeopleFilter{}, Paging{After: "!"})), "first page")
	s.refuses(errOf(s.People(s.ctx, root, PeopleFilter{}, Paging{Limit: MaxPageSize + 1})), "items")
}

func TestTheTrailLeadsBackFromEachIdentifier(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Aa", staff(""))
	s.visit(s.add("Bo Bb", staff("")).Username, wiki, "_other")
	s.visit(p.Username, wiki, "_AbC")
	s.clock.set("2026-03-03", 0)
	s.visit(p.Username, library, "Anna@mail.example")
	facts := s.factsAt(p.ID, wiki)
	must(s.Rename(s.ctx, root, p.ID, "anna"))
	services := func(f EventFilter) (all []string) {
		f.Action = string(ActionSignIn)
		for _, e := range must(s.Events(s.ctx, root, f, Paging{})).Items {
			s.is("person", e.Username, "anna")
			all = append(all, e.Service)
		}
		return all
	}
	for identifier, want := range map[string][]string{
		"_AbC": {wiki}, "Anna@mail.example": {library}, facts.Pairwise: {wiki}, strings.ToUpper(facts.Pairwise) + "@example.org": {wiki},
		"https://idp.example.org!" + wiki + "!" + facts.Pairwise: {wiki}, facts.Subject + "@example.org": {library, wiki},
		"anna@example.org": {library, wiki}, "anna.aa@example.org": {library, wiki}, "unknown": nil, "!": nil,
	} {
		s.is(identifier, services(EventFilter{Identifier: identifier}), want)
	}
	s.is("from a day", services(EventFilter{From: "2026-03-03"}), []string{library})
	s.is("until a day", services(EventFilter{Person: "anna", Until: "2026-03-02"}), []string{wiki})
}

func TestAnUntickedValueIsNeverSentUnaskedAsTheSubjectsName(t *testing.T) {
	mail := attributes.Released{Name: attributes.Mail, Values: []string{"anna@example.org"}, Optional: true}
	unticked := NewConsent([]attributes.Released{mail}, nil)
	if d, ask := unticked.Apply(attributes.Decision{Released: []attributes.Released{mail}}); ask || len(d.Released) > 0 {
		t.Errorf("as an attribute: got %v and ask = %v, want it withheld without a question", d.Released, ask)
	}
	mail.Optional = false
	asName := attributes.Decision{Released: []attributes.Released{mail}, Identifier: mail.Values[0]}
	if _, ask := unticked.Apply(asName); !ask {
		t.Error("it is sent as the name without a question")
	}
	if _, ask := NewConsent(asName.Released, nil).Apply(asName); ask {
		t.Error("the person is asked again after agreeing")
	}
}
