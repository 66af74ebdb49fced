// Package keys makes and loads a site's long-lived secrets: the key pairs that its metadata
// publishes, and the site key from which all symmetric keys derive.
//
// Begin with [Load], which reads the files that a site starts with, and [Keeper], which follows
// rollovers. Nothing here replaces a key that it cannot read: it stops and names the file.
package keys

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"pedell/registry"
)

// Set holds the keys in a site's files. A pair whose files are absent is zero.
type Set struct {
	Signing    Pair
	Encryption Pair
	Site       SiteKey

	noSigning, noEncryption error
}

// Files names the two PEM files of a key pair.
type Files struct {
	Cert string
	Key  string
}

// Load reads both key pairs and parses the site key. Its error lists the faults of all three. A
// pair without its private key is left to [Keeper.Ring] to miss, since the store may have a successor.
func Load(signing, encryption Files, siteKey string) (*Set, error) {
	var (
		set  Set
		errs []error
		err  error
	)
	load := func(use registry.KeyUse, files Files) (Pair, error) {
		pair, err := LoadPair(files.Cert, files.Key)
		if err == nil {
			return pair, nil
		}
		err = fmt.Errorf("%s key: %w", use, err)
		if _, absent := os.Stat(files.Key); !errors.Is(absent, fs.ErrNotExist) {
			errs = append(errs, err)
		}
		return Pair{}, err
	}
	set.Signing, set.noSigning = load(registry.UseSigning, signing)
	set.Encryption, set.noEncryption = load(registry.UseEncryption, encryption)
	if set.Site, err = ParseSiteKey(siteKey); err != nil || len(errs) > 0 {
		return nil, errors.Join(set.noSigning, set.noEncryption, err)
	}
	return &set, nil
}

// lacking names the absent files that a ring would have needed.
func (s *Set) lacking(ring *Ring) (err error) {
	if ring.rsa.Key == nil {
		err = s.noSigning
	}
	if len(ring.Decrypters) == 0 {
		err = errors.Join(err, s.noEncryption)
	}
	return err
}

// Material returns the pairs that are there, for the registry.
func (s *Set) Material() (map[registry.KeyUse]registry.KeyMaterial, error) {
	all := map[registry.KeyUse]registry.KeyMaterial{}
	for use, pair := range map[registry.KeyUse]Pair{registry.UseSigning: s.Signing, registry.UseEncryption: s.Encryption} {
		if pair.Key != nil {
			material, err := pair.Material()
			if err != nil {
				return nil, err
			}
			all[use] = material
		}
	}
	return all, nil
}
