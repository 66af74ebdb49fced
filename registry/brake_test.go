package registry

import "testing"

func TestTheBrakeSparesOnlyASmallPartOfASmallSource(t *testing.T) {
	for _, c := range []struct {
		lost, of int
		held     bool
	}{
		{1, 1, false}, {2, 5, true}, {2, 6, false}, {5, 6, true}, {5, 10, true}, {5, 14, true}, {5, 15, false},
		{6, 59, true}, {6, 60, false},
	} {
		if got := unusual(c.lost, c.of, defaultHoldAbove); got != c.held {
			t.Errorf("losing %d of %d is held: %v, want %v", c.lost, c.of, got, c.held)
		}
	}
}
