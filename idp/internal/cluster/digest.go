package cluster

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// maxDepth ends a walk that links lead in a circle.
const maxDepth = 8

// Digests tell whether files are alike on two machines. They read a file again only once it has changed. The zero value is ready.
type Digests struct{ known map[string]digested }

type digested struct {
	info   os.FileInfo
	digest string
}

// Of returns the digests of files or folders, by the names under which their paths are given. What cannot be read is left out.
func (d *Digests) Of(paths map[string]string) map[string]string {
	digests, met := map[string]string{}, map[string]digested{}
	for name, path := range paths {
		if digest := d.of(path, maxDepth, met); digest != "" {
			digests[name] = digest
		}
	}
	d.known = met
	return digests
}

func (d *Digests) of(path string, depth int, met map[string]digested) string {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir() && depth > 0:
		return d.ofFolder(path, depth, met)
	case err != nil || !info.Mode().IsRegular():
		return ""
	}
	file, known := d.known[path]
	if !known || !os.SameFile(file.info, info) || file.info.Size() != info.Size() || !file.info.ModTime().Equal(info.ModTime()) {
		file = digested{info, ofFile(path)}
	}
	if file.digest != "" {
		met[path] = file
	}
	return file.digest
}

func (d *Digests) ofFolder(path string, depth int, met map[string]digested) (digest string) {
	entries, _ := os.ReadDir(path) // what cannot be read differs from what can
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if inner := d.of(filepath.Join(path, entry.Name()), depth-1, met); inner != "" {
			digest = fmt.Sprintf("%x", sha256.Sum256([]byte(digest+entry.Name()+"\x00"+inner)))
		}
	}
	return digest
}

func ofFile(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}
