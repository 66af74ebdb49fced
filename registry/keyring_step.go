package registry

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"
)

// KeyStep is a step of a rollover.
type KeyStep string

// A rollover is the first three steps, in order.
const (
	// StepPublish adds the next key.
	StepPublish KeyStep = "publish"
	// StepSwitch makes the next key current, and the current one previous.
	StepSwitch KeyStep = "switch"
	// StepRetire deletes the previous key.
	StepRetire KeyStep = "retire"
	// StepUndo takes back a switch, or else a publication.
	StepUndo KeyStep = "undo"
	// StepReplace is for a key that has leaked: a new key is current at once, and all others are deleted.
	StepReplace KeyStep = "replace"
)

// KeyChange asks for a step.
type KeyChange struct {
	Use  KeyUse
	Step KeyStep
	// Now takes a switch or a retirement before it is due.
	Now bool
	// KeepPins retires a key to which services are pinned. It goes on signing for them.
	KeepPins bool
	// Make returns the new SAML key for a step that needs one. It runs outside any transaction,
	// and only if the step can be taken.
	Make func() (KeyMaterial, error)
	// PinAggregate has the aggregate stay with the current key when a signing key is published.
	PinAggregate bool
}

// AggregatePin stands, in the place of a service, for the metadata that the site signs.
const AggregatePin = "aggregate"

const maxPins = 1000

// ChangeKeys takes a step. It is in force on all nodes when this returns.
func (r *Registry) ChangeKeys(ctx context.Context, by Actor, c KeyChange) error {
	var fresh KeyMaterial
	_, err := read(ctx, r, by, Administer, func(w *work) (bool, error) {
		all, err := w.samlKeys()
		if err = cmp.Or(err, c.Use.Check()); err != nil || c.Use == UseOIDC {
			return false, err
		}
		return false, w.mayStep(all, c)
	})
	switch {
	case err != nil:
		return err
	case c.Use == UseOIDC:
		return r.changeTokenKeys(ctx, by, c)
	case c.Step == StepPublish || c.Step == StepReplace:
		if fresh, err = c.Make(); err != nil {
			return err
		}
	}
	return r.do(ctx, by, Administer, func(w *work) error {
		all, err := w.samlKeys()
		if err = cmp.Or(err, w.mayStep(all, c)); err != nil {
			return err
		}
		var key *samlKey
		if c.Step == StepPublish || c.Step == StepReplace {
			if key, err = w.addSAMLKey(all, c, fresh); err != nil {
				return err
			}
		} else {
			key = w.step(all.Rings[c.Use], c)
		}
		return w.saveKeys(all, keyEvent(c, key.id()))
	})
}

func keyEvent(c KeyChange, id string) Event {
	e := Event{Action: Action("key." + c.Step), Detail: string(c.Use) + " " + id}
	if c.Now {
		e.Detail += ", without waiting"
	}
	return e
}

// nextStep has no wait for the switch of an encryption key, since both keys decrypt before and after.
func (w *work) nextStep(use KeyUse, ring samlRing) (KeyStep, time.Time) {
	next, previous := ring.in(KeyNext), ring.in(KeyPrevious)
	switch {
	case next != nil && use == UseEncryption:
		return StepSwitch, time.Time{}
	case next != nil:
		return StepSwitch, next.Since.AddDate(0, 0, int(w.KeyRules.Wait))
	case previous != nil:
		return StepRetire, previous.Since.AddDate(0, 0, int(w.KeyRules.Wait))
	}
	return StepPublish, time.Time{}
}

