package registry

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

// Everything that the rows act on is in astro and, where it has an institution, in bonn.
var vhoColumns = []string{
	"member", "applicant", "member of staff",
	"contact", "contact of turku", "contact of bonn in music",
	"manager", "manager of music", "former manager",
	"token", "read-only token", "token of music",
	"service team", "central help desk", "central auditor",
}

const (
	inAstro       = "--- yy? y?- yy? y--"
	readBonn      = "--- y?? y?- yy? y--"
	changeBonn    = "--- y?? y?- y-? y--"
	readManaged   = "--- --? y?- yy? y--"
	changeManaged = "--- --? y?- y-? y--"
	serviceTeam   = "--- --- --- --- y--"
	ownMembership = "y?? ??? ??? --- ???"
	anySession    = "yyy yyy yyy --- yyy"
)

const mia = "mia@elsewhere.example"

var vhoAccess = []accessRow{
	{"AddCommunity", serviceTeam, func(s *scene, by Actor) error { return errOf(s.AddCommunity(s.ctx, by, Community{Name: "law"})) }},
	{"RemoveCommunity", serviceTeam, func(s *scene, by Actor) error { return s.RemoveCommunity(s.ctx, by, "empty") }},
	{"Communities", "--- yyy yy- yyy y--", func(s *scene, by Actor) error { return errOf(s.Communities(s.ctx, by)) }},
	{"Community", inAstro, func(s *scene, by Actor) error { return errOf(s.Community(s.ctx, by, astro)) }},
	{"CommunityReport", inAstro, func(s *scene, by Actor) error { return errOf(s.CommunityReport(s.ctx, by, astro)) }},
	{"CommunityRequests", inAstro, func(s *scene, by Actor) error { return errOf(s.CommunityRequests(s.ctx, by, astro)) }},
	{"ChangeCommunity", changeManaged, func(s *scene, by Actor) error { return errOf(s.ChangeCommunity(s.ctx, by, astro, func(*Community) {})) }},
	{"ChangeCommunity/namespace", "--- --? -?- --? y--", func(s *scene, by Actor) error {
		return errOf(s.ChangeCommunity(s.ctx, by, astro, func(c *Community) { c.Namespace = "urn:astro:" }))
	}},
	{"PublishTerms", changeManaged, func(s *scene, by Actor) error { return errOf(s.PublishTerms(s.ctx, by, astro, Words{"en": "New"})) }},
	{"SetLogo", changeManaged, func(s *scene, by Actor) error { return s.SetLogo(s.ctx, by, astro, nil) }},

	{"Officers/managers", readManaged, func(s *scene, by Actor) error { return errOf(s.Officers(s.ctx, by, Office{astro, ""})) }},
	{"Officers/contacts", readBonn, func(s *scene, by Actor) error { return errOf(s.Officers(s.ctx, by, Office{astro, "bonn"})) }},
	{"AddOfficer/manager", "--- --? -?- --? y--", func(s *scene, by Actor) error {
		return errOf(s.AddOfficer(s.ctx, by, Office{astro, ""}, NewAccount{Addressee: outsider("Ola Other")}))
	}},
	{"AddOfficer/contact", changeManaged, func(s *scene, by Actor) error {
		return errOf(s.AddOfficer(s.ctx, by, Office{astro, "bonn"}, NewAccount{Addressee: outsider("Ola Other")}))
	}},
	{"RemoveOfficer/manager", "--- --? -?- --? y--", func(s *scene, by Actor) error {
		return s.RemoveOfficer(s.ctx, by, Office{astro, ""}, "max@elsewhere.example")
	}},
	{"RemoveOfficer/contact", changeManaged, func(s *scene, by Actor) error {
		return s.RemoveOfficer(s.ctx, by, Office{astro, "bonn"}, "cora@elsewhere.example")
	}},

	{"Institutions", inAstro, func(s *scene, by Actor) error { return errOf(s.Institutions(s.ctx, by, astro)) }},
	{"Institution", readBonn, func(s *scene, by Actor) error { return errOf(s.Institution(s.ctx, by, astro, "bonn")) }},
	{"AddInstitution", changeManaged, func(s *scene, by Actor) error {
		return errOf(s.AddInstitution(s.ctx, by, astro, Institution{Identity: Identity{Name: "Pisa"}}))
	}},
	{"ChangeInstitution", changeManaged, func(s *scene, by Actor) error {
		return errOf(s.ChangeInstitution(s.ctx, by, astro, "bonn", func(in *Institution) { in.Quota = 9 }))
	}},
	{"ChangeInstitution/identity", "--- --? -?- --? y--", func(s *scene, by Actor) error {
		return errOf(s.ChangeInstitution(s.ctx, by, astro, "bonn", func(in *Institution) { in.Name = "Beuel" }))
	}},
	{"ChangeInstitution/address", "--- --? -?- --? y--", func(s *scene, by Actor) error {
		return errOf(s.ChangeInstitution(s.ctx, by, astro, "bonn", func(in *Institution) { in.Address = "Beuel" }))
	}},
	{"RemoveInstitution", changeManaged, func(s *scene, by Actor) error { return s.RemoveInstitution(s.ctx, by, astro, "turku") }},

	{"Members", readBonn, func(s *scene, by Actor) error {
		return errOf(s.Members(s.ctx, by, astro, MemberFilter{Institution: "bonn"}, Paging{}))
	}},
	{"ExportMembers", readBonn, func(s *scene, by Actor) error {
		return s.ExportMembers(s.ctx, by, astro, MemberFilter{Institution: "bonn"}, io.Discard)
	}},
	{"ImportMembers", "--- y?? y?- y-? y--", func(s *scene, by Actor) error {
		return errOf(s.ImportMembers(s.ctx, by, astro, MemberImport{File: []byte("surname,mail\nOther,ola@elsewhere.example\n"), Institution: "bonn"}))
	}},
	{"Member", readBonn, func(s *scene, by Actor) error { return errOf(s.Member(s.ctx, by, astro, s.role)) }},
	{"Member/through another community", "--- ??? ??- ??? ?--", func(s *scene, by Actor) error { return errOf(s.Member(s.ctx, by, music, s.role)) }},
	{"AddMember", changeBonn, func(s *scene, by Actor) error {
		return errOf(s.AddMember(s.ctx, by, astro, newMember("Ola Other", "bonn")))
	}},
	{"AddMember/by username", "--- -?? -?- --? ---", func(s *scene, by Actor) error {
		return errOf(s.AddMember(s.ctx, by, astro, NewMember{NewAccount: NewAccount{Username: "paula.plain"}, Institution: "bonn"}))
	}},
	{"ChangeMember", changeBonn, func(s *scene, by Actor) error {
		return errOf(s.ChangeMember(s.ctx, by, astro, mia, MemberChange{Until: firstDay}))
	}},
	{"ChangeMember/groups", "--- -?? y?- y-? y--", func(s *scene, by Actor) error {
		return errOf(s.ChangeMember(s.ctx, by, astro, mia, MemberChange{Groups: &[]string{"board"}}))
	}},
	{"ChangeMember/institution", "--- ??? y?- y-? y--", func(s *scene, by Actor) error {
		return errOf(s.ChangeMember(s.ctx, by, astro, mia, MemberChange{Institution: "turku"}))
	}},
	{"EndMember", changeBonn, func(s *scene, by Actor) error { return errOf(s.EndMember(s.ctx, by, astro, mia)) }},
	{"WelcomeAgain", changeBonn, func(s *scene, by Actor) error { return s.WelcomeAgain(s.ctx, by, astro, mia) }},
	{"MemberGroups", inAstro, func(s *scene, by Actor) error { return errOf(s.MemberGroups(s.ctx, by, astro)) }},
	{"AddMemberGroup", changeManaged, func(s *scene, by Actor) error {
		return errOf(s.AddMemberGroup(s.ctx, by, astro, MemberGroup{Name: "new"}))
	}},
	{"RemoveMemberGroup", changeManaged, func(s *scene, by Actor) error { return s.RemoveMemberGroup(s.ctx, by, astro, "board") }},

	{"Products", readManaged, func(s *scene, by Actor) error { return errOf(s.Products(s.ctx, by, astro)) }},
	{"Product", readManaged, func(s *scene, by Actor) error { return errOf(s.Product(s.ctx, by, astro, "stars")) }},
	{"AddProduct", changeManaged, func(s *scene, by Actor) error {
		return errOf(s.AddProduct(s.ctx, by, astro, Product{ProductCard: ProductCard{Name: "Moons"}}))
	}},
	{"ChangeProduct", changeManaged, func(s *scene, by Actor) error {
		return errOf(s.ChangeProduct(s.ctx, by, astro, "stars", func(*Product) {}))
	}},
	{"RemoveProduct", changeManaged, func(s *scene, by Actor) error { return s.RemoveProduct(s.ctx, by, astro, "stars") }},
	{"PersonAccess", readManaged, func(s *scene, by Actor) error { return errOf(s.PersonAccess(s.ctx, by, astro, "stars", "nobody")) }},
	{"PersonAccess/in any community", "--- ??? y?- yy? y--", func(s *scene, by Actor) error {
		return errOf(s.PersonAccess(s.ctx, by, "", "stars", "nobody"))
	}},
	{"AddressAccess", readManaged, func(s *scene, by Actor) error { return errOf(s.AddressAccess(s.ctx, by, astro, "stars", desk)) }},
	{"ProductRanges", readManaged, func(s *scene, by Actor) error { return errOf(s.ProductRanges(s.ctx, by, astro, "stars")) }},

	{"Application", "?y? y?? y?? yy? y?y", func(s *scene, by Actor) error { return errOf(s.Application(s.ctx, by, s.asked)) }},
	{"Decide", "?-? y?? y?? y-? y?-", func(s *scene, by Actor) error { return errOf(s.Decide(s.ctx, by, s.asked, approve)) }},
	{"Decide/the formal check", "??? ??? -?? --? y?-", func(s *scene, by Actor) error { return errOf(s.Decide(s.ctx, by, s.held, approve)) }},
	{"Withdraw", "?y? -?? -?? --? -?-", func(s *scene, by Actor) error { return s.Withdraw(s.ctx, by, s.asked) }},
	{"Evidence", "?-? y?? y?? y-? y?-", func(s *scene, by Actor) error { return errOf(s.Evidence(s.ctx, by, s.asked)) }},
	{"AttachEvidence", "?y? -?? -?? --- -?-", func(s *scene, by Actor) error { return s.AttachEvidence(s.ctx, by, s.asked, pdf) }},

	{"OwnMemberships", anySession, func(s *scene, by Actor) error { return errOf(s.OwnMemberships(s.ctx, by)) }},
	{"AcceptTerms", ownMembership, func(s *scene, by Actor) error { return s.AcceptTerms(s.ctx, by, s.role, 1) }},
	{"LeaveCommunity", ownMembership, func(s *scene, by Actor) error { return s.LeaveCommunity(s.ctx, by, s.role) }},
	{"RequestRenewal", ownMembership, func(s *scene, by Actor) error { return errOf(s.RequestRenewal(s.ctx, by, s.role, 1)) }},
	{"JoinCommunity", anySession, func(s *scene, by Actor) error {
		return errOf(s.JoinCommunity(s.ctx, by, music, MemberRegistration{Institution: "turku"}))
	}},
	{"JoinWithInstitution", anySession, func(s *scene, by Actor) error {
		return errOf(s.JoinWithInstitution(s.ctx, by, "empty", InstitutionRegistration{Identity: Identity{ID: "bonn"}}))
	}},

	// An office opens nothing of the accounts behind its members.
	{"Person", "--- --- --- --- -yy", func(s *scene, by Actor) error { return errOf(s.Person(s.ctx, by, "vho.mia.member")) }},
	{"ChangePerson", "--- --- --- --- -y-", func(s *scene, by Actor) error {
		return errOf(s.ChangePerson(s.ctx, by, "vho.mia.member", func(d *Details) { d.HomeMail = "other@elsewhere.example" }))
	}},
	{"SendLink", "--- --- --- --- -y-", func(s *scene, by Actor) error { return errOf(s.SendLink(s.ctx, by, "vho.mia.member", passport())) }},
	{"SendLink/to a manager", "--- --- --- --- ---", func(s *scene, by Actor) error { return errOf(s.SendLink(s.ctx, by, "vho.max.manager", passport())) }},
}

