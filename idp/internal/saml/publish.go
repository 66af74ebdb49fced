package saml

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"pedell/metadata"
	"pedell/registry"
)

// Where the services that owners have registered are published, together with the site itself.
const (
	AggregatePath = "/saml/services.xml"
	// QueryPath is the base URL of the Metadata Query Protocol.
	QueryPath = "/saml/mdq/"
)

// A published document is valid for publishedFor from the start of the day. So it is signed once a
// day, and all nodes sign the same bytes.
const publishedFor = 14 * 24 * time.Hour

// A signedDocument is kept while its inputs stay the same, since anyone can ask and signing is costly.
type signedDocument struct {
	inputs        [sha256.Size]byte
	plain, zipped []byte
}

// published has the documents by [registry.EntityDigest], and the aggregate under "".
type published struct {
	signing   sync.Mutex
	documents sync.Map
}

func (p *Provider) publishRoutes(site *http.ServeMux) {
	all := func(w http.ResponseWriter, r *http.Request) { p.servePublished(w, r, "") }
	site.HandleFunc("GET "+AggregatePath, all)
	site.HandleFunc("GET "+QueryPath+"entities", all)
	site.HandleFunc("GET "+QueryPath+"entities/{id}", p.answerMetadataQuery)
}

var digestPattern = regexp.MustCompile(`^[0-9a-f]{40}$`)

func (p *Provider) answerMetadataQuery(w http.ResponseWriter, r *http.Request) {
	digest, hashed := strings.CutPrefix(r.PathValue("id"), "{sha1}")
	if !hashed {
		digest = registry.EntityDigest(digest)
	} else if !digestPattern.MatchString(digest) {
		http.Error(w, "{sha1} must be followed by 40 lower-case hexadecimal digits", http.StatusBadRequest)
		return
	}
	p.servePublished(w, r, digest)
}

func (p *Provider) servePublished(w http.ResponseWriter, r *http.Request, digest string) {
	document, err := p.signed(r.Context(), digest)
	h := w.Header()
	if err != nil { // a 404 would make consumers forget the entity
		p.Log.Error("metadata cannot be published", "error", err)
		http.Error(w, "the metadata cannot be read now", http.StatusServiceUnavailable)
		return
	}
	if document == nil {
		h.Set("Cache-Control", "max-age=60")
		http.Error(w, "no such entity is published here", http.StatusNotFound)
		return
	}
	body := document.plain
	if acceptsGzip(r.Header.Get("Accept-Encoding")) {
		body = document.zipped
		h.Set("Content-Encoding", "gzip")
	}
	h.Set("Content-Type", "application/samlmetadata+xml")
	h.Set("Cache-Control", "max-age=600")
	h.Add("Vary", "Accept-Encoding")
	h.Set("ETag", fmt.Sprintf(`"%.16x%s"`, document.inputs[:], h.Get("Content-Encoding")))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
}

func acceptsGzip(header string) bool {
	return slices.ContainsFunc(strings.Split(strings.ReplaceAll(header, " ", ""), ","), func(offer string) bool {
		name, weight, weighted := strings.Cut(offer, ";q=")
		return name == "gzip" && (!weighted || strings.Trim(weight, "0.") != "")
	})
}

// Aggregate returns the signed metadata of the site and of the services that owners have registered.
func (p *Provider) Aggregate(ctx context.Context) ([]byte, error) {
	document, err := p.signed(ctx, "")
	if err != nil {
		return nil, err
	}
	return document.plain, nil
}

// signed returns nil if no entity has the digest.
func (p *Provider) signed(ctx context.Context, digest string) (_ *signedDocument, err error) {
	var (
		entities [][]byte
		listed   []registry.Publication
	)
	ours := registry.EntityDigest(p.Settings.EntityID)
	if digest != ours {
		if listed, err = p.Directory.Registry.Publications(ctx, digest); err != nil || digest != "" && len(listed) == 0 {
			return nil, err
		}
	}
	ring, err := p.Keys.Ring(ctx)
	if err != nil {
		return nil, err
	}
	if digest == "" || digest == ours {
		own, err := p.document(ring)
		if err != nil {
			return nil, err
		}
		entities = append(entities, own)
	}
	pair := ring.RSA(registry.AggregatePin)
	publisher := metadata.Publisher{
		Authority: p.Settings.URL, Key: pair.Key, Cert: pair.Cert, ValidUntil: p.Now().Truncate(24 * time.Hour).Add(publishedFor),
	}
	inputs := sha256.Sum256(slices.Concat(fmt.Append(nil, digest, publisher.ValidUntil.Unix(), listed), pair.Cert.Raw, slices.Concat(entities...)))
	if kept := p.published.current(digest, inputs); kept != nil {
		return kept, nil
	}
	p.published.signing.Lock()
	defer p.published.signing.Unlock()
	if kept := p.published.current(digest, inputs); kept != nil {
		return kept, nil
	}
	for _, l := range listed {
		service, err := p.Directory.Registry.Service(ctx, l.ID)
		if err != nil {
			return nil, err
		}
		if service != nil && service.Owned && l.ID != p.Settings.EntityID {
			entities = append(entities, service.Metadata)
		}
	}
	if len(entities) == 0 {
		return nil, nil
	}
	document, err := signDocument(publisher, entities, digest == "")
	if err == nil {
		document.inputs = inputs
		p.published.documents.Store(digest, document)
	}
	return document, err
}

func (c *published) current(digest string, inputs [sha256.Size]byte) *signedDocument {
	kept, _ := c.documents.Load(digest)
	if document, ok := kept.(*signedDocument); ok && document.inputs == inputs {
		return document
	}
	return nil
}

func signDocument(publisher metadata.Publisher, entities [][]byte, aggregate bool) (d *signedDocument, err error) {
	if d = new(signedDocument); aggregate {
		d.plain, err = publisher.Aggregate(entities...)
	} else {
		d.plain, err = publisher.Entity(entities[0])
	}
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write(d.plain) // writing to memory cannot fail
	_ = w.Close()
	d.zipped = zipped.Bytes()
	return d, err
}
