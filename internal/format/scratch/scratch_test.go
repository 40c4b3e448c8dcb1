package scratch

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestSweepTakesOnlyWhatIsAbandoned(t *testing.T) {
	dir := t.TempDir()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	held := func(prefix string) *Folder {
		f, err := New(dir, prefix)
		must(err)
		t.Cleanup(f.Release)
		return f
	}
	live, killed, foreign := held("a-"), held("a-"), held("b-")
	killed.Release()
	foreign.Release()
	starting, killedStarting := filepath.Join(dir, "a-young"), filepath.Join(dir, "a-old")
	must(os.Mkdir(starting, 0o777))
	must(os.Mkdir(killedStarting, 0o777))
	must(os.Chtimes(killedStarting, time.Time{}, time.Now().Add(-time.Hour)))

	Sweep(dir, "a-", (*Folder).Remove)
	for path, stays := range map[string]bool{
		live.root: true, foreign.root: true, starting: true, killed.root: false, killedStarting: false,
	} {
		if Exists(path) != stays {
			t.Errorf("%s stays: %v, want %v", filepath.Base(path), !stays, stays)
		}
	}
}
