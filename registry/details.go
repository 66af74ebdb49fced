package registry

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"pedell/attributes"
)

// Details describe a person. They decide nothing about access.
type Details struct {
	Title      string `json:"title,omitempty"`
	GivenName  string `json:"given_name"`
	Particle   string `json:"particle,omitempty"` // such as "von", before the family name
	FamilyName string `json:"family_name"`
	Degree     string `json:"degree,omitempty"`
	BirthName  string `json:"birth_name,omitempty"`

	BirthDate    Date   `json:"birth_date,omitempty"`
	BirthPlace   string `json:"birth_place,omitempty"`
	BirthCountry string `json:"birth_country,omitempty"`
	Gender       Gender `json:"gender,omitempty"`

	Mail        string   `json:"mail,omitempty"`
	MailAliases []string `json:"mail_aliases,omitempty"`
	Phone       string   `json:"phone,omitempty"`
	Address     string   `json:"address,omitempty"`
	// HomeMail is outside the institution, so links to set a password go there.
	HomeMail    string `json:"home_mail,omitempty"`
	HomePhone   string `json:"home_phone,omitempty"`
	HomeAddress string `json:"home_address,omitempty"`
	Mobile      string `json:"mobile,omitempty"`
	Language    string `json:"language,omitempty"`

	// Attributes holds values for any further attribute of the dictionary.
	Attributes map[attributes.Name][]string `json:"attributes,omitempty"`
}

// Gender is what SCHAC can express. It may be empty.
type Gender string

// The genders.
const (
	Female Gender = "female"
	Male   Gender = "male"
	Other  Gender = "other"
)

// Surname is the family name with its particle.
func (d *Details) Surname() string { return strings.TrimSpace(d.Particle + " " + d.FamilyName) }

// Name is how the person is addressed.
func (d *Details) Name() string { return strings.TrimSpace(d.GivenName + " " + d.Surname()) }

// Field names a single text among the [Details], as JSON and the settings spell it.
type Field string

// The fields that rules speak of. [Fields] has them all.
const (
	FieldGivenName  Field = "given_name"
	FieldFamilyName Field = "family_name"
	FieldBirthDate  Field = "birth_date"
	FieldGender     Field = "gender"
	FieldMail       Field = "mail"
	FieldHomeMail   Field = "home_mail"
	FieldMobile     Field = "mobile"
	FieldLanguage   Field = "language"

	fieldMailAliases Field = "mail_aliases"
)

type fieldClass int

const (
	// identity says who someone is.
	identity fieldClass = iota
	// contact says how they are reached.
	contact
	// preference is contact data that the person sets themselves, over any source's.
	preference
)

type fieldSpec struct {
	name  Field
	class fieldClass
	at    func(*Details) *string
	// clean gets text that is not empty and has passed checkText. It may be nil.
	clean func(Field, string) (string, error)
}

var fieldSpecs = []fieldSpec{
	{"title", identity, func(d *Details) *string { return &d.Title }, nil},
	{FieldGivenName, identity, func(d *Details) *string { return &d.GivenName }, nil},
	{"particle", identity, func(d *Details) *string { return &d.Particle }, nil},
	{FieldFamilyName, identity, func(d *Details) *string { return &d.FamilyName }, nil},
	{"degree", identity, func(d *Details) *string { return &d.Degree }, nil},
	{"birth_name", identity, func(d *Details) *string { return &d.BirthName }, nil},
	{FieldBirthDate, identity, func(d *Details) *string { return (*string)(&d.BirthDate) }, cleanDate},
	{"birth_place", identity, func(d *Details) *string { return &d.BirthPlace }, nil},
	{"birth_country", identity, func(d *Details) *string { return &d.BirthCountry }, nil},
	{FieldGender, identity, func(d *Details) *string { return (*string)(&d.Gender) }, cleanGender},
	{FieldMail, contact, func(d *Details) *string { return &d.Mail }, checkMail},
	{"phone", contact, func(d *Details) *string { return &d.Phone }, nil},
	{"address", contact, func(d *Details) *string { return &d.Address }, nil},
	{FieldHomeMail, contact, func(d *Details) *string { return &d.HomeMail }, checkMail},
	{"home_phone", contact, func(d *Details) *string { return &d.HomePhone }, nil},
	{"home_address", contact, func(d *Details) *string { return &d.HomeAddress }, nil},
	{FieldMobile, preference, func(d *Details) *string { return &d.Mobile }, cleanPhone},
	{FieldLanguage, preference, func(d *Details) *string { return &d.Language }, cleanLanguage},
}

// Fields returns all fields, in the order in which forms show them.
func Fields() []Field {
	all := make([]Field, len(fieldSpecs))
	for i, spec := range fieldSpecs {
		all[i] = spec.name
	}
	return all
}

// Text returns where a field's text is kept, or nil if there is no such field.
func (d *Details) Text(f Field) *string {
	for _, spec := range fieldSpecs {
		if spec.name == f {
			return spec.at(d)
		}
	}
	return nil
}

func (d Details) clone() Details {
	d.MailAliases = slices.Clone(d.MailAliases)
	values := map[attributes.Name][]string{}
	for name, held := range d.Attributes {
		values[name] = slices.Clone(held)
	}
	d.Attributes = values
	return d
}

