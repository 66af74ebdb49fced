package registry

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Date is a day in the site's time zone, written 2026-12-31. Dates compare with < and >.
// The zero Date is "not set".
type Date string

// DateOf returns the day on which t falls in zone.
func DateOf(t time.Time, zone *time.Location) Date {
	return Date(t.In(zone).Format(time.DateOnly))
}

// UnmarshalText accepts a real calendar day, or nothing.
func (d *Date) UnmarshalText(text []byte) error {
	date := Date(strings.TrimSpace(string(text)))
	if err := date.check(); err != nil {
		return err
	}
	*d = date
	return nil
}

func (d Date) check() error {
	if _, err := time.Parse(time.DateOnly, string(d)); err != nil && d != "" {
		return fmt.Errorf("%q is not a date; write year-month-day, such as 2026-12-31", string(d))
	}
	return nil
}

// Add returns the date n days later. It stops at 9999-12-31, which many sources use for "no end".
func (d Date) Add(n Days) Date {
	t, err := time.Parse(time.DateOnly, string(d))
	if err != nil {
		return d
	}
	if t = t.AddDate(0, 0, int(n)); t.Year() > 9999 {
		return "9999-12-31"
	}
	return DateOf(t, time.UTC)
}

// Days is a number of calendar days, written 90d.
type Days int

const maxDays = 36500

// UnmarshalText accepts "90d" and "0".
func (n *Days) UnmarshalText(text []byte) error {
	number, hasUnit := strings.CutSuffix(string(text), "d")
	days, err := strconv.Atoi(number)
	if err != nil || days < 0 || days > maxDays || !hasUnit && days != 0 {
		return fmt.Errorf("%q is not a number of days; write it like 90d", text)
	}
	*n = Days(days)
	return nil
}
