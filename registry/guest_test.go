package registry

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"pedell/attributes"
)

const (
	wifi      = "urn:x:wifi"
	hanna     = "hanna.host"
	gina      = "gina.guest"
	lastOfMay = "2026-05-31"
)

// breaks wants a refusal by a rule, and its date or number if it has one.
func (s *site) breaks(err error, rule Rule, bound ...any) {
	s.t.Helper()
	refusal, _ := errors.AsType[*Refusal](err)
	if refusal == nil || refusal.Rule != rule {
		s.t.Errorf("got the error %v, want a breach of %s", err, rule)
	} else if len(bound) > 0 && fmt.Sprint(bound[0]) != string(refusal.Limit) && bound[0] != any(refusal.Most) {
		s.t.Errorf("%v: the bound is %q or %d, want %v", err, refusal.Limit, refusal.Most, bound[0])
	}
}

func (s *site) member(name string, roles ...Role) Actor {
	return s.actor(s.add(name, roles...).Username)
}

// host enters Hanna Host in physics.
func (s *site) host() Actor {
	s.Guests.Entitlements = []string{wifi}
	return s.member("Hanna Host", staff("physics"))
}

func head(unit string) Role { return Role{Kind: "staff", Unit: unit, Function: FunctionHead} }

func visitor(name string) GuestData {
	d := named(name, "1980-05-17")
	return GuestData{GivenName: d.GivenName, FamilyName: d.FamilyName, BirthDate: d.BirthDate, Mail: foldUsername(d.GivenName) + "@elsewhere.example"}
}

func stayUntil(until Date) Stay { return Stay{Contact: "lab@example.org", Until: until} }

func newGuest(name string, until Date) NewGuest {
	return NewGuest{GuestData: visitor(name), Stay: stayUntil(until)}
}

// sent delivers all mail, and returns each as "kind to", sorted.
func (s *site) sent() []string {
	all := []string{}
	for _, m := range s.mails() {
		all = append(all, string(m.Kind)+" "+m.To)
	}
	slices.Sort(all)
	return all
}

func (s *site) dailyMail(day Date) []string {
	s.on(day)
	must(s.Daily(s.ctx, root))
	must(s.Daily(s.ctx, root))
	return s.sent()
}

