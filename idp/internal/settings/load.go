package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
)

// ErrNoSite means that a folder has no pedell.yaml.
var ErrNoSite = errors.New("no " + FileName)

// Load reads the site in dir: pedell.yaml, then the files of conf.d in the order of their names.
// If the settings have mistakes, the error is a [Problems] that lists them all.
func Load(dir string) (*Settings, error) { return load(dir, nil) }

func load(dir string, standIns standIns) (*Settings, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, fmt.Errorf("find the site folder: %w", err)
	}
	files, err := listFiles(dir)
	if err != nil {
		return nil, err
	}
	s, d := defaults(dir), newDecoder(dir)
	files, d.standIns = standIns.join(files), standIns
	complete := true
	for _, file := range files {
		data, err := readFile(standIns.take(filepath.Join(dir, file)))
		if err == nil {
			err = d.decodeFile(file, data, reflect.ValueOf(s))
		}
		if err != nil {
			d.unreadable(file, err)
			complete = false
		}
	}
	// With a file missing, the checks would complain of what that file may well supply.
	if complete {
		d.finish(s)
	}
	if len(d.problems) > 0 {
		return nil, d.sorted(files)
	}
	s.Shared = d.shared(s)
	return s, nil
}

// listFiles returns the settings files, relative to dir. It leaves out hidden files, which is
// what editors' locks and swap files are.
func listFiles(dir string) ([]string, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; pass --site with the folder that holds %s", dir, FileName)
	}
	if _, err := os.Lstat(filepath.Join(dir, FileName)); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w in %s: run `pedell init` to create a site, or pass --site DIR", ErrNoSite, dir)
	}
	entries, err := os.ReadDir(filepath.Join(dir, ConfDir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("read the settings: %w", err)
	}
	files := []string{FileName}
	for _, entry := range entries {
		if isSettingsFile(entry.Name()) {
			files = append(files, filepath.Join(ConfDir, entry.Name()))
		}
	}
	if i := slices.Index(files, filepath.Join(ConfDir, StoreFile)); i >= 0 {
		files = append(slices.Delete(files, i, i+1), filepath.Join(ConfDir, StoreFile))
	}
	return files, nil
}

func (d *decoder) unreadable(file string, err error) {
	at := position{file: file}
	if located, ok := errors.AsType[*lineError](err); ok {
		at.line = located.line
	}
	d.addAt(at, "", "%v", err)
}

// finish completes and checks s once all files are decoded.
func (d *decoder) finish(s *Settings) {
	const siteKey = "keys.site"
	if !d.written(siteKey) && !d.unread[siteKey] {
		s.Keys.Site = d.readSecret(fromFile, SiteKeyFile, position{file: FileName}, siteKey)
	}
	for _, path := range slices.Sorted(maps.Keys(d.secretFaults)) {
		d.problems = append(d.problems, d.secretFaults[path])
	}
	checker{s, d}.run()
	s.Inputs = d.inputs(s)
}
