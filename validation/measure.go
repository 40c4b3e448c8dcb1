package validation

import (
	"math"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/study"
)

// Measure describes a power flow whose slots last the given hours. flow must be
// what [acflow.Solve] gave for n. No limits apply, so the Report has no
// Violations, and a slot with no solution shows only in SolvedSlots and Envelope.
func Measure(n *network.Network, flow *acflow.Result, hours float64) *Report {
	return survey(n, flow, hours, statedRatings(n)).Report
}

// statedRatings are the feeder's own, with no limit on them.
func statedRatings(n *network.Network) []study.LoadingLimit {
	ratings := make([]study.LoadingLimit, len(n.Currents))
	for g := range ratings {
		ratings[g].RatingAmps = n.Currents[g].RatingAmps
	}
	return ratings
}

// A surveyor fills a Report in one pass over the flow's rows, and keeps each
// gauge's extremes so that only the rows that break a limit are read again.
type surveyor struct {
	*Report
	network *network.Network
	hours   float64
	solved  []span

	voltages []VoltageRange       // by voltage gauge
	loading  []study.LoadingLimit // by current gauge
	peakKVA  []float64            // by current gauge
}

// A span is the slots from first up to, but without, end.
type span struct{ first, end int }

func survey(n *network.Network, flow *acflow.Result, hours float64, loading []study.LoadingLimit) *surveyor {
	slots := len(flow.SlotStatus)
	sv := &surveyor{network: n, hours: hours, loading: loading}
	sv.Report = &Report{Flow: flow, Envelope: Envelope{
		Solved:                    make([]bool, slots),
		VMinPU:                    make([]float64, slots),
		VMaxPU:                    make([]float64, slots),
		LineLoadingPercent:        make([]float64, slots),
		TransformerLoadingPercent: make([]float64, slots),
	}}
	sv.UnratedLines = n.Census.UnratedLines
	sv.measureSource()
	sv.measureVoltages()
	sv.measureLoading()
	sv.measureUnbalance()
	sv.countOperations()
	return sv
}

func hasSolution(flow *acflow.Result, slot int) bool {
	return flow != nil && flow.SlotStatus[slot] != acflow.NoSolution
}

func (sv *surveyor) measureSource() {
	for t := range sv.Flow.SlotStatus {
		if !hasSolution(sv.Flow, t) {
			continue
		}
		if last := len(sv.solved) - 1; last >= 0 && sv.solved[last].end == t {
			sv.solved[last].end++
		} else {
			sv.solved = append(sv.solved, span{t, t + 1})
		}
		if kw := sv.Flow.SourceKW[t]; sv.SolvedSlots == 0 || kw > sv.PeakKW {
			sv.PeakKW = kw
		}
		sv.LossesKWh += sv.Flow.LossesKW[t] * sv.hours
		sv.Envelope.Solved[t] = true
		sv.SolvedSlots++
	}
}

func (sv *surveyor) measureVoltages() {
	gauges := sv.network.Voltages
	sv.Buses = make([]VoltageRange, len(sv.network.Buses))
	sv.voltages = make([]VoltageRange, len(gauges))
	if sv.SolvedSlots == 0 || len(gauges) == 0 {
		return
	}
	lows, highs := sv.Envelope.VMinPU, sv.Envelope.VMaxPU
	copy(lows, sv.Flow.VoltagePU[0])
	copy(highs, sv.Flow.VoltagePU[0])
	lowest, highest := 0, 0
	for g, row := range sv.Flow.VoltagePU {
		r := VoltageRange{MinPU: math.Inf(1)}
		for _, s := range sv.solved {
			r = widen(r, row[s.first:s.end], lows[s.first:s.end], highs[s.first:s.end])
		}
		sv.voltages[g] = r
		if r.MinPU < sv.voltages[lowest].MinPU {
			lowest = g
		}
		if r.MaxPU > sv.voltages[highest].MaxPU {
			highest = g
		}
		bus := &sv.Buses[gauges[g].Bus]
		if bus.MaxPU > 0 {
			r = VoltageRange{min(r.MinPU, bus.MinPU), max(r.MaxPU, bus.MaxPU)}
		}
		*bus = r
	}
	sv.VMinPU, sv.VMaxPU = sv.voltages[lowest].MinPU, sv.voltages[highest].MaxPU
	sv.VMinAt, sv.VMaxAt = sv.voltagePlace(lowest, sv.VMinPU), sv.voltagePlace(highest, sv.VMaxPU)
}

