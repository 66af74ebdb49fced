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

func TestARegistrationRenewsARoleFrom120DaysBefore(t *testing.T) {
	s := newSite(t)
	s.on("2026-07-01")
	for before, until := range map[Days]Date{121: "2026-07-31", 120: "2027-07-31"} {
		role := Role{Kind: "student", From: "2025-09-01", Registered: Date("2026-08-01").Add(-before)}
		s.is("its last day", s.add("Sam N"+string(until), role).Roles[0].Until, until)
	}
}

func TestALeaverIsErasedOnlyWithARetentionWhichFollowsTheGrace(t *testing.T) {
	s := newSite(t)
	erased := func(after Days) int {
		s.on(firstDay.Add(after))
		return must(s.Daily(s.ctx, root)).Erased
	}
	s.Accounts.Retention = 10
	s.add("Lea Leaver", Role{Kind: "staff", Until: firstDay})
	s.add("Leo Later", Role{Kind: "staff", Until: firstDay.Add(5)})
	s.is("around 30 days of grace and 10 more", []int{erased(40), erased(41)}, "[0 1]")
	s.Accounts.Retention = 0
	s.is("without a retention", erased(36500), 0)
}

func TestOnlySomeoneWithoutAnAddressGetsOneAndItsQuarantineEnds(t *testing.T) {
	s := newSite(t)
	s.Accounts.Quarantine = 365
	own := named("Bo Bb", "")
	own.Mail = "own@elsewhere.example"
	bo := must(s.AddPerson(s.ctx, root, NewPerson{Details: own, Roles: []Role{staff("")}}))
	s.is("his address", bo.Mail, own.Mail)
	anna := s.add("Anna Aa", staff(""))
	must(s.ChangePerson(s.ctx, root, anna.ID, func(d *Details) { d.Mail, d.MailAliases = "new@example.org", nil }))
	takes := func(after Days) bool {
		s.on(firstDay.Add(after))
		return errOf(s.ChangePerson(s.ctx, root, bo.ID, func(d *Details) { d.Mail = anna.Mail })) == nil
	}
	s.is("her old address is free", []bool{takes(365), takes(366)}, "[false true]")
}

func TestALimitedRoleKeepsNoGroupAlive(t *testing.T) {
	s := newSite(t)
	p := s.add("Ada Alum", Role{Kind: "guest", Until: firstDay}, Role{Kind: "alum"})
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	must(s.AddGrant(s.ctx, root, p.ID, Grant{Kind: GrantGroup, Name: "lab"}))
	s.is("beside another role", s.standingOf(p.ID).Groups, "[lab]")
	s.on(firstDay.Add(1))
	s.is("alone", s.standingOf(p.ID).Groups, "[]")
}

func TestEachOperatorHearsAlertsThatHaveNoAddress(t *testing.T) {
	s := newSite(t)
	s.officer("Olga Operator", DutyOperator, "")
	s.officer("Otto Operator", DutyOperator, "")
	s.officer("Hugo Helper", DutyHelpDesk, "")
	s.mails()
	s.Alerts = ""
	check(s.WarnOnce(s.ctx, "a key", Mail{Kind: MailExpiry}))
	s.is("mails", len(s.mails()), 2)
}

func TestAServiceToReviewIsAnAlert(t *testing.T) {
	s := withOwners(t)
	s.Alerts = "alerts@example.org"
	s.mails()
	must(s.ask(hanna, clientSpec("notes")))
	s.is("mails", s.sent(), "[request-waiting alerts@example.org]")
}

func TestAClientCanBeAProxyOfTheVHO(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.withClient()
	s.VHO.Services = []string{"app"}
	s.changeStars(func(p *Product) { p.Services = nil })
	who := s.enrolled("Mia Member", astro, "bonn").Username
	s.is("told", [][]string{s.entitledAt(who, "app"), s.entitledAt(who, proxy)}, [][]string{{starsURI}, nil})
}

func TestAGuestWithoutAnAddressGetsNoneFromTheSitesPattern(t *testing.T) {
	s := newSite(t)
	s.openDayGuests()
	s.Accounts.Mail = MailPattern{"{username}", "example.org"}
	slip := must(s.AddBatch(s.ctx, s.host(), NewBatch{Count: 1, Until: firstDay})).Slips[0]
	for who, want := range map[string]string{hanna: hanna + "@example.org", slip.Username: "", must(s.dayPass(mobile)).Username: ""} {
		s.is("the address of "+who, s.person(who).Mail, want)
	}
}
