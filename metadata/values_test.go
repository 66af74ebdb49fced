package metadata

import (
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"
)

// FuzzTimes covers what a publisher says about how long its metadata lasts.
func FuzzTimes(f *testing.F) {
	for _, text := range []string{"P1Y2M3DT4H5M6.7S", "PT99999999999999999999H", "0001-01-01T00:00:00Z", `public, max-age="4294967295"`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d := parseDuration(text); d < 0 || d > 366*24*time.Hour {
			t.Errorf("cacheDuration %v", d)
		}
		if d := maxAge(http.Header{"Cache-Control": {text}}, 0); d < 0 {
			t.Errorf("max-age %v", d)
		}
		if until, err := parseTime(text); err == nil && until.IsZero() {
			t.Error("a validUntil reads as no limit")
		}
	})
}

// A small upload must not make the whole server collect its garbage again and again.
func TestEmptyEntitiesForceNoCollection(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	doc := readUnsigned(t, aggregate(epoch, strings.Repeat("<EntityDescriptor/>", 10*collectEvery)))
	runtime.ReadMemStats(&after)
	if forced := after.NumForcedGC - before.NumForcedGC; forced > 0 || doc.Entities != 10*collectEvery {
		t.Errorf("%d collections for %d entities", forced, doc.Entities)
	}
}
