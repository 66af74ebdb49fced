package registry

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/registry/internal/password"
	"pedell/registry/store"
)

// Person is someone whom the institution knows.
type Person struct {
	// ID is permanent and never given to anyone else.
	ID       string `json:"id"`
	Username string `json:"username"`
	// FormerUsernames stay reserved for this person.
	FormerUsernames []string `json:"former_usernames,omitempty"`
	Details
	Roles     []Role    `json:"roles"`
	Suspended bool      `json:"suspended,omitempty"`
	Created   time.Time `json:"created"`
}

// account is a person as stored, with the random values behind their identifiers.
type account struct {
	Person
	Subject string `json:"subject"`
	Seed    []byte `json:"seed"`
}

var (
	byUsername = &store.Index[account]{Name: "username", Unique: true, Values: func(a *account) []string {
		return append([]string{a.Username}, a.FormerUsernames...)
	}}
	bySubject = &store.Index[account]{Name: "subject", Unique: true, Values: func(a *account) []string {
		return []string{a.Subject}
	}}
	people = store.Table[account]{
		Name:    "people",
		Key:     func(a *account) string { return a.ID },
		Indexes: []*store.Index[account]{byUsername, bySubject},
	}
)

// Active reports whether the person may sign in now.
func (r *Registry) Active(p *Person) bool {
	today := r.today()
	return !p.Suspended && slices.ContainsFunc(p.Roles, func(role Role) bool { return r.opensOn(role, today) })
}

// NewPerson is the input of [Registry.AddPerson].
type NewPerson struct {
	Username string
	Details
	Roles []Role
	// Password is ready for use. Without one the person cannot sign in yet.
	Password string
}

// AddPerson enters a person, with fresh identifiers.
func (r *Registry) AddPerson(ctx context.Context, by Actor, in NewPerson) (*Person, error) {
	if err := by.mayManage(); err != nil {
		return nil, err
	}
	a, err := r.newAccount(in)
	if err != nil {
		return nil, err
	}
	var hash password.Hash
	if in.Password != "" {
		if hash, err = hashNewPassword(ctx, in.Password); err != nil {
			return nil, err
		}
	}
	return &a.Person, r.store.Update(ctx, func(tx *store.Tx) error {
		if err := putAccount(tx, a); err != nil {
			return err
		}
		if hash != "" {
			if err := credentials.Put(tx, &credential{Person: a.ID, Password: hash, Changed: tx.Now()}); err != nil {
				return err
			}
		}
		return record(tx, Event{Action: "person.add", Actor: by.name, Person: a.ID})
	})
}

func (r *Registry) newAccount(in NewPerson) (*account, error) {
	username, err := checkUsername(in.Username)
	if err != nil {
		return nil, err
	}
	details, err := in.check(r.today())
	if err != nil {
		return nil, err
	}
	roles := make([]Role, len(in.Roles))
	for i, role := range in.Roles {
		if roles[i], err = r.checkRole(role); err != nil {
			return nil, err
		}
	}
	a := &account{Subject: attributes.NewSubject(), Seed: make([]byte, 32)}
	rand.Read(a.Seed)
	a.Person = Person{ID: newID(), Username: username, Details: details, Roles: roles, Created: r.store.Now()}
	return a, nil
}

func newID() string { return strings.ToLower(rand.Text()) }

func putAccount(tx *store.Tx, a *account) error {
	err := people.Put(tx, a)
	if taken, ok := errors.AsType[*store.TakenError](err); ok && taken.Index == byUsername.Name {
		return refuse("the username %q is taken, or was once someone else's; usernames are never reassigned", taken.Value)
	}
	return err
}

// Person returns the person who has this username.
func (r *Registry) Person(ctx context.Context, by Actor, username string) (p *Person, err error) {
	if err := by.mayManage(); err != nil {
		return nil, err
	}
	err = r.store.View(ctx, func(tx *store.Tx) error {
		p, err = personNamed(tx, username)
		return err
	})
	return p, err
}

func personNamed(tx *store.Tx, username string) (*Person, error) {
	a, err := accountNamed(tx, username)
	if err != nil {
		return nil, err
	}
	return &a.Person, nil
}

func accountNamed(tx *store.Tx, username string) (*account, error) {
	username = foldUsername(username)
	a, err := people.Find(tx, byUsername, username)
	switch {
	case err != nil:
		return nil, err
	case a == nil:
		return nil, notFound("nobody has the username %q", username)
	case a.Username != username:
		return nil, notFound("nobody has the username %q any more; it was changed to %q", username, a.Username)
	}
	return a, nil
}

// People returns everyone, ordered by username.
func (r *Registry) People(ctx context.Context, by Actor) ([]*Person, error) {
	if err := by.mayManage(); err != nil {
		return nil, err
	}
	var all []*Person
	err := r.store.View(ctx, func(tx *store.Tx) error {
		for a, err := range people.Scan(tx, store.Range{}) {
			if err != nil {
				return err
			}
			all = append(all, &a.Person)
		}
		return nil
	})
	slices.SortFunc(all, func(a, b *Person) int { return strings.Compare(a.Username, b.Username) })
	return all, err
}

// changePerson applies change to a person and audits it, with the detail that change returns.
func (r *Registry) changePerson(ctx context.Context, by Actor, username, action string,
	change func(*store.Tx, *Person) (detail string, err error),
) (p *Person, err error) {
	if err := by.mayManage(); err != nil {
		return nil, err
	}
	err = r.store.Update(ctx, func(tx *store.Tx) error {
		a, err := accountNamed(tx, username)
		if err != nil {
			return err
		}
		p = &a.Person
		detail, err := change(tx, p)
		if err != nil {
			return err
		}
		if err := putAccount(tx, a); err != nil {
			return err
		}
		return record(tx, Event{Action: action, Actor: by.name, Person: p.ID, Detail: detail})
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

// EditPerson changes a person's details. The edit function may be called more than once.
func (r *Registry) EditPerson(ctx context.Context, by Actor, username string, edit func(*Details)) (*Person, error) {
	return r.changePerson(ctx, by, username, "person.edit", func(_ *store.Tx, p *Person) (_ string, err error) {
		edit(&p.Details)
		p.Details, err = p.check(r.today())
		return "", err
	})
}

// Rename gives a person another username. Their identifiers stay, and the old name is never
// given to anyone else.
func (r *Registry) Rename(ctx context.Context, by Actor, username, to string) (*Person, error) {
	to, err := checkUsername(to)
	if err != nil {
		return nil, err
	}
	return r.changePerson(ctx, by, username, "person.rename", func(_ *store.Tx, p *Person) (string, error) {
		former := append(p.FormerUsernames, p.Username) //nolint:gocritic // assigned back below
		p.FormerUsernames = slices.DeleteFunc(former, func(name string) bool { return name == to })
		p.Username = to
		return "", nil
	})
}

// Suspend stops a person from signing in, and ends their sessions at once.
func (r *Registry) Suspend(ctx context.Context, by Actor, username string) (*Person, error) {
	return r.changePerson(ctx, by, username, "person.suspend", func(tx *store.Tx, p *Person) (string, error) {
		p.Suspended = true
		return "", endSessions(tx, p.ID)
	})
}

// Resume lifts a suspension.
func (r *Registry) Resume(ctx context.Context, by Actor, username string) (*Person, error) {
	return r.changePerson(ctx, by, username, "person.resume", func(_ *store.Tx, p *Person) (string, error) {
		p.Suspended = false
		return "", nil
	})
}
