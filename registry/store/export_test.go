package store

import (
	"errors"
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
