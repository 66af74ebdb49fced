package registry

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pedell/registry/store"
)

func TestAnInstitutionIsCheckedOnceAndAdmittedByEachCommunity(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	team, manager, second := s.officer("Tina Team", DutyServiceTeam, ""), s.inOffice("Max Manager", astro, ""), s.inOffice("Mona Music", music, "")
	must(s.ChangeCommunity(s.ctx, manager, astro, func(c *Community) { c.Questions = []Question{{Text: Words{"en": "Field"}, Required: true}} }))
	in := InstitutionRegistration{
		Contact: outsider("Pia Pisa"), Identity: Identity{Name: "Università di Pisa", Address: "Pisa", Virtual: true},
		Networks: networks("192.0.2.0/24"), Terms: 1,
	}
	s.breaks(s.RegisterInstitution(s.ctx, astro, in, desk), RuleRequired)
	in.Answers = map[string]string{"field": "Comets", "unasked": "x"}
	check(s.RegisterInstitution(s.ctx, astro, in, desk))
	s.is("before the address is proven", len(s.inbox(team)), 0)
	id, next := s.confirm()
	s.is("then", s.sent(), "[request-waiting tina.team@example.org vho-next pia@elsewhere.example]")
	s.fails(errOf(s.Decide(s.ctx, manager, id, approve)), ErrNotFound)
	must(s.Decide(s.ctx, team, s.inbox(team)[0].ID, approve))
	s.is("after the formal check", s.sent(), "[request-waiting max@elsewhere.example]")
	s.is("her link", must(s.OpenCommunityLink(s.ctx, next)).Stage, StageCommunity)
	must(s.Decide(s.ctx, manager, s.inbox(manager)[0].ID, Verdict{Approve: true, Arrangement: &Arrangement{Quota: 500, Delegated: true}}))
	welcome := s.mails()[0]
	s.is("her mail", []any{welcome.Kind, must(s.OpenLink(s.ctx, welcome.Token)).Purpose, welcome.Username}, "[vho-office activation vho.pia.pisa]")
	s.fails(errOf(s.OpenCommunityLink(s.ctx, next)), ErrLink)
	contact := s.actor(welcome.Username)
	pisa := must(s.Institution(s.ctx, contact, astro, "universita-di-pisa"))
	s.is("it", []any{pisa.Quota, pisa.Virtual, pisa.Answers, pisa.MayManageMembers, pisa.MayChange}, "[500 false map[field:Comets] true false]")
	s.is("services open to her", s.factsAt(welcome.Username, wiki).OnlyServices != nil, true)

	s.is("known to music", must(s.KnownInstitutions(s.ctx, music))[0].ID, pisa.ID)
	again := must(s.JoinWithInstitution(s.ctx, contact, music, InstitutionRegistration{Identity: Identity{ID: pisa.ID, Name: "Other"}}))
	s.is("a further community", []any{again.Stage, again.About, s.sent()}, "[community Università di Pisa [request-waiting mona@elsewhere.example vho-next pia@elsewhere.example]]")
	must(s.Decide(s.ctx, second, again.ID, approve))
	there := must(s.Institution(s.ctx, contact, music, pisa.ID))
	s.is("there", []any{there.Networks, there.Quota, there.Delegated, len(there.Answers)}, "[[192.0.2.0/24] 0 false 0]")
	s.breaks(s.RegisterInstitution(s.ctx, astro, in, desk), RuleTaken)
	must(s.ChangeInstitution(s.ctx, team, astro, pisa.ID, func(in *Institution) { in.Name = "UniPi" }))
	s.is("its name in music", must(s.Institution(s.ctx, second, music, "unipi")).ID, pisa.ID)
}

