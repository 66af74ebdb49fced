//go:build interop

package store_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/url"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

func init() {
	backends = append(backends, backend{"postgres", func(t testing.TB) opener {
		url := storetest.DatabaseURL(t)
		return func(opts store.Options) *store.Store { return connect(t, url, opts) }
	}})
}

func connect(t testing.TB, url string, opts store.Options) *store.Store {
	t.Helper()
	s, err := store.Connect(t.Context(), url, opts)
	return closeLater(t, s, err)
}

func TestNodesStartAtOnce(t *testing.T) {
	url := storetest.DatabaseURL(t)
	equal(t, race(t, 8, func(int) error {
		s, err := store.Connect(t.Context(), url, store.Options{})
		if err != nil {
			return err
		}
		defer s.Close()
		return errors.Join(s.Migrate(t.Context(), []store.Migration{increment}), s.Update(t.Context(), increment))
	}), 8)
	equal(t, get(t, connect(t, url, store.Options{}), "counter").N, 9)
}

func TestDatabaseRestart(t *testing.T) {
	s := connect(t, storetest.DatabaseURL(t), store.Options{})
	race(t, 8, func(int) error { return s.Update(t.Context(), increment) }) // fills the pool
	interrupted := hold(func(fn func(*store.Tx) error) error { return s.Update(t.Context(), fn) },
		increment, func(tx *store.Tx) error { return items.Prefetch(tx, "another") })
	during := make(chan error)
	storetest.WhileDown(t, func() {
		go func() { during <- s.Update(t.Context(), increment) }()
		go func() { during <- s.View(t.Context(), putting()) }()
	})
	must(t, errors.Join(<-during, <-during, interrupted()))
	equal(t, get(t, s, "counter").N, 10)
}

func TestFailOverToASynchronousStandbyLosesNothing(t *testing.T) {
	pair := storetest.NewPair(t)
	s := connect(t, pair.URL(), store.Options{})
	equal(t, race(t, 8, func(int) error { return s.Update(t.Context(), increment) }), 8)
	interrupted := hold(func(fn func(*store.Tx) error) error { return s.Update(t.Context(), fn) },
		increment, func(tx *store.Tx) error { return items.Prefetch(tx, "another") })
	during := make(chan error)
	pair.FailOver(func() {
		go func() { during <- s.Update(t.Context(), increment) }()
		go func() { during <- s.View(t.Context(), putting()) }()
	})
	must(t, errors.Join(<-during, <-during, interrupted(), s.Ready(t.Context())))
	equal(t, get(t, s, "counter").N, 10)
}

// One name may stand for several servers.
func TestAStandbyIsNotUsedEvenAsTheOnlyHost(t *testing.T) {
	config, err := store.ParseDatabaseURL("postgres://pedell@db.example.org/pedell")
	must(t, err)
	equal(t, config.ConnConfig.ValidateConnect != nil, true)
}

func TestFrozenNodeHoldsUpNobodyForLong(t *testing.T) {
	url := storetest.DatabaseURL(t)
	thaw := holdUpdate(t, connect(t, url, store.Impatient(200*time.Millisecond)), increment)
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), "BEGIN; LOCK pedell_lock; COMMIT")
	must(t, err)
	// It depends on the kernel whether the node's write fails, so that it tries again, or it reads
	// why it was dropped, or only that it was.
	s, saved := connect(t, url, store.Options{}), &item{ID: "counter", N: 1}
	if err := thaw(); err != nil {
		const idleTimeout = "25P03"
		told, _ := errors.AsType[*pgconn.PgError](err)
		equal(t, errors.Is(err, store.ErrUnknownOutcome), told == nil || told.Code != idleTimeout)
		saved = nil
	}
	equal(t, get(t, s, "counter"), saved)
}

func TestLongUpdateIsNotStarved(t *testing.T) {
	s := connect(t, storetest.DatabaseURL(t), store.Options{})
	var done atomic.Bool
	var others atomic.Int32
	race(t, 4, func(racer int) (err error) {
		if racer == 0 {
			defer done.Store(true)
			return s.Update(t.Context(), func(tx *store.Tx) error {
				return errors.Join(increment(tx), putting(numbered(500)...)(tx))
			})
		}
		for ; err == nil && !done.Load(); others.Add(1) {
			err = s.Update(t.Context(), increment)
		}
		return err
	})
	equal(t, get(t, s, "counter").N, int(others.Load())+1)
}

