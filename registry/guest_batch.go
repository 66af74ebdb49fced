package registry

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"pedell/registry/internal/password"
)

// NewBatch is the input of [Registry.AddBatch].
type NewBatch struct {
	// Host is a username or an id. It may be empty for the actor.
	Host string `json:"host,omitempty"`
	// Unit is the host's own by default.
	Unit    string `json:"unit,omitempty"`
	Purpose string `json:"purpose,omitempty"`
	Count   int    `json:"count"`
	// From is today by default.
	From         Date     `json:"from,omitempty"`
	Until        Date     `json:"until"`
	Entitlements []string `json:"entitlements,omitempty"`
	// ID, if it is set, is from [Hosting.NextBatch]. With it, a form that is sent twice makes one batch.
	ID string `json:"-"`
	// Progress, if it is set, hears of each password that has been hashed, one call at a time.
	Progress func(done, count int) `json:"-"`
}

// Slip is an account with its password, which is ready for use and cannot be shown again.
type Slip struct {
	Username string `json:"username"`
	Password string `json:"password"`
}

// Batch is a set of short-term accounts that have just been made.
type Batch struct {
	ID      string `json:"id"`
	Purpose string `json:"purpose,omitempty"`
	From    Date   `json:"from"`
	Until   Date   `json:"until"`
	Slips   []Slip `json:"accounts"`
}

// AddBatch makes short-term accounts, all or none. They cannot be renewed, and are erased when they end.
func (r *Registry) AddBatch(ctx context.Context, by Actor, in NewBatch) (*Batch, error) {
	// Hashing is costly, so it waits until the batch is known to be in order.
	if err := r.do(ctx, by, HostGuests, func(w *work) error { return w.admitBatch(in) }); err != nil {
		return nil, err
	}
	texts, hashes, err := randomPasswords(ctx, in.Count, in.Progress)
	if err != nil {
		return nil, err
	}
	return write(ctx, r, by, HostGuests, func(w *work) (*Batch, error) {
		role, err := w.checkBatch(in)
		if err != nil {
			return nil, err
		}
		b := &Batch{ID: role.Sponsorship.Batch, Purpose: role.Sponsorship.Purpose, From: role.From, Until: role.Until}
		blanks := make([]*dossier, len(hashes))
		for i := range blanks {
			blanks[i] = w.newDossier()
		}
		slices.SortFunc(blanks, func(a, b *dossier) int { return cmp.Compare(a.ID, b.ID) }) // lists go by id, and so by serial too
		for i, d := range blanks {
			if err := w.addThrowaway(d, w.Guests.ShortTerm.Prefix, role, with(nil, in.Entitlements...), credential{Password: hashes[i], clear: texts[i]}); err != nil {
				return nil, err
			}
			b.Slips = append(b.Slips, Slip{d.Username, texts[i]})
		}
		detail := fmt.Sprintf("%s to %s: %s", b.Slips[0].Username, b.Slips[in.Count-1].Username, role)
		return b, w.record(Event{Action: "guest.batch", Person: role.Sponsorship.Host, Detail: detail})
	})
}

// Ending a batch makes room for the next, so the number of accounts alone does not bound the hashing.
var batchesPerActor = limit{"batches", 30, 10 * time.Minute}

func (w *work) admitBatch(in NewBatch) error {
	if _, err := w.checkBatch(in); err != nil || w.by.isOperator() {
		return err
	}
	if allowed, err := charge(w.tx, []counter{w.counter(batchesPerActor, w.by.name)}); !allowed {
		return cmp.Or(err, breach(RuleBusy, "", "", "you have made too many batches; try again in some minutes"))
	}
	return nil
}

// randomPasswords leaves a core to sign-ins, where there is more than one.
func randomPasswords(ctx context.Context, n int, progress func(done, count int)) ([]string, []password.Hash, error) {
	texts, hashes := make([]string, n), make([]password.Hash, n)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(1, runtime.GOMAXPROCS(0)-1))
	var counting sync.Mutex
	var done int
	for i := range n {
		group.Go(func() (err error) {
			texts[i] = password.Random()
			hashes[i], err = password.New(ctx, texts[i])
			counting.Lock()
			defer counting.Unlock()
			if done++; progress != nil {
				progress(done, n)
			}
			return err
		})
	}
	return texts, hashes, group.Wait()
}

