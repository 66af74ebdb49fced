//go:build interop

package idp_test

import (
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry/store/storetest"
)

func TestTheCheckSaysThatItCannotSeePostgreSQLsDisk(t *testing.T) {
	t.Parallel()
	site, dir, _ := closedCopy(t, "")
	must(idp.MoveStore(t.Context(), dir, storetest.DatabaseURL(t), sitetest.Operator, nil))
	opened := must(idp.Open(t.Context(), dir, idp.Options{}))
	wantFinding(t, opened, "Pedell cannot see its disk")
	site.Must(opened.Close())
}
