package metadata

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io"
	"math/big"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// newAuthority returns a certificate authority. All have the same name.
func newAuthority() signer {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "Test CA"}, IsCA: true, BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	}
	return signer{key, must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))))}
}

func (ca signer) certify(s signer, serial int64, lists ...string) string {
	template := &x509.Certificate{SerialNumber: big.NewInt(serial), NotAfter: epoch.Add(30 * day), CRLDistributionPoints: lists}
	der := must(x509.CreateCertificate(rand.Reader, template, ca.cert, s.key.Public(), ca.key))
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}

// revoke returns a list in DER that was made some time after the epoch, and lasts three days.
func (ca signer) revoke(made time.Duration, serials ...int64) string {
	list := &x509.RevocationList{Number: big.NewInt(1), ThisUpdate: epoch.Add(made), NextUpdate: epoch.Add(made + 3*day)}
	for _, serial := range serials {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, x509.RevocationListEntry{SerialNumber: big.NewInt(serial), RevocationTime: epoch})
	}
	return string(must(x509.CreateRevocationList(rand.Reader, list, ca.cert, ca.key)))
}

// certifiedSite has a federation on loopback. Its signer has the serial number 7, and the next one 8.
type certifiedSite struct {
	*testing.T
	dir            string
	ca             signer
	metadata, list publisher
	source         Source
	now            time.Time
}

func newCertifiedSite(t *testing.T) *certifiedSite {
	t.Parallel()
	s := &certifiedSite{T: t, dir: t.TempDir(), ca: newAuthority(), now: epoch}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		from := &s.metadata
		if r.URL.Path == "/ca.crl" {
			from = &s.list
		}
		answer, err := from.RoundTrip(r)
		if err != nil {
			t.Error(err)
			return
		}
		defer answer.Body.Close()
		w.WriteHeader(answer.StatusCode)
		must(io.Copy(w, answer.Body))
	}))
	t.Cleanup(server.Close)
	s.source = Source{
		Name: "fed", URL: server.URL + "/all.xml", CRL: server.URL + "/ca.crl", CRLIssuer: writeFile(t, s.dir, "ca.pem", s.ca.pem()),
		Cert: writeFile(t, s.dir, "signer.pem", s.ca.certify(federation(), 7)+s.ca.certify(stranger(), 8)),
	}
	s.metadata.publish(edition(9*day, "urn:a"))
	s.list.publish(s.ca.revoke(0, 5))
	return s
}

func (s *certifiedSite) start() *Catalog {
	c := NewCatalog(CatalogConfig{CacheDir: s.dir + "/cache", Now: func() time.Time { return s.now }})
	c.Configure([]Source{s.source})
	_ = c.Load(s.Context()) // the status has the error
	return c
}

// after does what is due some time later.
func (s *certifiedSite) after(d time.Duration, c *Catalog) SourceStatus {
	s.now = s.now.Add(d)
	c.attend(s.Context(), (*c.feeds.Load())[0])
	return c.Status()[0]
}

func TestARevokedSignersNewMetadataIsRefused(t *testing.T) {
	s := newCertifiedSite(t)
	c := s.start()
	if status := s.after(time.Hour, c); status.SignerWarning+status.LastError != "" {
		t.Fatalf("%+v", status)
	}
	s.list.publish(s.ca.revoke(time.Hour, 5, 7))
	s.metadata.publish(edition(99*day, "urn:forged"))
	status := s.after(time.Hour, c)
	wantText(t, status.LastError, "serial number 7 was revoked")
	wantText(t, status.SignerWarning, "ask the federation")
	wantEntities(t, c, "fed/urn:a")

	// Neither an outage, nor an older list, nor another authority's takes it back, also across a restart.
	for _, list := range []string{"", s.ca.revoke(0, 5), newAuthority().revoke(2 * time.Hour)} {
		s.list.publish(list)
		for _, c := range []*Catalog{c, s.start()} {
			if status := s.after(time.Hour, c); !status.SignerRevoked {
				t.Errorf("%+v", status)
			}
			wantEntities(t, c, "fed/urn:a")
		}
	}
	s.metadata.publish(stranger().sign(aggregate(epoch.Add(5*day), serviceXML("urn:b"))))
	s.after(time.Hour, c)
	wantEntities(t, c, "fed/urn:b")
}

