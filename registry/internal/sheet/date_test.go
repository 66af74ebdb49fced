package sheet

import (
	"errors"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestSpellingsOfADate(t *testing.T) {
	for want, spellings := range map[string][]string{
		"": {"", " \u00a0"},
		"2026-12-31": {
			"2026-12-31", "2026-12-31T23:30:00-05:00", "2026-12-31 00:00:00.000", "2026-12-31T00:00:00Z", "2026-12-31+01:00",
			"2026-12-31 00:00:00 +0100 CET", "2026-12-31 00:00:00+01", "2026‑12‑31",
			"20261231", "20261231T120000Z", "20261231120000Z", "2026/12/31", "2026.12.31", "2026-Dec-31",
			"31.12.2026", "31. 12. 2026", "31.12.2026 klo 9.30", "31.12.2026, 09:30 Uhr", "31/12/2026", "12/31/2026 1:05:00 PM", "31-12-2026",
			"31-DEC-2026", "31DEC2026:00:00:00", "Dec. 31, 2026", "Thursday, December 31st, 2026", "31. Dezember 2026",
			"giovedì 31 dicembre 2026", "31. joulukuuta 2026",
		},
		"2026-02-01": {"1.2.2026", "01.02.2026", "2026-2-1", "1° febbraio 2026", "1 Feb 2026"},
		"2026-03-03": {"3/3/2026", "3. Ma\u0308rz 2026", "3 mar 2026", "3. maaliskuuta 2026"},
		"9999-12-31": {"99991231", "31.12.9999"},
	} {
		for _, text := range spellings {
			if got, err := ParseDate(text, ""); got != want || err != nil {
				t.Errorf("ParseDate(%q) = %q, %v; want %q", text, got, err, want)
			}
		}
	}
}

func TestBadDates(t *testing.T) {
	for text, want := range map[string]string{
		"31.12.26": "two-digit year", "1/2/26": "two-digit year", "31-DEC-26": "two-digit year", "26-12-31": "two-digit year",
		"46387": "serial number", "46387.5": "serial number", "9131": "serial number",
		"2026-02-29": "not a day", "12.31.2026": "not a day", "13/13/2026": "not a day",
		"12/31/2026": "contradicts the date order, which is set to day-first",
		"soon":       "not a date", "2026": "not a date", "Dec 2026": "not a date", "01021012": "not a date", "0000-00-00": "not a date",
		"2026-12-31 or later": "not a date", "1.1.2026-31.12.2026": "not a date",
	} {
		if got, err := ParseDate(text, DayFirst); got != "" || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseDate(%q) = %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestDateOrderIsNeverGuessed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		day := time.Date(1900, 1, rapid.IntRange(1, 73000).Draw(t, "day"), 0, 0, 0, 0, time.UTC)
		want := day.Format(time.DateOnly)
		for layout, order := range map[string]DateOrder{"2/1/2006": DayFirst, "02-01-2006": DayFirst, "1/2/2006 15:04": MonthFirst} {
			text := day.Format(layout)
			if got, err := ParseDate(text, order); got != want {
				t.Fatalf("%s %s: got %q, %v", text, order, got, err)
			}
			got, err := ParseDate(text, "")
			ambiguous := day.Day() <= 12 && day.Day() != int(day.Month())
			if errors.Is(err, ErrAmbiguousDate) != ambiguous || !ambiguous && got != want {
				t.Fatalf("%s: got %q, %v", text, got, err)
			}
		}
		if got, err := ParseDate(day.Format("2.1.2006"), MonthFirst); got != want {
			t.Fatalf("dots: got %q, %v", got, err)
		}
	})
}

func TestDateOrderSetting(t *testing.T) {
	var order DateOrder
	if err := order.UnmarshalText([]byte("month-first")); err != nil || order != MonthFirst {
		t.Errorf("got %q, %v", order, err)
	}
	if order.UnmarshalText([]byte("dmy")) == nil {
		t.Error("dmy should be refused")
	}
}

func FuzzParseDate(f *testing.F) {
	for _, seed := range []string{"2026-12-31T10:00Z", "1/13/2026", "31. Dezember 2026", "Dec 31, 2026"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if iso, err := ParseDate(text, ""); err == nil && clean(text) != "" {
			if _, err := time.Parse(time.DateOnly, iso); err != nil {
				t.Fatal(err)
			}
		}
	})
}
