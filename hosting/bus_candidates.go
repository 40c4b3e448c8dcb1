package hosting

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/fault"
	"gridplan/internal/solver/limits"
)

// A capacity is the most power that has held in AC, with the limit that stops more.
type capacity struct {
	kw float64
	// reached is false where the search ended before a limit of the criterion bound.
	reached   bool
	criterion criterion
	label     limits.Label
	slot      int  // in the study
	existing  bool // whether the limit is broken with nothing added
}

// A candidate is a bus under assessment.
type candidate struct {
	bus        int
	firstGauge int           // the bus's first in Network.Voltages
	legs       []network.Leg // how the addition is connected
	// capacities start at +Inf, and each period of slots can only lower them.
	capacities [criterionCount]capacity
	envelopeKW []float64 // by slot of the study, if asked for
	// ownRanges are those of the bus's voltages, if only the addition makes it a customer.
	ownRanges []limits.Range
}

// least is the bus's capacity so far, by all criteria together.
func (at *candidate) least() capacity {
	return slices.MinFunc(at.capacities[:], func(a, b capacity) int { return cmp.Compare(a.kw, b.kw) })
}

func (at *candidate) result(n *network.Network) BusCapacity {
	aloneKW := func(c criterion) float64 {
		if !at.capacities[c].reached {
			return math.Inf(1)
		}
		return at.capacities[c].kw
	}
	least := at.least()
	return BusCapacity{
		Bus:             n.Buses[at.bus].Name,
		CapacityKW:      least.kw,
		Limit:           least.label.Kind,
		Element:         least.label.Element,
		Phase:           least.label.Phase,
		Slot:            least.slot,
		Existing:        least.existing,
		VoltageKW:       aloneKW(byVoltage),
		ThermalKW:       aloneKW(byThermal),
		VoltageChangeKW: aloneKW(byVoltageChange),
		ReverseFlowKW:   aloneKW(byReverseFlow),
		EnvelopeKW:      at.envelopeKW,
	}
}

// addNamedBuses makes a candidate of each bus that the options name, once. A bus
// that cannot be one is an error.
func (a *assessment) addNamedBuses() error {
	var faults fault.List
	seen := map[int]bool{}
	for _, name := range a.Buses {
		bus, supplied := a.study.Network.BusIndex(name)
		switch {
		case !supplied:
			_, err := a.legsAt(name) // for its account of the missing bus
			faults.Add(err)
		case bus == 0:
			faults.Addf("", 0, "choose a bus on the feeder", "bus %s is the source's", name)
		case !seen[bus]:
			seen[bus] = true
			faults.Add(a.addCandidate(bus))
		}
	}
	return faults.Err()
}

// addEveryBus makes a candidate of each bus but the source's, and notes those that
// lack the phases.
func (a *assessment) addEveryBus() error {
	buses := a.study.Network.Buses
	var leftOut []string
	for bus := 1; bus < len(buses); bus++ {
		if err := a.addCandidate(bus); err != nil {
			leftOut = append(leftOut, buses[bus].Name)
		}
	}
	if len(a.candidates) == 0 {
		return errors.New("no bus beyond the source has the phases to connect to")
	}
	if len(leftOut) > 0 {
		examples := strings.Join(leftOut[:min(3, len(leftOut))], ", ")
		a.notes = append(a.notes,
			fmt.Sprintf("Buses without the phases to connect to are left out: %d, such as %s.", len(leftOut), examples))
	}
	return nil
}

func (a *assessment) addCandidate(bus int) error {
	n := a.study.Network
	legs, err := a.legsAt(n.Buses[bus].Name)
	if err != nil {
		return err
	}
	byBus := func(gauge network.VoltageGauge, bus int) int { return gauge.Bus - bus }
	firstGauge, _ := slices.BinarySearchFunc(n.Voltages, bus, byBus)
	at := &candidate{bus: bus, firstGauge: firstGauge, legs: legs}
	for c := range at.capacities {
		at.capacities[c].kw = math.Inf(1)
	}
	a.candidates = append(a.candidates, at)
	return nil
}

// legsAt connects the addition to all of the bus's phases, or to the chosen ones.
func (a *assessment) legsAt(bus string) ([]network.Leg, error) {
	legs, err := a.study.BusLegs(bus)
	if err != nil || a.Phase == 0 {
		return legs, err
	}
	return a.study.Network.Legs(feeders.Port{Bus: bus, Phases: a.Phase})
}

// groups puts like buses together, so that each is a good guess for the next.
// They do not depend on the threads, and so neither do the results.
func (a *assessment) groups() [][]*candidate {
	buses := a.study.Network.Buses
	sorted := slices.Clone(a.candidates)
	slices.SortStableFunc(sorted, func(x, y *candidate) int {
		return cmp.Or(cmp.Compare(buses[x.bus].BaseVolts, buses[y.bus].BaseVolts), len(x.legs)-len(y.legs))
	})
	return slices.Collect(slices.Chunk(sorted, groupSize))
}
