package registry

import (
	"time"
	"unicode/utf8"
)

// SFAPasswordLength is what the REFEDS Single Factor Authentication profile asks of a password
// that may be all letters.
const SFAPasswordLength = 12

// sfaLinkLifetime is the longest that a mailed link lasts on a site that asserts the profile.
const sfaLinkLifetime = 24 * time.Hour

// meetsSFA judges the password that was typed, since it may be older than the policy, imported, or
// a directory's. That of a short-term or day account was handed out, and stays as it was.
func (r *Registry) meetsSFA(l login, password string) bool {
	return r.Accounts.SFA && !l.throwaway() && utf8.RuneCountInString(password) >= SFAPasswordLength
}

func (r *Registry) linkLifetime(purpose LinkPurpose) time.Duration {
	if r.Accounts.SFA {
		return min(linkLifetimes[purpose], sfaLinkLifetime)
	}
	return linkLifetimes[purpose]
}
