package store

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestTheReserveIsLentToTheCommitAfterOneThatFoundNoRoom(t *testing.T) {
	r := reserveBeside(filepath.Join(t.TempDir(), fileName))
	r.hold()
	held := func() int64 {
		info, err := os.Stat(r.path)
		if err != nil {
			t.Fatal(err)
		}
		return info.Size()
	}
	for i, step := range []struct {
		outcome error
		during  int64
	}{{syscall.EIO, reserveSize}, {syscall.ENOSPC, reserveSize}, {syscall.EDQUOT, 0}, {nil, 0}, {nil, reserveSize}} {
		var during int64
		err := r.commit(func() error {
			during = held()
			return step.outcome
		})
		if !errors.Is(err, step.outcome) || during != step.during || held() != 4<<20 {
			t.Errorf("commit %d gave %v, with a reserve of %d bytes during it and %d after", i, err, during, held())
		}
	}
}

func TestLackOfRoomIsKnownOnEachWayToTheStore(t *testing.T) {
	for cause, full := range map[error]bool{
		&os.PathError{Op: "write", Err: syscall.ENOSPC}: true,
		&pgconn.PgError{Code: "53100"}:                  true,
		&pgconn.PgError{Code: "53300"}:                  false,
		syscall.EIO:                                     false,
	} {
		err := markFull(cause)
		if passed := relayed(err.Error()); errors.Is(err, ErrFull) != full || errors.Is(passed, ErrFull) != full || passed.Error() != err.Error() {
			t.Errorf("%v becomes %v, and through the socket %v", cause, err, passed)
		}
	}
}
