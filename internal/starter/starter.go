// Package starter makes a first study for a user's own feeder.
package starter

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/generate"
	"gridplan/study"
	"gridplan/validation"
)

// The room that the feeder's own flow must leave for charging.
const (
	roomPU      = 0.005
	roomPercent = 5
)

// New returns a study of n with no vehicles, whose load and limits leave room
// for charging. Its Notes say what was invented or eased.
func New(ctx context.Context, n *network.Network, h study.Horizon, seed uint64) (*study.Study, error) {
	s := &study.Study{Feeder: n.Feeder, Network: n, Horizon: h, Limits: study.DefaultLimits()}
	day, prices := generate.Day(h, seed)
	s.PricePerMWh = prices
	levels := []float64{1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2}
	if slices.ContainsFunc(n.Feeder.Loads, func(l feeders.Load) bool { return l.Yearly != "" || l.Daily != "" }) {
		day, levels = slices.Repeat([]float64{1}, h.Slots), levels[:1]
		notef(s, "The prices in profiles.csv are invented. Its load is 1, as the feeder's loads have shapes of their own.")
	} else {
		notef(s, "The prices and the daily shape of the load in profiles.csv are invented.")
	}
	flowAt := func(level float64) (*validation.Report, error) {
		s.LoadScale = make([]float64, h.Slots)
		for slot, scale := range day {
			s.LoadScale[slot] = math.Round(1000*scale*level) / 1000
		}
		return validation.Replay(ctx, s, validation.Schedule{}, 0)
	}

	// Take the highest level with room. If none has, lowering the load is no cure,
	// so take the highest that has a solution and ease the limits.
	var full, base *validation.Report
	chosen := 0.0
	for _, level := range levels {
		flow, err := flowAt(level)
		if err != nil {
			return nil, err
		}
		if full == nil {
			full = flow
		}
		if flow.SolvedSlots < h.Slots {
			continue
		}
		roomy := flow.VMinPU >= s.Limits.VMinPU+roomPU && flow.MaxLoadingPercent <= 100-roomPercent
		if roomy || base == nil {
			base, chosen = flow, level
		}
		if roomy {
			break
		}
	}
	if base == nil {
		return nil, errors.New(`the feeder has no AC solution even with no charging; look into it with "gridplan powerflow"`)
	}
	if _, err := flowAt(chosen); err != nil {
		return nil, err
	}
	if chosen < 1 {
		state := "has no AC solution"
		if full.SolvedSlots == h.Slots {
			state = fmt.Sprintf("falls to %.3f pu and loads %s to %.0f %%", full.VMinPU, full.MaxLoadingAt.Element, full.MaxLoadingPercent)
		}
		notef(s, "The load in profiles.csv peaks at %.0f %% of the feeder's, to leave room. At full load with no charging, the feeder %s.", 100*chosen, state)
	}
	easeLimits(s, base)
	return s, nil
}

// easeLimits moves each limit that the flow with no charging passes or nearly meets.
func easeLimits(s *study.Study, base *validation.Report) {
	l := &s.Limits
	ease := func(key string, limit *float64, eased float64, reached string) {
		notef(s, "%s is %g, not the usual %g, to leave room: with no charging the feeder already reaches %s.", key, eased, *limit, reached)
		*limit = eased
	}
	if base.VMinPU < l.VMinPU+roomPU {
		ease("v_min", &l.VMinPU, math.Floor(100*base.VMinPU-1)/100, fmt.Sprintf("%.4f pu at %s", base.VMinPU, base.VMinAt.Element))
	}
	if base.VMaxPU > l.VMaxPU-roomPU {
		ease("v_max", &l.VMaxPU, math.Ceil(100*(base.VMaxPU+roomPU))/100, fmt.Sprintf("%.4f pu at %s", base.VMaxPU, base.VMaxAt.Element))
	}
	rating := func(key string, limit *float64, percents []float64) {
		if worst := slices.Max(percents); worst > *limit-roomPercent {
			ease(key, limit, 5*math.Ceil(1.1*worst/5), fmt.Sprintf("%.0f %% of a rating", worst))
		}
	}
	rating("line_loading_percent", &l.LineLoadingPercent, base.Envelope.LineLoadingPercent)
	rating("transformer_loading_percent", &l.TransformerLoadingPercent, base.Envelope.TransformerLoadingPercent)
}

// AddFleet gives s count invented vehicles. With count 0 it takes about one for
// three homes, and fewer until the limits hold with each charging evenly.
func AddFleet(ctx context.Context, s *study.Study, count int, seed uint64) (err error) {
	const kwPerVehicle, least, most = 12, 4, 2000
	fit := count == 0
	if fit {
		loadKW := 0.0
		for _, load := range s.Feeder.Loads {
			loadKW += load.KW
		}
		count = min(max(int(loadKW/kwPerVehicle), len(s.Feeder.Loads)/3, least), most)
	}
	for ; ; count = count * 2 / 3 {
		if s.Vehicles, err = generate.Fleet(s.Network, s.Horizon, count, seed); err != nil {
			return err
		}
		if !fit || count == 1 {
			break
		}
		even, err := evenCharging(s)
		if err != nil {
			return err
		}
		flow, err := validation.Replay(ctx, s, even, 0)
		if err != nil {
			return err
		}
		if !flow.Worsened() {
			break
		}
	}
	notef(s, "The %d vehicles in evs.csv are invented. They charge overnight at the feeder's loads.", count)
	return nil
}

func evenCharging(s *study.Study) (schedule validation.Schedule, err error) {
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		if v.Legs, err = s.Network.Legs(v.Port); err != nil {
			return schedule, err
		}
		first, kw := s.Horizon.Window(*v)
		for k := range kw {
			kw[k] *= v.EnergyKWh / (v.MaxKW * v.Departure.Sub(v.Arrival).Hours())
		}
		schedule.Vehicles = append(schedule.Vehicles, validation.Rates{First: first, KW: kw})
	}
	return schedule, nil
}

func notef(s *study.Study, format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}
