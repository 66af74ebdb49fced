package sitetest

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"maps"
	"net/http"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"

	"pedell/idp/internal/web"
)

// Passkey is a software authenticator for one credential. The zero value checks its holder, cannot
// be copied and counts its signatures. A test may change it between uses, or copy it.
type Passkey struct {
	Unverified, Synced, Uncounted bool
	// Origin is the page that the browser reports. It is the site by default.
	Origin string

	key        *ecdsa.PrivateKey
	id, handle []byte
	count      uint32
}

type bytes64 = protocol.URLEncodedBase64

// PasskeyOptions are what the site asks of an authenticator.
type PasskeyOptions struct {
	Challenge        string
	RPID             string
	UserVerification string
	RP               struct{ ID string }
	User             *struct{ ID bytes64 }
	Allow            []struct{ ID bytes64 } `json:"allowCredentials"`
	Exclude          []struct{ ID bytes64 } `json:"excludeCredentials"`
}

// PasskeyOptions gets them as the script of the page's passkey form would.
func (p *Page) PasskeyOptions() PasskeyOptions {
	site := p.browser.site
	site.t.Helper()
	answer := p.browser.Post("/signin/passkey/options", p.Form(web.CeremonyField).Fields)
	if answer.Status != http.StatusOK {
		site.t.Fatalf("want a passkey's options, got status %d: %s", answer.Status, answer.Text)
	}
	var options struct{ PublicKey PasskeyOptions }
	site.Must(json.Unmarshal([]byte(answer.Body), &options))
	return options.PublicKey
}

// UsePasskey presses the page's passkey button, to make the passkey or to show it.
func (p *Page) UsePasskey(k *Passkey) *Page {
	p.browser.site.t.Helper()
	return p.AnswerPasskey(k, p.PasskeyOptions()).Submit()
}

// AnswerPasskey returns a copy of the page's passkey form, filled in with the answer to any options.
func (p *Page) AnswerPasskey(k *Passkey, options PasskeyOptions) *Form {
	site := p.browser.site
	site.t.Helper()
	kind, own := "webauthn.get", site.parse(site.URL)
	if options.User != nil {
		kind = "webauthn.create"
	}
	client, err := json.Marshal(map[string]string{
		"type": kind, "challenge": options.Challenge, "origin": cmp.Or(k.Origin, own.Scheme+"://"+own.Host),
	})
	site.Must(err)
	response := map[string]bytes64{"clientDataJSON": client}
	if options.User != nil {
		response["attestationObject"], err = k.create(options)
	} else {
		data, digest := k.data(options.RPID, 0), sha256.Sum256(client)
		signed := sha256.Sum256(slices.Concat(data, digest[:]))
		response["authenticatorData"], response["userHandle"] = data, k.handle
		response["signature"], err = ecdsa.SignASN1(rand.Reader, k.key, signed[:])
	}
	site.Must(err)
	answer, err := json.Marshal(map[string]any{"id": bytes64(k.id), "rawId": bytes64(k.id), "type": "public-key", "response": response})
	site.Must(err)
	form := *p.Form(web.CeremonyField)
	form.Fields = maps.Clone(form.Fields)
	return form.Set(web.CredentialField, string(answer))
}

// data begins the authenticator data (WebAuthn, section 6.1).
func (k *Passkey) data(party string, flags protocol.AuthenticatorFlags) []byte {
	if flags |= protocol.FlagUserPresent; !k.Unverified {
		flags |= protocol.FlagUserVerified
	}
	if k.Synced {
		flags |= protocol.FlagBackupEligible | protocol.FlagBackupState
	}
	if !k.Uncounted {
		k.count++
	}
	hash := sha256.Sum256([]byte(party))
	return binary.BigEndian.AppendUint32(append(hash[:], byte(flags)), k.count)
}

// create keeps the key that it has, so that a test can offer one credential twice.
func (k *Passkey) create(options PasskeyOptions) (_ []byte, err error) {
	if k.key == nil {
		k.id, k.handle = []byte(rand.Text()), options.User.ID
		if k.key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader); err != nil {
			return nil, err
		}
	}
	point, err := k.key.PublicKey.Bytes()
	if err != nil {
		return nil, err
	}
	// The COSE labels of an ES256 key: type, algorithm, curve, x and y.
	public, err := webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: point[1:33], -3: point[33:]})
	if err != nil {
		return nil, err
	}
	var model [16]byte
	data := slices.Concat(k.data(options.RP.ID, protocol.FlagAttestedCredentialData), model[:], []byte{0, byte(len(k.id))}, k.id, public)
	return webauthncbor.Marshal(map[string]any{"fmt": "none", "attStmt": map[string]any{}, "authData": data})
}

// passFactor gets past a page that asks for a second factor, or for one to be set up.
func (s *Site) passFactor(page *Page, username string) *Page {
	s.t.Helper()
	if !page.Has(web.CeremonyField) || page.Has("username") {
		return page
	}
	key, enrolled := s.passkeys.LoadOrStore(username, &Passkey{Uncounted: true})
	if page = page.UsePasskey(key.(*Passkey)); enrolled {
		return page
	}
	return page.FollowTo("/signin")
}
