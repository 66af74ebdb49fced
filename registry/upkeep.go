package registry

import (
	"cmp"
	"context"
	"errors"
	"time"

	"pedell/registry/store"
)

// Sweep deletes the records that have expired, and signs those who have no role left out of their
// services. No rule depends on it having run.
func (r *Registry) Sweep(ctx context.Context) error {
	now := r.store.Now()
	err := errors.Join(r.store.Sweep(ctx, schema()), r.signOutLeavers(ctx))
	if r.AuditRetention > 0 {
		err = errors.Join(err, r.pruneEvents(ctx))
	}
	return errors.Join(err, r.retireAnswers(ctx, store.TimeKey(now.Add(-RequestLifetime-time.Hour))))
}

func (r *Registry) pruneEvents(ctx context.Context) error {
	old := store.Range{Before: store.TimeKey(r.oldestKept())}
	n, err := read(ctx, r, system, Administer, func(w *work) (int, error) { return events.Count(w.tx, old, 1) })
	if n == 0 {
		return err
	}
	return cmp.Or(events.Prune(ctx, r.store, old.Before), r.do(ctx, system, Administer, (*work).oweScrub))
}

func (r *Registry) oldestKept() time.Time { return r.store.Now().AddDate(0, 0, -int(r.AuditRetention)) }

// Upkeep counts what [Registry.Daily] did.
type Upkeep struct {
	Warned int `json:"warned"`
	Erased int `json:"erased"`
	// Reminded counts guests, members and requests, Flagged guests whose host has left, and Lapsed requests.
	Reminded int `json:"reminded"`
	Flagged  int `json:"flagged"`
	Lapsed   int `json:"lapsed"`
}

func (u *Upkeep) add(v Upkeep) {
	*u = Upkeep{u.Warned + v.Warned, u.Erased + v.Erased, u.Reminded + v.Reminded, u.Flagged + v.Flagged, u.Lapsed + v.Lapsed}
}

// Daily warns of passwords, guests and certificates that expire, tends requests, erases those whose retention period
// is over, and deletes old feed runs. It can run at any time and any number of times, and catches up
// after downtime. No access depends on it.
func (r *Registry) Daily(ctx context.Context, by Actor) (done Upkeep, err error) {
	for after := ""; ; {
		var due []string
		after, err = read(ctx, r, by, Administer, func(w *work) (last string, err error) {
			due, last, err = w.dueForUpkeep(after)
			return last, err
		})
		for i := 0; err == nil && i < len(due); i++ {
			var one Upkeep
			one, err = write(ctx, r, by, Administer, func(w *work) (Upkeep, error) { return w.keepUp(due[i]) })
			done.add(one)
		}
		if err != nil {
			return done, err
		}
		if after == "" {
			// Also the audit entries that the sweeps have deleted since yesterday go for good.
			err = cmp.Or(r.tendApplications(ctx, &done), r.warnOwners(ctx, &done), r.dropOldRuns(ctx), r.dropOldTargets(ctx), r.scrub(ctx))
			return done, err
		}
	}
}

// dueForUpkeep looks at a page of people. It returns the last id, or "" at the end.
func (w *work) dueForUpkeep(after string) (due []string, last string, _ error) {
	n := 0
	for d, err := range people.Scan(w.tx, store.Range{}.After(after)) {
		var unwarned []login
		if err == nil {
			unwarned, err = w.unwarned(d)
		}
		var guest bool
		if err == nil {
			guest, err = w.staysDue(d)
		}
		if err != nil {
			return nil, "", err
		}
		if guest || len(w.membersDue(d)) > 0 || len(unwarned) > 0 || w.erasureDay(d).orNever() <= w.today {
			due = append(due, d.ID)
		}
		if n++; n == MaxPageSize {
			return due, d.ID, nil
		}
	}
	return due, "", nil
}

// unwarned returns the accounts whose password ends soon and whose holder has not been told.
func (w *work) unwarned(d *dossier) (due []login, _ error) {
	for _, account := range d.accountIDs() {
		holder := d.as(account)
		policy := w.policyOf(holder, w.today)
		if policy.Expiry == 0 || !w.SendsMail || !w.activeOn(holder, w.today) {
			continue
		}
		l, err := w.loginOf(d, account)
		if err != nil {
			return nil, err
		}
		if last := w.expiry(l); last >= w.today && last <= w.today.Add(policy.Warning) && l.credential.Warned != last {
			due = append(due, l)
		}
	}
	return due, nil
}

func (w *work) keepUp(id string) (Upkeep, error) {
	d, err := people.Get(w.tx, id)
	if d == nil {
		return Upkeep{}, err
	}
	if w.erasureDay(d).orNever() <= w.today {
		return Upkeep{Erased: 1}, w.erase(d, "the retention period is over")
	}
	due, err := w.unwarned(d)
	for _, l := range due {
		l.credential.Warned = w.expiry(l)
		m := Mail{Kind: MailPasswordExpires, To: cmp.Or(d.Mail, d.HomeMail), Username: l.as(l.account).Username, Until: l.credential.Warned}
		err = cmp.Or(err, credentials.Put(w.tx, l.credential), w.tell(d, m))
	}
	done := Upkeep{Warned: len(due)}
	err = cmp.Or(err, w.remindMembers(d, &done), w.tendStays(d, &done))
	return done, err
}

// dropOldRuns deletes the runs that are as old as the audit trail allows, and those that a crash
// left before they were committed.
func (r *Registry) dropOldRuns(ctx context.Context) error {
	all, err := read(ctx, r, system, Administer, func(w *work) ([]*storedRun, error) {
		return collect(runs.Scan(w.tx, store.Range{}))
	})
	for _, run := range all {
		abandoned := run.State == runStaging && r.store.Now().Sub(run.Started) > 24*time.Hour
		old := r.AuditRetention > 0 && run.Updated.Before(r.oldestKept()) && run.State != RunHeld && run.State != RunApplying
		if err == nil && (abandoned || old) {
			err = r.dropRun(ctx, run.ID)
		}
	}
	return err
}

func (r *Registry) dropRun(ctx context.Context, id string) error {
	return r.do(ctx, system, Administer, func(w *work) error {
		own := store.Prefix(id)
		return cmp.Or(deleteRange(w.tx, &batches, own), deleteRange(w.tx, &outcomes, own), runs.Delete(w.tx, id), w.oweScrub())
	})
}
