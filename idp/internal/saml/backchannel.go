package saml

import (
	"context"
	"crypto"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

const (
	queryPath = "/saml/query"
	ecpPath   = "/saml/sso/ecp"
)

// backChannelRoutes adds the endpoints that no browser visits. Those that are turned off answer
// with a fault that says so.
func (p *Provider) backChannelRoutes(site, host *http.ServeMux) {
	origin, kept := p.Settings.BaseURL.Scheme+"://"+p.Settings.BaseURL.Host, p.Settings.SAML.Paths
	site.Handle("POST "+queryPath, p.queryIfOn(p.Settings.URL+queryPath))
	site.Handle("POST "+ecpPath, p.ecp(p.Settings.URL+ecpPath))
	for _, path := range kept.Query {
		host.Handle("POST "+exactly(path), p.queryIfOn(origin+path))
	}
	for _, path := range kept.ECP {
		host.Handle("POST "+exactly(path), p.ecp(origin+path))
	}
}

func (p *Provider) queryIfOn(here string) http.HandlerFunc {
	if p.Settings.SAML.AttributeQueries {
		return p.query(here)
	}
	return func(w http.ResponseWriter, _ *http.Request) {
		writeFault(w, "Client", "this site answers no attribute queries")
	}
}

type backPortKey struct{}

// BackPort returns the handler for the port on which services may show a TLS client certificate
// in the place of a signature. It takes attribute queries and logout by SOAP, at all their paths.
func (p *Provider) BackPort() http.Handler {
	mux, s := http.NewServeMux(), p.Settings
	origin := s.BaseURL.Scheme + "://" + s.BaseURL.Host
	for _, path := range append(slices.Clip(s.SAML.Paths.Query), s.BaseURL.Path+queryPath) {
		mux.Handle("POST "+exactly(path), p.queryIfOn(origin+path))
	}
	for _, path := range append(slices.Clip(s.SAML.Paths.Logout), s.BaseURL.Path+logoutSOAPPath) {
		mux.HandleFunc("POST "+exactly(path), func(w http.ResponseWriter, r *http.Request) { p.logoutBySOAP(w, r, origin+path) })
	}
	return http.MaxBytesHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = r.WithContext(context.WithValue(r.Context(), backPortKey{}, true))
		r.Header.Del("X-Forwarded-For") // a proxy in front of this port cannot have added it
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	}), maxBody)
}

func receiveSOAP(r *http.Request, understood ...xml.Name) (*incoming, error) {
	data, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, web.NameLimit(err)
	}
	return openEnvelope(data, understood...)
}

// readSOAP returns the request with this root, if its service has signed it or holds the connection.
func (p *Provider) readSOAP(r *http.Request, root, here string) (*logoutMessage, error) {
	in, err := receiveSOAP(r)
	if err != nil {
		return nil, badRequest(nil, err)
	}
	m, err := p.readLogout(r.Context(), in, root, "")
	if err != nil {
		return nil, err
	}
	if r.Context().Value(backPortKey{}) != nil {
		m.signed = m.signed || holdsConnection(r, m.entity.Service)
		if atAnotherPort(m.Destination, here) {
			here = m.Destination
		}
	}
	if err = checkDestination(m.Destination, here, false); err == nil && !m.signed {
		err = errors.New(`it is not signed; a Shibboleth SP signs with signing="back"`)
	}
	if err != nil {
		return nil, badRequest(m.entity, err)
	}
	return m, nil
}

// holdsConnection reports whether the TLS client has proved that it has one of the service's signing keys.
func holdsConnection(r *http.Request, service *metadata.Service) bool {
	if r.TLS == nil || len(r.TLS.PeerCertificates) == 0 {
		return false
	}
	shown, ok := r.TLS.PeerCertificates[0].PublicKey.(interface{ Equal(crypto.PublicKey) bool })
	return ok && slices.ContainsFunc(service.Keys, func(key metadata.Key) bool {
		cert, err := key.Certificate()
		return err == nil && key.Signing && shown.Equal(cert.PublicKey)
	})
}

// atAnotherPort allows any port, since a firewall may forward another than the one we listen on.
func atAnotherPort(stated, here string) bool {
	a, err := url.Parse(stated)
	b, _ := url.Parse(here) // the settings have checked its parts
	return err == nil && a.Hostname() == b.Hostname() && a.Path == b.Path
}

// fault tells the caller what was wrong with its request, but not what is wrong with us.
func (p *Provider) fault(w http.ResponseWriter, what string, err error) {
	switch {
	case flow.IsRequestFault(err):
		p.Log.Warn(what, "cause", err)
		writeFault(w, "Client", err.Error())
	case errors.Is(err, registry.ErrTooManyQueries):
		p.Log.Warn(what, "cause", err)
		writeFault(w, "Server", err.Error())
	default:
		p.Log.Error(what, "cause", err)
		writeFault(w, "Server", "the request could not be carried out; try again later")
	}
}
