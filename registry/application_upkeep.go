package registry

import (
	"cmp"
	"context"

	"pedell/registry/store"
)

// tendApplications reminds once of each stage that nobody has decided, and closes what has lapsed.
func (r *Registry) tendApplications(ctx context.Context, done *Upkeep) error {
	open, err := read(ctx, r, system, Administer, func(w *work) ([]store.Entry, error) {
		return collect(applications.Entries(w.tx, applicationsByAudience, store.Range{}))
	})
	for i := 0; err == nil && i < len(open); i++ {
		var one Upkeep
		one, err = write(ctx, r, system, Administer, func(w *work) (Upkeep, error) { return w.tendApplication(open[i].Key) })
		done.add(one)
	}
	return err
}

func (w *work) tendApplication(id string) (Upkeep, error) {
	a, err := applications.Get(w.tx, id)
	if a == nil || a.State != ApplicationOpen {
		return Upkeep{}, err
	}
	switch s, _ := a.stage(); {
	case w.current(a) == ApplicationLapsed && s.patience > 0:
		return Upkeep{}, cmp.Or(applications.Delete(w.tx, id), w.oweScrub())
	case w.current(a) == ApplicationLapsed:
		return Upkeep{Lapsed: 1}, w.closeApplication(a, ApplicationLapsed)
	case s.patience == 0 && !a.Reminded && a.Since.Add(w.Requests.Remind) <= w.today:
		a.Reminded = true
		return Upkeep{Reminded: 1}, w.summon(a, MailRequestReminder)
	}
	return Upkeep{}, nil
}
