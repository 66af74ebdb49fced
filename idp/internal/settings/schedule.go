package settings

import (
	"fmt"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

// Schedule says when a job runs. The zero Schedule never does.
type Schedule struct {
	text  string
	times cron.Schedule
}

// UnmarshalText accepts cron's five fields, its words such as @daily, and "@every 30m".
func (s *Schedule) UnmarshalText(text []byte) error {
	spec := strings.TrimSpace(string(text))
	if strings.Contains(spec, "TZ=") {
		return fmt.Errorf("%s names a time zone, but schedules follow time_zone", quote(spec))
	}
	times, err := cron.ParseStandard(spec)
	if err != nil {
		return fmt.Errorf(`%s is not a schedule such as "30 2 * * *" (minute, hour, day, month, weekday) or "@hourly": %w`, quote(spec), err)
	}
	if every, ok := times.(cron.ConstantDelaySchedule); ok && every.Delay < time.Minute {
		return fmt.Errorf("%s is more often than once a minute", quote(spec))
	}
	if times.Next(time.Unix(0, 0).UTC()).IsZero() {
		return fmt.Errorf("%s names a day that never comes", quote(spec))
	}
	*s = Schedule{spec, times}
	return nil
}

// IsSet reports whether there is a schedule.
func (s Schedule) IsSet() bool { return s.times != nil }

func (s Schedule) String() string { return s.text }

// Next returns the first time after t, or the zero time. It counts on the wall clock, so that a
// job at 02:30 runs once also on the days when that time comes twice or not at all.
func (s Schedule) Next(t time.Time, zone *time.Location) time.Time {
	if !s.IsSet() {
		return time.Time{}
	}
	if every, ok := s.times.(cron.ConstantDelaySchedule); ok {
		return every.Next(t).In(zone)
	}
	relabel := func(t time.Time, zone *time.Location) time.Time {
		return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone)
	}
	for wall := s.times.Next(relabel(t.In(zone), time.UTC)); !wall.IsZero(); wall = s.times.Next(wall) {
		if next := relabel(wall, zone); next.After(t) {
			return next
		}
	}
	return time.Time{}
}