// losingCommits returns the URL of a proxy that, while lose is set, hangs up instead of passing on
// the news of a commit.
func losingCommits(t *testing.T, database string, lose *atomic.Bool) string {
	t.Helper()
	u, err := url.Parse(database)
	must(t, err)
	socket := filepath.Join(u.Query().Get("host"), ".s.PGSQL.5432")
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { l.Close() })
	relay := func(client net.Conn) {
		defer client.Close()
		server, err := net.Dial("unix", socket)
		if err != nil {
			return
		}
		go func() {
			_, _ = io.Copy(server, client)
			server.Close()
		}()
		for buf := make([]byte, 1<<16); ; {
			n, err := server.Read(buf)
			if err != nil || lose.Load() && bytes.Contains(buf[:n], []byte("COMMIT\x00")) {
				return
			}
			_, _ = client.Write(buf[:n])
		}
	}
	go func() {
		for client, err := l.Accept(); err == nil; client, err = l.Accept() {
			go relay(client)
		}
	}()
	u.Host, u.RawQuery = l.Addr().String(), "sslmode=disable"
	return u.String()
}

func TestCommitWithUnknownOutcomeIsNotRepeated(t *testing.T) {
	var lose atomic.Bool
	s := connect(t, losingCommits(t, storetest.DatabaseURL(t), &lose), store.Options{})
	lose.Store(true)
	is(t, s.Update(t.Context(), increment), store.ErrUnknownOutcome)
	equal(t, get(t, s, "counter").N, 1)
}

func TestScrubVacuums(t *testing.T) {
	url := storetest.DatabaseURL(t)
	s := connect(t, url, store.Options{})
	must(t, s.Scrub(t.Context()))
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	var vacuums int
	must(t, conn.QueryRow(t.Context(), "SELECT pg_stat_get_vacuum_count('pedell'::regclass)").Scan(&vacuums))
	equal(t, vacuums, 1)
}

func execute(t *testing.T, url, statements string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), statements)
	must(t, err)
}

// failWhen has the database refuse changes with an error code, while a condition holds.
func failWhen(t *testing.T, url, condition, code string) {
	t.Helper()
	execute(t, url, `CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			IF `+condition+` THEN RAISE 'refused' USING ERRCODE = '`+code+`'; END IF; RETURN NULL; END $$;
		CREATE TRIGGER fail BEFORE INSERT ON pedell EXECUTE FUNCTION fail()`)
}

func TestAFullDatabaseIsNotReadyForAWhile(t *testing.T) {
	url, now := storetest.DatabaseURL(t), time.Now()
	s := connect(t, url, store.Options{Clock: func() time.Time { return now }})
	failWhen(t, url, "true", "disk_full")
	is(t, s.Update(t.Context(), increment), store.ErrFull)
	execute(t, url, "DROP TRIGGER fail ON pedell")
	must(t, s.Update(t.Context(), increment))
	is(t, s.Ready(t.Context()), store.ErrFull)
	now = now.Add(15 * time.Second)
	must(t, s.Ready(t.Context()))
}

func TestCommitsWaitForTheDiskWhateverTheServerSays(t *testing.T) {
	for given, want := range map[string]string{"off": "on", "remote_apply": "remote_apply"} {
		url := storetest.DatabaseURL(t)
		s := connect(t, url+"&synchronous_commit="+given, store.Options{})
		failWhen(t, url, "current_setting('synchronous_commit') <> '"+want+"'", "raise_exception")
		must(t, s.Update(t.Context(), increment))
	}
}

func TestARoleThatMayOnlyReadIsNotReady(t *testing.T) {
	url := storetest.DatabaseURL(t)
	must(t, connect(t, url, store.Options{}).Ready(t.Context()))
	is(t, connect(t, url+"&role=pg_read_all_data", store.Options{}).Ready(t.Context()), store.ErrReadOnly)
}

func TestAMoveComparesItsCopy(t *testing.T) {
	url, old := storetest.DatabaseURL(t), open(t, t.TempDir(), store.Options{})
	to := connect(t, url, store.Options{})
	put(t, old, item{ID: "a", Note: "sound"})
	execute(t, url, `CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
		NEW.value = decode(replace(encode(NEW.value, 'escape'), 'sound', 'wound'), 'escape'); RETURN NEW; END $$;
		CREATE TRIGGER spoil BEFORE INSERT ON pedell FOR EACH ROW EXECUTE FUNCTION spoil()`)
	fails(t, old.MoveTo(t.Context(), to, quiet), "does not hold what was written")
	equal(t, get(t, old, "a").Note, "sound")
}
