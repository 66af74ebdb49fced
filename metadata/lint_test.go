package metadata

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestLintSaysNothingFalseOrTwice(t *testing.T) {
	count := func(check Check, until time.Time, entities ...string) int {
		report := must(Lint(strings.NewReader(aggregate(until, entities...)), LintOptions{Now: epoch, Federation: "idem"}))
		return len(slices.DeleteFunc(report.Findings, func(f Finding) bool { return f.Check != check }))
	}
	logos := func(sources ...string) string {
		all := `<mdui:Logo height="64" width="64">` + strings.Join(sources, `</mdui:Logo><mdui:Logo height="16" width="16">`) + `</mdui:Logo>`
		return entityXML("urn:a", roleXML("<Extensions><mdui:UIInfo>"+all+"</mdui:UIInfo></Extensions>", postConsumer))
	}
	requests := func(names ...string) string {
		all := `<RequestedAttribute Name="` + strings.Join(names, `"/><RequestedAttribute Name="`) + `"/>`
		return entityXML("urn:a", roleXML(postConsumer, `<AttributeConsumingService index="1">`+all+`</AttributeConsumingService>`))
	}
	const image, oldMail, mail = "data:image/png;base64,AAAA", "urn:mace:dir:attribute-def:mail", "urn:oid:0.9.2342.19200300.100.1.3"
	past, future := epoch.Add(-day), epoch.Add(day)
	older := replace(serviceXML("urn:b"), " entityID", ` validUntil="1999-01-01T00:00:00Z" entityID`)
	for name, c := range map[string][2]int{
		"an expired aggregate":     {count("expired", past, serviceXML("urn:a"), serviceXML("urn:b")), 1},
		"an expired member":        {count("expired", future, serviceXML("urn:a"), older), 1},
		"a logo that is too large": {count("no-logo", future, logos(image+strings.Repeat("A", maxLogoBytes)), serviceXML("urn:b")), 1},
		"an embedded icon":         {count("idem-logo", future, logos("https://a.example/logo", image), serviceXML("urn:b")), 1},
		"an old name alone":        {count("attribute-name", future, requests(oldMail)), 1},
		"an old name with the URI": {count("attribute-name", future, requests(oldMail, mail)), 0},
	} {
		if c[0] != c[1] {
			t.Errorf("%s: %d findings, want %d", name, c[0], c[1])
		}
	}
}

// A consumer that validates refuses the whole aggregate for one value that the schema does not allow.
func TestADraftWritesOnlyWhatTheSchemaAllows(t *testing.T) {
	for given, want := range map[string]string{"Support": "support", "sales": "other", "": "other"} {
		contact := `<ContactPerson contactType="` + given + `"><EmailAddress>a@example.org</EmailAddress></ContactPerson>`
		xml := must(must(ReadDraft([]byte(aggregate(epoch, entityXML("urn:a", roleXML(postConsumer), contact))))).XML())
		if !bytes.Contains(xml, []byte(`contactType="`+want+`"`)) {
			t.Errorf("the contact type %q became %s", given, xml)
		}
	}
	for uri, want := range map[string]bool{
		"https://a.example:8443/x:y@z": true, "https://u:p@a.example": true, "urn:a://b:c": true, "https://a.example?b:c": true,
		"https://a.example:port/": false, "https://a.example:/": false, "https://a:1:2": false, "https://a@b@c/": false, "https://a:99999999999": false,
	} {
		if err := must(NewDraft(uri, "https://a.example/acs", nil)).Publishable(); want != (err == nil) {
			t.Errorf("%s: %v", uri, err)
		}
	}
}

func TestADraftKeepsTheParametersOfOAEP(t *testing.T) {
	written := must(must(ReadDraft([]byte(aggregate(epoch, fullEntity())))).XML())
	want := []EncryptionMethod{{"urn:cipher", "urn:hash", "urn:mask"}}
	if got := must(ReadDraft(written)).Service.Keys[1].Methods; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// What a draft writes can be read again, and is then written the same. The input is an edit, since
// the fuzzer takes up to a minute to shrink each whole document that it finds interesting.
func FuzzDraft(f *testing.F) {
	documents := []string{
		fullEntity(),
		entityXML("urn:a", "<Extensions>"+categoryXML("urn:c")+"</Extensions>", roleXML(keyXML(`use="signing"`, []byte("x")), postConsumer)),
	}
	for _, document := range documents {
		if err := must(ReadDraft([]byte(aggregate(epoch, document)))).Publishable(); err != nil {
			f.Fatal(err)
		}
	}
	for i, insert := range []string{"", "", "a", "&#10;", ` index="1"`, "<!---->"} {
		f.Add(uint8(i), uint16(i*97), uint8(0), insert)
	}
	f.Fuzz(func(t *testing.T, which uint8, at uint16, cut uint8, insert string) {
		original := aggregate(epoch, documents[int(which)%len(documents)])
		from := int(at) % len(original)
		xml := []byte(original[:from] + insert + original[min(from+int(cut), len(original)):])
		d, err := ReadDraft(xml)
		if err != nil {
			return
		}
		if _, err := Lint(bytes.NewReader(xml), LintOptions{Now: epoch, Federation: "dfn"}); err != nil {
			t.Fatalf("%v: %s", err, xml)
		}
		if d.Publishable() != nil {
			return
		}
		first := must(d.XML())
		again, err := ReadDraft(first)
		if err != nil {
			t.Fatalf("%v: %s", err, first)
		}
		if second := must(again.XML()); !bytes.Equal(first, second) {
			t.Fatalf("%s became %s", first, second)
		}
	})
}
