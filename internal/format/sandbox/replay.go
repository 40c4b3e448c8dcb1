package sandbox

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// A Replay answers from a Trace alone. The contents of its files are in Dir,
// each under its SHA-256, and nothing else on the disk can be reached.
type Replay struct {
	Trace Trace
	Dir   string
}

var errNotSent = &Refusal{"it is not among the files sent with the job", "run the batch again"}

func (r Replay) entry(path string) (Entry, error) {
	e, known := r.Trace[filepath.ToSlash(path)]
	switch {
	case !known:
		return e, errNotSent
	case e.Missing:
		return e, &fs.PathError{Op: "stat", Path: path, Err: fs.ErrNotExist}
	}
	return e, nil
}

// Stat implements [View].
func (r Replay) Stat(path string) (fs.FileInfo, error) {
	e, err := r.entry(path)
	if err != nil {
		return nil, err
	}
	return fileInfo{filepath.Base(path), e}, nil
}

// Open implements [View].
func (r Replay) Open(path string) (fs.File, error) {
	e, err := r.entry(path)
	if err != nil {
		return nil, err
	}
	if !IsDigest(e.SHA256) {
		return nil, errNotSent
	}
	return os.Open(filepath.Join(r.Dir, e.SHA256))
}

// ReadDir implements [View].
func (r Replay) ReadDir(path string) ([]fs.DirEntry, error) {
	e, err := r.entry(path)
	if err == nil && e.Names == nil {
		err = errNotSent
	}
	var entries []fs.DirEntry
	for _, name := range e.Names {
		name, folder := strings.CutSuffix(name, "/")
		entries = append(entries, fs.FileInfoToDirEntry(fileInfo{name, Entry{Folder: folder}}))
	}
	return entries, err
}

// EvalSymlinks implements [View].
func (r Replay) EvalSymlinks(path string) (string, error) {
	e, err := r.entry(path)
	if err == nil && e.Resolved == "" {
		err = errNotSent
	}
	return e.Resolved, err
}

type fileInfo struct {
	name  string
	entry Entry
}

func (f fileInfo) Name() string     { return f.name }
func (f fileInfo) Size() int64      { return f.entry.Bytes }
func (f fileInfo) IsDir() bool      { return f.entry.Folder }
func (fileInfo) ModTime() time.Time { return time.Time{} }
func (fileInfo) Sys() any           { return nil }

func (f fileInfo) Mode() fs.FileMode {
	if f.entry.Folder {
		return fs.ModeDir | 0o555
	}
	return 0o444
}
