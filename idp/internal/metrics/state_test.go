package metrics

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"pedell/metadata"
	"pedell/registry"
	"pedell/registry/store"
)

func TestEachFigureIsServedUnderItsName(t *testing.T) {
	at := func(seconds int64) time.Time { return time.Unix(seconds, 0) }
	state := State{
		Now: at(1000), StoreSize: 11, DiskFree: 12, TicksLost: 13,
		Backlogs: map[registry.Channel]registry.Backlog{registry.ChannelSMS: {Waiting: 21, Failing: 22, Rejected: 23, Oldest: at(976)}},
		Targets: []registry.TargetStatus{
			{Name: "down", Waiting: 31, Failed: 32, Lag: 33, TargetHealth: registry.TargetHealth{Failure: "502"}},
			{Name: "held", TargetHealth: registry.TargetHealth{Held: "too many"}},
		},
		Feeds: []Feed{
			{FeedStatus: registry.FeedStatus{Name: "held", LastGood: at(41), Pending: &registry.Run{State: registry.RunHeld}}},
			{FeedStatus: registry.FeedStatus{Name: "failed", Latest: &registry.Run{State: registry.RunFailed}}},
		},
		Sources: []metadata.SourceStatus{{Name: "fed", Entities: 51, CheckedAt: at(52), ValidUntil: at(53)}},
		Certificates: []Certificate{
			{registry.UseSigning, registry.KeyCurrent, at(62)}, {registry.UseSigning, registry.KeyCurrent, at(61)}, {registry.UseSigning, registry.KeyNext, at(63)},
		},
	}
	m, w := New(), httptest.NewRecorder()
	m.Transaction(store.Transaction{Update: true, Took: 2 * time.Second, Repeats: 7})
	m.Transaction(store.Transaction{Took: 3 * time.Second})
	m.Handler(func(context.Context) State { return state }).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for want := range strings.Lines(`ready 0
store_up 0
store_size_bytes 11
store_disk_free_bytes 12
store_repeats_total 7
store_transaction_duration_seconds_sum{kind="update"} 2
store_transaction_duration_seconds_sum{kind="view"} 3
fticks_lost_total 13
password_hashes{state="running"} 0
password_hashes{state="waiting"} 0
outbox_deliveries{channel="sms",state="waiting"} 21
outbox_deliveries{channel="sms",state="failing"} 22
outbox_deliveries{channel="sms",state="rejected"} 23
outbox_lag_seconds{channel="sms"} 24
target_entries{state="waiting",target="down"} 31
target_entries{state="failed",target="down"} 32
target_lag_seconds{target="down"} 33
target_up{target="down"} 0
target_up{target="held"} 1
target_held{target="down"} 0
target_held{target="held"} 1
feed_last_success_timestamp_seconds{feed="held"} 41
feed_trouble{feed="held",kind="held"} 1
feed_trouble{feed="held",kind="failed"} 0
feed_trouble{feed="failed",kind="held"} 0
feed_trouble{feed="failed",kind="failed"} 1
metadata_entities{source="fed"} 51
metadata_last_success_timestamp_seconds{source="fed"} 52
metadata_expiry_timestamp_seconds{source="fed"} 53
certificate_expiry_timestamp_seconds{state="current",use="signing"} 61
certificate_expiry_timestamp_seconds{state="next",use="signing"} 63
`) {
		if !strings.Contains(w.Body.String(), "\npedell_"+want) {
			t.Errorf("there is no line pedell_%s", want)
		}
	}
}
