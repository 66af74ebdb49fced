package store

import (
	"errors"
	"testing"
	"time"

	"go.etcd.io/bbolt"
)

// Impatient returns options with which a silent update is dropped after this time.
func Impatient(d time.Duration) Options { return Options{patience: d} }

// Waiting is how many updates wait for the next commit of a local bbolt store.
func (s *Store) Waiting() int {
	c := &s.backend.(*boltBackend).commits
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.waiting)
}

// Tamper writes past the tables. The empty value deletes.
func (tx *Tx) Tamper(bucket, key, value string) error {
	if value == "" {
		return tx.delete(bucket, key)
	}
	return tx.put(change{Bucket: bucket, Key: key, Value: []byte(value)})
}

// CheckFile runs bbolt's consistency check on a file that is not open, and counts its commits.
func CheckFile(path string) (commits int, err error) {
	db, err := bbolt.Open(path, 0o600, nil)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	err = db.View(func(tx *bbolt.Tx) (all error) {
		commits = tx.ID()
		for err := range tx.Check() {
			all = errors.Join(all, err)
		}
		return all
	})
	return commits, err
}

// ListsFreePages reports whether the last commit of a file that is not open wrote the list of free pages.
func ListsFreePages(t *testing.T, path string) (listed bool) {
	t.Helper()
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{ReadOnly: true})
	if err == nil {
		err = errors.Join(db.View(func(tx *bbolt.Tx) (err error) {
			listed, err = listsFreePages(path, db.Info().PageSize, tx.ID())
			return err
		}), db.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	return listed
}

var ParseDatabaseURL = parseDatabaseURL

type countingReader struct {
	farReader
	trips *int
}

func (c countingReader) getAll(places []place) ([][]byte, error) {
	*c.trips++
	return c.farReader.getAll(places)
}

// CountTrips counts the round trips that fetch records from now on. It returns nil where reads cost none.
func (tx *Tx) CountTrips() (trips *int) {
	if tx.cache != nil {
		trips = new(int)
		tx.cache.far = countingReader{tx.cache.far, trips}
	}
	return trips
}
