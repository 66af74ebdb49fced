package registry

import (
	"cmp"
	"encoding/json"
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

func (d Date) checkField(field Field) error {
	if err := d.check(); err != nil {
		return refuseField(field, "%v", err)
	}
	return nil
}

// lastDate stands for "no end" where dates are compared.
const lastDate Date = "9999-12-31"

// orNever reads an end that is not set as the last of all days.
func (d Date) orNever() Date { return cmp.Or(d, lastDate) }

// Add returns the date n days later. It stops at 9999-12-31, which many sources use for "no end".
func (d Date) Add(n Days) Date {
	if n == 0 || d == "" {
		return d
	}
	t, err := time.Parse(time.DateOnly, string(d))
	if err != nil {
		return d
	}
	if t = t.AddDate(0, 0, int(n)); t.Year() > 9999 {
		return lastDate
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

// UnmarshalJSON reads the number that Days is in JSON.
func (n *Days) UnmarshalJSON(data []byte) error {
	days := int(*n) // null changes nothing
	if err := json.Unmarshal(data, &days); err != nil || days < 0 || days > maxDays {
		return fmt.Errorf("%.40s is not a number of days from 0 to %d", data, maxDays)
	}
	*n = Days(days)
	return nil
}

// Yearly is a day that comes each year, written 08-01 for the first of August.
type Yearly string

// UnmarshalText accepts month and day. The 29th of February does not come each year.
func (y *Yearly) UnmarshalText(text []byte) error {
	if Date("2001-"+string(text)).check() != nil {
		return fmt.Errorf("%q is not a day of each year; write month-day, such as 08-01", text)
	}
	*y = Yearly(text)
	return nil
}

// In returns the day in a year.
func (y Yearly) In(year int) Date { return Date(fmt.Sprintf("%04d-%s", year, y)) }

// after returns the first such day that is later than d.
func (y Yearly) after(d Date) Date {
	if day := y.In(d.year()); day > d {
		return day
	}
	return y.In(min(d.year()+1, lastDate.year()))
}

func (d Date) year() int {
	year, _ := strconv.Atoi(string(d[:4])) // a Date that is set has been checked
	return year
}
