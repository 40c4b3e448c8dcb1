package output

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"gridplan/internal/format/scratch"
)

// The parts of a stage that is swapped by moves.
const (
	moveJournal = "arriving" // the names being moved into place
	earlierDir  = "earlier"  // files moved out of the way
	spentDir    = "spent"    // earlierDir, once the swap is complete
)

// keystones are the files without which nobody takes a folder for feeder tables, a
// study or results. They leave first and arrive last.
var keystones = []string{"feeder.csv", "study.toml", "summary.csv"}

func keystonesLast(names []string) []string {
	return slices.SortedStableFunc(slices.Values(names), func(a, b string) int {
		return cmp.Compare(slices.Index(keystones, filepath.Base(a)), slices.Index(keystones, filepath.Base(b)))
	})
}

// swapByMoves works on any file system. It moves all earlier files out before it
// moves any new one in, so the directory may lack files but never mixes two runs.
// It returns the name that failed.
func (s *stage) swapByMoves(written, stale []string) (string, error) {
	written = keystonesLast(written)
	if err := cmp.Or(s.writeJournal(moveJournal, written), os.Mkdir(s.in(earlierDir), 0o777)); err != nil {
		return "", err
	}
	for _, name := range slices.Backward(keystonesLast(slices.Concat(stale, written))) {
		if path := filepath.Join(s.dir, name); scratch.Exists(path) {
			if err := move(path, s.in(earlierDir, name)); err != nil {
				return name, err
			}
		}
	}
	for _, name := range written {
		if err := move(s.in(newDir, name), filepath.Join(s.dir, name)); err != nil {
			return name, err
		}
	}
	return "", rename(s.in(earlierDir), s.in(spentDir))
}

// undoMoves puts the earlier files back, if a swap by moves is unfinished.
func (s *stage) undoMoves() error {
	if !scratch.Exists(s.in(earlierDir)) {
		return nil
	}
	for _, name := range slices.Backward(s.readJournal(moveJournal)) {
		if !scratch.Exists(s.in(newDir, name)) {
			if err := os.Remove(filepath.Join(s.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	if err := os.RemoveAll(s.in(moveJournal)); err != nil {
		return err
	}
	var absent []string
	err := fs.WalkDir(os.DirFS(s.in(earlierDir)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !scratch.Exists(filepath.Join(s.dir, name)) {
			absent = append(absent, name)
		}
		return err
	})
	for _, name := range keystonesLast(absent) {
		if err == nil {
			err = move(s.in(earlierDir, name), filepath.Join(s.dir, name))
		}
	}
	return err
}

func move(from, to string) error {
	if err := makeParent(to); err != nil {
		return err
	}
	return rename(from, to)
}
