package backup

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"iter"
	"os"
	"time"

	"filippo.io/age"

	"pedell/registry/store"
)

// Contents are what [Write] puts into a backup.
type Contents struct {
	Header
	// Files come after the folders that hold them.
	Files []File
	Pages iter.Seq2[store.Page, error]
	// Progress, unless nil, hears how many records have been written.
	Progress func(records int)
}

// File is a file or folder of the restored site.
type File struct {
	// Name is relative to the site, with slashes.
	Name string
	// From is what to copy. Without it the entry is private, and a folder unless there is Data.
	From string
	Data []byte
}

// Write writes a backup, which is encrypted if there are recipients.
func Write(ctx context.Context, out io.Writer, c Contents, recipients []age.Recipient) (*Summary, error) {
	c.Format = format
	buffered := bufio.NewWriterSize(out, 256<<10)
	plain, seal := io.Writer(buffered), func() error { return nil }
	if len(recipients) > 0 {
		encrypted, err := age.Encrypt(buffered, recipients...)
		if err != nil {
			return nil, err
		}
		plain, seal = encrypted, encrypted.Close
	}
	zipped, _ := gzip.NewWriterLevel(plain, gzip.BestSpeed) // the level is valid
	zipped.Comment = gzipComment
	w := &writer{tar: tar.NewWriter(zipped), sum: sha256.New(), Summary: Summary{Header: c.Header, Encrypted: len(recipients) > 0}}
	if err := w.contents(ctx, c); err != nil {
		return nil, err // with no end, so that what was written is refused
	}
	for _, end := range []func() error{w.tar.Close, zipped.Close, seal, buffered.Flush} {
		if err := end(); err != nil {
			return nil, err
		}
	}
	return &w.Summary, nil
}

type writer struct {
	Summary
	tar *tar.Writer
	sum hash.Hash
}

func (w *writer) contents(ctx context.Context, c Contents) error {
	header, err := json.MarshalIndent(c.Header, "", "  ")
	if err != nil {
		return err
	}
	if err := w.bytes(headerEntry, append(header, '\n'), maxHeader); err != nil {
		return err
	}
	if len(c.Files) > maxFiles {
		return fmt.Errorf("the site has more than %d files", maxFiles)
	}
	for _, f := range c.Files {
		if err := errors.Join(ctx.Err(), checkName(f.Name)); err != nil {
			return err
		}
		if err := w.file(f); err != nil {
			return err
		}
	}
	var data []byte
	number := 0
	for page, err := range c.Pages {
		if number++; err == nil {
			data = page.Append(data[:0])
			err = w.bytes(fmt.Sprintf("%s%06d", storePrefix, number), data, maxPage)
		}
		if err != nil {
			return err
		}
		if w.Records += page.Records(); c.Progress != nil {
			c.Progress(w.Records)
		}
	}
	return w.bytes(sumEntry, fmt.Appendf(nil, "%x\n", w.sum.Sum(nil)), maxHeader)
}

func (w *writer) file(f File) error {
	name := sitePrefix + f.Name
	switch {
	case f.Data != nil:
		w.Files++
		return w.bytes(name, f.Data, maxFile)
	case f.From == "":
		return w.folder(name, 0o700, w.Created)
	}
	from, err := os.Open(f.From)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // a cached copy that was dropped just now
	} else if err != nil {
		return err
	}
	defer from.Close()
	info, err := from.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return w.folder(name, info.Mode(), info.ModTime())
	}
	w.Files++
	h := &tar.Header{Typeflag: tar.TypeReg, Name: name, Mode: int64(info.Mode().Perm()), ModTime: info.ModTime(), Size: info.Size()}
	err = w.entry(h, from, maxFile)
	if after, statErr := from.Stat(); statErr == nil && after.Size() != info.Size() {
		return fmt.Errorf("%s changed while it was read; try again", f.From)
	}
	return err
}

func (w *writer) folder(name string, mode fs.FileMode, changed time.Time) error {
	return w.entry(&tar.Header{Typeflag: tar.TypeDir, Name: name + "/", Mode: int64(mode.Perm()), ModTime: changed}, nil, 0)
}

func (w *writer) bytes(name string, data []byte, limit int64) error {
	h := &tar.Header{Typeflag: tar.TypeReg, Name: name, Mode: 0o600, ModTime: w.Created, Size: int64(len(data))}
	return w.entry(h, bytes.NewReader(data), limit)
}

func (w *writer) entry(h *tar.Header, content io.Reader, limit int64) error {
	if h.Size > limit {
		return fmt.Errorf("%s has more than the %d MiB that a backup takes", h.Name, limit>>20)
	}
	h.ModTime = h.ModTime.Truncate(time.Second)
	sumHeader(w.sum, h)
	if err := w.tar.WriteHeader(h); err != nil || h.Size == 0 {
		return err
	}
	_, err := io.CopyN(io.MultiWriter(w.tar, w.sum), content, h.Size)
	return err
}
