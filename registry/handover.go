package registry

import (
	"cmp"
	"context"
	"time"

	"pedell/registry/internal/password"
)

// letterLifetime is how long the password of a letter can be used for the first time.
const letterLifetime Days = 30

// Letter is what is printed and handed to a person. Its password cannot be shown again.
type Letter struct {
	Name     string `json:"name"`
	Language string `json:"language,omitempty"`
	Username string `json:"username"`
	Password string `json:"password"`
	Until    Date   `json:"until"`
}

// handOver finds the account for which someone is about to get a way in, and records the check
// of who they are. A first password needs a check at some time. A reset needs one now, and the
// permission for it.
func (w *work) handOver(who string, check *Check) (login, error) {
	d, err := w.target(Activate, who)
	if err != nil {
		return login{}, err
	}
	l, err := w.loginOf(d, d.accountNamed(who))
	if err != nil {
		return l, err
	}
	// All accounts of a person lead to the same identifiers, so a further one is as good as the first.
	inUse, err := w.hasPassword(d)
	if inUse {
		err = w.permit(Reset, d)
	} else if err == nil {
		err = w.checkMayOpen(d)
	}
	switch state := w.stateOn(l.as(l.account), w.today); {
	case err != nil:
		return l, err
	case l.settable() != nil:
		return l, l.settable()
	case state == StateSuspended:
		return l, refuse("%s is suspended; lift that first", d.Username)
	case state == StateEnded:
		return l, refuse("%s has no role that is current or to come; give them one first", d.Username)
	case check != nil:
		return l, cmp.Or(w.prove(d, *check), w.save(d, "check.record", string(check.Level)))
	case inUse:
		return l, refuseField("level", "a reset needs an identity check; record how you made sure who is asking")
	case len(d.Checks) == 0:
		return l, refuseField("level", "no identity check is recorded for %s; record one first", d.Username)
	}
	return l, nil
}

// IssueLetter gives an account a random password that must be changed at first use, and ends the
// person's sessions. The check may be nil for the first password of someone who has been checked.
func (r *Registry) IssueLetter(ctx context.Context, by Actor, who string, check *Check) (*Letter, error) {
	// Hashing is costly, so it waits until the actor is known to be entitled.
	if _, err := within(ctx, r.store.Rehearse, r, by, Activate, func(w *work) (login, error) {
		return w.handOver(who, check)
	}); err != nil {
		return nil, err
	}
	text := password.Random()
	hash, err := password.New(ctx, text)
	if err != nil {
		return nil, err
	}
	return write(ctx, r, by, Activate, func(w *work) (*Letter, error) {
		l, err := w.handOver(who, check)
		if err != nil {
			return nil, err
		}
		letter := &Letter{
			Name: l.Name(), Language: l.Language, Username: l.as(l.account).Username, Password: text,
			Until: w.today.Add(letterLifetime),
		}
		err = w.replace(l, credential{Password: hash, Temporary: letter.Until, First: !l.activated()}, "")
		if err == nil && l.activated() {
			err = w.tell(l.dossier, Mail{Kind: MailPasswordChanged, Username: letter.Username})
		}
		return letter, cmp.Or(err, w.cutHomeLinks(l), w.record(Event{Action: "password.letter", Person: l.ID}))
	})
}

// SentLink says where a link is on its way to.
type SentLink struct {
	To      string    `json:"to"`
	Expires time.Time `json:"expires"`
}

// SendLink mails a link with which the person sets the account's password. Until they do, the
// present one works. The check is as for [Registry.IssueLetter].
func (r *Registry) SendLink(ctx context.Context, by Actor, who string, check *Check) (*SentLink, error) {
	return write(ctx, r, by, Activate, func(w *work) (*SentLink, error) {
		l, err := w.handOver(who, check)
		switch {
		case err != nil:
			return nil, err
		case !w.SendsMail:
			return nil, refuse("this site sends no mail; set mail.smtp, or print a letter")
		case l.recipient() == "":
			return nil, refuse("%s has no mail address; enter one, or print a letter", l.Username)
		}
		purpose := LinkActivation
		if l.activated() {
			purpose = LinkReset
		}
		if err := w.voidLinks(l); err != nil {
			return nil, err
		}
		return w.mailLink(l, purpose)
	})
}
