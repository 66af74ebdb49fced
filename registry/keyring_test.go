package registry

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"errors"
	mathrand "math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/registry/store"
)

// newKey makes a key of the quickest kind. The registry does not look at which it is.
func (s *site) newKey() (KeyMaterial, error) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: s.clock.now().AddDate(3, 0, 0)}
	return KeyMaterial{must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)), must(x509.MarshalPKCS8PrivateKey(key))}, nil
}

func (s *site) withKeyFiles() *site {
	s.KeyRules = KeyRules{Wait: 7, Files: map[KeyUse]KeyMaterial{UseSigning: must(s.newKey()), UseEncryption: must(s.newKey())}}
	return s
}

func (s *site) keyStep(c KeyChange) error {
	if c.Make == nil {
		c.Make = s.newKey
	}
	return s.ChangeKeys(s.ctx, root, c)
}

func (s *site) ring(use KeyUse) KeyRing {
	return must(s.Keys(s.ctx, root))[slices.Index(KeyUses(), use)]
}

// stepTo takes a step, and checks the states that follow or some words of the refusal.
func (s *site) stepTo(c KeyChange, want string) {
	s.t.Helper()
	var got []string
	if err := s.keyStep(c); err != nil {
		if refusal, _ := errors.AsType[*Refusal](err); refusal == nil || !strings.Contains(err.Error(), want) {
			s.t.Fatalf("%s %s: got %v, want %s", c.Step, c.Use, err, want)
		}
		return
	}
	for _, key := range s.ring(c.Use).Keys {
		if got = append(got, string(key.State)); !key.Published {
			got[len(got)-1] += "*"
		}
	}
	if strings.Join(got, " ") != want {
		s.t.Fatalf("%s %s: got %v, want %s", c.Step, c.Use, got, want)
	}
}

func TestTheStepsOfARollover(t *testing.T) {
	eachSite(t, func(s *site) {
		s.withKeyFiles()
		const week = 7 * 24 * time.Hour
		signing := func(step KeyStep) KeyChange { return KeyChange{Use: UseSigning, Step: step} }
		s.stepTo(signing(StepSwitch), "is to publish")
		s.stepTo(signing(StepUndo), "nothing to undo")
		s.stepTo(signing("turn"), "no step")
		s.stepTo(KeyChange{Use: "tls", Step: StepPublish}, "the uses are")
		s.stepTo(KeyChange{Use: UseSigning, Step: StepPublish, Make: func() (KeyMaterial, error) { return s.KeyRules.Files[UseSigning], nil }}, "not a new one")
		s.stepTo(signing(StepPublish), "current next")
		s.stepTo(signing(StepPublish), "is to switch")
		s.clock.pass(week - time.Second)
		s.stepTo(signing(StepSwitch), "too early")
		s.clock.pass(time.Second)
		s.stepTo(signing(StepSwitch), "previous current")
		s.stepTo(signing(StepUndo), "current next")
		s.stepTo(signing(StepSwitch), "previous current")
		check(s.PinKey(s.ctx, root, wiki, ""))
		s.clock.pass(week - time.Second)
		s.stepTo(signing(StepRetire), "too early")
		s.clock.pass(time.Second)
		s.stepTo(signing(StepRetire), wiki)
		s.stepTo(KeyChange{Use: UseSigning, Step: StepRetire, KeepPins: true}, "retired* current")
		s.stepTo(KeyChange{Use: UseSigning, Step: StepPublish, PinAggregate: true}, "retired* current next")
		if pinned := s.ring(UseSigning).In(KeyCurrent).Pinned; !slices.Equal(pinned, []string{AggregatePin}) {
			s.t.Errorf("pinned to the current key: %v", pinned)
		}
		check(s.UnpinKey(s.ctx, root, wiki))
		check(s.PinKey(s.ctx, root, library, s.ring(UseSigning).In(KeyNext).ID))
		s.stepTo(signing(StepUndo), library)
		s.stepTo(signing(StepReplace), "current")
		if err := s.UnpinKey(s.ctx, root, library); !errors.Is(err, ErrNotFound) {
			s.t.Errorf("a pin has outlived its key: %v", err)
		}

		encryption := func(step KeyStep) KeyChange { return KeyChange{Use: UseEncryption, Step: step} }
		s.stepTo(encryption(StepPublish), "current next")
		s.stepTo(encryption(StepUndo), "current previous*")
		s.stepTo(KeyChange{Use: UseEncryption, Step: StepRetire, Now: true}, "current")
		s.stepTo(encryption(StepPublish), "current next")
		s.stepTo(encryption(StepSwitch), "previous* current")
		s.stepTo(encryption(StepRetire), "too early")
		s.stepTo(encryption(StepReplace), "current")

		ec := func(step KeyStep) KeyChange { return KeyChange{Use: UseECDSA, Step: step, Now: true} }
		s.stepTo(ec(StepReplace), "no ecdsa key")
		s.stepTo(ec(StepPublish), "next")
		s.stepTo(ec(StepSwitch), "current")
		s.stepTo(ec(StepUndo), "next")
		s.stepTo(ec(StepUndo), "")
		for _, step := range []KeyStep{StepPublish, StepSwitch, StepPublish, StepSwitch} {
			check(s.keyStep(ec(step)))
		}
		s.clock.pass(week - time.Second)
		s.stepTo(KeyChange{Use: UseECDSA, Step: StepRetire}, "too early")
		s.clock.pass(time.Second)
		s.stepTo(KeyChange{Use: UseECDSA, Step: StepRetire}, "current")
	})
}

