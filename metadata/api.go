package metadata

import (
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"io"
	"iter"
	"log/slog"
	"net/http"
	"time"
)

// Errors of Read, VerifyEnveloped and Catalog.Lookup, for errors.Is.
var (
	ErrMalformed     = errors.New("malformed")
	ErrNotSigned     = errors.New("not signed")
	ErrSignature     = errors.New("bad signature")
	ErrSHA1          = errors.New("SHA-1")
	ErrNoExpiry      = errors.New("no validUntil")
	ErrExpired       = errors.New("expired")
	ErrValidTooLong  = errors.New("valid too long")
	ErrUnknownEntity = errors.New("unknown entity")
	ErrUnusable      = errors.New("unusable entity")
)

// Key is one KeyDescriptor.
type Key struct {
	Signing, Encryption bool
	// Methods has the EncryptionMethod algorithms.
	Methods []string
	// DER is the certificate; it is empty if the descriptor has none that can be decoded.
	DER []byte
}

// Certificate parses the key's certificate.
func (k Key) Certificate() (*x509.Certificate, error) { return x509.ParseCertificate(k.DER) }

// ParseKeys returns the public keys of PEM or DER certificates or bare public keys.
func ParseKeys(data []byte) ([]crypto.PublicKey, error) { return nil, errors.ErrUnsupported }

// VerifyEnveloped checks the one enveloped signature over the root of a SAML message.
func VerifyEnveloped(xml []byte, keys []crypto.PublicKey, allowSHA1 bool) error {
	return errors.ErrUnsupported
}

// Options says how Read decides to trust a document.
type Options struct {
	Keys                     []crypto.PublicKey
	Unsigned                 bool
	Now                      time.Time
	AllowSHA1, AllowNoExpiry bool
	MaxValidity              time.Duration
}

// Problem is something wrong with one entity.
type Problem struct {
	EntityID string `json:"entity_id"`
	Reason   string `json:"reason"`
}

// Document is verified metadata.
type Document struct {
	Entities   int       `json:"entities"`
	Services   int       `json:"services"`
	ValidUntil time.Time `json:"valid_until,omitzero"`
	Unusable   []Problem `json:"unusable"`
	Warnings   []Problem `json:"warnings"`
}

// Read verifies a document and extracts its entities.
func Read(r io.Reader, opts Options) (*Document, error) { return nil, errors.ErrUnsupported }

// Lookup returns a usable entity.
func (d *Document) Lookup(entityID string) (*Entity, error) { return nil, ErrUnknownEntity }

// All yields the usable entities in document order.
func (d *Document) All() iter.Seq[*Entity] { return func(func(*Entity) bool) {} }

// Source is a place that metadata comes from.
type Source struct {
	Name          string        `yaml:"name"`
	URL           string        `yaml:"url"`
	File          string        `yaml:"file"`
	Cert          string        `yaml:"cert"`
	AllowSHA1     bool          `yaml:"allow_sha1"`
	AllowNoExpiry bool          `yaml:"allow_no_expiry"`
	Refresh       time.Duration `yaml:"refresh"`
	MaxValidity   time.Duration `yaml:"max_validity"`
}

// Validate reports what is wrong with the settings, without any I/O.
func (s Source) Validate() error { return nil }

// CatalogConfig has the dependencies of a Catalog. All are optional.
type CatalogConfig struct {
	CacheDir string
	Client   *http.Client
	Now      func() time.Time
	Log      *slog.Logger
}

// SourceStatus describes one source.
type SourceStatus struct {
	Name       string    `json:"name"`
	Location   string    `json:"location"`
	Entities   int       `json:"entities"`
	Services   int       `json:"services"`
	LoadedAt   time.Time `json:"loaded_at,omitzero"`
	CheckedAt  time.Time `json:"checked_at,omitzero"`
	ValidUntil time.Time `json:"valid_until,omitzero"`
	LastError  string    `json:"last_error,omitempty"`
	// Warning is set when the copy in use has expired or soon will.
	Warning  string    `json:"warning,omitempty"`
	Unusable []Problem `json:"unusable"`
	Warnings []Problem `json:"warnings"`
}

// Catalog holds the entities of several sources.
type Catalog struct{}

// NewCatalog returns an empty catalog.
func NewCatalog(cfg CatalogConfig) *Catalog { return &Catalog{} }

// Configure sets the sources, in order of precedence.
func (c *Catalog) Configure(sources []Source) {}

// Load loads every source that is not loaded yet, and files that changed.
func (c *Catalog) Load(ctx context.Context) error { return nil }

// Run refreshes the sources until ctx ends.
func (c *Catalog) Run(ctx context.Context) { <-ctx.Done() }

// Lookup returns the entity from the first source that has it.
func (c *Catalog) Lookup(entityID string) (*Entity, error) { return nil, ErrUnknownEntity }

// All yields every entity that Lookup would return.
func (c *Catalog) All() iter.Seq[*Entity] { return func(func(*Entity) bool) {} }

// Status describes the sources.
func (c *Catalog) Status() []SourceStatus { return nil }

// Ready says why the catalog cannot serve.
func (c *Catalog) Ready() error { return nil }

// Fetch downloads one service's metadata.
func Fetch(ctx context.Context, client *http.Client, url string) ([]byte, error) {
	return nil, errors.ErrUnsupported
}

// Sirtfi is the version of Sirtfi that a site asserts.
type Sirtfi int

// The versions of Sirtfi.
const (
	SirtfiNone Sirtfi = iota
	Sirtfi1
	Sirtfi2
)

// Logo is our logo and its size in pixels.
type Logo struct {
	URL           string
	Width, Height int
}

// Self describes our identity provider.
type Self struct {
	EntityID                           string
	Scopes                             []string
	Name, Description, URL, PrivacyURL Text
	Logo                               Logo
	ErrorURL                           string
	SigningCerts, EncryptionCerts      []*x509.Certificate
	SSO, Logout                        []Endpoint
	NameIDFormats                      []string
	Contacts                           []Contact
	Sirtfi                             Sirtfi
	SupportedCategories                []string
}

// XML returns our metadata.
func (s Self) XML() ([]byte, error) { return nil, errors.ErrUnsupported }
