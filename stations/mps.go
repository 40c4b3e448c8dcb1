package stations

import (
	"fmt"
	"io"
	"math"

	"gridplan/internal/format/mps"
)

// WriteMPS writes the whole linear program for another solver. It follows the paper's
// (1) to (8), (ec.1) and (ec.2), and shares no equation with [Solve], which it can check.
func (p *Problem) WriteMPS(w io.Writer) error {
	if err := p.check(); err != nil {
		return err
	}
	lp := &linearProgram{Market: &p.Market, pools: map[[2]int][]mps.Term{}}
	for i := range p.Stations {
		lp.addStation(i, &p.Stations[i])
	}
	inf := math.Inf(1)
	for i, f := range p.Feeders {
		for t, kw := range f.CapacityKW {
			lp.AddRow(fmt.Sprintf("feeder%d_%d", i, t), -inf, kw, lp.pools[[2]int{i, t}])
		}
	}
	for i, m := range p.Meters {
		peak := lp.column(m.PeakPerKW, "peak%d", i)
		for t := range p.Hours {
			lp.AddRow(fmt.Sprintf("meter%d_%d", i, t), -inf, 0,
				append(lp.pools[[2]int{p.pool(expected, i), t}], term(peak, -1)))
		}
	}
	for i, g := range p.Groups {
		for t, kw := range g.PromisedKW[:p.Committed] {
			lacking := lp.column(p.Hours[t]*g.PenaltyPerKWh, "lacking%d_%d", i, t)
			lp.AddRow(fmt.Sprintf("group%d_%d", i, t), kw, inf,
				append(lp.pools[[2]int{p.pool(reserve, i), t}], term(lacking, 1)))
		}
	}
	return lp.Write(w)
}

type linearProgram struct {
	mps.Program
	*Market
	pools map[[2]int][]mps.Term // by pool and interval
}

func term(column int, coef float64) mps.Term { return mps.Term{Column: column, Coef: coef} }

func (lp *linearProgram) column(cost float64, format string, args ...any) int {
	return lp.AddColumn(mps.Column{Name: fmt.Sprintf(format, args...), High: math.Inf(1), Linear: cost})
}

func (lp *linearProgram) share(pool, t int, terms ...mps.Term) {
	lp.pools[[2]int{pool, t}] = append(lp.pools[[2]int{pool, t}], terms...)
}

func (lp *linearProgram) addStation(number int, s *Station) {
	inf, call, meter := math.Inf(1), lp.CallProbability, lp.Meters[s.Meter]
	draws := make([][]mps.Term, len(lp.Hours))
	for i, v := range s.Vehicles {
		name := fmt.Sprintf("%d_%d", number, i)
		energy := []mps.Term{term(lp.column(lp.UnservedPerKWh, "unserved%s", name), 1)}
		due := make([][]mps.Term, len(v.MaxKW))
		for k, kw := range v.MaxKW {
			t := v.First + k
			at, hours := fmt.Sprintf("%s_%d", name, t), lp.Hours[t]
			price, revenue := hours*meter.PricePerKWh[t], 0.0
			if t >= lp.Committed {
				revenue = hours * lp.Groups[s.Group].PricePerKWh[t]
			}
			plan := lp.column(price, "p%s", at)
			spin := lp.column(-call*price-revenue, "r%s", at)
			recovery := lp.column(call*price, "recovery%s", at)
			lent := []mps.Term{term(spin, -hours)}
			for later := k + 1; later < len(v.MaxKW) && later-k <= lp.Recovery; later++ {
				q := lp.column(0, "q%s_%d", at, v.First+later)
				lent, due[later] = append(lent, term(q, lp.Hours[v.First+later])), append(due[later], term(q, 1))
			}
			draw := []mps.Term{term(plan, 1), term(recovery, 1)}
			lp.AddRow("lent"+at, 0, 0, lent)
			lp.AddRow("due"+at, 0, 0, append(due[k], term(recovery, -1)))
			lp.AddRow("firm"+at, 0, inf, []mps.Term{term(plan, 1), term(spin, -1)})
			lp.AddRow("plug"+at, -inf, kw, draw)
			energy, draws[t] = append(energy, term(plan, hours)), append(draws[t], draw...)
			lp.share(meter.Feeder, t, draw...)
			lp.share(lp.pool(expected, s.Meter), t, term(plan, 1), term(spin, -call), term(recovery, call))
			lp.share(lp.pool(reserve, s.Group), t, term(spin, 1))
		}
		lp.AddRow("energy"+name, v.NeedKWh, v.RoomKWh, energy)
	}
	for t, terms := range draws {
		lp.AddRow(fmt.Sprintf("station%d_%d", number, t), -inf, s.MaxKW, terms)
	}
}
