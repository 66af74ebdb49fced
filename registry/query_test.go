package registry

import (
	"testing"

	"pedell/attributes"
	"pedell/registry/store"
)

func TestAServicesQueriesAreLimited(t *testing.T) {
	s := newSite(t)
	ask := func(service string) error {
		return errOf(s.AnswerQuery(s.ctx, Query{Service: attributes.Service{ID: service}, Identifier: "x"}))
	}
	s.add("Ada Lind", staff(""))
	check(s.store.Update(s.ctx, func(tx *store.Tx) (err error) {
		for i := 1; i < queriesPerService.burst && err == nil; i++ {
			_, err = charge(tx, []counter{s.counter(queriesPerService, "busy")})
		}
		return err
	}))
	s.fails(ask("busy"), ErrUnknownIdentifier)
	s.fails(ask("busy"), ErrTooManyQueries)
	s.fails(ask("other"), ErrUnknownIdentifier)
}

func TestQueriesDoNotEachComputeEverybodysIdentifiers(t *testing.T) {
	s := newSite(t)
	s.compute(attributes.UID)
	for _, username := range []string{"ada", "bob", "cy", "dee"} {
		s.clock.pass(1e6)
		s.enter(username, "")
	}
	must(s.Merge(s.ctx, root, "cy", "dee"))
	formula, computed := s.Identifiers.Persistent, 0
	s.Identifiers.Persistent = func(service, source string) string { computed++; return formula(service, source) }
	ask := func(identifier string) error {
		return errOf(s.AnswerQuery(s.ctx, Query{Request: Request{ID: identifier}, Service: attributes.Service{ID: even}, Identifier: identifier}))
	}
	for _, identifier := range []string{"name-x-0", "name-ada-1", "pair-y-0"} {
		s.fails(ask(identifier), ErrUnknownIdentifier)
		s.clock.pass(originsLifetime)
	}
	s.is("identifiers computed", computed, 4)
	check(ask("NAME-BOB-0"))
	check(ask("pair-ada-0"))
	s.fails(ask("name-dee-0"), ErrNotTold) // merged, which is not gone
	s.is("exported", must(s.Export(s.ctx, root, "cy")).Origins[attributes.UID], []string{"cy", "dee"})
	s.enter("eve", "")
	computed = 0
	s.fails(ask("name-z-0"), ErrUnknownIdentifier)
	s.is("identifiers computed for a newcomer", computed, 1)
	check(ask("name-eve-0"))
}
