package phone

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/nyaruka/phonenumbers"
)

var allowed = []string{"DE", "IT", "FI", "US"}

func TestMobile(t *testing.T) {
	for text, want := range map[string]string{
		"0151 23456789":                 "+4915123456789",
		"+49 (0)151/234567-89":          "+4915123456789",
		"\u202a0049 151 23456789\u202c": "+4915123456789",
		"+39 312 345 6789":              "+393123456789",
		"+358 041 2345678":              "+358412345678",
		"+1 (201) 555-0123":             "+12015550123",
	} {
		if got, err := Mobile(text, allowed); got != want {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
	for text, want := range map[string]error{
		"": ErrNotMobile, "+": ErrNotMobile, "030 123456": ErrNotMobile, "0900 1234567": ErrNotMobile, "0151 2345": ErrNotMobile,
		"0151 23456789&to=1": ErrNotMobile, "0151 2345x6789": ErrNotMobile, "312 345 6789": ErrNotMobile,
		"+1 876 210 1234": ErrNotMobile, // Jamaica shares the calling code
		"+44 7400 123456": ErrCountry, "+881 612345678": ErrCountry,
	} {
		if got, err := Mobile(text, allowed); !errors.Is(err, want) {
			t.Errorf("%q: got %q, %v; want %v", text, got, err, want)
		}
	}
}

func TestEachCountryTakesItsExample(t *testing.T) {
	if Example("XX") != "" || Example("de") != "" {
		t.Error("an unknown country has an example")
	}
	for country := range phonenumbers.GetSupportedRegions() {
		if country == "TA" { // Tristan da Cunha has no mobile network
			continue
		}
		if got, err := Mobile(Example(country), []string{country}); got != strings.ReplaceAll(Example(country), " ", "") {
			t.Errorf("%s: got %q, %v", country, got, err)
		}
	}
}

func FuzzMobile(f *testing.F) {
	f.Add("+49 (0)151/234567-89")
	e164 := regexp.MustCompile(`^\+[1-9][0-9]{5,14}$`)
	f.Fuzz(func(t *testing.T, text string) {
		number, err := Mobile(text, allowed)
		if again, _ := Mobile(number, allowed); err == nil && (!e164.MatchString(number) || again != number) {
			t.Errorf("%q gave %q, and then %q", text, number, again)
		}
	})
}
