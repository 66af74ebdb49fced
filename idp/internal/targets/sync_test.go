package targets

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"pedell/registry"
)

func summary(r *registry.SyncReport) string {
	return fmt.Sprintf("+%d ~%d !%d -%d =%d", r.Added, r.Updated, r.Disabled, r.Removed, r.Unchanged)
}

func TestSyncMendsDrift(t *testing.T) {
	c := newCampus(t, everything())
	for _, name := range []string{"lost", "altered", "revived", "sound"} {
		c.add(name)
	}
	c.is("the first sync", summary(c.sync(registry.SyncOptions{})), "+4 ~0 !0 -0 =0")
	c.did(c.Registry.Suspend(c.ctx, campusOperator, "revived"))
	c.must(c.Deliver(c.ctx))
	c.dir.written()

	altered, revived := c.dir.named("altered"), c.dir.named("revived")
	altered.Name, revived.Active = "other", true
	delete(c.dir.entries, memoryKey(registry.EntryPerson, c.dir.named("lost").ID))
	for _, e := range []Entry{altered, revived, {Kind: registry.EntryPerson, ID: "unknown", Name: "stray"}} {
		c.dir.entries[memoryKey(e.Kind, e.ID)] = e
	}
	dry := c.sync(registry.SyncOptions{DryRun: true})
	c.is("a dry run", []any{summary(dry), dry.Changes[0].Name, dry.Changes[0].Fields}, "[+1 ~1 !1 -1 =1 altered [something]]")
	c.delivers("")
	c.is("a sync", summary(c.sync(registry.SyncOptions{})), summary(dry))
	c.is("written", c.dir.written(), "remove stray, put lost, put altered, put revived")
	c.is("another", summary(c.sync(registry.SyncOptions{}))+c.dir.written(), "+0 ~0 !0 -0 =4")

	c.dir.down = true
	_, err := c.Sync(c.ctx, campusOperator, "dir", registry.SyncOptions{})
	if _, shown := errors.AsType[*registry.Refusal](err); !shown || !strings.Contains(c.status().Trouble, "connection refused") {
		t.Errorf("with a dead target: got %v, and the trouble %q", err, c.status().Trouble)
	}
}

func TestTheBrakeSavesADirectoryFromAnEmptyRegistry(t *testing.T) {
	c := newCampus(t, everything())
	for i := range 20 {
		id := fmt.Sprint("old", i)
		c.dir.entries[memoryKey(registry.EntryPerson, id)] = Entry{Kind: registry.EntryPerson, ID: id, Name: id, Active: true}
	}
	c.is("held", c.sync(registry.SyncOptions{}).Held, "it would remove 20 of 20 people, which is more than 10 %")
	c.delivers("")
	c.is("trouble", strings.Contains(c.status().Trouble, "the latest sync was held"), true)
	c.is("forced", summary(c.sync(registry.SyncOptions{Force: true})), "+0 ~0 !0 -20 =0")
	c.is("then", []any{len(c.dir.entries), c.status().Trouble}, "[0 ]")
}

func TestTheBrakeHoldsAboveATargetsShare(t *testing.T) {
	c := newCampus(t, everything())
	c.crowd(54)
	c.must(c.Deliver(c.ctx))
	heldWith := func(kind registry.EntryKind, strays int) string {
		for i := range strays {
			id := fmt.Sprint("old", i)
			c.dir.entries[memoryKey(kind, id)] = Entry{Kind: kind, ID: id, Name: id}
		}
		return c.sync(registry.SyncOptions{DryRun: true}).Held
	}
	c.is("a tenth", heldWith(registry.EntryPerson, 6), "")
	c.is("one more", heldWith(registry.EntryPerson, 7), "it would remove 7 of 61 people, which is more than 10 %")
	lenient := everything()
	lenient.HoldAbove = 25
	c.configure("dir", lenient)
	c.is("a quarter", heldWith(registry.EntryPerson, 18), "")
	c.is("groups", heldWith(registry.EntryGroup, 2), "it would remove 2 of 2 groups, which is more than 25 %")
}

func TestSyncDoesNotHoldWhatAServerWouldDeliver(t *testing.T) {
	c := newCampus(t, everything())
	c.crowd(8)
	c.sync(registry.SyncOptions{})
	c.crowd(1)
	c.clock.Advance(5 * 24 * time.Hour)
	report := c.sync(registry.SyncOptions{DryRun: true})
	c.is("roles that have ended", summary(report)+report.Held, "+0 ~0 !7 -0 =1")
	c.configure("dir", registry.Target{Roles: []string{"student"}})
	c.is("with other settings", c.sync(registry.SyncOptions{}).Held, "it would shut out 8 of 8 active people, which is more than 10 %")
}

func TestSyncDoesNotHoldTheRemovalOfThoseWhoseRolesEnded(t *testing.T) {
	c := newCampus(t, registry.Target{Inactive: registry.PartingRemove})
	c.crowd(8)
	c.sync(registry.SyncOptions{})
	c.crowd(1)
	c.clock.Advance(5 * 24 * time.Hour)
	report := c.sync(registry.SyncOptions{})
	c.is("the sync, and who is left", []any{summary(report) + report.Held, len(c.dir.entries)}, "[+0 ~0 !0 -7 =1 1]")
}

