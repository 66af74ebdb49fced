package registry

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// Source is what the registry needs to know of a feed. How its files are read is not its concern.
type Source struct {
	Mode Mode
	// Precedence decides whose value a field gets: the higher wins, and then the first by name.
	Precedence int
	// HoldAbove is the share of its roles, in percent, that a run may end unconfirmed. Zero means 10.
	HoldAbove int
	// Proofing is the level to which the source's office checks identities, if it does.
	Proofing Level
	// Activate mails an activation link to each person whom the source brings and who has no password.
	Activate bool
	// Passwords is set if its directory checks passwords, and PasswordURL is where people change them.
	Passwords   PasswordMode
	PasswordURL string
}

// Mode says what a source may do. The zero Mode is [ModeFull].
type Mode string

// The modes.
const (
	// ModeFull creates people and gives them roles.
	ModeFull Mode = "full"
	// ModeEnrich only adds data to people who are known.
	ModeEnrich Mode = "enrich"
	// ModePick is like ModeFull for the records that staff have picked.
	ModePick Mode = "pick"
)

// UnmarshalText accepts the modes' names.
func (m *Mode) UnmarshalText(text []byte) error {
	if *m = Mode(strings.ToLower(string(text))); !slices.Contains([]Mode{ModeFull, ModeEnrich, ModePick}, *m) {
		return fmt.Errorf("%q is not a mode; use full, enrich or pick", text)
	}
	return nil
}

func (r *Registry) source(name string) (Source, error) {
	source, known := r.Sources[name]
	switch {
	case known:
		return source, nil
	case len(r.Sources) == 0:
		return source, notFound("there is no feed %.100q; the settings have none under \"feeds\"", name)
	}
	return source, notFound("there is no feed %.100q; the settings have: %s", name, joined(slices.Sorted(maps.Keys(r.Sources))))
}

// settingsDigest identifies the settings on which the effect of a record depends.
func (r *Registry) settingsDigest() string {
	return hashOf(fmt.Sprint(r.Roles, r.Accounts, r.Sources, r.SendsMail, r.Zone))
}

// Record is what a source says about one person. Several with one key are put together, so a file
// can have a row for each contract.
type Record struct {
	Key string `json:"key"`
	// Line is the record's place in its file.
	Line int `json:"-"`
	// Username is set by a source that knows it. It identifies the person, or is given to them.
	Username string `json:"username,omitempty"`
	Details
	Roles []Role `json:"roles,omitempty"`
	// Groups are added if the registry lacks them.
	Groups []string `json:"groups,omitempty"`
	// References has the person's keys in other sources.
	References map[string]string `json:"references,omitempty"`
}

func (rec *Record) digest(settings string) string {
	text, _ := json.Marshal(rec) // it holds only texts
	return hashOf(settings + string(text))[:22]
}

// SourceKey is what a source knows a person by.
type SourceKey struct {
	Source string `json:"source"`
	Key    string `json:"key"`
	// Listed says that the source still has the person.
	Listed bool `json:"listed"`
}

type linkState string

const (
	// A link in these two states has a person.
	linkListed linkState = "listed"
	linkAbsent linkState = "absent"
	// linkWaiting is in the match queue.
	linkWaiting linkState = "waiting"
	// linkOffered has not been picked.
	linkOffered linkState = "offered"
)

// A link is a source's latest record under one key, and whom it is about.
type link struct {
	Source string    `json:"source"`
	State  linkState `json:"state"`
	Person string    `json:"person,omitempty"`
	Digest string    `json:"digest"`
	Record Record    `json:"record"`
	// Apart has the ids of those whom a human found to be someone else.
	Apart []string `json:"apart,omitempty"`
}

func (l *link) key() string { return store.Key(l.Source, l.Record.Key) }

var (
	linksByReference = &store.Index[link]{Name: "reference", Values: func(l *link) (values []string) {
		for _, source := range slices.Sorted(maps.Keys(l.Record.References)) {
			values = append(values, store.Key(source, l.Record.References[source]))
		}
		return values
	}}
	links = store.Table[link]{Name: "links", Key: (*link).key, Indexes: []*store.Index[link]{linksByReference}}
)

