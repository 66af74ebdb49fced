package metadata

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// parseTime reads an xs:dateTime. One without a zone is UTC, as all SAML times are. The result is
// never the zero time, which stands for no limit.
func parseTime(text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, text); err == nil {
			if t.IsZero() {
				t = t.Add(time.Nanosecond)
			}
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a time like 2026-12-31T23:59:59Z", text)
}

// earlier returns the earlier of two limits, where zero is none.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}

var xsDuration = regexp.MustCompile(`^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$`)

// parseDuration reads an xs:duration, up to a year. It is only a hint, so nonsense gives zero.
func parseDuration(text string) time.Duration {
	const day, year = 24 * time.Hour, 365 * 24 * time.Hour
	match := xsDuration.FindStringSubmatch(text)
	if match == nil {
		return 0
	}
	var total float64
	for i, unit := range []time.Duration{year, 30 * day, day, time.Hour, time.Minute, time.Second} {
		n, _ := strconv.ParseFloat(match[i+1], 64) // an absent part is 0 and a huge one +Inf
		total += n * float64(unit)
	}
	return time.Duration(min(total, float64(year)))
}

// isWebURL reports whether link is an absolute http or https URL.
func isWebURL(link string) bool {
	u, err := url.Parse(link)
	return err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Hostname() != ""
}

func bareAddress(address string) string {
	if scheme, rest, ok := strings.Cut(address, ":"); ok && strings.EqualFold(scheme, "mailto") {
		return strings.TrimSpace(rest)
	}
	return address
}

func appendText(list []string, text string) []string {
	if text == "" {
		return list
	}
	return append(list, text)
}

// appendNew appends those values that list lacks.
func appendNew[T comparable](list []T, values ...T) []T {
	for _, v := range values {
		if !slices.Contains(list, v) {
			list = append(list, v)
		}
	}
	return list
}
