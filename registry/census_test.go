package registry

import (
	"fmt"
	"testing"

	"pedell/attributes"
)

func TestACensusSamplesTwoHundredKindsOfPeople(t *testing.T) {
	s := newSite(t)
	rows := make([]Record, 201)
	for i := range rows {
		rows[i] = row(fmt.Sprint(i), fmt.Sprintf("Anna A%c%c", 'a'+i/26, 'a'+i%26), "", staff("physics"))
		rows[i].Attributes = map[attributes.Name][]string{attributes.Entitlement: {fmt.Sprint("urn:x:", i)}}
	}
	s.run("hr", rows...)
	census := must(s.Census(s.ctx, root))
	s.is("people and kinds", []int{census.Active, len(census.Kinds)}, "[201 200]")
}
