package idp

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/settings"
	"pedell/metadata"
)

func TestWhichSourcesAreWorthAMail(t *testing.T) {
	t.Parallel()
	now := time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC)
	site := &Site{resources: &resources{Options: Options{Clock: func() time.Time { return now }}}, settings: &settings.Settings{Location: time.UTC}}
	at := func(hours time.Duration) time.Time { return now.Add(hours * time.Hour) }
	type status = metadata.SourceStatus
	for name, c := range map[string]struct {
		status
		want string
	}{
		"healthy":              {status{LoadedAt: at(-1), ValidUntil: at(300)}, ""},
		"no expiry":            {status{CheckedAt: at(-99), LastError: "503"}, ""},
		"failing for hours":    {status{CheckedAt: at(-23), ValidUntil: at(300), LastError: "503"}, ""},
		"failing for a day":    {status{CheckedAt: at(-24), ValidUntil: at(300), LastError: "503"}, "failed for a day, and the copy in use expires on 2027-03-13 (503)"},
		"restarted, failing":   {status{LoadedAt: at(-24), ValidUntil: at(300), LastError: "503"}, "failed for a day"},
		"short-lived, fresh":   {status{LoadedAt: at(-1), ValidUntil: at(5), Warning: "soon"}, ""},
		"short-lived, stalled": {status{LoadedAt: at(-4), ValidUntil: at(2), Warning: "soon"}, "soon"},
		"short-lived, failing": {status{LoadedAt: at(-1), ValidUntil: at(5), Warning: "soon", LastError: "503"}, "soon (503)"},
		"MDQ, a hiccup":        {status{OnDemand: true, ValidUntil: at(1), LastError: "503"}, ""},
		"MDQ, an outage":       {status{OnDemand: true, Warning: "down", LastError: "503"}, "down (503)"},
	} {
		alarms := site.sourceAlarm(c.status)
		if (len(alarms) == 0) != (c.want == "") || len(alarms) > 0 && !strings.Contains(alarms[0].Message, c.want) {
			t.Errorf("%s: got %v, want %q", name, alarms, c.want)
		}
	}

	mails := map[string]bool{}
	for range 24 {
		mails[site.sourceAlarm(status{OnDemand: true, Warning: "down", ValidUntil: at(1)})[0].id] = true
		now = at(1)
	}
	if len(mails) != 2 {
		t.Errorf("an MDQ outage on two dates gives the mails %v", mails)
	}
}

func TestWhenACertificateIsWorthAMail(t *testing.T) {
	t.Parallel()
	for want, notices := range map[string][]time.Duration{"[90 30 7 1 0]": keyNotices, "[7 1 0]": tlsNotices} {
		var days []int
		for left := 100; left >= 0; left-- {
			if notice, due := noticeFor(notices, time.Duration(left)*day); due && notice == time.Duration(left)*day {
				days = append(days, left)
			}
		}
		if fmt.Sprint(days) != want {
			t.Errorf("mails go out %v days before, want %s", days, want)
		}
	}
}
