package cluster

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"pedell/metadata"
	"pedell/registry"
)

func TestFoldersAreAlikeByNamesAndContent(t *testing.T) {
	a, b := t.TempDir(), t.TempDir()
	var digests Digests
	for _, step := range []struct {
		dir, name, content string
		alike              bool
	}{
		{a, "sp.xml", "one", false},
		{b, "sp.xml", "one", true},
		{b, ".sp.xml.swp", "an editor's", true},
		{b, "sp.xml", "another", false},
		{a, "sp.xml", "another", true},
		{a, "empty.xml", "", false},
	} {
		if err := os.WriteFile(filepath.Join(step.dir, step.name), []byte(step.content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := digests.Of(map[string]string{"a": a, "b": b}); (got["a"] == got["b"]) != step.alike {
			t.Errorf("after %+v the digests are %v", step, got)
		}
	}
}

func TestANodeFollowsOnlyANewerCopyAndDoesNotChase(t *testing.T) {
	start := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	var follower Follower
	for _, step := range []struct {
		digest        string
		confirmed, at time.Duration
		follows       bool
	}{
		{"ours", time.Second, time.Minute, false},
		{"older", -time.Second, time.Minute, false},
		{"newer", time.Second, time.Minute, true},
		{"newer still", time.Minute, followPause, false},
		{"newer still", time.Minute, time.Minute + followPause, true},
	} {
		hurried := false
		own := Download{metadata.Copy{Digest: "ours", Confirmed: start}, func() bool {
			hurried = true
			return true
		}}
		theirs := map[string]registry.NodeCopy{"haka": {Digest: step.digest, Confirmed: start.Add(step.confirmed)}}
		if follower.Follow(map[string]Download{"haka": own}, theirs, start.Add(step.at)); hurried != step.follows {
			t.Errorf("%+v: hurried is %v", step, hurried)
		}
	}
}
