package promises

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A key or column whose value is the default could be ignored unseen. So each is taken out of the typed samples in
// turn, which must change what is read. The samples called written-* are as the release wrote them, defaults and all.
func TestEveryKeyAndColumnOfTheSamplesMatters(t *testing.T) {
	t.Parallel()
	forEachRelease(t, func(t *testing.T, release string) {
		copies := t.TempDir()
		must(t, os.CopyFS(copies, os.DirFS(filepath.Join(release, "samples"))))
		for _, sample := range folders(t, copies) {
			if !strings.HasPrefix(filepath.Base(sample), "written-") {
				t.Run(filepath.Base(sample), func(t *testing.T) { checkEveryPartMatters(t, sample) })
			}
		}
	})
}

func checkEveryPartMatters(t *testing.T, sample string) {
	whole, err := listSample(sample)
	must(t, err)
	must(t, filepath.WalkDir(sample, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(file)
		must(t, err)
		for part, rest := range omissions(entry.Name(), text) {
			writeFile(t, file, rest)
			read, err := listSample(sample)
			if err == nil && breaches(whole, read, within(readTolerance)) == nil {
				t.Errorf("%s reads the same without %q; give it a value that matters", entry.Name(), part)
			}
		}
		writeFile(t, file, text)
		return nil
	}))
}

var (
	// inert are the parts that change nothing by design: the only version so far, and remarks.
	inert     = regexp.MustCompile(`^(version = 1|notes|#.*)$`)
	separator = regexp.MustCompile("[,;|\t]")
)

// omissions gives a file's text without each of its keys or columns. It expects no quoted cells.
func omissions(name string, text []byte) map[string][]byte {
	without := map[string][]byte{}
	lines := bytes.Split(bytes.TrimSuffix(text, []byte("\n")), []byte("\n"))
	switch {
	case name == "study.toml", name == "feeder.csv":
		section := ""
		for i, line := range lines {
			if bytes.HasPrefix(line, []byte("[")) {
				section = string(line) + " "
			} else if len(line) > 0 && !inert.Match(line) {
				without[section+string(line)] = bytes.Join(slices.Concat(lines[:i], lines[i+1:]), []byte("\n"))
			}
		}
	case filepath.Ext(name) == ".csv", filepath.Ext(name) == ".tsv":
		between := separator.Find(lines[0])
		if between == nil { // a single column
			break
		}
		for column, heading := range bytes.Split(lines[0], between) {
			if inert.Match(heading) {
				continue
			}
			var rows [][]byte
			for _, line := range lines {
				cells := slices.Delete(bytes.Split(line, between), column, column+1)
				rows = append(rows, bytes.Join(cells, between))
			}
			without[string(heading)] = bytes.Join(rows, []byte("\n"))
		}
	}
	return without
}
