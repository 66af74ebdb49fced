package registry

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"
)

func TestAnImportTakesAllRowsOrNone(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	manager := s.inOffice("Max Manager", astro, "")
	must(s.AddMemberGroup(s.ctx, manager, astro, MemberGroup{Name: "Board"}))
	s.arrangeBonn(func(in *Institution) { in.Quota = 2 })
	load := func(text string, dry bool) *Imported {
		return must(s.ImportMembers(s.ctx, manager, astro, MemberImport{File: []byte(text), Institution: "bonn", DryRun: dry}))
	}
	const good = "Mitglieder 2026\r\nName;Vorname;E-Mail;Einrichtung;gültig bis;Gruppen\r\n" +
		"Zöller;Zoe;zoe@x.example;;31.12.2026;Board\r\n=Aalto;Aino;aino@x.example;Turku;;\r\nÖzdemir;Ece;ece@x.example;;;\r\n"
	var problems []string
	for _, p := range load(good+"Four;;four@x.example;;;\r\nTwice;;ZOE@x.example;;;\r\nX;;x@x.example;Oulu;;\r\nY;;y@x.example;Turku;31.02.2027;\r\n"+
		"Z;;nobody;Turku;;\r\nW;;w@x.example;Turku;;Choir\r\n", false).Problems {
		problems = append(problems, fmt.Sprintf("%d:%s:%s", p.Line, p.Field, p.Rule))
	}
	s.is("problems", problems, "[6:institution:quota 7:mail:already 8:institution:unknown 9:until: 10:mail: 11:groups:unknown]")
	s.is("a dry run", *load(good, true), "{3 0 0 false []}")
	for _, headings := range []string{"Cognome;Nome;Indirizzo e-mail", "Sukunimi;Etunimi;Sähköposti"} {
		s.is(headings, *load(headings+"\nRossi;Ada;ada@x.example\n", true), "{1 0 0 false []}")
	}
	s.is("so far", []any{s.memberNames(manager, astro, MemberFilter{}), s.sent()}, "[[] []]")
	s.is("a real one", []any{*load(good, false), len(s.mails())}, "[{3 0 0 true []} 3]")
	s.is("members by name", s.memberNames(manager, astro, MemberFilter{}), "[=Aalto Özdemir Zöller]")
	s.is("found", [][]string{s.memberNames(manager, astro, MemberFilter{Search: "zoeller"}), s.memberNames(manager, astro, MemberFilter{Group: "Board"})}, "[[Zöller] [Zöller]]")

	var file bytes.Buffer
	check(s.ExportMembers(s.ctx, manager, astro, MemberFilter{}, &file))
	s.is("a formula is defused", strings.Contains(file.String(), ",'=Aalto,"), true)
	s.is("the export, read back", *load(file.String(), false), "{0 0 3 true []}")
	s.is("with a later day", []any{*load(strings.Replace(file.String(), "2026-12-31", "2027-06-30", 1), false), s.sent()}, "[{0 1 2 true []} [vho-renewed zoe@x.example]]")

	for text, words := range map[string]string{"": "empty", "Vorname;E-Mail\nA;a@x.example\n": "no column family_name", "surname,mail\n": "no row", "%PDF-1.7\x00": "PDF"} {
		s.refuses(errOf(s.ImportMembers(s.ctx, manager, astro, MemberImport{File: []byte(text)})), words)
	}
	s.breaks(errOf(s.ImportMembers(s.ctx, manager, astro, MemberImport{File: []byte("surname,mail\n" + strings.Repeat("A,a@x.example\n", MaxImportRows+1))})), RuleCount)
}

func TestAWorkbookIsImportedInEachLanguageAndEndsNobody(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	must(s.AddMemberGroup(s.ctx, root, astro, MemberGroup{Name: "Board"}))
	for i, headings := range []string{
		"family_name mail given_name institution until groups language", "Nachname E-Mail Vorname Einrichtung bis Gruppen Sprache",
		"Cognome E-mail Nome Istituzione Scadenza Gruppi Lingua", "Sukunimi Sähköposti Etunimi Organisaatio Asti Ryhmät Kieli",
	} {
		book, address := excelize.NewFile(), fmt.Sprintf("ada%d@x.example", i)
		check(book.SetSheetRow("Sheet1", "A1", new(strings.Fields(headings))))
		check(book.SetSheetRow("Sheet1", "A2", &[]string{"Rossi", address, "Ada", "Turku", "2026-12-31", "Board", "it"}))
		must(s.ImportMembers(s.ctx, root, astro, MemberImport{File: must(book.WriteToBuffer()).Bytes()}))
		check(book.Close())
		m := must(s.Member(s.ctx, root, astro, address))
		s.is(headings, []any{m.FamilyName, m.GivenName, m.Institution, m.Until, m.Groups, s.mails()[0].Language}, "[Rossi Ada turku 2026-12-31 [board] it]")
	}
	s.is("members", must(s.Institution(s.ctx, root, astro, "turku")).Members, 4)
}

