package batch

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"

	"gridplan/internal/format/output"
)

// A Result has a record for each of the shard's jobs, in the plan's order.
type Result struct {
	plan    *Plan
	records []*Record
	shard   Shard
	out     string
	seconds float64
}

// Dir is where the tables belong. Each shard has a folder for its own.
func (r *Result) Dir() string {
	if r.shard.N == 0 {
		return r.out
	}
	return filepath.Join(r.out, fmt.Sprintf("shard-%d-of-%d", r.shard.K, r.shard.N))
}

// Inputs are the files that the tables must not replace.
func (r *Result) Inputs() []string { return r.plan.inputs }

// Solved reports whether every job was.
func (r *Result) Solved() bool { return r.count(Solved) == len(r.records) }

// Files are results.csv, which does not depend on where or in what order the
// jobs ran, jobs.csv, which tells just that, and summary.csv.
func (r *Result) Files() []output.File {
	return []output.File{{Name: "results.csv", Write: r.writeResults}, r.effort(), r.summary().File()}
}

func (r *Result) count(outcome Outcome) (n int) {
	for _, record := range r.records {
		if record.Outcome == outcome {
			n++
		}
	}
	return n
}

func (r *Result) reused() (n int) {
	for _, record := range r.records {
		if record.reused {
			n++
		}
	}
	return n
}

func (r *Result) writeResults(w io.Writer) error {
	header := slices.Concat([]string{"job", "study"}, r.plan.columns, []string{"outcome"})
	var keys []string
	for _, record := range r.records {
		for _, figure := range record.Summary {
			if name := figure[0]; !slices.Contains(keys, name) {
				for keys = append(keys, name); name == "error" || slices.Contains(header, name); {
					name = "result_" + name
				}
				header = append(header, name)
			}
		}
	}
	t := output.NewCSV(w, append(header, "error")...)
	for _, record := range r.records {
		figures := make([]string, len(keys))
		for _, figure := range record.Summary {
			figures[slices.Index(keys, figure[0])] = figure[1]
		}
		t.Text(record.Job.Name).Text(filepath.ToSlash(record.Job.Study))
		for _, cell := range slices.Concat(record.Job.cells, []string{string(record.Outcome)}, figures) {
			t.Text(cell)
		}
		t.Text(record.Reason()).End()
	}
	return t.Flush()
}

func (r *Result) effort() output.File {
	return output.Table("jobs.csv", "job,reused,attempts,worker,seconds,cpu_seconds,input_bytes,result_bytes",
		func(t *output.CSV) {
			for _, record := range r.records {
				var resultBytes int64
				for _, bytes := range record.Files {
					resultBytes += bytes
				}
				t.Text(record.Job.Name).Text(strconv.FormatBool(record.reused)).Int(record.Attempts).Text(record.Worker)
				t.Float(record.Seconds, 3).Float(record.CPU, 3).Float(float64(record.inputBytes), 0)
				t.Float(float64(resultBytes), 0).End()
			}
		})
}

func (r *Result) summary() (sum output.Summary) {
	status, iterations := Solved, 0
	for _, outcome := range []Outcome{Unmet, Failed, Missing} {
		if r.count(outcome) > 0 {
			status = outcome
		}
	}
	sum.Text("status", string(status))
	sum.Int("jobs", len(r.records))
	for _, outcome := range []Outcome{Solved, Unmet, Failed, Missing} {
		sum.Int(string(outcome), r.count(outcome))
	}
	for _, record := range r.records {
		for _, figure := range record.Summary {
			if n, err := strconv.Atoi(figure[1]); err == nil && figure[0] == "iterations" {
				iterations += n
			}
		}
	}
	sum.Int("reused", r.reused())
	sum.Int("iterations", iterations)
	sum.Float("solve_seconds", r.seconds, 3)
	return sum
}

// Print counts the outcomes.
func (r *Result) Print(w io.Writer) {
	fmt.Fprintf(w, "Jobs: %d, of which %d solved", len(r.records), r.count(Solved))
	for _, outcome := range []Outcome{Unmet, Failed, Missing} {
		if n := r.count(outcome); n > 0 {
			fmt.Fprintf(w, ", %d %s", n, outcome)
		}
	}
	if n := r.reused(); n > 0 {
		fmt.Fprintf(w, "; %d kept from an earlier run", n)
	}
	fmt.Fprintln(w, ".")
}
