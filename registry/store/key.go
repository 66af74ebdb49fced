package store

import (
	"strings"
	"time"
)

// MaxKey is the longest key in bytes. It fits two ids and the longest entityID that SAML allows.
const MaxKey = 1200

// Range selects the keys from From up to, but not including, Before. An empty bound is open.
type Range struct {
	From, Before string
	Reverse      bool
}

// Prefix selects the keys whose leading parts are these.
func Prefix(parts ...string) Range {
	key := Key(parts...)
	return Range{From: key + "\x00", Before: key + "\x01"}
}

// StartingWith selects the keys that begin with a text.
func StartingWith(text string) Range {
	end := []byte(text)
	for len(end) > 0 && end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	if len(end) > 0 {
		end[len(end)-1]++
	}
	return Range{From: text, Before: string(end)}
}

// After returns what is left of a range once it has been read, in its own direction, up to and
// including a key. The empty key leaves it unchanged.
func (r Range) After(key string) Range {
	switch {
	case key == "":
	case !r.Reverse:
		r.From = max(r.From, key+"\x00")
	case r.Before == "" || key < r.Before:
		r.Before = key
	}
	return r
}

func (r Range) holds(key string) bool { return key >= r.From && (r.Before == "" || key < r.Before) }

// Key joins parts into a key that sorts by each part in turn. Parts hold no NUL byte.
func Key(parts ...string) string { return strings.Join(parts, "\x00") }

// TimeKey writes a time so that keys that begin with it sort by time.
func TimeKey(t time.Time) string { return t.UTC().Format("20060102T150405.000000000Z") }

func storable(key string) bool { return key != "" && len(key) <= MaxKey }

// through ends a range, in its own direction, with a key that it holds.
func (r Range) through(key string) Range {
	if r.Reverse {
		r.From = key
	} else {
		r.Before = key + "\x00"
	}
	return r
}
