package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A DateOrder says how to read a date such as 01/02/2026. The zero value
// refuses those that can be read both ways.
type DateOrder string

// The orders that can be set.
const (
	DayFirst   DateOrder = "day-first"
	MonthFirst DateOrder = "month-first"
)

// UnmarshalText accepts only a known order.
func (o *DateOrder) UnmarshalText(text []byte) error {
	order := DateOrder(text)
	if order != "" && order != DayFirst && order != MonthFirst {
		return fmt.Errorf("the date order %q must be %s or %s", text, DayFirst, MonthFirst)
	}
	*o = order
	return nil
}

// ErrAmbiguousDate is wrapped by the error for a date that needs a DateOrder.
var ErrAmbiguousDate = errors.New("could be day first or month first")

var (
	errNotADate  = errors.New("is not a date; write it as 2026-12-31")
	errNoSuchDay = errors.New("is not a day in the calendar")
	errShortYear = errors.New("has a two-digit year; write all four digits")
	errSerial    = errors.New("looks like a spreadsheet's serial number for a date; format the column as dates")

	dashes = strings.NewReplacer("\u2010", "-", "\u2011", "-", "\u2013", "-", "\u2212", "-")

	timeOfDay = regexp.MustCompile(`(?:t|:|,? (?:klo |um |ore |at )?)(?:[01]?\d|2[0-4])(?::[0-5]\d(?::[0-6]\d)?|\.[0-5]\d(?:\.[0-6]\d)?)(?:[.,]\d+)?` +
		`(?: ?[ap]\.?m\.?| uhr)?(?: ?(?:z|utc|gmt|[cew]es?t|mes?z))?(?: ?[+-]\d\d(?::?\d\d)?(?: [a-z]{3,4})?)?$`)
	yearFirstTail = regexp.MustCompile(`^(\d{4}-\d\d-\d\d|\d{8})(?:t?(?:[01]\d|2[0-3])[0-5]\d(?:[0-5]\d(?:\.\d+)?)?)?(?: ?z| utc|[+-]\d\d:?\d\d)?$`)
	serialNumber  = regexp.MustCompile(`^\d{4,5}(?:[.,]\d+)?$`)
	numericDate   = regexp.MustCompile(`^(\d{1,4}) ?([./ -]) ?(\d\d?) ?([./ -]) ?(\d{1,4})\.?$`)
	dayThenName   = regexp.MustCompile(`^(\d{1,4})(?:st|nd|rd|th|°|º)?(?: of)?[ ./-]*(\pL+)[ .,/-]*(\d{1,4})\.?$`)
	nameThenDay   = regexp.MustCompile(`^(\pL+)[ ./-]*(\d\d?)(?:st|nd|rd|th)?[ .,/-]+(\d{1,4})$`)
	weekday       = regexp.MustCompile(`^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|` +
		`(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lune|marte|mercole|giove|vener)dì|sabato|domenica|` +
		`(?:maanan|tiis|tors|perjan|lauan|sunnun)tai(?:na)?|keskiviikko(?:na)?)[.,]* `)
)

// monthNames holds English, German, Italian and Finnish. Finnish names are
// stems, without -kuu or -kuuta.
var monthNames = [12][]string{
	{"january", "jan", "januar", "jänner", "jän", "gennaio", "gen", "tammi"},
	{"february", "feb", "febr", "februar", "feber", "febbraio", "helmi"},
	{"march", "mar", "märz", "maerz", "mär", "mrz", "marzo", "maalis"},
	{"april", "apr", "aprile", "huhti"},
	{"may", "mai", "maggio", "mag", "touko"},
	{"june", "jun", "juni", "giugno", "giu", "kesä"},
	{"july", "jul", "juli", "luglio", "lug", "heinä"},
	{"august", "aug", "agosto", "ago", "elo"},
	{"september", "sep", "sept", "settembre", "set", "syys"},
	{"october", "oct", "oktober", "okt", "ottobre", "ott", "loka"},
	{"november", "nov", "novembre", "marras"},
	{"december", "dec", "dezember", "dez", "dicembre", "dic", "joulu"},
}

