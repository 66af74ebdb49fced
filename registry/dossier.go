package registry

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// Person is someone whom the institution knows.
type Person struct {
	// ID is permanent and never given to anyone else.
	ID       string `json:"id"`
	Username string `json:"username"`
	// FormerUsernames were this person's before a rename or a merge.
	FormerUsernames []string `json:"former_usernames,omitempty"`
	// Details are put together from the sources and what was entered by hand.
	Details
	Keys      []SourceKey     `json:"keys,omitempty"`
	Roles     []Role          `json:"roles"`
	Grants    []Grant         `json:"grants,omitempty"`
	Checks    []RecordedCheck `json:"checks,omitempty"`
	Accounts  []Account       `json:"further_accounts,omitempty"`
	Suspended bool            `json:"suspended,omitempty"`
	Created   time.Time       `json:"created"`

	// FeedGroups are the groups in which the sources have the person.
	FeedGroups []string `json:"feed_groups,omitempty"`
	// UsePolicy is the one that they have last accepted.
	UsePolicy Acceptance `json:"use_policy,omitzero"`
}

// A dossier is a person as stored.
type dossier struct {
	Person
	// ByHand is what no source gave.
	ByHand Details `json:"by_hand,omitzero"`
	// Subject and Seed are the random values behind the person's identifiers.
	Subject string `json:"subject"`
	Seed    []byte `json:"seed"`
	// Origins are the values behind identifiers that are computed instead. See origin.go.
	Origins map[attributes.Name]string `json:"origins,omitempty"`
	// Absorbed are the records that were merged into this one.
	Absorbed []absorbed `json:"absorbed,omitempty"`
	// FormerMail has the addresses in the site's own domains that the person no longer has.
	FormerMail []string `json:"former_mail,omitempty"`
	// Delegated says that someone other than an operator or a source stated who this is, and
	// no operator has linked a record to them since.
	Delegated bool `json:"delegated,omitempty"`
}

type absorbed struct {
	ID      string `json:"id"`
	Subject string `json:"subject"`
	// Origins only serve to recognise the record's computed identifiers.
	Origins map[attributes.Name]string `json:"origins,omitempty"`
}

var (
	byUsername = &store.Index[dossier]{Name: "username", Unique: true, Values: (*dossier).usernames}
	// byIdentifier has the subjects, and the ids of absorbed records.
	byIdentifier = &store.Index[dossier]{Name: "identifier", Unique: true, Values: func(d *dossier) []string {
		values := []string{d.Subject}
		for _, a := range d.Absorbed {
			values = append(values, a.ID, a.Subject)
		}
		return values
	}}
	byMail = &store.Index[dossier]{Name: "mail", Values: func(d *dossier) []string {
		return with(d.addresses(), strings.ToLower(d.HomeMail))
	}}
	byName = &store.Index[dossier]{Name: "name", Values: (*dossier).nameEntries}
	// byTag has each unit, role kind and grant that the person has or had.
	byTag = &store.Index[dossier]{Name: "tag", Values: func(d *dossier) (tags []string) {
		for _, role := range d.Roles {
			tags = with(tags, tag(roleTag, role.Kind), tag(unitTag, role.Unit),
				tag(hostTag, role.Sponsorship.Host), tag(batchTag, role.Sponsorship.Batch), tag(dayNumberTag, role.Sponsorship.Number))
			if role.Function == FunctionHead {
				tags = with(tags, tag(headTag, role.Unit))
			}
		}
		for _, g := range d.Grants {
			tags = with(tags, tag(string(g.Kind), g.Name), tag(dutyUnitTag, g.Unit))
		}
		for _, name := range d.FeedGroups {
			tags = with(tags, tag(string(GrantGroup), name))
		}
		return append(tags, d.entitlementTags()...)
	}}
	people = store.Table[dossier]{
		Name: "people", Key: func(d *dossier) string { return d.ID }, Ascending: true,
		Indexes: []*store.Index[dossier]{byUsername, byIdentifier, byMail, byName, byTag, byEnd, bySeat},
	}
)

const roleTag, unitTag, dutyUnitTag = "role", "unit", "duty-unit"

func tag(kind, name string) string {
	if name == "" {
		return ""
	}
	return store.Key(kind, name)
}

func (d *dossier) usernames() []string {
	names := []string{d.Username}
	for _, a := range d.Accounts {
		names = append(names, a.Username)
	}
	return with(nil, names...)
}

// addresses returns the main address and the aliases, in lower case.
func (d *Details) addresses() (all []string) {
	for _, address := range append([]string{d.Mail}, d.MailAliases...) {
		all = with(all, strings.ToLower(address))
	}
	return all
}

// ids returns the person's id and those of the records merged into theirs.
func (d *dossier) ids() []string {
	ids := []string{d.ID}
	for _, a := range d.Absorbed {
		ids = append(ids, a.ID)
	}
	return ids
}

