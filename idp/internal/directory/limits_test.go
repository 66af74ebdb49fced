package directory

import (
	"fmt"
	"strings"
	"testing"
)

func TestAnEntryOfAnExportHasUpTo1024Attributes(t *testing.T) {
	t.Parallel()
	source := sourceWith(t, sampleKeys)
	for n, fits := range map[int]bool{1024: true, 1025: false} {
		var more strings.Builder
		for i := range n - 3 { // the group has three of its own
			fmt.Fprintf(&more, "a%d: x\n", i)
		}
		if _, err := source.ReadExport("", []byte(sample+more.String())); fits != (err == nil) {
			t.Errorf("%d attributes: %v", n, err)
		}
	}
}