// ParseDate returns a cell's date as 2026-12-31, or "" for an empty cell. A
// time and zone are dropped, and the day stays as written. Order only matters
// for numbers with the year last and no dots, since dots mean day first.
func ParseDate(text string, order DateOrder) (iso string, err error) {
	text = clean(text)
	if text == "" {
		return "", nil
	}
	if _, err := time.Parse(time.DateOnly, text); err == nil && text[0] != '0' {
		return text, nil
	}
	if iso, err = parseDate(text, order); err != nil {
		return "", fmt.Errorf("%s %w", quote(text), err)
	}
	return iso, nil
}

func parseDate(text string, order DateOrder) (string, error) {
	text = dashes.Replace(strings.ToLower(strings.Join(strings.Fields(text), " ")))
	text = weekday.ReplaceAllString(text, "")
	// A date comes before any time, which keeps "1. 2.10" from being one.
	if at := timeOfDay.FindStringIndex(text); at != nil && at[0] >= len("1.1.26") {
		text = text[:at[0]]
	}
	if m := yearFirstTail.FindStringSubmatch(text); m != nil {
		digits := strings.ReplaceAll(m[1], "-", "")
		if iso, err := calendarDay(digits[:4], number(digits[4:6]), digits[6:]); digits != m[1] || plausibleYear(digits[:4]) {
			return iso, err
		}
		return "", errNotADate
	}
	if serialNumber.MatchString(text) && !plausibleYear(text) {
		return "", errSerial
	}
	if m := numericDate.FindStringSubmatch(text); m != nil && m[2] == m[4] {
		switch {
		case len(m[1]) == 4:
			return calendarDay(m[1], number(m[3]), m[5])
		case m[2] == ".":
			return calendarDay(m[5], number(m[3]), m[1])
		}
		return yearLast(m[1], m[3], m[5], order)
	}
	if m := dayThenName.FindStringSubmatch(text); m != nil && monthNamed(m[2]) > 0 {
		if len(m[1]) == 4 {
			return calendarDay(m[1], monthNamed(m[2]), m[3])
		}
		return calendarDay(m[3], monthNamed(m[2]), m[1])
	}
	if m := nameThenDay.FindStringSubmatch(text); m != nil && monthNamed(m[1]) > 0 {
		return calendarDay(m[3], monthNamed(m[1]), m[2])
	}
	return "", errNotADate
}

// plausibleYear keeps 01021012 and other runs of digits from being read year
// first. The late years are what personnel systems write for "no end".
func plausibleYear(year string) bool {
	return len(year) == 4 && "1900" <= year && year < "2200" || year == "2999" || year == "4712" || year == "9999"
}

func yearLast(first, second, year string, order DateOrder) (string, error) {
	dayFirst, dayErr := calendarDay(year, number(second), first)
	monthFirst, _ := calendarDay(year, number(first), second)
	switch {
	case dayFirst == "" && monthFirst == "":
		return "", dayErr
	case order == DayFirst && dayFirst == "", order == MonthFirst && monthFirst == "":
		return "", fmt.Errorf("contradicts the date order, which is set to %s", order)
	case order == MonthFirst || dayFirst == "":
		return monthFirst, nil
	case order == DayFirst || monthFirst == "" || dayFirst == monthFirst:
		return dayFirst, nil
	}
	return "", fmt.Errorf("%w (%s or %s)", ErrAmbiguousDate, dayFirst, monthFirst)
}

func calendarDay(year string, month int, day string) (string, error) {
	if len(year) == 2 {
		return "", errShortYear
	}
	if len(year) != 4 || year[0] == '0' || len(day) > 2 {
		return "", errNotADate
	}
	iso := fmt.Sprintf("%s-%02d-%02d", year, month, number(day))
	if _, err := time.Parse(time.DateOnly, iso); err != nil {
		return "", errNoSuchDay
	}
	return iso, nil
}

func monthNamed(name string) int {
	name = strings.TrimSuffix(strings.TrimSuffix(name, "kuuta"), "kuu")
	return 1 + slices.IndexFunc(monthNames[:], func(names []string) bool { return slices.Contains(names, name) })
}

// number converts digits that a pattern has matched.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
