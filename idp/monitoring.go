package idp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"sync"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/fticks"
	"pedell/idp/internal/metrics"
	"pedell/registry"
)

// A watcher counts sign-ins for Prometheus, and reports them as F-Ticks.
type watcher struct {
	*metrics.Metrics
	site *Site
	// key makes the ticks' pseudonyms.
	key []byte
}

func (w watcher) SignedIn(in flow.Success) {
	w.Metrics.SignedIn(in)
	s := w.site.settings
	if s.FTicks.Federation == "" {
		return
	}
	tick := fticks.Tick{
		Federation: s.FTicks.Federation, Time: w.site.Clock(), Service: in.Service, Provider: s.EntityID,
		Method: string(in.Class), Pseudonym: fticks.Pseudonym(w.key, in.Person),
	}
	if id, isClient := registry.ClientOf(in.Service); isClient {
		tick.Service, tick.Provider = id, s.URL
	}
	if s.FTicks.Syslog == "" {
		w.site.log.Info(tick.String())
	} else {
		w.site.ticks.Send(s.FTicks.Syslog, s.BaseURL.Hostname(), tick)
	}
}

// Metrics returns a handler that answers Prometheus. [Server.Serve] has one on metrics.listen.
func (s *Server) Metrics() http.Handler { return s.Site().metrics.Handler(s.state) }

func (s *Server) state(ctx context.Context) metrics.State {
	site := s.Site()
	state := metrics.State{Now: site.Clock(), Version: Version(), Sources: site.catalog.Status(), TicksLost: site.ticks.Lost()}
	state.StoreSize, state.DiskFree, _ = site.storeFile() // `pedell check` names what is wrong with it
	if cert := s.current.Load().cert; cert != nil {
		state.Certificates = []metrics.Certificate{{Use: "tls", State: registry.KeyCurrent, Expires: cert.Leaf.NotAfter}}
	}
	state.Ready = s.ready(ctx) == nil // first, since the rest may use the scrape's time up
	err := site.readState(ctx, &state)
	if state.StoreUp = err == nil; state.StoreUp {
		var q queues
		q, err = s.queues.get(state.Now, func() (queues, error) { return site.countQueues(ctx) })
		state.Targets, state.Backlogs = q.targets, q.backlogs
	}
	if err != nil {
		site.log.Warn("cannot read the store for metrics", "cause", err)
	}
	return state
}

func (s *Site) readState(ctx context.Context, state *metrics.State) error {
	rings, err := s.registry.Keys(ctx, checker)
	if err != nil {
		return err
	}
	for _, ring := range rings {
		for _, key := range ring.Keys {
			state.Certificates = append(state.Certificates, metrics.Certificate{Use: ring.Use, State: key.State, Expires: key.Expires})
		}
	}
	feeds, err := s.registry.Feeds(ctx, checker)
	if err != nil {
		return err
	}
	for _, f := range feeds {
		state.Feeds = append(state.Feeds, metrics.Feed{FeedStatus: f, Overdue: s.feeds.Overdue(f)})
	}
	return nil
}

// An outbox of more than longOutbox deliveries is counted once in countPause, and not at each scrape.
const longOutbox, countPause = 10_000, time.Minute

// queues are the figures that take a pass through the outbox.
type queues struct {
	targets  []registry.TargetStatus
	backlogs map[registry.Channel]registry.Backlog
}

func (s *Site) countQueues(ctx context.Context) (q queues, err error) {
	if q.targets, err = s.registry.TargetStatuses(ctx, checker); err == nil {
		q.backlogs, err = s.registry.Backlogs(ctx, checker)
	}
	return q, err
}

// A queueCount keeps scrapes from slowing down a server that is behind already.
type queueCount struct {
	mu     sync.Mutex
	latest queues
	until  time.Time
}

func (c *queueCount) get(now time.Time, count func() (queues, error)) (_ queues, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if now.Before(c.until) {
		return c.latest, nil
	}
	c.latest, err = count()
	deliveries := 0
	for _, b := range c.latest.backlogs {
		deliveries += b.Waiting + b.Failing + b.Rejected
	}
	if deliveries > longOutbox || errors.Is(err, context.DeadlineExceeded) {
		c.until = now.Add(countPause)
	}
	return c.latest, err
}

// serveMetrics opens metrics.listen, if that is set, and returns the work of answering there until
// ctx ends.
func (s *Server) serveMetrics(ctx context.Context) (func(), error) {
	site := s.Site()
	address := site.settings.Metrics.Listen
	if address == "" {
		return func() {}, nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s, which \"metrics.listen\" sets: %w", address, err)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", s.Metrics())
	if site.settings.Metrics.Profile {
		mux.HandleFunc("GET /debug/pprof/", pprof.Index)
		mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
		mux.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	}
	server := &http.Server{
		Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 16 << 10, ErrorLog: slog.NewLogLogger(site.log.Handler(), slog.LevelDebug),
	}
	site.log.Info("serving metrics", "address", listener.Addr().String())
	return func() {
		defer context.AfterFunc(ctx, func() { server.Close() })()
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			site.log.Error("metrics are no longer served", "cause", err)
		}
	}, nil
}
