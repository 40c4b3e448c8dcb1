// Package shortstay finds overloads that the slots' means hide. A stay that covers part of a
// slot draws that slot's energy in less time, and so at more than its mean power.
//
// In a window of w hours, a stay that is connected for c hours of the slot, o of them in the
// window, and that must draw E kWh in the slot, draws at least
//
//	(E − max_kw·(c − o)) / w   kW.
//
// Each window that begins and ends with such a stay is tried with every vehicle at that least
// power. So an overload is reported only if no order of charging within the slot avoids it.
package shortstay

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/internal/format/output"
	"gridplan/study"
	"gridplan/validation"
)

// briefShare is the share of a stay below which its part of a slot is taken not to matter,
// unless its charger forces energy into it. So little can move to the rest of the stay.
const briefShare = 0.05

// A span is a stretch of time, from the horizon's start.
type span struct{ from, to time.Duration }

func (a span) within(b span) span { return span{max(a.from, b.from), min(a.to, b.to)} }
func (a span) hours() float64     { return max(a.to-a.from, 0).Hours() }

// A visit is a stay's time in one slot.
type visit struct {
	span
	*study.Vehicle
	meanKW, meanKVAR float64 // as scheduled
	leastKWh         float64 // what it must draw there
	// presses says that it covers only part of the slot, and that this matters.
	presses bool
}

// leastKW is the least mean power of a visit in a window.
func (v *visit) leastKW(w span) float64 {
	inside := v.within(w).hours()
	if v.meanKW < 0 {
		return v.meanKW * inside / w.hours()
	}
	return max(0, v.leastKWh-v.MaxKW*(v.hours()-inside)) / w.hours()
}

// A window is part of a slot.
type window struct {
	span
	slot    int
	extraKW float64 // what the visits that press draw above their means
}

// An overload is a limit that a window breaks.
type overload struct {
	window
	what   string  // such as "load line.l1 to 298 % of its limit"
	excess float64 // as a share of the limit
}

type search struct {
	study    *study.Study
	schedule validation.Schedule
	visits   map[int][]visit // by slot, for the slots in which any presses
	// step divides the study's, and puts every stay that presses on the edges of slots.
	step time.Duration
}

// Note describes the worst hidden overload that is found in a schedule, and names a step that
// would show it. It is empty if there is none. flow is the schedule's, or nil without a feeder.
func Note(ctx context.Context, s *study.Study, sc validation.Schedule, flow *acflow.Result,
	threads int) (string, error) {
	if flow == nil && len(s.Sites) == 0 {
		return "", nil
	}
	f := &search{study: s, schedule: sc, visits: map[int][]visit{}, step: s.Horizon.Step}
	f.findVisits()
	windows := f.windows()
	if len(windows) == 0 {
		return "", nil
	}
	worst := f.worstAtSites(windows)
	if flow != nil {
		onFeeder, err := f.worstOnFeeder(ctx, windows, flow, threads)
		if err != nil {
			return "", err
		}
		if onFeeder.excess > worst.excess {
			worst = onFeeder
		}
	}
	if worst.what == "" {
		return "", nil
	}
	h, step := s.Horizon, f.step
	if step < time.Minute && h.Step > time.Minute && h.Step%time.Minute == 0 && worst.to-worst.from >= time.Minute {
		step = time.Minute // stays logged to the second need no slots that short
	}
	return fmt.Sprintf(
		"limits are held for each slot's mean, but stays that cover only part of a slot would %s from %s to %s; "+
			"set step = %q and slots = %d to plan for that",
		worst.what, h.Format(h.Start.Add(worst.from)), h.Format(h.Start.Add(worst.to)),
		output.Duration(step), h.Slots*int(h.Step/step)), nil
}

func (f *search) slotSpan(slot int) span {
	step := f.study.Horizon.Step
	return span{time.Duration(slot) * step, time.Duration(slot+1) * step}
}

// visit describes a vehicle in the k-th slot of its rates.
func (f *search) visit(vehicle, k int, deliveredKWh float64) visit {
	h := f.study.Horizon
	v := &f.study.Vehicles[vehicle]
	rates := f.schedule.Vehicles[vehicle]
	stay := span{v.Arrival.Sub(h.Start), v.Departure.Sub(h.Start)}.within(span{0, f.slotSpan(h.Slots).from})
	slot := f.slotSpan(rates.First + k)
	at := visit{span: stay.within(slot), Vehicle: v, meanKW: rates.KW[k], leastKWh: rates.KW[k] * h.Hours()}
	if rates.KVAR != nil {
		at.meanKVAR = rates.KVAR[k]
	}
	if at.span == slot || at.hours() == 0 {
		return at
	}
	// A plan on shorter slots could move energy out of this part, down to what the charger
	// forces into it. It is taken to stop at the stay's mean power, as other slots have limits too.
	share := at.hours() / stay.hours()
	forcedKWh := deliveredKWh - v.MaxKW*(stay.hours()-at.hours())
	at.leastKWh = min(at.leastKWh, max(forcedKWh, share*deliveredKWh))
	at.presses = deliveredKWh > 0 && (share >= briefShare || forcedKWh > 0)
	return at
}

// findVisits lists all the visits of each slot in which one presses, and sets the step.
func (f *search) findVisits() {
	deliveredKWh := make([]float64, len(f.schedule.Vehicles))
	for i, rates := range f.schedule.Vehicles {
		if len(rates.KW) == 0 {
			continue
		}
		deliveredKWh[i] = floats.Sum(rates.KW) * f.study.Horizon.Hours()
		for _, k := range [2]int{0, len(rates.KW) - 1} {
			if v := f.visit(i, k, deliveredKWh[i]); v.presses {
				f.step = commonDivisor(commonDivisor(f.step, v.from), v.to)
				if v.leastKWh > 0 {
					f.visits[rates.First+k] = nil
				}
			}
		}
	}
	if len(f.visits) == 0 {
		return
	}
	for i, rates := range f.schedule.Vehicles {
		for k, kw := range rates.KW {
			if kw == 0 && rates.KVAR == nil {
				continue
			}
			if visits, wanted := f.visits[rates.First+k]; wanted {
				f.visits[rates.First+k] = append(visits, f.visit(i, k, deliveredKWh[i]))
			}
		}
	}
}

func commonDivisor(a, b time.Duration) time.Duration {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// windows lists each visit that presses, and each gap between two of their arrivals and
// departures, with the most extra power first.
func (f *search) windows() (all []window) {
	for slot, visits := range f.visits {
		pressing := slices.DeleteFunc(slices.Clone(visits), func(v visit) bool { return !v.presses })
		spans, edges := map[span]bool{}, []time.Duration(nil)
		for _, v := range pressing {
			spans[v.span] = true
			edges = append(edges, v.from, v.to)
		}
		slices.Sort(edges)
		edges = slices.Compact(edges)
		for k := 1; k < len(edges); k++ {
			spans[span{edges[k-1], edges[k]}] = true
		}
		for part := range spans {
			w := window{span: part, slot: slot}
			for i := range pressing {
				w.extraKW += max(0, pressing[i].leastKW(part)-pressing[i].meanKW)
			}
			if w.extraKW > 0 {
				all = append(all, w)
			}
		}
	}
	slices.SortFunc(all, func(a, b window) int {
		return cmp.Or(cmp.Compare(b.extraKW, a.extraKW), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
	return all
}
