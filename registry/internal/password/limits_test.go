package password

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

func TestOnePasswordIsCheckedForEachCore(t *testing.T) {
	cores := runtime.GOMAXPROCS(0)
	begun, end := make(chan struct{}, cores+1), make(chan struct{})
	var all sync.WaitGroup
	defer all.Wait()
	defer close(end)
	for range cores + 1 {
		all.Go(func() {
			if err := inTurn(t.Context(), func() { begun <- struct{}{}; <-end }); err != nil {
				t.Error(err)
			}
		})
	}
	for range cores {
		<-begun
	}
	for len(admitted) <= cores {
		runtime.Gosched()
	}
	if busy, waiting, _ := Load(); busy != cores || waiting != 1 || cap(running) != cores {
		t.Errorf("on %d cores, %d of %d are checked and %d wait", cores, busy, cap(running), waiting)
	}
}

func TestOnlyOrderedHashesMayPassTheSizeOfAList(t *testing.T) {
	file := filepath.Join(t.TempDir(), "list")
	for size, want := range map[int64]error{256 << 20: nil, 256<<20 + 1: errUnsorted} {
		if err := errors.Join(os.WriteFile(file, []byte(strings.Repeat("a password\n", 100)), 0o600), os.Truncate(file, size)); err != nil {
			t.Fatal(err)
		}
		if err := List(file).Check(); !errors.Is(err, want) {
			t.Errorf("%d bytes: got %v, want %v", size, err, want)
		}
	}
}