// widen stretches r, and each slot's lows and highs, to take in row.
func widen(r VoltageRange, row, lows, highs []float64) VoltageRange {
	lows, highs = lows[:len(row)], highs[:len(row)]
	low, high := r.MinPU, r.MaxPU
	for t, v := range row {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
		if v < lows[t] {
			lows[t] = v
		}
		if v > highs[t] {
			highs[t] = v
		}
	}
	return VoltageRange{low, high}
}

// voltagePlace finds the first solved slot in which gauge g reads pu.
func (sv *surveyor) voltagePlace(g int, pu float64) Place {
	gauge := sv.network.Voltages[g]
	place := Place{Element: busElement(sv.network, gauge.Bus), Phase: gauge.Phase}
	for t, v := range sv.Flow.VoltagePU[g] {
		if v == pu && sv.Envelope.Solved[t] {
			place.Slot = t
			break
		}
	}
	return place
}

func busElement(n *network.Network, bus int) string { return "bus." + n.Buses[bus].Name }

// ratingKVA is what a current gauge carries at a loading of 100 %.
func (sv *surveyor) ratingKVA(g int) float64 {
	return sv.loading[g].RatingAmps * sv.network.Currents[g].NominalVolts / 1000
}

// measureLoading needs no spans, as an unsolved slot carries no flow.
func (sv *surveyor) measureLoading() {
	gauges, env := sv.network.Currents, &sv.Envelope
	sv.peakKVA = make([]float64, len(gauges))
	sv.Elements = make([]ElementLoading, 0, len(sv.network.Buses))
	index := make(map[string]int, len(sv.network.Buses))
	above := make(map[int][]bool) // by element, then slot
	for g, gauge := range gauges {
		kva := sv.ratingKVA(g)
		if kva == 0 {
			continue
		}
		squares := env.LineLoadingPercent
		if gauge.Transformer {
			squares = env.TransformerLoadingPercent
		}
		p, q := sv.Flow.FlowP[g], sv.Flow.FlowQ[g]
		worst, slot := raise(squares, p, q, 100/kva)
		sv.peakKVA[g] = worst * kva / 100

		e, known := index[gauge.Element]
		if !known {
			e = len(sv.Elements)
			index[gauge.Element] = e
			sv.Elements = append(sv.Elements, ElementLoading{
				Transformer: gauge.Transformer, Bus: gauge.Bus, LimitPercent: sv.loading[g].Percent,
			})
		}
		if element := &sv.Elements[e]; !known || worst > element.MaxPercent {
			element.Place = Place{gauge.Element, gauge.Phase, slot}
			element.MaxPercent = worst
		}
		if worst > 100*(1+HeldFraction) {
			if above[e] == nil {
				above[e] = make([]bool, len(p))
			}
			sv.Elements[e].HoursAboveRating += sv.hours * float64(markAbove(above[e], p, q, kva*(1+HeldFraction)))
		}
	}
	for t := range env.Solved {
		env.LineLoadingPercent[t] = math.Sqrt(env.LineLoadingPercent[t])
		env.TransformerLoadingPercent[t] = math.Sqrt(env.TransformerLoadingPercent[t])
	}
	for _, e := range sv.Elements {
		if e.MaxPercent > sv.MaxLoadingPercent {
			sv.MaxLoadingPercent, sv.MaxLoadingAt = e.MaxPercent, e.Place
		}
		if e.Transformer {
			sv.MaxTransformerLoadingPercent = max(sv.MaxTransformerLoadingPercent, e.MaxPercent)
		}
	}
}

// raise lifts squares[t] to at least (scale·|p[t] + j·q[t]|)², and returns the
// greatest scaled magnitude and its slot.
func raise(squares, p, q []float64, scale float64) (worst float64, slot int) {
	squares, q = squares[:len(p)], q[:len(p)]
	scale *= scale
	for t, kw := range p {
		s := (kw*kw + q[t]*q[t]) * scale
		if s > squares[t] {
			squares[t] = s
		}
		if s > worst {
			worst, slot = s, t
		}
	}
	return math.Sqrt(worst), slot
}

// markAbove marks the slots whose flow exceeds kva, and counts the new marks.
func markAbove(marks []bool, p, q []float64, kva float64) (added int) {
	for t, kw := range p {
		if !marks[t] && kw*kw+q[t]*q[t] > kva*kva {
			marks[t] = true
			added++
		}
	}
	return added
}
