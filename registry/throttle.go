package registry

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"time"

	"pedell/registry/store"
)

// A limit allows a burst of failures, and then one more for each period that passes.
type limit struct {
	name   string
	burst  int
	period time.Duration
}

// Refused attempts are not counted. So one address can cause only a tenth of the failures that
// would close an account, and an attacker who has more addresses than that still cannot stop a
// browser in which the owner has signed in before: its failures are counted apart.
var (
	perAccountAndAddress = limit{"pair", 10, 5 * time.Minute}
	perAccount           = limit{"account", 100, 30 * time.Second}
	perAddress           = limit{"address", 1000, time.Second} // a campus may share one
	perKnownBrowser      = limit{"browser", 10, 5 * time.Minute}

	// Each sign-in gives a new mark, also one by passkey or at a home organisation.
	perKnownBrowsers = limit{"browsers", 100, 30 * time.Second}

	resetsPerAddress = limit{"reset-address", 100, time.Minute}
	resetsPerPerson  = limit{"reset-person", 3, 20 * time.Minute}
)

// throttleSlots bounds the records of each limit, whatever names and addresses strangers send.
// The hash is keyed, so nobody can aim at another's slot.
const throttleSlots = 1 << 18

// A throttle is a leaky bucket, stored as the time at which it will be empty.
type throttle struct {
	Key   string    `json:"key"`
	Empty time.Time `json:"empty"`
}

var throttles = store.Table[throttle]{
	Name:    "throttles",
	Key:     func(t *throttle) string { return t.Key },
	Expires: func(t *throttle) time.Time { return t.Empty },
}

type counter struct {
	limit
	key string
}

// counters returns what an attempt is counted against. The first is the narrowest.
func (r *Registry) counters(username string, address netip.Addr, knownBrowser string) []counter {
	if knownBrowser != "" {
		return []counter{r.counter(perKnownBrowser, knownBrowser), r.counter(perKnownBrowsers, username)}
	}
	network := networkOf(address)
	return []counter{
		r.counter(perAccountAndAddress, network+" "+username),
		r.counter(perAccount, username),
		r.counter(perAddress, network),
	}
}

func networkOf(address netip.Addr) string {
	if address.Unmap().Is6() {
		return netip.PrefixFrom(address, 64).Masked().String() // one customer has the whole /64
	}
	return address.Unmap().String()
}

func (r *Registry) counter(l limit, of string) counter {
	return counter{l, fmt.Sprintf("%s/%05x", l.name, binary.BigEndian.Uint32(keyed(r.Secret, "throttle", of))%throttleSlots)}
}

// charge counts a failure against all counters, or against none if one of them is full. It runs
// before the password is checked, so that parallel guesses cannot slip through together.
func charge(tx *store.Tx, counters []counter) (allowed bool, err error) {
	next := make([]throttle, len(counters))
	for i, c := range counters {
		t, err := throttles.Get(tx, c.key)
		if err != nil {
			return false, err
		}
		empty := tx.Now()
		if t != nil {
			empty = t.Empty
		}
		next[i] = throttle{Key: c.key, Empty: empty.Add(c.period)}
		if next[i].Empty.Sub(tx.Now()) > time.Duration(c.burst)*c.period {
			return false, nil
		}
	}
	for i := range next {
		if err := throttles.Put(tx, &next[i]); err != nil {
			return false, err
		}
	}
	return true, nil
}

// refund takes back a charge for an attempt that was no failure.
func refund(tx *store.Tx, counters []counter) error {
	for _, c := range counters {
		t, err := throttles.Get(tx, c.key)
		if err != nil {
			return err
		}
		if t == nil {
			continue
		}
		if t.Empty = t.Empty.Add(-c.period); t.Empty.After(tx.Now()) {
			err = throttles.Put(tx, t)
		} else {
			err = throttles.Delete(tx, c.key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
