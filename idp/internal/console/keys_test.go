package console_test

import (
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestARolloverInTheConsole(t *testing.T) {
	f := newFixture(t, "olga")
	wiki := f.AddService(sitetest.Service{Name: "wiki"}).EntityID()
	b := f.SignedIn("olga")
	b.Get("/console/keys").Says("No rollover is under way", "No service is pinned")
	last(b.Get("/console/keys/ecdsa/publish")).Submit().Says("The new key is published", "ECDSA P-256")

	f.PublishKey(registry.UseSigning)
	last(b.Get("/console/keys/signing/switch")).Submit().Says("It is too early to switch")
	last(b.Get("/console/keys/signing/switch")).Set("now", "yes").Submit().Says("The new key is in use", "You can retire from")
	undo := last(b.Get("/console/keys/signing/undo"))
	undo.Submit().Says("The step is undone")
	undo.Submit().Says("The rollover has moved on")
	f.KeyStep(registry.UseSigning, registry.StepSwitch)
	last(b.Get("/console/keys/pin")).Set("service", wiki+"x").Submit().Says("There is a problem")
	last(b.Get("/console/keys/pin")).Set("service", wiki).Submit().Says("The service is pinned")
	last(b.Get("/console/keys/signing/retire")).Set("now", "yes").Submit().Says("Services are pinned to the key")
	page := last(b.Get("/console/keys/signing/retire")).Set("now", "yes").Set("keep_pins", "yes").Submit().Says("A retired key still signs")
	page.Form("/console/keys/unpin").Submit().Says("No service is pinned")
	b.Get("/console/audit").Says("Key published", "Key switched", "Service pinned to a key", "Key retired", "Service unpinned")
}