func TestWhoLetTheirLinkExpireGetsAnother(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.enrolled("Mia Member", astro, "bonn")
	own := s.add("Sam Staff", staff(""))
	must(s.AddMember(s.ctx, root, astro, NewMember{NewAccount: NewAccount{Username: own.Username}, Institution: "bonn"}))
	s.mails()
	s.on(firstDay.Add(20))
	for _, address := range []string{mia, own.HomeMail} {
		check(s.RequestReset(s.ctx, address, desk))
	}
	s.is("mails", s.sent(), "[activation mia@elsewhere.example]")
}

func TestAContactCannotFloodAnAddress(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	contact := s.inOffice("Cora Contact", astro, "bonn")
	must(s.AddMember(s.ctx, contact, astro, newMember("Mia Member", "bonn")))
	for range welcomesPerAddress.burst - 1 {
		check(s.WelcomeAgain(s.ctx, contact, astro, mia))
	}
	s.breaks(s.WelcomeAgain(s.ctx, contact, astro, mia), RuleBusy)
	s.mails()
	for day := range Days(20) {
		must(s.ChangeMember(s.ctx, contact, astro, mia, MemberChange{Until: firstDay.Add(day)}))
	}
	s.is("mails on renewals", len(s.mails()), welcomesPerAddress.burst)
}

func TestMembershipsFollowAMergeAndHoldUpNoFeed(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	id := s.enrolled("Anna Aa", astro, "bonn").ID
	own := s.inOffice("Anna Aa", music, "")
	request := must(s.JoinCommunity(s.ctx, own, music, MemberRegistration{Institution: "bonn"})).ID
	check(s.AttachEvidence(s.ctx, own, request, pdf))
	s.run("hr", row("1", "Anna Aa", "1990-01-01", staff("physics")))
	s.is("matches", len(s.waiting()), 0)
	must(s.Merge(s.ctx, root, "anna.aa", "vho.anna.aa"))
	merged := s.actor("anna.aa")
	s.is("hers", []any{must(s.OwnMemberships(s.ctx, merged))[0].ID == id, must(s.Rights(s.ctx, merged)).Offices, s.entitledAt("anna.aa", proxy)}, "[true [{music }] ["+starsURI+"]]")
	s.breaks(errOf(s.Decide(s.ctx, merged, request, approve)), RuleOwn)
	s.is("her request", must(s.Decide(s.ctx, root, request, approve)).Username, "anna.aa")
	s.is("members", []int{len(s.memberNames(root, astro, MemberFilter{})), len(s.memberNames(root, music, MemberFilter{}))}, "[1 1]")

	s.arrangeBonn(func(in *Institution) { in.Quota = 2 })
	check(s.Erase(s.ctx, root, s.enrolled("Bo Bb", astro, "bonn").Username))
	s.enrolled("Cy Cc", astro, "bonn")
}

func TestAMergeLeavesOneMembershipInEachPlace(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	for _, name := range []string{"Board", "Choir"} {
		must(s.AddMemberGroup(s.ctx, root, astro, MemberGroup{Name: name}))
	}
	short, long := newMember("Mia Member", "bonn"), newMember("Maria Member", "bonn")
	short.Until, short.Groups, long.Groups = firstDay.Add(10), []string{"board"}, []string{"choir"}
	kept, gone := must(s.AddMember(s.ctx, root, astro, short)), must(s.AddMember(s.ctx, root, astro, long))
	s.enrolled("Maria Member", music, "bonn")
	for _, name := range []string{"Mia Member", "Maria Member"} {
		s.inOffice(name, astro, "turku")
	}
	check(s.AcceptTerms(s.ctx, s.actor(kept.Username), kept.ID, 1))
	must(s.Merge(s.ctx, root, kept.Username, gone.Username))

	m := must(s.Member(s.ctx, root, astro, kept.Username))
	s.is("her membership", []any{m.Until, m.Groups, m.Terms}, []any{yearEnd, "[board choir]", 1})
	s.is("places, contacts and her other community", []int{
		must(s.Institution(s.ctx, root, astro, "bonn")).Members, len(must(s.Officers(s.ctx, root, Office{astro, "turku"}))),
		len(s.memberNames(root, music, MemberFilter{})),
	}, "[1 1 1]")
	must(s.EndMember(s.ctx, root, astro, m.ID))
	s.is("after its end", s.denied(kept.Username), DenialMembership)
}

