package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net/netip"
	"strings"
	"time"
	"unicode"

	"pedell/registry/store"
)

// A device waits DeviceLifetime for a person, and may ask for the outcome every DeviceInterval.
const (
	DeviceLifetime = 10 * time.Minute
	DeviceInterval = 5 * time.Second
)

// A client has at most 2,000 devices waiting, and one address a tenth of those. With 34 bits in a
// code, an address that guesses at its limit against all of them hits one in about four years.
var (
	devicesPerAddress   = limit{"device-address", 100, 6 * time.Second}
	devicesPerClient    = limit{"device-client", 1000, 600 * time.Millisecond}
	userCodesPerAddress = limit{"user-code", 30, 10 * time.Second}
)

// What a device that asks for its tokens may hear (RFC 8628, section 3.5).
const (
	ErrDevicePending GrantError = "the person has not decided yet"
	ErrDeviceHasty   GrantError = "the device asks too often"
	ErrDeviceDenied  GrantError = "the sign-in was declined"
	ErrDeviceExpired GrantError = "the device code has expired"
)

// Why a device's sign-in cannot begin or go on.
var (
	ErrDeviceLimit = errors.New("too many attempts; try again in a minute")
	ErrUserCode    = errors.New("no device is waiting with this code")
)

// DeviceCode is the secret of a device that waits. Only its hash is stored.
type DeviceCode string

// UserCode is what a person reads off a device, as in BCDF-GHJK.
type UserCode string

const (
	// userCodeLetters spell no words, and none looks like another (RFC 8628, section 6.1).
	userCodeLetters = "BCDFGHJKLMNPQRSTVWXZ"
	userCodeLength  = 8
)

func newUserCode() UserCode {
	var letters []rune
	for len(letters) < userCodeLength {
		for _, r := range rand.Text() {
			if strings.ContainsRune(userCodeLetters, r) {
				letters = append(letters, r)
			}
		}
	}
	return ReadUserCode(string(letters[:userCodeLength]))
}

// ReadUserCode forgives small letters, spaces and punctuation. It returns "" for what cannot be a code.
func ReadUserCode(typed string) UserCode {
	letters := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsPunct(r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, typed)
	if len(letters) != userCodeLength || strings.Trim(letters, userCodeLetters) != "" {
		return ""
	}
	return UserCode(letters[:userCodeLength/2] + "-" + letters[userCodeLength/2:])
}

// Device is a device's request for a sign-in.
type Device struct {
	ID     string    `json:"id"`
	Client string    `json:"client"`
	Asked  Asked     `json:"asked"`
	Begun  time.Time `json:"begun"`
}

// A storedDevice names no person. It outlasts its code, so that the device can be told that that has expired.
type storedDevice struct {
	Device
	UserCode      string    `json:"user_code,omitempty"`
	Polled        time.Time `json:"polled,omitzero"`
	Denied        bool      `json:"denied,omitempty"`
	Authorization string    `json:"authorization,omitempty"`
}

func (d *storedDevice) deadline() time.Time { return d.Begun.Add(DeviceLifetime) }

var (
	devicesByClient   = indexOn("client", func(d *storedDevice) string { return d.Client })
	devicesByUserCode = &store.Index[storedDevice]{Name: "user-code", Unique: true, Values: func(d *storedDevice) []string {
		return []string{d.UserCode}
	}}
	devices = store.Table[storedDevice]{
		Name:    "devices",
		Key:     func(d *storedDevice) string { return d.ID },
		Indexes: []*store.Index[storedDevice]{devicesByClient, devicesByUserCode},
		Expires: func(d *storedDevice) time.Time { return d.deadline().Add(DeviceLifetime) },
	}
)

// hashUserCode is keyed, since a plain hash of so short a code would hide nothing.
func (r *Registry) hashUserCode(code UserCode) string {
	return keyedText(r.Secret, "user code", string(code))
}

