package store_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"pedell/registry/store"
)

// litter leaves the word "secret" in the keys, index entries and values of records that are gone,
// among 300 that stay.
func litter(t *testing.T, s *store.Store) {
	t.Helper()
	var secrets []item
	for _, i := range numbered(300) {
		secrets = append(secrets, item{ID: i.ID, Note: "secret"}, item{
			ID: i.ID + "secret", Name: "secret" + i.ID, Tags: []string{"secret"}, Until: epoch.AddDate(100, 0, 0),
		})
	}
	secrets[0].Note = strings.Repeat("secret", 1_500_000) // more than one batch of pages
	put(t, s, secrets...)
	must(t, s.Update(t.Context(), func(tx *store.Tx) (err error) {
		for _, i := range numbered(300) {
			err = errors.Join(err, items.Delete(tx, i.ID+"secret"), items.Put(tx, &i))
		}
		return err
	}))
}

func hasSecret(t *testing.T, dir string) bool {
	t.Helper()
	return bytes.Contains(content(t, dir), []byte("secret"))
}

func TestScrub(t *testing.T) {
	for _, how := range []string{"directly", "through the socket"} {
		t.Run(how, func(t *testing.T) {
			dir := t.TempDir()
			server := host(t, dir, store.Options{})
			s := server
			if how != "directly" {
				s = open(t, dir, store.Options{})
			}
			litter(t, s)
			equal(t, hasSecret(t, dir), true)
			// A commit that a crash cut short leaves its bytes after the last page.
			f, err := os.OpenFile(file(dir), os.O_WRONLY|os.O_APPEND, 0)
			must(t, err)
			_, err = f.WriteString("secret")
			must(t, errors.Join(err, f.Close()))

			race(t, 21, func(racer int) error {
				if racer == 0 {
					return s.Scrub(t.Context())
				}
				equal(t, len(stored(t, server)) >= 300, true)
				return server.Update(t.Context(), increment)
			})
			equal(t, hasSecret(t, dir), false)
			must(t, server.Close())
			_, err = store.CheckFile(file(dir))
			must(t, err)
			s = open(t, dir, store.Options{})
			equal(t, len(stored(t, s)), 301)
			equal(t, get(t, s, "counter").N, 20)
		})
	}
}

func TestScrubSparesOpenViews(t *testing.T) {
	dir := t.TempDir()
	s := host(t, dir, store.Options{})
	put(t, s, item{ID: "a", Note: "secret"})
	release := holdView(t, s, func(tx *store.Tx) error {
		equal(t, collect(t, items.Scan(tx, store.Range{})), []*item{{ID: "a", Note: "secret"}})
		return nil
	})
	put(t, s, item{ID: "a"})
	scrubbed := make(chan error)
	go func() { scrubbed <- s.Scrub(t.Context()) }()
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	is(t, open(t, dir, store.Options{}).Scrub(ctx), context.DeadlineExceeded)
	put(t, s, item{ID: "b"})
	must(t, errors.Join(release(), <-scrubbed))
	equal(t, hasSecret(t, dir), false)
}
