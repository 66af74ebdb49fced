// Package metrics gives Prometheus a server's figures.
//
// Begin with [Metrics], which counts what happens in this process, and [State], which is read at
// each scrape. No label takes its value from a request or from metadata, so the number of series
// depends only on the settings.
package metrics

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
	"pedell/registry/store"
)

// Metrics are one process's counters. They outlive a reload of the settings.
type Metrics struct {
	registry *prometheus.Registry

	signIns, failures, errorPages, requests *prometheus.CounterVec
	durations, transactions                 *prometheus.HistogramVec
	repeats                                 prometheus.Counter
	reloadFailed                            prometheus.Gauge
}

// seconds reach from a signature to a request that is about to time out.
var seconds = []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30}

// New returns counters at zero. A series that began with its first event would hide that from rate().
func New(protocols ...string) *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	with := promauto.With(m.registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	histogram := func(name, help, label string) *prometheus.HistogramVec {
		return with.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: seconds}, []string{label})
	}
	m.signIns = counter("pedell_sign_ins_total", "Sign-ins to services.", "protocol")
	m.failures = counter("pedell_sign_in_failures_total", "Attempts at signing in that came to nothing.", "reason")
	m.errorPages = counter("pedell_error_pages_total", "Error pages shown. The log has each under its reference.", "kind")
	m.requests = counter("pedell_http_requests_total", "HTTP requests answered.", "area", "status")
	m.durations = histogram("pedell_http_request_duration_seconds", "Time taken to answer HTTP requests.", "area")
	m.transactions = histogram("pedell_store_transaction_duration_seconds", "Time taken by transactions, waiting included.", "kind")
	m.repeats = counter("pedell_store_repeats_total", "Updates that were run again, as after a conflict.").WithLabelValues()
	m.reloadFailed = with.NewGauge(prometheus.GaugeOpts{Name: "pedell_reload_failed", Help: "1 if the latest reload was refused."})
	for _, protocol := range protocols {
		m.signIns.WithLabelValues(protocol)
	}
	for _, why := range flow.Failures() {
		m.failures.WithLabelValues(string(why))
	}
	for _, kind := range []web.Notice{web.Internal, web.Unavailable, web.UnknownService, web.UnusableService, web.BadRequest} {
		m.errorPages.WithLabelValues(string(kind))
	}
	for _, a := range areas {
		m.durations.WithLabelValues(string(a))
		m.requests.WithLabelValues(string(a), statusClass(http.StatusInternalServerError))
	}
	return m
}

// SignedIn counts a sign-in to a service.
func (m *Metrics) SignedIn(s flow.Success) { m.signIns.WithLabelValues(s.Protocol).Inc() }

// Failed counts an attempt that came to nothing.
func (m *Metrics) Failed(why flow.Failure) { m.failures.WithLabelValues(string(why)).Inc() }

// ErrorPage counts a page that shows a reference.
func (m *Metrics) ErrorPage(kind web.Notice) { m.errorPages.WithLabelValues(string(kind)).Inc() }

// Reloaded notes how the latest reload went.
func (m *Metrics) Reloaded(err error) { m.reloadFailed.Set(truth(err != nil)) }

// Transaction counts one of the store's.
func (m *Metrics) Transaction(t store.Transaction) {
	kind := "view"
	if t.Update {
		kind = "update"
	}
	m.transactions.WithLabelValues(kind).Observe(t.Took.Seconds())
	m.repeats.Add(float64(t.Repeats))
}

// maxScrapes bounds the work that those who can reach the listener can cause.
const maxScrapes = 4

// Handler serves the counters, and the state that read returns at each scrape.
func (m *Metrics) Handler(read func(context.Context) State) http.Handler {
	gauges := prometheus.NewRegistry()
	gauges.MustRegister(collector(read), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(prometheus.Gatherers{m.registry, gauges}, promhttp.HandlerOpts{
		MaxRequestsInFlight: maxScrapes, ErrorHandling: promhttp.ContinueOnError,
	})
}

var (
	buildInfo      = gauge("pedell_build_info", "Always 1.", "version")
	hashing        = gauge("pedell_password_hashes", "Passwords that are being hashed, or wait for a core.", "state")
	hashingLimited = gauge("pedell_password_hashes_limit", "How many may run and wait before sign-ins are refused as busy.")
)

func (r reading) process() {
	r.set(buildInfo, 1, r.Version)
	running, waiting, limit := registry.HashingLoad()
	r.set(hashing, float64(running), "running")
	r.set(hashing, float64(waiting), "waiting")
	r.set(hashingLimited, float64(limit))
}
