package registry

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"pedell/attributes"
)

const staffNumber attributes.Name = "employeeNumber"

const shibpid = "localEntity,peerEntity,persistentId,principalName,localId,peerProvidedId,creationDate,deactivationDate\n"

// compute switches on formulas that a test can read.
func (s *site) compute(source attributes.Name) {
	formula := func(prefix string) attributes.Computation {
		return func(service, value string) string { return fmt.Sprintf("%s-%s-%d", prefix, value, len(service)%2) }
	}
	s.Identifiers = IdentifierRules{Source: source, PairwiseSource: source, Persistent: formula("name"), Pairwise: formula("pair")}
}

// computing returns a registry on the same store that computes identifiers.
func (s *site) computing() *Registry {
	r := &Registry{Config: s.Config, store: s.store}
	r.Identifiers.SubjectSource = attributes.UID
	return r
}

func (s *site) enter(username, number string) {
	d := named("Some "+username, "")
	if number != "" {
		d.Attributes = map[attributes.Name][]string{staffNumber: {number}}
	}
	must(s.AddPerson(s.ctx, root, NewPerson{Username: username, Details: d, Roles: []Role{staff("physics")}, Distinct: true}))
}

func (s *site) renumber(who, number string) {
	must(s.ChangePerson(s.ctx, root, who, func(d *Details) { d.Attributes = map[attributes.Name][]string{staffNumber: {number}} }))
}

// The services' names differ in length by one, which is all that the formulas see of them.
const even, odd = "urn:sp", "urn:sp1"

// idsAre compares the persistent NameID and the pairwise-id. "?" stands for a random one.
func (s *site) idsAre(who, service, want string) {
	s.t.Helper()
	f := s.factsAt(who, service)
	got := []string{cmp.Or(f.Persistent, f.Pairwise), f.Pairwise}
	for i, id := range got {
		if len(id) == 32 && !strings.Contains(id, "-") {
			got[i] = "?"
		}
	}
	s.is(who+" at "+service, strings.Join(got, " "), want)
}

func (s *site) importIDs(file string, in IdentifierImport) string {
	in.Issuer = "urn:idp"
	r := must(s.ImportIdentifiers(s.ctx, root, []byte(file), in))
	summary := fmt.Sprintf("%d imported, %d revoked, %d unchanged", r.Imported, r.Revoked, r.Unchanged)
	for _, skipped := range r.Skipped {
		summary += fmt.Sprintf("; %d: %.24s", skipped.Line, skipped.Reason)
	}
	return summary
}

func TestComputedIdentifiersStayWithThePerson(t *testing.T) {
	eachSite(t, func(s *site) {
		for _, username := range []string{"ada", "bob", "cy", "dee", "early"} {
			s.enter(username, "")
		}
		s.visit("early", even, "")
		must(s.Rename(s.ctx, root, "dee", "dora"))
		s.compute(attributes.UID)
		s.Identifiers.SubjectSource, s.Accounts.Quarantine = attributes.PrincipalName, MinQuarantine
		s.idsAre("early", even, "? ?")
		s.idsAre("early", odd, "name-early-1 pair-early-1")
		s.idsAre("ada", clientPrefix+"app", "? ?")
		s.is("subject at a client", s.factsAt("ada", clientPrefix+"app").Subject, "ada")

		// Only Ada has signed in when the names are given up.
		s.visit("ada", even, "")
		must(s.Rename(s.ctx, root, "ada", "augusta"))
		must(s.Rename(s.ctx, root, "bob", "robert"))
		check(s.Erase(s.ctx, root, "cy"))
		s.idsAre("augusta", even, "name-ada-0 pair-ada-0")
		s.idsAre("augusta", odd, "name-ada-1 pair-ada-1")
		s.idsAre("robert", even, "name-bob-0 pair-bob-0")
		s.is("subject", s.factsAt("robert", odd).Subject, "bob")
		s.is("found by NameID", s.usernames(root, PeopleFilter{Query: "name-ada-0"}), []string{"augusta"})

		s.on(s.Today().Add(MinQuarantine + 1))
		for _, username := range []string{"ada", "bob", "cy", "dee"} {
			s.enter(username, "")
			s.idsAre(username, even, "? ?")
			s.is("length of the subject", len(s.factsAt(username, even).Subject), 32)
		}
		must(s.Rename(s.ctx, root, "dee", "dina"))
		s.idsAre("dina", even, "name-dina-0 pair-dina-0")

		s.Identifiers.CreatedUntil = s.Today().Add(-1)
		s.enter("late", "")
		s.idsAre("late", even, "? ?")
		s.is("a newcomer's row", s.importIDs("service,username,identifier\nurn:sp,late,leavers\n", IdentifierImport{}),
			"0 imported, 0 revoked, 0 unchanged; 2: there is no such person,")
		s.idsAre("late", even, "? ?")
		s.is("length of a newcomer's subject", len(s.factsAt("late", even).Subject), 32)
		s.Identifiers.CreatedUntil = s.Today()
		s.enter("timely", "")
		s.idsAre("timely", even, "name-timely-0 pair-timely-0")
		s.Identifiers = IdentifierRules{}
		s.idsAre("augusta", even, "name-ada-0 pair-ada-0")
	})
}

func TestASourceValueIsPinnedOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		for _, pair := range [][2]string{{"ada", "1"}, {"twin", "1"}, {"bob", "2"}, {"none", ""}} {
			s.clock.pass(1e6)
			s.enter(pair[0], pair[1])
		}
		s.refuses(errOf(s.PinIdentifiers(s.ctx, root)), "identifiers.compute")
		s.compute(staffNumber)
		s.is("pinned", *must(s.PinIdentifiers(s.ctx, root)), Pinned{2, []Unpinned{
			{"twin", staffNumber, originReassigned}, {"none", staffNumber, originLacking},
		}})
		s.idsAre("none", even, "? ?")
		s.visit("bob", even, "")
		s.renumber("bob", "3")
		s.idsAre("bob", odd, "name-2-1 pair-2-1")
		s.renumber("twin", "2")
		s.idsAre("twin", odd, "? ?")

		// The 2 was the twin's all along. What a service has got stays, and goes to nobody else.
		must(s.RepinIdentifiers(s.ctx, root, "bob"))
		s.idsAre("bob", even, "name-2-0 pair-2-0")
		s.idsAre("bob", odd, "name-3-1 pair-3-1")
		s.idsAre("twin", even, "? ?")
		s.idsAre("twin", odd, "name-2-1 pair-2-1")

		must(s.Merge(s.ctx, root, "none", "ada"))
		s.idsAre("none", odd, "name-1-1 pair-1-1")
	})
}

