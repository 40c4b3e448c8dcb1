package hosting

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// voltageRelief, in pu, is a little under one step of a regulator's tap.
const voltageRelief = 0.005

// estimateReliefs gives each binding limit a relief, and prices it by the multipliers.
func estimateReliefs(s *study.Study, r *planning.Result) (all []Bottleneck) {
	reliefs, excesses := newRelieving(s), existingExcesses(r.Report)
	places := make(map[[2]string]int)
	for _, binding := range r.Binding {
		b, eased := reliefs.of(binding)
		if b.From == 0 {
			continue // the supply was capped for a failing flow, and has no rating to raise
		}
		key := [2]string{b.Kind, b.Element}
		if b.Unit == "pu" {
			key[1] = ""
		}
		if _, known := places[key]; !known {
			places[key], all = len(all), append(all, b)
		}
		// A relief adds room only beyond where an existing violation stands already.
		useful := 0.0
		for _, slot := range binding.Slots {
			excess := excesses[excessKey{binding.Element, binding.Phase, binding.Kind, slot}]
			useful += max(0, 1-excess/math.Abs(b.To/b.From-1)) / float64(len(binding.Slots))
		}
		all[places[key]].EstimatedKWh += binding.Worth * eased * useful / r.UnservedPricePerMWh * 1000
	}
	slices.SortStableFunc(all, func(a, b Bottleneck) int { return cmp.Compare(b.EstimatedKWh, a.EstimatedKWh) })
	for i := range all {
		all[i].EstimatedKWh = min(all[i].EstimatedKWh, r.UnservedKWh)
	}
	return all
}

type excessKey struct {
	element, phase, kind string
	slot                 int
}

// existingExcesses says how far each existing violation is past its limit, as a share of it.
func existingExcesses(r *validation.Report) map[excessKey]float64 {
	excesses := make(map[excessKey]float64)
	for _, v := range r.Violations {
		if v.Existing && v.Limit > 0 {
			excesses[excessKey{v.Element, v.Phase, v.Kind, v.Slot}] = math.Abs(v.Value/v.Limit - 1)
		}
	}
	return excesses
}

// relieving holds each element's own limit.
type relieving struct {
	study     *study.Study
	voltages  []study.VoltageLimit
	loading   []study.LoadingLimit
	ratingKVA []float64
	gauges    map[string]int // by element, its least rated
}

func newRelieving(s *study.Study) *relieving {
	r := &relieving{s, s.VoltageLimits(), s.LoadingLimits(), validation.RatingKVA(s), make(map[string]int)}
	for g, gauge := range s.Network.Currents {
		if least, seen := r.gauges[gauge.Element]; !seen || r.ratingKVA[g] < r.ratingKVA[least] {
			r.gauges[gauge.Element] = g
		}
	}
	return r
}

// of gives a limit's relief, and how much that eases it in the multiplier's unit.
func (r *relieving) of(binding planning.Binding) (b Bottleneck, eased float64) {
	s, g := r.study, r.gauges[binding.Element]
	bus, _ := s.Network.BusIndex(strings.TrimPrefix(binding.Element, "bus."))
	b = Bottleneck{Element: binding.Element, Kind: binding.Kind}
	switch b.Kind {
	case validation.UnderVoltage:
		b.From, b.Unit = r.voltages[bus].MinPU, "pu"
		b.To, eased = roundPU(b.From-voltageRelief), voltageRelief
	case validation.OverVoltage:
		b.From, b.Unit = r.voltages[bus].MaxPU, "pu"
		b.To, eased = roundPU(b.From+voltageRelief), voltageRelief
	case validation.SubstationOverload:
		b.From, b.Unit = s.Limits.SubstationKVA, "kVA"
		b.To, eased = 11*b.From/10, b.From/10
	case validation.SiteOverload:
		b.From, b.Unit = s.Sites[siteIndex(s, b.Element)].MaxKW, "kW"
		b.To, eased = 11*b.From/10, b.From/10
	case validation.LineOverload:
		b.From, b.Unit = r.loading[g].RatingAmps, "A"
		b.To, eased = 1.25*b.From, r.ratingKVA[g]/4
	case validation.TransformerOverload:
		t := s.Feeder.Transformers[transformerIndex(s.Feeder, b.Element)]
		b.From, b.Unit = t.Windings[0].KVA, "kVA"
		if own, stated := r.loading[g].RatingAmps, s.Network.Currents[g].RatingAmps; own != stated {
			b.From = math.Round(1e6*b.From*own/stated) / 1e6 // an exception's, as it was written
		}
		b.To = nextSize(b.From, t.Phases)
		eased = r.ratingKVA[g] * (b.To/b.From - 1)
	}
	return b, eased
}

