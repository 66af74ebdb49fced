// Package keys makes and loads a site's long-lived secrets: the RSA key pairs that its metadata
// publishes, and the site key from which all symmetric keys derive.
//
// Begin with [Load]. Nothing here replaces a key that it cannot read: it stops and names the file.
package keys

import (
	"errors"
	"fmt"
)

// Set holds all of a site's keys.
type Set struct {
	Signing    Pair
	Encryption Pair
	Site       SiteKey
}

// Files names the two PEM files of a key pair.
type Files struct {
	Cert string
	Key  string
}

// Load reads both key pairs and parses the site key. Its error lists the faults of all three.
func Load(signing, encryption Files, siteKey string) (*Set, error) {
	var (
		set  Set
		errs []error
		err  error
	)
	if set.Signing, err = LoadPair(signing.Cert, signing.Key); err != nil {
		errs = append(errs, fmt.Errorf("signing key: %w", err))
	}
	if set.Encryption, err = LoadPair(encryption.Cert, encryption.Key); err != nil {
		errs = append(errs, fmt.Errorf("encryption key: %w", err))
	}
	if set.Site, err = ParseSiteKey(siteKey); err != nil {
		errs = append(errs, err)
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	return &set, nil
}
