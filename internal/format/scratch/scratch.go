// Package scratch keeps work under way in hidden folders. Each is locked while its
// process lives, so a later one can clear what a killed process left.
package scratch

import (
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// startUp is longer than a process takes from making a folder to locking it.
const startUp = time.Minute

// A Folder is a temporary folder that this process holds.
type Folder struct {
	root string
	lock *flock.Flock
}

func at(root string) *Folder { return &Folder{root, flock.New(filepath.Join(root, "lock"))} }

// New makes an empty folder in dir, under a name that starts with prefix.
func New(dir, prefix string) (*Folder, error) {
	root, err := os.MkdirTemp(dir, prefix)
	if err != nil {
		return nil, err
	}
	f := at(root)
	_, _ = f.lock.TryLock() // where locks fail, nobody else can take this one either
	if err := os.Mkdir(f.Path(), 0o777); err != nil {
		f.Remove()
		return nil, err
	}
	return f, nil
}

// Sweep takes over each folder that New made in dir with prefix, and that no process
// holds any more. dispose must remove it or release it.
func Sweep(dir, prefix string, dispose func(*Folder)) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		f := at(filepath.Join(dir, entry.Name()))
		// Until Path is there, its owner may be about to take the lock.
		if info, err := entry.Info(); err != nil || !Exists(f.Path()) && time.Since(info.ModTime()) < startUp {
			continue
		}
		if locked, _ := f.lock.TryLock(); locked {
			dispose(f)
		}
	}
}

// Path is where the work goes.
func (f *Folder) Path() string { return filepath.Join(f.root, "work") }

// Release leaves the folder for a later Sweep.
func (f *Folder) Release() { f.lock.Close() }

// Remove deletes the folder with all that it holds.
func (f *Folder) Remove() {
	f.Release()
	os.RemoveAll(f.root)
}

// Exists reports whether anything has the name path, even a link that leads nowhere.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