func roundPU(pu float64) float64 { return math.Round(pu*1e9) / 1e9 }

// nextSize is the next standard rating in kVA, in the series that holds the
// present one if any does.
func nextSize(kva float64, phases int) float64 {
	ansi := []float64{15, 30, 45, 75, 112.5, 150, 225, 300, 500, 750, 1000, 1500, 2000, 2500, 3750, 5000, 7500, 10000}
	iec := []float64{25, 50, 100, 160, 250, 400, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150}
	if phases == 1 {
		ansi, iec = []float64{5, 10, 15, 25, 37.5, 50, 75, 100, 167, 250, 333, 500, 833, 1250, 1667, 2500}, nil
	}
	series := ansi
	if slices.Contains(iec, kva) && !slices.Contains(ansi, kva) {
		series = iec
	}
	if i := slices.IndexFunc(series, func(size float64) bool { return size > 1.05*kva }); i >= 0 {
		return series[i]
	}
	return 1.25 * kva
}

func transformerIndex(f *feeders.Feeder, element string) int {
	return slices.IndexFunc(f.Transformers, func(t feeders.Transformer) bool {
		return "transformer."+t.Name == element
	})
}

func siteIndex(s *study.Study, element string) int {
	return slices.IndexFunc(s.Sites, func(site study.Site) bool { return "site."+site.Name == element })
}

// relieve returns a copy of s with the limit at b.To. A transformer keeps its
// impedance in percent and a line its ohms, and both keep the loading allowed.
func (b *Bottleneck) relieve(s *study.Study) (*study.Study, error) {
	eased := *s
	eased.Bands, eased.Exceptions = slices.Clone(s.Bands), slices.Clone(s.Exceptions)
	switch b.Kind {
	case validation.UnderVoltage:
		shiftVoltageLimits(&eased, -voltageRelief, 0)
	case validation.OverVoltage:
		shiftVoltageLimits(&eased, 0, voltageRelief)
	case validation.SubstationOverload:
		eased.Limits.SubstationKVA = b.To
	case validation.SiteOverload:
		eased.Sites = slices.Clone(s.Sites)
		eased.Sites[siteIndex(s, b.Element)].MaxKW = b.To
	case validation.LineOverload:
		eased.Exceptions = append(eased.Exceptions,
			study.Exception{Element: b.Element, RatingAmps: b.To, LoadingPercent: allowedPercent(s, b.Element)})
	case validation.TransformerOverload:
		eased.Exceptions = append(eased.Exceptions,
			study.Exception{Element: b.Element, RatingKVA: b.To, LoadingPercent: allowedPercent(s, b.Element)})
		eased.Feeder = withLargerTransformer(s.Feeder, b.Element, b.To/b.From)
		eased.Vehicles, eased.Generators = slices.Clone(s.Vehicles), slices.Clone(s.Generators)
		eased.Storage = slices.Clone(s.Storage)
		return &eased, eased.Connect()
	}
	return &eased, nil
}

// shiftVoltageLimits moves every limit that the study, a band or an exception states.
func shiftVoltageLimits(s *study.Study, lowPU, highPU float64) {
	shift := func(low, high *float64) {
		if *low != 0 {
			*low = roundPU(*low + lowPU)
		}
		if *high != 0 {
			*high = roundPU(*high + highPU)
		}
	}
	shift(&s.Limits.VMinPU, &s.Limits.VMaxPU)
	for i := range s.Bands {
		shift(&s.Bands[i].VMinPU, &s.Bands[i].VMaxPU)
	}
	for i := range s.Exceptions {
		shift(&s.Exceptions[i].VMinPU, &s.Exceptions[i].VMaxPU)
	}
}

func allowedPercent(s *study.Study, element string) float64 {
	g := slices.IndexFunc(s.Network.Currents, func(gauge network.CurrentGauge) bool { return gauge.Element == element })
	return s.LoadingLimits()[g].Percent
}

func withLargerTransformer(f *feeders.Feeder, element string, factor float64) *feeders.Feeder {
	larger := *f
	larger.Transformers = slices.Clone(f.Transformers)
	t := &larger.Transformers[transformerIndex(f, element)]
	t.Windings = slices.Clone(t.Windings)
	for w := range t.Windings {
		t.Windings[w].KVA *= factor
	}
	return &larger
}
