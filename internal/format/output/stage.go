package output

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gridplan/internal/format/scratch"
)

const (
	stagePrefix = ".gridplan-writing-"
	newDir      = "new" // in a stage, the files not yet in place
)

// These are variables so that tests can make them fail.
var (
	rename   = os.Rename
	exchange = scratch.Exchange
)

// A stage is a hidden directory inside the results' own, and so on the same
// file system. What it holds always says how to mend an unfinished swap.
type stage struct {
	dir    string
	folder *scratch.Folder
}

// newStage first clears the stages of runs that were killed.
func newStage(dir string) (*stage, error) {
	scratch.Sweep(dir, stagePrefix, func(abandoned *scratch.Folder) { (&stage{dir, abandoned}).clear() })
	folder, err := scratch.New(dir, stagePrefix)
	if err != nil {
		return nil, err
	}
	return &stage{dir, folder}, nil
}

func (s *stage) in(parts ...string) string {
	return filepath.Join(s.folder.Path(), filepath.Join(parts...))
}

func (s *stage) create(name string) (*os.File, error) {
	path := s.in(newDir, name)
	if err := makeParent(path); err != nil {
		return nil, err
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// swap puts the written files in place, and takes the stale ones away. It returns
// the name that failed. Either way, clear must follow.
func (s *stage) swap(written, stale []string) (string, error) {
	stale = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(stale))), func(name string) bool {
		return slices.Contains(written, name) || !scratch.Exists(filepath.Join(s.dir, name))
	})
	if scratch.CanExchange {
		if s.swapByLinks(slices.Concat(written, stale)) == nil {
			return "", nil
		}
		if err := s.resolveLinks(); err != nil {
			return "", err
		}
	}
	return s.swapByMoves(written, stale)
}

// clear leaves one run's files in the directory, and removes the stage. If it
// cannot, the stage stays, for the next run to try again.
func (s *stage) clear() {
	if s.resolveLinks() != nil || s.undoMoves() != nil {
		s.folder.Release()
		return
	}
	s.folder.Remove()
}

// writeJournal lists names before anything is done to them.
func (s *stage) writeJournal(journal string, names []string) error {
	return os.WriteFile(s.in(journal), []byte(strings.Join(names, "\x00")+"\x00"), 0o666)
}

// readJournal is empty if there is none. It drops a name that was cut short.
func (s *stage) readJournal(journal string) []string {
	text, _ := os.ReadFile(s.in(journal))
	names := strings.Split(string(text), "\x00")
	return slices.DeleteFunc(names[:len(names)-1], func(name string) bool { return !filepath.IsLocal(name) })
}

func makeParent(path string) error { return os.MkdirAll(filepath.Dir(path), 0o777) }
