package sandbox

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// The limits of one job's inputs.
const (
	MaxFiles = 10_000
	MaxBytes = 4 << 30
)

// A Recorder is the user's own disk, of which it opens only regular files that
// lie in an allowed folder or are OpenDSS scripts, once links are followed.
type Recorder struct {
	base, results string

	mu      sync.Mutex
	allowed []string
	trace   Trace
	files   int
	bytes   int64
}

// NewRecorder takes relative paths from base, which is absolute. It opens
// nothing in the folder results, whose files the job may replace.
func NewRecorder(base, results string) *Recorder {
	r := &Recorder{base: base, trace: Trace{}}
	r.results, _ = filepath.EvalSymlinks(Locate(base, results)) // if it is not there, it holds no input
	return r
}

// Allow admits a folder with all beneath it, or the folder of a file.
func (r *Recorder) Allow(path string) {
	path = Locate(r.base, path)
	info, err := os.Stat(path)
	if err != nil {
		return
	}
	if !info.IsDir() {
		path, _ = filepath.Split(path)
	}
	if folder, err := filepath.EvalSymlinks(path); err == nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.allowed = append(r.allowed, folder)
	}
}

// Trace is what has been read so far.
func (r *Recorder) Trace() Trace {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.trace)
}

func (r *Recorder) note(path string, change func(*Entry)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := filepath.ToSlash(path)
	entry := r.trace[key]
	change(&entry)
	r.trace[key] = entry
}

// Stat implements [View].
func (r *Recorder) Stat(path string) (fs.FileInfo, error) {
	info, err := os.Stat(Locate(r.base, path))
	r.note(path, func(e *Entry) {
		e.Missing, e.Folder = err != nil, err == nil && info.IsDir()
		if !e.Missing && !e.Folder {
			e.Bytes = info.Size()
		}
	})
	return info, err
}

// ReadDir implements [View].
func (r *Recorder) ReadDir(path string) ([]fs.DirEntry, error) {
	if _, err := r.Stat(path); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(Locate(r.base, path))
	if err == nil {
		r.note(path, func(e *Entry) { e.Names = names(entries) })
	}
	return entries, err
}

// EvalSymlinks implements [View].
func (r *Recorder) EvalSymlinks(path string) (string, error) {
	if _, err := r.Stat(path); err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(Locate(r.base, path))
	r.note(path, func(e *Entry) { e.Resolved = resolved })
	return resolved, err
}

// Open implements [View].
func (r *Recorder) Open(path string) (fs.File, error) {
	info, err := r.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errIrregular
	}
	target, err := filepath.EvalSymlinks(Locate(r.base, path))
	if err == nil {
		err = r.admit(path, target, info.Size())
	}
	if err != nil {
		return nil, err
	}
	file, err := os.Open(target)
	if err != nil {
		return nil, err
	}
	sum, err := digest(file)
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	r.note(path, func(e *Entry) { e.SHA256 = sum })
	return file, nil
}

func (r *Recorder) admit(path, target string, size int64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	holdsTarget := func(folder string) bool {
		relative, err := filepath.Rel(folder, target)
		return err == nil && filepath.IsLocal(relative)
	}
	if r.trace[filepath.ToSlash(path)].SHA256 == "" {
		r.files, r.bytes = r.files+1, r.bytes+size
	}
	switch {
	case holdsTarget(r.results):
		return &Refusal{"it lies among the batch's results", "choose another folder with --out"}
	case !slices.ContainsFunc(r.allowed, holdsTarget) && !strings.EqualFold(filepath.Ext(target), ".dss"):
		return &Refusal{
			"it lies outside the job's folder", "move it in, or give the batch --allow " + filepath.Dir(target),
		}
	case r.files > MaxFiles || r.bytes > MaxBytes:
		return &Refusal{
			fmt.Sprintf("a job may read %d files and %d GiB", MaxFiles, MaxBytes>>30), "run this study on its own",
		}
	}
	return nil
}

var errIrregular = errors.New("it is not a regular file")
