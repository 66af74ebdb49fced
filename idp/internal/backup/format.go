// Package backup writes and reads a site's backup: its files and its store in one stream.
//
// Begin with [Write], [Verify] and [Unpack]. A backup is a tar file, compressed with gzip and
// perhaps encrypted with age, so other programs can open it too. docs/backup.md lists its entries.
// Nothing here holds more than one page of records in memory.
package backup

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"time"

	"filippo.io/age/armor"
)

// format counts the changes to a backup's layout that an older release could not read.
const format = 1

// The entries, in their order.
const (
	headerEntry = "backup.json"
	sitePrefix  = "site/"
	storePrefix = "store/"
	sumEntry    = "sha256"
)

// Limits hold for writing as for reading, so that no backup is made that would be refused.
const (
	maxHeader = 1 << 20
	maxPage   = 128 << 20
	maxFile   = 4 << 30
	maxFiles  = 200_000
	maxName   = 1024
	maxPart   = 255 // of a name, between slashes
)

const (
	gzipComment = "Pedell backup"
	ageMagic    = "age-encryption.org/"
)

// Header says what a backup is of.
type Header struct {
	Format       int       `json:"format"`
	StoreVersion int       `json:"store_version"`
	Release      string    `json:"release"`
	Created      time.Time `json:"created"`
	URL          string    `json:"url"`
	// Elsewhere has the files that the settings would not find in a site at another place.
	Elsewhere []Copy `json:"elsewhere,omitempty"`
	// Environment has the variables from which the settings take secrets.
	Environment []Copy `json:"environment,omitempty"`
}

// Copy says where in the restored site the copy is of something that the settings name.
type Copy struct {
	Name string `json:"name"`
	File string `json:"file"`
}

// Summary describes a whole backup.
type Summary struct {
	Header
	Encrypted bool
	Files     int
	Records   int
}

// checkName refuses a name that is not plainly one below the site folder, or is the store's own.
func checkName(name string) error {
	_, err := filepath.Localize(name) // which knows what the system forbids
	tooLong := len(name) > maxName
	for part := range strings.SplitSeq(name, "/") {
		tooLong = tooLong || len(part) > maxPart
	}
	if err != nil || name == "." || tooLong || strings.HasPrefix(strings.ToLower(name), "data/pedell.") {
		return fmt.Errorf("%.200q is not a name for a file of a site", name)
	}
	return nil
}

// sumHeader adds to the checksum all that a restore takes from an entry's header.
func sumHeader(sum hash.Hash, h *tar.Header) {
	fmt.Fprintf(sum, "%c %o %d %d %d %s\n", h.Typeflag, h.Mode, h.ModTime.Unix(), h.Size, len(h.Name), h.Name)
}

// modeOf drops setuid and its like, and lets the owner always read.
func modeOf(h *tar.Header) fs.FileMode {
	mode := fs.FileMode(h.Mode&0o777) | 0o400
	if h.Typeflag == tar.TypeDir {
		mode |= 0o700
	}
	return mode
}

func startsWith(r *bufio.Reader, magic string) bool {
	start, _ := r.Peek(len(magic))
	return bytes.Equal(start, []byte(magic))
}

// Resembles reports whether a file is empty, or begins as a backup or another file of age's does.
func Resembles(file io.Reader) bool {
	r := bufio.NewReader(file)
	if _, err := r.Peek(1); err == io.EOF || startsWith(r, ageMagic) || startsWith(r, armor.Header) {
		return true
	}
	zipped, err := gzip.NewReader(r)
	return err == nil && zipped.Comment == gzipComment
}
