package registry

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pedell/registry/store"
)

// The columns of the table, in the groups in which a row spells them.
var columns = []string{
	"nobody", "ended session", "expired token",
	"plain person", "further account of an operator", "lapsed operator",
	"operator", "central help desk", "unit help desk", "secretary", "secretary elsewhere", "central auditor", "unit auditor",
	"operator token", "read-only token", "secretary token", "feed token",
	"host", "former host", "head", "deputy",
}

// An outcome has a letter for each column: y done, - forbidden, ? not found, o signed out. Without
// its last group, those four fare as the plain person does.
const (
	anybody     = "ooo yyy yyyyyyy yyyy"
	ownSession  = "ooo yyy yyyyyyy ----"
	anyDuty     = "ooo --- yyyyyyy yyy-"
	lookUp      = "ooo --- yyyy?yy yyy-"
	seeServices = "ooo --- yyy--yy yy--"
	operations  = "ooo --- y----y- yy--"
	operators   = "ooo --- y------ y---"
	feeders     = "ooo --- y------ y--y"
	helpDesks   = "ooo --- yyy---- y---"
	anyOffice   = "ooo --- y--yy-- y-y-"
	ownOffice   = "ooo --- y--y?-- y-y-"
	ownUnit     = "ooo --- y--y--- y-y-"
	counters    = "ooo --- yyyy?-- y-y-"
)

// A scene has something for each operation to act on. All of it is in physics.
type scene struct {
	*site
	actors                      []Actor
	role, match, held, delivery string
	batch, asked                string
}

const tess = "tess.target"

type accessRow struct {
	operation, outcome string
	call               func(s *scene, by Actor) error
}

