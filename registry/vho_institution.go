package registry

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"strings"

	"pedell/registry/internal/names"
	"pedell/registry/store"
)

// Identity is what all communities know of an institution. The service team checks it once.
type Identity struct {
	ID      string `json:"id,omitempty"`
	Name    string `json:"name"`
	Address string `json:"address,omitempty"`
	Website string `json:"website,omitempty"`
	// Virtual says that it only bundles people of one community, and needs no check.
	Virtual bool `json:"virtual,omitempty"`
}

// Arrangement is what a community has settled for one institution.
type Arrangement struct {
	// Quota is how many members it can have at a time. Zero is any number.
	Quota int `json:"quota,omitempty"`
	// Until is the last day on which it is eligible, if there is one. Suspended stops that meanwhile.
	Until     Date `json:"until,omitempty"`
	Suspended bool `json:"suspended,omitempty"`
	// Delegated hands the management of its members to its contacts.
	Delegated bool `json:"delegated,omitempty"`
	// WantsEvidence asks applicants for proof of affiliation. Instructions tell them what happens next.
	WantsEvidence bool  `json:"wants_evidence,omitempty"`
	Instructions  Words `json:"instructions,omitempty"`
}

// Institution is an institution in one community. No community sees what another has settled.
type Institution struct {
	Community string `json:"community,omitempty"`
	Identity
	Arrangement
	// Networks give access by address. See [ParseNetworks].
	Networks []netip.Prefix `json:"networks,omitempty"`
	// Answers are by [Question.ID].
	Answers map[string]string `json:"answers,omitempty"`
	Since   Date              `json:"since,omitempty"`
}

// InstitutionView is an institution with what follows from the records today.
type InstitutionView struct {
	Institution
	Eligible bool `json:"eligible"`
	// Members counts the places that are taken, Ending those among them that end soon, and Waiting open requests.
	Members int `json:"members"`
	Ending  int `json:"ending"`
	Waiting int `json:"waiting"`
	// Overlaps are a warning, for managers.
	Overlaps []Overlap `json:"overlaps,omitempty"`
	// MayChange holds for managers, and MayManageMembers also for contacts to whom that was handed.
	MayChange        bool `json:"may_change"`
	MayManageMembers bool `json:"may_manage_members"`
}

// Entered is the outcome of [Registry.AddInstitution]. One of its fields is set.
type Entered struct {
	Institution *InstitutionView `json:"institution,omitempty"`
	// Request waits for the service team's formal check.
	Request *ApplicationView `json:"request,omitempty"`
}

var (
	// institutionsByIdentity has the real ones, under their ID and the one that their name would give.
	institutionsByIdentity = &store.Index[Institution]{Name: "identity", Values: func(in *Institution) []string {
		if in.Virtual {
			return nil
		}
		return with(nil, in.ID, names.Slug(in.Name))
	}}
	institutions = store.Table[Institution]{
		Name: "vho-institutions", Key: func(in *Institution) string { return store.Key(in.Community, in.ID) },
		Indexes: []*store.Index[Institution]{institutionsByIdentity},
	}
)

const maxQuota = 1_000_000

func institutionName(in *Institution) string { return in.Name }

func (in *Institution) office() Office { return Office{in.Community, in.ID} }

func (a Arrangement) eligibleOn(day Date) bool { return !a.Suspended && day <= a.Until.orNever() }

// institution returns nil if the community has none with this ID or name.
func (w *work) institution(community, text string) (*Institution, error) {
	return byIDOrName(w, &institutions, text, institutionName, community)
}

func (w *work) institutionsOf(community string) ([]*Institution, error) {
	all, err := collect(institutions.Scan(w.tx, store.Prefix(community)))
	return sortByName(all, institutionName), err
}

// recogniseInstitution reports whether an institution has passed the formal check for any
// community. If so it gets the identity that was checked, whatever was said of it now.
func (w *work) recogniseInstitution(id *Identity) (bool, error) {
	for _, value := range with(nil, id.ID, names.Slug(id.Name)) {
		found, err := institutions.FindAll(w.tx, institutionsByIdentity, value)
		if err != nil || id.Virtual {
			return false, err
		}
		if len(found) > 0 {
			*id = found[0].Identity
			return true, nil
		}
	}
	return false, nil
}

