package registry

import (
	"cmp"
	"context"
	"slices"
)

// Account is a further username and password of a person. Services see the same person, under the
// same identifiers, but with this username. It carries no duties.
type Account struct {
	ID       string `json:"id"`
	Username string `json:"username"`
	// Roles, if there are any, are the only kinds of role that count for this account.
	Roles []string `json:"roles,omitempty"`
}

// as returns the person as one of their accounts shows them, or nil if there is no such account.
// The empty id is the first account.
func (p *Person) as(account string) *Person {
	if account == "" {
		return p
	}
	i := slices.IndexFunc(p.Accounts, func(a Account) bool { return a.ID == account })
	if i < 0 {
		return nil
	}
	a, view := p.Accounts[i], *p
	view.Username = a.Username
	if len(a.Roles) > 0 {
		view.Roles = slices.DeleteFunc(slices.Clone(p.Roles), func(role Role) bool { return !slices.Contains(a.Roles, role.Kind) })
	} else if own := p.withoutStays(); len(own.Roles) > 0 { // a host's word brings back only a former member's first account
		view.Roles = own.Roles
	}
	return &view
}

// accountNamed returns the id of the further account with this username, or else of the first.
func (p *Person) accountNamed(who string) string {
	for _, a := range p.Accounts {
		if a.Username == foldUsername(who) {
			return a.ID
		}
	}
	return ""
}

func (p *Person) accountIDs() []string {
	ids := []string{""}
	for _, a := range p.Accounts {
		ids = append(ids, a.ID)
	}
	return ids
}

// AddAccount gives a person a further account, if the site allows that. Its username then stands
// for it wherever a password is set or handed out.
func (r *Registry) AddAccount(ctx context.Context, by Actor, who string, a Account) (*Person, error) {
	return r.changePerson(ctx, by, Administer, who, "account.add", func(w *work, d *dossier) (string, error) {
		if most := max(w.Accounts.PerPerson, 1); len(d.usernames()) >= most {
			return "", refuse("%s has as many accounts as accounts.per_person allows, which is %d", d.Username, most)
		}
		for _, kind := range a.Roles {
			if err := w.checkKind(kind); err != nil {
				return "", err
			}
		}
		username, err := w.claimUsername(d, a.Username)
		d.Accounts = append(d.Accounts, Account{ID: shortID(), Username: username, Roles: with(nil, a.Roles...)})
		return joined(a.Roles), err
	})
}

// RemoveAccount removes the further account with this username, which stays reserved.
func (r *Registry) RemoveAccount(ctx context.Context, by Actor, username string) (*Person, error) {
	return r.changePerson(ctx, by, Administer, username, "account.remove", func(w *work, d *dossier) (string, error) {
		id := d.accountNamed(username)
		if id == "" {
			return "", refuse("%q is the person's first account, which cannot be removed; suspend or erase them", d.Username)
		}
		d.Accounts = slices.DeleteFunc(d.Accounts, func(a Account) bool { return a.ID == id })
		return "", cmp.Or(w.retireUsername(d, foldUsername(username)), credentials.Delete(w.tx, credentialKey(d.ID, id)),
			w.markAccount(accountSubject(d.ID, id), nil))
	})
}
