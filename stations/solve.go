package stations

import (
	"context"
	"fmt"
	"slices"
)

// Options tune a run. The zero value works.
type Options struct {
	// Tolerance is the share of the cost within which it is proved least; 0 means 5e-4.
	Tolerance     float64
	MaxIterations int // 0 for 5000
	Threads       int // 0 for all cores; the result does not depend on it
	// Failures are stations that stop after iteration FailAfter, or when the run would
	// end, if that is sooner. From then on they draw nothing and give no reserve.
	Failures  []int
	FailAfter int
	// Progress, if not nil, hears of each iteration's relative gap and [Result.Excess].
	Progress func(iteration int, gap, excess float64)
}

// A Status says how a run ended.
type Status int

// With Solved and Short, the cost is proved and every limit is held.
const (
	NotConverged Status = iota
	Solved
	Short // some vehicle lacks energy
)

func (s Status) String() string {
	if s < NotConverged || s > Short {
		return fmt.Sprintf("unknown(%d)", int(s))
	}
	return [...]string{"not_converged", "solved", "short"}[s]
}

// A Result is the plans of the stations that did not fail, and what they cost.
type Result struct {
	Status     Status
	Iterations int
	Stations   int // that did not fail, in all parts
	// Cost is EnergyCost + PeakCost + Penalty − ReserveRevenue, and the cost of
	// UnservedKWh. No plans within the limits cost less than LowerBound, which is −∞
	// until there is one.
	Cost, LowerBound                              float64
	EnergyCost, PeakCost, Penalty, ReserveRevenue float64
	UnservedKWh                                   float64
	// Excess is the most by which any limit is passed, as a share of that limit.
	Excess float64
	// Plans is by station, and nil for one that failed.
	Plans []*Plan
	// FeederKW is the worst-case draw on each feeder, by interval.
	FeederKW [][]float64
	// These are, by interval, what each feeder's capacity and each meter's peak charge
	// add to the price of energy, and what each group's reserve is worth.
	FeederPerKWh, PeakPerKWh, ReservePerKWh [][]float64
}

// Solve finds the least bill of all the stations, in one process. An error means bad
// input or a context that has ended; the Result's Status tells of all else.
func Solve(ctx context.Context, p *Problem, o Options) (*Result, error) {
	if slices.ContainsFunc(o.Failures, func(i int) bool { return i < 0 || i >= len(p.Stations) }) {
		return nil, fmt.Errorf("a failure names none of the %d stations", len(p.Stations))
	}
	part, err := NewPart(p, o)
	if err != nil {
		return nil, err
	}
	defer part.Close()
	for pending := o.Failures; ctx.Err() == nil; {
		done := part.Settle(part.Propose())
		if len(pending) > 0 && (done || part.result.Iterations >= o.FailAfter) {
			for _, i := range pending {
				part.stations[i] = nil
			}
			pending = nil
			part.Regroup()
		} else if done {
			return part.Result(), nil
		}
	}
	return nil, ctx.Err()
}