func TestTheBrakeHoldsSettingsThatWouldShutManyOut(t *testing.T) {
	c := newCampus(t, registry.Target{})
	c.crowd(8)
	c.must(c.Deliver(c.ctx))
	c.dir.written()
	mistake := registry.Target{When: `"student" in roles`, Inactive: registry.PartingRemove}

	c.configure("dir", mistake)
	c.did(c.Registry.Rename(c.ctx, campusOperator, "kim.n0", "kim"))
	c.delivers("")
	c.restart() // as a command that retries
	c.must(c.Flush(c.ctx, "dir", nil))
	c.is("written by a retry", c.dir.written(), "")
	c.is("held", c.status().Held, "the new settings would remove 8 of 8 people, which is more than 10 %")
	c.configure("dir", registry.Target{})
	c.delivers("put kim")
	c.is("mended", c.status().Trouble, "")

	c.configure("dir", mistake)
	c.delivers("")
	server := c.Runner
	c.restart() // as a command
	c.did(c.Sync(c.ctx, campusOperator, "dir", registry.SyncOptions{Force: true}))
	c.must(server.Deliver(c.ctx))
	c.is("confirmed", []any{len(c.dir.entries), c.status().Trouble}, "[0 ]")
}

func TestDoorsCloseWhileTheBrakeHoldsTheSettings(t *testing.T) {
	sound := registry.Target{Roles: []string{"staff"}, Groups: []string{"all"}, Passwords: registry.PasswordsClear}
	for name, slip := range map[string]func(*campus, *registry.Target){
		"other people": func(_ *campus, t *registry.Target) {
			t.Roles, t.Groups, t.Inactive = []string{"student"}, nil, registry.PartingRemove
		},
		"a kind of role is gone": func(c *campus, _ *registry.Target) {
			c.config.Roles = map[string]registry.RoleKind{"student": {}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCampus(t, sound)
			c.did(c.Registry.SetGroup(c.ctx, campusOperator, registry.Group{Name: "all", Rule: "true"}))
			c.crowd(7)
			c.add("erased")
			c.add("leaver", registry.Role{Kind: "staff", Until: "2027-03-01"})
			c.add("student", registry.Role{Kind: "student"})
			c.add("changed")
			c.must(c.Deliver(c.ctx))
			c.did(c.Registry.Suspend(c.ctx, campusOperator, "changed"))
			c.must(c.Deliver(c.ctx))
			c.dir.written()
			roles, mistake := c.config.Roles, sound
			slip(c, &mistake)
			c.configure("dir", mistake)
			c.delivers("")

			c.did(c.Registry.Suspend(c.ctx, campusOperator, "kim.n0"))
			c.delivers("put kim.n0, put all")
			c.must(c.Registry.Erase(c.ctx, campusOperator, "erased"))
			c.delivers("remove erased, put all")
			c.did(c.Registry.Resume(c.ctx, campusOperator, "changed"))
			for _, username := range []string{"kim.n2", "student", "changed"} {
				c.did(c.Registry.SetPassword(c.ctx, campusOperator, username, firstPassword))
			}
			c.delivers("put kim.n2, put changed")
			kept := c.dir.named("kim.n2")
			c.is("a new password", []any{kept.Active, kept.Groups, c.dir.passwords[kept.ID]}, []any{true, "[all]", firstPassword})
			c.is("nobody is let in", c.dir.named("changed").Active, false)
			c.clock.Advance(5 * 24 * time.Hour)
			c.delivers("put leaver, put all")
			c.is("meanwhile", []any{len(c.dir.members("all")), c.status().Held != ""}, "[6 true]")

			mended := sound
			c.config.Roles, mended.Roles = roles, nil
			c.configure("dir", mended)
			c.must(c.Deliver(c.ctx))
			c.is("once mended", []any{len(c.dir.members("all")), c.dir.passwords[c.dir.named("student").ID], c.status().Waiting, c.status().Trouble},
				[]any{8, firstPassword, 0, ""})
		})
	}
}

func TestSyncSendsEverythingToATargetThatCannotBeRead(t *testing.T) {
	c := newCampus(t, registry.Target{})
	c.kinds["false"] = Kind{Open: func(context.Context, Setup) (Driver, error) { return struct{ Driver }{c.dir}, nil }}
	c.add("aino")
	c.delivers("put aino")
	c.add("eero")
	c.is("report", summary(c.sync(registry.SyncOptions{})), "+1 ~1 !0 -0 =0")
	c.is("written", len(c.dir.log), 2)
}

func TestAnExportQueuesNothingAndHasTheBrake(t *testing.T) {
	c := newCampus(t, registry.Target{Exported: true, Roles: []string{"staff"}})
	c.add("student", registry.Role{Kind: "student"})
	c.crowd(8)
	c.is("waiting", c.status().Waiting, 0)
	c.sync(registry.SyncOptions{DryRun: true})
	c.sync(registry.SyncOptions{})
	c.is("exported", []any{len(c.exports), len(c.exports[0])}, "[1 8]")

	c.configure("dir", registry.Target{Exported: true, Roles: []string{"student"}})
	c.is("held", []any{c.sync(registry.SyncOptions{}).Held, len(c.exports)}, "[it would remove 7 of 8 people, which is more than 10 % 1]")
	c.sync(registry.SyncOptions{Force: true})
	c.is("forced", c.exports[1][0].Name, "student")

	c.configure("dir", registry.Target{Exported: true})
	c.sync(registry.SyncOptions{})
	c.crowd(1)
	c.clock.Advance(5 * 24 * time.Hour)
	c.is("after roles have ended", c.sync(registry.SyncOptions{}).Held, "it would remove 7 of 9 people, which is more than 10 %")
}