// BeginDevice lets a device of a client wait for a person. It fails with [ErrDeviceLimit].
func (r *Registry) BeginDevice(ctx context.Context, client string, asked Asked, from netip.Addr) (code DeviceCode, user UserCode, err error) {
	code = DeviceCode(rand.Text() + rand.Text())
	err = r.store.Update(ctx, func(tx *store.Tx) error {
		counters := []counter{r.counter(devicesPerAddress, networkOf(from)), r.counter(devicesPerClient, client)}
		if allowed, err := charge(tx, counters); !allowed {
			return cmp.Or(err, ErrDeviceLimit)
		}
		for {
			user = newUserCode()
			err := devices.Put(tx, &storedDevice{Device: Device{hashOf(code), client, asked, tx.Now()}, UserCode: r.hashUserCode(user)})
			if _, taken := errors.AsType[*store.TakenError](err); !taken {
				return err
			}
		}
	})
	return code, user, err
}

// FindDevice returns the device that shows a code. It fails with [ErrUserCode], which counts
// against the address, or with [ErrDeviceLimit].
func (r *Registry) FindDevice(ctx context.Context, code UserCode, from netip.Addr) (found *Device, err error) {
	err = r.store.Update(ctx, func(tx *store.Tx) error {
		found = nil
		counters := []counter{r.counter(userCodesPerAddress, networkOf(from))}
		if allowed, err := charge(tx, counters); !allowed {
			return cmp.Or(err, ErrDeviceLimit)
		}
		d, err := devices.Find(tx, devicesByUserCode, r.hashUserCode(code))
		if d == nil || !tx.Now().Before(d.deadline()) {
			return err
		}
		found = &d.Device
		return refund(tx, counters)
	})
	if err == nil && found == nil {
		err = ErrUserCode
	}
	return found, err
}

func waitingDevice(tx *store.Tx, id string) (*storedDevice, error) {
	d, err := devices.Get(tx, id)
	if d == nil || d.Authorization != "" || !tx.Now().Before(d.deadline()) {
		return nil, cmp.Or(err, ErrUserCode)
	}
	return d, nil
}

// DeviceWaits fails with [ErrUserCode] unless the device with this id can still be approved.
func (r *Registry) DeviceWaits(ctx context.Context, id string) error {
	return r.store.View(ctx, func(tx *store.Tx) error {
		_, err := waitingDevice(tx, id)
		return err
	})
}

// DenyDevice has a waiting device turned away. Until it has heard so, it can still be approved.
func (r *Registry) DenyDevice(ctx context.Context, id string) error {
	return r.store.Update(ctx, func(tx *store.Tx) error {
		d, err := waitingDevice(tx, id)
		if errors.Is(err, ErrUserCode) {
			return nil
		} else if err != nil {
			return err
		}
		d.Denied = true
		return devices.Put(tx, d)
	})
}

func (w *work) approveDevice(id string, a *storedAuthorization) error {
	d, err := waitingDevice(w.tx, id)
	if err != nil {
		return err
	}
	a.ID, a.Expires = newAuthorizationID(), d.deadline()
	d.Authorization, d.UserCode, d.Denied = a.ID, "", false
	return devices.Put(w.tx, d)
}

// PollDevice gives a device its tokens, once, or a [GrantError].
func (r *Registry) PollDevice(ctx context.Context, client string, code DeviceCode, asking Asking) (*Tokens, error) {
	const jitter = time.Second
	return r.grantTokens(ctx, func(w *work) (*Tokens, error) {
		d, err := devices.Get(w.tx, hashOf(code))
		switch now := w.tx.Now(); {
		case d == nil || d.Client != client:
			return nil, cmp.Or(err, error(ErrUnknownGrant))
		case !now.Before(d.deadline()):
			return nil, ErrDeviceExpired
		case d.Denied:
			return nil, cmp.Or(devices.Delete(w.tx, d.ID), error(ErrDeviceDenied))
		case d.Authorization == "" && now.Sub(d.Polled) < DeviceInterval-jitter:
			return nil, ErrDeviceHasty
		case d.Authorization == "":
			d.Polled = now
			return nil, cmp.Or(devices.Put(w.tx, d), error(ErrDevicePending))
		}
		a, err := w.held(client, d.Authorization)
		if err = cmp.Or(devices.Delete(w.tx, d.ID), err); err != nil {
			return nil, err
		}
		return w.issue(a, a.Scopes, "", asking)
	})
}
