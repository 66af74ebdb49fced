package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// addressed reports whether an application's stage is, or was, the actor's to decide.
func (w *work) addressed(a *storedApplication) (bool, error) {
	switch what, id, _ := strings.Cut(a.Audience, "\x00"); what {
	case "unit":
		return w.leads(id)
	case vhoAudience:
		return w.decidesAt(officeAt(id))
	case operatorAudience:
		return w.by.May(Administer), nil
	case "person":
		return w.by.Host && slices.Contains(w.by.self.ids(), id), nil
	}
	return false, nil
}

func (w *work) asked(a *storedApplication) bool {
	return w.by.self != nil && slices.Contains(w.by.self.ids(), a.Requester)
}

// application finds one that the actor made or decides. Operators and central auditors see all.
func (w *work) application(id string) (*storedApplication, error) {
	a, err := applications.Get(w.tx, id)
	var addressed bool
	if a != nil {
		addressed, err = w.addressed(a)
	}
	if a != nil && a.VHO != nil && a.VHO.byManager() {
		addressed = addressed || w.by.Manages(a.VHO.Community)
	}
	if a != nil && err == nil && !addressed {
		addressed, err = w.coOwns(a)
	}
	if a == nil || !addressed && !w.asked(a) && !w.by.May(ReadOperations) {
		return nil, cmp.Or(err, notFound("there is no request %.100q that concerns you", id))
	}
	return a, nil
}

func (w *work) requireOpen(a *storedApplication) error {
	if state := w.current(a); state != ApplicationOpen {
		return breach(RuleDecided, "", "", "the request is no longer open; its state is %s", state)
	}
	return nil
}

// mayDecide holds for operators and tokens too that nobody approves what they asked for, in any name.
func (w *work) mayDecide(a *storedApplication) error {
	s, _ := a.stage()
	addressed, err := w.addressed(a)
	switch {
	case err != nil || w.requireOpen(a) != nil:
		return cmp.Or(err, w.requireOpen(a))
	case s.audience == nil:
		return breach(RuleDecided, "", "", "the request waits for the applicant to follow the link in their mail")
	case !s.own && (w.by.answersFor(personActor+a.Requester) || w.by.answersFor(a.Sender)):
		return &Refusal{Rule: RuleOwn, kind: ErrForbidden, Reason: "nobody decides their own request; a deputy, the unit above or an operator can"}
	case !addressed && !w.by.May(Administer) || w.by.ReadOnly:
		return forbid("this request is not yours to decide")
	}
	return nil
}

// Decide approves or declines the stage that an application is in.
func (r *Registry) Decide(ctx context.Context, by Actor, id string, v Verdict) (*ApplicationView, error) {
	if err := r.recheckService(ctx, by, id, v); err != nil {
		return nil, err
	}
	var dropped bool
	defer func() { r.shred(ctx, dropped) }()
	return write(ctx, r, by, anyone, func(w *work) (*ApplicationView, error) {
		a, err := w.application(id)
		if err != nil {
			return nil, err
		}
		note, err := checkText("note", v.Note, 4*maxLineLength)
		if err = cmp.Or(w.mayDecide(a), err); err != nil {
			return nil, err
		}
		if v.Stage != "" && v.Stage != a.Stage {
			return nil, breach(RuleDecided, "", "", "the request is no longer in the stage %.100q, but in %s", v.Stage, a.Stage)
		}
		had := a.hasEvidence()
		if err := w.concludeStage(a, v, note); err != nil {
			return nil, err
		}
		dropped = had
		return w.viewApplication(a)
	})
}

func (w *work) concludeStage(a *storedApplication, v Verdict, note string) error {
	a.Decisions = append(a.Decisions, Decision{a.Stage, v.Approve, w.by.name, w.tx.Now(), note})
	if !v.Approve {
		return w.closeApplication(a, ApplicationDeclined)
	}
	_, index := a.stage()
	return w.advance(a, index+1, v)
}

// Withdraw ends an application of the actor's own.
func (r *Registry) Withdraw(ctx context.Context, by Actor, id string) error {
	var dropped bool
	defer func() { r.shred(ctx, dropped) }()
	return r.do(ctx, by, anyone, func(w *work) error {
		a, err := w.application(id)
		if err != nil {
			return err
		}
		if !w.asked(a) && !w.by.May(Administer) {
			return forbid("only whoever made a request can withdraw it")
		}
		if err := w.requireOpen(a); err != nil {
			return err
		}
		dropped = a.hasEvidence()
		return w.closeApplication(a, ApplicationWithdrawn)
	})
}

// linked finds the application that waits for whoever has a token, or fails with [ErrLink].
func (w *work) linked(token LinkToken) (*storedApplication, error) {
	a, err := applications.Find(w.tx, applicationsByLink, hashOf(token))
	if a == nil || w.current(a) != ApplicationOpen {
		return nil, cmp.Or(err, ErrLink)
	}
	return a, nil
}