// accessTable, or guestAccess, needs a row for each operation that takes an Actor. After a slash a name is free text.
var accessTable = []accessRow{
	{"Rights", anybody, func(s *scene, by Actor) error { return errOf(s.Rights(s.ctx, by)) }},

	{"Self", ownSession, func(s *scene, by Actor) error { return errOf(s.Self(s.ctx, by)) }},
	{"OwnUses", ownSession, func(s *scene, by Actor) error { return errOf(s.OwnUses(s.ctx, by)) }},
	{"OwnExport", ownSession, func(s *scene, by Actor) error { return errOf(s.OwnExport(s.ctx, by)) }},
	{"OwnProfile", ownSession, func(s *scene, by Actor) error { return errOf(s.OwnProfile(s.ctx, by, wiki)) }},
	{"WithdrawConsent", ownSession, func(s *scene, by Actor) error { return s.WithdrawConsent(s.ctx, by, wiki) }},
	{"EndOwnSession", ownSession, func(s *scene, by Actor) error { return s.EndOwnSession(s.ctx, by, "") }},
	{"SetPreferences", ownSession, func(s *scene, by Actor) error { return s.SetPreferences(s.ctx, by, Preferences{Language: "fi"}) }},
	{"ChangePassword", ownSession, func(s *scene, by Actor) error {
		err := s.ChangePassword(s.ctx, by, goodPassword, "short")
		if _, reachedPolicy := errors.AsType[*PasswordError](err); reachedPolicy {
			return nil
		}
		return err
	}},

	{"People", anyDuty, func(s *scene, by Actor) error { return errOf(s.People(s.ctx, by, PeopleFilter{}, Paging{})) }},
	{"Overview", anyDuty, func(s *scene, by Actor) error { return errOf(s.Overview(s.ctx, by)) }},
	{"Unit", anyDuty, func(s *scene, by Actor) error { return errOf(s.Unit(s.ctx, by, "physics")) }},
	{"Units", anyDuty, func(s *scene, by Actor) error { return errOf(s.Units(s.ctx, by)) }},
	{"UnitsFor", anyOffice, func(s *scene, by Actor) error { return errOf(s.UnitsFor(s.ctx, by, EnterPeople)) }},
	{"Groups", anyDuty, func(s *scene, by Actor) error { return errOf(s.Groups(s.ctx, by)) }},
	{"Group", anyDuty, func(s *scene, by Actor) error { return errOf(s.Group(s.ctx, by, "lab")) }},
	{"Person", lookUp, func(s *scene, by Actor) error { return errOf(s.Person(s.ctx, by, tess)) }},
	{"Person/in no unit", "ooo --- yy???y? yy?-", func(s *scene, by Actor) error { return errOf(s.Person(s.ctx, by, "paula.plain")) }},
	{"Standing", lookUp, func(s *scene, by Actor) error { return errOf(s.Standing(s.ctx, by, tess)) }},
	{"Allowed", lookUp, func(s *scene, by Actor) error { return errOf(s.Allowed(s.ctx, by, tess)) }},
	{"History", lookUp, func(s *scene, by Actor) error { return errOf(s.History(s.ctx, by, tess, Paging{})) }},
	{"Profile", seeServices, func(s *scene, by Actor) error { return errOf(s.Profile(s.ctx, by, tess, wiki)) }},
	{"Uses", seeServices, func(s *scene, by Actor) error { return errOf(s.Uses(s.ctx, by, tess)) }},
	{"Events", "ooo --- y----yy yy--", func(s *scene, by Actor) error {
		return errOf(s.Events(s.ctx, by, EventFilter{Person: tess}, Paging{}))
	}},

	{"Duplicates", anyOffice, func(s *scene, by Actor) error { return errOf(s.Duplicates(s.ctx, by, named("Tess Target", ""))) }},
	{"AddPerson", ownUnit, func(s *scene, by Actor) error {
		return errOf(s.AddPerson(s.ctx, by, NewPerson{Details: named("New Comer", ""), Roles: []Role{guest("physics")}}))
	}},
	{"AddPerson/with a username", operators, func(s *scene, by Actor) error {
		return errOf(s.AddPerson(s.ctx, by, NewPerson{Username: "new", Details: named("New Comer", ""), Roles: []Role{guest("physics")}}))
	}},
	{"AddRole", ownOffice, func(s *scene, by Actor) error { return errOf(s.AddRole(s.ctx, by, tess, guest("science"))) }},
	{"AddRole/not delegated", "ooo --- y---?-- y---", func(s *scene, by Actor) error { return errOf(s.AddRole(s.ctx, by, tess, staff("physics"))) }},
	{"ChangeRole", ownOffice, func(s *scene, by Actor) error {
		return errOf(s.ChangeRole(s.ctx, by, tess, s.role, func(r *Role) { r.Until = "2027-01-01" }))
	}},
	{"RenewRole", ownOffice, func(s *scene, by Actor) error {
		return errOf(s.RenewRole(s.ctx, by, tess, s.role, "", "2028-02-01"))
	}},
	{"EndRole", ownOffice, func(s *scene, by Actor) error { return errOf(s.EndRole(s.ctx, by, tess, s.role, "")) }},
	{"ChangePerson/phone", counters, func(s *scene, by Actor) error {
		return errOf(s.ChangePerson(s.ctx, by, tess, func(d *Details) { d.Phone = "123" }))
	}},
	{"ChangePerson/name", ownOffice, func(s *scene, by Actor) error {
		return errOf(s.ChangePerson(s.ctx, by, tess, func(d *Details) { d.FamilyName = "Other" }))
	}},
	{"AddGrant/group", ownOffice, func(s *scene, by Actor) error {
		return errOf(s.AddGrant(s.ctx, by, tess, Grant{Kind: GrantGroup, Name: "lab"}))
	}},
	{"AddGrant/duty", "ooo --- y---?-- y---", func(s *scene, by Actor) error {
		return errOf(s.AddGrant(s.ctx, by, tess, Grant{Kind: GrantDuty, Name: "secretary", Unit: "physics"}))
	}},
	{"RemoveGrant", ownOffice, func(s *scene, by Actor) error { return errOf(s.RemoveGrant(s.ctx, by, tess, Grant{Name: "lab"})) }},
	{"Offers", anyOffice, func(s *scene, by Actor) error { return errOf(s.Offers(s.ctx, by, "lecturers", "", Paging{})) }},
	{"Pick", ownOffice, func(s *scene, by Actor) error { return errOf(s.Pick(s.ctx, by, "lecturers", "L1")) }},

	{"Suspend", helpDesks, func(s *scene, by Actor) error { return errOf(s.Suspend(s.ctx, by, tess)) }},
	{"Suspend/an auditor", operators, func(s *scene, by Actor) error { return errOf(s.Suspend(s.ctx, by, "uma.audit")) }},
	{"Resume", helpDesks, func(s *scene, by Actor) error { return errOf(s.Resume(s.ctx, by, tess)) }},
	{"EndAllSessions", operators, func(s *scene, by Actor) error { return errOf(s.EndAllSessions(s.ctx, by)) }},
	{"EndSessions", helpDesks, func(s *scene, by Actor) error { return errOf(s.EndSessions(s.ctx, by, tess)) }},
	{"RecordCheck", counters, func(s *scene, by Actor) error { return errOf(s.RecordCheck(s.ctx, by, tess, *passport())) }},
	{"IssueLetter", counters, func(s *scene, by Actor) error { return errOf(s.IssueLetter(s.ctx, by, tess, passport())) }},
	{"SendLink/first", counters, func(s *scene, by Actor) error { return errOf(s.SendLink(s.ctx, by, tess, passport())) }},
	{"SendLink/reset", "ooo --- yyy-?-- y---", func(s *scene, by Actor) error { return errOf(s.SendLink(s.ctx, by, "ada.active", passport())) }},

	{"SetPassword", operators, func(s *scene, by Actor) error { return errOf(s.SetPassword(s.ctx, by, tess, goodPassword)) }},
	{"WithdrawChecks", operators, func(s *scene, by Actor) error { return errOf(s.WithdrawChecks(s.ctx, by, tess)) }},
	{"Rename", operators, func(s *scene, by Actor) error { return errOf(s.Rename(s.ctx, by, tess, "tess")) }},
	{"AddAccount", operators, func(s *scene, by Actor) error { return errOf(s.AddAccount(s.ctx, by, tess, Account{Username: "t2"})) }},
	{"RemoveAccount", operators, func(s *scene, by Actor) error { return errOf(s.RemoveAccount(s.ctx, by, "olga2")) }},
	{"PinIdentifiers", operators, func(s *scene, by Actor) error { return errOf(s.computing().PinIdentifiers(s.ctx, by)) }},
	{"RepinIdentifiers", operators, func(s *scene, by Actor) error { return errOf(s.computing().RepinIdentifiers(s.ctx, by, tess)) }},
	{"ImportIdentifiers", operators, func(s *scene, by Actor) error {
		return errOf(s.ImportIdentifiers(s.ctx, by, []byte("service,username,identifier\nurn:sp,"+tess+",x\n"), IdentifierImport{}))
	}},
	{"Statistics", operations, func(s *scene, by Actor) error { return errOf(s.Statistics(s.ctx, by, StatisticsFilter{})) }},
	{"Backlogs", operations, func(s *scene, by Actor) error { return errOf(s.Backlogs(s.ctx, by)) }},
	{"Census", operations, func(s *scene, by Actor) error { return errOf(s.Census(s.ctx, by)) }},
	{"Samples", operators, func(s *scene, by Actor) error { return errOf(s.Samples(s.ctx, by, SurveyEverybody)) }},
	{"Samples/newest", operators, func(s *scene, by Actor) error { return errOf(s.Samples(s.ctx, by, SurveyNewest)) }},
	{"Merge", operators, func(s *scene, by Actor) error { return errOf(s.Merge(s.ctx, by, tess, "ada.active")) }},
	{"Export", operators, func(s *scene, by Actor) error { return errOf(s.Export(s.ctx, by, tess)) }},
	{"Erase", operators, func(s *scene, by Actor) error { return s.Erase(s.ctx, by, tess) }},
	{"CheckStore", operators, func(s *scene, by Actor) error { return errOf(s.CheckStore(s.ctx, by, store.CheckOptions{})) }},
	{"Daily", operators, func(s *scene, by Actor) error { return errOf(s.Daily(s.ctx, by)) }},
	{"SetUnits", operators, func(s *scene, by Actor) error { return s.SetUnits(s.ctx, by, Unit{ID: "x", Parent: "physics"}) }},
	{"RemoveUnit", operators, func(s *scene, by Actor) error { return s.RemoveUnit(s.ctx, by, "empty") }},
	{"SetGroup", operators, func(s *scene, by Actor) error { return errOf(s.SetGroup(s.ctx, by, Group{Name: "x", Unit: "physics"})) }},
	{"RemoveGroup", operators, func(s *scene, by Actor) error { return s.RemoveGroup(s.ctx, by, "lab") }},
	{"AddService", operators, func(s *scene, by Actor) error { return errOf(s.AddService(s.ctx, by, Service{ID: library})) }},
	{"RemoveService", operators, func(s *scene, by Actor) error { return s.RemoveService(s.ctx, by, wiki) }},
	{"Tokens", "ooo --- y------ yy--", func(s *scene, by Actor) error { return errOf(s.Tokens(s.ctx, by)) }},
	{"AddToken", operators, func(s *scene, by Actor) error {
		return errOf(s.AddToken(s.ctx, by, Token{Name: "x", Duty: DutyAuditor}))
	}},
	{"RevokeToken", operators, func(s *scene, by Actor) error { return s.RevokeToken(s.ctx, by, "old") }},

	{"RemoveFactor", ownSession, func(s *scene, by Actor) error { return s.RemoveFactor(s.ctx, by, "app") }},
	{"RenewRecoveryCodes", ownSession, func(s *scene, by Actor) error { return errOf(s.RenewRecoveryCodes(s.ctx, by)) }},
	{"LinkHome", "ooo --- ------- ----", func(s *scene, by Actor) error { return s.LinkHome(s.ctx, by, s.claim("new@uni.example")) }},
	{"UnlinkOwnHome", "ooo ??? ??????? ----", func(s *scene, by Actor) error { return s.UnlinkOwnHome(s.ctx, by, "ada@uni.example") }},
	{"UnlinkHome", helpDesks, func(s *scene, by Actor) error { return s.UnlinkHome(s.ctx, by, "ada.active", "ada@uni.example") }},
	{"ResetFactors", helpDesks, func(s *scene, by Actor) error { return errOf(s.ResetFactors(s.ctx, by, "ada.active", *passport())) }},

	{"Clients", seeServices, func(s *scene, by Actor) error { return errOf(s.Clients(s.ctx, by)) }},
	{"AddClient", operators, func(s *scene, by Actor) error { return errOf(s.AddClient(s.ctx, by, webClient("other"))) }},
	{"ChangeClient", operators, func(s *scene, by Actor) error { return errOf(s.ChangeClient(s.ctx, by, "app", func(*Client) {})) }},
	{"RotateClientSecret", operators, func(s *scene, by Actor) error { return errOf(s.RotateClientSecret(s.ctx, by, "app", 0)) }},
	{"RemoveClient", operators, func(s *scene, by Actor) error { return s.RemoveClient(s.ctx, by, "app") }},
	{"Keys", seeServices, func(s *scene, by Actor) error { return errOf(s.Keys(s.ctx, by)) }},
	{"PinKey", operators, func(s *scene, by Actor) error { return s.PinKey(s.ctx, by, wiki, "") }},
	{"UnpinKey", operators, func(s *scene, by Actor) error { return s.UnpinKey(s.ctx, by, library) }},
	{"ChangeKeys", operators, func(s *scene, by Actor) error {
		return s.ChangeKeys(s.ctx, by, KeyChange{Use: UseECDSA, Step: StepPublish, Make: s.newKey})
	}},

	{"Outbox", operations, func(s *scene, by Actor) error { return errOf(s.Outbox(s.ctx, by, Paging{})) }},
	{"Nodes", operations, func(s *scene, by Actor) error { return errOf(s.Nodes(s.ctx, by)) }},
	{"ReloadNodes", operators, func(s *scene, by Actor) error { return s.ReloadNodes(s.ctx, by) }},
	{"RetryDelivery", operators, func(s *scene, by Actor) error { return s.RetryDelivery(s.ctx, by, s.delivery) }},
	{"DropDelivery", operators, func(s *scene, by Actor) error { return s.DropDelivery(s.ctx, by, s.delivery) }},
	{"TargetStatuses", operations, func(s *scene, by Actor) error { return errOf(s.TargetStatuses(s.ctx, by)) }},
	{"TargetFailures", operations, func(s *scene, by Actor) error { return errOf(s.TargetFailures(s.ctx, by, "file", Paging{})) }},
	{"RetryTarget", operators, func(s *scene, by Actor) error { return s.RetryTarget(s.ctx, by, "file") }},
	{"SyncTarget", operators, func(s *scene, by Actor) error { return errOf(s.SyncTarget(s.ctx, by, "file", nil, SyncOptions{})) }},
	{"ExportTarget", operators, func(s *scene, by Actor) error {
		return errOf(s.ExportTarget(s.ctx, by, "file", func([]TargetEntry) error { return nil }, SyncOptions{}))
	}},
	{"Matches", operations, func(s *scene, by Actor) error { return errOf(s.Matches(s.ctx, by, Paging{})) }},
	{"Match", operations, func(s *scene, by Actor) error { return errOf(s.Match(s.ctx, by, s.match)) }},
	{"LinkMatch", operators, func(s *scene, by Actor) error { return errOf(s.LinkMatch(s.ctx, by, s.match, tess)) }},
	{"KeepApart", operators, func(s *scene, by Actor) error { return errOf(s.KeepApart(s.ctx, by, s.match)) }},
	{"Unlink", operators, func(s *scene, by Actor) error { return errOf(s.Unlink(s.ctx, by, "cards", "C1")) }},

	{"Feeds", operations, func(s *scene, by Actor) error { return errOf(s.Feeds(s.ctx, by)) }},
	{"Runs", operations, func(s *scene, by Actor) error { return errOf(s.Runs(s.ctx, by, "", Paging{})) }},
	{"Run", "ooo --- y----y- yy-y", func(s *scene, by Actor) error { return errOf(s.Run(s.ctx, by, s.held)) }},
	{"RunChanges", operations, func(s *scene, by Actor) error { return errOf(s.RunChanges(s.ctx, by, s.held, Paging{})) }},
	{"RehearseRun", operations, func(s *scene, by Actor) error { return errOf(s.RehearseRun(s.ctx, by, s.held)) }},
	{"ConfirmRun", operators, func(s *scene, by Actor) error { return errOf(s.ConfirmRun(s.ctx, by, s.held, RunOptions{})) }},
	{"DiscardRun", operators, func(s *scene, by Actor) error { return s.DiscardRun(s.ctx, by, s.held) }},
	{"RehearseFeed", operators, func(s *scene, by Actor) error {
		return errOf(s.RehearseFeed(s.ctx, by, "hr", &Snapshot{Records: crowd(3)}))
	}},
	{"RunFeed", feeders, func(s *scene, by Actor) error {
		return errOf(s.RunFeed(s.ctx, by, "hr", &Snapshot{Records: crowd(3)}, RunOptions{}))
	}},
	{"RunFeed/forced", operators, func(s *scene, by Actor) error {
		return errOf(s.RunFeed(s.ctx, by, "hr", &Snapshot{Records: crowd(1)}, RunOptions{Force: true}))
	}},
	{"RunFeed/another feed", operators, func(s *scene, by Actor) error {
		return errOf(s.RunFeed(s.ctx, by, "campus", &Snapshot{}, RunOptions{}))
	}},
	{"MayRunFeed", feeders, func(s *scene, by Actor) error { return s.MayRunFeed(s.ctx, by, "hr", RunOptions{}) }},
	{"MayImportPasswords", operators, func(s *scene, by Actor) error { return s.MayImportPasswords(s.ctx, by, "hr") }},
	{"ImportPasswords", operators, func(s *scene, by Actor) error {
		return errOf(s.ImportPasswords(s.ctx, by, "hr", []ForeignPassword{{Key: "0000", Hashes: []string{sshaOfGood}}}, nil))
	}},
	{"CountPasswords", operations, func(s *scene, by Actor) error { return errOf(s.CountPasswords(s.ctx, by, "hr")) }},
	{"FailRun", feeders, func(s *scene, by Actor) error { return errOf(s.FailRun(s.ctx, by, "hr", "", os.ErrNotExist)) }},
	{"FailRun/another feed", operators, func(s *scene, by Actor) error { return errOf(s.FailRun(s.ctx, by, "campus", "", os.ErrNotExist)) }},
	{"Push", feeders, func(s *scene, by Actor) error { return errOf(s.Push(s.ctx, by, "hr", crowd(1))) }},
	{"Push/another feed", operators, func(s *scene, by Actor) error { return errOf(s.Push(s.ctx, by, "campus", crowd(1))) }},
	{"Retract", feeders, func(s *scene, by Actor) error { return errOf(s.Retract(s.ctx, by, "hr", "0000")) }},
}

