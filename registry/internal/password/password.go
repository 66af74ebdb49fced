// Package password hashes and checks passwords with argon2id. Begin with [New].
//
// Each hash takes 19 MiB and a core for some tens of milliseconds. The process runs at most one
// a core at a time and lets a bounded number wait, so a flood of guesses cannot exhaust memory.
package password

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// Hash is a salted hash in the PHC string format, which OpenLDAP also reads, or one from [Import].
type Hash string

// ErrBusy says that too many passwords are waiting to be checked.
var ErrBusy = errors.New("too many sign-ins at once")

type cost struct {
	memory, passes uint32 // memory is in KiB
	lanes          uint8
}

const (
	costFormat = "m=%d,t=%d,p=%d"
	saltSize   = 16
	keySize    = 32
)

var (
	current = cost{memory: 19 << 10, passes: 2, lanes: 1}
	b64     = base64.RawStdEncoding

	// Cores and memory belong to the process, so these limits do too.
	running  = make(chan struct{}, runtime.GOMAXPROCS(0))
	admitted = make(chan struct{}, 128*runtime.GOMAXPROCS(0))
	waiting  = make(chan struct{}, 1024) // in Pretend, each with its request
	latest   atomic.Int64                // how long the latest hash took, its wait included
)

// New hashes a password.
func New(ctx context.Context, password string) (Hash, error) {
	salt := make([]byte, saltSize)
	rand.Read(salt)
	key, err := derive(ctx, password, salt, current, keySize)
	if err != nil {
		return "", err
	}
	return Hash(fmt.Sprintf("$argon2id$v=19$"+costFormat+"$%s$%s",
		current.memory, current.passes, current.lanes, b64.EncodeToString(salt), b64.EncodeToString(key))), nil
}

// Matches reports whether h is the hash of password. The empty Hash matches nothing, and takes
// as long as any other to say so.
func (h Hash) Matches(ctx context.Context, password string) (bool, error) {
	if h == "" {
		_, err := New(ctx, password)
		return false, err
	}
	if h.Foreign() {
		return h.matchesForeign(ctx, password)
	}
	c, salt, want, err := h.parse()
	if err != nil {
		return false, err
	}
	got, err := derive(ctx, password, salt, c, uint32(len(want)))
	return err == nil && subtle.ConstantTimeCompare(got, want) == 1, err
}

// Pretend takes as long as a check would, without doing its work. It too may fail with [ErrBusy].
func Pretend(ctx context.Context) error {
	took := time.Duration(latest.Load())
	if took == 0 {
		_, err := New(ctx, "")
		return err
	}
	select {
	case waiting <- struct{}{}:
		defer func() { <-waiting }()
	default:
		return ErrBusy
	}
	select {
	case <-time.After(took):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (h Hash) parse() (c cost, salt, key []byte, err error) {
	damaged := errors.New("the stored password hash is damaged or of an unknown kind")
	rest, ok := strings.CutPrefix(string(h), "$argon2id$v=19$")
	parts := strings.Split(rest, "$")
	if !ok || len(parts) != 3 {
		return c, nil, nil, damaged
	}
	_, costErr := fmt.Sscanf(parts[0], costFormat, &c.memory, &c.passes, &c.lanes)
	salt, saltErr := b64.DecodeString(parts[1])
	key, keyErr := b64.DecodeString(parts[2])
	if errors.Join(costErr, saltErr, keyErr) != nil || len(key) < 16 ||
		c.passes < 1 || c.passes > 64 || c.lanes < 1 || c.memory > 1<<20 {
		return c, nil, nil, damaged
	}
	return c, salt, key, nil
}

func derive(ctx context.Context, password string, salt []byte, c cost, size uint32) (key []byte, err error) {
	start := time.Now()
	err = inTurn(ctx, func() {
		// Keyboards differ in whether they compose accents (RFC 8265, section 4.2).
		key = argon2.IDKey(norm.NFC.Bytes([]byte(password)), salt, c.passes, c.memory, c.lanes, size)
		latest.Store(int64(time.Since(start)))
	})
	return key, err
}

// inTurn runs work once a core is free.
func inTurn(ctx context.Context, work func()) error {
	select {
	case admitted <- struct{}{}:
		defer func() { <-admitted }()
	default:
		return ErrBusy
	}
	select {
	case running <- struct{}{}:
		defer func() { <-running }()
	case <-ctx.Done():
		return ctx.Err()
	}
	work()
	return nil
}

// Load tells how many hashes are running, how many wait, and how many of both are admitted.
func Load() (busy, waiting, limit int) {
	busy = len(running)
	return busy, max(len(admitted)-busy, 0), cap(admitted)
}
