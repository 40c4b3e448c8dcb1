// Package starter makes a first study for a user's own feeder.
package starter

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/solver/limits"
	"gridplan/internal/task/generate"
	"gridplan/study"
)

// A Draft is a first study, whose Notes say what was invented.
type Draft struct {
	*study.Study
	// unshapedLoad is the invented day, where only the loads with no shape follow it.
	// The Study has it as a shape.
	unshapedLoad []float64
}

// New drafts a study of n with no vehicles. It has the usual limits, and lets those
// that are already broken be as bad as in their worst slots.
func New(ctx context.Context, n *network.Network, h study.Horizon, seed uint64) (*Draft, error) {
	day, prices := generate.Day(h, seed)
	// The load is lowered only for a feeder that collapses under its own.
	for tenths := 10; tenths >= 2; tenths-- {
		s := &study.Study{Feeder: n.Feeder, Network: n, Horizon: h, Limits: study.DefaultLimits(), PricePerMWh: prices}
		s.Limits.Existing = study.WorstSlot
		for _, scale := range day {
			s.LoadScale = append(s.LoadScale, math.Round(100*scale*float64(tenths))/1000)
		}
		d, err := shaped(s)
		if err != nil {
			return nil, err
		}
		solved := true
		err = limits.EachIdlePart(ctx, s, 0, func(_ int, flow *acflow.Result) {
			solved = solved && !slices.Contains(flow.SlotStatus, acflow.NoSolution)
		})
		if err != nil {
			return nil, err
		}
		if !solved {
			continue
		}
		if tenths < 10 {
			notef(s, "The load in profiles.csv peaks at %d %% of the feeder's, which has no AC solution at full load.",
				10*tenths)
		}
		return d, nil
	}
	return nil,
		errors.New(`the feeder has no AC solution even with no charging; look into it with "gridplan powerflow"`)
}

// shaped keeps the invented load of s from the loads that have shapes of their own.
func shaped(s *study.Study) (*Draft, error) {
	d, day := &Draft{Study: s}, s.LoadScale
	following, own, err := s.ShapeLoads()
	switch {
	case err != nil:
		return nil, err
	case own == 0:
		notef(s, "The prices and the daily shape of the load in profiles.csv are invented.")
		return d, nil
	case following == 0:
		notef(s,
			"The prices in profiles.csv are invented. Its load is 1, as the feeder's loads have shapes of their own.")
	default:
		d.unshapedLoad = day
		notef(s, "The prices and the daily shape of the load in profiles.csv are invented. "+
			"That shape is for the loads that have none (%d); the others (%d) follow their own.", following, own)
	}
	return d, s.Connect()
}

// Files is [study.FilesOn] for a draft, whose feeder is at the given path.
func (d *Draft) Files(feeder string) (map[string][]byte, error) {
	if d.unshapedLoad == nil {
		return study.FilesOn(d.Study, feeder)
	}
	written := *d.Study
	written.LoadScale = d.unshapedLoad
	files, err := study.FilesOn(&written, feeder)
	if err != nil {
		return nil, err
	}
	files["study.toml"] = fmt.Appendf(files["study.toml"], "\n[load]\n%-36s # %s\n",
		`applies_to = "unshaped"`, "loads with shapes of their own follow those alone")
	return files, nil
}

func notef(s *study.Study, format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}
