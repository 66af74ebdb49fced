package registry

import (
	"strings"
	"testing"

	"pedell/attributes"
)

func TestPrecedenceAndOwnership(t *testing.T) {
	s := newSite(t)
	student, employee := row("s", "Anna Aa", "2000-01-01", guest("history")), row("e", "Anna Aa", "2000-01-01", staff("physics"))
	student.Phone, student.Address, student.Mobile, employee.Phone = "111", "Campus 1", "0170 11111", "222"
	student.Language = "de"
	s.push("hr", employee)
	id := s.push("campus", student).Person.ID
	p := s.person(id)
	s.is("details", []any{p.Phone, p.Address, len(p.Roles)}, "[222 Campus 1 2]")
	s.refuses(errOf(s.ChangePerson(s.ctx, root, id, func(d *Details) { d.Phone = "3" })), "the source hr")
	s.refuses(errOf(s.EndRole(s.ctx, root, id, "guest", "")), "the source campus")
	must(s.ChangePerson(s.ctx, root, id, func(d *Details) { d.Title = "Dr" }))
	check(s.SetPreferences(s.ctx, s.actor(p.Username), Preferences{Mobile: "0170 22222", Language: "fi"}))

	s.on("2026-05-01")
	must(s.Retract(s.ctx, root, "hr", "e"))
	p = s.person(id)
	s.is("after one source let go", []any{p.Phone, p.Title, p.Mobile, p.Language}, "[111 Dr 0170 22222 fi]")
	s.is("roles", p.Roles, "[staff in physics from 2026-03-02 until 2026-04-30 guest in history from 2026-03-02]")
}

func TestSeveralRowsWithOneKey(t *testing.T) {
	s := newSite(t)
	run := s.run("hr", row("1", "Anna Aa", "", staff("physics")), row("1", "Anna Aa", "1990-01-01", guest("new")),
		row("2", "Bo Bb", "", staff("")), row("2", "Cy Cc", "", staff("")))
	s.is("run", []any{run.Counts[ChangeCreated], run.BadRows, run.Problems[0].Key}, "[1 1 2]")
	p := s.person("anna.aa")
	s.is("person", []any{p.BirthDate, len(p.Roles), len(must(s.Units(s.ctx, root)))}, "[1990-01-01 2 4]")

	rows := []Record{row("3", "Di Dd", ""), row("3", "Di Dd", "")}
	for i, name := range []string{"Di", "Didi"} {
		rows[i].Attributes = map[attributes.Name][]string{"displayName": {name}}
	}
	s.refuses(errOf(s.Push(s.ctx, root, "hr", rows)), "one value only")
}

func TestRolesWithoutAStartKeepTheirOwnDates(t *testing.T) {
	s := newSite(t)
	short, open := Role{Kind: "student", Until: "2027-01-01"}, Role{Kind: "student"}
	s.push("campus", row("1", "Sam Student", "", open, Role{Kind: "student", From: "2026-06-01", Until: short.Until}))
	want := s.person("sam.student").Roles
	s.on("2027-09-01")
	for _, roles := range [][]Role{{short, open}, {open, short}} {
		s.push("campus", row("1", "Sam Student", "", roles...))
		s.is("roles", s.person("sam.student").Roles, want)
	}
}

