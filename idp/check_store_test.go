package idp

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pedell/registry"
)

func TestLittleRoomOnTheDiskIsAWarning(t *testing.T) {
	for _, c := range []struct {
		size, free int64
		want       Severity
	}{
		{1 << 20, 1 << 30, SeverityOK}, {1 << 20, 100 << 20, SeverityWarning}, {2 << 30, 1 << 30, SeverityWarning},
	} {
		if got := storeFinding(c.size, c.free); got.Severity != c.want {
			t.Errorf("%+v: %+v", c, got)
		}
	}
}

func TestAKeyIsOpenOnlyIfItsFoldersAre(t *testing.T) {
	dir := t.TempDir()
	key := filepath.Join(dir, "site.key")
	if err := os.WriteFile(key, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		folder, file os.FileMode
		open         bool
	}{{0o755, 0o640, false}, {0o750, 0o644, false}, {0o711, 0o644, true}} {
		for path, mode := range map[string]os.FileMode{dir: c.folder, key: c.file} {
			if err := os.Chmod(path, mode); err != nil {
				t.Fatal(err)
			}
		}
		if got := openToAll(dir, key); got != c.open {
			t.Errorf("folder %o, file %o: %v", c.folder, c.file, got)
		}
	}
}

func TestALongOutboxIsNotCountedAtEachScrape(t *testing.T) {
	for _, c := range []struct {
		waiting int
		err     error
		counts  int
	}{{longOutbox, nil, 5}, {longOutbox + 1, nil, 2}, {0, context.DeadlineExceeded, 2}, {0, os.ErrClosed, 5}} {
		var kept queueCount
		counts, start := 0, time.Now()
		for scrape := range time.Duration(5) {
			q, _ := kept.get(start.Add(scrape*countPause/4), func() (queues, error) {
				counts++
				return queues{backlogs: map[registry.Channel]registry.Backlog{registry.ChannelMail: {Waiting: c.waiting}}}, c.err
			})
			if q.backlogs[registry.ChannelMail].Waiting != c.waiting {
				t.Errorf("%+v: scrape %d has %+v", c, scrape, q)
			}
		}
		if counts != c.counts {
			t.Errorf("%+v: counted %d times", c, counts)
		}
	}
}