func TestTheListThatACertificateNamesIsNotReadUnasked(t *testing.T) {
	s := newCertifiedSite(t)
	s.source.Cert = writeFile(t, s.dir, "naming.pem", s.ca.certify(federation(), 7, s.source.CRL))
	s.source.CRL, s.source.CRLIssuer = "", ""
	s.list.publish(s.ca.revoke(0, 7))
	c := s.start()
	s.after(time.Hour, c)
	wantEntities(t, c, "fed/urn:a")
	if requests, _ := s.list.history(); len(requests) > 0 {
		t.Errorf("the list was read at %v", requests)
	}
}

func TestFilesAndMDQAnswersOfARevokedSignerAreRefused(t *testing.T) {
	s := newCertifiedSite(t)
	base, inPEM := strings.TrimSuffix(s.source.URL, "/all.xml"), pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: []byte(s.ca.revoke(0, 7))})
	s.source.CRL = writeFile(t, s.dir, "ca.crl", string(inPEM))
	s.source.URL, s.source.File = "", writeFile(t, s.dir, "all.xml", edition(9*day, "urn:a"))
	wantText(t, s.start().Status()[0].LastError, "was revoked")

	for _, list := range []string{"", s.ca.revoke(-time.Hour)} { // a restart with one that is spoilt or older
		writeFile(t, s.dir, "ca.crl", list)
		wantText(t, s.start().Status()[0].LastError, "was revoked")
	}

	s.source.File, s.source.MDQ = "", base
	if _, err := s.start().Resolve(t.Context(), "urn:a"); err == nil || !strings.Contains(err.Error(), "was revoked") {
		t.Errorf("got %v", err)
	}
	writeFile(t, s.dir, "ca.crl", s.ca.revoke(time.Hour))
	must(s.start().Resolve(t.Context(), "urn:a"))
}

func TestAListInTroubleSinksNoSource(t *testing.T) {
	s := newCertifiedSite(t)
	s.list.publish("")
	c := s.start()
	wantEntities(t, c, "fed/urn:a")
	wantText(t, c.Status()[0].SignerWarning, "there is no revocation list")

	s.list.publish(s.ca.revoke(0))
	s.after(crlRetry, c)
	s.list.publish("<html>")
	s.metadata.publish(edition(10*day, "urn:b"))
	if status := s.after(time.Hour, c); status.SignerWarning+status.LastError != "" {
		t.Errorf("after one failure: %+v", status)
	}
	if early := s.after(23*time.Hour, c).SignerWarning; early != "" {
		t.Errorf("within a day: %s", early)
	}
	wantText(t, s.after(time.Hour, c).SignerWarning, "has failed since")
	wantText(t, s.after(2*day, c).SignerWarning, "out of date")
	wantEntities(t, c, "fed/urn:b")

	other := newAuthority()
	writeFile(t, s.dir, "ca.pem", other.pem())
	s.list.publish(other.revoke(3*day, 7))
	status := s.after(time.Hour, c)
	if wantText(t, status.SignerWarning, "does not cover"); status.LastError != "" {
		t.Errorf("another authority's serial number counts: %+v", status)
	}
}

// An authority drops a certificate from its list once that has expired (RFC 5280, section 3.3).
func TestAListSaysNothingOfAnExpiredSigner(t *testing.T) {
	s := newCertifiedSite(t)
	c := s.start()
	s.list.publish(s.ca.revoke(31 * day))
	wantText(t, s.after(31*day, c).SignerWarning, "has expired")
}

func TestWhenTheCopyOfARevokedSignerEnds(t *testing.T) {
	for _, kind := range []string{"url", "file"} {
		t.Run(kind, func(t *testing.T) {
			s := newCertifiedSite(t)
			if kind == "file" {
				s.source.URL, s.source.File = "", writeFile(t, s.dir, "all.xml", edition(9*day, "urn:a"))
			}
			c := s.start()
			s.list.publish(s.ca.revoke(time.Hour, 7))
			s.after(time.Hour, c)
			wantEntities(t, c, "fed/urn:a")
			wantEntities(t, s.start(), map[string]string{"url": "fed/urn:a"}[kind])
			s.now = epoch.Add(10 * day)
			wantEntities(t, c, "")
			s.now = epoch.Add(day)
			writeFile(t, s.dir, "signer.pem", s.ca.certify(stranger(), 8))
			c.Configure([]Source{s.source})
			wantEntities(t, c, "")
		})
	}
}

func TestAListPastItsLimitIsRefused(t *testing.T) {
	t.Parallel()
	_, err := readCRL(strings.NewReader(strings.Repeat(" ", 10<<20+1)), nil)
	wantText(t, fmt.Sprint(err), "larger than 10 MiB")
}
