// Package flow is the one way of signing in: it authenticates, checks access, asks for consent and
// hands the result back. It knows no XML and no JWT.
//
// Begin with [Flow.Begin], to which a protocol adapter passes a neutral [Request] and its own
// [Exchange]. While a person is on our pages the request travels sealed in the address, not in the
// store or a cookie. So anonymous visitors store nothing, each tab has its own request, and a page
// that was left open still works. Each step derives anew what is left to do, so none can be skipped.
package flow

import (
	"context"
	"encoding/json"
	"errors"

	"pedell/attributes"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// Request is a service's wish for a sign-in, in no protocol's terms.
type Request struct {
	registry.Request
	// Protocol names the adapter, and State is whatever it needs to resume.
	Protocol string          `json:"protocol"`
	State    json.RawMessage `json:"state"`
	// Force demands a fresh proof of presence. Passive forbids showing any page.
	Force   bool `json:"force,omitempty"`
	Passive bool `json:"passive,omitempty"`
}

// Protocol is an adapter.
type Protocol interface {
	// Resume takes a request up again, with what is known of its service now. It fails with
	// [ErrUnknownService], [ErrUnusableService] or [ErrUnavailable] if it can no longer answer.
	Resume(ctx context.Context, req Request) (Exchange, error)
}

// Why a request cannot be answered at all.
var (
	ErrUnknownService  = errors.New("unknown service")
	ErrUnusableService = errors.New("unusable service")
	ErrUnavailable     = errors.New("not ready")
)

// Exchange answers one request.
type Exchange interface {
	Service() Service
	// Obstacle says why a release would not do for this request, or returns [NoRefusal].
	Obstacle(attributes.Decision) Refusal
	Grant(Result) (Answer, error)
	Refuse(Refusal) (web.Post, error)
}

// Service is the receiver of a sign-in, as policy and people see it.
type Service struct {
	Policy attributes.Service
	UI     metadata.UI
	// Address is where the answer goes.
	Address string
}

// Result is a successful sign-in.
type Result struct {
	Session registry.Session
	// Decision is what policy allows, less what the person declined.
	Decision attributes.Decision
}

// Answer is a protocol's message for a Result.
type Answer struct {
	Post web.Post
	// Subject is the name that the message gives the person, for the audit trail.
	Subject string
}

// Refusal is why a request is answered without a sign-in.
type Refusal string

// The refusals. Their texts may be sent to the service.
const (
	NoRefusal    Refusal = ""
	NeedsPerson  Refusal = "signing in would need the person's attention"
	Declined     Refusal = "the person declined to share their data"
	Barred       Refusal = "the person may not use this service"
	NoIdentifier Refusal = "an identifier of the requested kind cannot be given"
	WrongPerson  Refusal = "someone other than the requested subject is signed in"
)
