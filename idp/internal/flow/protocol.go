// Package flow is the one way of signing in: it authenticates, checks access, asks for consent and
// hands the result back. It knows no XML and no JWT.
//
// Begin with [Flow.Begin], to which a protocol adapter passes a neutral [Request] and its own
// [Exchange]. While a person is on our pages the request travels sealed in the address, not in the
// store or a cookie. So anonymous visitors store nothing, each tab has its own request, and a page
// that was left open still works. Each step derives anew what is left to do, so none can be skipped.
//
// Signing out begins with [Flow.BeginLogout], and its request travels in the same way.
package flow

import (
	"context"
	"encoding/json"
	"errors"
	"time"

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
	// MaxAge, unless it is zero, is like Force for a sign-in that is older.
	MaxAge time.Duration `json:"max_age,omitempty"`
	// Review asks for consent even if it is remembered.
	Review bool `json:"review,omitempty"`
	// Named says that the service accepts only the person whom it has named.
	Named bool `json:"named,omitempty"`
	// Strength says how the person has to sign in.
	Strength Strength `json:"strength,omitzero"`
	// Hint is a username to offer, and Language the one that the service speaks with the person.
	Hint     string `json:"hint,omitempty"`
	Language string `json:"language,omitempty"`
}

// Protocol is an adapter.
type Protocol interface {
	// Resume takes a request up again, with what is known of its service now. It fails with
	// [ErrUnknownService], [ErrUnusableService] or [ErrUnavailable] if it can no longer answer.
	Resume(ctx context.Context, req Request) (Exchange, error)
	// Farewell returns the way of signing out of a service. It fails like Resume.
	Farewell(ctx context.Context, service string) (Farewell, error)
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
	// Redirects says that the answer may go there by a redirect.
	Redirects bool
	// Offline says that it asks for access that outlasts the session, and DeviceCode that the answer
	// goes to a device which shows this code. The consent page tells of both.
	Offline    bool
	DeviceCode string
}

// Result is a successful sign-in.
type Result struct {
	*registry.Visit
	// Class is the authentication context class to assert.
	Class Class
	// Decision is what policy allows, less what the person declined.
	Decision attributes.Decision
}

// Answer is a protocol's message for a Result.
type Answer struct {
	Post web.Post
	// Participant is how the message names the person and the session. The flow fills in the
	// service and the protocol.
	Participant registry.Participant
	// Approval is stored with the sign-in, for a client to claim its tokens with.
	Approval *registry.Approval
}

// Refusal is why a request is answered without a sign-in.
type Refusal string

// The refusals. Their texts may be sent to the service.
const (
	NoRefusal    Refusal = ""
	NeedsPerson  Refusal = "signing in would need the person's attention"
	NeedsConsent Refusal = "the person would have to be asked for consent"
	Declined     Refusal = "the person declined to share their data"
	Barred       Refusal = "the person may not use this service"
	TooWeak      Refusal = "the person cannot sign in as strongly as is required"
	NoIdentifier Refusal = "an identifier of the requested kind cannot be given"
	PasswordDue  Refusal = "the password has to be changed first, in a browser"
	WrongPerson  Refusal = "someone other than the requested subject is signed in"
)
