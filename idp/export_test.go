package idp

import (
	"context"
	"net/http"
	"path"
	"reflect"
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

// KeepSweeping does for the site what a server does to expired records, until ctx ends.
func (s *Site) KeepSweeping(ctx context.Context) {
	var server Server
	server.current.Store(&running{Site: s})
	server.keepSweeping(ctx)
}

// Drain is how a server stops.
var Drain = drain

// KeepWatching does for the site what a server does about keys and expiry, until ctx ends.
func (s *Site) KeepWatching(ctx context.Context) {
	var server Server
	server.current.Store(&running{Site: s})
	server.loaded.Store(true)
	server.keepWatching(ctx)
}
