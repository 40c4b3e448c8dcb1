// Package output has the forms of a run's results: CSV tables, the summary and the
// notes. It writes them aside and moves them into place together, so that a run which
// fails or is killed leaves earlier results whole. Nothing is synced to the disk, so
// that does not hold for a power cut.
package output

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"gridplan/internal/fault"
	"gridplan/internal/format/sandbox"
	"gridplan/internal/format/scratch"
)

const otherFolder = "choose another folder with --out"

var errFinished = errors.New("the results are already committed or aborted")

// A Folder is a set of result files on their way into a directory. Its methods
// are safe for concurrent use, and different files may be written concurrently.
type Folder struct {
	dir    string
	inputs []fs.FileInfo
	made   []string // directories that Begin created, innermost first

	mu    sync.Mutex
	stage *stage // nil once finished
	files []*file
	stale []string
}

type file struct {
	name   string
	handle *os.File
	buffer *bufio.Writer // keeps its first error, so Commit sees what a caller ignored
}

// Begin prepares to write results into dir, which it creates if need be. No
// file among inputs will be replaced or removed, under whatever name it is reached.
// Defer [Folder.Abort] at once.
func Begin(dir string, inputs []string) (*Folder, error) {
	f := &Folder{dir: filepath.Clean(dir)}
	for _, input := range inputs {
		if info, err := sandbox.Stat(input); err == nil {
			f.inputs = append(f.inputs, info)
		}
	}
	for d := f.dir; !scratch.Exists(d) && d != filepath.Dir(d); d = filepath.Dir(d) {
		f.made = append(f.made, d)
	}
	err := os.MkdirAll(f.dir, 0o777)
	if err == nil {
		f.stage, err = newStage(f.dir)
	}
	if err != nil {
		f.removeMade()
		return nil, fault.At(f.dir, 0, otherFolder, "results cannot be written here: %w", cause(err))
	}
	return f, nil
}

// Create starts the file called name, which may lie in a subfolder, as in
// "feeder/lines.csv". The writer is buffered, and needs no flush or close.
func (f *Folder) Create(name string) (io.Writer, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	name = filepath.Clean(filepath.FromSlash(name))
	switch {
	case f.stage == nil:
		return nil, errFinished
	case !filepath.IsLocal(name) || name == ".":
		return nil, fmt.Errorf("%q is not the name of a file within %s", name, f.dir)
	}
	if err := f.checkReplaceable(name); err != nil {
		return nil, err
	}
	handle, err := f.stage.create(name)
	if err != nil {
		return nil, f.unwritable(name, err)
	}
	created := &file{name: name, handle: handle, buffer: bufio.NewWriterSize(handle, 32<<10)}
	f.files = append(f.files, created)
	return namedWriter{f, created}, nil
}

// WriteFile creates the file called name with data in it.
func (f *Folder) WriteFile(name string, data []byte) error {
	w, err := f.Create(name)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// Replaces names the files that an earlier run may have left. Commit removes
// those that this run has not written, unless they are inputs.
func (f *Folder) Replaces(names ...string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, name := range names {
		name = filepath.Clean(filepath.FromSlash(name))
		if filepath.IsLocal(name) {
			f.stale = append(f.stale, name)
		}
	}
}

// Commit moves every file into place, once all writing has ended. After an
// error the directory is as it was.
func (f *Folder) Commit() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stage == nil {
		return errFinished
	}
	defer f.finish()
	var written []string
	for _, file := range f.files {
		err := file.buffer.Flush()
		if err == nil {
			err = file.handle.Close()
		}
		if err != nil {
			return f.unwritable(file.name, err)
		}
		if err := f.checkReplaceable(file.name); err != nil {
			return err
		}
		written = append(written, file.name)
	}
	stale := slices.DeleteFunc(f.stale, func(name string) bool { return f.checkReplaceable(name) != nil })
	if name, err := f.stage.swap(written, stale); err != nil {
		return fault.At(filepath.Join(f.dir, name), 0, "close it if another program has it open, "+
			"check the disk's free space, or "+otherFolder, "cannot be replaced: %w", cause(err))
	}
	f.made = nil
	return nil
}

// Abort discards what was written. After Commit it does nothing.
func (f *Folder) Abort() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stage != nil {
		f.finish()
	}
}

func (f *Folder) finish() {
	for _, file := range f.files {
		file.handle.Close()
	}
	f.stage.clear()
	f.stage = nil
	f.removeMade()
}

func (f *Folder) removeMade() {
	for _, dir := range f.made {
		os.Remove(dir) // only if empty
	}
}

func (f *Folder) checkReplaceable(name string) error {
	path := filepath.Join(f.dir, name)
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil
	case info.IsDir():
		return fault.At(path, 0, "remove it, or "+otherFolder, "a folder stands where this result belongs")
	case slices.ContainsFunc(f.inputs, func(input fs.FileInfo) bool { return os.SameFile(input, info) }):
		return fault.At(path, 0, otherFolder, "this is an input, and a result would overwrite it")
	}
	return nil
}

func (f *Folder) unwritable(name string, err error) error {
	return fault.At(filepath.Join(f.dir, name), 0, "check the disk's free space and permissions, or "+otherFolder,
		"cannot be written: %w", cause(err))
}

// A namedWriter reports errors under the name that the user knows.
type namedWriter struct {
	folder *Folder
	file   *file
}

func (w namedWriter) Write(data []byte) (int, error) {
	n, err := w.file.buffer.Write(data)
	if err != nil {
		err = w.folder.unwritable(w.file.name, err)
	}
	return n, err
}

// cause drops the paths from a system error, since they lie in the stage.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}
