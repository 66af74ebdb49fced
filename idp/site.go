package idp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"pedell/idp/internal/delivery"
	"pedell/idp/internal/factors"
	"pedell/idp/internal/feeds"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/fticks"
	"pedell/idp/internal/metrics"
	"pedell/idp/internal/oidc"
	"pedell/idp/internal/saml"
	"pedell/idp/internal/services"
	"pedell/idp/internal/settings"
	"pedell/idp/internal/targets"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
	"pedell/registry/store"
)

// Folders within a site.
const (
	dataDir      = "data"
	cacheDir     = "data/metadata"
	overridesDir = "templates"
)

// Options are what a site takes from its surroundings. All are optional.
type Options struct {
	// Clock is time.Now by default.
	Clock func() time.Time
	// Log receives the log, in the format and from the level that the settings give.
	Log io.Writer
	// Listen takes the place of the setting, for nodes that share a folder.
	Listen string
	// Node names a server among those of its database. The default is the host's name and the port.
	Node string
	// Client fetches metadata and feeds.
	Client *http.Client
	// ManualSchedules leaves schedules and the daily upkeep to [Site.RunDue], for a clock that jumps.
	ManualSchedules bool
	// Mail takes the place of the mail server that the settings name.
	Mail MailSender
	// HoldMail makes a server leave the outbox alone until [Site.DeliverMail], [Site.DeliverSMS], [Site.DeliverTargets] or
	// [Site.DeliverLogouts] is called. Only a sign-out that someone waits for still sends its notices.
	HoldMail bool
	// BackChannel takes the place of the network for logout notices, and of the check on their addresses.
	BackChannel http.RoundTripper
	// LogoutWait is how long a sign-out waits for the services' answers; 2 seconds by default.
	LogoutWait time.Duration
}

// Site is a site's settings, keys, registry and metadata, as they were when it was opened.
type Site struct {
	*resources
	settings *settings.Settings
	registry *registry.Registry
	web      *web.Web
	flow     *flow.Flow
	saml     *saml.Provider
	homes    *saml.Homes // nil on a site without home organisations
	oidc     *oidc.Provider
	services *services.Directory
	feeds    *feeds.Runner
	targets  *targets.Runner
	// earlierKeys says that the site key has others below it, and resealDue when to look for records that need those.
	earlierKeys bool
	resealDue   atomic.Int64
}

// resources outlive a reload of the settings.
type resources struct {
	Options
	log     *slog.Logger
	level   slog.LevelVar
	store   *store.Store
	catalog *metadata.Catalog
	metrics *metrics.Metrics
	ticks   *fticks.Sender
	// hurrying are the logout notices that outlast the request which caused them.
	hurrying sync.WaitGroup
}

// Open opens the site in dir for a command. It reads no metadata until that is needed.
func Open(ctx context.Context, dir string, opts Options) (*Site, error) {
	site, err := open(ctx, dir, opts, store.Open)
	if err != nil || site.store.Remote() || site.settings.Database.IsSet() {
		return site, err
	}
	// Nobody else has the store, so a feed run that is under way was cut short.
	if err := site.registry.FinishRuns(ctx); err != nil {
		return nil, errors.Join(err, site.Close())
	}
	return site, nil
}

func open(ctx context.Context, dir string, opts Options, openFile storeOpener) (*Site, error) {
	s, err := loadSettings(dir)
	if err != nil {
		return nil, err
	}
	if opts.Clock == nil {
		opts.Clock = time.Now
	}
	r := &resources{Options: opts}
	r.log = slog.New(r.logHandler(s.Log))
	r.metrics, r.ticks = metrics.New(saml.Name, oidc.Name), fticks.NewSender(r.log)
	r.catalog = metadata.NewCatalog(metadata.CatalogConfig{
		CacheDir: filepath.Join(s.Dir, cacheDir), Client: opts.Client, Now: opts.Clock, Log: r.log,
	})
	r.catalog.Configure(s.Metadata)
	if r.store, err = openOwnStore(ctx, s, openFile, store.Options{Clock: opts.Clock, Observe: r.metrics.Transaction}); err != nil {
		return nil, err
	}
	site, err := r.wire(ctx, s)
	if err == nil && !r.store.Remote() && !s.Database.IsSet() {
		err = site.registry.FreeTargets(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, r.store.Close())
	}
	return site, nil
}

func (r *resources) logHandler(s settings.Log) slog.Handler {
	r.level.Set(s.Level)
	options := &slog.HandlerOptions{Level: &r.level}
	switch {
	case r.Log == nil:
		return slog.DiscardHandler
	case s.Format == settings.LogJSON:
		return slog.NewJSONHandler(r.Log, options)
	}
	return slog.NewTextHandler(r.Log, options)
}

