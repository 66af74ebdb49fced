package registry

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

var approve = Verdict{Approve: true}

func registration(name, host string) Registration {
	return Registration{GuestData: visitor(name), HostAddress: host, Unit: "Physics", Contact: "lab@example.org", Until: "2026-12-31"}
}

// register sends the public form and follows its link. It returns the request's id.
func (s *site) register(in Registration) string {
	s.mails()
	check(s.RegisterGuest(s.ctx, in, desk))
	m := s.mails()[0]
	check(s.FollowGuestLink(s.ctx, m.Token, GuestData{}, desk))
	s.fails(s.FollowGuestLink(s.ctx, m.Token, GuestData{}, desk), ErrLink)
	return m.Reference
}

func (s *site) inbox(by Actor) []*ApplicationView {
	return must(s.Applications(s.ctx, by, TrayInbox, Paging{})).Items
}

func roleWish(name string) RoleWish {
	d := named(name, "1980-05-17")
	d.HomeMail = visitor(name).Mail
	return RoleWish{Details: d, Role: Role{Kind: "guest", Unit: "physics", Until: "2026-12-31"}}
}

func (s *site) request(by Actor, wish RoleWish) string {
	s.tweakRole("guest", func(k *RoleKind) { k.Requestable = true })
	return must(s.RequestRole(s.ctx, by, "", wish)).ID
}

func TestARegistrationReachesItsHostOnceTheAddressIsProven(t *testing.T) {
	s := newSite(t)
	host := s.host()
	check(s.RegisterGuest(s.ctx, registration("Una Unproven", "hanna.host@example.org"), desk))
	unproven := s.mails()[0].Token
	s.is("before the proof", len(s.inbox(host)), 0)
	id := s.register(registration("Gina Guest", "Hanna.Host@example.org"))
	s.is("after it", s.sent(), "[request-waiting hanna.host@example.org]")
	s.fails(errOf(s.Decide(s.ctx, s.member("Carl Colleague", staff("physics")), id, approve)), ErrNotFound)
	generous := hannasStay()
	generous.Entitlements = []string{"urn:x:library"}
	s.breaks(errOf(s.Decide(s.ctx, host, id, Verdict{Approve: true, Stay: &generous})), RuleEntitlement)
	s.is("approved", must(s.Decide(s.ctx, host, id, approve)).Username, gina)
	s.is("then", s.sent(), "[guest-welcome gina@elsewhere.example]")

	s.on(firstDay.Add(2))
	must(s.OpenGuestLink(s.ctx, unproven))
	s.on(firstDay.Add(3))
	s.fails(errOf(s.OpenGuestLink(s.ctx, unproven)), ErrLink)
	s.is("mail about the other", s.dailyMail(s.Today()), "[]")
	s.is("traces of it", strings.Contains(s.contents(), "Unproven"), false)
}

func TestThePublicFormRevealsNothing(t *testing.T) {
	seen := make([]string, 4)
	t.Run("each", func(t *testing.T) {
		for i, prepare := range []func(*site){
			func(*site) {},
			func(s *site) { s.host() },
			func(s *site) { s.add("Hanna Host", Role{Kind: "student"}) },
			func(s *site) { s.host(); s.leaver() },
		} {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				s := newSite(t)
				prepare(s)
				check(s.RegisterGuest(s.ctx, registration("Gina Guest", "hanna.host@example.org"), desk))
				mails := s.mails()
				seen[i] = fmt.Sprint(*must(s.OpenGuestLink(s.ctx, mails[0].Token)), s.FollowGuestLink(s.ctx, mails[0].Token, GuestData{}, desk))
				s.on(firstDay.Add(31))
				must(s.Daily(s.ctx, root))
				for _, m := range append(mails, s.mails()...) {
					if m.Token, m.Reference = "", ""; m.To == "gina@elsewhere.example" {
						seen[i] += fmt.Sprint(m)
					}
				}
			})
		}
	})
	for _, other := range seen {
		if other != seen[0] || !strings.Contains(other, string(MailRequestLapsed)) {
			t.Errorf("a stranger sees\n%s\nand\n%s", seen[0], other)
		}
	}
}

