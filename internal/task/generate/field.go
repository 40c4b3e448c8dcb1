package generate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gridplan/acflow"
	"gridplan/study"
)

// The sizes of a Field feeder. The least has a trunk of five buses, for two
// regulators and two capacitors, and the most is what one circuit carries.
const (
	LeastFieldBuses = 12
	MostFieldBuses  = 8000
)

// Field is like [Feeder], but makes a feeder as utilities run them. It has two
// to four banks of regulators in series or on a lateral, set near the top of
// the band and some with line-drop compensation; capacitors switched by voltage
// and by kvar; one or two loops; and service transformers.
//
// With no charging the flow solves and the controls settle in every slot, but
// some buses pass 1.05 pu and a few service transformers are overloaded. The
// limits are the default ones, with [study.WorstSlot]. Even charging stays near
// the bottom of the band, yet no schedule is known to serve everyone.
func Field(buses int, seed uint64) (*study.Study, error) {
	if buses < LeastFieldBuses || buses > MostFieldBuses {
		return nil, fmt.Errorf("cannot generate a field feeder of %d buses; choose from %d to %d",
			buses, LeastFieldBuses, MostFieldBuses)
	}
	const homeKW, reach, leastKV = 3.5, 0.6, 4.16
	g := grower{random: newRandom(seed, treeStream), reach: reach, loadKW: homeKW}
	f := field{
		design: newDesign(fmt.Sprintf("field%d", buses), buses, max(voltageClassKV(buses), leastKV), g),
		random: newRandom(seed, fieldStream),
	}
	if err := f.build(seed); err != nil {
		return nil, fmt.Errorf("seed %d: %w", seed, err)
	}
	return f.day, nil
}

// A field is a Field study in the making.
type field struct {
	*design
	random     *rand.Rand
	day        *study.Study
	regulators []fieldRegulator
	banks      []fieldBank
	ties       []fieldTie
}

func (f *field) build(seed uint64) (err error) {
	f.placeRegulators()
	f.placeServices()
	f.placeBanks()
	f.placeTies()
	f.equip = f.addEquipment
	f.day, err = f.study(Horizon(), seed)
	if err != nil {
		return err
	}
	s := f.day
	s.Vehicles, err = Fleet(s.Network, s.Horizon, len(f.sites)-1, seed)
	if err != nil {
		return err
	}
	f.sizeServices()

	// The regulators decide the highest voltage, so only the lowest sets the lengths.
	s.Limits.VMaxPU = math.Inf(1)
	e, err := f.fitLengths(s)
	if err != nil {
		return err
	}
	s.Limits = study.DefaultLimits()
	s.Limits.Existing = study.WorstSlot
	f.rateLines(e)
	f.overloadServices()
	if err := f.tuneBanks(); err != nil {
		return err
	}
	return f.raiseRegulators()
}

// placeServices puts a transformer at two in three of the leaves that lack a
// phase, and at the last leaf off the trunk whatever its phases.
func (f *field) placeServices() {
	for i := len(f.sites) - 1; i > f.trunk(); i-- {
		at := &f.sites[i]
		if at.buses == 1 && (i == len(f.sites)-1 || at.phases != allPhases && f.random.IntN(3) > 0) {
			at.branch, at.serviceKVA, at.phases = serviceBranch, 25, at.loadPhase
		}
	}
}

// sizeServices lets each carry its home's peak and even charging, with a margin.
func (f *field) sizeServices() {
	chargingKW := map[string]float64{}
	for _, ev := range f.day.Vehicles {
		chargingKW[ev.Port.Bus] += ev.EnergyKWh / ev.Departure.Sub(ev.Arrival).Hours()
	}
	for i := range f.sites {
		at := &f.sites[i]
		at.serviceKVA = math.Ceil((at.loadKW + chargingKW[busName(i)]) * between(f.random, 1.5, 2.5))
	}
}

// overloadServices makes the last transformer, and one in thirty before it, too
// small for its home's peak.
func (f *field) overloadServices() {
	services := 0
	for i := len(f.sites) - 1; i > 0; i-- {
		at := &f.sites[i]
		if at.branch != serviceBranch {
			continue
		}
		if services%30 == 0 {
			at.serviceKVA = round(at.loadKW*between(f.random, 0.75, 0.95), 2)
		}
		services++
	}
}

// rateLines leaves one lateral in six little room over even charging, whose extremes are e.
func (f *field) rateLines(e envelope) {
	laterals := 0
	f.rate(f.day, e, func(at *site) float64 {
		if !at.heads || at.parent == 0 || at.buses < min(1+len(f.sites)/50, 20) {
			return 0
		}
		laterals++
		if laterals%6 != 1 {
			return 0
		}
		return between(f.random, 1.1, 1.3)
	})
	for g, gauge := range f.day.Network.Currents {
		for k := range f.ties {
			if tie := &f.ties[k]; gauge.Element == "line."+tie.name {
				tie.ratingAmps = max(tie.ratingAmps, math.Ceil(1.25*e.amps[g]))
			}
		}
	}
}

// idleDay installs the design, and solves its day with no charging.
func (f *field) idleDay() (*acflow.Result, error) {
	if err := f.install(f.day); err != nil {
		return nil, err
	}
	problem := acflow.Problem{Network: f.day.Network, Loading: f.day.Loading()}
	flow, err := acflow.Solve(context.Background(), problem, acflow.Options{})
	if err == nil && flow.Status != acflow.Solved {
		err = fmt.Errorf("with no charging the flow ends as %s; try another seed", flow.Status)
	}
	return flow, err
}

// tuneBanks sets each voltage control near the lowest that its bus sees with no
// charging, so that the evening peak closes some banks and charging the others.
func (f *field) tuneBanks() error {
	flow, err := f.idleDay()
	if err != nil {
		return err
	}
	for g, gauge := range f.day.Network.Voltages {
		for k := range f.banks {
			bank := &f.banks[k]
			if gauge.Phase == "a" && f.day.Network.Buses[gauge.Bus].Name == busName(bank.site) {
				bank.onVolts = round(baseVolts*slices.Min(flow.VoltagePU[g])+between(f.random, -0.5, 0.7), 1)
			}
		}
	}
	return nil
}

// raiseRegulators turns them up by turns until some bus clearly passes the band.
func (f *field) raiseRegulators() error {
	// A turn is a third of a tap, and all the turns are several taps for each regulator.
	const turnVolts, mostTurns, clearPU = 0.25, 60, 0.001
	passes := func(pu []float64) bool { return slices.Max(pu) > f.day.Limits.VMaxPU+clearPU }
	for turn := range mostTurns {
		flow, err := f.idleDay()
		if err != nil {
			return err
		}
		if slices.ContainsFunc(flow.VoltagePU, passes) {
			return nil
		}
		f.regulators[turn%len(f.regulators)].setVolts += turnVolts
	}
	return errors.New("no setting of the regulators passes the band; try another seed")
}
