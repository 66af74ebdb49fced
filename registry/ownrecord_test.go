package registry

import (
	"errors"
	"strings"
	"testing"
)

func TestOnlyAnOperatorChangesTheirOwnRecord(t *testing.T) {
	s := newSite(t)
	must(s.SetGroup(s.ctx, root, Group{Name: "lab", Unit: "physics"}))
	phone := func(by Actor, who string) error {
		return errOf(s.ChangePerson(s.ctx, by, who, func(d *Details) { d.Phone = "123" }))
	}
	checked := func(by Actor, who string) error { return errOf(s.RecordCheck(s.ctx, by, who, *passport())) }
	signOut := func(by Actor, who string) error { return errOf(s.EndSessions(s.ctx, by, who)) }
	role := func(by Actor, who string) error { return errOf(s.AddRole(s.ctx, by, who, guest("physics"))) }
	group := func(by Actor, who string) error {
		return errOf(s.AddGrant(s.ctx, by, who, Grant{Kind: GrantGroup, Name: "lab"}))
	}
	for duty, changes := range map[Duty][]func(Actor, string) error{
		DutyOperator: {phone, checked, role, group, signOut}, DutyHelpDesk: {phone, checked, signOut}, DutySecretary: {phone, checked, role, group},
	} {
		by, self := s.officer("Own "+string(duty), duty, ""), "own."+string(duty)
		for i, change := range changes {
			err := change(by, self)
			refused := errors.Is(err, ErrForbidden) && strings.Contains(err.Error(), "your own record")
			if duty == DutyOperator && err != nil || duty != DutyOperator && !refused {
				t.Errorf("change %d by a %s: %v", i, duty, err)
			}
		}
	}
}
