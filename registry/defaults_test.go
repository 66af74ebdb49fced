package registry

import (
	"strings"
	"testing"
)

func TestAccountsWithoutSettings(t *testing.T) {
	s := newSite(t)
	s.Accounts = AccountRules{}
	p := s.add("Ada Lovelace", staff(""))
	s.is("username and address", []string{p.Username, p.Mail}, []string{"ada.lovelace", ""})
	s.is("the longest username", len(must(s.AddPerson(s.ctx, root, NewPerson{
		Details: named("Ada "+strings.Repeat("x", 100), ""), Roles: []Role{staff("")},
	})).Username), 64)
	s.refuses(errOf(s.AddAccount(s.ctx, root, p.ID, Account{Username: "second"})), "per_person")
	s.is("a password of 11", faultOf(errOf(s.SetPassword(s.ctx, root, p.ID, "grüner Teex"))), PasswordTooShort)
	must(s.SetPassword(s.ctx, root, p.ID, "grünerTeexqz"))

	s.on(firstDay.Add(3650))
	must(s.Daily(s.ctx, root))
	check(s.Sweep(s.ctx))
	first := must(s.Events(s.ctx, root, EventFilter{Person: p.ID, Action: "person.add"}, Paging{})).Items
	s.is("audit entries without a retention", len(first), 1)
}

func TestTheLongestTermCountsFromTheStartOrFromToday(t *testing.T) {
	s := newSite(t)
	s.tweakRole("guest", func(k *RoleKind) { k.Longest = 10 })
	for from, latest := range map[Date]Date{"2026-06-01": "2026-06-10", "2026-01-01": "2026-03-11"} {
		p := s.add("Ada N"+string(from), staff(""))
		add := func(until Date) error {
			return errOf(s.AddRole(s.ctx, root, p.ID, Role{Kind: "guest", From: from, Until: until}))
		}
		s.breaks(add(latest.Add(1)), RuleLatest, latest)
		s.refuses(add(""), "a last day is needed")
		check(add(latest))
	}
	s.is("a feed's role without an end", s.run("hr", row("1", "Kim Fed", "1990-01-01", guest("physics"))).State, RunDone)
	s.is("its last day", s.person("kim.fed").Roles[0].Until, "")
}