func TestImportOfShibpid(t *testing.T) {
	eachSite(t, func(s *site) {
		s.compute(attributes.UID)
		for _, username := range []string{"ada", "bob", "cy", "dee", "eve", "fay", "gus"} {
			s.enter(username, "")
		}
		s.visit("cy", even, "")
		s.visit("dee", even, "")
		must(s.Rename(s.ctx, root, "ada", "augusta"))
		const file = shibpid + `urn:idp,urn:sp,newest,Ada,ada,NULL,2021-03-01 10:00:00,NULL
urn:idp,urn:sp,older,ada,ada,NULL,2021-03-01 09:00:00,\N
urn:idp,urn:sp,name-ada-0,ada,ada,NULL,2019-01-01 00:00:00,2021-01-01 00:00:00
urn:idp,urn:sp1,b64+/=,ada,ada,,2019-01-01,
urn:idp,urn:sp,name-bob-0,bob,bob,,2019-01-01,2020-01-01
urn:idp,urn:sp1,name-bob-1,bob,bob,,2019-01-01,
urn:idp,urn:sp,name-cy-0,cy,cy,,2019-01-01,2020-01-01
urn:idp,urn:sp,other,dee,dee,,2019-01-01,
urn:idp,urn:sp,name-left-0,left,left,,2019-01-01,
urn:test,urn:sp,test,eve,eve,,2019-01-01,
urn:idp,urn:sp,first,fay,17,,2010-01-01,
urn:idp,urn:sp1,second,fay,99,,2020-01-01,
urn:idp,urn:sp,one,gus,gus,,2019-01-01,
urn:idp,urn:sp,two,gus,gus,,2019-01-01,
`
		const skipped = "; 9: the service has already ; 10: there is no such person,; 11: it was given by urn:test" +
			"; 12: the file has this userna; 13: the file has this userna; 14: several identifiers are "
		s.is("dry run", s.importIDs(file, IdentifierImport{DryRun: true}), "3 imported, 2 revoked, 0 unchanged"+skipped)
		s.idsAre("bob", even, "name-bob-0 pair-bob-0")
		s.is("import", s.importIDs(file, IdentifierImport{}), "3 imported, 2 revoked, 0 unchanged"+skipped)
		s.is("again", s.importIDs(file, IdentifierImport{}), "0 imported, 0 revoked, 5 unchanged"+skipped)
		s.idsAre("augusta", even, "newest newest")
		s.idsAre("augusta", odd, "b64+/= pair-ada-1")
		s.idsAre("bob", even, "? ?")
		s.idsAre("bob", odd, "name-bob-1 pair-bob-1")
		s.idsAre("cy", even, "? ?")
		s.idsAre("dee", even, "name-dee-0 pair-dee-0")
		s.idsAre("eve", even, "name-eve-0 pair-eve-0")
		s.is("uses before a sign-in", len(must(s.Uses(s.ctx, root, "augusta"))), 0)
		s.is("found by a revoked id", s.usernames(root, PeopleFilter{Query: "name-bob-0"}), []string{"bob"})
		s.enter("left", "")
		s.idsAre("left", even, "? ?")

		s.is("an older export", s.importIDs("service;username;identifier\nurn:sp;bob;name-bob-0\nurn:sp;eve;NEWEST\nurn:sp;dee;other\n",
			IdentifierImport{Replace: true}), "1 imported, 0 revoked, 0 unchanged; 2: this identifier has been; 3: the service knows someon")
		s.idsAre("dee", even, "other other")
	})
}

func TestImportOfOtherExports(t *testing.T) {
	s := newSite(t)
	s.enter("ada", "17")
	s.enter("bob", "18")
	columns := IdentifierColumns{Service: "Dienst", Identifier: "Kennung", Source: "Nummer", Revoked: "Gesperrt"}
	s.is("by number", s.importIDs("Nummer\tDienst\tKennung\tGesperrt\n17\turn:sp\tx\tno\n17\turn:sp1\tsame\t\n18\turn:sp1\tsame\t\n",
		IdentifierImport{Columns: columns, Match: "employeeNumber"}),
		"1 imported, 0 revoked, 0 unchanged; 3: the file gives this iden; 4: the file gives this iden")
	s.importIDs("service,username,identifier\nurn:sp,ada@example.org,P=@example.org\n", IdentifierImport{Pairwise: true})
	s.idsAre("ada", even, "x P=")

	s.compute(staffNumber)
	s.Identifiers.PairwiseApart = true
	s.importIDs("_idp,_sp,_user,_value\nurn:idp,urn:sp,18,abc123\n", IdentifierImport{})
	s.idsAre("bob", even, "abc123 pair-18-0")

	s.is("deactivated on a day to come", s.importIDs("service,username,identifier,revoked\nurn:a,ada,kept,9999-12-31 00:00:00\n"+
		"urn:b,ada,kept,infinity\nurn:c,ada,ended,"+string(s.Today())+"T00:00:00Z\nurn:d,ada,ended,31.12.68\n", IdentifierImport{}), "2 imported, 2 revoked, 0 unchanged")

	for file, want := range map[string]string{
		"service,username\nurn:sp,ada\n":                              "no column is headed persistentId",
		"service,identifier\nurn:sp,x\n":                              "no column is headed principalName",
		"username,identifier\nada,x\n":                                "no column is headed peerEntity",
		"service,username,identifier\nurn:sp,ada,new\nurn:sp,bob,\n":  "line 3",
		"service,username,identifier\n,ada,new\n":                     "not a service's entityID",
		"service,username,identifier,revoked\nurn:sp,ada,new,maybe\n": "whether the identifier is revoked",
	} {
		s.refuses(errOf(s.ImportIdentifiers(s.ctx, root, []byte(file), IdentifierImport{})), want)
	}
	s.idsAre("ada", even, "x P=")
}

