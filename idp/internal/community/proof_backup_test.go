package community_test

import (
	"path"
	"path/filepath"
	"testing"

	"pedell/idp"
)

func TestAnEarlierBackupStillHoldsAProof(t *testing.T) {
	f := setUp(t)
	maria, ctx := f.officer("maria", "music", ""), t.Context()
	f.register(f.Browser(), "fanny@example.net").Form("file").Upload(pdf)
	request := f.follow(maria, maria.Get(desk), requestLink)
	id, dir, file := path.Base(request.URL.Path), t.TempDir(), filepath.Join(t.TempDir(), "backup")
	must(idp.BackupToFile(ctx, f.Dir, file, idp.BackupOptions{By: operator}))
	fill(request, "decision", fields{"decision": "approve", "until": "2028-02-29"}).Says("You have approved")
	if _, err := f.Registry().Evidence(ctx, operator, id); err == nil {
		t.Error("the proof outlives its request")
	}

	must(idp.Restore(ctx, dir, file, idp.RestoreOptions{By: operator}))
	restored := must(idp.Open(ctx, dir, idp.Options{Clock: f.Clock.Now}))
	defer restored.Close()
	if got := must(restored.Registry().Evidence(ctx, operator, id)).Data; string(got) != pdf {
		t.Errorf("the restored proof is %q", got)
	}
}
