// Package headroom derives the capacity that charging stations may share on a real
// feeder, and replays their draws in AC power flow.
package headroom

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gridplan/feeders"
	"gridplan/hosting"
	"gridplan/study"
	"gridplan/validation"
)

// A capacity that fails its replay is multiplied by cutFactor, at most maxCuts
// times. That many leave under a five-hundredth of it.
const (
	cutFactor = 0.9
	maxCuts   = 60
)

// A grid is one feeder's network on the stations' slots. A vehicle stands for the
// stations' load at each of their buses.
type grid struct {
	*study.Study
	edges []int    // interval t runs from slot edges[t] up to edges[t+1]
	buses []string // by vehicle
}

func newGrid(s *study.Stations, feeder int) (*grid, error) {
	given, h := s.Networks[feeder], s.Horizon
	g := &grid{edges: s.Edges, Study: &study.Study{
		Feeder: given.Feeder, Network: given.Network, Horizon: h, PricePerMWh: make([]float64, h.Slots),
		Limits: given.Limits, Bands: given.Bands, Exceptions: given.Exceptions,
	}}
	g.Horizon.Start = h.Start.In(given.Horizon.Start.Location())
	for slot := range h.Slots {
		givenSlot := h.Time(slot).Sub(given.Horizon.Start) / given.Horizon.Step
		g.LoadScale = append(g.LoadScale, given.LoadScale[givenSlot])
	}
	for i, meter := range s.Problem.Meters {
		bus := s.Buses[i]
		if meter.Feeder != feeder || slices.Contains(g.buses, bus) {
			continue
		}
		legs, err := g.BusLegs(bus)
		if err != nil {
			return nil, err
		}
		g.buses = append(g.buses, bus)
		// The Port names no phases, so the study keeps these legs as they are.
		g.Vehicles = append(g.Vehicles, study.Vehicle{ID: bus, Port: feeders.Port{Bus: bus}, Legs: legs})
	}
	return g, nil
}

// A busDraw gives the kW at one of a grid's buses in an interval.
type busDraw func(bus, interval int) float64

// replay solves the network with a draw at each bus, and with its controls acting.
func (g *grid) replay(ctx context.Context, threads int, kw busDraw) (*validation.Report, error) {
	var schedule validation.Schedule
	for bus := range g.buses {
		var rates []float64
		for t, end := range g.edges[1:] {
			rates = append(rates, slices.Repeat([]float64{kw(bus, t)}, end-g.edges[t])...)
		}
		schedule.Vehicles = append(schedule.Vehicles, validation.Rates{KW: rates})
	}
	return validation.Replay(ctx, g.Study, schedule, threads)
}

// Derive lowers the capacity of each feeder that has a network to what that can host.
//
// Stations may split a feeder's capacity in any way. So it is the least that any one of
// their buses can host alone: every split is then a mixture of draws that hold. That is
// exact only for a linear network with fixed controls, so the capacity is then replayed
// in AC, shared equally over the buses, and cut wherever it breaks a limit.
func Derive(ctx context.Context, s *study.Stations, threads int) error {
	for feeder, given := range s.Networks {
		if given == nil {
			continue
		}
		if err := deriveFeeder(ctx, s, feeder, threads); err != nil {
			return fmt.Errorf("feeder %q: %w", s.Feeders[feeder], err)
		}
	}
	return nil
}

func deriveFeeder(ctx context.Context, s *study.Stations, feeder, threads int) error {
	if given := s.Networks[feeder]; len(given.Vehicles)+len(given.Generators)+len(given.Storage) > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("feeder %q: only its network's own load counts; "+
			"the vehicles, generators and storage of that study are left out", s.Feeders[feeder]))
	}
	g, err := newGrid(s, feeder)
	if err != nil || len(g.buses) == 0 {
		return err
	}
	options := hosting.BusOptions{Buses: g.buses, Envelope: true, EverySlot: true, Threads: threads}
	hosted, err := hosting.Buses(ctx, g.Study, options)
	if err != nil {
		return err
	}
	s.Notes = append(s.Notes, hosted.Notes...)

	capacityKW := s.Problem.Feeders[feeder].CapacityKW
	for t := range capacityKW {
		for _, bus := range hosted.Buses {
			leastKW := slices.Min(bus.EnvelopeKW[g.edges[t]:g.edges[t+1]])
			// Whole kW, so that agents on unlike machines derive the same.
			capacityKW[t] = min(capacityKW[t], math.Floor(leastKW))
		}
	}
	return g.cutUntilHeld(ctx, capacityKW, threads)
}

// cutUntilHeld lowers capacityKW, which is by interval, until it holds in AC when
// shared equally over the buses.
func (g *grid) cutUntilHeld(ctx context.Context, capacityKW []float64, threads int) error {
	equalShare := func(_, t int) float64 { return capacityKW[t] / float64(len(g.buses)) }
	for range maxCuts {
		report, err := g.replay(ctx, threads, equalShare)
		if err != nil || !report.Worsened() {
			return err
		}
		before := slices.Clone(capacityKW) // so that an interval is cut once, however many limits it breaks
		for _, v := range report.Violations {
			if !v.Existing {
				t := g.intervalOf(v.Slot)
				capacityKW[t] = math.Floor(cutFactor * before[t])
			}
		}
	}
	return fmt.Errorf("no capacity was found that holds in AC; look at its network with %q, "+
		"or give capacity_kw alone", "gridplan hosting")
}

func (g *grid) intervalOf(slot int) int {
	next, _ := slices.BinarySearch(g.edges, slot+1)
	return next - 1
}

// Replay solves each feeder that has a network with all its stations drawing together.
// drawKW is by station and interval, and nil for a station that draws nothing. The reports
// are by feeder, and nil where there is no network.
func Replay(ctx context.Context, s *study.Stations, drawKW [][]float64, threads int) ([]*validation.Report, error) {
	reports := make([]*validation.Report, len(s.Networks))
	for feeder, given := range s.Networks {
		if given == nil {
			continue
		}
		g, err := newGrid(s, feeder)
		if err != nil {
			return nil, err
		}
		reports[feeder], err = g.replay(ctx, threads, func(bus, t int) (kw float64) {
			for i, station := range s.Problem.Stations {
				m := station.Meter
				if drawKW[i] != nil && s.Problem.Meters[m].Feeder == feeder && s.Buses[m] == g.buses[bus] {
					kw += drawKW[i][t]
				}
			}
			return kw
		})
		if err != nil {
			return nil, err
		}
	}
	return reports, nil
}
