package oidc

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"
	"github.com/zitadel/schema"

	"pedell/idp/internal/flow"
	"pedell/registry"
	"pedell/templates"
)

// Limits on a request, in bytes. What it says travels in the addresses of our pages.
const (
	maxBody   = 64 << 10
	maxState  = 2 << 10
	maxNonce  = 512
	maxClaims = 4 << 10
	maxHint   = 256
)

// terms are what a validated request asks for. They travel with the sign-in.
type terms struct {
	Asked   registry.Asked   `json:"asked"`
	Binding registry.Binding `json:"binding,omitzero"`
	// State is bytes, since it need not be UTF-8 and JSON would alter it.
	State    []byte `json:"state,omitempty"`
	FormPost bool   `json:"form_post,omitempty"`
	// Subject is the sub that the answer must have, if the request names one.
	Subject string `json:"subject,omitempty"`
	// Device is the id of the device that waits for the answer, and UserCode what it shows.
	Device   string            `json:"device,omitempty"`
	UserCode registry.UserCode `json:"user_code,omitempty"`
}

var decoder = func() *schema.Decoder {
	d := schema.NewDecoder()
	d.IgnoreUnknownKeys(true)
	return d
}()

var unreserved = regexp.MustCompile(`^[A-Za-z0-9._~-]+$`)

// isVerifier and isChallenge follow RFC 7636, sections 4.1 and 4.2.
func isVerifier(text string) bool {
	return len(text) >= 43 && len(text) <= 128 && unreserved.MatchString(text)
}

func isChallenge(text string) bool {
	hash, err := base64.RawURLEncoding.DecodeString(text)
	return err == nil && len(hash) == sha256.Size && unreserved.MatchString(text)
}

func invalid(format string, args ...any) *oidc.Error {
	return oidc.ErrInvalidRequest().WithDescription(format, args...)
}

func errTooWeak() *oidc.Error {
	return &oidc.Error{ErrorType: "unmet_authentication_requirements", Description: string(flow.TooWeak)}
}

// repeats reports whether a parameter is given twice, which RFC 6749 forbids in section 3.1 since
// two readers may then disagree. Only resource may be, which is ignored (RFC 8707).
func repeats(form url.Values) bool {
	for name, values := range form {
		if len(values) > 1 && name != "resource" {
			return true
		}
	}
	return false
}

// decode reads the parameters that the library knows, and refuses what is not the code flow.
func decode(form url.Values) (*oidc.AuthRequest, *oidc.Error) {
	given := maps.Clone(form)
	maps.DeleteFunc(given, func(_ string, values []string) bool { return values[0] == "" }) // RFC 6749, section 3.1
	r := new(oidc.AuthRequest)
	switch err := decoder.Decode(r, given); {
	case repeats(form):
		return nil, invalid("a parameter is given twice")
	case err != nil:
		return nil, invalid("max_age must be a number of seconds")
	case given.Has("request"):
		return nil, oidc.ErrRequestNotSupported()
	case given.Has("request_uri"):
		return nil, &oidc.Error{ErrorType: "request_uri_not_supported"}
	case given.Has("registration"):
		return nil, &oidc.Error{ErrorType: "registration_not_supported"}
	case r.ResponseType == "":
		return nil, invalid("response_type is missing")
	case r.ResponseType != oidc.ResponseTypeCode:
		return nil, &oidc.Error{ErrorType: "unsupported_response_type", Description: "only the response_type code is offered"}
	case !slices.Contains([]oidc.ResponseMode{"", oidc.ResponseModeQuery, oidc.ResponseModeFormPost}, r.ResponseMode):
		return nil, invalid("response_mode must be query or form_post")
	case !slices.Contains(r.Scopes, oidc.ScopeOpenID):
		return nil, oidc.ErrInvalidScope().WithDescription("the scope must include openid")
	case len(r.State) > maxState || len(r.Nonce) > maxNonce || !utf8.ValidString(r.Nonce):
		return nil, invalid("state may have %d bytes, and nonce %d bytes of UTF-8", maxState, maxNonce)
	}
	return r, nil
}

func checkChallenge(c *registry.Client, r *oidc.AuthRequest) *oidc.Error {
	switch {
	case r.CodeChallenge == "" && c.Public:
		return invalid("a public client must send a code_challenge")
	case r.CodeChallenge == "" && r.CodeChallengeMethod == "":
		return nil
	case r.CodeChallengeMethod != oidc.CodeChallengeMethodS256:
		return invalid("code_challenge_method must be S256")
	case !isChallenge(r.CodeChallenge):
		return invalid("code_challenge must be a SHA-256 hash in base64url, without padding")
	}
	return nil
}

