package api

import (
	"context"

	"pedell/idp/internal/rollover"
	"pedell/registry"
)

type keyStep struct {
	Use      registry.KeyUse  `path:"use" enum:"signing,encryption,ecdsa,oidc"`
	Step     registry.KeyStep `path:"step" enum:"publish,switch,retire,undo,replace"`
	Now      bool             `query:"now" doc:"Switch or retire without waiting for services and federations."`
	KeepPins bool             `query:"keep_pins" doc:"Retire a key, but keep it for the services that are pinned to it."`
}

type keyPin struct {
	Service string `json:"service" doc:"The entityID of a service or home organisation."`
	Key     string `json:"key,omitempty" doc:"The key's id. By default the previous signing key, or else the current one."`
}

type whichPin struct {
	Service string `query:"service" required:"true"`
}

func (a *API) keys() {
	s := a.area("keys", "The site's keys for SAML and OpenID Connect, and their rollover.")
	answer(s, op{route: "GET /keys", id: "list-keys", summary: "Show the keys of each use, and what comes next"},
		func(ctx context.Context, by registry.Actor, _ *struct{}) (registry.Page[rollover.Rollover], error) {
			all, err := a.Keys.Status(ctx, by)
			return registry.Page[rollover.Rollover]{Items: all}, err
		})
	answer(s, op{
		route: "POST /keys/{use}/{step}", id: "take-key-step", summary: "Take a step of a rollover",
		doc: "The routine is publish, switch, retire. Replace is for a leaked key, and makes sign-ins fail until services have the new one.",
	}, func(ctx context.Context, by registry.Actor, in *keyStep) (rollover.Rollover, error) {
		return a.Keys.Take(ctx, by, rollover.Step{Use: in.Use, Step: in.Step, Now: in.Now, KeepPins: in.KeepPins})
	})
	act(s, op{route: "POST /key-pins", id: "pin-key", summary: "Keep one key for a service, whatever steps follow"},
		func(ctx context.Context, by registry.Actor, in *struct{ Body keyPin }) error {
			return a.Keys.Pin(ctx, by, in.Body.Service, in.Body.Key)
		})
	act(s, op{route: "DELETE /key-pins", id: "unpin-key", summary: "Use the current key for a service again"},
		func(ctx context.Context, by registry.Actor, in *whichPin) error {
			return a.Registry.UnpinKey(ctx, by, in.Service)
		})
}
