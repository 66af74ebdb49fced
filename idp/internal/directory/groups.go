package directory

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"pedell/idp/internal/settings"
	"pedell/registry/feed"
)

type group struct {
	dn string // folded
	// own is its name in the directory, and name that in the registry.
	own, name string
}

// groupIndex leads from a member to its groups.
type groupIndex struct {
	// parents is by folded dn or, for POSIX groups, by username after usernameMark.
	parents    map[string][]*group
	byUsername bool
}

const usernameMark = "\x00"

// uniqueSuffix may follow the name in a uniqueMember (RFC 4517, section 3.3.21).
var uniqueSuffix = regexp.MustCompile(`#'[01]*'B$`)

func readGroups(find search, wanted *settings.DirectoryGroups) (*groupIndex, error) {
	index := &groupIndex{parents: map[string][]*group{}}
	if wanted == nil {
		return index, nil
	}
	taken := map[string]string{} // the dn behind each name
	err := find(wanted.Base, wanted.Filter, []string{wanted.Name, "member", "uniqueMember", "memberUid"}, func(e entry) error {
		own, err := e.values(wanted.Name, time.UTC)
		if err = cmp.Or(err, e.faults["member"], e.faults["uniquemember"], e.faults["memberuid"]); err != nil {
			return fmt.Errorf("the group %.200s: %w", e.DN, err)
		}
		if len(own) == 0 {
			return fmt.Errorf("the group %.200s has no %s; set groups.name, or leave it out with groups.filter", e.DN, wanted.Name)
		}
		g := &group{dn: FoldDN(e.DN), own: own[0], name: feed.GroupName(wanted.Prefix, own[0])}
		// Taken together, the members of one would get what was meant for the other.
		if other, clash := taken[strings.ToLower(g.name)]; clash {
			return fmt.Errorf("the groups %.200s and %.200s would both be named %s; rename one, or leave it out with groups.filter", other, e.DN, g.name)
		}
		taken[strings.ToLower(g.name)] = e.DN
		index.add(g, e)
		return nil
	})
	if err == nil && len(taken) == 0 {
		err = errNoMatch("group", wanted.Base, wanted.Filter)
	}
	return index, err
}

func (x *groupIndex) add(g *group, e entry) {
	for _, dn := range slices.Concat(e.get("member"), e.get("uniqueMember")) {
		member := FoldDN(uniqueSuffix.ReplaceAllString(dn, ""))
		x.parents[member] = append(x.parents[member], g)
	}
	for _, username := range e.get("memberUid") {
		member := usernameMark + strings.ToLower(strings.TrimSpace(username))
		x.parents[member], x.byUsername = append(x.parents[member], g), true
	}
}

// of names the groups that a person is in, also through other groups: as the directory has them,
// and as the registry does.
func (x *groupIndex) of(person entry) (own, names []string) {
	if len(x.parents) == 0 {
		return nil, nil
	}
	members := []string{FoldDN(person.DN)}
	for _, username := range person.get("uid") {
		members = append(members, usernameMark+strings.ToLower(strings.TrimSpace(username)))
	}
	seen := map[*group]bool{}
	for i := 0; i < len(members); i++ {
		for _, g := range x.parents[members[i]] {
			if !seen[g] {
				seen[g], members, own, names = true, append(members, g.dn), append(own, g.own), append(names, g.name)
			}
		}
	}
	slices.Sort(own) // so that a server's order changes no record
	return own, names
}
