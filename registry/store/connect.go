package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Connect opens a store in the PostgreSQL database with this URL, and creates its tables if they
// are missing. Any number of processes may do so. No error shows the password.
func Connect(ctx context.Context, url string, opts Options) (*Store, error) {
	config, err := parseDatabaseURL(url)
	if err != nil {
		return nil, err
	}
	pool, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
	if err != nil {
		return nil, err
	}
	c := config.ConnConfig
	b := &postgresBackend{
		pool:     pool,
		name:     fmt.Sprintf("database %q at %s", cmp.Or(c.Database, c.User), net.JoinHostPort(c.Host, strconv.Itoa(int(c.Port)))),
		writers:  make(chan struct{}, max(1, config.MaxConns/2)),
		patience: cmp.Or(opts.patience, patience),
	}
	if err := createTables(ctx, pool); err != nil {
		pool.Close()
		if errors.Is(err, pgconn.ErrStandbyConnection) {
			err = fmt.Errorf("only a standby answers, and the URL must name the primary: %w", err)
		}
		return nil, fmt.Errorf("cannot open the %s: %w", b.name, err)
	}
	s := newStore(b, opts)
	b.clock = s.clock
	return s, nil
}

// CheckDatabaseURL says why [Connect] would not understand a URL. It contacts nobody, and its error
// never shows the password.
func CheckDatabaseURL(url string) error {
	_, err := parseDatabaseURL(url)
	return err
}

var errDatabaseURL = errors.New("the database URL must look like postgres://user:password@host:5432/name, " +
	"with characters such as @ / ? # % in its parts percent-encoded")

func parseDatabaseURL(text string) (*pgxpool.Config, error) {
	scheme, rest, _ := strings.Cut(text, "://")
	if scheme != "postgres" && scheme != "postgresql" {
		return nil, errDatabaseURL
	}
	// With these in it, a piece of the password would pass for the host or the name, and be shown.
	if at := strings.LastIndex(rest, "@"); at >= 0 && strings.ContainsAny(rest[:at], "@/?#") {
		return nil, errDatabaseURL
	}
	config, err := pgxpool.ParseConfig(text)
	if err == nil && !strings.Contains(text, "sslmode=") && os.Getenv("PGSSLMODE") == "" && remote(config) {
		// libpq's default falls back to plain text and checks no certificate.
		separator := "?"
		if strings.Contains(text, "?") {
			separator = "&"
		}
		config, err = pgxpool.ParseConfig(text + separator + "sslmode=verify-full")
	}
	if err != nil {
		return nil, explainDatabaseURL(text)
	}
	if !strings.Contains(text, "pool_max_conns=") {
		config.MaxConns = 16
	}
	c := config.ConnConfig
	if c.ValidateConnect == nil {
		// libpq's default takes the first that answers, also among the addresses of one name, and a
		// standby may not yet know of a suspension.
		c.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
	}
	c.ConnectTimeout = cmp.Or(c.ConnectTimeout, 10*time.Second)
	c.RuntimeParams["application_name"] = cmp.Or(c.RuntimeParams["application_name"], "pedell")
	return config, nil
}

// remote reports whether any of the hosts is neither a socket nor this machine.
func remote(config *pgxpool.Config) bool {
	far := func(host string) bool {
		return !filepath.IsAbs(host) && host != "localhost" && !net.ParseIP(host).IsLoopback()
	}
	c := config.ConnConfig
	return far(c.Host) || slices.ContainsFunc(c.Fallbacks, func(f *pgconn.FallbackConfig) bool { return far(f.Host) })
}

// explainDatabaseURL asks pgx about the URL without its secrets, since pgx quotes what it refuses.
func explainDatabaseURL(text string) error {
	u, err := url.Parse(text)
	if err != nil {
		return errDatabaseURL
	}
	params := u.Query()
	params.Del("password")
	params.Del("sslpassword")
	u.User, u.RawQuery, u.Fragment = nil, params.Encode(), ""
	if _, err := pgxpool.ParseConfig(u.String()); err != nil {
		return fmt.Errorf("the database URL is wrong: %w", err)
	}
	return errDatabaseURL
}

// createTables needs no right to create if the tables exist. pedell_lock stays empty: locking
// pedell itself would clash with autovacuum.
func createTables(ctx context.Context, pool *pgxpool.Pool) error {
	var exist bool
	err := pool.QueryRow(ctx, `SELECT to_regclass('pedell') IS NOT NULL AND to_regclass('pedell_lock') IS NOT NULL`).Scan(&exist)
	if err != nil || exist {
		return err
	}
	return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		// IF NOT EXISTS alone fails when two nodes start at once. The number spells "pedell".
		_, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(x'706564656c6c'::bigint);
			CREATE TABLE IF NOT EXISTS pedell (key bytea PRIMARY KEY, value bytea NOT NULL);
			CREATE TABLE IF NOT EXISTS pedell_lock ()`)
		return err
	})
}
