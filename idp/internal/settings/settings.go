// Package settings reads a site's pedell.yaml and conf.d, and reports all their mistakes at once,
// each with its file and line.
//
// Begin with [Load] and [Settings]. To add a key, add a field with a yaml tag and a row to
// docs/settings.md. The tag option "path" marks a file name, and the type [Secret] a secret. A
// default belongs in defaults, and a rule that the field's type cannot express in check.go.
package settings

import (
	"log/slog"
	"maps"
	"net/netip"
	"net/url"
	"path/filepath"
	"slices"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/filters"
	"pedell/idp/internal/keys"
	"pedell/metadata"
	"pedell/registry"
)

// Names in a site folder.
const (
	FileName = "pedell.yaml"
	ConfDir  = "conf.d"

	KeysDir            = "keys"
	SigningCertFile    = KeysDir + "/signing.crt"
	SigningKeyFile     = KeysDir + "/signing.key"
	EncryptionCertFile = KeysDir + "/encryption.crt"
	EncryptionKeyFile  = KeysDir + "/encryption.key"
	SiteKeyFile        = KeysDir + "/site.key"
)

const (
	// MetadataPath is where our metadata is, below the site's URL.
	MetadataPath = "/saml/metadata"
	// LocalSource is the name of the metadata source that holds the services added one by one.
	LocalSource = "local"
	// RegisteredSource is that of the SAML services that their owners have registered.
	RegisteredSource = "registered"
)

// Settings are a site's checked settings, with defaults filled in and file names absolute.
// Treat them as read-only: a reload makes new ones.
type Settings struct {
	URL      string         `yaml:"url"` // without a final slash
	Listen   string         `yaml:"listen"`
	EntityID string         `yaml:"entity_id"`
	Scope    string         `yaml:"scope"`
	TimeZone string         `yaml:"time_zone"`
	TLS      *KeyPair       `yaml:"tls"` // nil behind a proxy
	HSTS     HSTS           `yaml:"hsts"`
	Proxies  []netip.Prefix `yaml:"proxies"`  // an address is a prefix of full length
	Database Secret         `yaml:"database"` // a PostgreSQL URL, which may hold a password
	Mail     Mail           `yaml:"mail"`
	SMS      SMS            `yaml:"sms"`
	Log      Log            `yaml:"log"`
	Outbound Outbound       `yaml:"outbound"`

	Metrics    Metrics    `yaml:"metrics"`
	Statistics Statistics `yaml:"statistics"`
	FTicks     FTicks     `yaml:"fticks"`

	Organization Organization `yaml:"organization"`
	Contacts     Contacts     `yaml:"contacts"`
	Sirtfi       Sirtfi       `yaml:"sirtfi"`

	Keys     Keys                       `yaml:"keys"`
	Session  Session                    `yaml:"session"`
	Audit    Audit                      `yaml:"audit"`
	SAML     SAML                       `yaml:"saml"`
	OIDC     OIDC                       `yaml:"oidc"`
	Services map[string]ServiceOverride `yaml:"services"` // by entityID

	Metadata   []metadata.Source            `yaml:"metadata"`
	Roles      map[string]registry.RoleKind `yaml:"roles"`
	Accounts   registry.AccountRules        `yaml:"accounts"`
	MFA        registry.MFARules            `yaml:"mfa"`
	Guests     registry.GuestRules          `yaml:"guests"`
	Home       registry.HomeRules           `yaml:"home"`
	Requests   registry.RequestRules        `yaml:"requests"`
	VHO        registry.VHORules            `yaml:"vho"`
	Feeds      map[string]Feed              `yaml:"feeds"`
	Targets    map[string]Target            `yaml:"targets"`
	Attributes map[string]attributes.Custom `yaml:"attributes"`
	Release    []attributes.Rule            `yaml:"release"`

	Identifiers Identifiers       `yaml:"identifiers"`
	Filters     []*filters.Source // those of Release

	Dir      string             // the site folder, absolute
	BaseURL  *url.URL           // URL, parsed; its Path is "" or like "/idp"
	Location *time.Location     // TimeZone, loaded
	Policy   *attributes.Policy // Attributes and Release, compiled
	Inputs   Inputs
	Shared   Shared
}

func defaults(dir string) *Settings {
	in := func(name string) string { return filepath.Join(dir, name) }
	return &Settings{
		Dir:          dir,
		TimeZone:     "UTC",
		Log:          Log{Level: slog.LevelInfo, Format: LogText},
		Organization: Organization{Language: English},
		Statistics:   Statistics{Retention: registry.DefaultStatisticsRetention},
		Keys: Keys{
			Signing:    KeyPair{Cert: in(SigningCertFile), Key: in(SigningKeyFile)},
			Encryption: KeyPair{Cert: in(EncryptionCertFile), Key: in(EncryptionKeyFile)},
			Wait:       7,
		},
		Session: Session{Idle: time.Hour, Lifetime: 8 * time.Hour},
		Audit:   Audit{Retention: 180},
		SAML:    SAML{AttributeQueries: true},
		MFA:     registry.MFARules{SyncedPasskeyAlone: true},
		OIDC:    defaultOIDC(),
	}
}