func TestSamplesStandForEverybodyWhoCanSignIn(t *testing.T) {
	s := newSite(t)
	s.run("hr", crowd(identifierBatch+2)...)
	numbered := must(s.People(s.ctx, root, PeopleFilter{}, Paging{})).Items[0].ID
	s.renumber(numbered, "1")
	must(s.Suspend(s.ctx, root, s.add("Sue Suspended", staff("physics")).ID))
	samples := must(s.Samples(s.ctx, root, SurveyEverybody))
	s.is("samples", fmt.Sprint(len(samples), samples[0].People, samples[1]), fmt.Sprint(2, identifierBatch+1, Sample{numbered, 1}))

	newest := 0
	for _, sample := range must(s.Samples(s.ctx, root, SurveyNewest)) {
		newest += sample.People
	}
	s.is("people in a survey of the newest", newest, newestWanted)
}

func TestWhoElseGetsRandomIdentifiers(t *testing.T) {
	s := newSite(t)
	s.compute(attributes.UID)
	s.idsAre(must(s.AddPerson(s.ctx, s.secretary(), NewPerson{Details: named("Ben Berg", ""), Roles: []Role{guest("physics")}})).ID, even, "? ?")
	s.idsAre(must(s.AddGuest(s.ctx, s.host(), newGuest("Gina Guest", s.Today()))).Person, even, "? ?")

	const several attributes.Name = "title"
	s.compute(several)
	rows := crowd(2)
	rows[0].Attributes, rows[1].Attributes = map[attributes.Name][]string{several: {"a"}}, map[attributes.Name][]string{several: {"b", "c"}}
	s.run("hr", rows...)
	s.idsAre("kim.n0", even, "name-a-0 pair-a-0")
	s.idsAre("kim.n1", even, "? ?")
}

func TestEachIdentifierHasItsOwnSource(t *testing.T) {
	s := newSite(t)
	s.compute(attributes.PrincipalName)
	s.Identifiers.PairwiseSource = staffNumber
	s.enter("ada", "17")
	s.idsAre("ada", even, "name-ada@example.org-0 pair-17-0")

	s.Identifiers.Targeted, s.Identifiers.PairwiseApart = func(_, _ string) string { return "targeted" }, true
	s.importIDs("service,username,identifier\nurn:sp,ada,stored\n", IdentifierImport{})
	f := s.factsAt("ada", even)
	s.is("after an import", []string{f.Persistent, f.Targeted, f.Pairwise}, "[stored targeted pair-17-0]")
}

func TestATargetsIdentifiersAreRandom(t *testing.T) {
	s := newSite(t)
	s.compute(attributes.UID)
	s.Identifiers.SubjectSource = attributes.UID
	policy, _, _ := s.Policy.Only([]string{"pairwise-id", "subject-id"}, nil)
	s.Targets = map[string]Target{"directory": {Policy: policy}}
	s.enter("ada", "")
	supply := must(s.Supply("directory"))
	check(supply.Attend(s.ctx))
	must(supply.Claim(s.ctx))
	must(supply.Review(s.ctx))
	got := must(supply.Take(s.ctx)).Changes[0].Attributes
	for _, name := range []attributes.Name{attributes.PairwiseID, attributes.SubjectID} {
		s.is("the length of "+got[name][0], len(got[name][0]), 32+len("@example.org"))
	}
}

func TestImportOfAWorkbookAndOfItsRowOnceThatIsRevoked(t *testing.T) {
	s := newSite(t)
	s.compute(staffNumber)
	s.enter("ada", "17")
	book := excelize.NewFile()
	for i, cells := range [][]any{
		{"service", "identifier", "source", "created", "revoked"},
		{even, "newer", "17", "2021-01-01", "2026-04-01"}, {even, "older", "17", "2020-01-01"},
	} {
		check(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells))
	}
	file := must(book.WriteToBuffer()).String()
	s.importIDs(file, IdentifierImport{})
	s.visit("ada", even, "")
	s.on("2026-04-02")
	s.idsAre("ada", even, "newer newer")
	s.importIDs(file, IdentifierImport{})
	s.idsAre("ada", even, "older older")
}
