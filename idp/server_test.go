package idp_test

import (
	"testing"
	"testing/synctest"
	"time"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
)

func TestExpiredRecordsAreDeletedEveryFiveMinutes(t *testing.T) {
	t.Parallel()
	_, dir, _ := closedCopy(t, "")
	synctest.Test(t, func(t *testing.T) {
		site := must(idp.Open(t.Context(), dir, idp.Options{}))
		defer site.Close()
		if err := site.Registry().ReportNode(t.Context(), registry.NodeReport{Name: "gone"}); err != nil { // it expires in an hour
			t.Fatal(err)
		}
		time.Sleep(time.Hour - time.Second)
		defer site.Serve(t)()
		for i, pause := range []time.Duration{5*time.Minute - time.Second, time.Second} {
			time.Sleep(pause)
			synctest.Wait()
			if left := must(site.Registry().CheckStore(t.Context(), sitetest.Operator, store.CheckOptions{})).Records["nodes"]; left != 1-i {
				t.Errorf("after pause %d there are %d records", i, left)
			}
		}
	})
}