func TestEachRuleOfAStayAtItsEdge(t *testing.T) {
	s := newSite(t)
	host := s.host()
	for _, c := range []struct {
		rule  Rule
		bound Date
		spoil func(*NewGuest)
	}{
		{RuleLatest, "2027-03-01", func(g *NewGuest) { g.Until = "2027-03-02" }},
		{RuleLatest, "2028-02-29", func(g *NewGuest) { g.From, g.Until = "2027-03-01", "2028-03-01" }},
		{RuleLatest, "2027-03-03", func(g *NewGuest) { g.From, g.Until = "2027-03-04", "2027-03-04" }},
		{RuleEarliest, firstDay, func(g *NewGuest) { g.From = "2026-03-01" }},
		{RuleEarliest, "2026-06-01", func(g *NewGuest) { g.From = "2026-06-01" }},
		{RuleRequired, "2027-03-01", func(g *NewGuest) { g.Until = "" }},
		{RuleRequired, "", func(g *NewGuest) { g.BirthDate = "" }},
		{RuleRequired, "", func(g *NewGuest) { g.Mail = "" }},
		{RuleRequired, "", func(g *NewGuest) { g.Contact = "" }},
		{RuleOutsideMail, "", func(g *NewGuest) { g.Mail = "gina@Example.org" }},
		{RuleContact, "", func(g *NewGuest) { g.Contact = "Hanna.Host@example.org" }},
		{RuleContact, "", func(g *NewGuest) { g.Contact = "hanna@home.example" }},
		{RuleUnit, "", func(g *NewGuest) { g.Unit = "science" }},
		{RuleEntitlement, "", func(g *NewGuest) { g.Entitlements = []string{"urn:x:library"} }},
	} {
		g := newGuest("Gina Guest", lastOfMay)
		c.spoil(&g)
		s.breaks(errOf(s.AddGuest(s.ctx, host, g)), c.rule, c.bound)
		if g.GuestData == visitor("Gina Guest") { // the fault is in the stay
			s.breaks(errOf(s.InviteGuest(s.ctx, host, g.GuestData, g.Stay)), c.rule, c.bound)
		}
	}
	in := newGuest("Gina Guest", "2027-03-01")
	s.fails(errOf(s.AddGuest(s.ctx, s.member("Stu Dent", Role{Kind: "student"}), in)), ErrForbidden)
	g := must(s.AddGuest(s.ctx, host, in))
	facts, link := s.factsAt(gina, wiki), s.mails()[0].Token
	s.is("the guest", []any{g.Unit, g.WayIn, facts.Mail, facts.Affiliations, facts.Stored[attributes.Entitlement]},
		"[physics link gina@elsewhere.example [affiliate] []]")
	s.is("the host's word", s.person(gina).Checks[0].Level, LevelLow)
	s.fails(errOf(s.AddGuest(s.ctx, s.actor(gina), newGuest("Ola Other", lastOfMay))), ErrForbidden)
	in.Person = g.Person
	s.breaks(errOf(s.AddGuest(s.ctx, host, in)), RuleGuestAlready, "2027-03-02")
	ahead := newGuest("Anna Ahead", "2027-03-03")
	ahead.From = ahead.Until
	s.fails(errOf(s.AddGuest(s.ctx, host, ahead)), nil)

	must(s.UseLink(s.ctx, link, goodPassword, desk))
	s.breaks(errOf(s.WelcomeGuest(s.ctx, host, gina, "hanna@home.example")), RuleActivated)
	s.clock.set("2027-03-02", -time.Second)
	s.fails(s.signIn(gina, goodPassword), nil)
	s.clock.pass(time.Second)
	s.fails(s.signIn(gina, goodPassword), ErrInactive)
}

func TestWhoHostsAndWhere(t *testing.T) {
	s := newSite(t)
	enter := func(by Actor, name, unit string) error {
		in := newGuest(name, lastOfMay)
		in.Unit = unit
		return errOf(s.AddGuest(s.ctx, by, in))
	}
	for affiliation, name := range map[attributes.Affiliation]string{attributes.Faculty: "Fay Aalto", attributes.Staff: "Sam Berg", attributes.Employee: "Eve Conti"} {
		s.Roles[string(affiliation)] = RoleKind{Affiliations: []attributes.Affiliation{affiliation}}
		host := s.member(name, Role{Kind: string(affiliation), Unit: "science"})
		s.breaks(enter(host, name, "history"), RuleUnit)
		s.fails(enter(host, name, "physics"), nil)
	}
	unplaced := s.member("Nils Nowhere", staff(""))
	s.breaks(enter(unplaced, "Gina Guest", ""), RuleRequired)
	s.fails(enter(unplaced, "Gina Guest", "history"), nil)
}

func TestOnlyAnOperatorEntersAGuestWithAnAddressInTheScope(t *testing.T) {
	s := newSite(t)
	host, in := s.host(), NewGuest{GuestData: visitor("Gina Guest"), Stay: hannasStay()}
	s.Accounts.Mail, in.Mail = MailPattern{}, "gina@example.org"
	s.breaks(errOf(s.AddGuest(s.ctx, host, in)), RuleOutsideMail)
	s.breaks(errOf(s.AddGuest(s.ctx, s.officer("Sara Office", DutySecretary, "physics"), in)), RuleOutsideMail)
	s.fails(errOf(s.AddGuest(s.ctx, root, in)), nil)
}

