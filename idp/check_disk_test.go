package idp_test

import (
	"testing"

	"pedell/idp"
)

func TestTheCheckLooksAtTheDiskOfTheStoresFile(t *testing.T) {
	t.Parallel()
	site, dir, _ := closedCopy(t, "")
	opened := must(idp.Open(t.Context(), dir, idp.Options{}))
	wantFinding(t, opened, " MiB free")
	site.Must(opened.Close())
}
