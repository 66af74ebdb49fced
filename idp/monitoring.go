package idp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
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
	state := metrics.State{Now: site.Clock(), Sources: site.catalog.Status(), TicksLost: site.ticks.Lost()}
	state.StoreSize, state.DiskFree, _ = site.storeFile() // `pedell check` names what is wrong with it
	if cert := s.current.Load().cert; cert != nil {
		state.Certificates = []metrics.Certificate{{Use: "tls", State: registry.KeyCurrent, Expires: cert.Leaf.NotAfter}}
	}
	err := site.readState(ctx, &state)
	if state.StoreUp = err == nil; err != nil {
		site.log.Warn("cannot read the store for metrics", "cause", err)
	}
	state.Ready = s.ready(ctx) == nil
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
	if state.Targets, err = s.registry.TargetStatuses(ctx, checker); err != nil {
		return err
	}
	state.Backlogs, err = s.registry.Backlogs(ctx, checker)
	return err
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