func TestAGuestsUsernameFollowsTheSitesPattern(t *testing.T) {
	s := newSite(t)
	host := s.host()
	s.Accounts.Username = "{family}-{given}"
	s.is("entered", must(s.AddGuest(s.ctx, host, newGuest("Ola Other", lastOfMay))).Username, "other-ola")
	registered := must(s.Decide(s.ctx, host, s.register(registration("Gina Guest", "hanna.host@example.org")), approve))
	s.is("registered", []string{registered.Username, s.person(registered.Person).Roles[0].Kind}, "[guest-gina sponsored-guest]")
	s.is("renewed", must(s.RenewGuest(s.ctx, host, registered.Username, "")).Until, "2027-03-01")
}

func TestAGuestHasTheRolesEntitlementsAndALowLevelUntilChecked(t *testing.T) {
	s := newSite(t)
	for _, kind := range []string{RoleSponsoredGuest, RoleShortTermGuest} {
		s.tweakRole(kind, func(k *RoleKind) { k.Entitlements = []string{"urn:x:" + kind} })
	}
	host := s.host()
	must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", lastOfMay)))
	short := s.standingOf(must(s.AddBatch(s.ctx, host, NewBatch{Count: 1, Until: firstDay})).Slips[0].Username)
	s.is("short-term", []any{short.Affiliations, short.Entitlements}, "[[affiliate] [urn:x:short-term-guest]]")
	s.is("sponsored", []any{s.standingOf(gina).Entitlements, s.standingOf(gina).Level}, []any{"[urn:x:sponsored-guest]", LevelLow})
	must(s.RecordCheck(s.ctx, root, gina, *passport()))
	s.is("after a check", s.standingOf(gina).Level, LevelMedium)
}

func TestAHostIsAskedAboutASimilarNameWithTheSameBirthday(t *testing.T) {
	s := newSite(t)
	host, similar, older := s.host(), visitor("Gina Guesst"), visitor("Gina Guest")
	s.leaver()
	older.BirthDate = "1961-11-03"
	s.is("known", []int{len(must(s.KnownGuests(s.ctx, host, similar))), len(must(s.KnownGuests(s.ctx, host, older)))}, "[1 0]")
}

func TestRenewalsCannotBePiledUp(t *testing.T) {
	s := newSite(t)
	host := s.host()
	must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", "2027-03-01")))
	renew := func(until Date) error { return errOf(s.RenewGuest(s.ctx, host, gina, until)) }
	s.breaks(renew(""), RuleEarliest, "2026-03-03")
	s.on(Date("2027-03-01").Add(-91))
	s.breaks(renew("2028-03-01"), RuleLatest, "2027-11-29")
	s.on(Date("2027-03-01").Add(-90))
	s.breaks(renew("2028-03-02"), RuleLatest, "2028-03-01")
	s.breaks(renew("2027-03-01"), RuleEarliest, "2027-03-02")
	check(renew(""))
	s.breaks(renew(""), RuleEarliest, "2027-03-03")
	s.on(Date("2028-03-01").Add(91))
	s.breaks(renew(""), RuleTooLate)
	s.on(Date("2028-03-01").Add(90))
	s.is("after a gap", must(s.RenewGuest(s.ctx, host, gina, "")).From, s.Today())
}

func TestWhatAGuestIsGivenEndsWithTheStay(t *testing.T) {
	s := newSite(t)
	host, in := s.host(), newGuest("Gina Guest", "2026-03-10")
	in.Entitlements = []string{wifi}
	must(s.AddGuest(s.ctx, host, in))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	must(s.AddGrant(s.ctx, root, gina, Grant{Kind: GrantGroup, Name: "lab"}))
	g := must(s.ChangeGuest(s.ctx, host, gina, func(t *GuestTerms) { t.Contact = "other@example.org" }))
	s.is("what the host sees", g.Entitlements, "[urn:x:wifi]")
	must(s.RenewGuest(s.ctx, host, gina, lastOfMay))
	has := func() any { return []any{s.standingOf(gina).Entitlements, s.standingOf(gina).Groups} }
	s.on(lastOfMay)
	s.is("on the last day", has(), "[[urn:x:wifi] [lab]]")
	s.on("2026-06-01")
	must(s.RenewGuest(s.ctx, host, gina, ""))
	s.is("in a stay that follows at once", has(), "[[] []]")

	s.breaks(errOf(s.EndGuest(s.ctx, host, gina, "2026-05-30")), RuleEarliest, lastOfMay)
	s.breaks(errOf(s.EndGuest(s.ctx, host, gina, "2027-05-31")), RuleLatest, "2027-05-30")
	session := s.actor(gina)
	must(s.EndGuest(s.ctx, host, gina, ""))
	s.fails(errOf(s.Rights(s.ctx, session)), ErrSignedOut)
}

