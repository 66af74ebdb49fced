//go:build interop

package journeys_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"pedell/test/internal/rig"
)

// Permissions would not hold root back, so each command sees the folder through a read-only mount of its own.
func TestAReadOnlySiteFolder(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	site := rig.NewSite(t, "")
	rig.Check(t, os.MkdirAll(site.Path("data"), 0o700))
	run := func(command string) (string, error) {
		const script = `mount --bind "$1/data" "$1/data"; mount --rbind "$1" "$1"; mount -o remount,bind,ro "$1"; "$0" --site "$@"`
		return rig.Output(exec.Command("unshare", append([]string{"--map-root-user", "--mount", "sh", "-ec", script, rig.Binary(), site.Dir},
			strings.Fields(command)...)...))
	}
	asks := func() bool {
		out, err := run("check")
		rig.Check(t, err)
		return strings.Contains(out, site.Path(".pedell.used")+" cannot be written; add an empty file")
	}
	equal(t, "check asks for the file before there is anybody", asks(), false)
	_, err := run("person add ada --given-name Ada --family-name Lind --role staff")
	rig.Check(t, err)
	equal(t, "check asks for it", asks(), true)
	rig.WriteFile(t, site.Dir, ".pedell.used", nil)
	equal(t, "check asks again", asks(), false)

	rig.Check(t, os.RemoveAll(site.Path("data")))
	rig.Check(t, os.Mkdir(site.Path("data"), 0o700))
	if _, err := run("person list"); err == nil || !strings.Contains(err.Error(), "this site has had people") {
		t.Errorf("with an empty volume in the place of the data: %v", err)
	}
}