func TestThePublicFormFloodsNobody(t *testing.T) {
	s := newSite(t)
	host := s.host()
	send := func(name string, from netip.Addr) error {
		return s.RegisterGuest(s.ctx, registration(name, "hanna.host@example.org"), from)
	}
	for i := range 20 {
		s.register(registration(fmt.Sprintf("N%d Guest", i), "hanna.host@example.org"))
	}
	s.is("waiting for the host", len(s.inbox(host)), 10)
	s.is("in the operators' list", len(must(s.Applications(s.ctx, root, TrayOpen, Paging{})).Items), 20)
	before := s.contents()
	s.breaks(send("Next Guest", desk), RuleBusy)
	s.is("a refusal stores nothing", s.contents() == before, true)
	other := desk.Next()
	for range 3 {
		check(send("Vic Victim", other))
	}
	s.breaks(send("Vic Victim", other.Next()), RuleBusy)
	respelled := registration("Vic Victim", "hanna.host@example.org")
	respelled.Mail = "V.ic+1@elsewhere.example"
	s.breaks(s.RegisterGuest(s.ctx, respelled, other.Next()), RuleBusy)
	must(s.InviteGuest(s.ctx, host, visitor("Vic Victim"), stayUntil(lastOfMay)))
	s.is("mails to strangers that need not wait for each other", len(must(s.TakeMail(s.ctx, 100))), 4)

	s.directly(func(w *work) error {
		for range registrationsPerSite.burst - 23 - 1 {
			must(charge(w.tx, []counter{w.counter(registrationsPerSite, "")}))
		}
		return nil
	})
	check(send("Last Guest", other))
	s.breaks(send("Late Guest", other.Next()), RuleBusy)
	s.on(firstDay.Add(31))
	must(s.Daily(s.ctx, root))
	s.is("open after the lapse", len(must(s.Applications(s.ctx, root, TrayOpen, Paging{})).Items), 0)
}

func TestAnApprovedStrangerGetsNoLinkToAnOldAccount(t *testing.T) {
	s := newSite(t)
	s.host()
	_, in := s.leaver()
	s.on("2026-09-01")
	id := s.register(registration("Gina Guest", "hanna.host@example.org"))
	s.fails(errOf(s.Decide(s.ctx, root, id, approve)), ErrDuplicate)
	must(s.Decide(s.ctx, root, id, Verdict{Approve: true, Recognition: in.Recognition}))
	s.is("where links go", s.person(gina).HomeMail, "old@home.example")
}

func TestAnInvitationNeedsTheHostAgainOnlyForSomeoneKnown(t *testing.T) {
	s := newSite(t)
	host := s.host()
	invite := func() (string, LinkToken) {
		s.mails()
		id := must(s.InviteGuest(s.ctx, host, GuestData{Mail: "gina@elsewhere.example"}, stayUntil(lastOfMay))).ID
		return id, s.mails()[0].Token
	}
	_, first := invite()
	s.on(firstDay.Add(7))
	must(s.Daily(s.ctx, root))
	reminder, answer := s.mails()[0].Token, visitor("Gina Guest")
	s.refuses(s.FollowGuestLink(s.ctx, first, GuestData{}, desk), "name")
	answer.Mail = "other@elsewhere.example"
	check(s.FollowGuestLink(s.ctx, first, answer, desk))
	s.fails(s.FollowGuestLink(s.ctx, reminder, answer, desk), ErrLink)
	s.is("mail", s.sent(), "[guest-welcome gina@elsewhere.example request-approved hanna.host@example.org]")

	id, token := invite()
	check(s.FollowGuestLink(s.ctx, token, answer, desk))
	s.is("known", len(s.inbox(host)[0].Known), 1)
	s.is("a namesake", must(s.Decide(s.ctx, host, id, Verdict{Approve: true, Recognition: Recognition{Distinct: true}})).Username, gina+"2")
}

func TestARegistrationWithoutAHostReachesOnlyTheOperatorsList(t *testing.T) {
	s := newSite(t)
	host, chief := s.host(), s.member("Hedda Head", head("physics"))
	id := s.register(registration("Gina Guest", "nobody@example.org"))
	s.is("mails and inboxes", []int{len(s.mails()), len(s.inbox(host)), len(s.inbox(chief))}, "[0 0 0]")
	s.is("listed", must(s.Applications(s.ctx, root, TrayOpen, Paging{})).Items[0].ID, id)
}

