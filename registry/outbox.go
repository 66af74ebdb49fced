package registry

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"pedell/registry/store"
)

// Channel names a way out of the site.
type Channel string

// ChannelMail carries a [Mail].
const ChannelMail Channel = "mail"

// Delivery is an entry of the outbox. It is queued in the transaction that causes it, and
// delivered at least once, in order for each channel, person and target.
type Delivery struct {
	ID      string  `json:"id"`
	Channel Channel `json:"channel"`
	Kind    string  `json:"kind"`
	Person  string  `json:"person,omitempty"`
	// Target is the receiver, on a channel that has several.
	Target string `json:"target,omitempty"`
	// Entry is the id of the entry that a delivery on [ChannelTarget] is about.
	Entry   string    `json:"entry,omitempty"`
	Created time.Time `json:"created"`
	// Expires is when it stops being of use, as when its link runs out. Otherwise it waits for ever.
	Expires  time.Time `json:"expires,omitzero"`
	Attempts int       `json:"attempts"`
	// Due is the time of the next attempt. It is zero for a delivery that the other side has
	// rejected, which holds up nothing and waits for an operator.
	Due     time.Time `json:"due,omitzero"`
	Failure string    `json:"failure,omitempty"`
}

type storedDelivery struct {
	Delivery
	// Turn orders the deliveries of one queue, whatever the nodes' clocks say.
	Turn   int    `json:"turn"`
	Sealed []byte `json:"sealed,omitempty"`
	Mark   mark   `json:"mark,omitzero"`
}

func (d *Delivery) queue() []string {
	if d.Target == "" {
		return []string{d.Person, string(d.Channel)}
	}
	return []string{d.Person, string(d.Channel), hashOf(d.Target)}
}

var (
	outboxByQueue = indexOn("queue", func(d *storedDelivery) string {
		return store.Key(append(d.queue(), fmt.Sprintf("%012d", d.Turn))...)
	})
	outboxByDue = indexOn("due", func(d *storedDelivery) string {
		if d.Due.IsZero() {
			return ""
		} else if d.Channel == ChannelTarget {
			return store.Key(string(d.Channel), d.Target, string(d.lane()), store.TimeKey(d.Due))
		}
		return store.Key(string(d.Channel), store.TimeKey(d.Due))
	})
	outbox = store.Table[storedDelivery]{
		Name: "outbox", Key: func(d *storedDelivery) string { return d.ID }, Ascending: true,
		Indexes: []*store.Index[storedDelivery]{outboxByQueue, outboxByDue, outboxByFailure},
		Expires: func(d *storedDelivery) time.Time { return d.Expires },
	}
)

// DeliveryLease is how long whoever takes a delivery has, before it is handed out again.
const DeliveryLease = 5 * time.Minute

// Retries slow down from the first delay to the last.
const firstRetry, slowestRetry = 15 * time.Second, 10 * time.Minute

func enqueue[T any](w *work, d Delivery, content T) error {
	plain, err := json.Marshal(content)
	if err != nil {
		return err
	}
	d.ID, d.Created, d.Due = cmp.Or(d.ID, w.newID()), w.tx.Now(), w.tx.Now()
	stored := &storedDelivery{Delivery: d, Sealed: w.Sealer.Seal(plain)}
	queue := store.Prefix(d.queue()...)
	queue.Reverse = true
	for last, err := range outbox.Entries(w.tx, outboxByQueue, queue) {
		if err != nil {
			return err
		}
		turn, _ := strconv.Atoi(last.Value[strings.LastIndexByte(last.Value, 0)+1:]) // we wrote it
		stored.Turn = turn + 1
		break
	}
	return outbox.Put(w.tx, stored)
}

// Parcel is a delivery with what it carries.
type Parcel[T any] struct {
	Delivery
	Content T
}

// TakeMail leases up to limit mails that are due. The caller reports on each with [Registry.Settle].
func (r *Registry) TakeMail(ctx context.Context, limit int) ([]Parcel[Mail], error) {
	return take[Mail](ctx, r, ChannelMail, limit)
}

func take[T any](ctx context.Context, r *Registry, channel Channel, limit int) ([]Parcel[T], error) {
	return write(ctx, r, system, Administer, func(w *work) (parcels []Parcel[T], _ error) {
		due := store.Prefix(string(channel))
		due.Before = store.Key(string(channel), store.TimeKey(w.tx.Now().Add(1)))
		for entry, err := range outbox.Entries(w.tx, outboxByDue, due) {
			if err == nil {
				parcels, err = appendLeased(w, parcels, entry.Key)
			}
			if err != nil || len(parcels) >= limit {
				return parcels, err
			}
		}
		return parcels, nil
	})
}

