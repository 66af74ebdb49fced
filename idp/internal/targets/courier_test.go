package targets

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"pedell/registry"
)

const firstPassword, secondPassword = "ladder-tulip-granite-42", "harbour-violet-anvil-17"

func everything() registry.Target {
	return registry.Target{Groups: []string{registry.AllGroups}, Units: true, Passwords: registry.PasswordsHash}
}

func TestATargetGetsOnlyWhatItIsAllowed(t *testing.T) {
	c := newCampus(t, registry.Target{Groups: []string{"lab"}, Passwords: registry.PasswordsNone})
	for _, name := range []string{"lab", "choir"} {
		c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: name}))
	}
	c.must(c.Registry.SetUnits(c.ctx, campusOperator, registry.Unit{ID: "phys"}))
	c.add("aino", registry.Role{Kind: "staff", Unit: "phys"})
	c.add("rita", registry.Role{Kind: "reader"})
	c.join("aino", "lab")
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, "aino", firstPassword))
	c.did(c.Registry.AddAccount(c.ctx, campusOperator, "aino", registry.Account{Username: "aino2"}))
	c.delivers("put aino, put lab")
	e := c.dir.named("aino")
	c.is("attributes", e.Attributes, "map[eduPersonAffiliation:[staff member] sn:[Family aino] uid:[aino]]")
	c.is("the rest", []any{e.Groups, e.PasswordHash, e.Path, e.Keys, c.dir.passwords}, "[[lab]  [] map[] map[]]")

	c.join("aino", "choir")
	c.delivers("")
}

func TestGuestsComeInByDefaultAndAConditionNarrowsWhoDoes(t *testing.T) {
	c := newCampus(t, registry.Target{})
	c.configure("students", registry.Target{When: `"student" in roles`})
	c.add("hanna")
	c.add("aino", registry.Role{Kind: "student"})
	c.did(c.Registry.AddGuest(c.ctx, campusOperator, registry.NewGuest{
		GuestData: registry.GuestData{GivenName: "Gina", FamilyName: "Rossi", BirthDate: "1990-04-07", Mail: "gina@example.net"},
		Stay:      registry.Stay{Host: "hanna", Contact: "it@example.org", Until: "2027-03-31"},
	}))
	c.delivers("put hanna, put aino, put gina.rossi")
	c.is("with the condition", c.targets["students"].written(), "put aino")
}

func TestRolesStartAndEndAtTheSitesMidnight(t *testing.T) {
	c := newCampus(t, everything())
	c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: "students", Rule: `"student" in roles`}))
	c.add("leaver", registry.Role{Kind: "student", Until: "2027-03-01"})
	c.add("starter", registry.Role{Kind: "student", From: "2027-03-02", Until: "2027-03-05"})
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, "leaver", firstPassword))
	c.delivers("put leaver, put students")
	c.is("hash", strings.HasPrefix(c.dir.named("leaver").PasswordHash, "$argon2id$"), true)

	c.clock.Advance(13*time.Hour - time.Second)
	c.delivers("")
	c.clock.Advance(time.Second)
	c.delivers("put leaver, put students, put starter, put students")
	leaver := c.dir.named("leaver")
	c.is("leaver", []any{leaver.Active, leaver.PasswordHash, c.dir.members("students")}, "[false  [starter]]")

	c.clock.Advance(30 * 24 * time.Hour)
	c.restart()
	c.delivers("put starter, put students")
	c.is("members after downtime", c.dir.members("students"), "[]")
}

func TestAnOutageLosesNothingAndHoldsUpNobodyElse(t *testing.T) {
	c := newCampus(t, everything())
	c.configure("other", registry.Target{})
	c.add("aino")
	c.delivers("put aino")

	c.dir.down = true
	for _, name := range []string{"aino.b", "aino.c", "aino.d"} {
		c.did(c.Registry.Rename(c.ctx, campusOperator, c.dir.named("aino").ID, name))
		if err := c.Deliver(c.ctx); !errors.Is(err, ErrUnreachable) {
			t.Fatalf("got %v", err)
		}
		c.is("the other target", c.targets["other"].named(name).Active, true)
		c.clock.Advance(time.Minute)
	}
	status := c.status()
	c.is("status", []any{status.Waiting, status.Lag, status.Failed, status.Trouble}, "[1 180 0 cannot use the target: connection refused]")

	c.dir.down = false
	c.restart()
	c.delivers("put aino.d")
	c.is("status", []any{c.status().Waiting, c.status().Trouble}, "[0 ]")
}

