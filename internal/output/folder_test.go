package output

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var (
	earlier = map[string]string{"summary.csv": "old", "schedule.csv": "old", "prices.csv": "old", "mine.txt": "old"}
	later   = map[string]string{"summary.csv": "new", "schedule.csv": "new", "plots/load.svg": "new", "mine.txt": "old"}
)

// secondRun has written its files beside earlier results, and not committed.
func secondRun(t *testing.T) (string, *Folder) {
	dir := t.TempDir()
	for name, text := range earlier {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	f, err := Begin(dir, nil)
	must(t, err)
	t.Cleanup(f.Abort)
	f.Replaces("prices.csv", "summary.csv", "absent.csv")
	var wait sync.WaitGroup
	for _, name := range []string{"summary.csv", "schedule.csv", "plots/load.svg"} {
		wait.Go(func() {
			if err := f.WriteFile(name, []byte("new")); err != nil {
				t.Error(err)
			}
		})
	}
	wait.Wait()
	return dir, f
}

func expect(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		got[name] = string(data)
		return err
	}))
	if !maps.Equal(got, want) {
		t.Errorf("the folder holds %v; want %v", got, want)
	}
}

func TestCommitAndAbort(t *testing.T) {
	dir, f := secondRun(t)
	bystander, err := Begin(dir, nil) // must not take a live run for an abandoned one
	must(t, err)
	bystander.Abort()
	must(t, f.Commit())
	f.Abort()
	expect(t, dir, later)

	dir, f = secondRun(t)
	f.Abort()
	expect(t, dir, earlier)
	if f.Commit() == nil {
		t.Error("Commit succeeds after Abort")
	}

	f, err = Begin(filepath.Join(dir, "a", "b"), nil)
	must(t, err)
	if f.Abort(); exists(filepath.Join(dir, "a")) {
		t.Error("Abort leaves the folders that Begin made")
	}
}

func TestIgnoredWriteErrorFailsCommit(t *testing.T) {
	dir, f := secondRun(t)
	f.files[1].handle.Close()
	if err := f.Commit(); err == nil || strings.Contains(err.Error(), stagePrefix) {
		t.Errorf("Commit gives %v", err)
	}
	expect(t, dir, earlier)
}

// A commit takes seven renames. Each in turn fails, alone or, as when the
// process dies, with all that follow.
func TestInterruptedCommit(t *testing.T) {
	defer func() { rename = os.Rename }()
	for failing := range 7 {
		for _, dies := range []bool{false, true} {
			dir, f := secondRun(t)
			count := 0
			rename = func(from, to string) error {
				if count++; count == failing+1 || dies && count > failing {
					return errors.New("interrupted")
				}
				return os.Rename(from, to)
			}
			if f.Commit() == nil {
				t.Fatalf("Commit succeeds though rename %d fails", failing)
			}
			if rename = os.Rename; dies {
				next, err := Begin(dir, nil)
				must(t, err)
				next.Abort()
			}
			expect(t, dir, earlier)
		}
	}
}

func TestKilledRunIsCleared(t *testing.T) {
	dir, f := secondRun(t)
	must(t, f.stage.lock.Close())
	next, err := Begin(dir, nil)
	must(t, err)
	next.Abort()
	expect(t, dir, earlier)
}

func TestInputsAreSafe(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "prices.csv"), []byte("input"), 0o666))
	must(t, os.Mkdir(filepath.Join(dir, "folder"), 0o777))
	f, err := Begin(dir, []string{dir + "/folder/../prices.csv"})
	must(t, err)
	must(t, f.WriteFile("once.csv", nil))
	for _, name := range []string{"prices.csv", "folder", "once.csv", "../outside.csv", ""} {
		if _, err := f.Create(name); err == nil {
			t.Errorf("Create(%q) succeeds", name)
		}
	}
	f.Replaces("prices.csv", "folder")
	must(t, f.Commit())
	expect(t, dir, map[string]string{"prices.csv": "input", "once.csv": ""})
	if _, err := Begin(filepath.Join(dir, "prices.csv"), nil); err == nil {
		t.Error("Begin takes a file for a folder")
	}
}
