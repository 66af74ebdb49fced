package registry

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// knownAlready returns those who may be the person described and share their date of birth. That
// is all that hosts and requesters may learn of others.
func (w *work) knownAlready(d *Details) ([]candidate, error) {
	found, err := w.lookalikes(d)
	return slices.DeleteFunc(found, func(c candidate) bool { return c.BirthDate == "" || c.BirthDate != d.BirthDate || c.throwaway() }), err
}

// recognised returns the known person whom an answer names, or nil for a new one.
func (w *work) recognised(d *Details, answer Recognition) (*dossier, error) {
	found, err := w.knownAlready(d)
	exact := slices.DeleteFunc(slices.Clone(found), func(c candidate) bool { return c.likeness != same })
	named := slices.IndexFunc(found, func(c candidate) bool { return c.ID == answer.Person })
	switch {
	case err != nil:
		return nil, err
	case named >= 0:
		return found[named].dossier, nil
	case answer.Person != "":
		return nil, refuseField("person", "that is not someone with such a name and this date of birth")
	case answer.Distinct || len(found) == 0:
		return nil, nil
	case answer.Exact && w.by.isOperator() && len(exact) == 1:
		return exact[0].dossier, nil
	}
	return nil, &Refusal{kind: ErrDuplicate, Rule: RuleDuplicate, Reason: "someone with such a name and this date of birth " +
		"is known already; say whether this is the same person or another"}
}

// Known is someone who may be the person about to be entered, as a host or a decider sees them.
type Known struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Role is the kind of their latest role, and Until its last day if it has one.
	Role  string `json:"role,omitempty"`
	Until Date   `json:"until,omitempty"`
}

func (w *work) known(d *Details) ([]Known, error) {
	found, err := w.knownAlready(d)
	all := make([]Known, len(found))
	for i, c := range found {
		if all[i] = (Known{ID: c.ID, Name: c.Name()}); len(c.Roles) > 0 {
			latest := slices.MaxFunc(c.Roles, func(a, b Role) int { return cmp.Compare(a.Until.orNever(), b.Until.orNever()) })
			all[i].Role, all[i].Until = latest.Kind, latest.Until
		}
	}
	return all, err
}

// searchesPerHost keeps a host from finding someone's date of birth by trying them all.
var searchesPerHost = limit{"search-host", 200, 15 * time.Minute}

// KnownGuests returns those whom a guest may be, for the host to confirm or deny.
func (r *Registry) KnownGuests(ctx context.Context, by Actor, g GuestData) ([]Known, error) {
	return write(ctx, r, by, HostGuests, func(w *work) ([]Known, error) {
		d, err := w.cleanGuest(g)
		if err != nil {
			return nil, err
		}
		if !w.by.May(EnterPeople) { // or they have [Registry.Duplicates] anyway
			if allowed, err := charge(w.tx, []counter{w.counter(searchesPerHost, w.by.name)}); !allowed {
				return nil, cmp.Or(err, breach(RuleBusy, "", "", "too many guests have been looked for; try again in some hours"))
			}
		}
		return w.known(&d)
	})
}
