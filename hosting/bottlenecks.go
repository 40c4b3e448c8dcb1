package hosting

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// A Bottleneck is a limit that keeps energy from a fleet, with one way to
// relieve it.
type Bottleneck struct {
	// Element and Kind are as in a [validation.Violation]. A voltage limit is
	// the study's, so it is eased everywhere; Element is where it costs most.
	Element, Kind string
	// From and To are the limit before and after, in Unit: "kVA", "kW", "A" or "pu".
	From, To float64
	Unit     string
	// EstimatedKWh is what the multipliers promise, were nothing else to bind.
	EstimatedKWh float64
	// ServedKWh, if Confirmed, is how much more a solve with the relief serves.
	ServedKWh float64
	Confirmed bool
}

// A Ranking lists the bottlenecks of a fleet, the most valuable first.
type Ranking struct {
	Vehicles    int
	UnservedKWh float64 // with no relief
	Bottlenecks []Bottleneck
	// Converged is false if any solve fell short of its proof. Its figure is left out.
	Converged bool
}

// Bottlenecks ranks the limits that leave the first so many vehicles short
// under the optimal policy, taking them as [Vehicles] does. It solves again with
// each of the top confirm limits relieved: a transformer by one standard size,
// a line's rating by a quarter, the substation's or a site's by a tenth, and a
// voltage limit by 0.005 pu.
func Bottlenecks(ctx context.Context, s *study.Study, vehicles, confirm, threads int) (*Ranking, error) {
	if err := checkStudy(s); err != nil {
		return nil, err
	}
	if len(s.Vehicles) == 0 || vehicles < 0 || vehicles > study.MaxVehicles {
		return nil, fmt.Errorf("hosting: bottlenecks need a study with vehicles, and a count from 0 to %d", study.MaxVehicles)
	}
	crowded := withoutCosts(s)
	pattern, _ := byVehicle(s.Horizon, crowded.Vehicles)
	crowded.Vehicles = repeating(pattern)(vehicles)
	before, err := planning.Solve(ctx, crowded, planning.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	r := &Ranking{Vehicles: vehicles, UnservedKWh: max(0, before.UnservedKWh-impossibleKWh(s, crowded.Vehicles)), Converged: before.Status < planning.NotConverged}
	if r.UnservedKWh <= 1e-12*before.UnservedKWh || !r.Converged {
		return r, nil
	}
	r.Bottlenecks = estimateReliefs(crowded, before)
	for i := range min(confirm, len(r.Bottlenecks)) {
		b := &r.Bottlenecks[i]
		eased, err := b.relieve(crowded)
		if err != nil {
			return nil, err
		}
		after, err := planning.Solve(ctx, eased, planning.Options{Threads: threads})
		if err != nil {
			return nil, err
		}
		// Relief that serves much less shows only that taps led the two solves apart.
		served, converged := before.UnservedKWh-after.UnservedKWh, after.Status < planning.NotConverged
		if r.Converged = r.Converged && converged; converged && served > -0.1*r.UnservedKWh {
			b.ServedKWh, b.Confirmed = served, true
		}
	}
	slices.SortStableFunc(r.Bottlenecks[:min(max(confirm, 0), len(r.Bottlenecks))], func(a, b Bottleneck) int { return cmp.Compare(b.ServedKWh, a.ServedKWh) })
	return r, nil
}

// withoutCosts leaves unserved energy as the only cost, so that a multiplier is
// a worth in kWh.
func withoutCosts(s *study.Study) *study.Study {
	free := *s
	free.PricePerMWh, free.CostQuadratic, free.Generators = make([]float64, len(s.PricePerMWh)), 0, slices.Clone(s.Generators)
	for i := range free.Generators {
		free.Generators[i].CostPerMWh, free.Generators[i].CostQuadratic = 0, 0
	}
	free.Vehicles, free.Storage = slices.Clone(s.Vehicles), slices.Clone(s.Storage)
	for i, v := range free.Vehicles {
		if v.Battery != nil {
			free.Vehicles[i].Battery = new(*v.Battery)
			free.Vehicles[i].Battery.Degradation = 0
		}
	}
	for i := range free.Storage {
		free.Storage[i].Degradation = 0
	}
	return &free
}

func estimateReliefs(s *study.Study, r *planning.Result) (all []Bottleneck) {
	ratings := validation.RatingKVA(s)
	gauges := make(map[string]int) // by element, its least rated
	for g, gauge := range s.Network.Currents {
		if least, seen := gauges[gauge.Element]; !seen || ratings[g] < ratings[least] {
			gauges[gauge.Element] = g
		}
	}
	places := make(map[[2]string]int)
	for _, binding := range r.Binding {
		b, key := Bottleneck{Element: binding.Element, Kind: binding.Kind}, [2]string{binding.Kind, binding.Element}
		var eased float64 // in the multiplier's unit
		switch g := gauges[b.Element]; b.Kind {
		case validation.UnderVoltage:
			b.From, b.To, b.Unit, eased, key[1] = s.Limits.VMinPU, roundPU(s.Limits.VMinPU-voltageRelief), "pu", voltageRelief, ""
		case validation.OverVoltage:
			b.From, b.To, b.Unit, eased, key[1] = s.Limits.VMaxPU, roundPU(s.Limits.VMaxPU+voltageRelief), "pu", voltageRelief, ""
		case validation.SubstationOverload:
			b.From, b.To, b.Unit = s.Limits.SubstationKVA, 11*s.Limits.SubstationKVA/10, "kVA"
			eased = b.To - b.From
		case validation.SiteOverload:
			b.From, b.Unit = s.Sites[siteIndex(s, b.Element)].MaxKW, "kW"
			b.To, eased = 11*b.From/10, b.From/10
		case validation.LineOverload:
			b.From, b.Unit = cmp.Or(s.Network.Currents[g].RatingAmps, s.Limits.DefaultAmps), "A"
			b.To, eased = 1.25*b.From, ratings[g]/4
		case validation.TransformerOverload:
			t := s.Feeder.Transformers[transformerIndex(s.Feeder, b.Element)]
			b.From, b.To, b.Unit = t.Windings[0].KVA, nextSize(t), "kVA"
			eased = ratings[g] * (b.To/b.From - 1)
		}
		if b.From == 0 {
			continue // the supply was capped for a failing flow, and has no rating to raise
		}
		if _, known := places[key]; !known {
			places[key], all = len(all), append(all, b)
		}
		all[places[key]].EstimatedKWh += binding.Worth * eased / r.UnservedPricePerMWh * 1000
	}
	slices.SortStableFunc(all, func(a, b Bottleneck) int { return cmp.Compare(b.EstimatedKWh, a.EstimatedKWh) })
	for i := range all {
		all[i].EstimatedKWh = min(all[i].EstimatedKWh, r.UnservedKWh)
	}
	return all
}

const voltageRelief = 0.005 // pu

func roundPU(pu float64) float64 { return math.Round(pu*1e9) / 1e9 }

// nextSize is the next standard rating in kVA, in the series that holds the
// present one if any does.
func nextSize(t feeders.Transformer) float64 {
	ansi := []float64{15, 30, 45, 75, 112.5, 150, 225, 300, 500, 750, 1000, 1500, 2000, 2500, 3750, 5000, 7500, 10000}
	iec := []float64{25, 50, 100, 160, 250, 400, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150}
	if t.Phases == 1 {
		ansi, iec = []float64{5, 10, 15, 25, 37.5, 50, 75, 100, 167, 250, 333, 500, 833, 1250, 1667, 2500}, nil
	}
	kva, series := t.Windings[0].KVA, ansi
	if slices.Contains(iec, kva) && !slices.Contains(ansi, kva) {
		series = iec
	}
	if i := slices.IndexFunc(series, func(size float64) bool { return size > 1.05*kva }); i >= 0 {
		return series[i]
	}
	return 1.25 * kva
}

func transformerIndex(f *feeders.Feeder, element string) int {
	return slices.IndexFunc(f.Transformers, func(t feeders.Transformer) bool { return "transformer."+t.Name == element })
}

func siteIndex(s *study.Study, element string) int {
	return slices.IndexFunc(s.Sites, func(site study.Site) bool { return "site."+site.Name == element })
}

// relieve returns a copy of s with the limit at b.To. A transformer keeps its
// impedance in percent, and a line its ohms.
func (b *Bottleneck) relieve(s *study.Study) (*study.Study, error) {
	eased, feeder := *s, *s.Feeder
	switch b.Kind {
	case validation.UnderVoltage:
		eased.Limits.VMinPU = b.To
		return &eased, nil
	case validation.OverVoltage:
		eased.Limits.VMaxPU = b.To
		return &eased, nil
	case validation.SubstationOverload:
		eased.Limits.SubstationKVA = b.To
		return &eased, nil
	case validation.SiteOverload:
		eased.Sites = slices.Clone(s.Sites)
		eased.Sites[siteIndex(s, b.Element)].MaxKW = b.To
		return &eased, nil
	case validation.LineOverload:
		feeder.Lines = slices.Clone(feeder.Lines)
		_, name, _ := strings.Cut(b.Element, ".")
		for i, line := range feeder.Lines {
			if line.Name == name && cmp.Or(line.RatingAmps, s.Limits.DefaultAmps) == b.From {
				feeder.Lines[i].RatingAmps = b.To
			}
		}
	case validation.TransformerOverload:
		feeder.Transformers = slices.Clone(feeder.Transformers)
		t := &feeder.Transformers[transformerIndex(&feeder, b.Element)]
		t.Windings = slices.Clone(t.Windings)
		for w := range t.Windings {
			t.Windings[w].KVA *= b.To / b.From
		}
	}
	eased.Feeder, eased.Vehicles, eased.Generators, eased.Storage = &feeder, slices.Clone(s.Vehicles), slices.Clone(s.Generators), slices.Clone(s.Storage)
	return &eased, eased.Connect()
}