func TestEachOperationHasARow(t *testing.T) {
	listed := map[string]bool{}
	for _, row := range slices.Concat(accessTable, serviceAccess, vhoAccess, guestAccess) {
		name, _, _ := strings.Cut(row.operation, "/")
		listed[name] = true
	}
	registry := reflect.TypeFor[*Registry]()
	for method := range registry.Methods() {
		for in := range method.Type.Ins() {
			if in == reflect.TypeFor[Actor]() && !listed[method.Name] {
				t.Errorf("%s takes an Actor, and has no row in accessTable", method.Name)
			}
		}
	}
}

func (s *scene) castActors() {
	token := func(t Token) Actor { return Bearer(must(s.AddToken(s.ctx, root, t)).Secret, desk) }
	s.on(firstDay.Add(-100))
	expired := token(Token{Name: "old", Duty: DutyOperator, Until: firstDay.Add(-1)})
	lapsed := s.officer("Lars Lapsed", DutyOperator, "")
	must(s.EndRole(s.ctx, root, "lars.lapsed", "staff", firstDay.Add(-1))) // he is in grace
	s.on(firstDay)
	operator := s.officer("Olga Operator", DutyOperator, "")
	must(s.AddAccount(s.ctx, root, "olga.operator", Account{Username: "olga2"}))
	s.add("Paula Plain", staff(""))
	ended := s.session("olga.operator")
	check(s.SignOut(s.ctx, ended))
	s.actors = []Actor{
		{}, SignedIn(ended, desk), expired,
		s.actor("paula.plain"), s.actor("olga2"), lapsed,
		operator, s.officer("Cem Desk", DutyHelpDesk, ""), s.officer("Udo Desk", DutyHelpDesk, "science"),
		s.officer("Sara Office", DutySecretary, "science"), s.officer("Hugo Office", DutySecretary, "history"),
		s.officer("Carl Audit", DutyAuditor, ""), s.officer("Uma Audit", DutyAuditor, "physics"),
		token(Token{Name: "all", Duty: DutyOperator}), token(Token{Name: "read", Duty: DutyOperator, ReadOnly: true}),
		token(Token{Name: "unit", Duty: DutySecretary, Unit: "science"}), token(Token{Name: "feed", Feeds: []string{"hr"}}),
	}
	s.castHosts()
	s.add("Ada Active", guest("physics"))
	s.activate("ada.active")
	s.plantLink("ada.active", "ada@uni.example")
	s.session("ada.active")
	s.directly(func(w *work) error { // all get her password, and have just shown a second factor
		c := must(w.loginNamed("ada.active")).credential
		for _, open := range must(collect(sessions.Scan(w.tx, store.Range{}))) {
			c.Person, c.Account = open.Person, open.Account
			open.Methods, open.FactorShown = append(open.Methods, MethodTOTP), w.tx.Now()
			set := &factorSet{Person: open.Person, Factors: []*storedFactor{{Factor: Factor{ID: "app", Kind: FactorTOTP}}}}
			check(errors.Join(credentials.Put(w.tx, c), sessions.Put(w.tx, open), factorSets.Put(w.tx, set)))
		}
		return nil
	})
}

