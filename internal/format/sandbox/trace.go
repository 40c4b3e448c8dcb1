package sandbox

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// A Trace is all that a job learnt from the disk, by the paths that it asked
// for. These are only keys: a [Replay] never gives one to the operating system.
type Trace map[string]Entry

// An Entry is what is known of one path.
type Entry struct {
	Missing  bool     `json:"missing,omitempty"`
	Folder   bool     `json:"folder,omitempty"`
	Bytes    int64    `json:"bytes,omitempty"`
	SHA256   string   `json:"sha256,omitempty"`   // of a file that was opened
	Names    []string `json:"names,omitzero"`     // of a folder that was listed; a subfolder's ends in "/"
	Resolved string   `json:"resolved,omitempty"` // where its links lead, if that was asked
}

// Holds reports whether the disk would still give the same answers, with
// relative paths taken from base.
func (t Trace) Holds(base string) bool {
	for key, then := range t {
		path := Locate(base, key)
		info, err := os.Stat(path)
		switch {
		case (err != nil) != then.Missing:
			return false
		case err != nil:
			continue
		case info.IsDir() != then.Folder, !then.Folder && info.Size() != then.Bytes:
			return false
		case then.SHA256 != "" && (!info.Mode().IsRegular() || digestOfFile(path) != then.SHA256):
			return false
		}
		if then.Names != nil {
			entries, _ := os.ReadDir(path)
			if !slices.Equal(mayBeInputs(names(entries)), mayBeInputs(then.Names)) {
				return false
			}
		}
	}
	return true
}

// mayBeInputs keeps the names that a reader may pick up unasked, so that a new
// log file beside a study is no change to it.
func mayBeInputs(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return !slices.ContainsFunc([]string{".csv", ".tsv", ".xls", ".ods", ".dss", ".toml"},
			func(extension string) bool {
				return strings.Contains(strings.ToLower(name), extension)
			})
	})
}

func names(entries []fs.DirEntry) []string {
	listed := make([]string, len(entries))
	for i, entry := range entries {
		listed[i] = entry.Name()
		if entry.IsDir() {
			listed[i] += "/"
		}
	}
	return listed
}

func digest(r io.Reader) (string, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, r)
	return hex.EncodeToString(hash.Sum(nil)), err
}

// digestOfFile is empty if the file cannot be read.
func digestOfFile(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	sum, err := digest(file)
	if err != nil {
		return ""
	}
	return sum
}

// IsDigest reports whether text has the form of Entry.SHA256, and so is a safe file name.
func IsDigest(text string) bool {
	sum, err := hex.DecodeString(text)
	return err == nil && len(sum) == sha256.Size
}
