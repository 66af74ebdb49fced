package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
)

// The mails about second factors. They go to both of a person's addresses.
const (
	MailFactorAdded   MailKind = "factor-added"
	MailFactorRemoved MailKind = "factor-removed"
	MailFactorsReset  MailKind = "factors-reset"
	MailCodesRenewed  MailKind = "recovery-codes-renewed"
	MailCodeUsed      MailKind = "recovery-code-used"
	MailWrongCodes    MailKind = "wrong-codes"
)

// ErrLastFactor refuses to leave someone without the second factor that a role or a duty needs.
var ErrLastFactor error = &Refusal{Reason: "you need a second factor, so add another before you remove this one"}

// Enrolment is the outcome of adding a factor, which also counts as showing it.
type Enrolment struct {
	// Token takes the place of the session's token.
	Token SessionToken
	// RecoveryCodes come with the first factor. They cannot be shown again.
	RecoveryCodes []string
}

// awaitsCheck applies [MFARules.FirstNeedsCheck]. A feed's or a host's word is no check of who is at
// the keyboard now, and neither is the person's own.
func (b bearer) awaitsCheck() bool {
	return b.MFA.FirstNeedsCheck && len(b.set.Factors) == 0 && !slices.ContainsFunc(b.person.Checks, func(p RecordedCheck) bool {
		own := slices.Contains(b.person.ids(), strings.TrimPrefix(p.By, personActor))
		return p.On >= b.today.Add(-1) && p.Check != hostsWord && !strings.HasPrefix(p.By, feedActor) && !own
	})
}

func (b bearer) mayEnrol() error {
	switch {
	case b.awaitsCheck():
		return forbid("your first second factor needs an identity check; ask the help desk")
	case !b.mayChangeFactors(b.session, b.set):
		return ErrNotRecent
	case len(b.set.Factors) >= MaxFactors:
		return refuse("you have %d passkeys and apps, which is the limit; remove one first", MaxFactors)
	}
	return nil
}

// enrol stores a factor for a bearer who has passed mayEnrol.
func (b bearer) enrol(f *storedFactor, method Method) (e *Enrolment, err error) {
	if f.Name, err = checkText("name", f.Name, MaxFactorName); err != nil {
		return nil, err
	}
	f.ID, f.Added, e = shortID(), b.tx.Now(), &Enrolment{}
	if len(b.set.Factors) == 0 {
		e.RecoveryCodes = b.newCodes(b.set)
	}
	b.set.Factors = append(b.set.Factors, f)
	if err := b.changeFactors(b.set, b.person, "factor.add", string(f.Kind), MailFactorAdded); err != nil {
		return nil, err
	}
	e.Token, err = b.stepUp(method)
	return e, err
}

// changeFactors stores a change, records it and tells the person. The codes go with the last factor.
func (w *work) changeFactors(k *factorSet, d *dossier, action Action, detail string, mail MailKind) error {
	var err error
	if len(k.Factors) == 0 {
		err = factorSets.Delete(w.tx, k.Person)
	} else {
		err = factorSets.Put(w.tx, k)
	}
	return cmp.Or(err, w.record(Event{Action: action, Person: d.ID, Detail: detail}), w.tell(d, Mail{Kind: mail}))
}

// ownFactorSet returns the actor's factors for a change.
func (w *work) ownFactorSet() (*factorSet, error) {
	k, err := w.factorSet(w.by.self.ID)
	switch {
	case err != nil:
		return nil, err
	case len(k.Factors) == 0:
		return nil, notFound("you have no passkey or authenticator app")
	case !w.mayChangeFactors(w.by.session, k):
		return nil, ErrNotRecent
	}
	return k, nil
}

// RemoveFactor removes one of the actor's own, and ends their other sessions, since whoever has a
// lost device may have opened one. It may fail with [ErrNotRecent] or [ErrLastFactor].
func (r *Registry) RemoveFactor(ctx context.Context, by Actor, id string) error {
	return r.do(ctx, by, oneself, func(w *work) error {
		d := w.by.self
		k, err := w.ownFactorSet()
		if err != nil {
			return err
		}
		i := slices.IndexFunc(k.Factors, func(f *storedFactor) bool { return f.ID == id })
		switch {
		case i < 0:
			return notFound("you have no factor with the id %.100q", id)
		case len(k.Factors) == 1 && w.needsFactor(d, ""):
			return ErrLastFactor
		}
		kind := k.Factors[i].Kind
		k.Factors = slices.Delete(k.Factors, i, i+1)
		return cmp.Or(w.changeFactors(k, d, "factor.remove", string(kind), MailFactorRemoved), w.endSessions(d.ID, w.by.session.ID))
	})
}

// RenewRecoveryCodes gives the actor new codes in the place of all they had. It may fail with
// [ErrNotRecent].
func (r *Registry) RenewRecoveryCodes(ctx context.Context, by Actor) ([]string, error) {
	return write(ctx, r, by, oneself, func(w *work) ([]string, error) {
		k, err := w.ownFactorSet()
		if err != nil {
			return nil, err
		}
		codes := w.newCodes(k)
		return codes, w.changeFactors(k, w.by.self, "factor.renew-codes", "", MailCodesRenewed)
	})
}

// ResetFactors records an identity check, removes all of a person's factors and recovery codes,
// ends their sessions and tells them. Their password stays, and lets them enrol anew. The check must
// be as good as their best, since services go on being told that level.
func (r *Registry) ResetFactors(ctx context.Context, by Actor, who string, check Check) (*Person, error) {
	return write(ctx, r, by, Reset, func(w *work) (*Person, error) {
		d, err := w.target(Reset, who)
		if err != nil {
			return nil, err
		}
		k, err := w.factorSet(d.ID)
		switch {
		case err != nil:
			return nil, err
		case w.by.self != nil && w.by.self.ID == d.ID: // or an operator's old session would be enough
			return nil, forbid("you cannot vouch for yourself; change your factors under My account, or ask a colleague")
		case len(k.Factors) == 0:
			return nil, refuse("%s has no second factor to remove", d.Username)
		}
		if err := w.prove(d, check); err != nil {
			return nil, err
		}
		if best := d.level(); !strings.EqualFold(string(check.Level), string(best)) {
			return nil, refuseField("level", "%s was identified at the level %s, so removing their factors needs a check at that level", d.Username, best)
		}
		detail := fmt.Sprintf("%d removed", len(k.Factors))
		k.Factors = nil
		return &d.Person, cmp.Or(
			w.save(d, "check.record", string(check.Level)), w.changeFactors(k, d, "factor.reset", detail, MailFactorsReset),
			w.endSessions(d.ID, ""), w.forgiveGuesses(d.ID),
		)
	})
}

// mergeFactors leaves the factors of the person who stays as they are. If they have none they get
// the duplicate's, lest a password alone open what a factor guarded before.
func (w *work) mergeFactors(d, gone *dossier) error {
	theirs, theirErr := factorSets.Get(w.tx, gone.ID)
	own, ownErr := factorSets.Get(w.tx, d.ID)
	if err := cmp.Or(theirErr, ownErr, factorSets.Delete(w.tx, gone.ID)); err != nil || theirs == nil || own != nil || !vouchedAsWell(d, gone) {
		return err
	}
	theirs.Person = d.ID
	return w.changeFactors(theirs, d, "factor.add", "taken over in a merge", MailFactorAdded)
}
