package registry

import (
	"context"
	"time"
	"unicode/utf8"

	"pedell/registry/internal/password"
	"pedell/registry/store"
)

// credential is kept apart from the person, so that nothing that shows people can show it.
type credential struct {
	Person   string        `json:"person"`
	Password password.Hash `json:"password"`
	Changed  time.Time     `json:"changed"`
}

var credentials = store.Table[credential]{
	Name: "credentials",
	Key:  func(c *credential) string { return c.Person },
}

const (
	minPasswordLength = 8
	maxPasswordLength = 1024
)

func hashNewPassword(ctx context.Context, text string) (password.Hash, error) {
	if !utf8.ValidString(text) {
		return "", refuse("the password is not valid UTF-8, so a browser could not send it")
	}
	if n := utf8.RuneCountInString(text); n < minPasswordLength || n > maxPasswordLength {
		return "", refuse("a password needs between %d and %d characters", minPasswordLength, maxPasswordLength)
	}
	return password.New(ctx, text)
}

// SetPassword replaces a person's password and ends their sessions.
func (r *Registry) SetPassword(ctx context.Context, by Actor, username, text string) (*Person, error) {
	if err := by.mayManage(); err != nil {
		return nil, err
	}
	hash, err := hashNewPassword(ctx, text)
	if err != nil {
		return nil, err
	}
	return r.changePerson(ctx, by, username, "password.set", func(tx *store.Tx, p *Person) (string, error) {
		if err := endSessions(tx, p.ID); err != nil {
			return "", err
		}
		return "", credentials.Put(tx, &credential{Person: p.ID, Password: hash, Changed: tx.Now()})
	})
}