func TestALateDecisionCostsNoGroup(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.inOffice("Cora Contact", astro, "bonn")
	must(s.AddMemberGroup(s.ctx, root, astro, MemberGroup{Name: "Board"}))
	add := func(name string) *Member {
		in := newMember(name, "bonn")
		in.Until, in.Groups = firstDay, []string{"board"}
		return must(s.AddMember(s.ctx, root, astro, in))
	}
	timely, returning := add("Mia Member"), add("Rita Returning")
	renewal := must(s.RequestRenewal(s.ctx, s.actor(timely.Username), timely.ID, 1)).ID
	s.on(firstDay.Add(3))
	s.mails()
	again, _ := s.applied("Rita Returning")
	contact := s.actor(vhoName("Cora Contact"))
	for _, request := range []string{renewal, again} {
		must(s.Decide(s.ctx, contact, request, approve))
	}
	s.is("asked in time", must(s.Member(s.ctx, root, astro, timely.ID)).Groups, "[board]")
	s.is("registered again after the end", must(s.Member(s.ctx, root, astro, returning.ID)).Groups, "[]")
}

func TestWhoLeavesIsNotRenewed(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	m := s.enrolled("Mia Member", astro, "bonn")
	s.on(yearEnd.Add(-5))
	own := s.actor(m.Username)
	request := must(s.RequestRenewal(s.ctx, own, m.ID, 1)).ID
	check(s.LeaveCommunity(s.ctx, own, m.ID))
	s.is("her request", must(s.Application(s.ctx, root, request)).State, ApplicationWithdrawn)
}

func TestTheListWarnsOfEachOverlap(t *testing.T) {
	t.Parallel()
	network := rapid.Custom(func(t *rapid.T) netip.Prefix {
		return netip.PrefixFrom(netip.AddrFrom4([4]byte{192, 0, 2, rapid.Byte().Draw(t, "host")}), rapid.IntRange(26, 32).Draw(t, "bits")).Masked()
	})
	rapid.Check(t, func(t *rapid.T) {
		var all []*Institution
		for i, own := range rapid.SliceOfN(rapid.SliceOfN(network, 0, 3), 1, 6).Draw(t, "networks") {
			all = append(all, &Institution{Identity: Identity{ID: fmt.Sprint(i)}, Networks: own})
		}
		for _, in := range all {
			if got, want := overlaps(in, entangled(all)), overlaps(in, all); !slices.Equal(got, want) {
				t.Fatalf("%s: got %v, want %v", in.ID, got, want)
			}
		}
	})
}

func TestParseNetworks(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"\ufeff192.0.2.0/24 # main\r\n2001:DB8::/48;192.0.2.0/24,": "[192.0.2.0/24 2001:db8::/48]",
		"192.0.2.7, ::ffff:198.51.100.0/120":                       "[192.0.2.7/32 198.51.100.0/24]",
		"192.0.2.10 – 192.0.2.16":                                  "[192.0.2.10/31 192.0.2.12/30 192.0.2.16/32]",
		"255.255.255.254-255.255.255.255":                          "[255.255.255.254/31]",
		"192.0.2.7/24":                                             "write 192.0.2.0/24",
		"0.0.0.0/0":                                                "wider",
		"::ffff:0:0/96":                                            "wider",
		"192.0.2.9-192.0.2.1":                                      "not a network",
		"192.0.2.1-2001:db8::":                                     "not a network",
		"fe80::1%eth0":                                             "not a network",
		"192.0.2.*":                                                "not a network",
	} {
		if got := fmt.Sprint(ParseNetworks(text)); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzParseNetworks(f *testing.F) {
	f.Add("192.0.2.10-192.0.2.200, 2001:db8::1 - 2001:db8::1:0\n10.0.0.0/8")
	f.Fuzz(func(t *testing.T, text string) {
		found, err := ParseNetworks(text)
		if err != nil {
			return
		}
		if again, err := ParseNetworks(strings.Trim(fmt.Sprint(found), "[]")); err != nil || !slices.Equal(again, found) {
			t.Errorf("%v is read back as %v, %v", found, again, err)
		}
	})
}