func (w *work) newDossier() *dossier {
	d := &dossier{Subject: attributes.NewSubject(), Seed: make([]byte, 32)}
	rand.Read(d.Seed)
	d.ID, d.Created, d.Roles = w.newID(), w.tx.Now(), []Role{}
	return d
}

// byID follows a merge. It returns nil for an id that nobody has.
func (w *work) byID(id string) (*dossier, error) {
	if d, err := people.Get(w.tx, id); d != nil || err != nil {
		return d, err
	}
	d, err := people.Find(w.tx, byIdentifier, id)
	if d == nil || !slices.Contains(d.ids(), id) {
		return nil, err
	}
	return d, nil
}

// find takes an id or a username. The id counts first, so that no username can stand in for one.
func (w *work) find(who string) (*dossier, error) {
	folded := foldUsername(who)
	if d, err := w.byID(folded); d != nil || err != nil {
		return d, err
	}
	if d, err := people.Find(w.tx, byUsername, folded); d != nil || err != nil {
		return d, err
	}
	if d, err := w.formerHolder(usernameKind, folded); d != nil && w.by.Everywhere(ReadPeople) {
		return nil, notFound("nobody has the username %q any more; it was changed to %q", folded, d.Username)
	} else if err != nil {
		return nil, err
	}
	return nil, nobody(who)
}

func nobody(who string) error { return notFound("nobody has the username or id %.100q", who) }

// Mention names a person in a list of something else.
type Mention struct {
	ID string `json:"id"`
	// Username and Name are empty once the person has been erased.
	Username string `json:"username,omitempty"`
	Name     string `json:"name,omitempty"`
}

func (d *dossier) mention() Mention { return Mention{d.ID, d.Username, d.Name()} }

func (w *work) mention(id string) (Mention, error) {
	d, err := w.byID(id)
	if d == nil {
		return Mention{ID: id}, err
	}
	return d.mention(), nil
}

// compose puts a person's details together from their links and what was entered by hand, and
// stores the person. It gives them a username and a mail address if they lack one.
func (w *work) compose(d *dossier, all []*link) error {
	had, recipient := d.addresses(), d.recipient()
	d.Details, _ = w.layer(d, all)
	w.readdress(d, recipient)
	d.FeedGroups = w.feedGroups(all)
	if err := w.dropUncovered(d, all, had); err != nil {
		return err
	}
	if err := w.giveNames(d); err != nil {
		return err
	}
	if err := w.settleAddresses(d, had); err != nil {
		return err
	}
	return w.putPerson(d)
}

// A layer is one giver's details. Its source is empty for what was entered by hand.
type layer struct {
	source string
	*Details
}

// layers returns the givers in the order in which they count. What a source said of someone whom
// it no longer lists comes last, so that a leaver keeps their name but anyone may correct it.
func (w *work) layers(d *dossier, all []*link) []layer {
	all = slices.SortedFunc(slices.Values(all), func(a, b *link) int {
		return cmp.Or(
			cmp.Compare(w.Sources[b.Source].Precedence, w.Sources[a.Source].Precedence),
			cmp.Compare(a.Source, b.Source), cmp.Compare(b.Record.Key, a.Record.Key))
	})
	var listed, former []layer
	for _, l := range all {
		if _, configured := w.Sources[l.Source]; l.State == linkListed && configured {
			listed = append(listed, layer{l.Source, &l.Record.Details})
		} else {
			last := l.Record.Details
			last.Attributes = nil
			former = append(former, layer{"", &last})
		}
	}
	return slices.Concat(listed, []layer{{"", &d.ByHand}}, former)
}

// layer returns the details that count, and the source that owns each field.
func (w *work) layer(d *dossier, all []*link) (merged Details, owners map[Field]string) {
	owners = map[Field]string{}
	layers := w.layers(d, all)
	for _, spec := range fieldSpecs {
		text := spec.at(&merged)
		if spec.class == preference {
			*text = *spec.at(&d.ByHand)
		}
		for _, l := range layers {
			// A particle belongs to the family name beside it, even where it is empty.
			gives := *spec.at(l.Details) != "" || spec.name == "particle" && l.FamilyName != ""
			if *text == "" && gives {
				*text, owners[spec.name] = *spec.at(l.Details), l.source
				break
			}
		}
	}
	for _, l := range layers {
		merged.MailAliases = with(merged.MailAliases, l.MailAliases...)
		for name, values := range l.Attributes {
			if definition, _ := w.Policy.Dictionary().Lookup(string(name)); definition.Single && merged.Attributes[name] != nil {
				continue
			}
			if merged.Attributes == nil {
				merged.Attributes = map[attributes.Name][]string{}
			}
			merged.Attributes[name] = with(merged.Attributes[name], values...)
			owners[attributeField(name)] = cmp.Or(owners[attributeField(name)], l.source)
		}
	}
	merged.MailAliases = slices.DeleteFunc(merged.MailAliases, func(a string) bool { return strings.EqualFold(a, merged.Mail) })
	for field, source := range owners {
		if source == "" {
			delete(owners, field)
		}
	}
	return merged, owners
}
