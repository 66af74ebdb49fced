// Package rollover guides operators through the change of a key. The registry has the steps and
// their order. This package adds what the federations' metadata says of us, and the words.
//
// Begin with [Routine]. The command line, the console and the API all go through it.
package rollover

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"time"

	"pedell/idp/internal/keys"
	"pedell/idp/internal/services"
	"pedell/idp/internal/settings"
	"pedell/metadata"
	"pedell/registry"
)

// Routine rolls over one site's keys.
type Routine struct {
	Registry *registry.Registry
	Settings *settings.Settings
	Services *services.Directory
	Catalog  *metadata.Catalog
	Now      func() time.Time
}

// Rollover is where the keys of one use stand.
type Rollover struct {
	registry.KeyRing
	// Held says why the next step would make sign-ins fail, however long ago the last one was.
	Held string `json:"held,omitempty"`
	// Ready says that the next step is due and not held.
	Ready bool `json:"ready"`
	// Advice says what comes next, in sentences.
	Advice []string `json:"advice"`
}

// UnderWay reports whether a key has been published, and its predecessor not yet retired.
func (r Rollover) UnderWay() bool { return r.Step != registry.StepPublish }

// Status describes each use, in the order of [registry.KeyUses].
func (r *Routine) Status(ctx context.Context, by registry.Actor) ([]Rollover, error) {
	rings, err := r.Registry.Keys(ctx, by)
	all := make([]Rollover, len(rings))
	for i, ring := range rings {
		s := Rollover{KeyRing: ring}
		s.Held, _ = r.held(ctx, by, ring)
		s.Ready = s.Held == "" && !r.Now().Before(ring.Due)
		s.Advice = r.advise(s)
		all[i] = s
	}
	return all, err
}

// StatusOf describes one use.
func (r *Routine) StatusOf(ctx context.Context, by registry.Actor, use registry.KeyUse) (Rollover, error) {
	all, err := r.Status(ctx, by)
	if err = cmp.Or(err, use.Check()); err != nil {
		return Rollover{}, err
	}
	return all[slices.Index(registry.KeyUses(), use)], nil
}

// Step asks for a step.
type Step struct {
	Use  registry.KeyUse
	Step registry.KeyStep
	// Now also overrules a hold.
	Now, KeepPins bool
	// From names an RSA key to take instead of a new one. Only the command line may set it.
	From keys.Files
}

// Take takes a step, and says where that leads.
func (r *Routine) Take(ctx context.Context, by registry.Actor, s Step) (Rollover, error) {
	if err := r.requireOperator(ctx, by); err != nil {
		return Rollover{}, err
	}
	before, err := r.StatusOf(ctx, by, s.Use)
	switch {
	case err != nil:
	case s.From != keys.Files{} && s.Use != registry.UseSigning && s.Use != registry.UseEncryption:
		err = &registry.Refusal{Reason: "only a signing or an encryption key can come from a file"}
	case before.Held != "" && s.Step == before.Step && !s.Now:
		err = &registry.Refusal{Field: "now", Reason: fmt.Sprintf("it is too early to %s: %s", s.Step, before.Held)}
	default:
		err = r.change(ctx, by, s)
	}
	if err != nil {
		return Rollover{}, err
	}
	return r.StatusOf(ctx, by, s.Use)
}

// change pins an aggregate that is in use, since its readers have the signer's certificate in their settings.
func (r *Routine) change(ctx context.Context, by registry.Actor, s Step) error {
	published, err := r.Registry.Publications(ctx, "")
	if err != nil {
		return err
	}
	return r.Registry.ChangeKeys(ctx, by, registry.KeyChange{
		Use: s.Use, Step: s.Step, Now: s.Now, KeepPins: s.KeepPins, PinAggregate: len(published) > 0,
		Make: func() (registry.KeyMaterial, error) { return r.newKey(s) },
	})
}

// requireOperator comes before anything that could make another refusal the first.
func (r *Routine) requireOperator(ctx context.Context, by registry.Actor) error {
	rights, err := r.Registry.Rights(ctx, by)
	if err != nil {
		return err
	}
	return rights.Require(registry.Administer)
}

