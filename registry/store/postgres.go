package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	// hopefulTries is how often an update runs beside others before it has them wait. Retries
	// alone would starve a long transaction, or the unlucky ones among many that want one key.
	hopefulTries = 2
	// mostTries is reached only if something other than Pedell keeps writing to the table.
	mostTries = 20
	// outageWait is how long a transaction waits for a database that is restarting.
	outageWait = 15 * time.Second
	// fullFor is how long a database counts as full after it has refused a change for lack of room. It cannot be
	// asked about its disk, and a small change that fits into a page proves nothing.
	fullFor = 15 * time.Second
)

type postgresBackend struct {
	pool     *pgxpool.Pool
	name     string
	writers  chan struct{} // leaves connections for views while updates queue
	patience time.Duration
	clock    func() time.Time
	noRoomAt atomic.Pointer[time.Time] // when a change was last refused for lack of room
}

func (b *postgresBackend) full() bool {
	at := b.noRoomAt.Load()
	return at != nil && b.clock().Sub(*at) < fullFor
}

func (b *postgresBackend) update(ctx context.Context, p plan) error { return b.updateFrom(ctx, p, 1) }

func (b *postgresBackend) updateFrom(ctx context.Context, p plan, firstTry int) error {
	select {
	case b.writers <- struct{}{}:
		defer func() { <-b.writers }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for try := firstTry; ; try++ {
		again, err := b.try(ctx, p, try > hopefulTries)
		if noRoom(err) {
			b.noRoomAt.Store(new(b.clock()))
		}
		if !again || try == mostTries {
			return err
		}
		if err := pause(ctx, try); err != nil {
			return err
		}
	}
}

// durably has a commit wait for the disk, also on a server that is tuned not to. Stricter levels stay.
const durably = "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"

// try runs an update once. Its failure may be one that calls for running it again.
func (b *postgresBackend) try(ctx context.Context, p plan, alone bool) (again bool, err error) {
	mode := "ROW SHARE"
	if alone {
		mode = "EXCLUSIVE"
	}
	// LOCK takes no snapshot, so one that had to wait sees all that it waited for.
	tx, err := b.begin(ctx, "BEGIN ISOLATION LEVEL SERIALIZABLE",
		fmt.Sprintf("SET LOCAL idle_in_transaction_session_timeout = %d", b.patience.Milliseconds()),
		"LOCK TABLE pedell_lock IN "+mode+" MODE", durably)
	if err != nil {
		return conflict(err), err
	}
	defer tx.end()
	changes, err := p(tx.cache)
	switch {
	case tx.failed != nil: // whatever the plan made of it
		err = tx.failed
	case err != nil:
		return false, err
	default:
		err = tx.commit(changes)
	}
	return !errors.Is(err, ErrUnknownOutcome) && (conflict(err) || outage(err)), err
}

// begin starts a transaction with these statements, on the first connection that works.
func (b *postgresBackend) begin(ctx context.Context, statements ...string) (*postgresTx, error) {
	var giveUp time.Time
	for try := 1; ; try++ {
		conn, err := b.pool.Acquire(ctx)
		if err == nil {
			tx := &postgresTx{backend: b, conn: conn, ctx: ctx}
			if err = tx.start(statements); err == nil {
				return tx, nil
			}
			tx.end()
		}
		if try == 1 {
			giveUp = time.Now().Add(outageWait)
		}
		if !outage(err) || time.Now().After(giveUp) {
			return nil, b.explain(ctx, err)
		}
		if err := pause(ctx, try); err != nil {
			return nil, err
		}
	}
}

func (b *postgresBackend) scrub(ctx context.Context) error {
	tx, err := b.begin(ctx, "BEGIN READ ONLY") // finds a connection that works
	if err != nil {
		return err
	}
	defer tx.end()
	if _, err = tx.conn.Exec(ctx, "ROLLBACK"); err == nil {
		_, err = tx.conn.Exec(ctx, "VACUUM (ANALYZE, INDEX_CLEANUP ON, TRUNCATE OFF) pedell")
	}
	return b.explain(ctx, err)
}

func (b *postgresBackend) close() error {
	b.pool.Close()
	return nil
}

func (b *postgresBackend) explain(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return markFull(fmt.Errorf("%s: %w", b.name, err))
}

// pause waits for a random time that grows with each try, up to half a second.
func pause(ctx context.Context, try int) error {
	select {
	case <-time.After(rand.N(time.Millisecond << min(try, 9))):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// conflict reports serialization_failure and deadlock_detected.
func conflict(err error) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (e.Code == "40001" || e.Code == "40P01")
}

// outage reports whether the server is out of reach, stopping, starting, full or not yet promoted.
func outage(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return strings.HasPrefix(e.Code, "57P0") || e.Code == "53300"
	}
	_, network := errors.AsType[net.Error](err)
	standby := errors.Is(err, pgconn.ErrStandbyConnection) || errors.Is(err, pgconn.ErrReadOnlyConnection)
	return network || standby || pgconn.SafeToRetry(err) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