func TestSearchBeforeCreating(t *testing.T) {
	refers := func(rec Record, source, key string) Record {
		rec.References = map[string]string{source: key}
		return rec
	}
	known := row("s", "Anna Müller", "2000-03-04", guest(""))
	known.BirthPlace, known.BirthCountry, known.Gender, known.HomeMail = "Ulm", "DE", Female, "anna@home.example"
	but := func(edit func(*Details)) Record {
		rec := row("e", "Anna Müller", "2000-03-04")
		edit(&rec.Details)
		return rec
	}
	for name, c := range map[string]struct {
		known, comes Record
		want         ChangeKind
	}{
		"same data":               {known, row("e", "ANNA Mueller", "2000-03-04"), ChangeLinked},
		"without the accent":      {known, row("e", "Anna Muller", "2000-03-04"), ChangeLinked},
		"by username":             {known, Record{Key: "e", Username: "anna.muller", Details: named("Anna Schmidt", "2000-03-04")}, ChangeLinked},
		"username, other date":    {known, Record{Key: "e", Username: "anna.muller", Details: named("Anna Müller", "1971-11-22")}, ChangeWaiting},
		"username, other name":    {known, Record{Key: "e", Username: "anna.muller", Details: named("Bert Other", "2000-03-04")}, ChangeWaiting},
		"referred to, other date": {known, refers(row("e", "Anna Müller", "1971-11-22"), "campus", "s"), ChangeWaiting},
		"referred to, other name": {known, refers(row("e", "Bert Other", "2000-03-04"), "campus", "s"), ChangeWaiting},
		"refers to the known":     {known, refers(row("e", "Anna Schmidt", "2000-03-04"), "campus", "s"), ChangeLinked},
		"the known refers to it":  {refers(known, "hr", "e"), row("e", "Anna Schmidt", "2000-03-04"), ChangeLinked},
		"the known refers amiss":  {refers(known, "hr", "e"), row("e", "Bert Other", "1970-01-01"), ChangeWaiting},
		"mistyped reference":      {known, refers(row("e", "Bert Other", "1970-01-01"), "campus", "s"), ChangeWaiting},
		"another student number":  {known, refers(row("e", "Anna Müller", "2000-03-04"), "campus", "t"), ChangeWaiting},
		"day and month swapped":   {known, row("e", "Anna Müller", "2000-04-03"), ChangeWaiting},
		"names swapped":           {known, row("e", "Müller Anna", "2000-03-04"), ChangeWaiting},
		"no date of birth":        {known, row("e", "Anna Müller", ""), ChangeWaiting},
		"by birth name":           {known, but(func(d *Details) { d.FamilyName, d.BirthName = "Roth", "Müller" }), ChangeLinked},
		"the known's birth name":  {but(func(d *Details) { d.FamilyName, d.BirthName = "Roth", "Müller" }), row("e", "Anna Müller", "2000-03-04"), ChangeLinked},
		"another place":           {known, but(func(d *Details) { d.BirthPlace = "Bonn" }), ChangeWaiting},
		"another country":         {known, but(func(d *Details) { d.BirthCountry = "AT" }), ChangeWaiting},
		"another gender":          {known, but(func(d *Details) { d.Gender = Male }), ChangeWaiting},
		"a similar name":          {known, but(func(d *Details) { d.FamilyName = "Müllar" }), ChangeWaiting},
		"the same address":        {known, but(func(d *Details) { d.BirthDate, d.HomeMail = "1971-11-22", known.HomeMail }), ChangeWaiting},
		"address, similar name":   {known, but(func(d *Details) { d.FamilyName, d.BirthDate, d.Mail = "Müllar", "", known.HomeMail }), ChangeWaiting},
		"address, other name":     {known, but(func(d *Details) { d.GivenName, d.BirthDate, d.HomeMail = "Bert", "", known.HomeMail }), ChangeCreated},
		"a namesake":              {known, row("e", "Anna Müller", "1971-11-22"), ChangeCreated},
		"a twin":                  {known, row("e", "Berta Müller", "2000-03-04"), ChangeCreated},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.push("campus", c.known)
			s.is("change", s.push("hr", c.comes).Kind, c.want)
		})
	}
}

func TestDecidingAMatch(t *testing.T) {
	s := newSite(t)
	anna, bo := s.add("Anna Aa", guest("")), s.add("Bo Bb", guest(""))
	rows := []Record{row("1", "Anna Aa", "1990-01-01", staff("")), row("2", "Bo Bb", "1991-02-02", staff(""))}
	s.is("waiting", s.run("hr", rows...).Counts[ChangeWaiting], 2)
	for _, m := range s.waiting() {
		if m.Record.Key == "1" {
			must(s.LinkMatch(s.ctx, root, m.ID, anna.ID))
		} else {
			s.is("kept apart", must(s.KeepApart(s.ctx, root, m.ID)).Person.Username, "bo.bb2")
		}
		s.fails(errOf(s.KeepApart(s.ctx, root, m.ID)), ErrNotFound)
	}
	s.is("rerun", []int{s.run("hr", rows...).Steps, len(s.waiting()), len(s.person(anna.ID).Roles), len(s.person(bo.ID).Roles)}, "[0 0 2 1]")
	s.is("unlinked", must(s.Unlink(s.ctx, root, "hr", "1")).Person.Username, "anna.aa2")
	s.is("what she keeps", []any{s.person(anna.ID).Roles, s.person(anna.ID).BirthDate}, []any{anna.Roles, ""})
	s.refuses(errOf(s.Unlink(s.ctx, root, "hr", "2")), "all that is known")
	s.fails(errOf(s.AddPerson(s.ctx, root, NewPerson{Details: named("Bo Bb", "1991-02-02"), Roles: []Role{guest("")}})), ErrDuplicate)
}

