package practice

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

func each[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// join leaves out the parts that are empty.
func join[S ~string](separator string, parts ...S) string {
	texts := each(parts, func(part S) string { return string(part) })
	return strings.Join(slices.DeleteFunc(texts, func(part string) bool { return part == "" }), separator)
}

func list[S ~string](items ...S) string { return join(", ", items...) }

// brief names the first few of a list that may be long.
func brief(items []string) string {
	const most = 5
	if len(items) <= most {
		return list(items...)
	}
	return fmt.Sprintf("%s and %d more", list(items[:most]...), len(items)-most)
}

// labelled is empty without a value.
func labelled(label, value string) string { return when(value != "", label+value) }

func when(condition bool, text string) string { return either(condition, text, "") }

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func count(n int, one, many string) string { return number(n) + " " + either(n == 1, one, many) }
func people(n int) string                  { return count(n, "person", "people") }
func days(n registry.Days) string          { return count(int(n), "day", "days") }

// share never rounds to all or to none.
func share(n, of int) string {
	switch {
	case of == 0:
		return ""
	case n == 0 || n == of:
		return strconv.Itoa(100*n/of) + "%"
	case 100*n < of:
		return "under 1%"
	}
	return strconv.Itoa(min((100*n+of/2)/of, 99)) + "%"
}

func duration(d time.Duration) string {
	switch day := 24 * time.Hour; {
	case d > day && d%day == 0:
		return days(registry.Days(d / day))
	case d%time.Hour == 0:
		return count(int(d/time.Hour), "hour", "hours")
	case d%time.Minute == 0:
		return count(int(d/time.Minute), "minute", "minutes")
	}
	return d.String()
}

var (
	atOneTime = regexp.MustCompile(`^(\d+) (\d+|\*) \* \* (\*|1-5|[0-6])$`)
	shorthand = map[string]string{"@hourly": "0 * * * *", "@daily": "0 0 * * *", "@midnight": "0 0 * * *", "@weekly": "0 0 * * 0"}
)

// rhythm words a schedule for someone who does not read cron.
func rhythm(s settings.Schedule, now time.Time, zone *time.Location) string {
	spec := strings.Join(strings.Fields(s.String()), " ")
	if full, ok := shorthand[spec]; ok {
		spec = full
	}
	if text, ok := strings.CutPrefix(spec, "@every "); ok {
		every, _ := time.ParseDuration(text) // the settings have
		return "every " + strings.TrimPrefix(duration(every), "1 ")
	}
	m := atOneTime.FindStringSubmatch(spec)
	if m == nil || m[2] == "*" && m[3] != "*" {
		return fmt.Sprintf("at most %s apart (cron: %s)", duration(longestPause(s, now, zone)), spec)
	}
	minute, _ := strconv.Atoi(m[1])
	hour, hourErr := strconv.Atoi(m[2])
	if hourErr != nil {
		return "every hour"
	}
	on := either(m[3] == "*", "daily", "Monday to Friday")
	if weekday, err := strconv.Atoi(m[3]); err == nil {
		on = "each " + time.Weekday(weekday).String()
	}
	return fmt.Sprintf("%s at %02d:%02d", on, hour, minute)
}

// longestPause looks at the runs of the coming years, up to a number that covers a week of the
// most frequent schedule. It leaves out the change to and from summer time.
func longestPause(s settings.Schedule, now time.Time, zone *time.Location) (longest time.Duration) {
	_, offset := now.In(zone).Zone()
	fixed := time.FixedZone("", offset)
	last := s.Next(now, fixed)
	for range 8 * 24 * 60 {
		next := s.Next(last, fixed)
		if next.IsZero() {
			break
		}
		if longest, last = max(longest, next.Sub(last)), next; next.After(now.AddDate(1, 0, 0)) {
			break
		}
	}
	return longest
}
