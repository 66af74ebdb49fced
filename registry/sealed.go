package registry

import (
	"context"
	"errors"

	"pedell/registry/store"
)

// sealsSampled is how many people's factors [Registry.CheckSeals] looks at.
const sealsSampled = 1000

// CheckSeals refuses a site key that does not open the keys for ID tokens, or those of a sample of authenticator
// apps. Nothing else would tell before somebody fails to sign in.
func (r *Registry) CheckSeals(ctx context.Context) error {
	_, err := read(ctx, r, system, Administer, func(w *work) (struct{}, error) {
		return struct{}{}, errors.Join(w.checkTokenKeys(), w.checkAppKeys())
	})
	return err
}

func (w *work) checkTokenKeys() error {
	keys, err := publishedKeys(w.tx)
	for _, key := range keys {
		if _, err := w.Sealer.Open(key.Sealed); err != nil {
			return lostKey(UseOIDC, key.ID, err)
		}
	}
	return err
}

func (w *work) checkAppKeys() error {
	seen := 0
	for set, err := range factorSets.Scan(w.tx, store.Range{}) {
		if seen++; err != nil || seen > sealsSampled {
			return err
		}
		for _, f := range set.Factors {
			if f.Kind != FactorTOTP {
				continue
			}
			if _, err := w.Sealer.Open(f.Secret); err != nil {
				return refuse("the authenticator app of the person %s needs the site key that it was stored under; "+
					"bring that back, or reset the factors of all who have an app", set.Person)
			}
		}
	}
	return nil
}