func TestAMergeKeepsWhatServicesKnow(t *testing.T) {
	s := newSite(t)
	s.Accounts.Quarantine = 365
	keep, dup := s.add("Anna Aa", staff("")), s.person(s.push("campus", row("s", "Anna Bb", "", guest(""))).Person.ID)
	s.activate(dup.Username)
	s.visit(keep.Username, library, "x")
	s.visit(dup.Username, library, "y")
	s.visit(dup.Username, wiki, "z")
	knows := func(who, service string) []string {
		f := s.factsAt(who, service)
		return []string{f.Username, f.Subject, f.Pairwise}
	}
	atWiki, atLibrary, retired := knows(dup.ID, wiki), knows(keep.ID, library), knows(dup.ID, library)[2]
	open := s.actor(dup.Username)

	m := must(s.Merge(s.ctx, root, keep.ID, dup.ID))
	s.is("services", []any{m.Moved, m.Both}, [][]string{{wiki}, {library}})
	s.is("at the wiki", knows(keep.ID, wiki), atWiki)
	s.is("at the library", knows(dup.ID, library), atLibrary)
	s.is("person", []any{len(m.Person.Roles), m.Person.MailAliases}, "[2 [anna.bb@example.org]]")
	s.is("trace", s.usernames(root, PeopleFilter{Query: retired}), "[anna.aa]")
	s.is("the source's next word", s.push("campus", row("s", "Anna Cc", "", guest(""))).Person.ID, keep.ID)
	s.fails(errOf(s.Self(s.ctx, open)), ErrSignedOut)
	check(s.signIn(keep.Username, goodPassword))
	s.on("2030-01-01")
	s.refuses(errOf(s.Rename(s.ctx, root, s.add("Bo Bb", staff("")).ID, dup.Username)), "was once")
}

func TestEnrichingFollowsACardToItsNextHolder(t *testing.T) {
	s := newSite(t)
	card := func(username string) Record {
		rec := Record{Key: "c1", Username: username, Roles: []Role{staff("")}}
		rec.Attributes = map[attributes.Name][]string{"employeeNumber": {"c1"}}
		return rec
	}
	s.is("without a person", s.run("cards", card("anna.aa")).Counts[ChangeUnmatched], 1)
	s.add("Anna Aa", guest(""))
	s.add("Bo Bb", guest(""))
	s.run("cards", card("anna.aa"))
	s.is("enriched", []any{s.person("anna.aa").Attributes, len(s.person("anna.aa").Roles)}, "[map[employeeNumber:[c1]] 1]")
	s.run("cards", card("bo.bb"))
	s.is("handed on", []any{s.person("anna.aa").Attributes, s.person("bo.bb").Attributes}, "[map[] map[employeeNumber:[c1]]]")
}

func TestOnlyPickedRecordsAreImportedAndKeptFresh(t *testing.T) {
	s := newSite(t)
	sara := s.secretary()
	lea, other := row("a", "Léa Aa", "", guest("physics")), row("b", "Leo Bb", "", guest("history"))
	s.run("lecturers", lea, other)
	offers := must(s.Offers(s.ctx, sara, "lecturers", "le", Paging{})).Items
	s.is("offers", offers, "[{a Léa Aa [guest in physics]}]")
	must(s.Pick(s.ctx, sara, "lecturers", "a"))
	lea.Phone, other.Phone = "1", "2"
	s.run("lecturers", lea, other)
	s.is("people", s.usernames(root, PeopleFilter{}), "[lea.aa sara.office]")
	s.is("phone", s.person("lea.aa").Phone, "1")
}

