package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"pedell/registry/store"
)

// Manages reports whether the actor is a manager of the community with this ID, or of the service team.
func (r Rights) Manages(community string) bool {
	return r.oversees() || slices.Contains(r.Offices, Office{Community: community})
}

// oversees also holds for a token that can only read.
func (r Rights) oversees() bool { return r.Everywhere(ReadVHO) }

func (r Rights) holdsOfficeIn(community string) bool {
	return r.oversees() || slices.ContainsFunc(r.Offices, func(o Office) bool { return o.Community == community })
}

// A remit is work within one community, for an actor who has an office there. All that managers
// and contacts reach, they reach through it.
type remit struct {
	*work
	c       *Community
	manager bool
	// taken remembers how many places of an institution are, so that an import counts once.
	taken map[string]int
}

// remit fails alike for a community that does not exist and one that is none of the actor's business.
func (w *work) remit(community string) (*remit, error) {
	c, err := w.community(community)
	if c == nil || !w.by.holdsOfficeIn(c.ID) {
		return nil, cmp.Or(err, notFound("there is no community %.100q that you look after", community))
	}
	return &remit{work: w, c: c, manager: w.by.Manages(c.ID), taken: map[string]int{}}, nil
}

// An officeRank says who in a community may call an operation.
type officeRank int

const (
	managers officeRank = iota
	contactsToo
)

func inRemit[T any](community string, least officeRank, fn func(*remit) (T, error)) func(*work) (T, error) {
	return func(w *work) (none T, _ error) {
		m, err := w.remit(community)
		if err == nil && least == managers {
			err = m.requireManager()
		}
		if err != nil {
			return none, err
		}
		return fn(m)
	}
}

func readIn[T any](ctx context.Context, r *Registry, by Actor, community string, least officeRank, fn func(*remit) (T, error)) (T, error) {
	return read(ctx, r, by, ReadVHO, inRemit(community, least, fn))
}

func writeIn[T any](ctx context.Context, r *Registry, by Actor, community string, least officeRank, fn func(*remit) (T, error)) (T, error) {
	return write(ctx, r, by, ChangeVHO, inRemit(community, least, fn))
}

func (r *Registry) doIn(ctx context.Context, by Actor, community string, least officeRank, fn func(*remit) error) error {
	_, err := writeIn(ctx, r, by, community, least, func(m *remit) (struct{}, error) { return struct{}{}, fn(m) })
	return err
}

// publicly reads a community for someone who has not signed in.
func publicly[T any](ctx context.Context, r *Registry, community string, fn func(*work, *Community) (T, error)) (result T, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		w := r.begin(tx)
		c, err := w.needCommunity(community)
		if err == nil {
			result, err = fn(w, c)
		}
		return err
	})
	return result, err
}

func (m *remit) requireManager() error {
	if !m.manager {
		return forbid("only the managers of %s may do this", m.c.Name)
	}
	return nil
}

// covers reports whether the actor may look at an institution.
func (m *remit) covers(institution string) bool {
	return m.manager || slices.Contains(m.by.Offices, Office{m.c.ID, institution})
}

// stewards reports whether the actor manages an institution's members.
func (m *remit) stewards(in *Institution) bool { return m.manager || in.Delegated && m.covers(in.ID) }

// covered finds an institution that the actor may look at.
func (m *remit) covered(institution string) (*Institution, error) {
	in, err := m.institution(m.c.ID, institution)
	if in == nil || !m.covers(in.ID) {
		return nil, cmp.Or[error](err, &Refusal{kind: ErrNotFound, Rule: RuleUnknown, Field: "institution",
			Reason: fmt.Sprintf("%s has no institution %.100q that you look after", m.c.Name, institution)})
	}
	return in, nil
}

// stewarded finds an institution whose members the actor manages.
func (m *remit) stewarded(institution string) (*Institution, error) {
	in, err := m.covered(institution)
	if err == nil && !m.stewards(in) {
		return nil, forbid("%s manages the members of %s itself", m.c.Name, in.Name)
	}
	return in, err
}

// allCovered returns the institutions that the actor may look at, by name.
func (m *remit) allCovered() ([]*Institution, error) {
	all, err := m.institutionsOf(m.c.ID)
	return slices.DeleteFunc(all, func(in *Institution) bool { return !m.covers(in.ID) }), err
}

// audit records a change to the community, or to the part of it that the IDs name.
func (m *remit) audit(action Action, ids ...string) error {
	return m.record(Event{Action: action, Detail: strings.Join(append([]string{m.c.ID}, ids...), "/")})
}