func TestWhatAManagerEntersIsCheckedOnlyIfItIsRealAndNew(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	manager := s.inOffice("Max Manager", astro, "")
	enter := func(id Identity) *Entered {
		return must(s.AddInstitution(s.ctx, manager, astro, Institution{Identity: id, Arrangement: Arrangement{Quota: 5}}))
	}
	must(s.AddInstitution(s.ctx, root, music, Institution{Identity: Identity{Name: "Köln", Address: "Albertus-Magnus-Platz"}}))
	s.is("a known one", enter(Identity{Name: "koln"}).Institution.Address, "Albertus-Magnus-Platz")
	s.is("a virtual one", enter(Identity{Name: "Others", Virtual: true}).Institution.Eligible, true)
	s.is("known to music", len(must(s.KnownInstitutions(s.ctx, music))), 0)
	request := enter(Identity{Name: "Oulu"}).Request
	s.is("without a service team", s.sent(), "[request-waiting it@example.org]")
	s.is("approved", must(s.Decide(s.ctx, root, request.ID, approve)).State, ApplicationApproved)
	s.is("live", []any{must(s.Institution(s.ctx, manager, astro, "oulu")).Quota, s.sent()}, "[5 [request-approved max@elsewhere.example]]")
}

func TestAMemberRegistersProvesAndIsApproved(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	contact := s.inOffice("Cora Contact", astro, "bonn")
	s.arrangeBonn(func(in *Institution) {
		in.WantsEvidence, in.Instructions = true, Words{"en": "A card will do.", "de": "Ausweis"}
	})
	in := applying("Mia Member")
	in.Language = "de-CH"
	check(s.RegisterMember(s.ctx, astro, in, desk))
	first := s.mails()[0].Token
	s.fails(s.AttachEvidenceByLink(s.ctx, first, pdf, desk), ErrLink)
	s.fails(errOf(s.OpenGuestLink(s.ctx, first)), ErrLink)
	s.fails(s.FollowGuestLink(s.ctx, first, GuestData{}, desk), ErrLink)
	next := must(s.ConfirmAddress(s.ctx, first, desk))
	for _, spent := range []LinkToken{first, next} {
		s.fails(errOf(s.ConfirmAddress(s.ctx, spent, desk)), ErrLink)
	}
	mails := s.mails()
	slices.SortFunc(mails, func(a, b Mail) int { return cmp.Compare(a.Kind, b.Kind) })
	s.is("mails", []any{mails[0].To, mails[1].Kind, mails[1].Evidence, mails[1].Instructions, mails[1].Token == next}, "[cora@elsewhere.example vho-next true Ausweis true]")

	s.breaks(s.AttachEvidenceByLink(s.ctx, next, []byte("<svg/>"), desk), RuleFileType)
	s.breaks(s.AttachEvidenceByLink(s.ctx, next, make([]byte, MaxEvidenceBytes+1), desk), RuleFileSize, MaxEvidenceBytes)
	for _, file := range [][]byte{[]byte("\x89PNG\r\n\x1a\n"), []byte("\xff\xd8\xff\xe0"), pdf} {
		check(s.AttachEvidenceByLink(s.ctx, next, file, desk))
	}
	s.is("of the proof", s.sent(), "[request-waiting cora@elsewhere.example]")
	request := s.inbox(contact)[0]
	s.is("the proof", *must(s.Evidence(s.ctx, contact, request.ID)), File{typePDF, pdf})
	s.is("what it would give", request.VHODetails.Until, yearEnd)
	s.breaks(errOf(s.Decide(s.ctx, contact, request.ID, Verdict{Approve: true, Until: yearEnd.Add(1)})), RuleLatest, yearEnd)
	decided := must(s.Decide(s.ctx, contact, request.ID, Verdict{Approve: true, Note: "Welcome"}))
	s.is("decided", []any{decided.Person, decided.Username, decided.Decisions[1].By, decided.VHO.Evidence}, "[  Cora Contact ]")
	welcome := s.mails()[0]
	s.is("her mail", []any{welcome.Kind, welcome.Reason, must(s.OpenLink(s.ctx, welcome.Token)).Username}, "[vho-welcome Welcome vho.mia.member]")
	m := must(s.Member(s.ctx, contact, astro, mia))
	s.is("the member", []any{m.Terms, m.Agreed, m.Until, m.Username}, []any{1, firstDay, yearEnd, "vho.mia.member"})
	s.is("her affiliations and entitlements", []any{s.factsAt(m.Username, proxy).Affiliations, s.entitledAt(m.Username, proxy)}, "[[] ["+starsURI+"]]")

	// The same account serves music, whether she signs in or gives her address.
	s.activate(m.Username)
	own := s.actor(m.Username)
	must(s.Decide(s.ctx, root, must(s.JoinCommunity(s.ctx, own, music, MemberRegistration{Institution: "bonn"})).ID, approve))
	s.mails()
	check(s.RegisterMember(s.ctx, music, MemberRegistration{Addressee: outsider("MIA Married"), Institution: "turku"}, desk))
	id, _ := s.confirm()
	s.mails()
	must(s.Decide(s.ctx, root, id, approve))
	s.is("a link for an account in use", s.mails()[0].Token, "")
	all := must(s.OwnMemberships(s.ctx, own))
	s.is("her memberships", []any{len(all), all[0].Products[0].Name, len(all[1].Products), s.person(m.Username).FamilyName}, "[3 Stars 0 Member]")
	s.breaks(errOf(s.JoinCommunity(s.ctx, own, astro, applying(""))), RuleAlready)
}

