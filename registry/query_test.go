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