// leaver enters Gina Guest as an operator with entitlements, whose role ends with May. Her grace is June.
func (s *site) leaver() (*Person, NewGuest) {
	d := named("Gina Guest", "1980-05-17")
	d.HomeMail, d.Attributes = "old@home.example", map[attributes.Name][]string{attributes.Entitlement: {"urn:x:stored"}}
	p := must(s.AddPerson(s.ctx, root, NewPerson{Details: d, Roles: []Role{{Kind: "staff", Unit: "physics", Until: lastOfMay}}}))
	must(s.AddGrant(s.ctx, root, gina, Grant{Kind: GrantDuty, Name: string(DutyOperator)}))
	must(s.AddGrant(s.ctx, root, gina, Grant{Kind: GrantEntitlement, Name: "urn:x:granted"}))
	s.activate(gina)
	in := newGuest("Gina Guest", "2026-12-31")
	in.Person = p.ID
	return p, in
}

// holdings returns Gina's entitlements and duties.
func (s *site) holdings() any {
	rules := &work{Registry: s.Registry, today: s.Today()}
	return []any{s.standingOf(gina).Entitlements, rules.duties(s.person(gina))}
}

func TestAFormerMemberGetsTheirIdentityBackAndNothingElse(t *testing.T) {
	for _, entered := range []Date{firstDay, "2026-06-01", "2026-09-01"} { // ahead, in grace, long after
		t.Run(string(entered), func(t *testing.T) {
			s := newSite(t)
			host, office := s.host(), s.officer("Sara Office", DutySecretary, "physics")
			p, in := s.leaver()
			must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
			must(s.AddGrant(s.ctx, root, gina, Grant{Kind: GrantGroup, Name: "lab"}))
			s.visit(gina, wiki, "x")
			before := s.factsAt(gina, wiki)
			s.breaks(errOf(s.AddGuest(s.ctx, host, in)), RuleMember, "2026-06-01")

			s.on(entered)
			in.From, in.Person = max(entered, "2026-06-01"), ""
			s.fails(errOf(s.AddGuest(s.ctx, host, in)), ErrDuplicate)
			in.Exact = true
			s.fails(errOf(s.AddGuest(s.ctx, host, in)), ErrDuplicate)
			in.Person = s.person("sara.office").ID
			s.refuses(errOf(s.AddGuest(s.ctx, host, in)), "not someone with such a name")
			in.Person = must(s.KnownGuests(s.ctx, host, in.GuestData))[0].ID
			g := must(s.AddGuest(s.ctx, host, in))
			s.is("who", []any{g.Person, g.Username, g.WayIn}, []any{p.ID, gina, WayOldPassword})
			s.is("mail", s.sent(), "[guest-return gina@elsewhere.example]")

			s.on(in.From)
			after := s.factsAt(gina, wiki)
			s.is("identifiers", []string{after.Subject, after.Pairwise}, []string{before.Subject, before.Pairwise})
			s.is("what she has", []any{after.Affiliations, after.Groups, s.holdings()}, "[[affiliate] [] [[] []]]")
			s.fails(errOf(s.ChangePerson(s.ctx, office, gina, func(d *Details) { d.HomeMail = in.Mail })), ErrForbidden)
			s.fails(errOf(s.IssueLetter(s.ctx, office, gina, passport())), ErrForbidden)
			s.breaks(errOf(s.WelcomeGuest(s.ctx, host, gina, "")), RuleActivated)
			check(errors.Join(s.RequestReset(s.ctx, in.Mail, desk), s.RequestReset(s.ctx, gina, desk)))
			s.is("links", s.sent(), "[reset old@home.example]")
		})
	}
}

