package batch

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"gridplan/internal/format/scratch"
	"gridplan/internal/format/table"
)

// keep completes a record, and moves it into place with the results in w. A job
// that failed leaves its earlier results whole, as a single run does.
func (b *runner) keep(job Job, r *Record, w workspace) error {
	r.Job, r.Version = job, b.Version
	r.Files, r.Summary = nil, nil
	if r.Outcome != Failed {
		if err := r.describe(w.results()); err != nil {
			return err
		}
	}
	text, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		return err
	}
	record, dir := filepath.Join(w.results(), recordFile), b.folder(job)
	if err := os.WriteFile(record, append(text, '\n'), 0o666); err != nil {
		return err
	}
	if r.Outcome == Failed && scratch.Exists(dir) {
		return os.Rename(record, filepath.Join(dir, recordFile))
	}
	if scratch.Exchange(w.results(), dir) == nil {
		return nil
	}
	if err := os.Rename(dir, filepath.Join(string(w), "earlier")); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(w.results(), dir); err != nil && b.standing(job, dir) == nil {
		return err // and not merely outrun by a second copy of this batch
	}
	return nil
}

// describe notes the files in dir, and the figures of their summary.
func (r *Record) describe(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	r.Files = map[string]int64{}
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil {
			return err
		}
		if entry.Name() != recordFile {
			r.Files[entry.Name()] = info.Size()
		}
	}
	summary, err := table.ReadFS(os.DirFS(dir), "summary.csv", "summary.csv", table.Options{})
	if err != nil || len(summary.Header) != 2 {
		r.Outcome, r.Message = Failed, "it left no summary.csv of keys and values"
		return nil
	}
	for row := range summary.Len() {
		r.Summary = append(r.Summary, [2]string{summary.Text(row, 0), summary.Text(row, 1)})
	}
	return nil
}

// reuse gives the record of an earlier run that still stands, here or in a folder to
// copy from, or else nil. A failure stands only when gathering.
func (b *runner) reuse(job Job, w workspace) (*Record, error) {
	if b.Redo {
		return nil, nil
	}
	var failed *Record
	for i, out := range append([]string{b.Out}, b.From...) {
		dir := filepath.Join(jobsIn(out), job.Name)
		r := b.standing(job, dir)
		if r == nil {
			continue
		}
		r.reused = true
		switch {
		case r.Outcome == Failed && b.Gather:
			failed = r
		case r.Outcome == Failed:
		case i == 0:
			return r, nil
		default:
			if err := os.CopyFS(w.results(), os.DirFS(dir)); err != nil {
				return nil, err
			}
			return r, b.keep(job, r, w)
		}
	}
	return failed, nil
}

// standing is the record in dir, if it is of this job, with this version and
// these inputs, and if its results are all there.
func (b *runner) standing(job Job, dir string) *Record {
	r := &Record{}
	text, err := os.ReadFile(filepath.Join(dir, recordFile))
	if err != nil || json.Unmarshal(text, r) != nil || fingerprint(r.Job, r.Version) != fingerprint(job, b.Version) {
		return nil
	}
	for name, bytes := range r.Files {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Size() != bytes {
			return nil
		}
	}
	if !r.Inputs.Holds(b.base) {
		return nil
	}
	return r
}