func TestNoOperationCrossesABorder(t *testing.T) {
	play(t, vhoColumns, vhoAccess, func(s *scene) {
		s.withCommunities()
		must(s.AddCommunity(s.ctx, root, Community{Name: "empty"}))
		must(s.AddMemberGroup(s.ctx, root, astro, MemberGroup{Name: "Board"}))
		in := newMember("Mia Member", "bonn")
		in.Until = firstDay.Add(10)
		s.role = must(s.AddMember(s.ctx, root, astro, in)).ID
		applicant := s.member("Abel Applicant", staff(""))
		s.asked = must(s.JoinCommunity(s.ctx, applicant, astro, applying(""))).ID
		check(s.AttachEvidence(s.ctx, applicant, s.asked, pdf))
		former := s.member("Fred Former", staff(""))
		must(s.AddOfficer(s.ctx, root, Office{astro, ""}, NewAccount{Username: "fred.former"}))
		check(s.RemoveOfficer(s.ctx, root, Office{astro, ""}, "fred.former"))
		token := func(t Token) Actor { return Bearer(must(s.AddToken(s.ctx, root, t)).Secret, desk) }
		manager := s.inOffice("Max Manager", astro, "")
		s.held = must(s.AddInstitution(s.ctx, manager, astro, Institution{Identity: Identity{Name: "Oulu"}})).Request.ID
		s.actors = []Actor{
			s.actor("vho.mia.member"), applicant, s.member("Paula Plain", staff("")),
			s.inOffice("Cora Contact", astro, "bonn"), s.inOffice("Timo Turku", astro, "turku"), s.inOffice("Bea Bonn", music, "bonn"),
			manager, s.inOffice("Mona Music", music, ""), former,
			token(Token{Name: "a", Community: astro}), token(Token{Name: "r", Community: astro, ReadOnly: true}), token(Token{Name: "m", Community: music}),
			s.officer("Tina Team", DutyServiceTeam, ""), s.officer("Cem Desk", DutyHelpDesk, ""), s.officer("Carl Audit", DutyAuditor, ""),
		}
	})
}

