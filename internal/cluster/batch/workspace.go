package batch

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"gridplan/internal/format/scratch"
)

// newScratch makes the hidden folder in dir in which this process runs its jobs, and
// removes those of killed processes. It leaves those of other machines, whose locks a
// shared disk may not show.
func newScratch(dir string) (*scratch.Folder, error) {
	prefix := ".gridplan-jobs-" + folderName(hostName()) + "+"
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o777)
	}
	if err != nil {
		return nil, err
	}
	scratch.Sweep(dir, prefix, (*scratch.Folder).Remove)
	return scratch.New(dir, prefix)
}

// A workspace is one job's part of a scratch folder. Its results have a folder there, and
// all else that the job needs lies beside it.
type workspace string

// newWorkspace makes one in parent, which may be another.
func newWorkspace(parent string) (workspace, error) {
	dir, err := os.MkdirTemp(parent, "")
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

// create writes a new file.
func create(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write: %w", err)
	}
	return errors.Join(write(file), file.Close())
}
