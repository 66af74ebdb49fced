// Package filters keeps the Shibboleth attribute filters that release rules name: it reads files,
// refreshes URLs and holds the last good copy of each. Begin with [Source].
package filters

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"pedell/attributes"
	"pedell/attributes/shibboleth"
	"pedell/idp/internal/atomicfile"
	"pedell/metadata"
)

// retryPause is the longest wait after a failure.
const retryPause = 5 * time.Minute

// Source is the filter of one rule. It implements [attributes.Filter] once [Source.Open] has been called.
type Source struct {
	// Rule is the rule's name.
	Rule string
	// File holds the filter or, if URL is set, its last good copy.
	File, URL string
	Refresh   time.Duration
	Site      shibboleth.Site

	current atomic.Pointer[version]
	// updating guards due.
	updating sync.Mutex
	due      time.Time
}

type version struct {
	*shibboleth.Filter
	digest [sha256.Size]byte
	// confirmed is when the URL last gave it.
	confirmed time.Time
}

// CopyOf names the file in dir for the last good copy of a URL.
func CopyOf(dir, url string) string {
	sum := sha256.Sum256([]byte(url))
	return filepath.Join(dir, fmt.Sprintf("%x.xml", sum[:12]))
}

// Read reads a filter from a file.
func Read(file string, site shibboleth.Site) (*shibboleth.Filter, error) {
	v, err := read(file, site)
	if err != nil {
		return nil, err
	}
	return v.Filter, nil
}

func read(file string, site shibboleth.Site) (*version, error) {
	info, err := os.Stat(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the file %s does not exist", file)
	} else if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file", file)
	}
	f, openErr := os.Open(file)
	if err = cmp.Or(err, openErr); err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, shibboleth.MaxSize+1))
	if err != nil {
		return nil, err
	}
	filter, err := shibboleth.Parse(data, site)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return &version{filter, sha256.Sum256(data), info.ModTime()}, nil
}

// Open reads the file. For a URL, a copy that is missing or damaged is left to [Source.Update].
func (s *Source) Open() error {
	v, err := read(s.File, s.Site)
	if err == nil {
		s.current.Store(v)
		s.due = v.confirmed.Add(s.Refresh)
	} else if s.URL == "" {
		return err
	}
	return nil
}

// Current returns the filter in force, or nil, and when its URL last gave it.
func (s *Source) Current() (_ *shibboleth.Filter, confirmed time.Time) {
	if v := s.current.Load(); v != nil {
		return v.Filter, v.confirmed
	}
	return nil, time.Time{}
}

// Judge implements [attributes.Filter]. A filter that is not there may deny anything.
func (s *Source) Judge(service *attributes.Service, held func(attributes.Name) ([]string, bool)) (all []attributes.Verdict) {
	if v := s.current.Load(); v != nil {
		return v.Judge(service, held)
	}
	for _, def := range s.Site.Dictionary.All() {
		all = append(all, attributes.Verdict{Name: def.Name, Effect: attributes.Deny, Why: " until its filter has been fetched"})
	}
	return all
}

// Ensure fetches a URL of which there is no copy.
func (s *Source) Ensure(ctx context.Context, client *http.Client, now time.Time) error {
	if s.current.Load() != nil {
		return nil
	}
	s.updating.Lock()
	defer s.updating.Unlock()
	if _, err := s.fetch(ctx, client, now); s.current.Load() == nil {
		return err
	}
	return nil // if only the copy could not be kept, Update tries again and says so
}

// Update fetches a URL if that is due, and reports whether the filter changed. After a failure to
// fetch or read it, the one in force stays.
func (s *Source) Update(ctx context.Context, client *http.Client, now time.Time) (changed bool, _ error) {
	s.updating.Lock()
	defer s.updating.Unlock()
	if s.URL == "" || now.Before(s.due) {
		return false, nil
	}
	return s.fetch(ctx, client, now)
}

func (s *Source) fetch(ctx context.Context, client *http.Client, now time.Time) (changed bool, _ error) {
	s.due = now.Add(min(s.Refresh, retryPause))
	data, err := metadata.Fetch(ctx, client, s.URL)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	next := &version{digest: sha256.Sum256(data), confirmed: now}
	if err == nil {
		next.Filter, err = shibboleth.Parse(data, s.Site)
	}
	if err != nil {
		return false, fmt.Errorf("cannot get the filter of the release rule %s from its URL: %w", s.Rule, err)
	}
	old := s.current.Swap(next)
	changed = old == nil || old.digest != next.digest
	err = atomicfile.Replace(s.File, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err = cmp.Or(err, os.Chtimes(s.File, now, now)); err != nil {
		return changed, fmt.Errorf("cannot keep a copy of the filter of the release rule %s: %w", s.Rule, err)
	}
	s.due = now.Add(s.Refresh)
	return changed, nil
}

// Copy identifies the filter in force, for comparison with another node's. It is zero if there is none.
func (s *Source) Copy() metadata.Copy {
	if v := s.current.Load(); v != nil {
		return metadata.Copy{Digest: fmt.Sprintf("%x", v.digest), Confirmed: v.confirmed}
	}
	return metadata.Copy{}
}

// Hurry makes the URL due now. It reports false if that is being looked at already.
func (s *Source) Hurry() bool {
	if !s.updating.TryLock() {
		return false
	}
	defer s.updating.Unlock()
	s.due = time.Time{}
	return true
}
