package directory

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/singleflight"

	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/feed"
)

// Source is the directory behind a feed. It gives the feed its people, and checks their passwords.
type Source struct {
	feed   settings.Feed
	reader *feed.Reader
	zone   *time.Location
	// The connections of service search as bind_dn, and those of people only try passwords.
	service, people *Client
	reaching        singleflight.Group
}

// NewSource returns the source of a feed that has a schema. It connects at first use.
func NewSource(s *settings.Settings, name string) *Source {
	f := s.Feeds[name]
	unbound := f.Directory
	unbound.BindDN = ""
	return &Source{feed: f, reader: s.FeedReader(name), zone: s.Location, service: New(f.Directory), people: New(unbound)}
}

// An entry is a directory's or a file's, with the line on which it begins or its number among the others.
type entry struct {
	*ldap.Entry
	line int
	// faults says, by name in lower case, why an attribute of a file cannot be read.
	faults map[string]error
}

// A search visits the entries at and below base that match filter.
type search func(base, filter string, attributes []string, visit func(entry) error) error

func (c *Conn) search(base, filter string, attributes []string, visit func(entry) error) error {
	n := 0
	return c.Each(base, filter, attributes, func(e *ldap.Entry) error {
		n++
		return visit(entry{Entry: e, line: n})
	})
}

// Snapshot reads all people and groups from one server. An error means that none of it can be trusted.
func (s *Source) Snapshot(ctx context.Context, origin string) (*registry.Snapshot, error) {
	var people *feed.Collector
	err := s.service.Do(ctx, func(conn *Conn) error {
		people = s.reader.Collect(origin)
		return s.collect(conn.search, people, func(entry, string) error { return nil })
	})
	if err != nil {
		return nil, err
	}
	return &people.Snapshot, s.judge(people, "let bind_dn read it")
}

// collect adds each person, and then shows their entry and key to also.
func (s *Source) collect(find search, people *feed.Collector, also func(e entry, key string) error) error {
	groups, err := readGroups(find, s.feed.Groups)
	if err != nil {
		return err
	}
	attributes := slices.DeleteFunc(s.feed.Headings(), func(name string) bool {
		return strings.EqualFold(name, headingDN) || strings.EqualFold(name, headingGroups)
	})
	if groups.byUsername {
		attributes = append(attributes, "uid")
	}
	return find(s.feed.Base, s.feed.Filter, attributes, func(e entry) error {
		own, names := groups.of(e)
		key, err := people.Add(feed.Entry{Name: e.DN, Line: e.line, Groups: names, Values: func(heading string) ([]string, error) {
			if strings.EqualFold(heading, headingGroups) {
				return own, nil
			}
			return e.values(heading, s.zone)
		}})
		if err != nil {
			return err
		}
		return also(e, key)
	})
}

// judge refuses a reading that can only come from wrong settings or lost rights. A directory tells
// neither: it just leaves out what it will not show.
func (s *Source) judge(people *feed.Collector, remedy string) error {
	if len(people.Records)+len(people.Problems) == 0 {
		return errNoMatch("entry", s.feed.Base, s.feed.Filter)
	}
	if _, vital := people.Unfilled(); len(vital) > 0 {
		return fmt.Errorf("no entry has %s; %s, or set the feed's schema or columns", strings.Join(vital, " or "), remedy)
	}
	return nil
}

func errNoMatch(what, base, filter string) error {
	if base != "" {
		what += " below " + base
	}
	return fmt.Errorf("no %s matches %s; check the feed's schema, base and filter", what, filter)
}

// Survey is what a first look at a directory shows.
type Survey struct {
	// People counts the entries that were looked at. There may be More.
	People int
	More   bool
	// Unfilled are the attributes that the feed reads and none of them has.
	Unfilled []string
}

// Probe tries each server on a new connection.
func (s *Source) Probe(ctx context.Context) []Health { return s.service.Probe(ctx) }

// Survey reads the groups and the first people, and fails where a run would for their sake.
func (s *Source) Survey(ctx context.Context) (found Survey, _ error) {
	var people *feed.Collector
	enough := errors.New("enough")
	err := s.service.Do(ctx, func(conn *Conn) error {
		people, found.People = s.reader.Collect(""), 0
		return s.collect(conn.search, people, func(entry, string) error {
			if found.People++; found.People == 2*pageSize { // past OpenLDAP's default limit
				return enough
			}
			return nil
		})
	})
	if found.More = errors.Is(err, enough); err != nil && !found.More {
		return found, err
	}
	found.Unfilled, _ = people.Unfilled()
	return found, s.judge(people, "let bind_dn read it")
}
