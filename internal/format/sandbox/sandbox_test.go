package sandbox

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func read(v View, path string) (string, error) {
	file, err := v.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(file)
	return string(text), err
}

func TestRecorderOpensOnlyWhatIsAllowed(t *testing.T) {
	base := t.TempDir()
	allowed := map[string]bool{
		"s/a.csv": true, "s/sub/b.csv": true, "other/c.DSS": true, "s2/a.csv": false, "s/../d.csv": false,
		"s/out/e.csv": false,
	}
	for name := range allowed {
		write(t, filepath.Join(base, name), "text")
	}
	if os.Symlink("../d.csv", filepath.Join(base, "s/link.dss")) == nil {
		allowed["s/link.dss"] = false
	}
	r := NewRecorder(base, "s/out")
	r.Allow("s/a.csv")
	for name, want := range allowed {
		if text, err := read(r, name); (text == "text") != want || errors.As(err, new(*Refusal)) == want {
			t.Errorf("%s gives %q and %v", name, text, err)
		}
	}
}

func TestReplayServesOnlyTheTrace(t *testing.T) {
	const digestOfABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // FIPS 180-2
	dir := t.TempDir()
	write(t, filepath.Join(dir, "inputs", digestOfABC), "abc")
	own := filepath.Join(dir, "own")
	write(t, own, "the worker's")
	r := Replay{
		Trace{"../a": {SHA256: digestOfABC}, "gone": {Missing: true}, "b": {SHA256: "../own"}},
		filepath.Join(dir, "inputs"),
	}
	if text, err := read(r, "../a"); text != "abc" {
		t.Error(text, err)
	}
	if _, err := r.Stat("gone"); !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
	for _, path := range []string{"b", "../own", own} {
		if _, err := read(r, path); !errors.Is(err, errNotSent) {
			t.Errorf("%s gives %v", path, err)
		}
	}
}

func TestTraceHoldsUntilAnInputChanges(t *testing.T) {
	for name, holds := range map[string]bool{
		"s/evs.csv": false, "s/storage.xlsx": false, "shape.txt": false, "s/run.log": true, "other.csv": true,
	} {
		base := t.TempDir()
		write(t, filepath.Join(base, "s/evs.csv"), "old")
		r := NewRecorder(base, "out")
		r.Allow("s")
		_, errRead := read(r, "s/evs.csv")
		_, errList := r.ReadDir("s")
		if _, err := r.Stat("shape.txt"); errRead != nil || errList != nil || err == nil || !r.Trace().Holds(base) {
			t.Fatal(errRead, errList, err)
		}
		write(t, filepath.Join(base, name), "new")
		if r.Trace().Holds(base) != holds {
			t.Errorf("after writing %s, holds is %v", name, !holds)
		}
	}
}
