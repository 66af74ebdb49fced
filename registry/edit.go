package registry

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"pedell/attributes"
)

// ChangePerson changes what no source owns of a person's details. The edit function gets the
// details that count now, and may be called more than once.
func (r *Registry) ChangePerson(ctx context.Context, by Actor, who string, edit func(*Details)) (*Person, error) {
	return write(ctx, r, by, EditContact, func(w *work) (*Person, error) {
		d, err := w.target(EditContact, who)
		if err != nil {
			return nil, err
		}
		return &d.Person, w.edit(d, edit, func(c FieldChange) error { return w.mayEdit(d, c) })
	})
}

func (w *work) edit(d *dossier, edit func(*Details), allow func(FieldChange) error) error {
	before, wanted := d.Details, d.clone()
	edit(&wanted)
	wanted, err := w.cleanDetails(wanted, w.today)
	if err = cmp.Or(err, wanted.requireName()); err != nil {
		return err
	}
	changes := before.changesTo(&wanted)
	if len(changes) == 0 {
		return nil
	}
	for _, c := range changes {
		if err := allow(c); err != nil {
			return err
		}
	}
	added := slices.DeleteFunc(wanted.addresses(), func(a string) bool { return slices.Contains(before.addresses(), a) })
	if err := w.checkAddresses(d, added); err != nil {
		return err
	}
	all, err := w.linksOf(d)
	if err != nil {
		return err
	}
	if err := w.takeOver(d, all, &wanted); err != nil {
		return err
	}
	if err := w.compose(d, all); err != nil {
		return err
	}
	return w.record(Event{Action: "person.change", Person: d.ID, Detail: fieldNames(changes)})
}

// takeOver puts the differences between a person's details and the wanted ones into what was
// entered by hand, and refuses those that a source would override.
func (w *work) takeOver(d *dossier, all []*link, wanted *Details) error {
	_, owners := w.layer(d, all)
	for _, spec := range fieldSpecs {
		if *spec.at(wanted) == *spec.at(&d.Details) {
			continue
		}
		if source := owners[spec.name]; source != "" && spec.class != preference {
			return ownedBy(spec.name, source)
		}
		*spec.at(&d.ByHand) = *spec.at(wanted)
		// What a former source left behind must not show through a field that was emptied.
		for _, l := range all {
			if l.State != linkListed && *spec.at(&l.Record.Details) != "" {
				*spec.at(&l.Record.Details) = ""
				if err := links.Put(w.tx, l); err != nil {
					return err
				}
			}
		}
	}
	if d.Particle != wanted.Particle || d.FamilyName != wanted.FamilyName {
		d.ByHand.Particle, d.ByHand.FamilyName = wanted.Particle, wanted.FamilyName
	}
	d.ByHand.MailAliases = edited(d.ByHand.MailAliases, d.MailAliases, wanted.MailAliases)
	byHand := map[attributes.Name][]string{}
	for _, name := range with(slices.Collect(maps.Keys(d.ByHand.Attributes)), slices.Collect(maps.Keys(wanted.Attributes))...) {
		if values := edited(d.ByHand.Attributes[name], d.Attributes[name], wanted.Attributes[name]); len(values) > 0 {
			byHand[name] = values
		}
	}
	d.ByHand.Attributes = byHand
	return w.checkLists(d, all, wanted)
}

// edited applies to own what was added to, and removed from, a list that also has others' values.
func edited(own, before, after []string) []string {
	own = slices.DeleteFunc(slices.Clone(own), func(v string) bool { return slices.Contains(before, v) && !slices.Contains(after, v) })
	return with(own, slices.DeleteFunc(slices.Clone(after), func(v string) bool { return slices.Contains(before, v) })...)
}

// checkLists refuses the removal of a value that a source would put back.
func (w *work) checkLists(d *dossier, all []*link, wanted *Details) error {
	merged, owners := w.layer(d, all)
	for name, values := range merged.Attributes {
		if !sameSet(values, wanted.Attributes[name]) {
			return ownedBy(attributeField(name), owners[attributeField(name)])
		}
	}
	for _, alias := range merged.MailAliases {
		if slices.Contains(d.MailAliases, alias) && !slices.Contains(wanted.MailAliases, alias) {
			return refuseField(fieldMailAliases, "the alias %s comes from a source; remove it there", alias)
		}
	}
	return nil
}

func sameSet(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

func ownedBy(field Field, source string) error {
	return refuseField(field, "%s comes from the source %s; change it there", field, source)
}

// matchingFields are those by which a source's record finds its person.
var matchingFields = []Field{FieldGivenName, "particle", FieldFamilyName, "birth_name", FieldBirthDate}

// mayEdit holds a delegate to their part of the details.
func (w *work) mayEdit(d *dossier, c FieldChange) error {
	if w.by.isOperator() {
		return nil
	}
	i := slices.IndexFunc(fieldSpecs, func(spec fieldSpec) bool { return spec.name == c.Field })
	switch {
	case i < 0:
		// Attributes can carry entitlements.
		return &Refusal{Reason: "only an operator may change " + string(c.Field), Field: string(c.Field), kind: ErrForbidden}
	case fieldSpecs[i].class == identity:
		d.Delegated = d.Delegated || slices.Contains(matchingFields, c.Field)
		return w.permit(EnterPeople, d)
	case c.Field != FieldMail && c.Field != FieldHomeMail:
		return nil
	}
	// Whoever chooses where links are sent can set the password.
	switch has, err := w.hasPassword(d); {
	case err != nil || !has && c.Field == FieldMail:
		return err
	case !has:
		return w.checkMayOpen(d)
	}
	if err := w.permit(Reset, d); err != nil {
		return err
	}
	return w.tell(d, Mail{Kind: MailAddressChanged})
}
