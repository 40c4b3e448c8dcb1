package results

import (
	"fmt"
	"io"

	"gridplan/internal/dev/benchmark"
	"gridplan/internal/format/output"
)

// Timings is benchmark.csv, with a row for each study and solver.
func Timings(timings []benchmark.Timing) File {
	const header = "study,solver,status,vehicles,iterations,cost," +
		"solve_seconds,process_seconds,peak_mb,times_linear_solve"
	return Table("benchmark.csv", header, func(table *output.CSV) {
		for _, t := range timings {
			row := func(solver string, r benchmark.Run) {
				table.Text(t.Study).Text(solver).Text(r.Status).Int(r.Vehicles).Int(r.Iterations).Float(r.Cost,
					costDecimals)
				table.Float(r.SolveSeconds, secondsDecimals).Float(r.ProcessSeconds, secondsDecimals)
				optional(table, r.PeakMB > 0, r.PeakMB, 1).Text("").End()
			}
			row("linear", t.Linear)
			row("ac", t.AC)
			peerRow := func(solver string, peer *benchmark.PeerRun) {
				if peer == nil {
					return
				}
				table.Text(t.Study).Text(solver).Text(peer.Status).Int(t.Linear.Vehicles).Text("")
				optional(table, peer.Status == benchmark.Optimal, peer.Cost,
					costDecimals).Float(peer.Seconds, 3).Text("")
				optional(table, peer.PeakMB > 0, peer.PeakMB, 1)
				optional(table, peer.Timed(), t.Speedup(peer), 1).End()
			}
			peerRow("clp", t.Clp)
			peerRow("scs", t.SCS)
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
		agreement := "which agrees"
		if !t.Sound() {
			agreement = "which DISAGREES"
		}
		fmt.Fprintf(w, "  %-7s %s\n", "clp", peerVerdict(t, t.Clp, agreement))
	}
	if t.SCS != nil {
		// At its default tolerance SCS is no judge of the cost.
		difference := fmt.Sprintf("which differs by %.3f %% of the bill", 100*(t.SCS.Cost-t.Linear.Cost)/t.Linear.Bill)
		fmt.Fprintf(w, "  %-7s %s\n", "scs", peerVerdict(t, t.SCS, difference))
	}
}

func peerVerdict(t benchmark.Timing, peer *benchmark.PeerRun, agreement string) string {
	switch peer.Status {
	case benchmark.TimedOut:
		return fmt.Sprintf("not finished in %g s: at least %.1f times the linear solve", peer.Seconds, t.Speedup(peer))
	case benchmark.Optimal:
		if t.Linear.UnservedKWh > 0 {
			agreement = "not compared, as energy is short"
		}
		return fmt.Sprintf("solve %.3f s, %.0f MB: %.1f times the linear solve; cost $%.4f, %s",
			peer.Seconds, peer.PeakMB, t.Speedup(peer), peer.Cost, agreement)
	default:
		return fmt.Sprintf("no optimum after %.3f s: %s", peer.Seconds, peer.Status)
	}
}