// appendLeased leases a delivery if its turn has come.
func appendLeased[T any](w *work, parcels []Parcel[T], id string) ([]Parcel[T], error) {
	d, err := w.lease(id)
	if d == nil {
		return parcels, err
	}
	parcel := Parcel[T]{Delivery: d.Delivery}
	if plain, err := w.Sealer.Open(d.Sealed); err != nil || json.Unmarshal(plain, &parcel.Content) != nil {
		d.Due, d.Failure = time.Time{}, "it was sealed with another site key"
	} else {
		parcels = append(parcels, parcel)
	}
	return parcels, outbox.Put(w.tx, d)
}

// lease returns a delivery with its next attempt noted, or nil if it is not due or an earlier one
// has to go first.
func (w *work) lease(id string) (*storedDelivery, error) {
	d, err := outbox.Get(w.tx, id)
	if d == nil || d.Due.IsZero() || d.Due.After(w.tx.Now()) {
		return nil, err
	}
	for entry, err := range outbox.Entries(w.tx, outboxByQueue, store.Prefix(d.queue()...)) {
		if err != nil {
			return nil, err
		}
		if entry.Key == id || d.Person == "" { // strangers must not wait for each other
			break
		}
		if earlier, err := outbox.Get(w.tx, entry.Key); err != nil || earlier != nil && !earlier.Due.IsZero() {
			return nil, err
		}
	}
	d.Attempts, d.Due = d.Attempts+1, w.tx.Now().Add(DeliveryLease)
	return d, nil
}

// ErrRejected marks the failure of a delivery that trying again would not mend.
var ErrRejected = errors.New("rejected")

// Settle ends an attempt. Without a failure the delivery is done. With one it is tried again later
// or, if that wraps [ErrRejected], set aside.
func (r *Registry) Settle(ctx context.Context, id string, failure error) error {
	return r.do(ctx, system, Administer, func(w *work) error {
		d, err := outbox.Get(w.tx, id)
		switch {
		case d == nil:
			return err
		case failure == nil:
			return outbox.Delete(w.tx, id)
		}
		d.fail(failure, w.tx.Now())
		return outbox.Put(w.tx, d)
	})
}

func (d *Delivery) fail(failure error, now time.Time) {
	if d.Due, d.Failure = (time.Time{}), shorten(failure.Error()); !errors.Is(failure, ErrRejected) {
		d.Due = now.Add(min(firstRetry<<min(max(d.Attempts-1, 0), 16), slowestRetry))
	}
}

// Queued is a delivery, with the present username of its person.
type Queued struct {
	Delivery
	Username string `json:"username,omitempty"`
}

// Outbox lists what has not been delivered, oldest first.
func (r *Registry) Outbox(ctx context.Context, by Actor, paging Paging) (Page[Queued], error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (Page[Queued], error) {
		pages, err := newPager[Queued](paging)
		if err != nil {
			return Page[Queued]{}, err
		}
		return fill(pages, outbox.Scan(w.tx, store.Range{}.After(pages.after)), func(d *storedDelivery) (Queued, string, error) {
			person, err := w.mention(d.Person)
			return Queued{d.Delivery, person.Username}, d.ID, err
		})
	})
}

// RetryDelivery makes a delivery due now, also one that was rejected.
func (r *Registry) RetryDelivery(ctx context.Context, by Actor, id string) error {
	return r.changeDelivery(ctx, by, id, "outbox.retry", func(w *work, d *storedDelivery) error {
		d.Due = w.tx.Now()
		return outbox.Put(w.tx, d)
	})
}

// DropDelivery gives a delivery up.
func (r *Registry) DropDelivery(ctx context.Context, by Actor, id string) error {
	return r.changeDelivery(ctx, by, id, "outbox.drop", func(w *work, _ *storedDelivery) error {
		return outbox.Delete(w.tx, id)
	})
}

func (r *Registry) changeDelivery(ctx context.Context, by Actor, id string, action Action,
	change func(*work, *storedDelivery) error,
) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		d, err := outbox.Get(w.tx, id)
		if d == nil {
			return cmp.Or(err, notFound("the outbox has no delivery %.100q; it may have gone out", id))
		}
		return cmp.Or(change(w, d), w.record(Event{Action: action, Person: d.Person, Detail: d.Kind}))
	})
}
