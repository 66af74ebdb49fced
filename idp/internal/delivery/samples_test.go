package delivery_test

import (
	"os"
	"slices"
	"testing"

	"pedell/idp/internal/delivery"
	"pedell/idp/internal/web"
)

// The samples are what tries a mail in each language, a site's overrides included.
func TestEachMailHasASample(t *testing.T) {
	files, err := os.ReadDir("../../../templates/mails")
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range files {
		if f.Name() != "frame.txt" && !slices.ContainsFunc(delivery.Samples(), func(m web.Mail) bool { return m.Template+".txt" == f.Name() }) {
			t.Errorf("no sample renders %s", f.Name())
		}
	}
}
