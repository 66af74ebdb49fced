package idp

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"pedell/idp/internal/settings"
	"pedell/registry/store"
)

const (
	// drainTime is how long requests under way may take once the server is told to stop.
	drainTime     = 20 * time.Second
	sweepInterval = 5 * time.Minute
)

// Server serves a site. It is an [http.Handler], but only [Server.Serve] keeps metadata fresh.
type Server struct {
	current atomic.Pointer[running]
	// loaded is set once each metadata source has been tried.
	loaded  atomic.Bool
	reloads sync.Mutex
	// refused is why the latest reload was, if it was.
	refused  atomic.Pointer[error]
	queues   queueCount
	moreHTTP func(*Site, *http.ServeMux) error
}

// running is the server under one set of settings.
type running struct {
	*Site
	handler http.Handler
	cert    *tls.Certificate // nil behind a proxy
	back    *backPort
	// parts are what other nodes are compared with, as of loadedAt.
	parts    map[string]string
	loadedAt time.Time
}

// NewServer opens the site in dir for serving. Only one server can have it open.
func NewServer(ctx context.Context, dir string, opts Options) (*Server, error) {
	return new(Server).open(ctx, dir, opts)
}

func (s *Server) open(ctx context.Context, dir string, opts Options) (*Server, error) {
	site, err := open(ctx, dir, opts, store.Host)
	if err != nil {
		return nil, err
	}
	run, err := s.prepare(ctx, site)
	if err != nil {
		return nil, errors.Join(err, site.Close())
	}
	if site.clustered() {
		_ = keepKind(site.settings.Dir, site.settings.Database.Reveal()) // a node's folder may be read-only
	}
	s.current.Store(run)
	return s, nil
}

func (s *Server) prepare(ctx context.Context, site *Site) (run *running, err error) {
	if err := site.startFilters(ctx); err != nil {
		return nil, err
	}
	if _, err := site.saml.Keys.Ring(ctx); err != nil {
		return nil, err
	}
	site.saml.Directory.Loading = func() bool { return !s.loaded.Load() }
	site.services.Served = true
	run = &running{Site: site, loadedAt: site.Clock()}
	if site.clustered() {
		run.parts = site.loadedParts()
	}
	if run.cert, err = site.tlsCertificate(); err != nil {
		return nil, err
	}
	if run.back, err = site.backPort(); err != nil {
		return nil, err
	}
	run.handler, err = s.routes(site)
	return run, err
}

func (s *Site) tlsCertificate() (*tls.Certificate, error) {
	files := s.settings.TLS
	if files == nil {
		return nil, nil
	}
	cert, err := tls.LoadX509KeyPair(files.Cert, files.Key)
	if err != nil {
		return nil, fmt.Errorf("the TLS certificate %s with the key %s: %w", files.Cert, files.Key, err)
	}
	return &cert, nil
}

// Site returns the site under the settings now in force.
func (s *Server) Site() *Site { return s.current.Load().Site }

// Close releases the store. Call it after Serve has returned.
func (s *Server) Close() error { return s.Site().Close() }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body := r.Body
	s.current.Load().handler.ServeHTTP(w, r)
	// Closing a connection on a body that is still arriving gives the client a reset in the place of our
	// refusal. net/http pauses first if the client wanted to keep the connection, which nginx by default
	// does not, or if a limit is broken that was given its own writer, which our handlers never see.
	if r.Close && r.ContentLength != 0 && r.Header.Get("Expect") == "" {
		_, _ = http.MaxBytesReader(w, body, 0).Read(make([]byte, 1))
	}
}

// Listen opens the address that the settings give.
func (s *Server) Listen(ctx context.Context) (net.Listener, error) {
	s.Site().warmUp(ctx)
	address := s.Site().listenAddress()
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s, which \"listen\" sets: %w", address, err)
	}
	return listener, nil
}

func (s *Site) listenAddress() string { return cmp.Or(s.Listen, s.settings.Listen) }

