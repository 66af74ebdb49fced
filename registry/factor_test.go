package registry

import (
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"pgregory.net/rapid"
)

const appStep = totpPeriod * time.Second

func (s *site) appCode(key string, ahead time.Duration) string {
	return must(totp.GenerateCode(key, s.clock.now().Add(ahead)))
}

// enrolApp gives someone their first factor, and waits for its next code.
func (s *site) enrolApp(username string) (key string, _ *Enrolment) {
	token := s.session(username)
	key = must(s.BeginTOTP(s.ctx, token))
	defer s.clock.pass(appStep)
	return key, must(s.AddTOTP(s.ctx, token, "", s.appCode(key, 0), desk))
}

func (s *site) challenge() Challenge {
	return Challenge{[]byte(shortID()), s.clock.now().Add(time.Hour)}
}

// raceSessions tries one thing in many new sessions at once, and counts the successes.
func (s *site) raceSessions(username string, n int, refusal error, try func(SessionToken) error) int32 {
	tokens := make([]SessionToken, n)
	for i := range tokens {
		tokens[i] = s.session(username)
	}
	var successes atomic.Int32
	var all sync.WaitGroup
	for _, token := range tokens {
		all.Go(func() {
			if err := try(token); err == nil {
				successes.Add(1)
			} else {
				s.fails(err, refusal)
			}
		})
	}
	all.Wait()
	return successes.Load()
}

func TestFactorsAreSpentOnceInARace(t *testing.T) {
	eachSite(t, func(s *site) {
		who := s.add("Anna Berg", staff("physics")).Username
		s.activate(who)
		key, enrolment := s.enrolApp(who)
		for what, code := range map[string]string{"an app's code": s.appCode(key, 0), "a recovery code": enrolment.RecoveryCodes[0]} {
			s.is(what, s.raceSessions(who, 8, ErrFactor, func(token SessionToken) error {
				return errOf(s.ShowCode(s.ctx, token, code, desk))
			}), 1)
		}

		must(s.AddPasskey(s.ctx, enrolment.Token, "", Passkey{ID: []byte("key"), Verified: true}, s.challenge(), desk))
		answer := Assertion{Passkey: []byte("key"), Challenge: s.challenge(), Verified: true}
		s.is("a challenge", s.raceSessions(who, 8, ErrFactor, func(SessionToken) error {
			return errOf(s.AuthenticatePasskey(s.ctx, answer, Attempt{}))
		}), 1)
		s.is("a count", s.raceSessions(who, 8, ErrFactor, func(token SessionToken) error {
			return errOf(s.ShowPasskey(s.ctx, token, Assertion{Passkey: []byte("key"), Challenge: s.challenge(), SignCount: 7}, desk))
		}), 1)
	})
}

func TestOnlyOneFactorIsTheFirst(t *testing.T) {
	eachSite(t, func(s *site) {
		who := s.add("Anna Berg", staff("physics")).Username
		s.is("enrolments", s.raceSessions(who, 8, ErrNotRecent, func(token SessionToken) error {
			return errOf(s.AddPasskey(s.ctx, token, "", Passkey{ID: []byte(token)}, s.challenge(), desk))
		}), 1)
		s.is("factors", len(s.standingOf(who).Factors.Enrolled), 1)
	})
}

func TestParallelGuessesShareOneLimit(t *testing.T) {
	eachSite(t, func(s *site) {
		who := s.add("Anna Berg", staff("physics")).Username
		key, _ := s.enrolApp(who)
		s.is("guesses that were checked", s.raceSessions(who, 16, ErrGuessing, func(token SessionToken) error {
			_, err := s.ShowCode(s.ctx, token, s.appCode(key, time.Hour), desk)
			if errors.Is(err, ErrFactor) && !errors.Is(err, ErrGuessing) {
				return nil
			}
			return err
		}), totpPerPerson.burst)
	})
}

func TestFactorSecretsAreNotStoredPlain(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Berg", staff("physics"))
	key, enrolment := s.enrolApp(p.Username)
	s.directly(func(w *work) error {
		set := must(w.factorSet(p.ID))
		s.is("the key, unsealed", must(w.openAppKey(set.Factors[0].Secret)), key)
		all := string(must(json.Marshal([]any{set, must(w.export(must(w.find(p.ID))))})))
		for _, secret := range append(enrolment.RecoveryCodes, key) {
			s.is("a secret in the records", strings.Contains(all, secret) || strings.Contains(all, plainCode(secret)), false)
		}
		s.is("the key left in the session", must(sessions.Get(w.tx, hashOf(enrolment.Token))).AppKey == nil, true)
		return nil
	})
}

func TestFactorLimit(t *testing.T) {
	s := newSite(t)
	token := s.session(s.add("Anna Berg", staff("physics")).Username)
	add := func() (*Enrolment, error) {
		return s.AddPasskey(s.ctx, token, "", Passkey{ID: []byte(shortID())}, s.challenge(), desk)
	}
	for range MaxFactors {
		token = must(add()).Token
	}
	s.refuses(errOf(add()), "which is the limit")
}

func TestPasskeyOpensOnlyItsOwnAccount(t *testing.T) {
	s := newSite(t)
	p := must(s.AddAccount(s.ctx, root, s.add("Anna Berg", staff("physics")).ID, Account{Username: "anna2"}))
	s.activate("anna2")
	must(s.AddPasskey(s.ctx, s.session("anna2"), "", Passkey{ID: []byte("key"), Verified: true}, s.challenge(), desk))
	signIn := func() (*Admission, error) {
		return s.AuthenticatePasskey(s.ctx, Assertion{Passkey: []byte("key"), Challenge: s.challenge(), Verified: true}, Attempt{})
	}
	s.is("account", must(signIn()).Session.Account, p.Accounts[0].ID)
	must(s.RemoveAccount(s.ctx, root, "anna2"))
	s.fails(errOf(signIn()), ErrFactor)
}

// Whatever the app's clock does, a code counts exactly if its step is next to ours and later than
// all that were spent.
func TestAppStepsProperty(t *testing.T) {
	s := newSite(t)
	rapid.Check(t, func(t *rapid.T) {
		f, spent := &storedFactor{Secret: s.Sealer.Seal([]byte("12345678901234567890"))}, int64(0)
		key := must(s.openAppKey(f.Secret))
		s.on(firstDay)
		for range 5 {
			s.clock.pass(time.Duration(rapid.IntRange(0, 70).Draw(t, "seconds")) * time.Second)
			off := rapid.Int64Range(-3, 3).Draw(t, "steps off")
			step := s.clock.now().Unix()/totpPeriod + off
			want := max(off, -off) <= 1 && step > spent
			got := must(read(s.ctx, s.Registry, root, anyone, func(w *work) (bool, error) {
				return w.spendStep(f, s.appCode(key, time.Duration(off)*appStep))
			}))
			if got != want {
				t.Fatalf("step %d after %d: got %v", step, spent, got)
			} else if got {
				spent = step
			}
		}
	})
}
