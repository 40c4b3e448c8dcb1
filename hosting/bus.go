package hosting

import (
	"context"
	"time"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/study"
	"gridplan/validation"
)

// A Kind says what is added at a bus.
type Kind int

// The kinds of addition.
const (
	Load Kind = iota
	Generation
)

// String gives the kind as the option --kind spells it.
func (k Kind) String() string {
	if k == Generation {
		return "generation"
	}
	return "load"
}

// The limits that only a bus's capacity has. The others are the kinds of
// [validation.Violation].
const (
	VoltageChange = "voltage_change"
	ReverseFlow   = "reverse_flow"
)

// BusOptions adjust [Buses]. The zero value asks for load at every bus.
type BusOptions struct {
	Kind Kind
	// Buses names the buses to assess. Empty means all but the source's.
	Buses []string
	// Phase connects the addition as it would a vehicle: one phase to neutral,
	// or between two. Zero shares it equally over the bus's phases: both legs
	// of a split-phase service, and in delta on an ungrounded bus.
	Phase feeders.Phases
	// PowerFactor is positive where kvar flows with the kW: a load draws it and
	// a generator supplies it. Negative is the opposite, and 0 means 1.
	PowerFactor float64
	// ControlsAct lets taps and capacitors answer the addition, from where each
	// slot's background put them. It implies EverySlot, and is far slower.
	ControlsAct bool
	// EverySlot confirms each capacity by AC in all slots, even on a study so
	// large that only the slots near the limit would be.
	EverySlot bool
	// Background is what the study's devices draw besides the feeder's own load.
	Background validation.Schedule
	// Envelope asks for each slot's own capacity too, for at most 50 million
	// buses times slots.
	Envelope bool
	Threads  int // 0 for all cores
	// Progress, if not nil, is told how much of the work is done, one call at a time.
	Progress func(done, total int)
}

// A BusResult holds the capacities, in the order asked for or else the network's.
type BusResult struct {
	Buses []BusCapacity
	// Iterations counts the AC power flows, each of one slot.
	Iterations int
	// Notes are assumptions and omissions that the user must be told of.
	Notes []string
}

// A BusCapacity is the most constant power that a bus can add in every slot,
// going up from zero, before a limit breaks. No figure is negative.
type BusCapacity struct {
	Bus        string
	CapacityKW float64
	// Limit is what breaks next: VoltageChange, ReverseFlow or a kind of
	// [validation.Violation]. With validation.NoSolution, AC stops converging
	// first, and CapacityKW is the last that it proved.
	Limit string
	// Element, such as "bus.65", "line.l1", "substation" or "feeder", Phase and
	// Slot say where and when it breaks.
	Element, Phase string
	Slot           int
	// Existing says that the limit is broken with nothing added, and that more
	// would make it worse than the study's [study.ExistingRule] allows.
	Existing bool
	// These are the capacities by each criterion alone; ThermalKW includes the
	// substation's limit. One is +Inf if it does not apply, or is not reached
	// before AC stops converging or a voltage moves by 0.2 pu.
	VoltageKW, ThermalKW, VoltageChangeKW, ReverseFlowKW float64
	// EnvelopeKW is each slot's own capacity, if asked for.
	EnvelopeKW []float64
}

// Snapshot makes a study of one slot, with the default limits, in which a
// feeder draws its stated load. Its Horizon.Step is 0, so shapes are ignored.
func Snapshot(n *network.Network) *study.Study {
	return &study.Study{
		Feeder: n.Feeder, Network: n, Limits: study.DefaultLimits(),
		Horizon:   study.Horizon{Start: time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC), Slots: 1},
		LoadScale: []float64{1}, PricePerMWh: []float64{0},
	}
}

// Buses finds each bus's capacity for load or generation. AC power flow has held
// every figure in the slot that it names, within 0.1 % or 2 W of the limit. On
// a large study the other slots are tried only if predicted to be near it, so a
// figure may be high by a fraction of a percent; see BusOptions.EverySlot.
// The same input gives the same bits on any number of threads.
// docs/hosting-buses.md describes the method.
func Buses(ctx context.Context, s *study.Study, o BusOptions) (*BusResult, error) {
	s, err := s.Current()
	if err != nil {
		return nil, err
	}
	a, err := newAssessment(s, o)
	if err != nil {
		return nil, err
	}
	if err := a.run(ctx); err != nil {
		return nil, err
	}
	if err := a.refuseReversal(ctx); err != nil {
		return nil, err
	}
	r := &BusResult{Iterations: a.flows, Notes: append(a.notes, a.omissions()...)}
	for _, at := range a.candidates {
		r.Buses = append(r.Buses, at.result(s.Network))
	}
	return r, nil
}