func TestAStayAheadTakesNothingFromAMemberWhoStays(t *testing.T) {
	s := newSite(t)
	p, in := s.leaver()
	before := s.holdings()
	in.From = "2026-06-01"
	must(s.AddGuest(s.ctx, s.host(), in))
	must(s.ChangeRole(s.ctx, root, gina, p.Roles[0].ID, func(r *Role) { r.Until = "" }))
	s.on("2026-08-01")
	s.is("what she has", s.holdings(), before)

	must(s.Suspend(s.ctx, root, gina))
	s.breaks(errOf(s.AddGuest(s.ctx, s.actor(hanna), NewGuest{GuestData: in.GuestData, Stay: stayUntil("2026-12-31"), Recognition: in.Recognition})), RuleBlocked)
}

func TestRemindersGoOnceEachAndCatchUp(t *testing.T) {
	s := newSite(t)
	host, in := s.host(), newGuest("Gina Guest", lastOfMay)
	in.Notify = Notify{Host: true, Contact: true, Guest: true}
	must(s.AddGuest(s.ctx, host, in))
	s.mails()
	const all = "[guest-ending hanna.host@example.org guest-ending lab@example.org own-stay-ending gina@elsewhere.example]"
	s.is("31 days before", s.dailyMail("2026-04-30"), "[]")
	s.is("30 days before", s.dailyMail("2026-05-01"), all)
	s.is("8 days before", s.dailyMail("2026-05-23"), "[]")
	s.is("7 days before", s.dailyMail("2026-05-24"), all)
	must(s.RenewGuest(s.ctx, host, gina, "2026-08-31"))
	must(s.ChangeGuest(s.ctx, host, gina, func(t *GuestTerms) { t.Notify = Notify{} }))
	s.mails()
	s.is("both, after downtime", s.dailyMail("2026-09-02"), "[guest-ending hanna.host@example.org]")
	s.is("later", s.dailyMail("2026-09-03"), "[]")
}

func TestGuestsOfAHostWhoLeftAreFlaggedAndTakenOver(t *testing.T) {
	s := newSite(t)
	host := s.member("Hanna Host", Role{Kind: "staff", Unit: "physics", Until: "2026-03-31"})
	colleague, stranger := s.member("Carl Colleague", staff("physics")), s.member("Sten Stranger", staff("history"))
	chief := s.member("Hedda Head", head("science"))
	must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", "2026-12-31")))
	second := must(s.AddGuest(s.ctx, host, newGuest("Ola Other", "2026-12-31"))).Username
	s.mails()
	takeOver := func(by Actor, next string) error { return errOf(s.HandOverGuest(s.ctx, by, gina, next, "")) }
	s.is("on the host's last day", s.dailyMail("2026-03-31"), "[]")
	s.fails(takeOver(colleague, ""), ErrNotFound)
	s.is("the day after", slices.Compact(s.dailyMail("2026-04-01")), "[host-left hedda.head@example.org host-left lab@example.org]")
	s.fails(errOf(s.HandOverGuest(s.ctx, s.member("Abel Above", staff("science")), second, "", "")), nil)
	s.is("the guest", s.standingOf(gina).State, StateActive)
	s.fails(errOf(s.EndGuest(s.ctx, host, gina, "")), ErrForbidden)
	s.breaks(errOf(s.RenewGuest(s.ctx, chief, gina, "")), RuleHost)
	s.is("listed", len(must(s.Stays(s.ctx, colleague, GuestFilter{HostLeft: true}, Paging{})).Items), 1)
	s.fails(takeOver(stranger, ""), ErrNotFound)
	s.fails(takeOver(colleague, "sten.stranger"), ErrForbidden)
	s.breaks(takeOver(chief, hanna), RuleHost)
	check(takeOver(colleague, ""))
	check(takeOver(colleague, "Sten.Stranger@example.org"))
	g := must(s.Guest(s.ctx, stranger, gina))
	s.is("handed over", []any{g.Unit, g.HostLeft, s.dailyMail("2026-04-02")}, "[history false [guest-handed-over sten.stranger@example.org]]")
}

