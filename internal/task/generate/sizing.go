package generate

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/study"
)

// A feeder is sized by AC flows of a witness: the schedule in which each
// vehicle spreads its need evenly over its stay. Lengths are scaled until the
// witness uses nearly all of the voltage band, and ratings are set above its
// currents. So a feasible schedule is known, and little else is feasible.
const (
	leastBandUse, mostBandUse = 0.88, 0.98
	maxSizingRounds           = 30
	// Controls move voltages in steps, which may jump over that range. So after
	// steppedRounds, a feeder with controls takes the first length that holds.
	steppedRounds = 5
	// slotsAtOnce bounds the memory of one flow.
	slotsAtOnce = 8
)

// An envelope is the extremes of the witness and of the base case.
type envelope struct {
	lowPU, highPU float64
	sourceKVA     float64
	amps          []float64 // by Network.Currents
}

// bandUse is 1 where the voltage reaches a limit, and 0 at the source's.
func (e envelope) bandUse(l study.Limits) float64 {
	return max((sourcePU-e.lowPU)/(sourcePU-l.VMinPU), (e.highPU-sourcePU)/(l.VMaxPU-sourcePU))
}

// install gives s the design's feeder as it now stands.
func (d *design) install(s *study.Study) error {
	s.Feeder = d.feeder()
	return s.Connect()
}

// fitLengths scales the design to the witness of s, and installs it.
func (d *design) fitLengths(s *study.Study) (envelope, error) {
	witness := evenCharging(s)
	lastUse := math.NaN()
	for round := range maxSizingRounds {
		if err := d.install(s); err != nil {
			return envelope{}, err
		}
		e, solved, err := measure(s, witness)
		switch use := e.bandUse(s.Limits); {
		case err != nil:
			return e, err
		case !solved:
			d.kmPerUnit /= 4
		case d.equip != nil && round >= steppedRounds && use <= mostBandUse:
			return e, nil
		case use > mostBandUse || (use < leastBandUse && use != lastUse): // a feeder may have no line to lengthen
			lastUse = use
			d.kmPerUnit *= (leastBandUse + mostBandUse) / 2 / use
		default:
			return e, nil
		}
	}
	return envelope{}, errors.New("no length of line suits this fleet; try another seed")
}

// evenCharging is the witness, without its legs. No stay may be too short.
func evenCharging(s *study.Study) []acflow.Draw {
	draws := make([]acflow.Draw, len(s.Vehicles))
	for i, v := range s.Vehicles {
		first, kw := s.Horizon.Window(v)
		floats.Scale(v.EnergyKWh/(floats.Sum(kw)*s.Horizon.Hours()), kw)
		draws[i] = acflow.Draw{First: first, KW: kw}
	}
	return draws
}

// measure runs the witness in every slot, and then the base case. That is
// swept evenly from its lightest load to its heaviest, since only the scale
// tells its slots apart.
func measure(s *study.Study, witness []acflow.Draw) (e envelope, solved bool, err error) {
	e = envelope{lowPU: math.Inf(1), amps: make([]float64, len(s.Network.Currents))}
	p := acflow.Problem{Network: s.Network}
	var flow *acflow.Result
	add := func(scale []float64) bool {
		if len(scale) != len(p.Loading.Scale) {
			flow = nil
		}
		p.Loading.Scale = scale
		flow, err = acflow.Solve(context.Background(), p, acflow.Options{Reuse: flow})
		if err != nil || flow.Status != acflow.Solved {
			return false
		}
		e.widen(s, flow)
		return true
	}
	for from := 0; from < s.Horizon.Slots; from += slotsAtOnce {
		to := min(from+slotsAtOnce, s.Horizon.Slots)
		p.Draws = p.Draws[:0]
		for i, d := range witness {
			if first, end := max(d.First, from), min(d.First+len(d.KW), to); first < end {
				p.Draws = append(p.Draws,
					acflow.Draw{Legs: s.Vehicles[i].Legs, First: first - from, KW: d.KW[first-d.First : end-d.First]})
			}
		}
		if !add(s.LoadScale[from:to]) {
			return e, false, err
		}
	}
	p.Draws = nil
	solved = add(floats.Span(make([]float64, slotsAtOnce), slices.Min(s.LoadScale), slices.Max(s.LoadScale)))
	return e, solved, err
}

func (e *envelope) widen(s *study.Study, flow *acflow.Result) {
	for _, pu := range flow.VoltagePU {
		e.lowPU, e.highPU = min(e.lowPU, slices.Min(pu)), max(e.highPU, slices.Max(pu))
	}
	for g, gauge := range s.Network.Currents {
		squareKVA := 0.0
		for t, kw := range flow.FlowP[g] {
			squareKVA = max(squareKVA, kw*kw+flow.FlowQ[g][t]*flow.FlowQ[g][t])
		}
		e.amps[g] = max(e.amps[g], 1000*math.Sqrt(squareKVA)/gauge.NominalVolts)
	}
	for t, kw := range flow.SourceKW {
		e.sourceKVA = max(e.sourceKVA, math.Hypot(kw, flow.SourceKVAR[t]))
	}
}

// rate gives each line headroom(site) times the witness's current. Where that
// is 0, the line keeps its conductor's rating, if that is enough.
func (d *design) rate(s *study.Study, e envelope, headroom func(*site) float64) {
	peakAmps := make([]float64, len(s.Network.Buses))
	for g, gauge := range s.Network.Currents {
		if gauge.Bus >= 0 {
			peakAmps[gauge.Bus] = max(peakAmps[gauge.Bus], e.amps[g])
		}
	}
	for i := 1; i < len(d.sites); i++ {
		at := &d.sites[i]
		bus, _ := s.Network.BusIndex(busName(i))
		amps := headroom(at) * peakAmps[bus]
		if amps == 0 {
			amps = max(d.conductor(at).amps, 1.25*peakAmps[bus])
		}
		at.ratingAmps = roundDigits(amps, 3)
	}
}