func TestAChangeDuringADeliveryIsNotLost(t *testing.T) {
	c := newCampus(t, registry.Target{Passwords: registry.PasswordsClear})
	id := c.add("aino").ID
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, id, firstPassword))
	var deliveries []string
	c.dir.before = func(change Change) (err error) {
		if deliveries = append(deliveries, change.Delivery); len(deliveries) == 1 {
			_, err = c.Registry.SetPassword(c.ctx, campusOperator, id, secondPassword)
		} else if len(deliveries) == 2 {
			_, err = c.Registry.Suspend(c.ctx, campusOperator, id)
		}
		return err
	}
	c.delivers("put aino, put aino, put aino")
	c.is("entry", []any{c.dir.named("aino").Active, c.dir.passwords[id], deliveries[0] != deliveries[1]}, []any{false, secondPassword, true})
}

func TestWhatAKilledProcessDeliveredIsTakenBack(t *testing.T) {
	c := newCampus(t, everything())
	c.add("aino")
	c.delivers("put aino")
	c.did(c.Registry.Suspend(c.ctx, campusOperator, "aino"))
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, c.add("eero").ID, firstPassword)) // so that both are urgent
	c.kill(2)
	c.is("written", c.dir.written(), "put aino, put eero")

	c.did(c.Registry.Resume(c.ctx, campusOperator, "aino"))
	c.must(c.Registry.Erase(c.ctx, campusOperator, "eero"))
	c.delivers("") // Another node cannot know that the first is dead.
	c.must(c.Registry.FreeTargets(c.ctx))
	c.delivers("remove , put aino")
	c.is("entries", []any{len(c.dir.entries), c.dir.named("aino").Active}, "[1 true]")
}

func TestAFailedEntryBlocksNoOther(t *testing.T) {
	c := newCampus(t, everything())
	c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: "all", Rule: `"staff" in roles`}))
	c.add("aino")
	c.delivers("put aino, put all")
	c.did(c.Registry.Suspend(c.ctx, campusOperator, "aino"))
	c.add("busy")
	c.add("eero")
	c.dir.before = func(change Change) error {
		return map[string]error{"aino": fmt.Errorf("%w: bad value", registry.ErrRejected), "busy": errors.New("busy")}[change.Name]
	}
	c.delivers("put all, put eero, put all")
	c.is("members", c.dir.members("all"), "[eero]")
	failures, err := c.Registry.TargetFailures(c.ctx, campusOperator, "dir", registry.Paging{Limit: 1})
	c.must(err)
	c.is("failures", []any{failures.Items[0].Username, failures.Items[0].Failure, c.status().Trouble}, "[aino rejected: bad value 2 entries have failed]")
	failures, err = c.Registry.TargetFailures(c.ctx, campusOperator, "dir", registry.Paging{After: failures.Next})
	c.is("the second page", []any{failures.Items[0].Username, len(failures.Items), err}, "[busy 1 <nil>]")

	c.dir.before = nil
	c.delivers("")
	c.clock.Advance(time.Hour)
	c.delivers("put busy, put all")
	c.must(c.Registry.RetryTarget(c.ctx, campusOperator, "dir"))
	c.delivers("put aino")
	c.is("trouble", c.status().Trouble, "")
}

func TestClearPasswords(t *testing.T) {
	c := newCampus(t, registry.Target{})
	early := c.add("early").ID
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, early, firstPassword))
	c.configure("dir", registry.Target{Passwords: registry.PasswordsClear})
	c.delivers("put early")
	c.is("a password from before the target", c.dir.passwords[early], "")
	for _, want := range []string{"put early", ""} {
		c.did(c.Registry.Authenticate(c.ctx, registry.Attempt{Username: "early", Password: firstPassword}))
		c.delivers(want)
	}
	c.is("after a sign-in", c.dir.passwords[early], firstPassword)

	letter, err := c.Registry.IssueLetter(c.ctx, campusOperator, early, &registry.Check{Level: registry.LevelMedium, Method: "passport"})
	c.must(err)
	c.delivers("put early")
	if got := c.dir.passwords[early]; got == firstPassword || got == letter.Password {
		t.Errorf("after a reset by letter the target has %q", got)
	}

	starter := c.add("starter", registry.Role{Kind: "student", From: "2027-04-01"}).ID
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, starter, firstPassword))
	c.delivers("put starter")
	c.is("before the first day", []any{c.dir.named("starter").Active, c.dir.passwords[starter]}, []any{false, firstPassword})

	c.dir.before = func(change Change) error {
		return map[string]error{secondPassword: fmt.Errorf("%w: too weak", registry.ErrRejected)}[change.Password]
	}
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, early, secondPassword))
	c.did(c.Registry.Suspend(c.ctx, campusOperator, early))
	c.delivers("put early")
	c.is("with a password that is refused", []any{c.dir.named("early").Active, c.status().Failed}, "[false 1]")

	c.dir.before = nil
	c.must(c.Registry.RetryTarget(c.ctx, campusOperator, "dir"))
	c.delivers("put early")
	queued, err := c.Registry.Outbox(c.ctx, campusOperator, registry.Paging{})
	c.is("in the end", []any{c.dir.passwords[early], len(queued.Items), err}, []any{secondPassword, 0, nil})
}