func TestShortTermAccountsAreErasedAndTheirNamesKept(t *testing.T) {
	s := newSite(t)
	host := s.host()
	s.Accounts.Quarantine = MinQuarantine
	add := func(count int, from, until Date) (*Batch, error) {
		return s.AddBatch(s.ctx, host, NewBatch{Count: count, From: from, Until: until, Entitlements: []string{wifi}})
	}
	s.breaks(errOf(add(1, "", "2026-03-09")), RuleLatest, "2026-03-08")
	s.breaks(errOf(add(0, "", "2026-03-08")), RuleCount, 500)
	s.breaks(errOf(s.AddBatch(s.ctx, host, NewBatch{Count: 1, Until: firstDay, Entitlements: []string{"urn:x:library"}})), RuleEntitlement)
	s.breaks(errOf(s.AddBatch(s.ctx, host, NewBatch{Count: 1, Until: firstDay, Unit: "history"})), RuleUnit)
	s.breaks(errOf(add(501, "", "2026-03-08")), RuleCount, 500)
	s.fails(s.do(s.ctx, host, HostGuests, func(w *work) error { return w.admitBatch(NewBatch{Count: 500, Until: firstDay}) }), nil)
	s.Guests.ShortTerm.PerHost = 3
	slip := must(add(2, "", "2026-03-08")).Slips[0]
	s.breaks(errOf(add(2, "", "2026-03-08")), RuleCount, 1)
	ahead := must(add(1, "2026-04-01", "2026-04-01")).Slips[0]
	must(s.EndRole(s.ctx, root, ahead.Username, RoleShortTermGuest, ""))
	s.breaks(errOf(s.RenewGuest(s.ctx, host, slip.Username, "")), RuleNotRenewable)
	s.refuses(errOf(s.AddRole(s.ctx, root, slip.Username, staff(""))), "gets no other role")

	s.dailyMail("2026-03-08")
	s.fails(s.signIn(slip.Username, slip.Password), nil)
	s.is("on the last day", []any{s.usernames(root, PeopleFilter{}), s.standingOf(slip.Username).Entitlements},
		"[[hanna.host kg2600001 kg2600002] [urn:x:wifi]]")
	s.dailyMail("2026-03-09")
	s.is("the day after", s.usernames(root, PeopleFilter{}), "[hanna.host]")
	next := must(add(1, "", "2026-03-09"))
	s.is("the next", []any{next.Slips[0].Username, must(s.EndBatch(s.ctx, host, next.ID))}, "[kg2600004 1]")
}

// together runs n calls at once, and returns how many succeeded.
func together(n int, call func(i int) error) (succeeded int) {
	errs := make([]error, n)
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { errs[i] = call(i) })
	}
	all.Wait()
	return n - len(slices.DeleteFunc(errs, func(err error) bool { return err == nil }))
}

func TestBatchesAtOneMomentGetDistinctNames(t *testing.T) {
	eachSite(t, func(s *site) {
		s.host()
		batches := func() []string {
			names := make([]string, 6)
			s.is("batches", together(3, func(i int) error {
				b, err := s.AddBatch(s.ctx, root, NewBatch{Host: hanna, Count: 2, Until: "2027-01-02"})
				if err == nil {
					names[2*i], names[2*i+1] = b.Slips[0].Username, b.Slips[1].Username
				}
				return err
			}), 3)
			slices.Sort(names)
			return names
		}
		s.clock.set("2027-01-01", -time.Second)
		s.is("the old year", batches(), "[kg2600001 kg2600002 kg2600003 kg2600004 kg2600005 kg2600006]")
		s.clock.pass(time.Second)
		s.is("the new year", batches(), "[kg2700001 kg2700002 kg2700003 kg2700004 kg2700005 kg2700006]")
	})
}
