package registry

import (
	"testing"
)

func TestAMergeAddsGrantsAndKeysButNoPassword(t *testing.T) {
	s := newSite(t)
	keep, dup := s.add("Anna Aa", guest("")), s.push("campus", row("s", "Anna Bb", "", guest(""))).Person
	s.activate(keep.Username)
	must(s.SetPassword(s.ctx, root, dup.ID, afterReset))
	must(s.AddGrant(s.ctx, root, dup.ID, Grant{Kind: GrantEntitlement, Name: "urn:x:lab"}))
	merged := must(s.Merge(s.ctx, root, keep.ID, dup.ID)).Person
	s.is("what she has", []any{merged.Username, merged.Keys[0].Key, s.standingOf(keep.ID).Entitlements}, "[anna.aa s [urn:x:lab]]")
	s.fails(s.signIn(keep.Username, afterReset), ErrCredentials)
	s.fails(s.signIn(keep.Username, goodPassword), nil)
}