func TestListsStopAtTheBorder(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.enrolled("Mia Bonner", astro, "bonn")
	s.enrolled("Tua Turkuer", astro, "turku")
	s.enrolled("Uwe Musician", music, "bonn")
	contact, manager, undelegated := s.inOffice("Cora Contact", astro, "bonn"), s.inOffice("Max Manager", astro, ""), s.inOffice("Bea Bonn", music, "bonn")
	for _, at := range []Office{{astro, "turku"}, {music, "bonn"}} {
		terms := must(s.Community(s.ctx, root, at.Community)).Terms
		check(s.RegisterMember(s.ctx, at.Community, MemberRegistration{Addressee: outsider("Abel Of-" + at.Community), Institution: at.Institution, Terms: terms}, desk))
		s.confirm()
		s.mails()
	}
	s.arrangeBonn(func(in *Institution) { in.Networks = networks("192.0.2.0/24") })
	for _, c := range []string{astro, music} {
		must(s.ChangeInstitution(s.ctx, root, c, "turku", func(in *Institution) { in.Networks = networks("192.0.2.128/25") }))
	}
	seenBy := func(by Actor) string {
		var file bytes.Buffer
		check(s.ExportMembers(s.ctx, by, astro, MemberFilter{Ended: true}, &file))
		return strings.ToLower(file.String() + string(must(json.Marshal([]any{
			must(s.Communities(s.ctx, by)), must(s.CommunityReport(s.ctx, by, astro)), must(s.CommunityRequests(s.ctx, by, astro)),
			must(s.Institution(s.ctx, by, astro, "bonn")), must(s.Members(s.ctx, by, astro, MemberFilter{}, Paging{Limit: 1})), s.inbox(by),
		}))))
	}
	for word, want := range map[string]string{
		"bonner": "[true true]", "turku": "[false true]", "of-astro": "[false true]", "music": "[false false]",
		"vho.mia": "[false false]", s.person("vho.mia.bonner").ID: "[false false]",
	} {
		s.is(word+" for the contact and the manager", []bool{strings.Contains(seenBy(contact), word), strings.Contains(seenBy(manager), word)}, want)
	}
	s.is("overlaps for the manager", must(s.Institution(s.ctx, manager, astro, "bonn")).Overlaps, "[192.0.2.0/24 overlaps 192.0.2.128/25 of Turku in the community astro]")
	s.is("for the operator", len(must(s.Institution(s.ctx, root, astro, "bonn")).Overlaps), 2)

	for _, by := range []Actor{contact, manager} {
		s.fails(errOf(s.SetPassword(s.ctx, by, "vho.mia.bonner", goodPassword)), ErrForbidden)
		s.fails(errOf(s.IssueLetter(s.ctx, by, "vho.mia.bonner", passport())), ErrForbidden)
	}
	s.fails(errOf(s.Members(s.ctx, undelegated, music, MemberFilter{}, Paging{})), ErrForbidden)
	s.fails(errOf(s.Member(s.ctx, undelegated, music, "uwe@elsewhere.example")), ErrNotFound)
	s.is("requests for a contact to whom nothing was handed", len(s.inbox(undelegated))+len(must(s.CommunityRequests(s.ctx, undelegated, music))), 0)
}