func (w *work) linksOf(d *dossier) (all []*link, _ error) { return w.linksBut(d, nil) }

// linksBut reads a person's links, and puts one that the caller holds in the place of its stored copy.
func (w *work) linksBut(d *dossier, held *link) (all []*link, _ error) {
	for _, k := range d.Keys {
		if held != nil && held.Source == k.Source && held.Record.Key == k.Key {
			all = append(all, held)
		} else if l, err := links.Get(w.tx, store.Key(k.Source, k.Key)); err != nil {
			return nil, err
		} else if l != nil {
			all = append(all, l)
		}
	}
	return all, nil
}

// checkRecord returns one row's record in the form in which it is stored.
func (w *work) checkRecord(source Source, rec Record) (_ Record, err error) {
	if rec.Key, err = checkText("key", rec.Key, maxNameLength); err != nil {
		return rec, err
	}
	if rec.Key == "" {
		return rec, refuseField("key", "the key is empty")
	}
	if rec.Username != "" {
		if rec.Username, err = checkUsername(rec.Username); err != nil {
			return rec, err
		}
	}
	if rec.Details, err = w.cleanDetails(rec.Details, w.today); err != nil {
		return rec, err
	}
	if rec.Groups, err = checkFeedGroups(rec.Groups); err != nil {
		return rec, err
	}
	var references map[string]string
	for name, key := range rec.References {
		if key, err = checkText(Field(name), key, maxNameLength); err != nil {
			return rec, err
		} else if key != "" {
			if references == nil {
				references = map[string]string{}
			}
			references[name] = key
		}
	}
	rec.References = references
	if source.Mode == ModeEnrich {
		rec.Roles = nil
		return rec, nil
	}
	rec.Roles, err = w.checkSourceRoles(rec.Roles)
	return rec, cmp.Or(rec.requireName(), err)
}

func (w *work) checkSourceRoles(in []Role) (out []Role, _ error) {
	for _, role := range in {
		role, err := w.cleanRole(role)
		if err != nil {
			return nil, err
		}
		unit, err := w.unit(role.Unit)
		if err = cmp.Or(err, w.checkPlace(role, unit)); err != nil {
			return nil, err
		}
		out = with(out, role)
	}
	return out, nil
}

// absorb adds a further row with the same key.
func (rec *Record) absorb(row Record) error {
	for _, spec := range fieldSpecs {
		own, theirs := spec.at(&rec.Details), *spec.at(&row.Details)
		identifies := spec.name == FieldGivenName || spec.name == FieldFamilyName || spec.name == FieldBirthDate
		if identifies && differ(*own, theirs) {
			return refuseField(spec.name, "line %d has the same key, but another %s", rec.Line, spec.name)
		}
		*own = cmp.Or(*own, theirs)
	}
	rec.Username = cmp.Or(rec.Username, row.Username)
	rec.MailAliases = with(rec.MailAliases, row.MailAliases...)
	rec.Groups = with(rec.Groups, row.Groups...)
	if rec.Roles = with(rec.Roles, row.Roles...); len(rec.Roles) > maxRoles {
		return refuse("more than %d rows have this key", maxRoles)
	}
	if len(row.Attributes) > 0 && rec.Attributes == nil {
		rec.Attributes = map[attributes.Name][]string{}
	}
	for name, values := range row.Attributes {
		rec.Attributes[name] = with(rec.Attributes[name], values...)
	}
	if rec.References == nil {
		rec.References = row.References
	}
	for name, key := range row.References {
		rec.References[name] = cmp.Or(rec.References[name], key)
	}
	return nil
}

// running returns the kinds of the record's roles that are valid today or will be.
func (w *work) running(rec *Record) (kinds []string) {
	for _, role := range rec.Roles {
		if w.dated(role).Until.orNever() >= w.today {
			kinds = with(kinds, role.Kind)
		}
	}
	return kinds
}