func webClient(id string) Client {
	return Client{ID: id, RedirectURIs: []string{"https://app.example.org/callback"}}
}

func (s *scene) setStage() {
	s.Targets = map[string]Target{"file": {Policy: s.Policy, Exported: true}}
	s.role = s.add("Tess Target", Role{Kind: "guest", Unit: "physics", Until: "2027-12-31"}).Roles[0].ID
	check(s.SetUnits(s.ctx, root, Unit{ID: "empty"}))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab", Unit: "physics"}))
	must(s.AddGrant(s.ctx, root, tess, Grant{Kind: GrantGroup, Name: "lab"}))
	must(s.AddService(s.ctx, root, Service{ID: wiki}))
	must(s.AddClient(s.ctx, root, webClient("app")))
	check(s.withKeyFiles().PinKey(s.ctx, root, library, ""))
	s.push("lecturers", row("L1", "Lea Lecturer", "1970-01-01", guest("physics")))
	s.push("cards", Record{Key: "C1", Username: tess})
	s.push("campus", row("S1", "Tess Target", "2001-01-01", guest("physics")))
	s.run("hr", crowd(3)...)
	s.held, s.match = s.run("hr", crowd(1)...).ID, s.waiting()[0].ID
	check(s.ReportNode(s.ctx, NodeReport{Name: "a"}))
	s.delivery = must(s.Outbox(s.ctx, root, Paging{})).Items[0].ID
}

