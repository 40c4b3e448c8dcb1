package hosting

// Sensitivities rank the slots of a period, for one bus and criterion.
//
// Two trials, the probes, add the same power p in the heaviest slot H and in the
// lightest slot L. They change each voltage or flow by ΔH and ΔL. In a slot t, the
// change for each kW added is taken to be
//
//	Δ(t) = wH(t)·ΔH + wL(t)·ΔL
//
//	wH(t) =       x(t)·V(H) / (V(t)·p)
//	wL(t) = (1 − x(t))·V(L) / (V(t)·p)
//	x(t)  = (P(t) − P(L)) / (P(H) − P(L))
//
// where P is the supply's kW and V the bus's first voltage, both in the background.
// So a slot lies between the probes as its supply does, and its response goes
// inversely with the bus's voltage, as the addition's current does. Against the
// slot's own margins, Δ(t) gives its utilisation per kW. One over the greatest of
// those is the predicted capacity. If that is far from p, the probes are repeated there.

import (
	"cmp"
	"math"
	"slices"
)

// These figures are empirical. They only guide the search, whose answer is proved in AC.
const (
	// probeSlots is the number of slots that are probed. With no more than these
	// in a study, a prediction saves nothing.
	probeSlots = 2
	// maxProbeRounds bounds the tries to probe near the capacity.
	maxProbeRounds = 5
	// probeRetreat divides the power after a probe with no solution.
	probeRetreat = 8
	// relevantShare of the greatest utilisation is what a limit must be able to
	// reach for its own to be predicted.
	relevantShare = 0.8
)

// A sensitivity holds the probes of one bus, and what they predict.
type sensitivity struct {
	heavy, light response
	probeKW      float64 // p, or 0 if nothing is predicted from probes
	weights      []probeWeights
	gain         float64 // the greatest wH + wL of any slot

	utilisationPerKW []float64 // by slot; 0 where there is no prediction
	order            []int     // the solved slots, from the greatest utilisation
}

// probeWeights are wH and wL for one slot.
type probeWeights struct{ heavy, light float64 }

// negligibleShare is the share of a limit's least margin that one of the probes
// must take, for the limit to reach relevantShare of a utilisation per kW.
func (m *sensitivity) negligibleShare(utilisationPerKW float64) float64 {
	return relevantShare * utilisationPerKW / m.gain
}

// rankSlots predicts each slot's utilisation per kW, and orders the slots by it.
func (s *search) rankSlots(c criterion) {
	m := &s.sensitivity
	m.probeKW = 0
	m.utilisationPerKW = zeroed(m.utilisationPerKW, len(s.flow.SlotStatus))
	if c == byReverseFlow {
		s.predictReverseFlow()
	} else if len(s.solvedSlots) > 1 {
		s.probe(c)
	}
	m.order = append(m.order[:0], s.solvedSlots...)
	slices.SortStableFunc(m.order, func(a, b int) int {
		return cmp.Compare(m.utilisationPerKW[b], m.utilisationPerKW[a])
	})
}

// zeroed returns n zeros, in the memory of buffer if they fit.
func zeroed[T any](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}

// probe measures the sensitivities near the capacity that they predict. If no pair
// of probes has a solution it predicts nothing, and every slot is then tried.
func (s *search) probe(c criterion) {
	m := &s.sensitivity
	leastKW, mostKW := s.probeRange(c)
	knownKW := s.capacities[c].kw // from the earlier periods
	kw := knownKW
	if math.IsInf(knownKW, 1) {
		kw = cmp.Or(s.guessKW, firstGuessKW)
	}
	for range maxProbeRounds {
		kw = min(max(kw, leastKW), mostKW)
		heavy, solved := s.probeSlot(s.heavySlot, kw, &m.heavy)
		if !solved {
			kw /= probeRetreat
			continue
		}
		// With no neighbour to guess from, a probe that is off by more than a factor
		// of two is scaled before the second is spent.
		blind := c == byVoltageChange && math.IsInf(knownKW, 1) && s.guessKW == 0
		if blind && (heavy.utilisation < 0.5 || heavy.utilisation > 2) {
			s.guessKW = min(kw/heavy.utilisation, unboundedKW)
			kw = s.guessKW
			continue
		}
		light, solved := s.probeSlot(s.lightSlot, kw, &m.light)
		if !solved {
			kw /= probeRetreat
			continue
		}
		s.weighSlots(kw)
		clear(m.utilisationPerKW)
		methods[c].predict(s, heavy, light)

		predictedKW := min(1/slices.Max(m.utilisationPerKW), knownKW)
		nextKW := min(max(predictedKW, leastKW), mostKW)
		if factor := methods[c].probeWithin; nextKW < factor*kw && nextKW > kw/factor {
			return
		}
		kw = nextKW
	}
}

// probeRange bounds a probe's power. Once the capacity by voltage change is known,
// a probe moves a voltage by about a hundredth to twice the change that is allowed.
func (s *search) probeRange(c criterion) (leastKW, mostKW float64) {
	if scaleKW := s.capacities[byVoltageChange].kw; c != byVoltageChange && scaleKW > 0 {
		return scaleKW / 100, 2 * scaleKW
	}
	return precisionKW, unboundedKW
}

// probeSlot tries kw in a slot, and leaves the response in kept.
func (s *search) probeSlot(slot int, kw float64, kept *response) (o outcome, solved bool) {
	o = s.try(slot, kw)
	*kept, s.response = s.response, *kept // the next trial reuses the old one's memory
	return o, kept.solved && !s.stopped
}

// weighSlots finds every slot's wH and wL, for probes of probeKW.
func (s *search) weighSlots(probeKW float64) {
	m := &s.sensitivity
	supplyKW, busPU := s.flow.SourceKW, s.flow.VoltagePU[s.firstGauge]
	m.probeKW = probeKW
	m.weights = zeroed(m.weights, len(supplyKW))
	m.gain = 0
	spanKW := supplyKW[s.heavySlot] - supplyKW[s.lightSlot]
	for _, t := range s.solvedSlots {
		x := 1.0
		if spanKW > 0 {
			x = (supplyKW[t] - supplyKW[s.lightSlot]) / spanKW
		}
		w := probeWeights{
			heavy: x * busPU[s.heavySlot] / busPU[t] / probeKW,
			light: (1 - x) * busPU[s.lightSlot] / busPU[t] / probeKW,
		}
		m.weights[t] = w
		m.gain = max(m.gain, w.heavy+w.light)
	}
}