func TestEachRuleOfTheForms(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	must(s.ChangeInstitution(s.ctx, root, astro, "turku", func(in *Institution) { in.Until = firstDay.Add(-1) }))
	s.is("offered", len(must(s.CommunityFace(s.ctx, astro)).Institutions), 1)
	for rule, spoil := range map[Rule]func(*MemberRegistration){
		RuleTerms:       func(in *MemberRegistration) { in.Terms = 0 },
		RuleRequired:    func(in *MemberRegistration) { in.Mail = " " },
		RuleUnknown:     func(in *MemberRegistration) { in.Institution = "oulu\x00" },
		RuleIneligible:  func(in *MemberRegistration) { in.Institution = "turku" },
		RuleOutsideMail: func(in *MemberRegistration) { in.Mail = "anyone@example.org" },
		RuleTooLong:     func(in *MemberRegistration) { in.Remark = strings.Repeat("x", 1001) },
	} {
		in := applying("Mia Member")
		spoil(&in)
		s.breaks(s.RegisterMember(s.ctx, astro, in, desk), rule)
	}
	s.fails(s.RegisterMember(s.ctx, strings.Repeat("x", 5000), applying("Mia Member"), desk), ErrNotFound)

	_, next := s.applied("Mia Member")
	check(s.RegisterMember(s.ctx, astro, applying("Mia Member"), desk))
	s.breaks(errOf(s.ConfirmAddress(s.ctx, s.mails()[0].Token, desk)), RuleAlready)
	check(s.WithdrawByLink(s.ctx, next, desk))
	in := applying("Mia Member")
	in.Mail = "M.ia+again@elsewhere.example"
	check(s.RegisterMember(s.ctx, astro, in, desk))
	s.breaks(s.RegisterMember(s.ctx, astro, in, desk), RuleBusy)

	s.is("the same text again", must(s.PublishTerms(s.ctx, root, astro, Words{"en": " Be kind. ", "de": ""})).Version, 1)
	must(s.PublishTerms(s.ctx, root, astro, Words{"en": "Be kinder."}))
	s.breaks(s.RegisterMember(s.ctx, astro, applying("Ola Other"), desk), RuleTerms)
	s.is("the old version", must(s.CommunityTerms(s.ctx, astro, 1)).Text.In("fi"), "Be kind.")
	must(s.ChangeCommunity(s.ctx, root, astro, func(c *Community) { c.NoMemberRegistration = true }))
	s.breaks(s.RegisterMember(s.ctx, astro, applying("Ola Other"), desk), RuleClosed)
}

