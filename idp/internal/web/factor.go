package web

import (
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"strings"
)

const passkeyScript = "passkey.js"

// FactorPage asks for a second factor, or sets one up.
type FactorPage struct {
	Service      *Service // nil when signing in to this site itself
	HideService  bool     // the page is not about it, but its forms may lead there
	Title        string
	Lead         string
	Blocks       []Block
	Person       string // who is signed in
	SwitchAction string // where "Use another account" posts; empty to leave it out
}

// Template implements Page.
func (FactorPage) Template() string { return "factor" }

// About implements ServicePage.
func (p FactorPage) About() *Service { return p.Service }

func (p FactorPage) traits() (t traits) {
	if slices.ContainsFunc(p.Blocks, func(b Block) bool { _, is := b.(PasskeyForm); return is }) {
		t.script = passkeyScript
	}
	return t
}

func (p LoginPage) traits() (t traits) {
	if p.Passkey != nil {
		t.script = passkeyScript
	}
	return t
}

// Ceremony is what a PasskeyForm asks of the browser.
type Ceremony string

// The ceremonies.
const (
	PasskeyAlone  Ceremony = "alone" // also offered in the username field's autofill
	PasskeySecond Ceremony = "second"
	PasskeyNew    Ceremony = "new"
)

// The fields of a PasskeyForm. The credential is empty if the browser got no options.
const (
	CeremonyField   = "ceremony"
	CredentialField = "credential"
)

// PasskeyForm is a button that shows only where passkeys work. Its script posts the form to Options
// for WebAuthn's options, and then to Action with the authenticator's answer. It belongs on a
// LoginPage, or directly among the blocks of a FactorPage.
type PasskeyForm struct {
	Ceremony        Ceremony
	Action, Options string
	Inputs          []Input
	Button          Button
	Problem         string
}

// FormToken returns the token that [Web.Form] has accepted. Only this browser can send it.
func FormToken(r *http.Request) string { return r.PostForm.Get(tokenField) }

// AppKey gives an authenticator app its key, as a QR code, a link and text. The code is drawn in
// the page, so the key is never in an address.
type AppKey struct {
	Key     string
	URI     string   // otpauth:, made by us
	Modules [][]bool // the QR code's rows; true is dark
}

// quietZone is the light margin that a QR code needs, in modules.
const quietZone = 4

// Link is the URI, which opens an app on the same device.
func (k AppKey) Link() template.URL { return template.URL(k.URI) }

// Size is the width and height of the drawing.
func (k AppKey) Size() int { return len(k.Modules) + 2*quietZone }

// Path draws the dark modules in SVG.
func (k AppKey) Path() string {
	var path strings.Builder
	for y, row := range k.Modules {
		for x, dark := range row {
			if dark {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+quietZone, y+quietZone)
			}
		}
	}
	return path.String()
}

// RecoveryCodes are shown once. Render them in the answer to the post that made them.
type RecoveryCodes []string

func (PasskeyForm) definition() string   { return "passkey" }
func (AppKey) definition() string        { return "app-key" }
func (RecoveryCodes) definition() string { return "recovery-codes" }

func factorSamples(service *Service) []Page {
	passkey := PasskeyForm{Ceremony: PasskeySecond, Action: "/passkey", Options: "/options", Button: Button{Text: "Use a passkey"}}
	alone := passkey
	alone.Ceremony, alone.Button.Style, alone.Problem = PasskeyAlone, Secondary, "That passkey did not work"
	return []Page{
		LoginPage{Service: service, Passkey: &alone},
		FactorPage{Service: service, Title: "Confirm that it is you", Person: "Ada Example", SwitchAction: "/switch", Blocks: []Block{passkey}},
		FactorPage{Title: "Set up an app", Lead: "It gives you a new code every 30 seconds.", Blocks: []Block{
			AppKey{Key: "JBSW Y3DP", URI: "otpauth://totp/ada?secret=JBSWY3DP", Modules: [][]bool{{true, false}, {false, true}}},
			RecoveryCodes{"k7mq-x2fd-9rtw", "4hvn-b8ce-03za"},
		}},
	}
}
