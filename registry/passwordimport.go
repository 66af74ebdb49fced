package registry

import (
	"cmp"
	"context"
	"slices"

	"pedell/registry/internal/password"
	"pedell/registry/store"
)

// ForeignPassword is what a source's export has in the place of one person's password.
type ForeignPassword struct {
	Key  string
	Line int
	// Hashes are in the form of LDAP's userPassword. The first that can be used counts.
	Hashes []string
	// Barred says why the password must not work here, as when the source has locked it.
	Barred string
}

// PasswordImport says what became of the passwords of an export.
type PasswordImport struct {
	Imported int `json:"imported"`
	// Kept counts those who have a password here already, or this very hash.
	Kept int `json:"kept"`
	// Missing counts those of whom the export has no password.
	Missing  int       `json:"missing"`
	Problems []Problem `json:"problems,omitempty"`
}

// ImportPasswords gives the people whom a feed lists the hashes that another system made. Each is
// replaced with one of ours at its first use. Only a hash that still waits for that is overwritten.
//
// With the Preview of a dry run of the same export, it changes nothing, and counts as if that run
// had been applied.
func (r *Registry) ImportPasswords(ctx context.Context, by Actor, feed string, all []ForeignPassword, rehearsal *Preview) (*PasswordImport, error) {
	if err := r.MayImportPasswords(ctx, by, feed); err != nil {
		return nil, err
	}
	run, foreseen := r.store.Update, map[string]string{}
	if rehearsal != nil {
		run = r.store.Rehearse
		for _, c := range rehearsal.Changes {
			foreseen[c.Key] = c.Person.ID
			if c.Kind == ChangeCreated {
				foreseen[c.Key] = newcomer
			}
		}
	}
	total := &PasswordImport{}
	for part := range slices.Chunk(all, batchSize*batchesAtOnce) {
		done, err := within(ctx, run, r, by, Administer, func(w *work) (done PasswordImport, err error) {
			for i := 0; err == nil && i < len(part); i++ {
				err = w.importPassword(feed, part[i], foreseen[part[i].Key], &done)
			}
			return done, err
		})
		if err != nil {
			return nil, err
		}
		total.Imported, total.Kept, total.Missing = total.Imported+done.Imported, total.Kept+done.Kept, total.Missing+done.Missing
		total.Problems = append(total.Problems, done.Problems...)
	}
	return total, nil
}

// newcomer stands for the id of someone whom a dry run would create.
const newcomer = "new"

// MayImportPasswords returns the error with which [Registry.ImportPasswords] would refuse.
func (r *Registry) MayImportPasswords(ctx context.Context, by Actor, feed string) error {
	_, err := read(ctx, r, by, Administer, func(w *work) (Source, error) {
		source, err := w.source(feed)
		switch {
		case source.Passwords == PasswordsBind:
			err = refuse("the feed %s leaves passwords to its directory; to import them, remove passwords: bind or make it move", feed)
		case source.Activate:
			err = refuse("the feed %s would mail everyone an activation link before their password is there; remove activate", feed)
		}
		return source, err
	})
	return err
}

func (w *work) importPassword(feed string, p ForeignPassword, person string, done *PasswordImport) error {
	if len(p.Hashes) == 0 && p.Barred == "" {
		done.Missing++
		return nil
	}
	hash, problem := p.usable()
	l, err := w.loginListedAs(feed, p.Key, person)
	switch {
	case err != nil:
		return err
	case l.credential != nil && (!l.hash().Foreign() || l.hash() == hash):
		done.Kept++
		return nil
	case l.dossier == nil && person != newcomer:
		problem = "the entry has no person yet"
	case l.settable() != nil:
		problem = "the directory of the feed " + l.keeper.Source + " checks this person's password"
	}
	if problem != "" {
		done.Problems = append(done.Problems, Problem{Line: p.Line, Key: p.Key, Reason: problem})
		return nil
	}
	if done.Imported++; person == newcomer {
		return nil
	}
	return cmp.Or(w.replace(l, credential{Password: hash}, ""), w.record(Event{Action: "password.import", Person: l.ID, Detail: feed}))
}

func (p ForeignPassword) usable() (_ password.Hash, problem string) {
	if p.Barred != "" {
		return "", p.Barred
	}
	for _, value := range p.Hashes {
		hash, err := password.Import(value)
		if err == nil {
			return hash, ""
		}
		problem = cmp.Or(problem, err.Error())
	}
	return "", problem
}

// loginListedAs finds the person with an id or, for "", the one whom a source lists under a key.
func (w *work) loginListedAs(source, key, id string) (login, error) {
	if id == "" {
		l, err := links.Get(w.tx, store.Key(source, key))
		if l == nil || l.State != linkListed {
			return login{}, err
		}
		id = l.Person
	}
	d, err := people.Get(w.tx, id)
	if d == nil {
		return login{}, err
	}
	return w.loginOf(d, "")
}

// PasswordCensus counts the people whom a feed lists by where their password is.
type PasswordCensus struct {
	// Directory counts those for whom a directory is asked, and Imported those whose hash has not been used yet.
	Directory, Imported, Own, None int
}

// CountPasswords shows how far the move from a feed's old system has come.
func (r *Registry) CountPasswords(ctx context.Context, by Actor, feed string) (PasswordCensus, error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (census PasswordCensus, _ error) {
		for listed, err := range links.Scan(w.tx, store.Prefix(feed)) {
			var l login
			if err == nil && listed.State == linkListed {
				l, err = w.loginListedAs(feed, "", listed.Person)
			}
			switch {
			case err != nil:
				return census, err
			case l.dossier == nil:
			case l.keeper != nil:
				census.Directory++
			case l.credential == nil:
				census.None++
			case l.hash().Foreign():
				census.Imported++
			default:
				census.Own++
			}
		}
		return census, nil
	})
}
