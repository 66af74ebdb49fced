package registry

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"strings"

	"pedell/registry/store"
)

// homeApplicant is applicantAt for someone who will get an account that nobody has used. Whoever
// has one signs in, and links from there.
func (w *work) homeApplicant(token LinkToken) (*storedApplication, error) {
	a, err := w.applicantAt(token)
	if err != nil {
		return nil, err
	}
	d, fresh, err := w.applicant(&a.Application)
	if _, refused := errors.AsType[*Refusal](err); refused || !w.Home.On() {
		return nil, ErrHomeBarred
	} else if err != nil || fresh {
		return a, err
	}
	if unused, err := w.awaitsApplicant(d, a); !unused {
		return nil, cmp.Or(err, ErrHomeBarred)
	}
	return a, nil
}

// awaitsApplicant reports whether an account's activation link would go to the address that the applicant has proven.
func (w *work) awaitsApplicant(d *dossier, a *storedApplication) (bool, error) {
	l, err := w.loginOf(d, "")
	return err == nil && !l.activated() && d.onlyVHO() && strings.EqualFold(d.recipient(), a.VHO.Applicant.Mail), err
}

// ApplicantHome returns the name of the home organisation that an applicant has linked, if any. It
// fails with [ErrLink] or [ErrHomeBarred] unless [Registry.LinkApplicant] would take the token.
func (r *Registry) ApplicantHome(ctx context.Context, token LinkToken) (string, error) {
	return read(ctx, r, system, anyone, func(w *work) (string, error) {
		a, err := w.homeApplicant(token)
		if err != nil || a.Home == nil {
			return "", err
		}
		return a.Home.Name, nil
	})
}

// LinkApplicant keeps a link with a request for membership, in the place of any earlier one. It
// opens nothing until the request is approved. It may also fail with [ErrHomeTaken] or [ErrHomeSpent].
func (r *Registry) LinkApplicant(ctx context.Context, token LinkToken, claim HomeClaim, from netip.Addr) error {
	return r.store.Update(ctx, func(tx *store.Tx) error {
		w := r.begin(tx)
		a, err := w.homeApplicant(token)
		if err != nil {
			return err
		}
		if taken, err := w.homeLinksWith(claim.HomeIdentity); err != nil || len(taken) > 0 {
			return cmp.Or(err, ErrHomeTaken)
		}
		a.Home = &claim.HomeIdentity
		return cmp.Or(w.spendClaim(claim), applications.Put(tx, a),
			w.record(Event{Action: "request.link-home", Address: from, Detail: a.ID}))
	})
}

// adoptHome gives an approved applicant their link. If it has become someone else's meanwhile, they
// still have their activation link, which also lets them choose a password as well.
func (w *work) adoptHome(a *storedApplication) error {
	if a.Home == nil {
		return nil
	}
	d, err := w.byID(a.Person)
	if d == nil || !w.takesHome(&d.Person, w.today) {
		return err
	}
	if unused, err := w.awaitsApplicant(d, a); !unused {
		return err
	}
	if _, err = w.activateWith(d, *a.Home); errors.Is(err, ErrHomeTaken) {
		return nil
	}
	return err
}
