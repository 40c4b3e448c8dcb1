package hosting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/fault"
	"gridplan/internal/kernel/team"
	"gridplan/internal/solver/limits"
	"gridplan/study"
)

const (
	// groupSize is the number of buses that share a compiled power flow.
	groupSize = 64
	// smallStudy is the most buses × slots × nodes for which every slot is
	// confirmed unasked. That takes a few seconds.
	smallStudy = 3e7
	// maxEnvelopeValues bounds the buses times the slots of an envelope.
	maxEnvelopeValues = 50_000_000
)

// A criterion is a family of limits. They are searched in this order, as the
// capacity by voltage change sets the scale for the rest.
type criterion int

const (
	byChange criterion = iota
	byVoltage
	byRating
	byReverseFlow
	criterionCount
)

// A finding is the most power proved, and what stops more.
type finding struct {
	kw float64
	// reached is false where the search ended without meeting the criterion.
	reached              bool
	criterion            criterion
	kind, element, phase string
	slot                 int
	existing             bool
}

// A site is a bus under assessment.
type site struct {
	bus, gauge int // gauge is the bus's first in Network.Voltages
	legs       []network.Leg
	found      [criterionCount]finding
	envelopeKW []float64
	// ownRanges are those of its gauges, if only the addition makes it a customer.
	ownRanges []limits.Range
}

// least is the finding that sets the capacity.
func (at *site) least() finding {
	return slices.MinFunc(at.found[:], func(a, b finding) int { return cmp.Compare(a.kw, b.kw) })
}

// An assessment is one call of Buses.
type assessment struct {
	BusOptions
	study       *study.Study
	sites       []*site
	criteria    []criterion
	perKW       complex128 // the kW and kvar drawn for each kW added
	everySlot   bool
	periodSlots int
	notes       []string
	flows       int

	voltRanges []limits.Range // by voltage gauge
	// rated lists the current gauges that have a limit, the substation being -1.
	// "Rated gauge" is an index of it, and of ratingKVA and kvaRanges.
	rated     []int
	ratingKVA []float64
	kvaRanges []limits.Range
}

func newAssessment(s *study.Study, o BusOptions) (*assessment, error) {
	factor := cmp.Or(o.PowerFactor, 1)
	switch {
	case o.Kind != Load && o.Kind != Generation:
		return nil, errors.New("the kind of addition must be load or generation")
	case !(math.Abs(factor) >= 0.1 && math.Abs(factor) <= 1):
		return nil, fmt.Errorf("the power factor is %g; give one from 0.1 to 1, or from -1 to -0.1", factor)
	case !(s.Limits.VoltageChangePU > 0):
		return nil, errors.New("the limit on voltage change must be above zero")
	}
	if err := o.Background.Check(s); err != nil {
		return nil, err
	}
	n, slots := s.Network, len(s.LoadScale)
	a := &assessment{
		BusOptions: o, study: s, criteria: []criterion{byChange, byVoltage, byRating},
		perKW:       complex(1, math.Sqrt(1-factor*factor)/factor),
		periodSlots: limits.PartSlots(n),
	}
	if o.Kind == Generation {
		a.perKW, a.criteria = -a.perKW, append(a.criteria, byReverseFlow)
	}
	if err := a.findSites(); err != nil {
		return nil, err
	}
	if o.Envelope && len(a.sites)*slots > maxEnvelopeValues {
		return nil, fmt.Errorf("an envelope of %d buses over %d slots has more than %d values; choose fewer buses",
			len(a.sites), slots, maxEnvelopeValues)
	}
	a.everySlot = o.EverySlot || o.ControlsAct || slots <= 2 ||
		float64(len(a.sites)*slots)*float64(len(n.Nodes)) <= smallStudy
	return a, nil
}

func (a *assessment) findSites() error {
	n := a.study.Network
	add := func(bus int) error {
		legs, err := a.legs(n.Buses[bus].Name)
		if err == nil {
			gauge, _ := slices.BinarySearchFunc(n.Voltages, bus, func(g network.VoltageGauge, bus int) int {
				return g.Bus - bus
			})
			at := &site{bus: bus, gauge: gauge, legs: legs}
			for c := range at.found {
				at.found[c].kw = math.Inf(1)
			}
			a.sites = append(a.sites, at)
		}
		return err
	}
	var faults fault.List
	seen := map[int]bool{}
	for _, name := range a.Buses {
		if bus, ok := n.BusIndex(name); !ok {
			_, err := a.legs(name)
			faults.Add(err)
		} else if bus == 0 {
			faults.Addf("", 0, "choose a bus on the feeder", "bus %s is the source's", name)
		} else if !seen[bus] {
			seen[bus] = true
			faults.Add(add(bus))
		}
	}
	if len(a.Buses) > 0 {
		return faults.Err()
	}
	var left []string
	for bus := 1; bus < len(n.Buses); bus++ {
		if add(bus) != nil {
			left = append(left, n.Buses[bus].Name)
		}
	}
	if len(a.sites) == 0 {
		return errors.New("no bus beyond the source has the phases to connect to")
	}
	if len(left) > 0 {
		a.notes = append(a.notes, fmt.Sprintf("Buses without the phases to connect to are left out: %d, such as %s.",
			len(left), strings.Join(left[:min(3, len(left))], ", ")))
	}
	return nil
}

// legs connects the addition to all of the bus's phases, or to the chosen ones.
func (a *assessment) legs(bus string) ([]network.Leg, error) {
	legs, err := a.study.BusLegs(bus)
	if err != nil || a.Phase == 0 {
		return legs, err
	}
	return a.study.Network.Legs(feeders.Port{Bus: bus, Phases: a.Phase})
}

// groups puts like buses together, so that each is a good guess for the next.
// They do not depend on the threads, and so neither do the results.
func (a *assessment) groups() [][]*site {
	buses, sites := a.study.Network.Buses, slices.Clone(a.sites)
	slices.SortStableFunc(sites, func(x, y *site) int {
		return cmp.Or(cmp.Compare(buses[x.bus].BaseVolts, buses[y.bus].BaseVolts), len(x.legs)-len(y.legs))
	})
	return slices.Collect(slices.Chunk(sites, groupSize))
}

// run takes the slots a period at a time, each lowering what the earlier found.
func (a *assessment) run(ctx context.Context) error {
	slots, groups := len(a.study.LoadScale), a.groups()
	if a.Envelope {
		for _, at := range a.sites {
			at.envelopeKW = make([]float64, slots)
		}
	}
	workers := team.New(a.Threads)
	defer workers.Close()
	var mutex sync.Mutex
	done, total := 0, len(a.sites)*((slots+a.periodSlots-1)/a.periodSlots)
	if err := a.findRanges(ctx); err != nil {
		return err
	}
	p := newPeriod(a)
	for first := 0; first < slots; first += a.periodSlots {
		if err := p.advance(ctx, first, min(a.periodSlots, slots-first)); err != nil {
			return err
		}
		errs := make([]error, len(groups))
		workers.Each(len(groups), func(_, k int) {
			b := newBatch(ctx, p, groups[k])
			errs[k] = b.assess()
			mutex.Lock()
			defer mutex.Unlock()
			a.flows += b.flows
			done += len(groups[k])
			if a.Progress != nil && errs[k] == nil {
				a.Progress(done, total)
			}
		})
		if err := cmp.Or(errs...); err != nil {
			return err
		}
	}
	a.flows += slots
	a.notes = append(a.notes, p.remarks()...)
	return nil
}
