package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"pedell/metadata"
	"pedell/registry"
)

// State is how a site is doing. What could not be read is left out, since a zero would read as health.
type State struct {
	Now            time.Time
	Version        string
	Ready, StoreUp bool
	// StoreSize and DiskFree are in bytes, and zero unless the store is a file.
	StoreSize, DiskFree int64
	Backlogs            map[registry.Channel]registry.Backlog
	Targets             []registry.TargetStatus
	Feeds               []Feed
	Sources             []metadata.SourceStatus
	Certificates        []Certificate
	TicksLost           int64
}

// Feed is a feed's status, and whether a scheduled run should have ended by now.
type Feed struct {
	registry.FeedStatus
	Overdue bool
}

// Certificate is one of the site's own.
type Certificate struct {
	// Use may also be "tls".
	Use     registry.KeyUse
	State   registry.KeyState
	Expires time.Time
}

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(name, help, labels, nil)
}

var (
	ready     = gauge("pedell_ready", "1 if /readyz answers 200.")
	storeUp   = gauge("pedell_store_up", "1 if the store could be read for this scrape.")
	storeSize = gauge("pedell_store_size_bytes", "Size of the bbolt file.")
	diskFree  = gauge("pedell_store_disk_free_bytes", "Room on the disk that holds the bbolt file.")
	ticksLost = prometheus.NewDesc("pedell_fticks_lost_total", "F-Ticks that could not be sent.", nil, nil)

	outbox    = gauge("pedell_outbox_deliveries", "Deliveries in the outbox.", "channel", "state")
	outboxLag = gauge("pedell_outbox_lag_seconds", "Age of the oldest delivery that will be tried.", "channel")

	targetLag     = gauge("pedell_target_lag_seconds", "Age of the oldest change that a target has not got.", "target")
	targetEntries = gauge("pedell_target_entries", "Entries that a target has not got.", "target", "state")
	targetUp      = gauge("pedell_target_up", "0 while a target as a whole cannot be used.", "target")
	targetHeld    = gauge("pedell_target_held", "1 while deliveries wait for a forced sync.", "target")

	feedGood    = gauge("pedell_feed_last_success_timestamp_seconds", "When a run last came to its end.", "feed")
	feedTrouble = gauge("pedell_feed_trouble", "1 while a run is held, the latest has failed, or one is overdue.", "feed", "kind")
	feedBadRows = gauge("pedell_feed_bad_rows", "Rows of the latest run that could not be used.", "feed")

	sourceUp      = gauge("pedell_metadata_up", "0 if the latest attempt to read a metadata source failed.", "source")
	sourceSize    = gauge("pedell_metadata_entities", "Entities in the copy in use.", "source")
	sourceChecked = gauge("pedell_metadata_last_success_timestamp_seconds", "When the source last confirmed that copy.", "source")
	sourceExpiry  = gauge("pedell_metadata_expiry_timestamp_seconds", "The validUntil of that copy.", "source")

	certificateExpiry = gauge("pedell_certificate_expiry_timestamp_seconds", "When one of our certificates expires.", "use", "state")
)

// readTime is well within the 10 seconds that Prometheus waits, so that it hears of a store that hangs.
const readTime = 5 * time.Second

type collector func(context.Context) State

// Describe says nothing, which makes this an unchecked collector: describing would read the store.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (read collector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), readTime)
	defer cancel()
	r := reading{read(ctx), out}
	r.set(ready, truth(r.Ready))
	r.set(storeUp, truth(r.StoreUp))
	if r.StoreSize > 0 {
		r.set(storeSize, float64(r.StoreSize))
		r.set(diskFree, float64(r.DiskFree))
	}
	out <- prometheus.MustNewConstMetric(ticksLost, prometheus.CounterValue, float64(r.TicksLost))
	r.process()
	r.deliveries()
	r.feeds()
	r.expiries()
}

// A reading is one scrape.
type reading struct {
	State
	out chan<- prometheus.Metric
}

func (r reading) set(d *prometheus.Desc, value float64, labels ...string) {
	r.out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...)
}

// setTime leaves out the zero time, which would read as long overdue.
func (r reading) setTime(d *prometheus.Desc, t time.Time, labels ...string) {
	if !t.IsZero() {
		r.set(d, float64(t.Unix()), labels...)
	}
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (r reading) deliveries() {
	for channel, b := range r.Backlogs {
		for state, n := range map[string]int{"waiting": b.Waiting, "failing": b.Failing, "rejected": b.Rejected} {
			r.set(outbox, float64(n), string(channel), state)
		}
		var lag time.Duration
		if !b.Oldest.IsZero() {
			lag = max(r.Now.Sub(b.Oldest), 0)
		}
		r.set(outboxLag, lag.Seconds(), string(channel))
	}
	for _, t := range r.Targets {
		r.set(targetLag, float64(t.Lag), t.Name)
		r.set(targetEntries, float64(t.Waiting), t.Name, "waiting")
		r.set(targetEntries, float64(t.Failed), t.Name, "failed")
		r.set(targetUp, truth(t.Failure == ""), t.Name)
		r.set(targetHeld, truth(t.Held != ""), t.Name)
	}
}

func (r reading) feeds() {
	for _, f := range r.Feeds {
		r.setTime(feedGood, f.LastGood, f.Name)
		r.set(feedTrouble, truth(f.Pending != nil && f.Pending.State == registry.RunHeld), f.Name, "held")
		r.set(feedTrouble, truth(f.Latest != nil && f.Latest.State == registry.RunFailed), f.Name, "failed")
		r.set(feedTrouble, truth(f.Overdue), f.Name, "overdue")
		if f.Latest != nil {
			r.set(feedBadRows, float64(f.Latest.BadRows), f.Name)
		}
	}
}

func (r reading) expiries() {
	for _, s := range r.Sources {
		r.set(sourceUp, truth(s.LastError == ""), s.Name)
		r.set(sourceSize, float64(s.Entities), s.Name)
		r.setTime(sourceChecked, s.CheckedAt, s.Name)
		r.setTime(sourceExpiry, s.ValidUntil, s.Name)
	}
	first := map[[2]string]time.Time{}
	for _, c := range r.Certificates {
		key := [2]string{string(c.Use), string(c.State)}
		if !c.Expires.IsZero() && (first[key].IsZero() || c.Expires.Before(first[key])) {
			first[key] = c.Expires
		}
	}
	for key, expires := range first {
		r.setTime(certificateExpiry, expires, key[:]...)
	}
}
