//go:build interop

package metadata

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// A consumer that validates refuses a whole aggregate for one bad value, so whatever we take in
// from real services must come out valid. Nothing here contacts them.
func TestRealServicesAreWrittenValid(t *testing.T) {
	dir, rows := realFiles(t)
	var written [][]byte
	for _, row := range rows {
		data := must(os.ReadFile(filepath.Join(dir, row["file"])))
		doc, err := readAtAnyAge(bytes.NewReader(data))
		if err != nil {
			continue // TestRealFiles says which cannot be read
		}
		for e := range doc.All() {
			if e.Service == nil {
				continue
			}
			d := &Draft{Entity: *e}
			if err := d.Publishable(); err != nil {
				t.Log(err)
			} else {
				d.Service.DisplayName = Text{"en": "Service"} // a registration has one
				written = append(written, must(d.XML()))
			}
		}
	}
	if len(written) < 800 {
		t.Fatalf("only %d services can be published", len(written))
	}
	all := `<EntitiesDescriptor xmlns="` + nsMetadata + `">`
	joined := bytes.ReplaceAll(bytes.Join(written, nil), []byte(`<?xml version="1.0" encoding="UTF-8"?>`), nil)
	validate := exec.Command("../test/peers/validate-saml", writeFile(t, t.TempDir(), "all.xml", all+string(joined)+"</EntitiesDescriptor>"))
	if out, err := validate.CombinedOutput(); err != nil {
		t.Errorf("%v: %.3000s", err, out)
	}
}
