// Package sandbox is the readers' only way to the disk. In an ordinary run it is
// package os. In the process of a batch's job it is a [Recorder], which notes
// what is read, or a [Replay], which serves just that on another machine.
package sandbox

import (
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
)

// A View is a file system, with paths as the user wrote them.
type View interface {
	Stat(path string) (fs.FileInfo, error)
	Open(path string) (fs.File, error)
	ReadDir(path string) ([]fs.DirEntry, error)
	EvalSymlinks(path string) (string, error)
}

type system struct{}

func (system) Stat(path string) (fs.FileInfo, error)      { return os.Stat(path) }
func (system) Open(path string) (fs.File, error)          { return os.Open(path) }
func (system) ReadDir(path string) ([]fs.DirEntry, error) { return os.ReadDir(path) }
func (system) EvalSymlinks(path string) (string, error)   { return filepath.EvalSymlinks(path) }

var (
	current       View = system{}
	base          string
	settings      map[string]any
	settingsTaken atomic.Bool
)

// Enter makes view, whose working folder is dir, this process's file system, and
// replaces the given dotted keys of any study.toml. It must be called before
// anything is read.
func Enter(view View, dir string, replaced map[string]any) {
	current, base, settings = view, dir, replaced
	settingsTaken.Store(false)
}

// Base is the folder in which the batch was started, or "" outside a job.
func Base() string { return base }

// TakeSettings gives the keys that replace a study.toml's own.
func TakeSettings() map[string]any {
	settingsTaken.Store(true)
	return settings
}

// SettingsIgnored reports whether keys were to be replaced, but no study.toml was read.
func SettingsIgnored() bool { return len(settings) > 0 && !settingsTaken.Load() }

// Stat is like [os.Stat].
func Stat(path string) (fs.FileInfo, error) { return current.Stat(path) }

// Open is like [os.Open].
func Open(path string) (fs.File, error) { return current.Open(path) }

// ReadDir is like [os.ReadDir].
func ReadDir(path string) ([]fs.DirEntry, error) { return current.ReadDir(path) }

// EvalSymlinks is like [filepath.EvalSymlinks].
func EvalSymlinks(path string) (string, error) { return current.EvalSymlinks(path) }

// DirFS is like [os.DirFS].
func DirFS(dir string) fs.FS { return dirFS(dir) }

type dirFS string

func (d dirFS) Open(name string) (fs.File, error)          { return within(d, name, Open) }
func (d dirFS) Stat(name string) (fs.FileInfo, error)      { return within(d, name, Stat) }
func (d dirFS) ReadDir(name string) ([]fs.DirEntry, error) { return within(d, name, ReadDir) }

func within[T any](d dirFS, name string, use func(string) (T, error)) (none T, err error) {
	local, err := filepath.Localize(name)
	if err != nil {
		return none, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	return use(string(d) + string(filepath.Separator) + local)
}

// A Refusal says why a job may not read a file, and what to do.
type Refusal struct{ Cause, Remedy string }

func (r *Refusal) Error() string { return r.Cause + "; " + r.Remedy }

// Locate is the place of a path whose working folder is base. It does not cancel
// ".." against what may be a link.
func Locate(base, path string) string {
	path = filepath.FromSlash(path)
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return base + string(filepath.Separator) + path
}
