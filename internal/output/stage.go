package output

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"
)

// The parts of a stage.
const (
	stagePrefix = ".gridplan-writing-"
	lockFile    = "lock"     // held while the run lives
	newDir      = "new"      // files not yet in place
	earlierDir  = "earlier"  // files moved out of the way
	journalFile = "arriving" // the names being moved into place
	spentDir    = "spent"    // earlierDir, once the swap is complete
)

// keystone leaves first and arrives last, so a folder that has it is complete.
const keystone = "summary.csv"

// A stage is a hidden directory inside the results' own, and so on the same
// file system. What it holds always says how to undo an unfinished swap.
type stage struct {
	dir, path string
	lock      *flock.Flock
}

func openStage(dir, path string) *stage {
	return &stage{dir: dir, path: path, lock: flock.New(filepath.Join(path, lockFile))}
}

func newStage(dir string) (*stage, error) {
	path, err := os.MkdirTemp(dir, stagePrefix)
	if err != nil {
		return nil, err
	}
	s := openStage(dir, path)
	_, _ = s.lock.TryLock() // where locks fail, nobody else can take this one either
	if err := os.Mkdir(s.in(newDir), 0o777); err != nil {
		s.clear()
		return nil, err
	}
	return s, nil
}

// clearAbandoned clears the stages of runs that were killed.
func clearAbandoned(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), stagePrefix) {
			continue
		}
		// A stage takes its lock before it makes newDir.
		if s := openStage(dir, filepath.Join(dir, entry.Name())); exists(s.in(newDir)) {
			if locked, _ := s.lock.TryLock(); locked {
				s.clear()
			}
		}
	}
}

func (s *stage) in(parts ...string) string {
	return filepath.Join(s.path, filepath.Join(parts...))
}

func (s *stage) create(name string) (*os.File, error) {
	path := s.in(newDir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// swap moves all earlier files out before it moves any new one in, so the
// directory never mixes two runs. It returns the name that failed.
func (s *stage) swap(written, stale []string) (string, error) {
	if err := os.Mkdir(s.in(earlierDir), 0o777); err != nil {
		return "", err
	}
	if i := slices.Index(written, keystone); i >= 0 {
		written = append(slices.Delete(written, i, i+1), keystone)
	}
	for _, name := range slices.Backward(slices.Concat(stale, written)) {
		if path := filepath.Join(s.dir, name); exists(path) {
			if err := move(path, s.in(earlierDir, name)); err != nil {
				return name, err
			}
		}
	}
	if err := os.WriteFile(s.in(journalFile), []byte(strings.Join(written, "\x00")+"\x00"), 0o666); err != nil {
		return "", err
	}
	for _, name := range written {
		if err := move(s.in(newDir, name), filepath.Join(s.dir, name)); err != nil {
			return name, err
		}
	}
	return "", rename(s.in(earlierDir), s.in(spentDir))
}

// clear undoes an unfinished swap and removes the stage. If earlier files
// cannot be put back, the stage stays, for the next run to try again.
func (s *stage) clear() {
	err := s.undo()
	s.lock.Close()
	if err == nil {
		os.RemoveAll(s.path)
	}
}

func (s *stage) undo() error {
	if !exists(s.in(earlierDir)) {
		return nil
	}
	journal, _ := os.ReadFile(s.in(journalFile))
	names := strings.Split(string(journal), "\x00")
	for _, name := range slices.Backward(names[:len(names)-1]) {
		if filepath.IsLocal(name) && !exists(s.in(newDir, name)) {
			if err := os.Remove(filepath.Join(s.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	if err := os.RemoveAll(s.in(journalFile)); err != nil {
		return err
	}
	return fs.WalkDir(os.DirFS(s.in(earlierDir)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || exists(filepath.Join(s.dir, name)) {
			return err
		}
		return move(s.in(earlierDir, name), filepath.Join(s.dir, name))
	})
}

// rename is a variable so that tests can make it fail.
var rename = os.Rename

func move(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	return rename(from, to)
}