func TestTheFormForMembersRevealsNoAccount(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.enrolled("Mia Member", astro, "bonn")
	s.enrolled("Uwe Musician", music, "bonn")
	var seen []string
	for _, name := range []string{"Mia Typed", "Uwe Typed", "New Typed"} {
		err := s.RegisterMember(s.ctx, astro, applying(name), desk)
		mail := s.mails()[0]
		next, confirmErr := s.ConfirmAddress(s.ctx, mail.Token, desk)
		seen = with(seen, fmt.Sprint(err, mail.Kind, mail.Name, mail.Username, confirmErr, must(s.OpenCommunityLink(s.ctx, next)).Stage, len(s.mails())))
	}
	s.is("different outcomes", len(seen), 1)
}

func TestNobodyApprovesTheirOwnMembership(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	contact := s.inOffice("Cora Contact", astro, "bonn")
	s.inOffice("Max Manager", astro, "")
	s.breaks(errOf(s.AddMember(s.ctx, contact, astro, newMember("Cora Contact", "bonn"))), RuleOwn)
	own := must(s.JoinCommunity(s.ctx, contact, astro, applying(""))).ID
	s.is("who is told", s.sent(), "[request-waiting max@elsewhere.example vho-next cora@elsewhere.example]")
	s.breaks(errOf(s.Decide(s.ctx, contact, own, approve)), RuleOwn)
	check(s.Withdraw(s.ctx, contact, own))
	id, _ := s.applied("Cora Disguised")
	s.breaks(errOf(s.Decide(s.ctx, contact, id, approve)), RuleOwn)
}

func TestApprovalsThatRaceForTheLastPlaceFillItOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		s.withCommunities()
		s.arrangeBonn(func(in *Institution) { in.Quota = 2 })
		s.enrolled("Mia First", astro, "bonn")
		var ids []string
		for _, name := range []string{"Ann Aa", "Bo Bb", "Cy Cc"} {
			id, _ := s.applied(name)
			ids = append(ids, id)
		}
		s.is("places given", together(len(ids)+1, func(i int) (err error) {
			if i < len(ids) {
				_, err = s.Decide(s.ctx, root, ids[i], approve)
			} else {
				_, err = s.AddMember(s.ctx, root, astro, newMember("Di Dd", "bonn"))
			}
			if err != nil {
				s.breaks(err, RuleQuota, 2)
			}
			return err
		}), 1)
		s.is("taken, and welcomed", []int{must(s.Institution(s.ctx, root, astro, "bonn")).Members, len(s.mails())}, "[2 1]")
		waiting := s.inbox(root)[0]
		s.is("full", waiting.VHODetails.Full, true)
		must(s.EndMember(s.ctx, root, astro, mia))
		must(s.Decide(s.ctx, root, waiting.ID, approve))
		s.breaks(errOf(s.ChangeMember(s.ctx, root, astro, mia, MemberChange{Until: yearEnd})), RuleQuota)
		s.enrolled("Tua Turku", astro, "turku")
		s.breaks(errOf(s.ChangeMember(s.ctx, root, astro, "tua@elsewhere.example", MemberChange{Institution: "bonn"})), RuleQuota)
		s.on(yearEnd.Add(1))
		s.enrolled("Eve Later", astro, "bonn")
	})
}

