package oidc

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/rs/cors"
	httphelper "github.com/zitadel/oidc/v3/pkg/http"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"pedell/idp/internal/web"
)

// The library reports each route and each refused request to slog's default logger, and cannot be
// given another. The provider logs what matters itself, to the site's log. A program that has set
// a default logger of its own still gets the library's entries.
var quietLibrary = sync.OnceFunc(func() { slog.SetLogLoggerLevel(slog.LevelError + 1) })

// Routes adds the endpoints and the device pages.
func (p *Provider) Routes(mux *http.ServeMux) {
	// It is made at the first request, so that it costs a site without clients nothing.
	library := sync.OnceValue(func() http.Handler {
		quietLibrary()
		return op.RegisterServer(&server{Provider: p}, op.Endpoints{
			Token: op.NewEndpoint(tokenPath), Userinfo: op.NewEndpoint(userInfoPath), JwksURI: op.NewEndpoint(keysPath),
			Introspection: op.NewEndpoint(introspectPath), Revocation: op.NewEndpoint(revokePath),
			DeviceAuthorization: op.NewEndpoint(deviceAuthPath),
		}, op.WithServerCORSOptions(nil)) // its own would allow any origin with credentials
	})
	// No endpoint reads a cookie, so a script of any origin can do only what its tokens allow.
	anyOrigin := cors.New(cors.Options{
		AllowedMethods: []string{http.MethodGet, http.MethodPost}, AllowedHeaders: []string{"Authorization", "Content-Type"},
		ExposedHeaders: []string{"WWW-Authenticate"}, MaxAge: 3600,
	})
	get, post := p.endpoint(library, http.MethodGet, http.MethodHead), p.endpoint(library, http.MethodPost)
	mux.Handle(oidc.DiscoveryEndpoint, anyOrigin.Handler(get))
	mux.Handle(keysPath, anyOrigin.Handler(get))
	mux.Handle(userInfoPath, anyOrigin.Handler(p.endpoint(library, http.MethodGet, http.MethodPost)))
	mux.Handle(tokenPath, anyOrigin.Handler(post))
	mux.Handle(revokePath, anyOrigin.Handler(post))
	mux.Handle(introspectPath, post)
	mux.Handle(deviceAuthPath, post)

	mux.HandleFunc("GET "+authorizePath, p.authorize)
	mux.HandleFunc("POST "+authorizePath, p.authorize)
	mux.HandleFunc("GET "+endSessionPath, p.endSession)
	mux.HandleFunc("POST "+endSessionPath, p.endSession)
	mux.HandleFunc("GET "+devicePath, p.askUserCode)
	mux.Handle("POST "+devicePath, p.Flow.Web.Form(p.submitUserCode))
	mux.HandleFunc("GET "+deviceDonePath, p.deviceOutcome(web.DoneIcon, "device.done"))
	mux.HandleFunc("GET "+deviceStoppedPath, p.deviceOutcome(web.InfoIcon, "device.stopped"))
}

// addressKey carries the caller's address through the library, which passes on no connection.
type addressKey struct{}

func callerOf(ctx context.Context) netip.Addr {
	address, _ := ctx.Value(addressKey{}).(netip.Addr)
	return address
}

// endpoint adds the rules of HTTP that the library leaves out.
func (p *Provider) endpoint(library func() http.Handler, methods ...string) http.Handler {
	allowed := strings.Join(methods, ", ")
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		w.Header().Set("Pragma", "no-cache")
		switch {
		case !slices.Contains(methods, r.Method):
			w.Header().Set("Allow", allowed)
			httphelper.MarshalJSONWithStatus(w, invalid("use %s", methods[0]), http.StatusMethodNotAllowed)
		case r.ParseForm() != nil || repeats(r.Form):
			httphelper.MarshalJSONWithStatus(w, invalid("send a form of up to %d KiB, with each parameter once", maxBody>>10), http.StatusBadRequest)
		case holdsSecret(r.URL.Query()):
			httphelper.MarshalJSONWithStatus(w, invalid("send codes, tokens and secrets in the body: addresses end up in logs"), http.StatusBadRequest)
		default:
			ctx := context.WithValue(r.Context(), addressKey{}, p.Flow.Web.ClientAddress(r))
			library().ServeHTTP(&challenger{w, challenge(r)}, r.WithContext(ctx))
		}
	})
}

func holdsSecret(query url.Values) bool {
	secrets := []string{"client_secret", "client_assertion", "code", "code_verifier", "device_code", "refresh_token", "access_token", "token"}
	return slices.ContainsFunc(secrets, query.Has)
}

// challenge is what a 401 has to say (RFC 6749, section 5.2, and RFC 6750, section 3).
func challenge(r *http.Request) string {
	switch {
	case r.URL.Path != userInfoPath:
		return `Basic realm="clients"`
	case r.Header.Get("Authorization") == "" && !r.Form.Has("access_token"):
		return "Bearer"
	}
	return `Bearer error="invalid_token"`
}

// A challenger adds WWW-Authenticate to a 401.
type challenger struct {
	http.ResponseWriter
	challenge string
}

func (c *challenger) WriteHeader(status int) {
	if status == http.StatusUnauthorized {
		c.Header().Set("WWW-Authenticate", c.challenge)
	}
	c.ResponseWriter.WriteHeader(status)
}
