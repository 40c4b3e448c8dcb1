package results

import (
	"fmt"
	"io"

	"gridplan/internal/benchmark"
	"gridplan/internal/output"
)

// Timings is benchmark.csv, with a row for each study and solver.
func Timings(timings []benchmark.Timing) File {
	const header = "study,solver,status,vehicles,iterations,cost,solve_seconds,process_seconds,peak_mb,times_linear_solve"
	return Table("benchmark.csv", header, func(table *output.CSV) {
		for _, t := range timings {
			row := func(solver string, r benchmark.Run) {
				table.Text(t.Study).Text(solver).Text(r.Status).Int(r.Vehicles).Int(r.Iterations).Float(r.Cost, costDecimals)
				table.Float(r.SolveSeconds, secondsDecimals).Float(r.ProcessSeconds, secondsDecimals)
				optional(table, r.PeakMB > 0, r.PeakMB, 1).Text("").End()
			}
			row("linear", t.Linear)
			row("ac", t.AC)
			if clp := t.Clp; clp != nil {
				table.Text(t.Study).Text("clp").Text(clp.Status).Int(t.Linear.Vehicles).Text("")
				optional(table, clp.Status == benchmark.ClpOptimal, clp.Cost, costDecimals).Float(clp.Seconds, 3).Text("")
				optional(table, clp.PeakMB > 0, clp.PeakMB, 1)
				optional(table, clp.Status == benchmark.ClpOptimal || clp.Status == benchmark.ClpTimedOut, t.Speedup(), 1).End()
			}
		}
	})
}

// TimingSummary totals the times of all the studies.
func TimingSummary(timings []benchmark.Timing, agreed bool) (sum Summary) {
	var linear, ac float64
	for _, t := range timings {
		linear, ac = linear+t.Linear.SolveSeconds, ac+t.AC.SolveSeconds
	}
	if agreed {
		sum.Text("status", "solved")
	} else {
		sum.Text("status", "unsound")
	}
	sum.Int("studies", len(timings))
	sum.Float("linear_solve_seconds", linear, secondsDecimals)
	sum.Float("ac_solve_seconds", ac, secondsDecimals)
	return sum
}

// PrintTiming shows one study's figures.
func PrintTiming(w io.Writer, t benchmark.Timing) {
	fmt.Fprintf(w, "%s: %s\n", t.Study, count(t.Linear.Vehicles, "vehicle"))
	row := func(model string, r benchmark.Run) {
		fmt.Fprintf(w, "  %-7s solve %.4f s, whole process %.4f s, %.0f MB, %s, cost $%.4f, %s\n",
			model, r.SolveSeconds, r.ProcessSeconds, r.PeakMB, count(r.Iterations, "iteration"), r.Cost, r.Status)
	}
	row("linear", t.Linear)
	row("ac", t.AC)
	if t.Clp != nil {
		fmt.Fprintf(w, "  %-7s %s\n", "clp", clpVerdict(t))
	}
}

func clpVerdict(t benchmark.Timing) string {
	switch t.Clp.Status {
	case benchmark.ClpTimedOut:
		return fmt.Sprintf("not finished in %g s: at least %.1f times the linear solve", t.Clp.Seconds, t.Speedup())
	case benchmark.ClpOptimal:
		agreement := "which agrees"
		if !t.Comparable() {
			agreement = "not compared, as energy is short"
		} else if !t.CostsAgree() {
			agreement = "which DISAGREES"
		}
		return fmt.Sprintf("solve %.3f s, %.0f MB: %.1f times the linear solve; cost $%.4f, %s", t.Clp.Seconds, t.Clp.PeakMB, t.Speedup(), t.Clp.Cost, agreement)
	default:
		return fmt.Sprintf("no optimum after %.3f s: %s", t.Clp.Seconds, t.Clp.Status)
	}
}
