package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"pedell/registry/store"
)

// MemberGroup is a named part of a community's members, to which a product can be limited.
type MemberGroup struct {
	Community string `json:"community,omitempty"`
	ID        string `json:"id,omitempty"`
	Name      string `json:"name"`
	// Members counts those who are current.
	Members int `json:"members"`
}

var memberGroups = store.Table[MemberGroup]{Name: "vho-groups", Key: func(g *MemberGroup) string { return store.Key(g.Community, g.ID) }}

const maxMemberGroups = 200

func groupName(g *MemberGroup) string { return g.Name }

// groupID returns the ID of the community's group with this ID or name.
func (m *remit) groupID(text string) (string, error) {
	g, err := byIDOrName(m.work, &memberGroups, text, groupName, m.c.ID)
	if g == nil {
		return "", cmp.Or[error](err, &Refusal{kind: ErrNotFound, Rule: RuleUnknown, Field: "groups", Reason: fmt.Sprintf("%s has no group %.100q", m.c.Name, text)})
	}
	return g.ID, nil
}

// idsOf turns IDs and names into sorted IDs.
func idsOf(field Field, texts []string, id func(string) (string, error)) (ids []string, _ error) {
	if len(texts) > maxValues {
		return nil, tooMany(field, maxValues, "at most %d %s can be named", maxValues, field)
	}
	for _, text := range with(nil, texts...) {
		one, err := id(text)
		if err != nil {
			return nil, err
		}
		ids = with(ids, one)
	}
	slices.Sort(ids)
	return ids, nil
}

// regroup sets a member's groups. They open products, so a contact can change nothing in them.
func (m *remit) regroup(role *Role, groups []string) error {
	ids, err := idsOf("groups", groups, m.groupID)
	if err != nil || slices.Equal(ids, role.VHO.Groups) {
		return err
	}
	role.VHO.Groups = ids
	return m.requireManager()
}

// AddMemberGroup makes a group.
func (r *Registry) AddMemberGroup(ctx context.Context, by Actor, community string, g MemberGroup) (*MemberGroup, error) {
	return writeIn(ctx, r, by, community, managers, func(m *remit) (*MemberGroup, error) {
		g := MemberGroup{Community: m.c.ID, ID: g.ID, Name: g.Name}
		if err := cleanTitle("group", &g.ID, &g.Name); err != nil {
			return nil, err
		}
		if earlier, err := byIDOrName(m.work, &memberGroups, g.ID, groupName, m.c.ID); earlier != nil || err != nil {
			return nil, cmp.Or(err, breach(RuleTaken, "name", "", "%s has a group %s already", m.c.Name, g.ID))
		}
		if n, err := memberGroups.Count(m.tx, store.Prefix(m.c.ID), maxMemberGroups); n == maxMemberGroups || err != nil {
			return nil, cmp.Or(err, tooMany("name", maxMemberGroups, "a community has at most %d groups", maxMemberGroups))
		}
		return &g, cmp.Or(memberGroups.Put(m.tx, &g), m.audit("member-group.add", g.ID))
	})
}

// RemoveMemberGroup deletes a group that no product names, and takes its members out of it.
func (r *Registry) RemoveMemberGroup(ctx context.Context, by Actor, community, group string) error {
	return r.doIn(ctx, by, community, managers, func(m *remit) error {
		id, err := m.groupID(group)
		if err == nil {
			err = m.requireUnused(id, func(p *Product) bool { return slices.Contains(p.Groups, id) })
		}
		if err != nil {
			return err
		}
		members, err := m.holdersOf(seatByGroup, m.c.ID, id)
		for i := 0; err == nil && i < len(members); i++ {
			err = m.changeSeats(members[i], func(role *Role) {
				if role.VHO.Community == m.c.ID {
					role.VHO.Groups = slices.DeleteFunc(role.VHO.Groups, func(held string) bool { return held == id })
				}
			})
		}
		return cmp.Or(err, memberGroups.Delete(m.tx, store.Key(m.c.ID, id)), m.audit("member-group.remove", id))
	})
}

// MemberGroups lists a community's groups by name. A contact is not told how large they are.
func (r *Registry) MemberGroups(ctx context.Context, by Actor, community string) ([]*MemberGroup, error) {
	return readIn(ctx, r, by, community, contactsToo, func(m *remit) ([]*MemberGroup, error) {
		all, err := collect(memberGroups.Scan(m.tx, store.Prefix(m.c.ID)))
		for i := 0; m.manager && err == nil && i < len(all); i++ {
			all[i].Members, _, err = m.countSeats(seatByGroup, m.c.ID, all[i].ID)
		}
		return sortByName(all, groupName), err
	})
}