func TestDayGuestsAreOnlyInTheirGroupAndOnlyToday(t *testing.T) {
	target := everything()
	target.DayGuests = "wifi"
	c := newCampus(t, target)
	c.configure("other", everything())
	c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: "all", Rule: "true"}))
	c.must(c.Deliver(c.ctx))
	c.dir.written()
	c.crowd(1) // a backlog
	from := netip.MustParseAddr("192.0.2.1")
	ticket, _, err := c.Registry.RequestDayCode(c.ctx, "+49 1512 3456789", "de", from)
	c.must(err)
	sms, err := c.Registry.TakeSMS(c.ctx, 1)
	c.must(err)
	pass, err := c.Registry.RedeemDayCode(c.ctx, ticket, sms[0].Content.Code, from)
	c.must(err)
	c.must(c.Deliver(c.ctx))
	e := c.dir.named(pass.Username)
	c.is("entry", []any{e.DayGuest, e.Groups, e.PasswordHash != "", c.dir.members("wifi"), c.dir.members("all")}, []any{true, "[wifi]", true, []string{pass.Username}, "[kim.n0]"})
	c.is("elsewhere", c.targets["other"].written(), "put all, put kim.n0, put all")
	c.is("the order", c.dir.written(), "put "+pass.Username+", put wifi, put kim.n0, put all")

	c.clock.Advance(24 * time.Hour)
	c.restart()
	c.delivers("remove " + pass.Username + ", put wifi")
}

func TestUnitsComeBeforeTheirPeopleAndGoAfterThem(t *testing.T) {
	c := newCampus(t, everything())
	c.must(c.Registry.SetUnits(c.ctx, campusOperator, registry.Unit{ID: "a/lab", Parent: "b"}, registry.Unit{ID: "b", Parent: "c"}, registry.Unit{ID: "c"}))
	c.add("aino", registry.Role{Kind: "student", Unit: "a/lab", Until: "2027-03-01"})
	c.delivers("put c, put b, put a/lab, put aino")
	c.must(c.Registry.SetUnits(c.ctx, campusOperator, registry.Unit{ID: "b", Name: "Physics", Parent: "c"}))
	c.delivers("put Physics, put a/lab, put aino")
	c.is("path", c.dir.named("aino").Path[1].Name, "Physics")

	c.clock.Advance(24 * time.Hour)
	c.must(errors.Join(c.Registry.RemoveUnit(c.ctx, campusOperator, "a/lab"), c.Registry.RemoveUnit(c.ctx, campusOperator, "b")))
	c.delivers("put aino, remove a/lab, remove Physics")
}

func TestALargeFeedWritesEachEntryOnce(t *testing.T) {
	target := everything()
	target.Keys = []string{"hr"}
	c := newCampus(t, target)
	c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: "all", Rule: "true"}))
	const size = registry.MaxPageSize + 50 // more than a batch, and than a page of a review
	c.crowd(size)
	c.must(c.Deliver(c.ctx))
	c.is("written", []any{len(c.dir.log), len(c.dir.members("all")), c.dir.named("kim.n7").Keys}, []any{size + 1, size, "map[hr:7]"})
	c.dir.written()
	c.restart()
	c.delivers("")

	target.Form = "another base"
	c.configure("dir", target)
	c.must(c.Deliver(c.ctx))
	c.is("written with other settings", len(c.dir.log), size+1)
}

func TestWhatIsUrgentPassesABacklog(t *testing.T) {
	c := newCampus(t, everything())
	c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: "all", Rule: "true"}))
	for _, name := range []string{"erased", "suspended", "password", "renamed"} {
		c.add(name)
	}
	c.add("leaver", registry.Role{Kind: "student", Until: "2027-03-01"})
	c.must(c.Deliver(c.ctx))
	c.dir.written()

	c.crowd(1)
	c.clock.Advance(24 * time.Hour)
	c.did(c.Registry.Rename(c.ctx, campusOperator, "renamed", "later"))
	c.did(c.Registry.Suspend(c.ctx, campusOperator, "suspended"))
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, "password", firstPassword))
	c.must(c.Registry.Erase(c.ctx, campusOperator, "erased"))
	c.is("waiting", c.status().Waiting, 5)
	c.delivers("remove erased, put suspended, put password, put leaver, put all, put kim.n0, put later, put all")
}