func TestAnInvitationWhoseTermsNoLongerHoldGoesBackToTheHost(t *testing.T) {
	s := newSite(t)
	host := s.host()
	must(s.InviteGuest(s.ctx, host, visitor("Gina Guest"), stayUntil(firstDay.Add(2))))
	link := s.mails()[0].Token
	s.on(firstDay.Add(3))
	check(s.FollowGuestLink(s.ctx, link, visitor("Gina Guest"), desk))
	s.is("waiting for the host", []any{len(s.inbox(host)), s.sent()}, "[1 [request-waiting hanna.host@example.org]]")
}

func TestARoleIsRequestedOnlyByAHostInTheirUnits(t *testing.T) {
	s := newSite(t)
	host, wish := s.host(), roleWish("Rita Role")
	s.request(host, wish)
	s.fails(errOf(s.RequestRole(s.ctx, s.member("Stu Dent", Role{Kind: "student", Unit: "physics"}), "", wish)), ErrForbidden)
	wish.Role.Unit = "history"
	s.breaks(errOf(s.RequestRole(s.ctx, host, "", wish)), RuleUnit)
}

func TestTheTrailNamesTheCommandLineThatAsksAndApproves(t *testing.T) {
	s := newSite(t)
	s.host()
	s.tweakRole("guest", func(k *RoleKind) { k.Requestable = true })
	must(s.Decide(s.ctx, root, must(s.RequestRole(s.ctx, root, hanna, roleWish("Rita Role"))).ID, approve))
	steps := must(s.Events(s.ctx, root, EventFilter{Action: "request."}, Paging{})).Items
	s.is("the trail", slices.Sorted(slices.Values(mapped(steps, func(e Entry) string { return string(e.Action) + " " + e.Actor }))), "[request.approve root request.open root]")
}

func TestNobodyApprovesTheirOwnRequest(t *testing.T) {
	s := newSite(t)
	chief, deputy := s.member("Hedda Head", head("physics")), s.member("Dora Deputy", staff("history"))
	must(s.AddGrant(s.ctx, root, "hedda.head", Grant{Kind: GrantDuty, Name: string(DutyOperator)}))
	s.breaks(errOf(s.RequestRole(s.ctx, chief, "", roleWish("Rita Role"))), RuleRequestable)
	id := s.request(chief, roleWish("Rita Role"))
	s.is("with no other head", s.sent(), "[request-waiting it@example.org]")
	s.breaks(errOf(s.Decide(s.ctx, chief, id, approve)), RuleOwn)
	s.fails(errOf(s.RequestRole(s.ctx, chief, "dora.deputy", roleWish("Rita Role"))), ErrForbidden)
	s.breaks(s.AddDeputy(s.ctx, chief, "physics", "hedda.head", ""), RuleOwn)

	check(s.AddDeputy(s.ctx, chief, "physics", "dora.deputy", firstDay))
	s.is("the deputy's inbox", len(s.inbox(deputy)), 1)
	s.on(firstDay.Add(1))
	s.fails(errOf(s.Decide(s.ctx, deputy, id, approve)), ErrNotFound)
	s.is("by the unit above", must(s.Decide(s.ctx, s.member("Dean Above", head("science")), id, approve)).State, ApplicationApproved)
}

func TestARequestedRoleGivesNoCredentialsWithoutACheck(t *testing.T) {
	s := newSite(t)
	host, chief, wish := s.host(), s.member("Hedda Head", head("physics")), roleWish("Rita Role")
	wish.Role.From = "2026-06-01"
	in := newGuest("Rita Role", lastOfMay)
	in.Person = must(s.Decide(s.ctx, chief, s.request(host, wish), approve)).Person
	s.is("as a guest beforehand", must(s.AddGuest(s.ctx, host, in)).WayIn, WayHelpDesk)
	must(s.WelcomeGuest(s.ctx, host, in.Person, ""))
	for _, m := range s.mails() {
		s.is("the link in "+string(m.Kind), m.Token, "")
	}
	s.refuses(errOf(s.SendLink(s.ctx, root, in.Person, nil)), "no identity check")
	must(s.SendLink(s.ctx, root, in.Person, passport()))
}

