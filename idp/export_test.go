package idp

import (
	"context"
	"net"
	"net/http"
	"path"
	"reflect"
	"testing"
)

// Patterns returns the routes below the site's URL, each with the folder of the package that adds it.
func (s *Server) Patterns() (map[string]string, error) {
	found := map[string]string{}
	// A ServeMux lists nothing, so this searches its insides.
	var search func(reflect.Value)
	search = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer:
			search(v.Elem())
		case reflect.Slice, reflect.Map:
			for _, each := range v.Seq2() {
				search(each)
			}
		case reflect.Struct:
			if v.Type().Name() == "pattern" {
				found[v.FieldByName("str").String()] = path.Base(path.Dir(v.FieldByName("loc").String()))
				return
			}
			for _, field := range v.Fields() {
				search(field)
			}
		}
	}
	probe := &Server{moreHTTP: func(_ *Site, mux *http.ServeMux) error {
		search(reflect.ValueOf(mux))
		return nil
	}}
	_, err := probe.routes(s.Site())
	return found, err
}

// SealForSignIn seals as the sign-in flow does what it puts into an address.
func (s *Server) SealForSignIn(data []byte) []byte { return s.Site().flow.Sealer.Seal(data) }

// Drain is how a server stops.
var Drain = drain

// Serve starts a server for the site, and returns what stops it. It has no socket, not even that for commands,
// so synctest's time can pass.
func (s *Site) Serve(t *testing.T) (stop func()) {
	t.Helper()
	var server Server
	run, err := server.prepare(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	server.current.Store(run)
	ctx, cancel := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- server.Serve(ctx, make(idleListener)) }()
	return func() {
		cancel()
		if err := <-served; err != nil {
			t.Error(err)
		}
	}
}

type idleListener chan struct{}

func (l idleListener) Accept() (net.Conn, error) {
	<-l
	return nil, net.ErrClosed
}

func (l idleListener) Close() error {
	close(l)
	return nil
}

func (idleListener) Addr() net.Addr { return new(net.TCPAddr) }
