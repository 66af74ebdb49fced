//go:build interop

package browser

import "github.com/chromedp/cdproto/webauthn"

// An Authenticator is Chromium's virtual one, in one tab.
type Authenticator struct {
	tab *Tab
	id  webauthn.AuthenticatorID
}

// AddPhone gives the tab an authenticator that keeps passkeys and checks a fingerprint.
func (b *Tab) AddPhone() Authenticator {
	b.t.Helper()
	return b.addAuthenticator(webauthn.VirtualAuthenticatorOptions{
		Transport: webauthn.AuthenticatorTransportInternal, HasResidentKey: true, HasUserVerification: true, IsUserVerified: true,
		DefaultBackupEligibility: true, DefaultBackupState: true,
	})
}

// AddSecurityKey gives the tab an authenticator that has only a button.
func (b *Tab) AddSecurityKey() Authenticator {
	b.t.Helper()
	return b.addAuthenticator(webauthn.VirtualAuthenticatorOptions{Transport: webauthn.AuthenticatorTransportUsb})
}

func (b *Tab) addAuthenticator(options webauthn.VirtualAuthenticatorOptions) Authenticator {
	b.t.Helper()
	options.Protocol, options.AutomaticPresenceSimulation = webauthn.AuthenticatorProtocolCtap2, true
	call(b, webauthn.Enable, webauthn.EnableParams{})
	return Authenticator{b, call(b, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &options}).AuthenticatorID}
}

// SetTouched says whether the person answers the requests that begin from now on. If so, they also
// pick a passkey that autofill offers.
func (a Authenticator) SetTouched(touched bool) {
	a.tab.t.Helper()
	call(a.tab, webauthn.SetAutomaticPresenceSimulation, webauthn.SetAutomaticPresenceSimulationParams{AuthenticatorID: a.id, Enabled: touched})
}
