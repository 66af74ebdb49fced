//go:build interop

package journeys_test

import (
	"os"
	"os/exec"
	"regexp"
	"testing"

	"pedell/test/internal/rig"
)

func TestVersionsComeFromTagsAndSortAsDebianExpects(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(program string, args ...string) string {
		t.Helper()
		cmd := exec.Command(program, args...)
		cmd.Dir, cmd.Env = dir, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "GIT_AUTHOR_NAME=A", "GIT_COMMITTER_NAME=A", "EMAIL=a@example.org"}
		out, err := rig.Output(cmd)
		rig.Check(t, err)
		return out
	}
	run("git", "init")
	earlier := "0"
	for _, step := range []struct{ tag, want string }{
		{"", `0\.0\.0\+\d{14}\.g[0-9a-f]+`},
		{"v1.2.3-rc1", `1\.2\.3~rc1`},
		{"", `1\.2\.3~rc1\+1\.g[0-9a-f]+`},
		{"v1.2.3", `1\.2\.3`},
		{"", `1\.2\.3\+1\.g[0-9a-f]+`},
		{"v1.10.0", `1\.10\.0`},
	} {
		run("git", "commit", "--allow-empty", "--message", "A change")
		if step.tag != "" {
			run("git", "tag", step.tag)
		}
		command := run("make", "--file", rig.Path("Makefile"), "--dry-run", "build")
		found := regexp.MustCompile(`idp\.release=(` + step.want + `)'`).FindStringSubmatch(command)
		if found == nil {
			t.Fatalf("want the version %s in: %s", step.want, command)
		}
		run("dpkg", "--compare-versions", earlier, "lt", found[1])
		earlier = found[1]
	}
}
