package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"pedell/metadata"
)

// MailCertificateEnding has About, Service, and the certificate's last day as Until, which may be past.
const MailCertificateEnding MailKind = "service-certificate"

// certificateNotices are the days before a certificate's last on which its owners are told.
var certificateNotices = []Days{0, 7, 30, 60}

// certificateEnds returns the last days of a service's certificates, the earliest first.
func (w *work) certificateEnds(s ServiceSpec) (ends []Date) {
	d, err := metadata.ReadDraft([]byte(s.Metadata))
	if err != nil {
		return nil
	}
	for _, k := range d.Service.Keys {
		if cert, err := k.Certificate(); err == nil && !cert.NotAfter.IsZero() && cert.NotAfter.Year() < 9999 {
			ends = with(ends, DateOf(cert.NotAfter, w.Zone))
		}
	}
	slices.Sort(ends)
	return ends
}

// CertificateDue reports whether a service has a certificate of which its owners are warned.
func (r *Registry) CertificateDue(l *Listing) bool {
	return l.Expires != "" && l.Expires <= r.Today().Add(slices.Max(certificateNotices))
}

func (r *Registry) warnOwners(ctx context.Context, done *Upkeep) error {
	all, err := r.Publications(ctx, "")
	for i := 0; err == nil && i < len(all); i++ {
		var one Upkeep
		one, err = write(ctx, r, system, Administer, func(w *work) (Upkeep, error) { return w.warnOwnersOf(all[i].ID) })
		done.add(one)
	}
	return err
}

// warnOwnersOf sends only the most urgent notice that is due, so downtime causes no flood.
func (w *work) warnOwnersOf(id string) (done Upkeep, _ error) {
	l, err := listings.Get(w.tx, id)
	if l == nil || !l.Live {
		return done, err
	}
	now, err := w.revision(id, l.Version)
	if err != nil {
		return done, err
	}
	var marks []string
	for _, last := range w.certificateEnds(now.Spec) {
		step := slices.IndexFunc(certificateNotices, func(ahead Days) bool { return last <= w.today.Add(ahead) })
		if step < 0 {
			break
		}
		mark := fmt.Sprint(last, "/", certificateNotices[step])
		if marks = append(marks, mark); !slices.Contains(l.Warned, mark) {
			done.Warned++
			err = cmp.Or(err, w.tellOwners(l, now.Spec.Contact, Mail{Kind: MailCertificateEnding, About: now.Spec.Name, Service: id, Until: last}))
		}
	}
	if done.Warned == 0 {
		return done, err
	}
	l.Warned = marks
	return done, cmp.Or(err, listings.Put(w.tx, l))
}

// tellOwners turns to the service's contact and the operators if no owner is left.
func (w *work) tellOwners(l *listing, contact string, m Mail) error {
	owners, err := w.owners(l)
	if err == nil && len(owners) == 0 {
		return cmp.Or(w.tellOutsider("", contact, m), w.tellOperators(m))
	}
	for _, d := range owners {
		err = cmp.Or(err, w.tellAtWork(d, m))
	}
	return err
}