// cleanDetails returns the details in the form in which they are stored. Any may be missing.
func (r *Registry) cleanDetails(d Details, today Date) (_ Details, err error) {
	for _, spec := range fieldSpecs {
		text := spec.at(&d)
		if *text == "" {
			continue
		}
		limit := maxLineLength
		if spec.class == identity {
			limit = maxNameLength
		}
		if *text, err = checkText(spec.name, *text, limit); err == nil && *text != "" && spec.clean != nil {
			*text, err = spec.clean(spec.name, *text)
		}
		if err != nil {
			return d, err
		}
	}
	if d.BirthDate > today {
		return d, refuseField(FieldBirthDate, "the date of birth, %s, lies in the future", d.BirthDate)
	}
	if d.MailAliases, err = cleanAliases(d.MailAliases); err != nil {
		return d, err
	}
	d.Attributes, err = r.cleanValues(d.Attributes)
	return d, err
}

func (d *Details) requireName() error {
	if d.FamilyName == "" {
		return refuseField(FieldFamilyName, "a family name is needed; it also holds the name of someone who has only one")
	}
	return nil
}

const maxValues = 1000

func cleanAliases(in []string) (out []string, _ error) {
	if len(in) > maxValues {
		return nil, refuseField(fieldMailAliases, "a person can have at most %d mail aliases", maxValues)
	}
	for _, alias := range in {
		alias, err := checkMail(fieldMailAliases, alias)
		if err != nil {
			return nil, err
		}
		out = with(out, alias)
	}
	return out, nil
}

func (r *Registry) cleanValues(in map[attributes.Name][]string) (out map[attributes.Name][]string, _ error) {
	for _, spelled := range slices.Sorted(maps.Keys(in)) {
		if len(in[spelled]) == 0 {
			continue
		}
		definition, known := r.Policy.Dictionary().Lookup(string(spelled))
		name, field := definition.Name, Field(spelled)
		switch {
		case !known:
			return nil, refuseField(field, "there is no attribute %.100q; `pedell attribute list` shows those that there are", spelled)
		case definition.Fixed:
			return nil, refuseField(field, "%s is computed from the person's account and roles, and cannot be set", name)
		case len(in[spelled]) > maxValues:
			return nil, refuseField(field, "%s can have at most %d values", name, maxValues)
		}
		values := out[name]
		for _, value := range in[spelled] {
			value, err := checkText(field, value, maxValueLength)
			if err != nil {
				return nil, err
			}
			values = with(values, value)
		}
		if definition.Single && len(values) > 1 {
			return nil, refuseField(field, "%s takes one value only", name)
		}
		if len(values) > 0 {
			if out == nil {
				out = map[attributes.Name][]string{}
			}
			out[name] = values
		}
	}
	return out, nil
}

func cleanDate(field Field, text string) (string, error) { return text, Date(text).checkField(field) }

// genders has the usual codes, those of ISO/IEC 5218 included. "Not known" is empty.
var genders = map[string]Gender{
	"female": Female, "f": Female, "w": Female, "2": Female,
	"male": Male, "m": Male, "1": Male,
	"other": Other, "d": Other, "x": Other, "9": Other,
	"0": "",
}

func cleanGender(field Field, text string) (string, error) {
	gender, known := genders[strings.ToLower(text)]
	if !known {
		return "", refuseField(field, "%q is not a gender; use female, male or other", text)
	}
	return string(gender), nil
}

var phonePattern = regexp.MustCompile(`^\(?\+?([ ()./-]*[0-9]){5,20}$`)

func cleanPhone(field Field, text string) (string, error) {
	if !phonePattern.MatchString(text) {
		return "", refuseField(field, "%q is not a telephone number such as +49 170 1234567", text)
	}
	return text, nil
}

func cleanLanguage(field Field, text string) (string, error) {
	tag, err := language.Parse(text)
	if err != nil {
		return "", refuseField(field, "%q is not a language code such as en or de-CH", text)
	}
	return tag.String(), nil
}

// FieldChange is a difference in one field, in the mail aliases or in one attribute.
type FieldChange struct {
	Field Field `json:"field"`
	// From and To are shown by a dry run. They are never stored.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

func (d *Details) changesTo(next *Details) (changes []FieldChange) {
	note := func(field Field, from, to string) {
		if from != to {
			changes = append(changes, FieldChange{field, from, to})
		}
	}
	for _, spec := range fieldSpecs {
		note(spec.name, *spec.at(d), *spec.at(next))
	}
	note(fieldMailAliases, joined(d.MailAliases), joined(next.MailAliases))
	names := with(slices.Collect(maps.Keys(d.Attributes)), slices.Collect(maps.Keys(next.Attributes))...)
	for _, name := range slices.Sorted(slices.Values(names)) {
		note(attributeField(name), joined(d.Attributes[name]), joined(next.Attributes[name]))
	}
	return changes
}

// attributeField tells the attribute "title" from the field of that name.
func attributeField(name attributes.Name) Field { return Field("attributes." + name) }

func fieldNames(changes []FieldChange) string {
	var names []Field
	for _, c := range changes {
		names = append(names, c.Field)
	}
	return joined(names)
}