// KeyPair names the PEM files of a certificate and its key.
type KeyPair struct {
	Cert string `yaml:"cert,path"`
	Key  string `yaml:"key,path"`
}

// Keys says where the site's keys are.
type Keys struct {
	Signing    KeyPair `yaml:"signing"`
	Encryption KeyPair `yaml:"encryption"`
	Site       Secret  `yaml:"site"`
	// Wait is how long services get to notice a step of a rollover.
	Wait registry.Days `yaml:"wait"`
}

// Load reads the keys.
func (k Keys) Load() (*keys.Set, error) {
	return keys.Load(keys.Files(k.Signing), keys.Files(k.Encryption), k.Site.Reveal())
}

// HSTS says where browsers are to insist on https, besides the site's host.
type HSTS struct {
	Subdomains bool `yaml:"subdomains"`
}

// Outbound says where third parties' URLs may lead, besides public addresses.
type Outbound struct {
	AllowedNetworks []netip.Prefix `yaml:"allowed_networks"`
}

// Session limits how long a sign-in lasts.
type Session struct {
	Idle     time.Duration `yaml:"idle"`
	Lifetime time.Duration `yaml:"lifetime"`
}

// Audit says how long the audit trail is kept.
type Audit struct {
	Retention registry.Days `yaml:"retention"`
}

// Log says what is logged, and how.
type Log struct {
	Level  slog.Level `yaml:"level"`
	Format LogFormat  `yaml:"format"`
}

// LogFormat names one of slog's handlers.
type LogFormat string

// The log formats.
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
)

// UnmarshalText accepts the formats' names.
func (f *LogFormat) UnmarshalText(text []byte) error {
	return choose(f, text, map[string]LogFormat{"text": LogText, "json": LogJSON})
}

// Organization is how the site presents itself, on its pages and in its metadata.
type Organization struct {
	Name         Text     `yaml:"name"` // never empty: the default is the scope
	Description  Text     `yaml:"description"`
	URL          string   `yaml:"url"` // never empty: the default is https://SCOPE
	Logo         string   `yaml:"logo,path"`
	Color        string   `yaml:"color"` // "" or #rrggbb
	Help         string   `yaml:"help"`  // a bare mail address or a URL
	PrivacyURL   string   `yaml:"privacy_url"`
	UsePolicyURL string   `yaml:"use_policy_url"`
	Language     Language `yaml:"language"`
	Types        []string `yaml:"types"`
}

// Language is one that the pages come in.
type Language string

// The languages.
const (
	English Language = "en"
	German  Language = "de"
	Italian Language = "it"
	Finnish Language = "fi"
)

// UnmarshalText accepts the languages' codes.
func (l *Language) UnmarshalText(text []byte) error {
	return choose(l, text, map[string]Language{"en": English, "de": German, "it": Italian, "fi": Finnish})
}

// Text is a text by language. [Load] files a plain string under English and under the site's
// language, unless those have texts of their own.
type Text map[string]string

// anyLanguage holds a plain string until the site's language is known.
const anyLanguage = ""

// UnmarshalText replaces all translations with one plain string.
func (t *Text) UnmarshalText(text []byte) error {
	*t = Text{anyLanguage: string(text)}
	return nil
}

// In returns the text in a language, else in English, else in the first language there is.
func (t Text) In(language Language) string {
	for _, l := range append([]string{string(language), string(English)}, slices.Sorted(maps.Keys(t))...) {
		if text, ok := t[l]; ok {
			return text
		}
	}
	return ""
}

// Contacts are bare mail addresses for our metadata. Each may be empty.
type Contacts struct {
	Technical      string `yaml:"technical"`
	Support        string `yaml:"support"`
	Administrative string `yaml:"administrative"`
	Security       string `yaml:"security"`
}

// Sirtfi is the version of Sirtfi that the site asserts. It converts to [metadata.Sirtfi].
type Sirtfi metadata.Sirtfi

// UnmarshalText accepts a version, or true for version 1.
func (s *Sirtfi) UnmarshalText(text []byte) error {
	return choose((*metadata.Sirtfi)(s), text, map[string]metadata.Sirtfi{
		"false": metadata.SirtfiNone, "true": metadata.Sirtfi1, "1": metadata.Sirtfi1, "2": metadata.Sirtfi2,
	})
}
