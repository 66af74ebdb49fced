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
	best := strongest(session)
	for _, class := range s.Classes {
		if slices.Index(Classes(), class) <= slices.Index(Classes(), best) {
			return class
		}
	}
	switch {
	case len(s.Classes) > 0 && !s.Voluntary:
		return ""
	case best != ClassMFA && !session.ShowedPassword():
		return ClassUnspecified
	}
	return best
}

// strongest returns the best class that a session meets.
func strongest(session *registry.Session) Class {
	switch {
	case session.MultiFactor():
		return ClassMFA
	case session.Home != nil && !slices.Contains(session.Methods, registry.MethodPassword):
		return homeClass(session.Home.Class)
	}
	return ClassProtectedPassword
}

// homeClass returns what we can say on a home organisation's word. A second factor has to be ours.
func homeClass(asserted string) Class {
	switch Class(asserted) {
	case ClassMFA, ClassProtectedPassword:
		return ClassProtectedPassword
	case ClassPassword:
		return ClassPassword
	default:
		return ClassUnspecified
	}
}

// lacksPassword reports whether the service wants more than the home organisation has said, and
// our own password would do.
func (s Strength) lacksPassword(session *registry.Session) bool {
	return session.Home != nil && !s.demandsMFA() && s.class(session) == ""
}

func (s Strength) demandsMFA() bool {
	return s.prefersMFA() && !s.Voluntary && !slices.ContainsFunc(s.Classes, func(c Class) bool { return c != ClassMFA })
}

func (s Strength) prefersMFA() bool { return len(s.Classes) > 0 && s.Classes[0] == ClassMFA }
