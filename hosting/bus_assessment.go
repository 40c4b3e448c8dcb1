package hosting

// The outer loops of the search by bus:
//
//	for each period of slots, in order
//	    solve the background
//	    for each group of buses, in parallel
//	        for each criterion, and each bus of the group
//	            lower the bus's capacity to what the period allows
//
// The state is nested in the same way: a search embeds its batch, a batch its
// period, and a period the assessment.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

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
	// maxEnvelopeValues bounds the buses times the slots of an envelope, to 400 MB.
	maxEnvelopeValues = 50_000_000
	// leastPowerFactor keeps the addition's kvar under ten times its kW.
	leastPowerFactor = 0.1
)

// An assessment is one call of Buses.
type assessment struct {
	BusOptions
	study       *study.Study
	candidates  []*candidate
	criteria    []criterion // those that apply to this kind of addition
	drawPerKW   complex128  // the kW and kvar drawn for each kW added
	everySlot   bool        // whether no slot is skipped on a prediction
	periodSlots int
	voltage     voltageLimits
	thermal     thermalLimits

	notes []string
	flows int // AC power flows so far, each of one slot
}

func newAssessment(s *study.Study, o BusOptions) (*assessment, error) {
	o.PowerFactor = cmp.Or(o.PowerFactor, 1)
	if err := checkBusOptions(s, o); err != nil {
		return nil, err
	}
	kvarPerKW := math.Sqrt(1-o.PowerFactor*o.PowerFactor) / o.PowerFactor
	a := &assessment{
		BusOptions:  o,
		study:       s,
		criteria:    []criterion{byVoltageChange, byVoltage, byThermal},
		drawPerKW:   complex(1, kvarPerKW),
		periodSlots: limits.PartSlots(s.Network),
	}
	if o.Kind == Generation {
		a.drawPerKW = -a.drawPerKW
		a.criteria = append(a.criteria, byReverseFlow)
	}

	addBuses := a.addEveryBus
	if len(o.Buses) > 0 {
		addBuses = a.addNamedBuses
	}
	if err := addBuses(); err != nil {
		return nil, err
	}
	buses, slots := len(a.candidates), len(s.LoadScale)
	if o.Envelope {
		if buses*slots > maxEnvelopeValues {
			return nil, fmt.Errorf("an envelope of %d buses over %d slots has more than %d values; choose fewer buses",
				buses, slots, maxEnvelopeValues)
		}
		for _, at := range a.candidates {
			at.envelopeKW = make([]float64, slots)
		}
	}
	small := slots <= probeSlots || float64(buses*slots)*float64(len(s.Network.Nodes)) <= smallStudy
	a.everySlot = o.EverySlot || o.ControlsAct || small
	return a, nil
}

// checkBusOptions is written so that NaN fails each test.
func checkBusOptions(s *study.Study, o BusOptions) error {
	switch factor := math.Abs(o.PowerFactor); {
	case o.Kind != Load && o.Kind != Generation:
		return errors.New("the kind of addition must be load or generation")
	case !(factor >= leastPowerFactor && factor <= 1):
		return fmt.Errorf("the power factor is %g; give one from 0.1 to 1, or from -1 to -0.1", o.PowerFactor)
	case !(s.Limits.VoltageChangePU > 0):
		return errors.New("the limit on voltage change must be above zero")
	}
	return o.Background.Check(s)
}

// run takes the slots a period at a time, each lowering what the earlier found.
func (a *assessment) run(ctx context.Context) error {
	if err := a.watchLimits(ctx); err != nil {
		return err
	}
	workers := team.New(a.Threads)
	defer workers.Close()

	slots := len(a.study.LoadScale)
	periods := (slots + a.periodSlots - 1) / a.periodSlots
	done := 0 // buses times periods
	var mutex sync.Mutex
	finish := func(b *batch, err error) {
		mutex.Lock()
		defer mutex.Unlock()
		a.flows += b.trials
		done += len(b.group)
		if a.Progress != nil && err == nil {
			a.Progress(done, len(a.candidates)*periods)
		}
	}

	groups := a.groups()
	p := &period{assessment: a}
	err := p.eachInTurn(ctx, func() error {
		errs := make([]error, len(groups))
		workers.Each(len(groups), func(_, k int) {
			b := newBatch(ctx, p, groups[k])
			errs[k] = b.assess()
			finish(b, errs[k])
		})
		return cmp.Or(errs...)
	})
	if err != nil {
		return err
	}
	a.flows += slots // the background's
	a.notes = append(a.notes, p.backgroundNotes()...)
	return nil
}

// omissions tells what the assessment has not checked.
func (a *assessment) omissions() (notes []string) {
	if !a.everySlot {
		notes = append(notes,
			"Each capacity is confirmed in AC in the slots that sensitivities put near its limit, not in all.")
	}
	if unrated := limits.UnratedLines(a.study, a.study.LoadingLimits()); unrated > 0 {
		notes = append(notes, fmt.Sprintf(
			"Lines with no rating are not assessed for loading: %d. Set default_amps to rate them.", unrated))
	}
	return append(notes,
		"Protection is not assessed: fault current, relay reach, coordination and islanding need their own study.")
}
