package registry

import (
	"testing"
)

func TestACommunitySetsHowLongAMembershipLasts(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	manager := s.inOffice("Max Manager", astro, "")
	for name, days := range map[string]Days{"Sam Short": 90, "Lou Long": 730} {
		must(s.ChangeCommunity(s.ctx, manager, astro, func(c *Community) { c.Length = days }))
		s.mails() // or the one before's welcome could pass for this one's link
		id, _ := s.applied(name)
		must(s.Decide(s.ctx, manager, id, approve))
		s.is("the last day of "+name, must(s.Member(s.ctx, manager, astro, vhoName(name))).Until, firstDay.Add(days-1))
	}
}

func TestMembersOfAnInstitutionThatIsNotDelegatedAreTheCommunitys(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	manager, contact := s.inOffice("Max Manager", astro, ""), s.inOffice("Cora Contact", astro, "bonn")
	s.arrangeBonn(func(in *Institution) { in.Delegated = false })
	s.mails()
	check(s.RegisterMember(s.ctx, astro, applying("Mia Member"), desk))
	id, _ := s.confirm()
	s.is("who is told", s.sent(), "[request-waiting max@elsewhere.example vho-next mia@elsewhere.example]")
	s.fails(errOf(s.Decide(s.ctx, contact, id, approve)), ErrNotFound)
	must(s.Decide(s.ctx, manager, id, approve))
	s.is("her products", s.entitledAt(vhoName("Mia Member"), proxy), []string{starsURI})
	s.fails(errOf(s.AddMember(s.ctx, contact, astro, newMember("Ola Other", "bonn"))), ErrForbidden)
	s.fails(errOf(s.ChangeMember(s.ctx, contact, astro, mia, MemberChange{Until: firstDay})), ErrNotFound)
	s.fails(errOf(s.EndMember(s.ctx, contact, astro, mia)), ErrNotFound)
}

func TestAManagerGivesFiveYearsAndALowerQuotaEndsNobody(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	manager, in := s.inOffice("Max Manager", astro, ""), newMember("Mia Member", "bonn")
	in.Until = "2031-03-02"
	s.breaks(errOf(s.AddMember(s.ctx, manager, astro, in)), RuleLatest, "2031-03-01")
	in.Until = "2031-03-01"
	s.breaks(errOf(s.AddMember(s.ctx, s.inOffice("Cora Contact", astro, "bonn"), astro, in)), RuleLatest, yearEnd)
	must(s.AddMember(s.ctx, manager, astro, in))
	s.breaks(errOf(s.ChangeMember(s.ctx, manager, astro, mia, MemberChange{Until: "2031-03-02"})), RuleLatest, "2031-03-01")
	other := s.enrolled("Bo Bb", astro, "bonn")
	s.arrangeBonn(func(in *Institution) { in.Quota = 1 })
	s.is("denials", s.denied(vhoName("Mia Member"))+s.denied(other.Username), "")
}

func TestEachCommunityHasItsOwnArrangementWithAnInstitution(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.arrangeBonn(func(in *Institution) { in.Quota, in.Until, in.Networks = 5, yearEnd, networks("192.0.2.0/24") })
	for community, want := range map[string]string{astro: "[5 2027-03-01 [192.0.2.0/24]]", music: "[0  []]"} {
		in := must(s.Institution(s.ctx, root, community, "bonn"))
		s.is(community, []any{in.Quota, in.Until, in.Networks}, want)
	}
}

func TestTheRolesOfTheVHOTakeASitesRules(t *testing.T) {
	s := newSite(t)
	config := testConfig()
	for _, kind := range []string{RoleVHOMember, roleVHOManager, roleVHOContact} {
		config.Roles[kind] = RoleKind{MFA: true, Retention: 5, Password: PasswordPolicy{MinLength: 30}}
	}
	s.Registry = must(New(s.ctx, s.store, config))
	s.withCommunities()
	usernames := []string{s.enrolled("Mia Member", astro, "bonn").Username, vhoName("Max Manager"), vhoName("Cora Contact")}
	s.inOffice("Max Manager", astro, "")
	s.inOffice("Cora Contact", astro, "bonn")
	for _, who := range usernames {
		s.is("a password for "+who, faultOf(errOf(s.SetPassword(s.ctx, root, who, goodPassword))), PasswordTooShort)
		s.is("a second factor for "+who, must(s.FactorState(s.ctx, s.session(who))).Required, true)
	}
	must(s.EndMember(s.ctx, root, astro, mia))
	check(s.RemoveOfficer(s.ctx, root, Office{astro, ""}, "max@elsewhere.example"))
	check(s.RemoveOfficer(s.ctx, root, Office{astro, "bonn"}, "cora@elsewhere.example"))
	s.dailyMail(firstDay.Add(4))
	s.is("kept", len(s.usernames(root, PeopleFilter{})), 3)
	s.dailyMail(firstDay.Add(6))
	s.is("erased", s.usernames(root, PeopleFilter{}), "[]")
}
