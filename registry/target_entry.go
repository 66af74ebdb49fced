package registry

import (
	"cmp"
	"slices"
	"strings"

	"pedell/attributes"
)

// EntryKind says what a [TargetEntry] is about.
type EntryKind string

// The kinds.
const (
	EntryPerson EntryKind = "person"
	EntryGroup  EntryKind = "group"
	EntryUnit   EntryKind = "unit"
)

// TargetEntry is what a target is to hold of one account, group or unit.
type TargetEntry struct {
	Kind EntryKind `json:"kind"`
	// ID is permanent: a person's id, with a dot and the account's id for a further account; a
	// group's name; a unit's id. A target stores it, which marks the entry as ours.
	ID string `json:"id"`
	// Name is the username, or the name of the group or unit.
	Name string `json:"name"`
	// Number is never given to another account or group. They count from 1.
	Number int `json:"number,omitempty"`

	// Active says that the account may be used. Without that it has no groups and no hash.
	Active   bool `json:"active"`
	DayGuest bool `json:"day_guest,omitempty"`
	// Delegated says that neither a feed nor an operator vouches for the name, so it proves no claim to an entry.
	Delegated bool `json:"-"`
	// Further says that it is not the person's first account, with which it shares its addresses.
	Further bool `json:"further,omitempty"`
	// Attributes are those that the release function gave. None has an empty list.
	Attributes map[attributes.Name][]string `json:"attributes,omitempty"`
	Groups     []string                     `json:"groups,omitempty"`
	// Keys has the person's key in each source that the target may know of.
	Keys map[string]string `json:"keys,omitempty"`
	// PasswordHash is empty if no password may work.
	PasswordHash string `json:"-"`
	// PasswordExpired says that a password which was delivered in the clear must not work any longer.
	PasswordExpired bool `json:"password_expired,omitempty"`
	// Password is set only when there is a new one.
	Password string `json:"-"`

	// Path runs from the top down to a person's main unit, or to the one above a unit.
	Path []Unit `json:"path,omitempty"`

	Description string `json:"description,omitempty"`
	// Members are a group's active accounts that the target holds, ordered by id.
	Members []Held `json:"members,omitempty"`
}

// A subject names an entry.
type subject struct {
	kind EntryKind
	id   string
}

func accountSubject(person, account string) subject {
	if account == "" {
		return subject{EntryPerson, person}
	}
	return subject{EntryPerson, person + "." + account}
}

// account returns nothing for a group or unit.
func (s subject) account() (person, account string) {
	if s.kind == EntryPerson {
		person, account, _ = strings.Cut(s.id, ".")
	}
	return person, account
}

// accounts returns those of a person that a target can have. Further ones are of use only where people sign in.
func (t *target) accounts(d *dossier) (all []subject) {
	for _, account := range d.accountIDs() {
		if account == "" || t.takesPasswords() {
			all = append(all, accountSubject(d.ID, account))
		}
	}
	return all
}

// A footing is what, besides the registry, decides whether an inactive account has an entry.
type footing struct {
	held, newPassword bool
	// These are as the target holds them. A frozen one keeps them.
	active bool
	groups []string
}

func footingOf(h *holding, newPassword bool) footing {
	if h == nil {
		return footing{newPassword: newPassword}
	}
	return footing{held: true, newPassword: newPassword, active: h.Active, groups: h.Groups}
}

// accountEntry returns nil if the target is to have none. The dossier may be nil.
func (w *work) accountEntry(t *target, d *dossier, s subject, f footing) (*TargetEntry, error) {
	if d == nil || !slices.Contains(t.accounts(d), s) {
		return nil, nil
	}
	_, account := s.account()
	p := d.as(account)
	if !f.held && !f.newPassword && !w.counts(t, p) {
		return nil, nil
	}
	facts, active, err := w.admitted(t, p)
	if err != nil {
		return nil, err
	}
	if t.frozen {
		active = f.active && w.keepsAccess(t, p)
	}
	if !active {
		if kept, err := w.keptInactive(t, p, f); !kept {
			return nil, err
		}
	}
	e := &TargetEntry{
		Kind: EntryPerson, ID: s.id, Name: p.Username, Active: active, DayGuest: p.has(RoleDayGuest), Further: account != "",
		Attributes: map[attributes.Name][]string{}, Keys: t.keysOf(p), Delegated: d.Delegated,
	}
	// The target's settings alone decide: no role bars anyone from it, and no product adds to what it gets.
	service := attributes.Service{ID: markPrefix + t.name}
	facts.OnlyServices, facts.Licences = nil, nil
	facts.Subject, facts.Pairwise = d.Subject, attributes.DerivePairwise(d.Seed, service.ID)
	for _, released := range t.Policy.Release(facts, service).Released {
		e.Attributes[released.Name] = released.Values
	}
	if active && t.frozen {
		e.Groups = f.groups
	} else if active {
		if e.Groups = slices.DeleteFunc(facts.Groups, func(g string) bool { return !t.takesGroup(g) }); e.DayGuest {
			e.Groups = []string{t.DayGuests}
		}
		slices.Sort(e.Groups)
	}
	var hashErr, pathErr error
	if active && t.takesPasswords() {
		hashErr = w.describePassword(t, d, account, e)
	}
	if t.Units {
		e.Path, pathErr = w.path(w.mainUnit(p))
	}
	e.Number, err = w.number(t, s)
	return e, cmp.Or(err, hashErr, pathErr)
}