func TestAnAccountDoesNotFollowItsKeyToAStranger(t *testing.T) {
	s := newSite(t)
	anna, bert := row("1", "Anna Müller", "1990-01-01", staff("")), row("2", "Bert Schmidt", "1971-11-22", staff(""))
	s.run("hr", anna, bert)
	anna.Key, bert.Key = "2", "1"
	run := s.run("hr", anna, bert)
	s.is("with the keys mixed up", []int{run.BadRows, run.Steps}, "[2 0]")
	newcomer := row("1", "Carla Neu", "2001-07-07", staff(""))
	s.refuses(errOf(s.Push(s.ctx, root, "hr", []Record{newcomer})), "other names")
	s.refuses(errOf(s.Push(s.ctx, root, "hr", []Record{row("1", "Carla Neu", "", staff(""))})), "other names")

	bert.Key = "2"
	s.run("hr", bert)
	s.is("a reused key", s.run("hr", bert, newcomer).Counts[ChangeWaiting], 1)
	s.is("the newcomer", must(s.KeepApart(s.ctx, root, s.waiting()[0].ID)).Person.Username, "carla.neu")
	p := s.person("anna.muller")
	s.is("the leaver", []any{p.Name(), p.BirthDate, p.Keys, s.State(p)}, "[Anna Müller 1990-01-01 [] grace]")
	s.is("her return", s.push("hr", row("9", "Anna Müller", "1990-01-01", staff(""))).Person.ID, p.ID)
}

func TestAHiddenAddressIsNotUncoveredOnceItIsAnothers(t *testing.T) {
	s := newSite(t)
	high, low := row("e", "Anna Aa", "2000-01-01", staff("")), row("s", "Anna Aa", "2000-01-01", guest(""))
	high.Mail, low.Mail = "anna@example.org", "bo.bb@example.org"
	s.push("hr", high)
	s.push("campus", low)
	s.is("the other's address", s.add("Bo Bb", staff("")).Mail, low.Mail)
	must(s.Retract(s.ctx, root, "hr", "e"))
	s.is("hers", s.person("anna.aa").Mail, high.Mail)
}

func TestASourcesOwnDoubleIsCreatedAndQueued(t *testing.T) {
	s := newSite(t)
	for _, key := range []string{"1", "2"} {
		s.is("change", s.push("hr", row(key, "Anna Aa", "1990-01-01", staff(""))).Kind, ChangeCreated)
	}
	s.is("queued", []any{len(s.waiting()), s.waiting()[0].Person.Username}, "[1 anna.aa2]")
	s.is("another source's record, which fits both", s.push("campus", row("s", "Anna Aa", "1990-01-01", guest(""))).Kind, ChangeWaiting)
	s.is("a slip in the date", []any{s.push("hr", row("3", "Anna Aa", "1990-01-02", staff(""))).Kind, len(s.waiting())}, "[created 2]")
}

func TestASourcesCodesForGender(t *testing.T) {
	t.Parallel()
	for want, codes := range map[Gender]string{Female: "Female F w 2", Male: "male m 1", Other: "other D x 9", "": "0"} {
		for code := range strings.FieldsSeq(codes) {
			if got, err := cleanGender(FieldGender, code); got != string(want) || err != nil {
				t.Errorf("%s gives %q, %v", code, got, err)
			}
		}
	}
}

func TestTheFirstStepThatFindsAnyoneDecides(t *testing.T) {
	s := newSite(t)
	anna := s.push("hr", row("1", "Anna Aa", "1990-01-01", staff(""))).Person.ID
	s.push("campus", row("s1", "Bea Bb", "1990-01-01", guest("")))
	s.push("campus", row("s2", "Bea Cc", "1990-01-01", guest("")))
	referring := row("2", "Bea Bb", "1990-01-01", staff(""))
	referring.References = map[string]string{"campus": "s2"}
	s.is("a reference before names", s.push("hr", referring).Person.Username, "bea.cc")

	must(s.Retract(s.ctx, root, "hr", "1"))
	s.on("2027-01-01")
	referring.Key, referring.References["campus"] = "1", "s1"
	s.is("the key before both, with new names and the same date", s.push("hr", referring).Person.ID, anna)
	s.is("listed again", s.State(s.person(anna)), StateActive)
}

func TestALaterSourcesUsernameCountsUntilThereIsAPassword(t *testing.T) {
	s := newSite(t)
	rows := crowd(2)
	s.run("hr", rows...)
	s.activate("kim.n1")
	rows[0].Username, rows[1].Username = "first", "second"
	s.is("linked", s.run("campus", rows...).Counts[ChangeLinked], 2)
	s.is("usernames", []string{s.push("campus", rows[0]).Person.Username, s.person("kim.n1").Username}, "[first kim.n1]")
}

func TestAnErasedPersonsEndedRowIsUnmatched(t *testing.T) {
	s := newSite(t)
	leaver := row("1", "Anna Aa", "", Role{Kind: "staff", Until: "2025-01-31"})
	check(s.Erase(s.ctx, root, s.push("hr", leaver).Person.ID))
	s.is("counts", s.run("hr", leaver).Counts[ChangeUnmatched], 1)
}