// wire builds all that depends on the settings. It changes nothing that is running.
func (r *resources) wire(ctx context.Context, s *settings.Settings) (*Site, error) {
	keys, err := s.Keys.Load()
	if err != nil {
		return nil, err
	}
	site := &Site{resources: r, settings: s, earlierKeys: keys.Site.HasEarlier(), feeds: &feeds.Runner{Settings: s, Client: r.Client, Now: r.Clock, Log: r.log}}
	site.registry, err = registry.New(ctx, r.store, registry.Config{
		Zone: s.Location, Roles: s.Roles, Accounts: s.Accounts, Guests: s.Guests, Requests: s.Requests, VHO: s.VHO, MFA: s.MFA, Sources: s.Sources(), Policy: s.Policy, OIDC: s.OIDC.Rules(),
		SessionIdle: s.Session.Idle, SessionLifetime: s.Session.Lifetime, AuditRetention: s.Audit.Retention,
		SendsMail: s.Mail.SMTP != "", Alerts: cmp.Or(s.Mail.Alerts, s.Contacts.Technical),
		Home:     s.Home,
		SendsSMS: s.SMS.IsSet(), UsePolicy: s.Organization.UsePolicyURL,
		Targets: s.RegistryTargets(),
		Secret:  keys.Site.Derive("throttle"), Sealer: keys.Site.LastingSealer("registry"),
		Directories: passwordDirectories(s), LookUps: site.feeds.LookUps(),
		Identifiers: s.Identifiers.Rules,

		StatisticsRetention: s.Statistics.Retention,
	})
	if err == nil && site.clustered() {
		err = site.registry.CheckSiteKey(ctx)
	}
	if err != nil {
		return nil, err
	}
	if site.web, err = newWeb(s, keys.Site.Derive("form"), r.log, r.metrics.ErrorPage); err != nil {
		return nil, err
	}
	site.flow = &flow.Flow{
		Registry: site.registry, Policy: s.Policy, Web: site.web, Sealer: keys.Site.Sealer("sign-in"),
		Now: r.Clock, Log: r.log, MetadataPath: settings.MetadataPath, UsePolicy: s.Organization.UsePolicyURL,
	}
	site.flow.Watch = watcher{r.metrics, site, keys.Site.Derive("f-ticks")}
	site.flow.SiteName = s.Organization.Name.In(s.Organization.Language)
	site.flow.Passkeys = factors.NewPasskeys(s.BaseURL, site.flow.SiteName, keys.Site.Sealer("passkey"), r.Clock)
	site.saml = &saml.Provider{
		Settings: s, Flow: site.flow, Now: r.Clock, Log: r.log,
		Directory: &saml.Directory{Registry: site.registry, Catalog: r.catalog, Now: r.Clock},
	}
	if err := site.wireKeys(ctx, keys); err != nil {
		return nil, err
	}
	site.wireHomes()
	site.oidc = &oidc.Provider{Settings: s, Registry: site.registry, Flow: site.flow, Client: r.Client, Now: r.Clock, Log: r.log}
	site.services = &services.Directory{Registry: site.registry, SAML: site.saml, OIDC: site.oidc, Client: r.Client}
	site.registry.Registrar, site.registry.KnownService = s.URL, site.services.Known
	site.feeds.Registry = site.registry
	site.targets = &targets.Runner{Registry: site.registry, Settings: s, Client: r.Client, Now: r.Clock, Log: r.log, RunInTurn: site.feeds.RunInTurn}
	site.flow.Protocols = map[string]flow.Protocol{saml.Name: site.saml, oidc.Name: site.oidc}
	site.wireLogout()
	return site, nil
}

func newWeb(s *settings.Settings, key []byte, log *slog.Logger, failed func(web.Notice)) (*web.Web, error) {
	org := s.Organization
	site := web.Site{
		URL: s.BaseURL, Name: org.Name, Color: org.Color, Help: org.Help, PrivacyURL: org.PrivacyURL,
		UsePolicyURL: org.UsePolicyURL, Language: string(org.Language), Proxies: s.Proxies, Key: key, Log: log,
		Location: s.Location, MailSamples: delivery.Samples(), Failed: failed, HSTSSubdomains: s.HSTS.Subdomains,
	}
	if org.Logo != "" {
		var err error
		if site.Logo, err = web.ReadLogo(org.Logo); err != nil {
			return nil, fmt.Errorf("organization.logo: %w", err)
		}
	}
	overrides := filepath.Join(s.Dir, overridesDir)
	if _, err := os.Stat(overrides); !errors.Is(err, fs.ErrNotExist) {
		site.Overrides = os.DirFS(overrides)
	}
	return web.New(site)
}

// Registry returns the site's registry.
func (s *Site) Registry() *registry.Registry { return s.registry }

// Metadata returns the site's own SAML metadata.
func (s *Site) Metadata(ctx context.Context) ([]byte, error) { return s.saml.Metadata(ctx) }

// Close releases the store.
func (s *Site) Close() error {
	s.hurrying.Wait()
	s.noteUse(context.Background())
	return s.store.Close()
}