// cleanInstitution checks all but the answers that are missing.
func (w *work) cleanInstitution(c *Community, in *Institution) error {
	var errs [4]error
	in.Community = c.ID
	in.Address, errs[0] = checkLines("address", in.Address, 2*maxLineLength)
	in.Instructions, errs[1] = cleanWords("instructions", in.Instructions, maxNoteLength)
	in.Networks, errs[2] = cleanNetworks(in.Networks)
	in.Answers, errs[3] = c.cleanAnswers(in.Answers)
	if in.Quota < 0 || in.Quota > maxQuota {
		return tooMany("quota", maxQuota, "a quota is 1 to %d places, or 0 for any number", maxQuota)
	}
	return cmp.Or(cleanTitle("institution", &in.ID, &in.Name), cmp.Or(errs[:]...), cleanURL("website", &in.Website), in.Until.checkField("until"))
}

// cleanAnswers drops those to questions that the community no longer asks.
func (c *Community) cleanAnswers(in map[string]string) (out map[string]string, _ error) {
	for _, q := range c.Questions {
		text, err := checkLines(Field("answers."+q.ID), in[q.ID], maxNoteLength/4)
		if err != nil {
			return nil, err
		}
		if text != "" {
			if out == nil {
				out = map[string]string{}
			}
			out[q.ID] = text
		}
	}
	return out, nil
}

// checkNewcomer checks an institution that is to enter a community, and reports whether it is known.
func (w *work) checkNewcomer(c *Community, in *Institution) (known bool, err error) {
	if err := w.cleanInstitution(c, in); err != nil {
		return false, err
	}
	if known, err = w.recogniseInstitution(&in.Identity); err != nil {
		return false, err
	}
	return known, w.requireFreeName(in, "")
}

// requireFreeName refuses an institution whose ID or name leads to another in its community than the one with the ID own.
func (w *work) requireFreeName(in *Institution, own string) error {
	for _, text := range []string{in.ID, in.Name} {
		if other, err := w.institution(in.Community, text); err != nil || other != nil && other.ID != own {
			return cmp.Or(err, breach(RuleTaken, "name", "", "%s is in this community already", other.Name))
		}
	}
	return nil
}

func (m *remit) admitInstitution(in *Institution) error {
	in.Since = m.today
	return cmp.Or(institutions.Put(m.tx, in), m.audit("institution.add", in.ID))
}

// AddInstitution enters an institution into a community. If a manager enters a real one that no
// community has had, it waits for the service team's formal check.
func (r *Registry) AddInstitution(ctx context.Context, by Actor, community string, in Institution) (*Entered, error) {
	return writeIn(ctx, r, by, community, managers, func(m *remit) (_ *Entered, err error) {
		in, e := in, new(Entered)
		known, err := m.checkNewcomer(m.c, &in)
		if err != nil {
			return nil, err
		}
		if !known && !in.Virtual && !m.by.oversees() {
			e.Request, err = m.submitInSession(InstitutionApplication, &VHOWish{Community: m.c.ID, Institution: in})
			return e, err
		}
		if err := m.admitInstitution(&in); err != nil {
			return nil, err
		}
		e.Institution, err = m.viewOne(&in)
		return e, err
	})
}

// ChangeInstitution edits an institution, but for its ID and whether it is virtual. The rest of a
// real one's identity is the service team's to change, for all communities at once. The edit
// function may be called more than once.
func (r *Registry) ChangeInstitution(ctx context.Context, by Actor, community, institution string, edit func(*Institution)) (*InstitutionView, error) {
	return writeIn(ctx, r, by, community, managers, func(m *remit) (*InstitutionView, error) {
		in, err := m.covered(institution)
		if err != nil {
			return nil, err
		}
		was := *in
		edit(in)
		in.ID, in.Virtual, in.Since = was.ID, was.Virtual, was.Since
		if err := m.cleanInstitution(m.c, in); err != nil {
			return nil, err
		}
		if in.Identity != was.Identity {
			err = cmp.Or(m.requireFreeName(in, in.ID), m.spreadIdentity(in.Identity))
		}
		if err = cmp.Or(err, institutions.Put(m.tx, in), m.audit("institution.change", in.ID)); err != nil {
			return nil, err
		}
		return m.viewOne(in)
	})
}