// read fills in the terms, and returns the request in the flow's words.
func (v *vocabulary) read(c *registry.Client, form url.Values, t *terms) (flow.Request, *oidc.Error) {
	r, refusal := decode(form)
	if refusal != nil {
		return flow.Request{}, refusal
	}
	if refusal := checkChallenge(c, r); refusal != nil {
		return flow.Request{}, refusal
	}
	maxAge, err := op.ValidateAuthReqPrompt(r.Prompt, r.MaxAge) // it makes prompt=login a max_age of 0
	if err != nil {
		return flow.Request{}, invalid("prompt=none must stand alone")
	}
	req := flow.Request{
		Passive: slices.Contains(r.Prompt, oidc.PromptNone), Language: language(r.UILocales),
		Strength: flow.Strength{Classes: v.ours(r.ACRValues), Voluntary: true},
	}
	if maxAge != nil {
		const longest = 1 << 31 // seconds that no session reaches, and that fit a Duration
		req.Force, req.MaxAge = *maxAge == 0, time.Duration(min(*maxAge, longest))*time.Second
	}
	if len(r.LoginHint) <= maxHint {
		req.Hint = r.LoginHint
	}
	t.Binding.Challenge, t.Binding.Nonce = r.CodeChallenge, r.Nonce
	// Offline access takes a consent of its own each time (OpenID Connect Core, section 11).
	t.Asked.Scopes = slices.DeleteFunc(v.allowed(c, r.Scopes), func(scope string) bool {
		return scope == oidc.ScopeOfflineAccess && req.Passive
	})
	// The consent page also names the account, and offers to use another.
	req.Review = t.Asked.Offline() || slices.Contains(r.Prompt, oidc.PromptConsent) || slices.Contains(r.Prompt, oidc.PromptSelectAccount)
	return req, v.readClaims(form.Get("claims"), t, &req.Strength)
}

func language(wanted oidc.Locales) string {
	for _, tag := range wanted {
		if base, _, _ := tag.Raw(); slices.Contains(templates.Languages(), base.String()) {
			return base.String()
		}
	}
	return ""
}

// ours returns those of the classes that we can assert, in the order given.
func (v *vocabulary) ours(wanted []string) (classes []flow.Class) {
	for _, name := range wanted {
		if class := flow.Class(name); slices.Contains(v.classes, class) && !slices.Contains(classes, class) {
			classes = append(classes, class)
		}
	}
	return classes
}

// A claimWish is one member of the claims parameter (OpenID Connect Core, section 5.5.1).
type claimWish struct {
	Essential bool              `json:"essential"`
	Value     json.RawMessage   `json:"value"`
	Values    []json.RawMessage `json:"values"`
}

// values returns the values that are named. One that is no string stays JSON.
func (w claimWish) values() (values []string) {
	for _, raw := range append(w.Values, w.Value) {
		var text string
		if len(raw) > 0 && json.Unmarshal(raw, &text) != nil {
			text = string(raw)
		}
		if text != "" {
			values = append(values, text)
		}
	}
	return values
}

// readClaims reads the claims parameter, which the library ignores.
func (v *vocabulary) readClaims(parameter string, t *terms, strength *flow.Strength) *oidc.Error {
	var wishes struct {
		IDToken  map[string]claimWish `json:"id_token"`
		UserInfo map[string]claimWish `json:"userinfo"`
	}
	if parameter != "" && (len(parameter) > maxClaims || json.Unmarshal([]byte(parameter), &wishes) != nil) {
		return invalid("claims must be a JSON object of up to %d bytes, as in section 5.5 of OpenID Connect Core", maxClaims)
	}
	t.Asked.IDToken, t.Asked.UserInfo = v.known(wishes.IDToken), v.known(wishes.UserInfo)
	for _, subject := range slices.Concat(wishes.IDToken["sub"].values(), wishes.UserInfo["sub"].values()) {
		if err := t.require(subject); err != nil {
			return invalid("%v", err)
		}
	}
	acr := wishes.IDToken["acr"]
	switch wanted := acr.values(); {
	case len(wanted) == 0:
	case acr.Essential && len(v.ours(wanted)) == 0:
		return errTooWeak()
	case acr.Essential || len(strength.Classes) == 0:
		*strength = flow.Strength{Classes: v.ours(wanted), Voluntary: !acr.Essential}
	}
	return nil
}

func (v *vocabulary) known(wishes map[string]claimWish) (requests []registry.ClaimRequest) {
	for _, claim := range slices.Sorted(maps.Keys(wishes)) {
		if _, known := v.attributes[claim]; known {
			requests = append(requests, registry.ClaimRequest{Claim: claim, Essential: wishes[claim].Essential, Values: wishes[claim].values()})
		}
	}
	return requests
}

// require notes that the answer must be about one subject.
func (t *terms) require(subject string) error {
	if t.Subject != "" && t.Subject != subject {
		return errors.New("the request names more than one sub")
	}
	t.Subject = subject
	return nil
}