func (w *work) mayStep(all *samlKeys, c KeyChange) error {
	ring := w.ringOf(all, c.Use)
	step, due := w.nextStep(c.Use, ring)
	var leaving *samlKey
	switch c.Step {
	case StepReplace:
		if len(ring) == 0 && c.Use == UseECDSA {
			return refuse("there is no %s key to replace", c.Use)
		}
		return nil
	case StepUndo:
		if step == StepPublish && (c.Use != UseECDSA || ring.in(KeyCurrent) == nil) {
			return errNothingToUndo(c.Use)
		}
		leaving = ring.in(KeyNext)
	default:
		if err := w.checkTurn(c, step, due); err != nil {
			return err
		}
		if c.Step == StepRetire && !c.KeepPins {
			leaving = ring.in(KeyPrevious)
		}
	}
	if leaving == nil {
		return nil
	}
	if pinned := all.pinnedTo(c.Use, leaving); len(pinned) > 0 {
		advice := "unpin them first"
		if c.Step == StepRetire {
			advice = "unpin each once it has the new key, or keep the pins"
		}
		return refuseField("keep_pins", "services are pinned to the key %s (%s); %s", leaving.id(), strings.Join(pinned[:min(len(pinned), 10)], ", "), advice)
	}
	return nil
}

func errNothingToUndo(use KeyUse) error {
	return refuse("no rollover of the %s key is under way, so there is nothing to undo", use)
}

// checkTurn refuses a step of the routine that is out of order or early.
func (w *work) checkTurn(c KeyChange, step KeyStep, due time.Time) error {
	switch {
	case !slices.Contains([]KeyStep{StepPublish, StepSwitch, StepRetire}, c.Step):
		return notFound("there is no step %.40q; the steps are publish, switch, retire, undo and replace", c.Step)
	case c.Step != step:
		return refuse("the next step for the %s key is to %s, not to %s", c.Use, step, c.Step)
	case !c.Now && w.tx.Now().Before(due):
		return refuseField("now", "it is too early to %s: others have until %s to notice the last step", step, due.In(w.Zone).Format("2006-01-02 15:04"))
	}
	return nil
}

func (w *work) addSAMLKey(all *samlKeys, c KeyChange, fresh KeyMaterial) (*samlKey, error) {
	cert, err := x509.ParseCertificate(fresh.Cert)
	if err != nil {
		return nil, err
	}
	if !cert.NotAfter.After(w.tx.Now()) {
		return nil, refuse("the new certificate expired on %s", DateOf(cert.NotAfter, w.Zone))
	}
	ring := all.Rings[c.Use]
	for _, old := range ring {
		switch {
		case old.id() == keyID(fresh.Cert):
			return nil, refuse("that is the %s key %s, not a new one", old.State, old.id())
		case c.Step == StepReplace && bytes.Contains(old.Cert, cert.RawSubjectPublicKeyInfo):
			return nil, refuse("the new certificate is for the same key as %s", old.id())
		}
	}
	key := w.sealKey(fresh, KeyNext)
	if c.Step == StepReplace {
		key.State, ring = KeyCurrent, nil
	} else if current := ring.in(KeyCurrent); c.PinAggregate && c.Use == UseSigning && current != nil {
		all.Pins[AggregatePin] = cmp.Or(all.Pins[AggregatePin], current.id())
	}
	all.Rings[c.Use] = append(ring, key)
	return key, nil
}

// step changes states as mayStep has allowed, and returns the key that it is about.
func (w *work) step(ring samlRing, c KeyChange) *samlKey {
	next, current, previous := ring.in(KeyNext), ring.in(KeyCurrent), ring.in(KeyPrevious)
	switch {
	case c.Step == StepSwitch:
		if next.State = KeyCurrent; current != nil {
			current.State, current.Since = KeyPrevious, w.tx.Now()
		}
		return next
	case c.Step == StepRetire:
		previous.State = KeyRetired
		return previous
	case next != nil && c.Use == UseEncryption: // others may be encrypting to it already
		next.State, next.Since = KeyPrevious, w.tx.Now()
		return next
	case next != nil:
		next.State = KeyRetired
		return next
	case previous != nil:
		previous.State = KeyCurrent
	}
	current.State = KeyNext
	return current
}

// DelayKeyStep starts the wait for the next step again, since a federation has not yet passed on the last.
func (r *Registry) DelayKeyStep(ctx context.Context, use KeyUse, step KeyStep) error {
	return r.do(ctx, system, Administer, func(w *work) error {
		all, err := w.samlKeys()
		waiting := all.Rings[use].in(map[KeyStep]KeyState{StepSwitch: KeyNext, StepRetire: KeyPrevious}[step])
		if waiting == nil {
			return err
		}
		waiting.Since = w.tx.Now()
		return samlKeyRecords.Put(w.tx, all)
	})
}