func TestAnExpiredPasswordIsBarred(t *testing.T) {
	c := newCampus(t, registry.Target{})
	c.config.Accounts.Password.Expiry = 10
	c.configure("dir", registry.Target{Passwords: registry.PasswordsClear})
	c.configure("hashes", registry.Target{Passwords: registry.PasswordsHash})
	c.add("aino")
	works := func(after time.Duration, want bool) {
		t.Helper()
		c.clock.Advance(after)
		c.must(c.Deliver(c.ctx))
		c.is("works", []bool{!c.dir.named("aino").PasswordExpired, c.targets["hashes"].named("aino").PasswordHash != ""}, []bool{want, want})
	}
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, "aino", firstPassword))
	works(10*24*time.Hour, true)
	works(24*time.Hour, false)
	c.did(c.Registry.SetPassword(c.ctx, campusOperator, "aino", secondPassword))
	works(0, true)
}

func TestATargetThatLeftTheSettingsIsForgotten(t *testing.T) {
	c := newCampus(t, everything())
	c.add("aino")
	c.add("eero")
	c.delivers("put aino, put eero")
	away := func(days time.Duration) {
		c.config.Targets = map[string]registry.Target{}
		c.restart()
		c.clock.Advance(days * 24 * time.Hour)
		c.did(c.Registry.Daily(c.ctx, campusOperator))
	}
	c.did(c.Registry.Suspend(c.ctx, campusOperator, "aino"))
	away(30)
	c.must(c.Registry.Erase(c.ctx, campusOperator, "eero"))
	queued, err := c.Registry.Outbox(c.ctx, campusOperator, registry.Paging{})
	c.is("queued without targets", []any{len(queued.Items), err}, "[0 <nil>]")
	c.configure("dir", everything())
	c.delivers("remove eero, put aino")

	c.did(c.Registry.Resume(c.ctx, campusOperator, "aino"))
	away(31)
	clear(c.dir.entries) // It fails the test if it is told of an earlier delivery.
	c.configure("dir", everything())
	c.delivers("put aino")
}

func TestARejectedEntryWaitsForAChangeOrMidnight(t *testing.T) {
	c := newCampus(t, registry.Target{})
	c.add("aino")
	c.add("eero")
	c.dir.before = func(Change) error { return registry.ErrRejected }
	c.delivers("")
	c.dir.before = nil
	c.did(c.Registry.Rename(c.ctx, campusOperator, "eero", "eero.l"))
	c.clock.Advance(13*time.Hour - time.Second)
	c.delivers("put eero.l")
	c.clock.Advance(time.Second)
	c.delivers("put aino")
}

func TestARejectedEntryThatIsNoLongerWantedLeavesNoFailure(t *testing.T) {
	c := newCampus(t, everything())
	c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: "lab"}))
	c.add("leaver", registry.Role{Kind: "student", Until: "2027-03-01"})
	c.dir.before = func(change Change) error { return map[bool]error{false: registry.ErrRejected}[change.Gone] }
	failed := func() int {
		c.must(c.Deliver(c.ctx))
		return c.status().Failed
	}
	c.is("at first", failed(), 2)
	c.must(c.Registry.RemoveGroup(c.ctx, campusOperator, "lab"))
	c.is("without the group", failed(), 1)
	c.clock.Advance(24 * time.Hour)
	c.is("after the role's end", failed(), 0)
}

func TestAFailingEntryIsTriedEveryTenMinutes(t *testing.T) {
	c, tries := newCampus(t, registry.Target{}), 0
	c.add("aino")
	c.dir.before = func(Change) error {
		tries++
		return errors.New("busy")
	}
	for range 12 {
		c.clock.Advance(10 * time.Minute)
		c.delivers("")
	}
	c.clock.Advance(10*time.Minute - time.Second)
	c.delivers("")
	c.is("tries", tries, 12)
}

func TestATemporaryPasswordsHashIsNotSent(t *testing.T) {
	c := newCampus(t, everything())
	c.did(c.Registry.IssueLetter(c.ctx, campusOperator, c.add("aino").ID, &registry.Check{Level: registry.LevelMedium, Method: "passport"}))
	c.delivers("put aino")
	c.is("hash", c.dir.named("aino").PasswordHash, "")
}
