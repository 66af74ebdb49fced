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
	"path"
	"slices"
	"strings"

	"filippo.io/age"
	"filippo.io/age/armor"

	"pedell/registry/store"
)

// These refuse a file before any of its entries is read.
var (
	ErrNotBackup = errors.New("it is not a backup of Pedell's, or its beginning is damaged")
	ErrEncrypted = errors.New("it is encrypted; pass --identity or --passphrase-stdin")
	ErrWrongKey  = errors.New("it is encrypted, but not to this identity or passphrase")
)

// Source is a backup, with what it takes to read it.
type Source struct {
	io.Reader
	Identities []age.Identity
	// StoreVersion is the newest format of the store that the caller knows.
	StoreVersion int
}

// Verify reads a backup to its end, and refuses one that is damaged, cut off or too new.
func Verify(ctx context.Context, from Source) (*Summary, error) {
	r, err := open(ctx, from)
	if err != nil {
		return nil, err
	}
	err = r.entries(func(string, *tar.Header, io.Reader) error { return nil }, func(store.Page) error { return nil })
	return &r.Summary, err
}

type reader struct {
	Summary
	ctx     context.Context
	stream  io.Reader // what tar reads
	tar     *tar.Reader
	sum     hash.Hash
	folders map[string]bool // for each name so far, whether it is a folder's
	pages   int
}

func damaged(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("it is cut off, or damaged")
	}
	return fmt.Errorf("it is damaged or cut off: %w", err)
}

// open reads as far as the header.
func open(ctx context.Context, from Source) (*reader, error) {
	plain, encrypted, err := decrypt(from)
	if err != nil {
		return nil, err
	}
	zipped, err := gzip.NewReader(plain)
	switch {
	case err != nil && !encrypted && !errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, gzip.ErrHeader):
		return nil, ErrNotBackup
	case err != nil:
		return nil, damaged(err)
	}
	r := &reader{ctx: ctx, stream: zipped, tar: tar.NewReader(zipped), sum: sha256.New(), folders: map[string]bool{".": true}}
	r.Encrypted = encrypted
	h, err := r.tar.Next()
	if err != nil && zipped.Comment == gzipComment {
		return nil, damaged(err)
	} else if err != nil || h.Name != headerEntry {
		return nil, ErrNotBackup
	}
	sumHeader(r.sum, h)
	if err := r.header(h, from.StoreVersion); err != nil {
		return nil, err
	}
	return r, nil
}

func decrypt(from Source) (_ io.Reader, encrypted bool, _ error) {
	buffered := bufio.NewReaderSize(from, 256<<10)
	sealed := io.Reader(buffered)
	if _, err := buffered.Peek(1); err == io.EOF {
		return nil, false, errors.New("it is empty")
	} else if err != nil {
		return nil, false, err
	}
	switch {
	case startsWith(buffered, armor.Header):
		sealed = armor.NewReader(buffered)
	case !startsWith(buffered, ageMagic):
		return buffered, false, nil
	}
	if len(from.Identities) == 0 {
		return nil, true, ErrEncrypted
	}
	plain, err := age.Decrypt(sealed, from.Identities...)
	if _, wrong := errors.AsType[*age.NoIdentityMatchError](err); wrong {
		return nil, true, ErrWrongKey
	} else if err != nil {
		return nil, true, damaged(err)
	}
	return plain, true, nil
}

func (r *reader) header(h *tar.Header, knownStore int) error {
	data, err := r.content(h, maxHeader)
	if err != nil {
		return err
	}
	// A later format may have changed the types of the other fields, so the versions count first.
	err = json.Unmarshal(data, &r.Header)
	switch {
	case r.Format > format || r.StoreVersion > knownStore:
		return fmt.Errorf("it was made by a newer release of Pedell, %.60q, in format %d with a store of version %d; "+
			"this one reads up to %d and %d", r.Release, r.Format, r.StoreVersion, format, knownStore)
	case err != nil || r.Format < 1 || r.StoreVersion < 0:
		return damaged(errors.New("its header cannot be read"))
	}
	for _, c := range slices.Concat(r.Elsewhere, r.Environment) {
		if err := checkName(c.File); err != nil {
			return damaged(err)
		}
	}
	return nil
}

