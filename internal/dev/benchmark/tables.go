package benchmark

import (
	"fmt"
	"io"

	"gridplan/internal/format/output"
	"gridplan/internal/present/show"
)

// Table is benchmark.csv, with a row for each study and solver.
func Table(timings []Timing) output.File {
	const header = "study,solver,status,vehicles,iterations,cost," +
		"solve_seconds,process_seconds,peak_mb,times_linear_solve"
	return output.Table("benchmark.csv", header, func(table *output.CSV) {
		for _, t := range timings {
			row := func(solver string, r Run) {
				table.Text(t.Study).Text(solver).Text(r.Status).Int(r.Vehicles).Int(r.Iterations)
				table.Float(r.Cost, output.CostDecimals)
				table.Float(r.SolveSeconds, output.SecondsDecimals).Float(r.ProcessSeconds, output.SecondsDecimals)
				table.Optional(r.PeakMB > 0, r.PeakMB, 1).Text("").End()
			}
			row("linear", t.Linear)
			row("ac", t.AC)
			peerRow := func(solver string, peer *PeerRun) {
				if peer == nil {
					return
				}
				table.Text(t.Study).Text(solver).Text(peer.Status).Int(t.Linear.Vehicles).Text("")
				table.Optional(peer.Status == Optimal, peer.Cost, output.CostDecimals).Float(peer.Seconds, 3).Text("")
				table.Optional(peer.PeakMB > 0, peer.PeakMB, 1)
				table.Optional(peer.Timed(), t.Speedup(peer), 1).End()
			}
			peerRow("clp", t.Clp)
			peerRow("scs", t.SCS)
		}
	})
}

// Summary totals the times of all the studies.
func Summary(timings []Timing, agreed bool) (sum output.Summary) {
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
	sum.Float("linear_solve_seconds", linear, output.SecondsDecimals)
	sum.Float("ac_solve_seconds", ac, output.SecondsDecimals)
	return sum
}

// Print shows one study's figures.
func (t Timing) Print(w io.Writer) {
	fmt.Fprintf(w, "%s: %s\n", t.Study, show.Count(t.Linear.Vehicles, "vehicle"))
	row := func(model string, r Run) {
		fmt.Fprintf(w, "  %-7s solve %.4f s, whole process %.4f s, %.0f MB, %s, cost $%.4f, %s\n",
			model, r.SolveSeconds, r.ProcessSeconds, r.PeakMB, show.Count(r.Iterations, "iteration"), r.Cost, r.Status)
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

func peerVerdict(t Timing, peer *PeerRun, agreement string) string {
	switch peer.Status {
	case TimedOut:
		return fmt.Sprintf("not finished in %g s: at least %.1f times the linear solve", peer.Seconds, t.Speedup(peer))
	case Optimal:
		if t.Linear.UnservedKWh > 0 {
			agreement = "not compared, as energy is short"
		}
		return fmt.Sprintf("solve %.3f s, %.0f MB: %.1f times the linear solve; cost $%.4f, %s",
			peer.Seconds, peer.PeakMB, t.Speedup(peer), peer.Cost, agreement)
	default:
		return fmt.Sprintf("no optimum after %.3f s: %s", peer.Seconds, peer.Status)
	}
}
