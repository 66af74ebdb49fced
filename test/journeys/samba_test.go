//go:build interop

package journeys_test

import (
	"testing"

	"pedell/test/internal/rig"
)

// A domain takes long to provision, so these journeys share one. Each works in an OU of its own.
func TestActiveDirectory(t *testing.T) {
	t.Parallel()
	ad := rig.NewSambaAD(t)
	ad.Start(t)
	for name, journey := range map[string]func(*testing.T, *rig.Directory){
		"as a target": provisionTheDomain,
		"as a source": inFrontOfActiveDirectory,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			journey(t, ad)
		})
	}
}