// Serve answers on the listener, and keeps metadata fresh and the store swept, until ctx ends. It
// then lets the requests under way finish, and returns nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	site := s.Site()
	server := &http.Server{
		Handler:           s,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      60 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    128 << 10,
		ErrorLog:          slog.NewLogLogger(site.log.Handler(), slog.LevelDebug),
	}
	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	stopBackPort, failure := s.serveBackPort(ctx, server)
	if failure != nil {
		return errors.Join(failure, listener.Close())
	}
	background.Go(func() {
		<-ctx.Done()
		stopBackPort()
	})
	answerScrapes, err := s.serveMetrics(ctx)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	background.Go(answerScrapes)
	background.Go(func() { site.ticks.Run(ctx) })
	background.Go(func() { s.keepMetadata(ctx) })
	background.Go(s.join(ctx))
	background.Go(func() { s.keepSweeping(ctx) })
	background.Go(func() { s.keepWatching(ctx) })
	background.Go(func() { s.keepFilters(ctx) })
	background.Go(func() { s.keepDelivering(ctx, "mail", (*Site).DeliverMail) })
	background.Go(func() { s.keepDelivering(ctx, "a logout notice", (*Site).DeliverLogouts) })
	background.Go(func() { s.keepDelivering(ctx, "an SMS", (*Site).DeliverSMS) })
	background.Go(func() { s.keepFeeding(ctx) })
	background.Go(func() { s.keepSupplying(ctx) })
	background.Go(func() {
		<-ctx.Done()
		site.log.Info("stopping")
		drain(ctx, server)
	})

	site.log.Info("listening", "address", listener.Addr().String(), "url", site.settings.URL)
	if site.settings.TLS == nil {
		err = server.Serve(listener)
	} else {
		server.TLSConfig = &tls.Config{CipherSuites: cipherSuites, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
			return s.current.Load().cert, nil
		}}
		err = server.ServeTLS(listener, "", "")
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// drain lets the requests under way finish, and cuts off those that take longer than drainTime.
func drain(ctx context.Context, server *http.Server) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		server.Close()
	}
}

// cipherSuites are those that we accept in TLS 1.2: Go's own, less those in CBC mode.
var cipherSuites = []uint16{
	tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
	tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
	tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, tls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
}

func (s *Server) keepMetadata(ctx context.Context) {
	site := s.Site()
	_ = site.catalog.Load(ctx) // it logs each source's failure, and Run tries again
	s.loaded.Store(true)
	for _, finding := range site.checkKeys(ctx) {
		site.log.Warn(finding.Message, "subject", finding.Subject)
	}
	site.catalog.Run(ctx)
}

func (s *Server) keepSweeping(ctx context.Context) {
	for {
		site := s.Site()
		site.noteUse(ctx)
		if err := site.registry.Sweep(ctx); err != nil && ctx.Err() == nil {
			site.log.Error("cannot delete expired records", "cause", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepInterval):
		}
	}
}

// Reload reads the settings, keys and templates again, and logs how that went. If anything is
// wrong with them, the server runs on as it was.
func (s *Server) Reload(ctx context.Context) error {
	s.reloads.Lock()
	defer s.reloads.Unlock()
	old := s.Site()
	run, err := s.reread(ctx, old)
	if old.metrics.Reloaded(err); err != nil {
		old.log.Error("reload refused; the running settings stay", "cause", err)
		s.refused.Store(&err)
		return err
	}
	s.refused.Store(nil)
	s.current.Store(run)
	run.level.Set(run.settings.Log.Level)
	run.catalog.Configure(run.settings.Metadata)
	_ = run.catalog.Load(ctx) // as at the start, a source that is down is logged and retried
	run.log.Info("settings reloaded")
	return nil
}

func (s *Server) reread(ctx context.Context, old *Site) (*running, error) {
	was := old.settings
	now, err := settings.Load(was.Dir)
	if err != nil {
		return nil, err
	}
	if now.Listen != was.Listen || (now.TLS == nil) != (was.TLS == nil) || now.Log.Format != was.Log.Format ||
		now.Database.Reveal() != was.Database.Reveal() || now.Metrics != was.Metrics {
		return nil, errors.New("changing listen, metrics, database or log.format, or turning tls on or off, needs a restart")
	}
	if now.SAML.BackChannel.Address() != was.SAML.BackChannel.Address() {
		return nil, errors.New("changing saml.back_channel.listen needs a restart")
	}
	site, err := old.wire(ctx, now)
	if err != nil {
		return nil, err
	}
	return s.prepare(ctx, site)
}