func TestAProofLeavesTheFileHoweverItsRequestEnds(t *testing.T) {
	t.Parallel()
	c, dir := newClock(), t.TempDir()
	s := siteOn(t, must(store.Open(t.Context(), dir, store.Options{Clock: c.now})), c)
	defer func() { check(s.store.Close()) }()
	s.withCommunities()
	stored := []byte(base64.StdEncoding.EncodeToString(s.Sealer.Seal(pdf)))
	inFile := func() bool { return bytes.Contains(must(os.ReadFile(filepath.Join(dir, "pedell.db"))), stored) }
	for name, end := range map[string]func(id string, next LinkToken){
		"Approved Aa":  func(id string, _ LinkToken) { must(s.Decide(s.ctx, root, id, approve)) },
		"Declined Bb":  func(id string, _ LinkToken) { must(s.Decide(s.ctx, root, id, Verdict{})) },
		"Withdrawn Cc": func(_ string, next LinkToken) { check(s.WithdrawByLink(s.ctx, next, desk)) },
		"Lapsed Dd": func(id string, _ LinkToken) {
			s.on(s.Today().Add(30))
			must(s.Evidence(s.ctx, root, id))
			s.on(s.Today().Add(1))
			s.fails(errOf(s.Evidence(s.ctx, root, id)), ErrNotFound)
			must(s.Daily(s.ctx, root))
		},
	} {
		id, next := s.applied(name)
		check(s.AttachEvidenceByLink(s.ctx, next, pdf, desk))
		before := inFile()
		end(id, next)
		s.is(name+": in the file before and after", []bool{before, inFile()}, "[true false]")
		s.fails(errOf(s.Evidence(s.ctx, root, id)), ErrNotFound)
		s.mails()
	}
}

func TestRemindersComeOnceEachAndARenewalAddsAYear(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	contact, id := s.inOffice("Cora Contact", astro, "bonn"), s.enrolled("Mia Member", astro, "bonn").ID
	s.arrangeBonn(func(in *Institution) { in.Quota = 1 })
	own := s.actor("vho.mia.member")
	const reminder = "[vho-ending mia@elsewhere.example]"
	s.on(yearEnd.Add(-61))
	s.breaks(errOf(s.RequestRenewal(s.ctx, own, id, 1)), RuleTooEarly, yearEnd.Add(-60))
	s.on(yearEnd.Add(-60))
	check(s.Withdraw(s.ctx, own, must(s.RequestRenewal(s.ctx, own, id, 1)).ID))
	s.mails()
	for _, step := range []struct {
		before Days
		want   string
	}{{31, "[]"}, {30, reminder}, {8, "[]"}, {5, reminder}, {4, "[]"}} {
		s.is(fmt.Sprint(step.before, " days before"), s.dailyMail(yearEnd.Add(-step.before)), step.want)
	}
	s.is("expiring", []any{must(s.CommunityReport(s.ctx, contact, astro)).Ending, s.memberNames(contact, astro, MemberFilter{Ending: true})}, "[1 [Member]]")
	must(s.PublishTerms(s.ctx, root, astro, Words{"en": "Be kinder."}))
	s.breaks(errOf(s.RequestRenewal(s.ctx, own, id, 1)), RuleTerms)
	s.is("before she accepts them", s.entitledAt("vho.mia.member", proxy), []string{starsURI})
	request := must(s.RequestRenewal(s.ctx, own, id, 2))
	s.breaks(errOf(s.RequestRenewal(s.ctx, own, id, 2)), RuleAlready)
	before := must(s.OwnMemberships(s.ctx, own))[0]
	s.is("while it waits", []any{before.MayRenew, before.Request == request.ID, before.TermsDue}, "[false true 2]")
	s.mails()
	must(s.Decide(s.ctx, contact, request.ID, approve))
	after := must(s.OwnMemberships(s.ctx, own))[0]
	s.is("renewed", []any{after.From, after.Until, after.Terms, after.TermsDue, s.mails()[0].Until}, "[2026-03-02 2028-03-01 2 0 2028-03-01]")
	s.is("after downtime", s.dailyMail("2028-02-28"), reminder)

	s.on("2028-04-01")
	in := applying("Mia Member")
	in.Terms = 2
	check(s.RegisterMember(s.ctx, astro, in, desk))
	again, _ := s.confirm()
	must(s.Decide(s.ctx, contact, again, approve))
	back := must(s.Member(s.ctx, contact, astro, mia))
	s.is("registered again", []any{back.ID == id, back.Username, back.From, back.Until}, "[true vho.mia.member 2028-04-01 2029-03-31]")
}
