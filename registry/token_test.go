package registry

import (
	"testing"
)

func (s *site) operatorsToken(by Actor, name string) Actor {
	return Bearer(must(s.AddToken(s.ctx, by, Token{Name: name, Duty: DutyOperator})).Secret, desk)
}

func TestATokenStopsWithItsMakersDuty(t *testing.T) {
	const olga = "olga.operator"
	for name, leave := range map[string]func(*site){
		"the duty ends": func(s *site) {
			must(s.RemoveGrant(s.ctx, root, olga, Grant{Kind: GrantDuty, Name: string(DutyOperator)}))
		},
		"suspended": func(s *site) { must(s.Suspend(s.ctx, root, olga)) },
		"erased":    func(s *site) { check(s.Erase(s.ctx, root, olga)) },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			hers, sites := s.operatorsToken(s.officer("Olga Operator", DutyOperator, ""), "hers"), s.operatorsToken(root, "site")
			child := s.operatorsToken(hers, "child")
			s.is("the maker", must(s.Tokens(s.ctx, child))[0].Maker, olga)
			s.is("that of one from the command line", must(s.Tokens(s.ctx, child))[2].Maker, "")
			leave(s)
			s.fails(errOf(s.Rights(s.ctx, hers)), ErrSignedOut)
			s.fails(errOf(s.Rights(s.ctx, child)), ErrSignedOut)
			s.is("those that the overview shows", len(must(s.Overview(s.ctx, sites)).Tokens), 2)
		})
	}
}

func TestNoTokenApprovesWhatItOrItsMakerAskedFor(t *testing.T) {
	s := withOwners(t)
	s.tweakRole("guest", func(k *RoleKind) { k.Requestable = true })
	olga, script := s.officer("Olga Operator", DutyOperator, ""), s.operatorsToken(root, "script")
	hers, scripts := s.operatorsToken(olga, "hers"), s.operatorsToken(script, "second")
	ask := func(by Actor, name string) string { return must(s.RequestRole(s.ctx, by, hanna, roleWish(name))).ID }
	refused := func(id string, actors ...Actor) {
		t.Helper()
		for _, by := range actors {
			s.breaks(errOf(s.Decide(s.ctx, by, id, approve)), RuleOwn)
		}
	}
	id := ask(script, "Ada Asked")
	refused(id, script, scripts)
	must(s.Decide(s.ctx, hers, id, approve))
	id = ask(hers, "Ben Bidden")
	refused(id, hers, olga, s.operatorsToken(olga, "sibling"))
	must(s.Decide(s.ctx, script, id, approve))
	refused(must(s.ask("olga.operator", samlSpec(booking, ""))).ID, hers)
	must(s.Decide(s.ctx, root, ask(root, "Cleo Called"), approve))
}

func TestATokenLastsAYear(t *testing.T) {
	s := newSite(t)
	script := s.operatorsToken(root, "script")
	s.on(firstDay.Add(365))
	must(s.Rights(s.ctx, script))
	s.on(firstDay.Add(366))
	s.fails(errOf(s.Rights(s.ctx, script)), ErrSignedOut)
}
