package registry

import (
	"encoding/json"
	"testing"
)

func TestDaysAreReadBackFromJSON(t *testing.T) {
	var kind RoleKind
	check(json.Unmarshal(must(json.Marshal(RoleKind{Grace: 90, Renewal: Renewal{By: "08-01", Window: 30}})), &kind))
	if kind.Grace != 90 || kind.Renewal.Window != 30 {
		t.Errorf("got %+v", kind)
	}
	for _, bad := range []string{"-1", "36501", "1.5", "true"} {
		if json.Unmarshal([]byte(bad), new(Days)) == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}
