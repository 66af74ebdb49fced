package web

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"pedell/templates"
)

const (
	maxOpenValues  = 5   // of one attribute; with more, most are folded away
	maxValueLength = 160 // characters; a longer value is folded behind its beginning
	foldedLength   = 60
)

// binaryAttributes hold files, whose base64 would tell a person nothing.
var binaryAttributes = []string{"jpegPhoto", "userCertificate", "userSMIMECertificate"}

// dayAttributes hold a day as eight digits.
var dayAttributes = []string{
	"schacDateOfBirth", "swissEduPersonDateOfBirth", "funetEduPersonEPPNTimeStamp",
	"funetEduPersonStudyStart", "funetEduPersonStudyToEnd", "funetEduPersonPrimaryStudyStart", "funetEduPersonPrimaryStudyToEnd",
}

// genders has the messages for the codes of ISO 5218.
var genders = map[string]string{"1": "account.gender.male", "2": "account.gender.female"}

// RequiredItems returns the items that cannot be unticked.
func (p ConsentPage) RequiredItems() []ConsentItem {
	return slices.DeleteFunc(slices.Clone(p.Items), func(item ConsentItem) bool { return item.Optional })
}

// OptionalItems returns the items that have a checkbox.
func (p ConsentPage) OptionalItems() []ConsentItem {
	return slices.DeleteFunc(slices.Clone(p.Items), func(item ConsentItem) bool { return !item.Optional })
}

// ShownValue is a value as the consent page shows it.
type ShownValue struct {
	Text   string
	Short  string // the beginning of a long Text
	Binary bool
	// One of these may say what a code means.
	Message  string // the id of a message, which need not exist
	Day      string // such as "2026-12-31"
	Language string // its own name
}

// FirstValues returns the values that are in plain sight.
func (item ConsentItem) FirstValues() []ShownValue { return item.show(item.Values[:item.fold()]) }

// MoreValues returns the values that are folded away.
func (item ConsentItem) MoreValues() []ShownValue { return item.show(item.Values[item.fold():]) }

// fold never hides a single value, whose link would take as much room as it does.
func (item ConsentItem) fold() int {
	if len(item.Values) <= maxOpenValues {
		return len(item.Values)
	}
	return maxOpenValues - 1
}

func (item ConsentItem) show(values []string) []ShownValue {
	shown := make([]ShownValue, len(values))
	for i, value := range values {
		shown[i].Text = value
		switch {
		case slices.Contains(binaryAttributes, item.Name) || !isText(value):
			shown[i] = ShownValue{Binary: true}
		case utf8.RuneCountInString(value) > maxValueLength:
			shown[i].Short = tidy(value, foldedLength)
		case strings.HasSuffix(item.Name, "Affiliation"):
			affiliation, _, _ := strings.Cut(strings.ToLower(value), "@")
			shown[i].Message = "affiliation." + affiliation
		case strings.HasSuffix(item.Name, "Gender"):
			shown[i].Message = genders[value]
		case slices.Contains(dayAttributes, item.Name):
			if day, err := time.Parse("20060102", value); err == nil {
				shown[i].Day = day.Format(time.DateOnly)
			}
		case item.Name == "preferredLanguage" && slices.Contains(languages, value):
			shown[i].Language = templates.LanguageName(value)
		}
	}
	return shown
}

func isText(s string) bool {
	return utf8.ValidString(s) &&
		!strings.ContainsFunc(s, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
}
