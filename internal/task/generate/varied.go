package generate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders"
	"gridplan/study"
)

// Varied returns a small connected study for testing a solver. Seeds differ in
// the feeder's size (5 to 300 buses), shape and equipment, in the fleet, the
// costs and the limits. The last of its Notes lists the traits.
//
// The feeder has an AC solution with no charging. Even charging also holds
// every limit, unless a trait is "regulator", "existing voltage", "existing
// overload", "scarce" or "brief stays".
func Varied(seed uint64) (*study.Study, error) {
	v := variety{random: newRandom(seed, varietyStream)}
	if err := v.build(seed); err != nil {
		return nil, fmt.Errorf("seed %d: %w", seed, err)
	}
	v.study.Notes = append(v.study.Notes, "generated with: "+strings.Join(v.traits, ", "))
	return v.study, nil
}

// A variety is a Varied study in the making.
type variety struct {
	random *rand.Rand
	design *design
	study  *study.Study
	traits []string
}

// has gives the study a trait with the given probability.
func (v *variety) has(trait string, probability float64) bool {
	if v.random.Float64() >= probability {
		return false
	}
	v.traits = append(v.traits, trait)
	return true
}

func (v *variety) build(seed uint64) (err error) {
	buses := int(5 * math.Pow(60.2, v.random.Float64()))
	homes := pick(v.random, 1.0, 1, 4, 10) // at a bus
	g := grower{
		random: v.random, reach: pick(v.random, 0.2, 0.5, 0.6, 0.8, 1), loadKW: homes * between(v.random, 1.5, 5),
	}
	v.design = newDesign(fmt.Sprintf("varied%d", seed), buses, pick(v.random, 4.16, 12.47, 24.9), g)
	v.traits = append(v.traits, fmt.Sprintf("%d buses", buses))
	v.equip()

	h := Horizon()
	h.Slots = pick(v.random, 24, 24, 48, 96)
	h.Step = 24 * time.Hour / time.Duration(h.Slots)
	v.study, err = v.design.study(h, seed)
	if err != nil {
		return err
	}
	if err := v.addFleet(min(1+int(float64(buses)*homes*between(v.random, 0.2, 1.5)), 400)); err != nil {
		return err
	}
	e, err := v.design.fitLengths(v.study)
	if err != nil {
		return err
	}
	v.setLimits(e)
	v.addGenerators()
	v.setCosts()
	v.design.regulated = true
	if err := v.design.install(v.study); err != nil {
		return err
	}
	return v.strain()
}

// equip puts a regulator on the trunk, and service transformers at leaves.
func (v *variety) equip() {
	sites := v.design.sites
	if trunk := slices.IndexFunc(sites[2:], func(s site) bool { return s.heads }); v.has("regulator", 0.25) {
		if trunk < 0 {
			trunk = len(sites) - 2
		}
		sites[1+trunk/2].branch = regulatorBranch
	}
	if v.has("service transformers", 0.3) {
		for i := len(sites) - 1; i > 1; i-- {
			if s := &sites[i]; s.buses == 1 && s.branch == lineBranch && (i == len(sites)-1 || v.random.IntN(3) > 0) {
				s.branch, s.serviceKVA = serviceBranch, 25
			}
		}
	}
}

// addFleet also sizes each service transformer for its vehicles.
func (v *variety) addFleet(count int) (err error) {
	s, sites := v.study, v.design.sites
	chargersKW := pick(v.random, []float64{7.2}, []float64{1.4, 3.3}, []float64{3.7, 7.2, 11.5, 19.2},
		[]float64{1.4, 7.2, 7.2, 50, 150})
	s.Vehicles, err = fleet(s.Network, s.Horizon, count, chargersKW, v.random)
	if err != nil {
		return err
	}
	siteOf := map[string]*site{}
	for i := range sites {
		siteOf[busName(i)] = &sites[i]
		sites[i].serviceKVA = sites[i].loadKW
	}
	wide := v.has("chargers across phases", 0.4)
	for i := range s.Vehicles {
		ev := &s.Vehicles[i]
		at := siteOf[ev.Port.Bus]
		at.serviceKVA += ev.EnergyKWh / ev.Departure.Sub(ev.Arrival).Hours()
		if wide && (at.branch != serviceBranch || at.phases == allPhases) {
			ev.Port.Phases = v.somePhases(at.phases)
		}
	}
	for i := range sites {
		if sites[i].phases == allPhases {
			sites[i].serviceKVA *= 3 // all of it may lie on one phase
		}
		sites[i].serviceKVA = math.Ceil(sites[i].serviceKVA * between(v.random, 1.25, 2))
	}
	return nil
}

