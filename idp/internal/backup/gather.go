package backup

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pedell/idp/internal/settings"
)

// OutsideDir is the folder of a restored site that has copies of what was not in the site.
const OutsideDir = "outside"

// Gathered lists the files of a site.
type Gathered struct {
	Files                  []File
	Elsewhere, Environment []Copy
	// LeftOut are the entries of the site folder that the site does not use.
	LeftOut []string
	// Missing are the files that the settings name or that links lead to, and that do not exist.
	Missing []string

	dir  string
	have map[string]bool
}

// Gather finds the settings, all that they name, and all in some folders of the site. It follows
// symbolic links, and leaves out hidden files unless the settings name them.
func Gather(s *settings.Settings, folders []string) (*Gathered, error) {
	g := &Gathered{dir: s.Dir, have: map[string]bool{".": true}}
	var errs []error
	for _, name := range append([]string{settings.FileName}, folders...) {
		errs = append(errs, g.tree(name))
	}
	for _, name := range s.Inputs.Files {
		errs = append(errs, g.named(name))
	}
	for _, variable := range s.Inputs.Variables {
		name := path.Join(OutsideDir, "environment", variable)
		g.addOutside(File{Name: name, Data: []byte(os.Getenv(variable))})
		g.Environment = append(g.Environment, Copy{variable, name})
	}
	g.Missing = slices.Compact(slices.Sorted(slices.Values(g.Missing)))
	entries, err := os.ReadDir(s.Dir)
	for _, entry := range entries {
		if name := entry.Name(); !g.have[name] && name != "data" && !strings.HasPrefix(name, ".") && !g.isBackup(entry) {
			g.LeftOut = append(g.LeftOut, name)
		}
	}
	return g, errors.Join(append(errs, err)...)
}

func (g *Gathered) isBackup(entry fs.DirEntry) bool {
	if !entry.Type().IsRegular() {
		return false
	}
	f, err := os.Open(filepath.Join(g.dir, entry.Name()))
	if err != nil {
		return false
	}
	defer f.Close()
	return Resembles(f)
}

// add lists a file or folder of the site, after the folders that lead to it.
func (g *Gathered) add(name string) {
	if !g.have[name] {
		g.add(path.Dir(name))
		g.have[name] = true
		g.Files = append(g.Files, File{Name: name, From: filepath.Join(g.dir, name)})
	}
}

// addOutside gives a file private folders, since those that protected it are not copied.
func (g *Gathered) addOutside(f File) {
	if !g.have[f.Name] {
		g.addOutside(File{Name: path.Dir(f.Name)})
		g.have[f.Name] = true
		g.Files = append(g.Files, f)
	}
}

// stat returns nil for what does not exist, or cannot be copied, such as a socket.
func stat(file string) (fs.FileInfo, error) {
	info, err := os.Stat(file)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return nil, nil
	}
	return info, err
}

func (g *Gathered) noteIfMissing(name string) {
	if _, err := os.Stat(settings.Resolve(g.dir, name)); errors.Is(err, fs.ErrNotExist) {
		g.Missing = append(g.Missing, name)
	}
}

func (g *Gathered) tree(name string, above ...fs.FileInfo) error {
	info, err := stat(filepath.Join(g.dir, name))
	switch {
	case info == nil:
		if _, notLink := os.Readlink(filepath.Join(g.dir, name)); notLink == nil {
			g.noteIfMissing(name)
		}
		return err
	case slices.ContainsFunc(above, func(folder fs.FileInfo) bool { return os.SameFile(folder, info) }):
		return fmt.Errorf("%s is a link to a folder that holds it", filepath.Join(g.dir, name))
	}
	if g.add(name); !info.IsDir() {
		return nil
	}
	entries, err := os.ReadDir(filepath.Join(g.dir, name))
	for i := 0; err == nil && i < len(entries); i++ {
		if inner := entries[i].Name(); !strings.HasPrefix(inner, ".") {
			err = g.tree(path.Join(name, inner), append(above, info)...)
		}
	}
	return err
}

func (g *Gathered) named(spelled string) error {
	file := filepath.Clean(settings.Resolve(g.dir, spelled))
	if info, err := stat(file); info == nil || info.IsDir() {
		g.noteIfMissing(spelled)
		return err
	}
	name, err := filepath.Rel(g.dir, file)
	if name = filepath.ToSlash(name); err == nil && filepath.IsLocal(name) {
		g.add(name)
	} else {
		name = path.Join(OutsideDir, "files", filepath.ToSlash(file[len(filepath.VolumeName(file)):]))
		g.addOutside(File{Name: name, From: file})
	}
	if !filepath.IsLocal(spelled) {
		g.Elsewhere = append(g.Elsewhere, Copy{spelled, name})
	}
	return nil
}
