package idp

import (
	"fmt"

	"pedell/idp/internal/settings"
	"pedell/idp/internal/targets"
)

// SlapdFormat is a form of OpenLDAP's configuration: "ldif" for cn=config, or "conf" for slapd.conf.
type SlapdFormat = targets.SlapdFormat

// SlapdSchema returns the schema that OpenLDAP needs for a target or, without a name, for the whole dictionary.
func (s *Site) SlapdSchema(name string, format SlapdFormat) (string, error) {
	dictionary := s.settings.Policy.Dictionary()
	if name == "" {
		return targets.Schema(dictionary, nil, format), nil
	}
	t, err := s.slapdTarget(name)
	if err != nil {
		return "", err
	}
	return targets.Schema(dictionary, &t, format), nil
}

// SlapdAccess returns the access rules for a target and its readers. database is an entry in cn=config.
func (s *Site) SlapdAccess(name string, format SlapdFormat, database string) (string, error) {
	t, err := s.slapdTarget(name)
	if err != nil {
		return "", err
	}
	return targets.AccessRules(s.settings.Policy.Dictionary(), t, format, database), nil
}

func (s *Site) slapdTarget(name string) (settings.Target, error) {
	t, ok := s.settings.Targets[name]
	switch {
	case !ok:
		return t, fmt.Errorf("there is no target %q; `pedell target list` shows those that there are", name)
	case len(t.LDAP) == 0 || t.ActiveDirectory:
		return t, fmt.Errorf("the target %s is not an OpenLDAP server", name)
	}
	return t, nil
}
