package templates

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

const maxFileSize = 4 << 20

// A file lies directly in one of the top folders.
type file struct {
	folder, name string
	data         []byte
}

// String names the file as the operator sees it from the site's folder.
func (f file) String() string { return path.Join("templates", f.folder, f.name) }

// files are keyed by "folder/name".
type files map[string]file

// in returns the files of one folder, sorted by name.
func (all files) in(folder string) []file {
	var found []file
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if all[key].folder == folder {
			found = append(found, all[key])
		}
	}
	return found
}

// readFiles reads what it can and reports the rest. It skips dot files and follows symbolic
// links, which a mounted Kubernetes ConfigMap is made of.
func readFiles(fsys fs.FS) (files, error) {
	found := files{}
	if fsys == nil {
		return found, nil
	}
	folders, err := visibleNames(fsys, ".")
	if errors.Is(err, fs.ErrNotExist) {
		return found, nil
	} else if err != nil {
		return found, fmt.Errorf("templates: %w", err)
	}
	var errs []error
	for _, folder := range folders {
		names, err := visibleNames(fsys, folder)
		if err != nil {
			errs = append(errs, fmt.Errorf(
				"templates/%s: expected a folder such as pages, parts, mails, messages or assets: %w", folder, err))
		}
		for _, name := range names {
			f := file{folder: folder, name: name}
			key := path.Join(folder, name)
			if f.data, err = readBounded(fsys, key); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", f, err))
				continue
			}
			found[key] = f
		}
	}
	return found, errors.Join(errs...)
}

func visibleNames(fsys fs.FS, folder string) ([]string, error) {
	entries, err := fs.ReadDir(fsys, folder)
	var names []string
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

func readBounded(fsys fs.FS, name string) ([]byte, error) {
	info, err := fs.Stat(fsys, name)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("expected a file; folders are not nested here")
	case info.Size() > maxFileSize:
		return nil, fmt.Errorf("larger than the limit of %d MiB", maxFileSize>>20)
	}
	return fs.ReadFile(fsys, name)
}

// dropMisnamed removes and reports a site's files that would have no effect. The names of
// message files are checked when they are parsed.
func dropMisnamed(own, builtin files) error {
	var errs []error
	for _, key := range slices.Sorted(maps.Keys(own)) {
		f := own[key]
		_, replaces := builtin[key]
		adds := f.folder == "assets" && (strings.HasPrefix(f.name, "site.") || strings.HasPrefix(f.name, "site-"))
		if replaces || adds || f.folder == "messages" {
			continue
		}
		delete(own, key)
		errs = append(errs, fmt.Errorf("%s: overrides no built-in file; did you mean %s?",
			f, nearest(key, slices.Sorted(maps.Keys(builtin)))))
	}
	return errors.Join(errs...)
}

// nearest returns the first of the names that are closest in spelling.
func nearest(name string, names []string) string {
	return slices.MinFunc(names, func(a, b string) int {
		return levenshtein.ComputeDistance(name, a) - levenshtein.ComputeDistance(name, b)
	})
}
