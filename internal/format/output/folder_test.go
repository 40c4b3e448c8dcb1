package output

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gridplan/internal/format/scratch"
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

// contents is what a reader finds in dir, with or without the stages.
func contents(t *testing.T, dir string, stages bool) map[string]string {
	t.Helper()
	got := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !stages && strings.HasPrefix(name, stagePrefix) {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		if !stages && errors.Is(err, fs.ErrNotExist) {
			return nil // a link to a file of the other run
		}
		got[name] = string(data)
		return err
	}))
	return got
}

func expect(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	if got := contents(t, dir, true); !maps.Equal(got, want) {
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
	f.Abort()
	if scratch.Exists(filepath.Join(dir, "a")) {
		t.Error("Abort leaves the folders that Begin made")
	}
}

func TestIgnoredWriteErrorFailsCommit(t *testing.T) {
	for _, onlyAtClose := range []bool{false, true} {
		dir, f := secondRun(t)
		if onlyAtClose {
			must(t, f.files[1].buffer.Flush())
		}
		f.files[1].handle.Close()
		if err := f.Commit(); err == nil || strings.Contains(err.Error(), stagePrefix) {
			t.Errorf("Commit gives %v", err)
		}
		expect(t, dir, earlier)
	}
}

// commitWith commits with before called ahead of each rename and exchange, which
// fails if it returns an error. Without links, no exchange works.
func commitWith(f *Folder, links bool, before func() error) error {
	defer func() { rename, exchange = os.Rename, scratch.Exchange }()
	watched := func(step func(a, b string) error) func(a, b string) error {
		return func(a, b string) error {
			if err := before(); err != nil {
				return err
			}
			return step(a, b)
		}
	}
	rename, exchange = watched(os.Rename), watched(scratch.Exchange)
	if !links {
		exchange = func(_, _ string) error { return errors.ErrUnsupported }
	}
	return f.Commit()
}

func TestAFailedStepLeavesOneRun(t *testing.T) {
	for _, links := range []bool{false, true} {
		for failing := range 10 {
			dir, f := secondRun(t)
			step, want := 0, later
			if commitWith(f, links, func() error {
				step++
				if step == failing+1 {
					return errors.New("refused")
				}
				return nil
			}) != nil {
				want = earlier
			}
			expect(t, dir, want)
		}
	}
}

// A copy of the directory before each step is what a kill there would leave.
func TestAKillAtAnyStepLeavesOneRun(t *testing.T) {
	for _, links := range []bool{false, true} {
		dir, f := secondRun(t)
		linked := links && scratch.Exchange(t.TempDir(), t.TempDir()) == nil
		var copies []string
		must(t, commitWith(f, links, func() error {
			copies = append(copies, t.TempDir())
			must(t, os.CopyFS(copies[len(copies)-1], os.DirFS(dir)))
			return nil
		}))
		if len(copies) < 7 {
			t.Fatalf("only %d steps", len(copies))
		}
		for step, killed := range copies {
			left := contents(t, killed, false)
			whole := maps.Equal(left, earlier) || maps.Equal(left, later)
			if !whole && (linked || left["summary.csv"] != "") {
				t.Errorf("a kill at step %d leaves %v", step, left)
			}
			next, err := Begin(killed, nil)
			must(t, err)
			next.Abort()
			if !linked {
				left = earlier
			}
			expect(t, killed, left)
		}
	}
}

func TestKeystonesArriveLast(t *testing.T) {
	got := keystonesLast([]string{"study.toml", "feeder/feeder.csv", "feeder/loads.csv", "evs.csv"})
	if want := []string{"feeder/loads.csv", "evs.csv", "feeder/feeder.csv", "study.toml"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestKilledRunIsCleared(t *testing.T) {
	dir, f := secondRun(t)
	f.stage.folder.Release()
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