func TestEnteringAnAddressTellsNothingOfItsAccount(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	contact := s.inOffice("Cora Contact", astro, "bonn")
	s.enrolled("Mia Secret", music, "turku")
	s.enrolled("Tua Secret", astro, "turku")
	s.activate("vho.mia.secret")
	s.activate("vho.tua.secret")
	must(s.Suspend(s.ctx, root, "vho.tua.secret"))
	own := s.add("Sam Staff", staff("physics"))
	var seen []string
	for _, address := range []string{"new@elsewhere.example", "MIA@elsewhere.example", "tua@elsewhere.example", own.HomeMail} {
		in := newMember("As Typed", "bonn")
		in.Mail = address
		m := must(s.AddMember(s.ctx, contact, astro, in))
		s.is("its address", m.Mail, address)
		m.ID, m.Mail = "", ""
		seen = with(seen, fmt.Sprint(*m))
	}
	s.is("different results", len(seen), 1)
	var links []string
	for _, m := range s.mails() {
		links = append(links, fmt.Sprint(m.Username, " ", m.To, " ", m.Token != ""))
	}
	s.is("mails", slices.Sorted(slices.Values(links)), "[vho.as.typed new@elsewhere.example true vho.as.typed2 sam@home.example true "+
		"vho.mia.secret mia@elsewhere.example false vho.tua.secret tua@elsewhere.example false]")
	s.is("roles of the member of staff", len(s.person(own.ID).Roles), 1)
	s.is("the account's name", s.person("vho.mia.secret").Name(), "Mia Secret")
	s.fails(errOf(s.Member(s.ctx, contact, astro, "vho.mia.secret")), ErrNotFound)
	check(s.AcceptTerms(s.ctx, s.actor("vho.mia.secret"), must(s.Member(s.ctx, contact, astro, mia)).ID, 1))
	s.is("once she has agreed", must(s.Member(s.ctx, contact, astro, "vho.mia.secret")).Username, "vho.mia.secret")

	in := newMember("Sam Staff", "bonn")
	in.Mail = own.Mail
	s.breaks(errOf(s.AddMember(s.ctx, contact, astro, in)), RuleOutsideMail)
	// Someone of the site's own who never had their identity checked gets no link this way.
	must(s.AddMember(s.ctx, root, astro, NewMember{NewAccount: NewAccount{Username: own.Username}, Institution: "bonn"}))
	check(s.WelcomeAgain(s.ctx, contact, astro, own.Mail))
	for _, m := range s.mails() {
		s.is("the link for "+m.Username, m.Token, "")
	}
}