// PinKey has one key sign for a service, whatever steps follow. Without an id, that is the signing
// key from before the rollover: the previous one, or else the current one.
func (r *Registry) PinKey(ctx context.Context, by Actor, service, id string) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		all, err := w.samlKeys()
		if err != nil {
			return err
		}
		ring, chosen := w.ringOf(all, UseSigning), strings.ToLower(id)
		if usual := cmp.Or(ring.in(KeyPrevious), ring.in(KeyCurrent)); chosen == "" && usual != nil {
			chosen = usual.id()
		}
		if service != AggregatePin {
			ring = slices.Concat(ring, all.Rings[UseECDSA])
		}
		switch {
		case service == "":
			return refuseField("service", "name the service to pin")
		case !slices.ContainsFunc(ring, func(k *samlKey) bool { return k.id() == chosen }):
			return refuseField("key", "no key that can sign for it has the id %.40q", id)
		case all.Pins[service] == "" && len(all.Pins) >= maxPins:
			return refuse("at most %d services can be pinned", maxPins)
		}
		all.Pins[service] = chosen
		return w.saveKeys(all, Event{Action: "key.pin", Service: service, Detail: chosen})
	})
}

// UnpinKey has the current key sign for a service again. A retired key goes with its last pin.
func (r *Registry) UnpinKey(ctx context.Context, by Actor, service string) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		all, err := w.samlKeys()
		id := all.Pins[service]
		if id == "" {
			return cmp.Or(err, notFound("%.300q is not pinned to a key", service))
		}
		delete(all.Pins, service)
		return w.saveKeys(all, Event{Action: "key.unpin", Service: service, Detail: id})
	})
}

func (w *work) describeTokenKeys() (KeyRing, error) {
	keys, err := publishedKeys(w.tx)
	ring := KeyRing{Use: UseOIDC, Keys: []Key{}, Step: StepPublish}
	for _, key := range keys {
		ring.Keys = append(ring.Keys, Key{ID: key.ID, State: key.State, Published: true, Algorithm: fmt.Sprintf("RSA %d", signingKeyBits)})
		switch {
		case key.State == KeyNext:
			ring.Step, ring.Due = StepSwitch, key.From
		case key.State == KeyPrevious:
			ring.Step, ring.Due = StepRetire, key.Until
		case ring.Step == StepPublish && w.OIDC.KeyRotation > 0:
			ring.Due = key.From.AddDate(0, 0, int(w.OIDC.KeyRotation)).Add(-keyLead)
		}
	}
	ring.Automatic = !ring.Due.IsZero()
	return ring, err
}

// changeTokenKeys takes by hand a step that the keys of OpenID Connect would take by themselves.
func (r *Registry) changeTokenKeys(ctx context.Context, by Actor, c KeyChange) error {
	if c.Step == StepPublish || c.Step == StepReplace {
		return r.rotateTokenKey(ctx, by, c)
	}
	return r.do(ctx, by, Administer, func(w *work) error {
		ring, err := w.describeTokenKeys()
		keys, keysErr := publishedKeys(w.tx)
		if err := cmp.Or(err, keysErr); err != nil {
			return err
		}
		if c.Step == StepUndo && ring.Step == StepPublish {
			return errNothingToUndo(c.Use)
		} else if c.Step != StepUndo {
			if err := w.checkTurn(c, ring.Step, ring.Due); err != nil {
				return err
			}
		}
		last, id := len(keys)-1, keys[len(keys)-1].ID
		switch {
		case c.Step == StepSwitch:
			keys[last].From, keys[last-1].Until = w.tx.Now(), w.tx.Now().Add(keyAfterlife)
		case c.Step == StepRetire:
			keys, id = keys[last:], keys[last-1].ID
		case ring.Step == StepSwitch:
			keys, keys[last-1].Until = keys[:last], time.Time{}
		default:
			keys = w.succeed(keys[:last], keys[last])
		}
		return cmp.Or(signingRings.Put(w.tx, &signingRing{keys}), w.record(keyEvent(c, id)))
	})
}
