package batch

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

// A scratch is the hidden folder in which a process runs its jobs.
type scratch struct {
	root string
	lock *flock.Flock
}

// newScratch makes one in dir, and removes those of killed processes. It leaves
// those of other machines, whose locks a shared disk may not show.
func newScratch(dir string) (*scratch, error) {
	prefix := ".gridplan-jobs-" + folderName(hostName()) + "+"
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o777)
	}
	if err != nil {
		return nil, err
	}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		other := scratchAt(filepath.Join(dir, entry.Name()))
		// A scratch takes its lock before it makes its work folder.
		if strings.HasPrefix(entry.Name(), prefix) && exists(other.work()) {
			if locked, _ := other.lock.TryLock(); locked {
				other.remove()
			}
		}
	}
	root, err := os.MkdirTemp(dir, prefix)
	if err != nil {
		return nil, err
	}
	s := scratchAt(root)
	_, _ = s.lock.TryLock() // where locks fail, nobody else can take this one either
	return s, os.Mkdir(s.work(), 0o777)
}

func scratchAt(root string) *scratch {
	return &scratch{root, flock.New(filepath.Join(root, "lock"))}
}

func (s *scratch) work() string { return filepath.Join(s.root, "work") }

func (s *scratch) remove() {
	s.lock.Close()
	os.RemoveAll(s.root)
}

// A workspace is one job's part of a scratch. Its results have a folder there, and
// all else that the job needs lies beside it.
type workspace string

func (s *scratch) workspace() (workspace, error) { return workspace(s.work()).nested() }

// nested makes another workspace inside w.
func (w workspace) nested() (workspace, error) {
	dir, err := os.MkdirTemp(string(w), "")
	if err != nil {
		return "", err
	}
	return workspace(dir), workspace(dir).clearResults()
}

func (w workspace) results() string { return filepath.Join(string(w), "results") }
func (w workspace) remove()         { os.RemoveAll(string(w)) }

func (w workspace) clearResults() error {
	if err := os.RemoveAll(w.results()); err != nil {
		return err
	}
	return os.Mkdir(w.results(), 0o777)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
