package flow

import (
	"slices"

	"pedell/registry"
)

// Class is an authentication context class: SAML's AuthnContextClassRef, and OpenID Connect's acr.
type Class string

// The classes that we can assert.
const (
	ClassUnspecified       Class = "urn:oasis:names:tc:SAML:2.0:ac:classes:unspecified"
	ClassPassword          Class = "urn:oasis:names:tc:SAML:2.0:ac:classes:Password"
	ClassProtectedPassword Class = "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport"
	ClassMFA               Class = "https://refeds.org/profile/mfa"
)

// Classes returns them all, weakest first. A sign-in that meets one meets those before it.
func Classes() []Class {
	return []Class{ClassUnspecified, ClassPassword, ClassProtectedPassword, ClassMFA}
}

// Strength is what a request says about how the person has to sign in.
type Strength struct {
	// Classes are those of ours that the service accepts, in its order of preference. If there are
	// none, it accepts any.
	Classes []Class `json:"classes,omitempty"`
	// Voluntary says that it would rather have another class than no answer.
	Voluntary bool `json:"voluntary,omitempty"`
}

// class returns what to assert for a session, or "" if nothing that is true would do. Where it
// can, it returns the very class asked for, since that is what services compare with.
func (s Strength) class(session *registry.Session) Class {
	for _, class := range s.Classes {
		if class != ClassMFA || session.MultiFactor() {
			return class
		}
	}
	switch {
	case s.demandsMFA():
		return ""
	case session.MultiFactor():
		return ClassMFA
	case !slices.Contains(session.Methods, registry.MethodPassword):
		return ClassUnspecified
	}
	return ClassProtectedPassword
}

func (s Strength) demandsMFA() bool {
	return s.prefersMFA() && !s.Voluntary && !slices.ContainsFunc(s.Classes, func(c Class) bool { return c != ClassMFA })
}

func (s Strength) prefersMFA() bool { return len(s.Classes) > 0 && s.Classes[0] == ClassMFA }
