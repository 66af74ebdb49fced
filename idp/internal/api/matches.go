package api

import (
	"context"

	"pedell/registry"
)

// WhichMatch is the input that names an entry of the match queue.
type WhichMatch struct {
	Match string `path:"match" doc:"The entry's id."`
}

type duplicate struct {
	registry.Duplicate
	Person *person `json:"person,omitempty" doc:"Absent for someone outside the token's unit."`
}

type duplicateList struct {
	Items []duplicate `json:"items"`
}

type match struct {
	registry.Match
	Person     *person     `json:"person,omitempty" doc:"Whom the record has already. The question then is whether to merge them."`
	Candidates []duplicate `json:"candidates"`
}

type merged struct {
	Person *person  `json:"person"`
	Moved  []string `json:"moved_services" doc:"They knew only the duplicate, and go on getting its identifiers."`
	Shared []string `json:"shared_services" doc:"They knew both, and have to join their two accounts themselves."`
}

type merging struct {
	Duplicate string `json:"duplicate" doc:"The id or username of the person who goes."`
}

type linking struct {
	Person string `json:"person" doc:"An id or a username. They need not be a candidate."`
}

type matchLink struct {
	WhichMatch
	Body linking
}

func (a *API) showDuplicate(d registry.Duplicate) duplicate { return duplicate{d, a.show(d.Person)} }

func (a *API) showMatch(m *registry.Match) *match {
	if m == nil {
		return nil
	}
	return &match{*m, a.show(m.Person), convert(m.Candidates, a.showDuplicate)}
}

func (a *API) matches() {
	s := a.area("matches", "Deciding whether two records are about one person.")
	answer(s, op{route: "POST /duplicates", id: "find-duplicates", summary: "Search for someone who is about to be added", doc: "It changes nothing."},
		func(ctx context.Context, by registry.Actor, in *struct{ Body registry.Details }) (duplicateList, error) {
			found, err := a.Registry.Duplicates(ctx, by, in.Body)
			return duplicateList{convert(found, a.showDuplicate)}, err
		})
	answer(s, op{route: "GET /matches", id: "list-matches", summary: "List the records that wait for a decision, oldest first"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[*match], error) {
			page, err := a.Registry.Matches(ctx, by, in.paging())
			return convertPage(page, a.showMatch), err
		})
	answer(s, op{route: "GET /matches/{match}", id: "get-match", summary: "Show a record that waits"},
		func(ctx context.Context, by registry.Actor, in *WhichMatch) (*match, error) {
			m, err := a.Registry.Match(ctx, by, in.Match)
			return a.showMatch(m), err
		})
	answer(s, op{route: "POST /matches/{match}/link", id: "link-match", summary: "Decide that a record is about a known person"},
		func(ctx context.Context, by registry.Actor, in *matchLink) (registry.Change, error) {
			return a.Registry.LinkMatch(ctx, by, in.Match, in.Body.Person)
		})
	answer(s, op{route: "POST /matches/{match}/apart", id: "keep-apart", summary: "Decide that a record is about none of its candidates"},
		func(ctx context.Context, by registry.Actor, in *WhichMatch) (registry.Change, error) {
			return a.Registry.KeepApart(ctx, by, in.Match)
		})
	answer(s, op{
		route: "POST /people/{person}/merge", id: "merge-people", summary: "Merge a duplicate into a person",
		doc: "The person keeps their username and password, and gets the duplicate's roles, keys, grants and addresses.",
	}, func(ctx context.Context, by registry.Actor, in *about[merging]) (*merged, error) {
		m, err := a.Registry.Merge(ctx, by, in.Person, in.Body.Duplicate)
		if err != nil {
			return nil, err
		}
		return &merged{a.show(m.Person), m.Moved, m.Both}, nil
	})
}
