package promises

import (
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

var record = flag.String("record", "", "write the listings of testdata/`RELEASE` from this code, and check no other")

const root = "../../.."

// What to do about a broken promise.
const (
	apiRemedy = "Programs that use the release would break. Restore each feature, and give the new form a new name " +
		"or an option. An alias or a wrapper may stand in for what has moved."
	sampleRemedy = "Stored files must keep their meaning. Read the old key or column as before, beside any new one."
	optionRemedy = "Scripts that use the release would break. Restore each, and add the new form beside it."
	runRemedy    = "Restore each file, key and exit code, and put new columns last. If the release's answer was " +
		"wrong, correct that line of runs.txt and say why in the commit."
)

func TestExportedAPI(t *testing.T) {
	t.Parallel()
	dependOnSources(t)
	packages, err := publicPackages(root)
	must(t, err)
	forEachRelease(t, func(t *testing.T, release string) {
		file := filepath.Join(release, "api.txt")
		if *record != "" {
			writeFile(t, file, listAPI(packages, nil).text())
		}
		released := readListing(t, file)
		hold(t, released, listAPI(packages, released), identical, apiRemedy)
	})
}

func TestSamplesOpenWhole(t *testing.T) {
	t.Parallel()
	forEachRelease(t, func(t *testing.T, release string) {
		for _, sample := range folders(t, filepath.Join(release, "samples")) {
			t.Run(filepath.Base(sample), func(t *testing.T) {
				today, err := listSample(sample)
				if err != nil {
					t.Fatalf("the sample no longer opens:\n%v\n%s", err, sampleRemedy)
				}
				file := filepath.Join(release, "values", filepath.Base(sample)+".txt")
				if *record != "" {
					writeFile(t, file, today.text())
				}
				hold(t, readListing(t, file), today, within(readTolerance), sampleRemedy)
			})
		}
	})
}

func TestCommandLine(t *testing.T) {
	t.Parallel()
	dependOnSources(t)
	program := filepath.Join(t.TempDir(), "gridplan.exe") // Windows needs the ending, and others do not mind it
	_, err := goTool(root, "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "./cmd/gridplan")
	must(t, err)
	options, err := listOptions(program)
	must(t, err)
	forEachRelease(t, func(t *testing.T, release string) {
		t.Run("options", func(t *testing.T) {
			file := filepath.Join(release, "options.txt")
			if *record != "" {
				writeFile(t, file, options.text())
			}
			hold(t, readListing(t, file), options, optionRule, optionRemedy)
		})
		checkRuns(t, program, release)
	})
}

// checkRuns repeats the runs of runs.txt, in which each command line heads the listing of its results.
func checkRuns(t *testing.T, program, release string) {
	file := filepath.Join(release, "runs.txt")
	runs, err := txtar.ParseFile(file)
	must(t, err)
	if len(runs.Files) == 0 {
		t.Fatalf("%s has no runs", file)
	}
	for i := range runs.Files {
		run := &runs.Files[i]
		t.Run(run.Name, func(t *testing.T) {
			today, stderr, err := listRun(program, run.Name, release, t.TempDir())
			must(t, err)
			if *record != "" {
				run.Data = append(today.text(), '\n')
			}
			hold(t, parseListing(run.Data), today, runRule, runRemedy)
			if t.Failed() && stderr != "" {
				t.Logf("The run said:\n%s", stderr)
			}
		})
	}
	if *record != "" {
		writeFile(t, file, txtar.Format(runs))
	}
}

// hold fails the test if today breaks a released feature.
func hold(t *testing.T, released, today listing, judge rule, remedy string) {
	t.Helper()
	if len(released) == 0 {
		t.Fatal("nothing is recorded; see testdata/README.md")
	}
	if broken := breaches(released, today, judge); broken != nil {
		t.Errorf("changed since the release:\n\t%s\n%s", strings.Join(broken, "\n\t"), remedy)
	}
}

// forEachRelease checks each folder of testdata, or only the one that is being recorded. Its path is absolute.
func forEachRelease(t *testing.T, check func(t *testing.T, release string)) {
	testdata, err := filepath.Abs("testdata")
	must(t, err)
	releases := folders(t, testdata)
	if *record != "" {
		releases = []string{filepath.Join(testdata, *record)}
	}
	for _, release := range releases {
		t.Run(filepath.Base(release), func(t *testing.T) { check(t, release) })
	}
}

// dependOnSources lists every folder of the module. The go command keeps a passing result until something that the
// test itself opened has changed, and does not see what the compiler reads for it.
func dependOnSources(t *testing.T) {
	must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		return err
	}))
}

// folders gives the paths of the folders in dir, which must have some.
func folders(t *testing.T, dir string) []string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var paths []string
	for _, entry := range entries {
		if entry.IsDir() {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	if paths == nil {
		t.Fatalf("%s has no folders", dir)
	}
	return paths
}

func readListing(t *testing.T, file string) listing {
	t.Helper()
	text, err := os.ReadFile(file)
	must(t, err)
	return parseListing(text)
}

func writeFile(t *testing.T, file string, text []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(file), 0o755))
	must(t, os.WriteFile(file, text, 0o644))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
