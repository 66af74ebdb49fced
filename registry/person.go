package registry

import (
	"cmp"
	"context"
	"slices"

	"pedell/registry/internal/password"
)

// NewPerson is the input of [Registry.AddPerson].
type NewPerson struct {
	// Username is made from the site's pattern if it is empty. Only an operator may choose it.
	Username string
	Details
	Roles []Role
	// Password is ready for use, and only an operator may give one.
	Password string
	// Distinct says that someone has looked at the [Registry.Duplicates] and found this person
	// to be none of them.
	Distinct bool
}

// AddPerson enters a person, with fresh identifiers. It fails with [ErrDuplicate] if someone
// with the same names and date of birth is known.
func (r *Registry) AddPerson(ctx context.Context, by Actor, in NewPerson) (*Person, error) {
	details, err := read(ctx, r, by, EnterPeople, func(w *work) (Details, error) { return w.checkNewPerson(in) })
	if err != nil {
		return nil, err
	}
	var hash password.Hash
	if in.Password != "" {
		holder := &Person{Username: foldUsername(in.Username), Details: details, Roles: in.Roles}
		if hash, err = r.hashNewPassword(ctx, holder, in.Password, nil); err != nil {
			return nil, err
		}
	}
	return write(ctx, r, by, EnterPeople, func(w *work) (*Person, error) {
		d, err := w.enter(in, details)
		if err == nil && hash != "" {
			err = w.putCredential(&credential{Person: d.ID, Password: hash, Changed: w.tx.Now(), clear: in.Password})
		}
		if err != nil {
			return nil, err
		}
		return &d.Person, w.record(Event{Action: "person.add", Person: d.ID, Detail: describeRoles(d.Roles)})
	})
}

func (w *work) checkNewPerson(in NewPerson) (Details, error) {
	details, err := w.cleanDetails(in.Details, w.today)
	switch {
	case err != nil:
		return details, err
	case len(in.Roles) == 0:
		return details, refuseField("role", "a person needs a role")
	case !w.by.isOperator() && (in.Username != "" || in.Password != "" || len(details.Attributes) > 0):
		return details, forbid("only an operator may choose a username or a password, or set attributes")
	}
	return details, details.requireName()
}

func (w *work) enter(in NewPerson, details Details) (d *dossier, err error) {
	d = w.newDossier()
	d.ByHand, d.Delegated = details, !w.by.isOperator()
	for _, role := range in.Roles {
		if _, err := w.addRole(d, role); err != nil {
			return nil, err
		}
	}
	if in.Username != "" {
		if d.Username, err = w.claimUsername(d, in.Username); err != nil {
			return nil, err
		}
	}
	if !in.Distinct {
		found, err := w.lookalikes(&details)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(found, func(c candidate) bool { return c.likeness == same }) {
			return nil, &Refusal{kind: ErrDuplicate, Reason: "someone with these names and this date of birth is known " +
				"already; give them the role, or confirm that this is another person"}
		}
	}
	if err := w.checkAddresses(d, details.addresses()); err != nil {
		return nil, err
	}
	return d, w.compose(d, nil)
}

// checkAddresses checks addresses that someone wants to give a person.
func (w *work) checkAddresses(d *dossier, added []string) error {
	if i := slices.IndexFunc(added, w.issues); i >= 0 && !w.by.isOperator() {
		return &Refusal{Field: string(FieldMail), kind: ErrForbidden,
			Reason: "only an operator may choose an address such as " + added[i] + "; the site makes those itself"}
	}
	if err := w.checkNotBorrowed(d, added); err != nil {
		return err
	}
	taken, err := w.takenAddress(d, added)
	if taken != "" {
		return cmp.Or(err, refuseField(FieldMail, "the address %s is taken, or was once someone else's", taken))
	}
	return err
}

// checkNotBorrowed lets only an operator give someone an address that another person has, in any
// domain. Many services know people by their address, so it would open the other's account there.
func (w *work) checkNotBorrowed(d *dossier, added []string) error {
	if w.by.isOperator() {
		return nil
	}
	for _, address := range added {
		holders, err := people.FindAll(w.tx, byMail, address)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(holders, func(h *dossier) bool { return h.ID != d.ID && slices.Contains(h.addresses(), address) }) {
			return &Refusal{Field: string(FieldMail), kind: ErrForbidden,
				Reason: "the address " + address + " is someone else's; only an operator may let two people share one"}
		}
	}
	return nil
}

// checkMayOpen stops a secretary from getting round checkNotBorrowed. A guest can be entered with
// anyone's address, since the link goes there; so the first password must not take another way.
func (w *work) checkMayOpen(d *dossier) error {
	if !d.Delegated || w.permit(Reset, d) == nil {
		return nil
	}
	return w.checkNotBorrowed(d, d.addresses())
}

// Person returns one person.
func (r *Registry) Person(ctx context.Context, by Actor, who string) (*Person, error) {
	return read(ctx, r, by, ReadPeople, func(w *work) (*Person, error) {
		d, err := w.target(ReadPeople, who)
		if err != nil {
			return nil, err
		}
		return w.shown(d)
	})
}

// changePerson applies change to a person and audits it, with the detail that change returns.
func (r *Registry) changePerson(ctx context.Context, by Actor, need Permission, who string, action Action,
	change func(*work, *dossier) (detail string, err error),
) (*Person, error) {
	return write(ctx, r, by, need, func(w *work) (*Person, error) {
		d, err := w.target(need, who)
		if err != nil {
			return nil, err
		}
		detail, err := change(w, d)
		if err != nil {
			return nil, err
		}
		if err := w.save(d, action, detail); err != nil {
			return nil, err
		}
		return w.shown(d)
	})
}

func (w *work) save(d *dossier, action Action, detail string) error {
	if err := w.putPerson(d); err != nil {
		return err
	}
	return w.record(Event{Action: action, Person: d.ID, Detail: detail})
}

// Suspend stops a person from signing in, and ends their sessions at once.
func (r *Registry) Suspend(ctx context.Context, by Actor, who string) (*Person, error) {
	return r.changePerson(ctx, by, SuspendPeople, who, "person.suspend", func(w *work, d *dossier) (string, error) {
		d.Suspended = true
		return "", cmp.Or(w.endSessions(d.ID, ""), deleteAll(w.tx, &passwordLinks, passwordLinksByPerson, d.ID))
	})
}

// Resume lifts a suspension.
func (r *Registry) Resume(ctx context.Context, by Actor, who string) (*Person, error) {
	return r.changePerson(ctx, by, SuspendPeople, who, "person.resume", func(_ *work, d *dossier) (string, error) {
		d.Suspended = false
		return "", nil
	})
}
