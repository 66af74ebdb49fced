// Package factors speaks to the devices behind second factors: WebAuthn to passkeys, and a QR code
// to authenticator apps. It stores nothing and decides nothing; that is the registry's part.
//
// Begin with [NewPasskeys] and [NewApp].
package factors

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"pedell/idp/internal/keys"
	"pedell/registry"
)

// Passkeys runs one site's WebAuthn ceremonies. An answer that does not hold is [registry.ErrFactor].
type Passkeys struct {
	party  *webauthn.WebAuthn
	sealer *keys.Sealer
	now    func() time.Time
}

// NewPasskeys returns nil for a site that cannot have any, because its host is not a domain name.
func NewPasskeys(site *url.URL, name string, sealer *keys.Sealer, now func() time.Time) *Passkeys {
	party, err := webauthn.New(&webauthn.Config{
		RPID: strings.ToLower(site.Hostname()), RPDisplayName: name, RPOrigins: []string{site.Scheme + "://" + site.Host},
		AttestationPreference: protocol.PreferNoAttestation,
		// Preferred, so that a plain security key can still be a second factor.
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			ResidentKey: protocol.ResidentKeyRequirementPreferred, UserVerification: protocol.VerificationPreferred,
		},
	})
	if err != nil {
		return nil // of this configuration, only the host can be refused
	}
	return &Passkeys{party, sealer, now}
}

// Holder is the account that a new passkey is for.
type Holder struct {
	Handle         []byte
	Username, Name string
	// Passkeys are those that it has.
	Passkeys []registry.Passkey
}

// user is a Holder as the library wants it.
type user struct{ Holder }

func (u user) WebAuthnID() []byte          { return u.Handle }
func (u user) WebAuthnName() string        { return u.Username }
func (u user) WebAuthnDisplayName() string { return u.Name }

func (u user) WebAuthnCredentials() (all []webauthn.Credential) {
	for _, p := range u.Passkeys {
		c := webauthn.Credential{ID: p.ID, PublicKey: p.PublicKey, Flags: webauthn.CredentialFlags{BackupEligible: p.Synced}}
		for _, transport := range p.Transports {
			c.Transport = append(c.Transport, protocol.AuthenticatorTransport(transport))
		}
		all = append(all, c)
	}
	return all
}

func descriptors(passkeys []registry.Passkey) []protocol.CredentialDescriptor {
	return webauthn.Credentials(user{Holder{Passkeys: passkeys}}.WebAuthnCredentials()).CredentialDescriptors()
}

// CreationOptions are for navigator.credentials.create.
func (p *Passkeys) CreationOptions(b Binding, h Holder) (*protocol.CredentialCreation, error) {
	options, _, err := p.party.BeginRegistration(user{h}, webauthn.WithExclusions(descriptors(h.Passkeys)),
		func(o *protocol.PublicKeyCredentialCreationOptions) error {
			o.Challenge = p.challenge(b)
			return nil
		})
	return options, err
}

// The limits on what a browser says of a new passkey. WebAuthn names six transports.
const maxTransports, maxTransportLength, maxPublicKey = 8, 32, 8 << 10

// Created checks the answer to [Passkeys.CreationOptions].
func (p *Passkeys) Created(b Binding, handle, answer []byte) (made registry.Passkey, c registry.Challenge, err error) {
	parsed, err := protocol.ParseCredentialCreationResponseBytes(answer)
	if err == nil {
		c, err = p.open(b, parsed.Response.CollectedClientData.Challenge)
	}
	if err != nil {
		return made, c, refused(err)
	}
	session := sessionFor(c, handle)
	session.CredParams = webauthn.CredentialParametersDefault()
	credential, err := p.party.CreateCredential(user{Holder{Handle: handle}}, session, parsed)
	if err != nil {
		return made, c, refused(err)
	}
	if len(credential.PublicKey) > maxPublicKey {
		return made, c, refused(errors.New("the public key is too long"))
	}
	made = registry.Passkey{
		ID: credential.ID, Handle: handle, PublicKey: credential.PublicKey, SignCount: credential.Authenticator.SignCount,
		Synced: credential.Flags.BackupEligible, Verified: credential.Flags.UserVerified,
	}
	for _, transport := range credential.Transport {
		if len(made.Transports) < maxTransports && len(transport) <= maxTransportLength {
			made.Transports = append(made.Transports, string(transport))
		}
	}
	return made, c, nil
}

// RequestOptions are for navigator.credentials.get. With no passkeys to choose from, they ask for
// one that knows its account and checks its holder.
func (p *Passkeys) RequestOptions(b Binding, among []registry.Passkey) (*protocol.CredentialAssertion, error) {
	choice := webauthn.WithUserVerification(protocol.VerificationRequired)
	if len(among) > 0 {
		choice = webauthn.WithAllowedCredentials(descriptors(among))
	}
	options, _, err := p.party.BeginDiscoverableLogin(webauthn.WithChallenge(p.challenge(b)), choice)
	return options, err
}

// Asserted checks the answer to [Passkeys.RequestOptions] against the record that find returns.
// Whose passkey it is, whether it checked its holder and its count are for the registry to judge.
func (p *Passkeys) Asserted(ctx context.Context, b Binding, answer []byte,
	find func(context.Context, []byte) (*registry.Passkey, error),
) (a registry.Assertion, err error) {
	parsed, err := protocol.ParseCredentialRequestResponseBytes(answer)
	if err == nil {
		a.Challenge, err = p.open(b, parsed.Response.CollectedClientData.Challenge)
	}
	if err != nil {
		return a, refused(err)
	}
	stored, err := find(ctx, parsed.RawID)
	if err != nil {
		return a, err
	}
	holder := user{Holder{Handle: stored.Handle, Passkeys: []registry.Passkey{*stored}}}
	if _, err := p.party.ValidateLogin(holder, sessionFor(a.Challenge, stored.Handle), parsed); err != nil {
		return a, refused(err)
	}
	data := parsed.Response.AuthenticatorData
	a.Passkey, a.SignCount, a.Verified = stored.ID, data.Counter, data.Flags.HasUserVerified()
	return a, nil
}

// sessionFor rebuilds what the library would have us store between the two halves of a ceremony.
func sessionFor(c registry.Challenge, handle []byte) webauthn.SessionData {
	return webauthn.SessionData{Challenge: base64.RawURLEncoding.EncodeToString(c.Value), UserID: handle}
}

// refused shortens the cause, which may quote a stranger's answer and goes to the log.
func refused(cause error) error { return fmt.Errorf("%w: %.200s", registry.ErrFactor, cause.Error()) }
