package promises

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// solvedTolerance is the share by which a solved figure may differ from the release's. The loosest search, for
// hosting capacity, ends within 0.1 % of the answer, and either run may be that far off.
const solvedTolerance = 2e-3

// answers are the keys of a summary whose figures are compared, once a run has converged. The input fixes them,
// whereas a peak or a count of iterations may differ between two equally good solutions.
var answers = []string{
	"cost", "cost_kw2", "requested_kwh", "source_kw", "source_kvar", "losses_kw", "min_capacity_kw",
	"median_capacity_kw", "kept_energy_kwh",
}

// listRun runs a command line in the empty folder dir, and lists its exit code and what it wrote:
//
//	exit code: 0
//	columns of out/schedule/soc.csv: time id soc_percent
//
// An argument that starts with samples/ is a path within the folder release.
func listRun(program, line, release, dir string) (results listing, stderr string, err error) {
	args := strings.Fields(line)[1:]
	for i, arg := range args {
		if strings.HasPrefix(arg, "samples/") {
			args[i] = filepath.Join(release, arg)
		}
	}
	var printed, complaints bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Stdout = &printed
	cmd.Stderr = &complaints
	// The user's own settings would send a batch to a server.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool { return strings.HasPrefix(v, "GRIDPLAN_") })
	if err := cmd.Run(); cmd.ProcessState == nil {
		return nil, "", err
	}
	results = listing{"exit code": strconv.Itoa(cmd.ProcessState.ExitCode())}
	var object map[string]any
	if json.Unmarshal(printed.Bytes(), &object) == nil {
		results["keys of the JSON"] = strings.Join(slices.Sorted(maps.Keys(object)), " ")
	}
	return results, complaints.String(), listFiles(results, os.DirFS(dir))
}

func listFiles(results listing, written fs.FS) error {
	return fs.WalkDir(written, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if path.Ext(name) != ".csv" {
			results["file "+name] = ""
			return nil
		}
		text, err := fs.ReadFile(written, name)
		if err != nil {
			return err
		}
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if len(rows) > 0 {
			listTable(results, name, rows[0], rows[1:])
		}
		return nil
	})
}

func listTable(results listing, name string, header []string, rows [][]string) {
	results["columns of "+name] = strings.Join(header, " ")
	if header[0] != "key" {
		return
	}
	values := listing{}
	for _, row := range rows {
		values[row[0]] = row[1]
	}
	results["keys of "+name] = strings.Join(values.names(), " ")
	if path.Base(name) != "summary.csv" {
		return
	}
	status, hasStatus := values["status"]
	if hasStatus {
		results["status in "+name] = status
	}
	for _, key := range answers {
		if value, exists := values[key]; exists && status != "not_converged" {
			results[key+" in "+name] = value
		}
	}
}

// runRule lets a table gain columns at its end and keys anywhere, and a solved figure move within the tolerance.
func runRule(name, was, now string) string {
	switch {
	case name == "exit code":
		return identical(name, was, now)
	case strings.HasSuffix(name, "/results.csv"):
		return included(name, was, now) // a batch has a column for each key of a summary, and then error
	case strings.HasPrefix(name, "columns of "):
		return extended(name, was, now)
	case strings.HasPrefix(name, "keys of "):
		return included(name, was, now)
	default:
		return within(solvedTolerance)(name, was, now)
	}
}
