package hosting

import (
	"cmp"
	"math"
	"slices"
)

// relevant is the share of the greatest use below which a gauge is not predicted.
const relevant = 0.8

// A forecast holds a bus's sensitivities: its AC responses in the period's
// heaviest and lightest slots. That of another slot lies between them as its
// supply does, and goes inversely with the bus's voltage, as the current does.
type forecast struct {
	heavy, light response
	weights      [][2]float64 // by slot: of heavy and light
	use          []float64    // by slot
	probeKW      float64      // what the responses are to, or 0
	order        []int
}

// rankSlots predicts each slot's use of the watched criterion for each kW, and
// orders the slots from the greatest.
func (s *search) rankSlots() (order []int, usePerKW []float64) {
	f, c := &s.forecast, s.watched[0]
	f.order, f.probeKW = append(f.order[:0], s.solved...), 0
	f.use = slices.Grow(f.use[:0], len(s.volts))[:len(s.volts)]
	clear(f.use)
	if c == byReverseFlow {
		for _, t := range s.solved {
			f.use[t] = 1 / s.roomToReverse(t)
		}
	} else if len(s.solved) > 1 {
		s.probe(c)
	}
	slices.SortStableFunc(f.order, func(a, b int) int { return cmp.Compare(f.use[b], f.use[a]) })
	return f.order, f.use
}

// probe measures the sensitivities near the capacity that they predict. If AC
// does not converge it predicts nothing, and every slot is then tried.
func (s *search) probe(c criterion) {
	least, most := precisionKW, mostKW
	if scale := s.found[byChange].kw; c != byChange && scale > 0 {
		least, most = scale/100, 2*scale
	}
	f, kw := &s.forecast, s.found[c].kw
	if math.IsInf(kw, 1) {
		kw = cmp.Or(s.guessKW, startKW)
	}
	near := 3.0
	if c == byVoltage {
		near = 1.3 // the other phases' voltages are far from linear
	}
	for range 5 {
		kw = min(max(kw, least), most)
		heavy := s.try(s.heavy, kw)
		f.heavy, s.response = s.response, f.heavy
		if !f.heavy.solved || s.stopped {
			kw /= 8
			continue
		}
		if c == byChange && math.IsInf(s.found[c].kw, 1) && (heavy.use < 0.5 || heavy.use > 2) && s.guessKW == 0 {
			s.guessKW = min(kw/heavy.use, mostKW) // no guess was to be had from a neighbour
			kw = s.guessKW
			continue
		}
		light := s.try(s.light, kw)
		f.light, s.response = s.response, f.light
		if !f.light.solved || s.stopped {
			kw /= 8
			continue
		}
		s.predict(c, heavy, light)
		next := min(max(min(1/slices.Max(f.use), s.found[c].kw), least), most)
		if next < near*kw && next > kw/near {
			return
		}
		kw = next
	}
}

func (s *search) predict(c criterion, heavy, light outcome) {
	f, supply, own := &s.forecast, s.flow.SourceKW, s.flow.VoltagePU[s.gauge]
	f.weights = slices.Grow(f.weights[:0], len(supply))[:len(supply)]
	clear(f.use)
	f.probeKW = heavy.kw
	gain := 0.0 // the most that a slot's response exceeds the greater probe's
	for _, t := range s.solved {
		share := 1.0
		if span := supply[s.heavy] - supply[s.light]; span > 0 {
			share = (supply[t] - supply[s.light]) / span
		}
		w := [2]float64{share * own[s.heavy] / own[t] / heavy.kw, (1 - share) * own[s.light] / own[t] / light.kw}
		f.weights[t], gain = w, max(gain, w[0]+w[1])
		if c == byChange {
			f.use[t] = w[0]*heavy.use + w[1]*light.use
		}
	}
	top := max(heavy.use, light.use) / heavy.kw
	switch c {
	case byVoltage:
		s.predictVoltages(top, gain)
	case byRating:
		s.predictRatings(top, gain)
	}
}

func (s *search) predictVoltages(top, gain float64) {
	f := &s.forecast
	predict := func(g int) {
		before, heavy, light, allowed := s.flow.VoltagePU[g], f.heavy.volts[g], f.light.volts[g], s.voltRange(g)
		for _, t := range s.solved {
			if use := voltageUse(allowed, before[t], f.weights[t][0]*heavy+f.weights[t][1]*light); use > f.use[t] {
				f.use[t], top = use, max(top, use)
			}
		}
	}
	for g, heavy := range f.heavy.volts {
		light, floor := f.light.volts[g], relevant*top/gain
		down, up := -floor*s.voltRoom[g][0], floor*s.voltRoom[g][1]
		if heavy < down || light < down || heavy > up || light > up {
			predict(g)
		}
	}
	for k := range s.ownRanges {
		predict(s.gauge + k)
	}
}

func (s *search) predictRatings(top, gain float64) {
	f := &s.forecast
	for r, heavy := range f.heavy.kva {
		light, floor := f.light.kva[r], relevant*top/gain*s.kvaRoom[r]
		if square(heavy) <= floor*floor && square(light) <= floor*floor {
			continue
		}
		kw, kvar := flowRows(s.flow, s.rated[r])
		for _, t := range s.solved {
			step := complex(f.weights[t][0], 0)*heavy + complex(f.weights[t][1], 0)*light
			if use := ratingUse(&s.kvaRanges[r], complex(kw[t], kvar[t]), step); use > f.use[t] {
				f.use[t], top = use, max(top, use)
			}
		}
	}
}
