package store

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// A postgresTx keeps each pair in a row whose key is the bucket, NUL and the pair's key.
type postgresTx struct {
	backend *postgresBackend
	conn    *pgxpool.Conn
	ctx     context.Context
	cache   *cache
	failed  error // the first read that failed, which ended the transaction
}

func rowKey(bucket, key string) []byte { return []byte(bucket + "\x00" + key) }

// start begins, takes the snapshot and reads the format version, in one round trip.
func (t *postgresTx) start(statements []string) error {
	t.cache = newCache(t)
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(s)
	}
	// Reading a small table whole, or a range out of order, would conflict with far more writers.
	batch.Queue("SET LOCAL enable_seqscan = off")
	batch.Queue("SET LOCAL enable_bitmapscan = off")
	batch.Queue(`SELECT (SELECT value FROM pedell WHERE key = $1)`, rowKey(metaBucket, versionKey)).
		QueryRow(func(row pgx.Row) error {
			var version []byte
			err := row.Scan(&version)
			t.cache.remember(place{metaBucket, versionKey}, version)
			return err
		})
	return t.conn.SendBatch(t.ctx, &batch).Close()
}

// end rolls back what is not committed. If that fails, the pool drops the connection.
func (t *postgresTx) end() {
	if t.conn == nil {
		return
	}
	if c := t.conn.Conn().PgConn(); !c.IsClosed() && c.TxStatus() != 'I' {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(t.ctx), 5*time.Second)
		defer cancel()
		_, _ = t.conn.Exec(ctx, "ROLLBACK")
	}
	t.conn.Release()
	t.conn = nil
}

func (t *postgresTx) each(rows pgx.Rows, fn func(key, value []byte)) error {
	var key, value []byte
	_, err := pgx.ForEachRow(rows, []any{&key, &value}, func() error {
		fn(key, value)
		return nil
	})
	if t.failed == nil {
		t.failed = t.backend.explain(t.ctx, err)
	}
	return t.failed
}

func (t *postgresTx) getAll(places []place) ([][]byte, error) {
	if t.failed != nil {
		return nil, t.failed
	}
	keys := make([][]byte, len(places))
	for i, p := range places {
		keys[i] = rowKey(p.Bucket, p.Key)
	}
	found := map[string][]byte{}
	rows, _ := t.conn.Query(t.ctx, `SELECT key, value FROM pedell WHERE key = ANY($1)`, keys) // rows has the error
	err := t.each(rows, func(key, value []byte) { found[string(key)] = value })
	values := make([][]byte, len(places))
	for i, key := range keys {
		values[i] = found[string(key)]
	}
	return values, err
}

func (t *postgresTx) scan(q query) ([]pair, error) {
	if t.failed != nil {
		return nil, t.failed
	}
	if q.Bucket == allBuckets {
		return t.bucketNames()
	}
	column, order, before := "value", "ASC", rowKey(q.Bucket, q.Range.Before)
	if q.KeysOnly {
		column = "NULL::bytea"
	}
	if q.Range.Reverse {
		order = "DESC"
	}
	if q.Range.Before == "" {
		before = []byte(Prefix(q.Bucket).Before)
	}
	sql := `SELECT key, ` + column + ` FROM pedell WHERE key >= $1 AND key < $2 ORDER BY key ` + order + ` LIMIT $3`
	if q.Bytes > 0 && !q.KeysOnly {
		sql = fmt.Sprintf(`SELECT key, value FROM (SELECT key, value,
			sum(length(value)) OVER (ORDER BY key %[1]s) - length(value) AS earlier FROM (%[2]s) AS page) AS sized
			WHERE earlier < %[3]d ORDER BY key %[1]s`, order, sql, q.Bytes)
	}
	rows, _ := t.conn.Query(t.ctx, sql, rowKey(q.Bucket, q.Range.From), before, q.Limit) // rows has the error
	var page []pair
	err := t.each(rows, func(key, value []byte) { page = append(page, pair{string(key[len(q.Bucket)+1:]), value}) })
	return page, err
}

// bucketNames jumps through the index, from each bucket's first row to the next one's.
func (t *postgresTx) bucketNames() (names []pair, _ error) {
	rows, _ := t.conn.Query(t.ctx, // rows has the error
		`WITH RECURSIVE firsts(key) AS ((SELECT key FROM pedell ORDER BY key LIMIT 1) UNION ALL
			SELECT (SELECT p.key FROM pedell p
				WHERE p.key > substring(f.key FOR position($1::bytea IN f.key) - 1) || $2::bytea ORDER BY p.key LIMIT 1)
			FROM firsts f WHERE f.key IS NOT NULL)
		SELECT substring(key FOR position($1::bytea IN key) - 1), NULL::bytea FROM firsts WHERE key IS NOT NULL ORDER BY key`,
		[]byte{0}, []byte{1})
	err := t.each(rows, func(name, _ []byte) { names = append(names, pair{Key: string(name)}) })
	return names, err
}

// commit sends the changes and COMMIT in one round trip.
func (t *postgresTx) commit(changes []change) error {
	var deleted, keys, values [][]byte
	for _, c := range changes {
		if key := rowKey(c.Bucket, c.Key); c.Value == nil {
			deleted = append(deleted, key)
		} else {
			keys, values = append(keys, key), append(values, c.Value)
		}
	}
	var batch pgx.Batch
	if len(keys) > 0 {
		batch.Queue(`INSERT INTO pedell SELECT * FROM unnest($1::bytea[], $2::bytea[])
			ON CONFLICT (key) DO UPDATE SET value = excluded.value`, keys, values)
	}
	if len(deleted) > 0 {
		batch.Queue(`DELETE FROM pedell WHERE key = ANY($1)`, deleted)
	}
	var reached, committed bool // how far the server's answers got
	batch.Queue("COMMIT").Fn = func(results pgx.BatchResults) error {
		tag, err := results.Exec()
		reached, committed = true, err == nil && tag.String() == "COMMIT"
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.ctx), commitWait)
	defer cancel()
	err := t.conn.SendBatch(ctx, &batch).Close()
	if committed {
		return nil // whatever became of the connection afterwards
	}
	if err != nil && len(changes) > 0 && !rolledBack(err) && (reached || !stoppedShort(err)) {
		return fmt.Errorf("lost contact with the %s (%w): %w", t.backend.name, err, ErrUnknownOutcome)
	}
	return t.backend.explain(t.ctx, err)
}

// stoppedShort reports, of an error that came before the answer to COMMIT was due, whether the server never ran that.
// A server that is told to stop answers in order, and one whose socket takes no byte has seen nothing.
func stoppedShort(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code == "57P01"
	}
	_, preparing := errors.AsType[pgx.ErrPreprocessingBatch](err)
	op, ok := errors.AsType[*net.OpError](err)
	return preparing || ok && op.Op == "write" && pgconn.SafeToRetry(err)
}

// rolledBack reports whether the server has said that it did not commit. A FATAL error can come
// after the commit, except for idle_in_transaction_session_timeout.
func rolledBack(err error) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (e.SeverityUnlocalized == "ERROR" || e.Code == "25P03")
}
