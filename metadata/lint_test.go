package metadata

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestLint(t *testing.T) {
	second := replace(postConsumer, "https://", "https://other.")
	for _, c := range []struct {
		want       Check
		federation string
		xml        string
	}{
		{"entity-id", "", serviceXML("wiki")},
		{"unusable", "", entityXML("urn:a", roleXML())},
		{"plain-http", "", entityXML("urn:a", roleXML(replace(postConsumer, "https://", "http://")))},
		{"index", "", entityXML("urn:a", roleXML(postConsumer, second))},
		{"unreadable-key", "", entityXML("urn:a", roleXML(keyXML("", []byte("no certificate")), postConsumer))},
		{"category", "", entityXML("urn:a", "<Extensions>"+categoryXML("https://refeds.org/category/research-and-scholarship")+"</Extensions>", roleXML(postConsumer))},
		{"haka-unsigned", "haka", serviceXML("urn:a")},
	} {
		has := func(xml, federation string) bool {
			report := must(Lint(strings.NewReader(aggregate(epoch.AddDate(0, 0, 1), xml)), LintOptions{Now: epoch, Federation: federation}))
			return slices.ContainsFunc(report.Findings, func(f Finding) bool { return f.Check == c.want && f.Message != "" && f.Rule != "" })
		}
		if !has(c.xml, c.federation) || has(serviceXML("urn:a"), "") {
			t.Errorf("%s is not found just where it belongs", c.want)
		}
	}
}

// What a draft writes can be read again, and is then written the same.
func FuzzDraft(f *testing.F) {
	f.Add([]byte(aggregate(epoch, serviceXML("https://sp.example.org/"))))
	f.Add([]byte(aggregate(epoch, entityXML("urn:a", "<Extensions>"+categoryXML("urn:c")+"</Extensions>", roleXML(keyXML(`use="signing"`, []byte("x")), postConsumer)))))
	f.Fuzz(func(t *testing.T, xml []byte) {
		_, lintErr := Lint(bytes.NewReader(xml), LintOptions{Now: epoch, Federation: "dfn"})
		d, err := ReadDraft(xml)
		if err != nil || d.Publishable() != nil {
			return
		}
		first := must(d.XML())
		again, err := ReadDraft(first)
		if err != nil || lintErr != nil {
			t.Fatalf("%v, %v: %s", err, lintErr, first)
		}
		if second := must(again.XML()); !bytes.Equal(first, second) {
			t.Fatalf("%s became %s", first, second)
		}
	})
}
