package templates

import (
	"fmt"
	"time"
)

// Date writes the day of a moment in the site's time zone, or "" for the zero time.
func (s *Set) Date(lang string, t time.Time) string { return s.nearest(lang).format(dateLayout, t) }

// DateTime writes a moment in the site's time zone, or "" for the zero time.
func (s *Set) DateTime(lang string, t time.Time) string {
	return s.nearest(lang).format(dateTimeLayout, t)
}

// Day writes a calendar day such as "2026-12-31". Other text is returned as it is.
func (s *Set) Day(lang, day string) string { return s.nearest(lang).day(day) }

// The messages that hold each language's layouts, in the notation of package time.
const (
	dateLayout     = "format.date"
	dateTimeLayout = "format.date_time"
)

// nearest returns a language's catalog, or else the English one.
func (s *Set) nearest(lang string) *catalog {
	if c, ok := s.catalogs[lang]; ok {
		return c
	}
	return s.catalogs[english]
}

func (c *catalog) format(layout string, t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(c.zone).Format(c.maybe(layout))
}

func (c *catalog) dateTime(t time.Time) string { return c.format(dateTimeLayout, t) }

// day applies no time zone: a birthday is the same day everywhere.
func (c *catalog) day(day string) string {
	t, err := time.Parse(time.DateOnly, day)
	if err != nil {
		return day
	}
	return t.Format(c.maybe(dateLayout))
}

// date takes a moment, or a calendar day of any string type.
func (c *catalog) date(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case time.Time:
		return c.format(dateLayout, v)
	case *time.Time:
		if v == nil {
			return ""
		}
		return c.format(dateLayout, *v)
	default:
		return c.day(fmt.Sprint(v))
	}
}
