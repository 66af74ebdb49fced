//go:build interop

package attributes

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestDictionaryAgreesWithReferenceTable(t *testing.T) {
	dir := os.Getenv("PEDELL_TEST_DATA")
	if dir == "" {
		t.Fatal("PEDELL_TEST_DATA is not set")
	}
	table, err := os.ReadFile(filepath.Join(dir, "attributes.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(strings.TrimRight(string(table), "\n"), "\n")[1:]
	for _, row := range rows {
		cell := strings.Split(row, "\t")
		got, _ := Standard().Lookup(cell[1])
		want := Definition{
			Name: Name(cell[0]), SAMLName: cell[1], Single: cell[3] == "single", Scoped: cell[4] == "yes",
			Claim: cell[5], Binary: strings.HasPrefix(cell[9], "Binary"), Fixed: got.Fixed,
		}
		if want.Name == UID {
			want.Claim = "preferred_username" // the table has none; OpenID Connect Core, section 5.1
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v\nwant %+v", got, want)
		}
	}
	// The table lacks mailLocalAddress.
	if got := len(Standard().All()); got != len(rows)+1 {
		t.Errorf("%d attributes against %d rows", got, len(rows))
	}
}