// counts reports whether someone may sign in today by a role that counts for the target.
func (w *work) counts(t *target, p *Person) bool {
	if p.has(RoleDayGuest) {
		return t.DayGuests != "" && w.activeOn(p, w.today)
	}
	return !p.Suspended && slices.ContainsFunc(w.opening(p, w.today), func(role Role) bool {
		if len(t.Roles) > 0 {
			return slices.Contains(t.Roles, role.Kind)
		}
		return len(w.Roles[role.Kind].Services) == 0 && !VHORole(role.Kind)
	})
}

// admitted reports whether someone belongs in the target today.
func (w *work) admitted(t *target, p *Person) (attributes.Person, bool, error) {
	facts, err := w.facts(p)
	if err != nil || !w.counts(t, p) {
		return facts, false, err
	}
	if t.When == "" || p.has(RoleDayGuest) {
		return facts, true, nil
	}
	when, err := w.condition(t.When)
	return facts, err == nil && when.Holds(facts), err
}

// keptInactive reports whether someone who does not belong in the target today has a disabled entry.
// Those who are yet to start get one with their password, which could not be delivered later.
func (w *work) keptInactive(t *target, p *Person, f footing) (bool, error) {
	switch {
	case p.has(RoleDayGuest) || !f.held && !f.newPassword:
		return false, nil
	case f.held && t.Inactive != PartingRemove:
		return true, nil
	}
	for _, role := range p.Roles {
		if role.From > w.today {
			then := *w
			then.today = role.From
			if _, admitted, err := then.admitted(t, p); admitted || err != nil {
				return admitted, err
			}
		}
	}
	return false, nil
}

// describePassword bars a password that our own sign-in would have changed first. A target cannot.
func (w *work) describePassword(t *target, d *dossier, account string, e *TargetEntry) error {
	l, err := w.loginOf(d, account)
	if l.credential == nil {
		return err
	}
	if due := w.changeDue(l); t.Passwords == PasswordsClear {
		e.PasswordExpired = due == LinkExpired
	} else if due == "" {
		e.PasswordHash = string(l.credential.Password)
	}
	return nil
}

// keysOf prefers a key that its source still lists.
func (t *target) keysOf(p *Person) (keys map[string]string) {
	for _, k := range p.Keys {
		if slices.Contains(t.Keys, k.Source) && (k.Listed || keys[k.Source] == "") {
			if keys == nil {
				keys = map[string]string{}
			}
			keys[k.Source] = k.Key
		}
	}
	return keys
}

// mainUnit is that of the first role that is valid or in grace, or else of the one that ends last.
func (w *work) mainUnit(p *Person) string {
	lastFirst := slices.SortedStableFunc(slices.Values(p.Roles), func(a, b Role) int {
		return cmp.Compare(b.Until.orNever(), a.Until.orNever())
	})
	for _, role := range append(w.opening(p, w.today), lastFirst...) {
		if role.Unit != "" {
			return role.Unit
		}
	}
	return ""
}

// path returns the units from the top down to this one.
func (w *work) path(id string) (path []Unit, _ error) {
	line, err := w.lineage(id)
	for _, id := range slices.Backward(line) {
		if u := w.unitsRead[id]; u != nil {
			path = append(path, *u)
		}
	}
	return path, err
}

func (w *work) groupEntry(t *target, name string) (*TargetEntry, error) {
	g, err := w.group(name)
	if err != nil || !t.takesGroup(name) || g == nil && name != t.DayGuests {
		return nil, err
	}
	e := &TargetEntry{Kind: EntryGroup, ID: name, Name: name, Active: true, Description: "Day guests"}
	if g != nil {
		e.Description = g.Description
	}
	if e.Members, err = w.heldMembers(t, name); err != nil {
		return nil, err
	}
	e.Number, err = w.number(t, subject{EntryGroup, name})
	return e, err
}

func (w *work) unitEntry(t *target, id string) (*TargetEntry, error) {
	u, err := w.unit(id)
	if u == nil || !t.Units {
		return nil, err
	}
	path, err := w.path(u.Parent)
	return &TargetEntry{Kind: EntryUnit, ID: id, Name: u.Name, Active: true, Path: path}, err
}