func letterOf(err error) byte {
	for letter, kind := range map[byte]error{'y': nil, '-': ErrForbidden, '?': ErrNotFound, 'o': ErrSignedOut} {
		if errors.Is(err, kind) {
			return letter
		}
	}
	return '!'
}

func TestEachOperationAgainstEachActor(t *testing.T) {
	play(t, columns, slices.Concat(accessTable, serviceAccess, guestAccess), func(s *scene) {
		s.castActors()
		s.setStage()
		s.setGuests()
		s.setListing()
	})
}

// unaudited says why some operations write to the store but not to the audit trail.
var unaudited = map[string]string{
	"ChangePassword":   "the row's password is refused, which only counts towards a limit",
	"KnownGuests":      "it counts towards a limit",
	"MayFetchMetadata": "it counts towards a limit",
	"SendDayCode":      "a code is no record yet; the account that it leads to is audited",
	"Push":             "the row's record is as it was",
	"Daily":            "nothing is due in the scene",
}

// play tries each row as each of the scene's actors, every time on the store as it was prepared.
func play(t *testing.T, columns []string, rows []accessRow, prepare func(*scene)) {
	t.Parallel()
	c, dir := newClock(), t.TempDir()
	file := filepath.Join(dir, "pedell.db")
	open := func() *store.Store {
		return must(store.Open(t.Context(), dir, store.Options{Clock: c.now, Twice: true}))
	}
	s := &scene{site: siteOn(t, open(), c)}
	defer func() { check(s.store.Close()) }()
	s.SessionIdle *= 100 // so that no use of a session is worth a write
	prepare(s)
	start := must(os.ReadFile(file))
	audited := func() (n int) {
		check(s.store.View(s.ctx, func(tx *store.Tx) (err error) {
			n, err = events.Count(tx, store.Range{}, math.MaxInt)
			return err
		}))
		return n
	}
	before := audited()
	changed := func() bool { // each commit rewrites one of bbolt's first two pages
		f, head := must(os.Open(file)), make([]byte, 2*os.Getpagesize())
		defer f.Close()
		must(f.ReadAt(head, 0))
		return !bytes.HasPrefix(start, head)
	}
	for _, row := range rows {
		want := strings.ReplaceAll(row.outcome, " ", "")
		want += strings.Repeat(want[3:4], len(columns)-len(want))
		for i, by := range s.actors {
			err := row.call(s, by)
			if got := letterOf(err); got != want[i] {
				t.Errorf("%s by %s: got %c (%v), want %c", row.operation, columns[i], got, err, want[i])
			}
			if !changed() {
				continue
			}
			if err != nil {
				t.Errorf("%s by %s was refused, but changed the store", row.operation, columns[i])
			} else if name, _, _ := strings.Cut(row.operation, "/"); audited() == before && unaudited[name] == "" {
				t.Errorf("%s by %s changed the store, but wrote no audit entry", row.operation, columns[i])
			}
			check(errors.Join(s.store.Close(), os.WriteFile(file, start, 0o600)))
			s.store = open()
		}
	}
}
