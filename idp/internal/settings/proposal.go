package settings

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// standIns are files that count in place of the site's files of the same name.
type standIns map[string]*standIn

type standIn struct {
	file string
	// replaced is the site's own file, once that has been asked for.
	replaced string
}

// LoadProposal reads the settings as they would be after a change. That is either a folder with a
// changed copy of the site, or files. Each file takes the place of the site's settings file or
// filter of the same name, and a settings file with a new name joins conf.d.
func LoadProposal(dir string, proposal []string) (*Settings, error) {
	in := standIns{}
	for _, file := range proposal {
		info, err := os.Stat(file)
		name := filepath.Base(file)
		switch {
		case err != nil:
			return nil, err
		case sameFile(file, dir):
			return nil, fmt.Errorf("%s is the site itself; make the change in a copy", file)
		case info.IsDir() && len(proposal) == 1:
			return Load(file)
		case info.IsDir():
			return nil, fmt.Errorf("%s is a folder; give one changed copy of the site, or only files", file)
		case in[name] != nil:
			return nil, fmt.Errorf("two files are named %s", name)
		}
		in[name] = &standIn{file: file}
	}
	s, err := load(dir, in)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(in)) {
		if f := in[name]; f.replaced == "" {
			return nil, fmt.Errorf("%s is not a .yaml file, and no release rule names a filter %s", f.file, name)
		} else if sameFile(f.file, f.replaced) && isSettingsFile(name) {
			return nil, fmt.Errorf("%s is one of the site's own files; make the change in a copy", f.file)
		} else if sameFile(f.file, f.replaced) && len(in) == 1 {
			return nil, fmt.Errorf("%s is the filter that the site uses; make the change in a copy", f.file)
		}
	}
	return s, nil
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func isSettingsFile(name string) bool {
	extension := strings.ToLower(filepath.Ext(name))
	return (extension == ".yaml" || extension == ".yml") && !strings.HasPrefix(name, ".")
}

// join adds the settings files with new names to a list that begins with pedell.yaml.
func (in standIns) join(files []string) []string {
	for name := range in {
		if file := filepath.Join(ConfDir, name); name != FileName && isSettingsFile(name) && !slices.Contains(files, file) {
			files = append(files, file)
			slices.Sort(files[1:])
		}
	}
	return files
}

// take returns the file to read for one of the site's.
func (in standIns) take(file string) string {
	f := in[filepath.Base(file)]
	if f == nil {
		return file
	}
	f.replaced = file
	return f.file
}