func TestARequestedRoleRevivesNothing(t *testing.T) {
	s := newSite(t)
	host, chief := s.host(), s.member("Hedda Head", head("physics"))
	_, in := s.leaver()
	s.on(lastOfMay)
	id, verdict := s.request(host, roleWish("Gina Guest")), Verdict{Approve: true, Recognition: in.Recognition}
	s.breaks(errOf(s.Decide(s.ctx, chief, id, verdict)), RuleBlocked) // it would prolong her duty
	s.on("2026-06-01")
	must(s.Decide(s.ctx, chief, id, verdict))
	s.is("what she has", []any{s.person(gina).HomeMail, s.holdings()}, "[old@home.example [[] []]]")
}

func TestRacingDecisionsTakeEffectOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		id := s.request(s.host(), roleWish("Rita Role"))
		s.mails()
		s.is("decisions", together(4, func(int) error {
			return errOf(s.Decide(s.ctx, root, id, Verdict{Approve: true, Recognition: Recognition{Distinct: true}}))
		}), 1)
		s.breaks(s.Withdraw(s.ctx, root, id), RuleDecided)
		s.is("effects", []any{len(s.usernames(root, PeopleFilter{})), s.sent()}, "[2 [request-approved hanna.host@example.org]]")
	})
}

func TestARequestGetsAReminderAndThenLapses(t *testing.T) {
	s := newSite(t)
	chief := s.member("Hedda Head", head("physics"))
	id := s.request(s.host(), roleWish("Rita Role"))
	s.is("at first", s.dailyMail(firstDay.Add(6)), "[request-waiting hedda.head@example.org]")
	s.is("after a week", s.dailyMail(firstDay.Add(7)), "[request-reminder hedda.head@example.org]")
	s.is("on the last day", []any{s.dailyMail(firstDay.Add(30)), len(s.inbox(chief))}, "[[] 1]")
	s.on(firstDay.Add(31))
	s.breaks(errOf(s.Decide(s.ctx, chief, id, approve)), RuleDecided)
	s.is("after it", s.dailyMail(s.Today()), "[request-lapsed hanna.host@example.org]")
}

func TestEachKindOfRegistrationGetsOneReminder(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.inOffice("Cora Contact", astro, "bonn")
	s.host()
	s.openRoleForm()
	s.register(registration("Gina Guest", "hanna.host@example.org"))
	check(s.arrival("rita@elsewhere.example", "physics", 1))
	s.applied("Mia Member")
	s.is("after six days", s.dailyMail(firstDay.Add(6)), "[]")
	s.is("after seven", s.dailyMail(firstDay.Add(7)),
		"[request-reminder cora@elsewhere.example request-reminder hanna.host@example.org request-reminder hedda.head@example.org]")
	s.is("on the last day", s.dailyMail(firstDay.Add(30)), "[]")
}

func TestAnInvitationsLinkWorksUntilItLapses(t *testing.T) {
	s := newSite(t)
	host := s.host()
	s.mails()
	must(s.InviteGuest(s.ctx, host, GuestData{Mail: "gina@elsewhere.example"}, stayUntil(lastOfMay)))
	link := s.mails()[0].Token
	s.on(firstDay.Add(30))
	s.fails(errOf(s.OpenGuestLink(s.ctx, link)), nil)
	s.on(firstDay.Add(31))
	s.fails(errOf(s.OpenGuestLink(s.ctx, link)), ErrLink)
}

func TestAnApprovedRoleLeavesAPasswordAsItIs(t *testing.T) {
	s := newSite(t)
	host, chief, wish := s.host(), s.openRoleForm(), roleWish("Rita Role")
	rita := must(s.AddPerson(s.ctx, root, NewPerson{Details: wish.Details, Roles: []Role{staff("physics")}}))
	s.activate(rita.Username)
	decision := approve
	decision.Person = rita.ID
	must(s.Decide(s.ctx, chief, s.request(host, wish), decision))
	s.is("her roles", len(s.person(rita.ID).Roles), 2)
	s.fails(s.signIn(rita.Username, goodPassword), nil)
}