// content reads an entry whole. Memory grows with what is there, not with what the header claims.
func (r *reader) content(h *tar.Header, limit int64) ([]byte, error) {
	if h.Typeflag != tar.TypeReg || h.Size > limit {
		return nil, damaged(fmt.Errorf("%.200q is not a file of up to %d MiB", h.Name, limit>>20))
	}
	var data bytes.Buffer
	data.Grow(int(min(h.Size, 2<<20)) + bytes.MinRead)
	if _, err := data.ReadFrom(io.TeeReader(r.tar, r.sum)); err != nil {
		return nil, damaged(err)
	}
	return data.Bytes(), nil
}

// entries hands over all that follows the header, and returns nil only if the whole was sound.
func (r *reader) entries(file func(name string, h *tar.Header, content io.Reader) error, page func(store.Page) error) error {
	for {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		h, err := r.tar.Next()
		if err != nil {
			return damaged(err)
		}
		if h.Name == sumEntry {
			return r.end(h)
		}
		sumHeader(r.sum, h)
		if name, ofSite := strings.CutPrefix(h.Name, sitePrefix); ofSite {
			err = r.file(name, h, file)
		} else {
			err = r.page(h, page)
		}
		if err != nil {
			return err
		}
	}
}

func (r *reader) file(name string, h *tar.Header, fn func(string, *tar.Header, io.Reader) error) error {
	folder := h.Typeflag == tar.TypeDir
	if folder {
		name = strings.TrimSuffix(name, "/")
	}
	_, again := r.folders[name]
	switch err := checkName(name); {
	case err != nil:
		return damaged(err)
	case !folder && (h.Typeflag != tar.TypeReg || h.Size > maxFile || name == "data"):
		return damaged(fmt.Errorf("%q is neither a folder nor a plain file of up to %d MiB", name, maxFile>>20))
	case again || !r.folders[path.Dir(name)]:
		return damaged(fmt.Errorf("%q comes twice, or before its folder", name))
	case len(r.folders) > maxFiles:
		return damaged(fmt.Errorf("it has more than %d files", maxFiles))
	}
	if r.folders[name] = folder; !folder {
		r.Files++
	}
	content := io.TeeReader(r.tar, r.sum)
	if err := fn(name, h, content); err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, content); err != nil {
		return damaged(err)
	}
	return nil
}

func (r *reader) page(h *tar.Header, fn func(store.Page) error) error {
	if r.pages++; h.Name != fmt.Sprintf("%s%06d", storePrefix, r.pages) {
		return damaged(fmt.Errorf("%.200q does not belong in it, or not there", h.Name))
	}
	data, err := r.content(h, maxPage)
	if err != nil {
		return err
	}
	page, err := store.ParsePage(data)
	if err != nil {
		return damaged(err)
	}
	r.Records += page.Records()
	return fn(page)
}

// end also reads on to the end of the stream, where gzip and age have checks of their own.
func (r *reader) end(h *tar.Header) error {
	const padding = 1 << 20 // tar programs fill their last block
	want := fmt.Sprintf("%x\n", r.sum.Sum(nil))
	got, err := r.content(h, maxHeader)
	if err != nil {
		return err
	}
	if string(got) != want {
		return damaged(errors.New("its checksum is wrong"))
	}
	rest, err := io.ReadAll(io.LimitReader(r.stream, padding))
	if err != nil {
		return damaged(err)
	}
	if len(rest) == padding || len(bytes.Trim(rest, "\x00")) > 0 {
		return damaged(errors.New("something follows its end"))
	}
	return nil
}