func (w *work) spreadIdentity(id Identity) error {
	if id.Virtual {
		return nil
	}
	if !w.by.oversees() {
		return &Refusal{kind: ErrForbidden, Field: "name", Reason: "only the service team may change the name, address or website of an institution that it has checked"}
	}
	all, err := institutions.FindAll(w.tx, institutionsByIdentity, id.ID)
	for _, in := range all {
		if in.ID == id.ID {
			in.Identity = id
			err = cmp.Or(err, institutions.Put(w.tx, in))
		}
	}
	return err
}

// RemoveInstitution takes an institution out of a community, with its contacts and its former members.
func (r *Registry) RemoveInstitution(ctx context.Context, by Actor, community, institution string) error {
	return r.doIn(ctx, by, community, managers, func(m *remit) error {
		in, err := m.covered(institution)
		if err != nil {
			return err
		}
		if n, _, err := m.countSeats(seatByPlace, in.Community, in.ID); n > 0 || err != nil {
			return cmp.Or(err, breach(RuleInUse, "", "", "%s still has %d members; end or move them, or suspend it", in.Name, n))
		}
		if err := m.requireUnused(in.Name, func(p *Product) bool { return slices.Contains(p.Institutions, in.ID) }); err != nil {
			return err
		}
		return cmp.Or(m.dissolve(in.office()), institutions.Delete(m.tx, institutions.Key(in)), m.audit("institution.remove", in.ID))
	})
}

// countSeats counts the members of an institution or a group whose last day has not passed, and those for whom it comes soon.
func (w *work) countSeats(by, community, id string) (current, ending int, _ error) {
	span := store.Prefix(by, community, id)
	span.From += string(w.today)
	for e, err := range people.Entries(w.tx, bySeat, span) {
		if err != nil {
			return 0, 0, err
		}
		if current++; w.endsSoon(Date(e.Value[strings.LastIndexByte(e.Value, 0)+1:])) {
			ending++
		}
	}
	return current, ending, nil
}

// view describes an institution. Its networks are compared with those of the others.
func (m *remit) view(in *Institution, others []*Institution) (*InstitutionView, error) {
	writes := m.by.May(ChangeVHO)
	v := &InstitutionView{Institution: *in, Eligible: in.eligibleOn(m.today), MayChange: writes && m.manager, MayManageMembers: writes && m.stewards(in)}
	if m.manager {
		v.Overlaps = overlaps(in, others)
	}
	open, openErr := m.openRequests(in.office())
	var err error
	v.Waiting = len(open)
	v.Members, v.Ending, err = m.countSeats(seatByPlace, in.Community, in.ID)
	return v, cmp.Or(openErr, err)
}

func (m *remit) viewOne(in *Institution) (*InstitutionView, error) {
	others, err := m.neighbours(m.c.ID)
	if err != nil {
		return nil, err
	}
	return m.view(in, others)
}

func (m *remit) viewAll() ([]*InstitutionView, error) {
	all, err := m.allCovered()
	views, suspects := make([]*InstitutionView, len(all)), entangled(all)
	for i := 0; err == nil && i < len(all); i++ {
		var others []*Institution
		if slices.Contains(suspects, all[i]) {
			others = suspects
		}
		views[i], err = m.view(all[i], others)
	}
	return views, err
}

// Institution returns one institution of a community.
func (r *Registry) Institution(ctx context.Context, by Actor, community, institution string) (*InstitutionView, error) {
	return readIn(ctx, r, by, community, contactsToo, func(m *remit) (*InstitutionView, error) {
		in, err := m.covered(institution)
		if err != nil {
			return nil, err
		}
		return m.viewOne(in)
	})
}

// Institutions lists a community's institutions by name. A contact gets their own.
func (r *Registry) Institutions(ctx context.Context, by Actor, community string) ([]*InstitutionView, error) {
	return readIn(ctx, r, by, community, contactsToo, (*remit).viewAll)
}
