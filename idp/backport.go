package idp

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
)

// A backPort is the second port that a site keeps from an earlier product, usually 8443. Services
// show their certificate there. The main port asks for none, since browsers would ask the person.
type backPort struct {
	cert    *tls.Certificate
	handler http.Handler
}

// backPort returns nil if the site has none.
func (s *Site) backPort() (*backPort, error) {
	port := s.settings.SAML.BackChannel
	if port == nil {
		return nil, nil
	}
	cert, err := tls.LoadX509KeyPair(port.Cert, port.Key)
	if err != nil {
		return nil, fmt.Errorf("the back channel's certificate %s with the key %s: %w", port.Cert, port.Key, err)
	}
	return &backPort{&cert, s.saml.BackPort()}, nil
}

func (s *Site) checkBackPort() []Finding {
	if _, err := s.backPort(); err != nil {
		return []Finding{{SeverityError, "back channel", err.Error()}}
	}
	return nil
}

// serveBackPort starts a server with the limits of the main one. Stop drains and closes it.
func (s *Server) serveBackPort(ctx context.Context, main *http.Server) (stop func(), _ error) {
	site := s.Site()
	port := site.settings.SAML.BackChannel
	if port == nil {
		return func() {}, nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", port.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s, which \"saml.back_channel.listen\" sets: %w", port.Listen, err)
	}
	server := &http.Server{
		Handler:           http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.current.Load().back.handler.ServeHTTP(w, r) }),
		ReadHeaderTimeout: main.ReadHeaderTimeout, ReadTimeout: main.ReadTimeout, WriteTimeout: main.WriteTimeout,
		IdleTimeout: main.IdleTimeout, MaxHeaderBytes: main.MaxHeaderBytes, ErrorLog: main.ErrorLog,
		TLSConfig: &tls.Config{
			CipherSuites: cipherSuites,
			// The handshake proves the key. Whose it is, metadata says, and no authority.
			ClientAuth:     tls.RequestClientCert,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.current.Load().back.cert, nil },
		},
	}
	site.log.Info("listening for services", "address", listener.Addr().String())
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := server.ServeTLS(listener, "", ""); ctx.Err() == nil {
			site.log.Error("the back channel's port has stopped", "cause", err)
		}
	}()
	return func() {
		drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
		defer cancel()
		if server.Shutdown(drain) != nil {
			server.Close()
		}
		<-done
	}, nil
}
