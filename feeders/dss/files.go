package dss

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"gridplan/internal/format/sandbox"
	"gridplan/internal/format/table"
)

// files is the reader's view of the disk.
type files struct {
	load       func(path string) ([]byte, error)
	folder     string   // against which relative names resolve
	running    []string // the scripts under way, outermost first
	opened     []string
	runs       map[string]int // times that each file was run as a script
	listings   map[string]map[string]string
	totalBytes int64
}

// loadFile reads a regular file, and so never waits on a pipe or a device.
func loadFile(path string) ([]byte, error) {
	info, err := sandbox.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > maxFileBytes:
		return nil, fmt.Errorf("it is larger than %d MiB", maxFileBytes>>20)
	case info.Size() == 0:
		return nil, nil
	}
	file, err := sandbox.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data := make([]byte, info.Size())
	_, err = io.ReadFull(file, data)
	return data, err
}

// locate turns a name in a script into a path. Scripts written on Windows
// have backslashes and are careless of letter case.
func (f *files) locate(name string) string {
	path := filepath.FromSlash(strings.ReplaceAll(strings.TrimSpace(name), `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(f.folder, path)
	}
	return f.matchCase(filepath.Clean(path))
}

// matchCase gives the existing path that differs from path only in case, or
// else path.
func (f *files) matchCase(path string) string {
	const longestPath = 4096
	parent := filepath.Dir(path)
	if len(path) > longestPath || parent == path || exists(path) {
		return path
	}
	parent = f.matchCase(parent)
	listing, listed := f.listings[parent]
	if !listed {
		entries, _ := sandbox.ReadDir(parent) // an unreadable folder matches nothing
		listing = make(map[string]string, len(entries))
		for _, entry := range slices.Backward(entries) {
			listing[strings.ToLower(entry.Name())] = entry.Name()
		}
		if f.listings == nil {
			f.listings = map[string]map[string]string{}
		}
		f.listings[parent] = listing
	}
	if match, ok := listing[strings.ToLower(filepath.Base(path))]; ok {
		return filepath.Join(parent, match)
	}
	return filepath.Join(parent, filepath.Base(path))
}

func exists(path string) bool {
	_, err := sandbox.Stat(path)
	return err == nil
}

// bytesOf reads a file and adds it to those opened.
func (f *files) bytesOf(path string) ([]byte, error) {
	data, err := f.load(path)
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		err = pathError.Err
	}
	f.totalBytes += int64(len(data))
	if f.totalBytes > maxTotalBytes {
		err = fmt.Errorf("the script's files come to more than %d GiB", maxTotalBytes>>30)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	if _, seen := f.runs[path]; !seen {
		f.runs[path] = 0
		f.opened = append(f.opened, path)
	}
	return data, nil
}

// textOf reads a text file in any of the encodings that table.Decode knows.
func (f *files) textOf(path string) (string, error) {
	data, err := f.bytesOf(path)
	if err != nil {
		return "", err
	}
	// Some exports hold a stray zero byte. Wide and binary files hold many.
	if zeros := bytes.Count(data, []byte{0}); zeros > 0 && zeros*1000 < len(data) {
		data = bytes.ReplaceAll(data, []byte{0}, []byte{' '})
	}
	text, _, err := table.Decode(data, path, "")
	if err != nil {
		return "", err
	}
	s := string(text)
	if !strings.Contains(s, "\n") {
		s = strings.ReplaceAll(s, "\r", "\n")
	}
	return s, nil
}

// redirect runs the script that a Redirect or Compile names.
func (r *reader) redirect(name string, stayInFolder bool) {
	path := r.locate(name)
	if filepath.Ext(path) == "" {
		if longer := r.locate(name + ".dss"); exists(longer) {
			path = longer
		}
	}
	r.runFile(path, stayInFolder)
}

func (r *reader) runFile(path string, stayInFolder bool) {
	switch first := slices.Index(r.running, path); {
	case first >= 0:
		r.stop("remove one Redirect", "the files redirect in a cycle: %s -> %s",
			strings.Join(r.running[first:], " -> "), path)
		return
	case len(r.running) >= maxNesting:
		r.stop("redirect to more of them from the master", "files are nested more than %d deep", maxNesting)
		return
	case r.runs[path] >= maxRunsOfFile:
		r.stop("remove the repeated Redirects", "%s is run more than %d times", path, maxRunsOfFile)
		return
	}
	text, err := r.textOf(path)
	if err != nil {
		r.stop("", "%w", err)
		return
	}
	r.runs[path]++
	caller, folder := r.at, r.folder
	r.running, r.folder = append(r.running, path), filepath.Dir(path)
	r.runScript(path, text)
	r.running, r.at, r.folder = r.running[:len(r.running)-1], caller, folder
	if stayInFolder {
		r.folder = filepath.Dir(path)
	}
}

func (r *reader) runScript(path, text string) {
	r.at = place{file: path}
	inComment := false
	for line := range strings.Lines(text) {
		r.at.line++
		if inComment || strings.HasPrefix(line, "/*") {
			inComment = !strings.Contains(line, "*/")
			continue
		}
		r.subject, r.property = nil, ""
		r.runLine(line)
		if r.stopped {
			return
		}
	}
}
