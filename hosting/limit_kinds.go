package hosting

import (
	"math"
	"slices"
	"strings"

	"gridplan/busadmm"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/study"
	"gridplan/validation"
)

// A limitKind is what hosting knows of one kind of [validation.Violation]. The
// names of a limit's element and phase come from limits.Name.
type limitKind struct {
	// gauge is what the limit bounds, in the list that limits.Of gives.
	gauge busadmm.Kind
	// criterion is the one under which the search by bus holds the limit.
	criterion criterion

	// unit is that of a Bottleneck's From and To.
	unit string
	// feederWide says that the limit is relieved at all elements together.
	feederWide bool
	// propose sizes the relief of an element's limit.
	propose func(own *ownLimits, element string) relief
	// apply makes the relief in s, a shallow copy of the study whose Bands and
	// Exceptions are its own.
	apply func(s *study.Study, b *Bottleneck) error
}

// unaffected is the criterion of a limit that power added at a bus cannot break.
const unaffected criterion = -1

// limitKinds has every kind of limit. [Buses] and [Bottlenecks] refuse a study
// in which they meet another.
var limitKinds = map[string]limitKind{
	validation.UnderVoltage: {
		gauge: busadmm.Voltage, criterion: byVoltage,
		unit: "pu", feederWide: true, propose: proposeLowerVMin, apply: lowerVMin,
	},
	validation.OverVoltage: {
		gauge: busadmm.Voltage, criterion: byVoltage,
		unit: "pu", feederWide: true, propose: proposeHigherVMax, apply: raiseVMax,
	},
	validation.LineOverload: {
		gauge: busadmm.Flow, criterion: byThermal,
		unit: "A", propose: proposeLine, apply: uprateLine,
	},
	validation.TransformerOverload: {
		gauge: busadmm.Flow, criterion: byThermal,
		unit: "kVA", propose: proposeTransformer, apply: replaceTransformer,
	},
	validation.SubstationOverload: {
		gauge: busadmm.Substation, criterion: byThermal,
		unit: "kVA", propose: proposeSubstation, apply: uprateSubstation,
	},
	validation.SiteOverload: {
		gauge: busadmm.Site, criterion: unaffected, // the addition is behind no site's meter
		unit: "kW", propose: proposeSite, apply: raiseSiteCap,
	},
}

// voltageReliefPU is a little under one step of a regulator's tap.
const voltageReliefPU = 0.005

func proposeLowerVMin(own *ownLimits, element string) relief {
	pu := own.voltageAt(element).MinPU
	return relief{from: pu, to: roundPU(pu - voltageReliefPU), easing: voltageReliefPU}
}

func proposeHigherVMax(own *ownLimits, element string) relief {
	pu := own.voltageAt(element).MaxPU
	return relief{from: pu, to: roundPU(pu + voltageReliefPU), easing: voltageReliefPU}
}

func (own *ownLimits) voltageAt(element string) study.VoltageLimit {
	bus, _ := own.study.Network.BusIndex(strings.TrimPrefix(element, "bus."))
	return own.voltages[bus]
}

func lowerVMin(s *study.Study, _ *Bottleneck) error {
	shiftVoltageLimits(s, -voltageReliefPU, 0)
	return nil
}

func raiseVMax(s *study.Study, _ *Bottleneck) error {
	shiftVoltageLimits(s, 0, voltageReliefPU)
	return nil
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

// roundPU removes the rounding error of a sum, so that a limit prints as a person would write it.
func roundPU(pu float64) float64 { return math.Round(pu*1e9) / 1e9 }

// proposeLine adds a quarter to the amps.
func proposeLine(own *ownLimits, element string) relief {
	g := own.leastRated[element]
	amps := own.loading[g].RatingAmps
	return relief{from: amps, to: 1.25 * amps, easing: own.ratingKVA[g] / 4}
}

// uprateLine keeps the line's ohms, and the loading allowed in percent.
func uprateLine(s *study.Study, b *Bottleneck) error {
	s.Exceptions = append(s.Exceptions,
		study.Exception{Element: b.Element, RatingAmps: b.To, LoadingPercent: allowedPercent(s, b.Element)})
	return nil
}

func allowedPercent(s *study.Study, element string) float64 {
	g := slices.IndexFunc(s.Network.Currents, func(gauge network.CurrentGauge) bool { return gauge.Element == element })
	return s.LoadingLimits()[g].Percent
}

// proposeTransformer takes the next standard size.
func proposeTransformer(own *ownLimits, element string) relief {
	s, g := own.study, own.leastRated[element]
	t := s.Feeder.Transformers[transformerIndex(s.Feeder, element)]
	kva := t.Windings[0].KVA
	if amps, nameplateAmps := own.loading[g].RatingAmps, s.Network.Currents[g].RatingAmps; amps != nameplateAmps {
		kva = math.Round(1e6*kva*amps/nameplateAmps) / 1e6 // the study's own rating, as it was written
	}
	larger := nextSize(kva, t.Phases)
	return relief{from: kva, to: larger, easing: own.ratingKVA[g] * (larger/kva - 1)}
}

// replaceTransformer keeps the impedance and the loading allowed, both in percent.
func replaceTransformer(s *study.Study, b *Bottleneck) error {
	s.Exceptions = append(s.Exceptions,
		study.Exception{Element: b.Element, RatingKVA: b.To, LoadingPercent: allowedPercent(s, b.Element)})

	feeder := *s.Feeder
	feeder.Transformers = slices.Clone(feeder.Transformers)
	t := &feeder.Transformers[transformerIndex(&feeder, b.Element)]
	t.Windings = slices.Clone(t.Windings)
	for w := range t.Windings {
		t.Windings[w].KVA *= b.To / b.From
	}
	s.Feeder = &feeder

	// Connect writes each device's Legs.
	s.Vehicles = slices.Clone(s.Vehicles)
	s.Generators = slices.Clone(s.Generators)
	s.Storage = slices.Clone(s.Storage)
	return s.Connect()
}

func transformerIndex(f *feeders.Feeder, element string) int {
	return slices.IndexFunc(f.Transformers, func(t feeders.Transformer) bool {
		return "transformer."+t.Name == element
	})
}

func aTenthMore(limit float64) relief {
	return relief{from: limit, to: 11 * limit / 10, easing: limit / 10}
}

func proposeSubstation(own *ownLimits, _ string) relief {
	return aTenthMore(own.study.Limits.SubstationKVA)
}

func uprateSubstation(s *study.Study, b *Bottleneck) error {
	s.Limits.SubstationKVA = b.To
	return nil
}

func proposeSite(own *ownLimits, element string) relief {
	return aTenthMore(own.study.Sites[siteIndex(own.study, element)].MaxKW)
}

func raiseSiteCap(s *study.Study, b *Bottleneck) error {
	s.Sites = slices.Clone(s.Sites)
	s.Sites[siteIndex(s, b.Element)].MaxKW = b.To
	return nil
}

func siteIndex(s *study.Study, element string) int {
	return slices.IndexFunc(s.Sites, func(site study.Site) bool { return "site."+site.Name == element })
}