func TestOfNodesThatPublishAtOnceOneWins(t *testing.T) {
	eachSite(t, func(s *site) {
		s.withKeyFiles()
		var nodes sync.WaitGroup
		errs := make([]error, 4)
		for i := range errs {
			nodes.Go(func() {
				errs[i] = s.keyStep(KeyChange{Use: UseSigning, Step: StepPublish})
				check(s.WarnOnce(s.ctx, "the same", Mail{Kind: MailExpiry}))
			})
		}
		nodes.Wait()
		won := len(slices.DeleteFunc(errs, func(err error) bool { return err != nil }))
		if keys, mails := s.ring(UseSigning).Keys, must(s.TakeMail(s.ctx, 10)); won != 1 || len(keys) != 2 || len(mails) != 1 {
			s.t.Errorf("%d won, and left %d keys and %d mails", won, len(keys), len(mails))
		}
	})
}

func TestPrivateKeysAreStoredSealed(t *testing.T) {
	s := newSite(t).withKeyFiles()
	check(s.keyStep(KeyChange{Use: UseSigning, Step: StepPublish}))
	keys := must(s.SAMLKeys(s.ctx, ""))
	check(s.store.View(s.ctx, func(tx *store.Tx) error {
		for i, stored := range must(samlKeyRecords.Get(tx, samlKeysName)).Rings[UseSigning] {
			if bytes.Contains(stored.Sealed, keys.Keys[i].PKCS8) {
				t.Errorf("the %s key is stored as it is", stored.State)
			}
		}
		return nil
	}))
	if again := must(s.SAMLKeys(s.ctx, keys.Revision)); again != nil {
		t.Error("keys that have not changed are read again")
	}
}

// Whatever is tried without Now or StepReplace, a service whose copy of our metadata is less than
// the wait behind can check what we sign, and we can read what it encrypts.
func TestNoOrderOfStepsFailsAServiceThatKeepsUp(t *testing.T) {
	s := newSite(t).withKeyFiles()
	random := mathrand.New(mathrand.NewPCG(8, 8))
	steps := []KeyStep{StepPublish, StepSwitch, StepSwitch, StepRetire, StepRetire, StepUndo}
	type seen struct {
		at   time.Time
		keys []SAMLKey
	}
	var history []seen
	taken := map[string]bool{}
	for range 600 {
		c := KeyChange{Use: KeyUses()[random.IntN(3)], Step: steps[random.IntN(len(steps))]}
		history = append(history, seen{s.clock.now(), must(s.SAMLKeys(s.ctx, "")).Keys}) // in force until now
		if s.keyStep(c) == nil {
			taken[string(c.Use)+string(c.Step)] = true
		}
		history = slices.DeleteFunc(history, func(old seen) bool { return s.clock.now().Sub(old.at) >= 7*24*time.Hour })
		now := must(s.SAMLKeys(s.ctx, "")).Keys
		for _, old := range history {
			for _, key := range now {
				known := func(k SAMLKey) bool { return k.Published && bytes.Equal(k.Cert, key.Cert) }
				if key.Use != UseEncryption && key.State == KeyCurrent && !slices.ContainsFunc(old.keys, known) {
					t.Fatalf("after %s %s, a key signs that was not published on %s", c.Step, c.Use, old.at)
				}
			}
			for _, key := range old.keys {
				kept := func(k SAMLKey) bool { return bytes.Equal(k.Cert, key.Cert) }
				if key.Use == UseEncryption && key.Published && !slices.ContainsFunc(now, kept) {
					t.Fatalf("after %s %s, a key is gone that was published on %s", c.Step, c.Use, old.at)
				}
			}
		}
		s.clock.pass(time.Duration(random.IntN(48)) * time.Hour)
	}
	if len(taken) != 12 {
		t.Errorf("only these steps were ever taken: %v", taken)
	}
}
