package directory

import (
	"cmp"
	"context"
	"regexp"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"pedell/registry"
)

// CheckPassword binds as the entry with a source key. It looks the entry up each time, so one that
// has been moved or renamed since the last run is still found, and its old name's next holder is not.
func (s *Source) CheckPassword(ctx context.Context, key, password string) (verdict registry.BindResult, _ error) {
	if password == "" { // such a bind is anonymous, and succeeds (RFC 4513, section 5.1.2)
		return registry.BindWrong, nil
	}
	found, err := s.find(ctx, key)
	if err != nil || len(found) != 1 {
		return registry.BindNoEntry, err
	}
	err = s.people.Do(ctx, func(conn *Conn) (err error) {
		verdict, err = judgeBind(conn.SimpleBind(&ldap.SimpleBindRequest{
			Username: found[0].DN, Password: password, Controls: []ldap.Control{ldap.NewControlBeheraPasswordPolicy()},
		}))
		return err
	})
	return verdict, err
}

// Reach makes the search that a sign-in makes, for a key that nobody has. Those who ask at one time
// share a search, since strangers can ask without limit.
func (s *Source) Reach(ctx context.Context) error {
	select {
	case shared := <-s.reaching.DoChan("", func() (any, error) {
		return s.find(context.WithoutCancel(ctx), "00000000-0000-0000-0000-000000000000")
	}):
		return shared.Err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Source) find(ctx context.Context, key string) (found []*ldap.Entry, _ error) {
	err := s.service.Do(ctx, func(conn *Conn) error {
		result, err := conn.Search(&ldap.SearchRequest{
			BaseDN: s.feed.Base, Scope: ldap.ScopeWholeSubtree, Filter: keyFilter(s.feed.Columns["key"], key), Attributes: []string{noAttributes},
		})
		if err != nil {
			return searchError(s.feed.Base, 0, err)
		}
		found = result.Entries
		return nil
	})
	return found, err
}

var (
	// windowsError is how Active Directory gives the reason for a refusal: as a system error code in hex.
	windowsError    = regexp.MustCompile(`\bdata ([0-9a-fA-F]+)\b`)
	windowsVerdicts = map[string]registry.BindResult{
		"530": registry.BindDisabled, // not at this hour
		"531": registry.BindDisabled, // not from this computer
		"532": registry.BindExpired,
		"533": registry.BindDisabled,
		"701": registry.BindDisabled, // the account has expired
		"773": registry.BindExpired,  // the password must be changed
		"775": registry.BindLocked,   // also for a wrong password
	}
	// policyVerdicts is by the error in the response control of draft-behera-ldap-password-policy.
	policyVerdicts = map[int8]registry.BindResult{
		ldap.BeheraPasswordExpired:  registry.BindExpired,
		ldap.BeheraAccountLocked:    registry.BindLocked,
		ldap.BeheraChangeAfterReset: registry.BindExpired, // comes with a bind that succeeds
	}
)

// judgeBind returns an error if the server's answer is not about the password.
func judgeBind(result *ldap.SimpleBindResult, err error) (registry.BindResult, error) {
	switch {
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultConstraintViolation, ldap.LDAPResultUnwillingToPerform):
		return registry.BindLocked, nil // as servers of the Netscape family say it
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultInappropriateAuthentication, ldap.LDAPResultNoSuchObject):
		return registry.BindWrong, nil // the entry has no password, or has just gone
	case err != nil && !ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials):
		return "", err
	}
	if result != nil {
		policy, ok := ldap.FindControl(result.Controls, ldap.ControlTypeBeheraPasswordPolicy).(*ldap.ControlBeheraPasswordPolicy)
		if ok && policyVerdicts[policy.Error] != "" {
			return policyVerdicts[policy.Error], nil
		}
	}
	if err == nil {
		return registry.BindRight, nil
	}
	return judgeRefusal(err), nil
}

func judgeRefusal(refusal error) registry.BindResult {
	if m := windowsError.FindStringSubmatch(refusal.Error()); m != nil {
		return cmp.Or(windowsVerdicts[strings.ToLower(m[1])], registry.BindWrong)
	}
	return registry.BindWrong
}
