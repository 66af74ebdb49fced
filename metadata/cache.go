package metadata

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// cache is the last good copy of one URL: the document as it was received, and beside it a note with
// its validators. It is never trusted: each read verifies it again. Files are only ever replaced by
// renaming, so processes that share the folder need no lock.
type cache struct {
	path string // empty if nothing is cached
}

// cacheNote names its document by digest, since the two files cannot be replaced in one step.
type cacheNote struct {
	validators
	Digest []byte `json:"digest"`
}

const (
	draftPrefix = ".draft-"
	draftLife   = 24 * time.Hour // after which it must have been left behind by a crash
)

func cacheFor(dir, url string) cache {
	if dir == "" {
		return cache{}
	}
	sum := sha256.Sum256([]byte(url))
	return cache{filepath.Join(dir, fmt.Sprintf("%x.xml", sum[:12]))}
}

func (c cache) note() cache { return cache{strings.TrimSuffix(c.path, ".xml") + ".json"} }

// lost reports whether there should be a copy and is none.
func (c cache) lost() bool { return c.path != "" && stampOf(c.path).info == nil }

// remove is best effort: what stays behind is verified like any copy, and expires.
func (c cache) remove() {
	if c.path != "" {
		_, _ = os.Remove(c.path), os.Remove(c.note().path)
	}
}

// read returns no document and no error if there is no copy.
func (c cache) read(opts Options, previous *Document) (*Document, validators, error) {
	doc, err := readFile(c.path, opts, previous)
	if errors.Is(err, os.ErrNotExist) {
		return nil, validators{}, nil
	}
	if err != nil {
		return nil, validators{}, fmt.Errorf("%s: %w", c.path, err)
	}
	var note cacheNote
	data, _ := os.ReadFile(c.note().path) // without the note, the next request is unconditional
	if json.Unmarshal(data, &note) != nil || !bytes.Equal(note.Digest, doc.seal.Digest) {
		note = cacheNote{}
	}
	return doc, note.validators, nil
}

// draft is a copy that is being written. A failure to write it is kept for commit to report, so that
// a full disk does not stop a refresh.
type draft struct {
	cache
	file *os.File
	err  error
}

func (c cache) draft() *draft {
	d := &draft{cache: c}
	if c.path == "" {
		return d
	}
	dir := filepath.Dir(c.path)
	if d.err = os.MkdirAll(dir, 0o755); d.err == nil {
		removeOldDrafts(dir)
		d.file, d.err = os.CreateTemp(dir, draftPrefix)
	}
	return d
}

func removeOldDrafts(dir string) {
	entries, _ := os.ReadDir(dir) // tidying up is best effort
	for _, entry := range entries {
		info, err := entry.Info()
		if err == nil && strings.HasPrefix(entry.Name(), draftPrefix) && time.Since(info.ModTime()) > draftLife {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

func (d *draft) Write(p []byte) (int, error) {
	if d.file != nil && d.err == nil {
		_, d.err = d.file.Write(p)
	}
	return len(p), nil
}

// commit makes the draft, which has verified as doc, the last good copy.
func (d *draft) commit(doc *Document, have validators) error {
	if d.path == "" {
		return nil
	}
	data, err := json.Marshal(cacheNote{have, doc.seal.Digest})
	if err != nil {
		return err
	}
	if err := d.install(); err != nil {
		return err
	}
	note := d.note().draft()
	defer note.discard()
	_, _ = note.Write(data)
	return note.install()
}

// install makes the file readable by all: metadata is public, and the command line and the server
// may run as different users.
func (d *draft) install() error {
	if d.err != nil {
		return d.err
	}
	if err := errors.Join(d.file.Chmod(0o644), d.file.Sync(), d.file.Close()); err != nil {
		return err
	}
	return os.Rename(d.file.Name(), d.path)
}

// discard does no harm after install.
func (d *draft) discard() {
	if d.file != nil {
		_ = d.file.Close()
		_ = os.Remove(d.file.Name())
	}
}
