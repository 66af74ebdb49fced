//go:build interop

// Package journeys_test takes the real pedell binary through what operators and people do, against
// real peers and in a real browser. docs/testing.md says how to run it and add to it.
package journeys_test

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

func TestMain(m *testing.M) {
	status := rig.Main(m)
	browser.Close()
	os.Exit(status)
}

// SAML names.
const (
	oidPrincipalName     = "urn:oid:1.3.6.1.4.1.5923.1.1.1.6"
	oidScopedAffiliation = "urn:oid:1.3.6.1.4.1.5923.1.1.1.9"
	oidTargetedID        = "urn:oid:1.3.6.1.4.1.5923.1.1.1.10"
	oidDisplayName       = "urn:oid:2.16.840.1.113730.3.1.241"
	oidGivenName         = "urn:oid:2.5.4.42"
	oidMail              = "urn:oid:0.9.2342.19200300.100.1.3"
	oidDescription       = "urn:oid:2.5.4.13"
	namePairwiseID       = "urn:oasis:names:tc:SAML:attribute:pairwise-id"
	nameSubjectID        = "urn:oasis:names:tc:SAML:attribute:subject-id"

	aes128GCM = "http://www.w3.org/2009/xmlenc11#aes128-gcm"
)

// Parts of our pages.
const (
	passwordField = "#password"
	acceptButton  = "button[value=accept]"
	declineButton = "button[value=decline]"
	mainButton    = "main .actions .button"
)

func logIn(tab *browser.Tab, person rig.Person) {
	tab.Fill("#username", person.Username)
	tab.Fill(passwordField, person.Password)
	tab.Follow(mainButton)
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
