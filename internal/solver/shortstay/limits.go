package shortstay

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/solver/limits"
	"gridplan/study"
	"gridplan/validation"
)

const (
	// ratingMargin is five of the tolerances within which a schedule's own means may pass a rating.
	ratingMargin = 5 * limits.HeldFraction
	// voltageMarginPU is more than a tap's step, since controls are held for a window.
	voltageMarginPU = 0.01
	// windowsAtOnce share one power flow.
	windowsAtOnce = 64
	// leastWindows are tried on a feeder, or two for each slot if that is more. So the search
	// costs no more than a few of the schedule's own flows.
	leastWindows = 512
)

// worstAtSites finds the window that passes a site's cap by most, where the slot's mean does not.
func (f *search) worstAtSites(windows []window) (worst overload) {
	s := f.study
	if len(s.Sites) == 0 {
		return worst
	}
	meanKW, extraKW := f.schedule.SiteKW(s), map[string]float64{}
	for _, w := range windows {
		clear(extraKW)
		for _, v := range f.visits[w.slot] {
			extraKW[v.Site] += v.leastKW(w.span) - v.meanKW
		}
		for i, site := range s.Sites {
			mean := meanKW[i][w.slot]
			kw := mean + extraKW[site.Name]
			excess := kw/site.MaxKW - 1
			if excess > max(worst.excess, ratingMargin) && mean <= site.MaxKW*(1+ratingMargin) {
				worst = overload{
					w, fmt.Sprintf("draw %.1f kW at site.%s, whose cap is %g kW,", kw, site.Name, site.MaxKW), excess,
				}
			}
		}
	}
	return worst
}

// worstOnFeeder tries windows in AC, a batch at a time, until a batch has an overload.
func (f *search) worstOnFeeder(
	ctx context.Context, windows []window, flow *acflow.Result, threads int,
) (worst overload, err error) {
	all := limits.Of(f.study)
	unsolved := func(w window) bool { return flow.SlotStatus[w.slot] == acflow.NoSolution }
	windows = slices.DeleteFunc(slices.Clone(windows), unsolved)
	windows = windows[:min(len(windows), max(leastWindows, 2*f.study.Horizon.Slots))]
	var peaks *acflow.Result
	for batch := range slices.Chunk(windows, windowsAtOnce) {
		options := acflow.Options{Threads: threads, Reuse: peaks}
		for _, w := range batch {
			options.Held = append(options.Held, flow.Controls[w.slot])
		}
		peaks, err = acflow.Solve(ctx, f.problem(batch), options)
		if err != nil {
			return worst, err
		}
		if k := slices.Index(peaks.SlotStatus, acflow.NoSolution); k >= 0 {
			return overload{batch[k], "leave the feeder with no power flow", math.Inf(1)}, nil
		}
		state := limits.StateOf(peaks)
		for _, b := range limits.Breaches(all, &state, peaks.SlotStatus, 1, threads) {
			if found := f.judge(&all[b.Limit], b, batch[b.Slot], flow); found.excess > worst.excess {
				worst = found
			}
		}
		if worst.what != "" {
			break
		}
	}
	return worst, nil
}

// problem has a slot for each window.
func (f *search) problem(windows []window) acflow.Problem {
	s := f.study
	whole, problem := s.Loading(), acflow.Problem{Network: s.Network}
	problem.Loading.StepHours = whole.StepHours
	newDraw := func(legs []network.Leg) acflow.Draw {
		d := acflow.Draw{Legs: legs, KW: make([]float64, len(windows)), KVAR: make([]float64, len(windows))}
		problem.Draws = append(problem.Draws, d)
		return d
	}
	byPort := map[feeders.Port]acflow.Draw{}
	for k, w := range windows {
		problem.Loading.Scale = append(problem.Loading.Scale, whole.Scale[w.slot])
		problem.Loading.SlotStartHours = append(problem.Loading.SlotStartHours, whole.SlotStart(w.slot))
		for _, v := range f.visits[w.slot] {
			if _, known := byPort[v.Port]; !known {
				byPort[v.Port] = newDraw(v.Legs)
			}
			byPort[v.Port].KW[k] += v.leastKW(w.span)
			byPort[v.Port].KVAR[k] += v.meanKVAR
		}
	}
	others := validation.Schedule{Generators: f.schedule.Generators, Storage: f.schedule.Storage}
	for _, steady := range others.Draws(s) {
		d := newDraw(steady.Legs)
		for k, w := range windows {
			t := w.slot - steady.First
			if t < 0 || t >= len(steady.KW) {
				continue
			}
			d.KW[k] = steady.KW[t]
			if steady.KVAR != nil {
				d.KVAR[k] = steady.KVAR[t]
			}
		}
	}
	return problem
}

// judge describes a window's breach, unless the schedule's own flow shows about as much: in
// that slot, or in any slot where the study's rule for existing violations looks at them all.
func (f *search) judge(l *limits.Limit, b limits.Breach, w window, flow *acflow.Result) overload {
	means := limits.StateOf(flow)
	sign, margin := 1.0, ratingMargin*b.Bound
	if limits.FormOf(l) == limits.Band {
		margin = voltageMarginPU
	}
	if b.Low() {
		sign = -1
	}
	shown := 0.0
	for slot, status := range flow.SlotStatus {
		if status != acflow.NoSolution && (slot == w.slot || f.study.Limits.Existing != study.SameSlot) {
			shown = max(shown, sign*(limits.Reading(&means, l, slot)-b.Bound))
		}
	}
	excess := sign * (b.Value - b.Bound)
	if excess <= shown+margin || (shown > l.Tolerance && f.study.Limits.Existing == study.IgnoreExisting) {
		return overload{}
	}
	found := overload{window: w, excess: excess / b.Bound}
	element := limits.Name(f.study, l, b.Low()).Element
	if l.Kind == busadmm.Substation {
		element = "the substation"
	}
	if limits.FormOf(l) == limits.Band {
		found.what = fmt.Sprintf("take %s to %.3f pu", element, b.Value)
	} else {
		found.what = fmt.Sprintf("load %s to %.0f %% of its limit", element, 100*b.Value/b.Bound)
	}
	return found
}