// checkBatch returns the role that each account of a batch gets.
func (w *work) checkBatch(in NewBatch) (role Role, _ error) {
	rules := w.Guests.ShortTerm
	host, err := w.hostFor(in.Host, in.Unit)
	if err != nil {
		return role, err
	}
	id, err := w.batchID(in.ID)
	if err != nil {
		return role, err
	}
	role = Role{Kind: RoleShortTermGuest, From: cmp.Or(in.From, w.today), Until: in.Until, Sponsorship: Sponsorship{Host: host.ID, Batch: id}}
	if in.Count < 1 || in.Count > rules.Batch {
		return role, tooMany("count", rules.Batch, "a batch has 1 to %d accounts", rules.Batch)
	}
	if err := w.checkStart(in.From); err != nil {
		return role, err
	}
	rule := fmt.Sprintf("a short-term account lasts at most %d days, the first and the last included", rules.Longest)
	if err := cmp.Or(w.checkEnd(role.From, role.Until, role.From.Add(rules.Longest-1), rule), w.checkGifts(with(nil, in.Entitlements...))); err != nil {
		return role, err
	}
	if role.Sponsorship.Purpose, err = checkText("purpose", in.Purpose, maxNameLength); err != nil {
		return role, err
	}
	if role.Unit, err = w.hostUnit(host, in.Unit, role.Kind); err != nil {
		return role, err
	}
	held, err := people.FindAll(w.tx, byTag, tag(hostTag, host.ID))
	held = slices.DeleteFunc(held, func(d *dossier) bool { return !d.throwaway() || d.Roles[0].Until < w.today })
	if left := max(rules.PerHost-len(held), 0); in.Count > left {
		return role, tooMany("count", left, "a host has at most %d short-term accounts at a time, so %d more are possible", rules.PerHost, left)
	}
	return role, err
}

func (w *work) batchID(offered string) (string, error) {
	id := w.newID()
	if raw, _ := idEncoding.DecodeString(offered); len(offered) != len(id) || idEncoding.EncodeToString(raw) != offered {
		return id, nil
	}
	made, err := people.Keys(w.tx, byTag, tag(batchTag, offered))
	if len(made) > 0 {
		return "", breach(RuleRepeated, "", "", "this batch has been made already")
	}
	return offered, err
}

// addThrowaway makes a new dossier an account named by a prefix, the year and a serial number that is never used again.
func (w *work) addThrowaway(d *dossier, prefix string, role Role, entitlements []string, c credential) (err error) {
	if d.Username, err = w.generate(d, usernameKind, Pattern(prefix+"{yy}{serial:5}"), ""); err != nil {
		return err
	}
	d.ByHand = Details{GivenName: "Guest", FamilyName: d.Username}
	role = w.sponsor(d, role, entitlements)
	c.Person, c.Changed = d.ID, w.tx.Now()
	return cmp.Or(w.compose(d, nil), w.putCredential(&c),
		w.record(Event{Action: "guest.add", Person: d.ID, Detail: role.String()}))
}

// EndBatch ends at once the accounts of a batch that the actor looks after, and returns how many those were.
func (r *Registry) EndBatch(ctx context.Context, by Actor, id string) (int, error) {
	return write(ctx, r, by, HostGuests, func(w *work) (ended int, _ error) {
		all, err := people.FindAll(w.tx, byTag, tag(batchTag, shorten(id)))
		for _, d := range all {
			role := &d.Roles[0]
			after, afterErr := w.looksAfter(*role)
			if err = cmp.Or(err, afterErr); err == nil && after && role.Until >= w.today {
				ended++
				err = cmp.Or(w.endStay(role, ""), w.save(d, "guest.end", role.String()))
			}
		}
		if ended == 0 {
			return 0, cmp.Or(err, notFound("there is no running batch %.100q that you look after", id))
		}
		return ended, err
	})
}