func (r *Routine) newKey(s Step) (_ registry.KeyMaterial, err error) {
	var pair keys.Pair
	switch host := r.Settings.BaseURL.Hostname(); {
	case s.From != keys.Files{}:
		pair, err = keys.LoadPair(s.From.Cert, s.From.Key)
	case s.Use == registry.UseECDSA:
		return keys.GenerateEC(host, r.Now())
	case s.Use == registry.UseEncryption:
		pair, err = keys.Generate(host, keys.Encryption, r.Now())
	default:
		pair, err = keys.Generate(host, keys.Signing, r.Now())
	}
	if err != nil {
		return registry.KeyMaterial{}, err
	}
	return pair.Material()
}

// Pin is [registry.Registry.PinKey] for a service or home organisation that is known, so that a
// slip of the pen does not leave the real one to fail.
func (r *Routine) Pin(ctx context.Context, by registry.Actor, service, key string) error {
	if err := r.requireOperator(ctx, by); err != nil {
		return err
	}
	if _, err := r.Services.Sources(ctx, by); err != nil { // reads them, for a command
		return err
	}
	local, err := r.Registry.Service(ctx, service)
	switch {
	case errors.Is(err, registry.ErrClientID):
		return &registry.Refusal{Field: "service", Reason: "only SAML services can be pinned"}
	case err != nil:
		return err
	case local == nil && service != registry.AggregatePin && service != "":
		if _, err := r.Catalog.Resolve(ctx, service); err != nil {
			return &registry.Refusal{Field: "service", Reason: fmt.Sprintf("%.500s", err.Error())}
		}
	}
	return r.Registry.PinKey(ctx, by, service, key)
}

// Tend has each wait count from when the federations passed on the last step. Servers call it often.
func (r *Routine) Tend(ctx context.Context, by registry.Actor) error {
	rings, err := r.Registry.Keys(ctx, by)
	for _, ring := range rings {
		if _, lags := r.held(ctx, by, ring); lags {
			err = errors.Join(err, r.Registry.DelayKeyStep(ctx, ring.Use, ring.Step))
		}
	}
	return err
}

// held looks at our own entities in the metadata sources, which is what others see of us. Where a
// source has none there is no telling, and only the wait protects. A source lags if it is known to be behind.
func (r *Routine) held(ctx context.Context, by registry.Actor, ring registry.KeyRing) (why string, lags bool) {
	encryption := ring.Use == registry.UseEncryption
	key := ring.In(registry.KeyNext)
	if encryption {
		key = ring.In(registry.KeyPrevious)
	}
	if key == nil || ring.Use == registry.UseOIDC {
		return "", false
	}
	if _, err := r.Services.Sources(ctx, by); err != nil { // reads them, for a command
		return err.Error(), false
	}
	ours := []string{r.Settings.EntityID}
	if r.Settings.Home.On() && ring.Use != registry.UseECDSA {
		ours = append(ours, r.Settings.Home.EntityID)
	}
	for _, id := range ours {
		entity, err := r.Catalog.Resolve(ctx, id)
		switch {
		case errors.Is(err, metadata.ErrUnavailable), errors.Is(err, metadata.ErrExpired):
			why = "there is no telling which keys the federation lists, since " + err.Error()
		case err != nil:
		case encryption && lists(entity, key, true):
			return fmt.Sprintf("the source %s still lists the key %s for %s", entity.Source, key.ID, id), true
		case !encryption && !lists(entity, key, false):
			return fmt.Sprintf("the source %s does not list the key %s for %s yet", entity.Source, key.ID, id), true
		}
	}
	return why, false
}

// lists compares signing keys as services do, whatever certificate they come in.
func lists(entity *metadata.Entity, key *registry.Key, encryption bool) bool {
	block, _ := pem.Decode([]byte(key.Certificate))
	cert, err := x509.ParseCertificate(block.Bytes)
	var listed []metadata.Key
	if entity.Provider != nil {
		listed = entity.Provider.Keys
	} else if entity.Service != nil {
		listed = entity.Service.Keys
	}
	return err == nil && slices.ContainsFunc(listed, func(k metadata.Key) bool {
		if encryption { // a renewed certificate for the same key must not hold up its predecessor for ever
			return k.Encryption && bytes.Equal(k.DER, cert.Raw)
		}
		return k.Signing && bytes.Contains(k.DER, cert.RawSubjectPublicKeyInfo)
	})
}