// somePhases is any part of the available phases but the empty one.
func (v *variety) somePhases(available feeders.Phases) feeders.Phases {
	for {
		if phases := feeders.Phases(v.random.IntN(8)) & available; phases != 0 {
			return phases
		}
	}
}

// setLimits keeps the witness, whose extremes are e, within the limits.
func (v *variety) setLimits(e envelope) {
	s := v.study
	weakShare, low, high := pick(v.random, 0, 0.05, 0.3), 1.05, 1.6
	switch {
	case v.has("tight", 0.25):
		weakShare, low, high = pick(v.random, 0.3, 1), 1.01, 1.1
		s.Limits.VMinPU = round(e.lowPU-0.0003, 4)
	case v.has("loose", 0.15):
		weakShare, s.Limits.VMinPU, s.Limits.VMaxPU = 0, 0.85, 1.1
	}
	v.design.rate(s, e, func(*site) float64 {
		if v.random.Float64() < weakShare {
			return between(v.random, low, high)
		}
		return 0
	})
	if v.has("substation limit", 0.3) {
		s.Limits.SubstationKVA = math.Ceil(e.sourceKVA * between(v.random, low, high))
	}
}

// addGenerators adds some that may all stay off.
func (v *variety) addGenerators() {
	if !v.has("generators", 0.35) {
		return
	}
	d := v.design
	for n := range 1 + v.random.IntN(4) {
		i := 1 + v.random.IntN(len(d.sites)-1)
		if d.sites[i].branch == serviceBranch {
			i = d.sites[i].parent
		}
		kw := math.Ceil(d.loadKW * float64(len(d.sites)) * between(v.random, 0.02, 0.2))
		kvar := pick(v.random, 0, 0.5, 0.5) * kw
		v.study.Generators = append(v.study.Generators, study.Generator{
			ID: fmt.Sprintf("gen%d", n+1), Port: feeders.Port{Bus: busName(i), Phases: v.somePhases(d.sites[i].phases)},
			MaxKW: kw, MinKVAR: 0 - kvar, MaxKVAR: kvar,
			CostQuadratic: math.Round(pick(v.random, 0.0, 10, 40) * 1000 / kw),
			CostPerMWh:    math.Round(between(v.random, 10, 130)),
		})
	}
}

func (v *variety) setCosts() {
	s := v.study
	switch {
	case v.has("no quadratic cost", 0.25):
		s.CostQuadratic = 0
	case v.has("no prices", 0.1):
		clear(s.PricePerMWh)
	default:
		s.CostQuadratic *= pick(v.random, 0.1, 1, 1, 20)
	}
	if slices.Max(s.PricePerMWh) > 0 {
		if v.has("two-rate tariff", 0.2) {
			for t, price := range s.PricePerMWh {
				s.PricePerMWh[t] = 30
				if price > 45 {
					s.PricePerMWh[t] = 90
				}
			}
		}
		if v.has("negative prices", 0.25) {
			floats.AddConst(-pick(v.random, 35.0, 60, 200), s.PricePerMWh)
		}
	}
	if v.has("other currency", 0.3) {
		rate := pick(v.random, 0.001, 150, 15000)
		floats.Scale(rate, s.PricePerMWh)
		s.CostQuadratic *= rate
		for i := range s.Generators {
			s.Generators[i].CostQuadratic *= rate
			s.Generators[i].CostPerMWh *= rate
		}
	}
}
