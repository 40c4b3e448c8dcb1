package planning

// A search sees each limit as bounds on Σ perKW[port]·kW over the chargers that it moves. perKW is the
// linear model's sensitivity, and the room is what an AC flow leaves. With V, S and kW the readings in
// that flow, and ΔkW each port's change from it:
//
//	band  low² ≤ V² + Σ perKW·ΔkW ≤ high²
//	disc  |S + direction·Σ perKW·ΔkW| ≤ high, where direction is the ports' mean, of size 1
//	sum   |kW + Σ ΔkW| ≤ high
//
// A flow that breaks a limit only narrows its bounds, so that the rounds cannot hunt.

import (
	"math"
	"math/cmplx"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/feeders/network"
	"gridplan/internal/solver/leastrate"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
)

// linearLimits are a task's limits as one search sees them.
type linearLimits struct {
	*rounder
	moved chargers
	ports []int // of the moved chargers
	// swingKW is, by ports, the most that one charger there can change.
	swingKW []float64
	// probe has 1 kW at each of ports in a slot of its own, and a last slot with none.
	probe       *linflow.Result
	start       readings
	corrections int
	bounded     []*leastrate.Limit // by limit; nil while the chargers cannot reach it
}

// readings are what the limits read under one solution.
type readings struct {
	linflow.Result
	status  []acflow.Status
	siteKW  [][]float64
	movedKW map[int][]float64 // by port and slot
}

func newLinearLimits(r *rounder, from *solution, moved chargers) (g *linearLimits, err error) {
	t := r.task
	g = &linearLimits{rounder: r, moved: moved, bounded: make([]*leastrate.Limit, len(t.Limits))}
	for _, c := range moved {
		device := c.device(from.dispatch)
		for _, port := range c.ports() {
			if !slices.Contains(g.ports, port) {
				g.ports, g.swingKW = append(g.ports, port), append(g.swingKW, 0)
			}
			k := slices.Index(g.ports, port)
			g.swingKW[k] = max(g.swingKW[k], slices.Max(device.MaxKW)-slices.Min(device.MinKW))
		}
	}
	draws := make([]acflow.Draw, len(g.ports))
	for k, port := range g.ports {
		draws[k] = acflow.Draw{Legs: t.Ports[port], KW: make([]float64, len(g.ports)+1)}
		draws[k].KW[k] = 1
	}
	g.probe, err = t.Model.Flow(network.Loading{Scale: make([]float64, len(g.ports)+1)}, nil, draws)
	if err != nil {
		return nil, err
	}
	g.start, err = g.stateUnder(from)
	if err != nil {
		return nil, err
	}
	g.boundWithinReach()
	return g, nil
}

func (g *linearLimits) limits() (all []leastrate.Limit) {
	for _, limit := range g.bounded {
		if limit != nil {
			all = append(all, *limit)
		}
	}
	return all
}

// correct reports whether a solution holds each limit, or is as near to that as the
// start. It narrows the bounds of those that it breaks.
func (g *linearLimits) correct(sol *solution) (held bool, err error) {
	const noise = 1e-3 // of a tolerance: the AC flow's own error
	now, err := g.stateUnder(sol)
	if err != nil {
		return false, err
	}
	g.corrections++
	held = true
	perKW, judged := make([]float64, len(g.ports)), g.task.acLimits
	if g.task.model == Linear {
		judged = g.task.Limits
	}
	for i := range judged {
		l := &judged[i]
		for slot, status := range now.status {
			excess := now.excess(l, slot)
			if excess > l.Tolerance && excess > g.start.excess(l, slot)+noise*l.Tolerance &&
				status != acflow.NoSolution {
				held = false
				g.narrow(&now, i, slot, perKW, g.slopes(l, perKW))
			}
		}
	}
	return held, nil
}

func (g *linearLimits) stateUnder(sol *solution) (readings, error) {
	t := g.task
	flow := sol.flow
	state := readings{
		Result: limits.StateOf(flow), status: flow.SlotStatus,
		siteKW: sol.dispatch.SiteKW(&t.Problem), movedKW: map[int][]float64{},
	}
	for _, port := range g.ports {
		state.movedKW[port] = make([]float64, t.slots())
	}
	for _, c := range g.moved {
		device := c.device(sol.dispatch)
		for k, kw := range device.KW {
			state.movedKW[device.Ports[k]][device.First+k] += kw
		}
	}
	if t.model == Linear {
		linear, err := t.Model.Flow(t.loading, g.idle.Controls[t.first:], t.draws(sol.dispatch))
		if err != nil {
			return state, err
		}
		state.Result = *linear
	}
	return state, nil
}

// value is what a limit bounds in one slot, in pu, kW + j·kvar or kW.
func (s *readings) value(l *busadmm.Limit, slot int) complex128 {
	if limits.FormOf(l) == limits.Sum {
		return complex(s.siteKW[l.Gauge][slot], 0)
	}
	return complex(limits.Value(&s.Result, l, slot))
}

func magnitude(z complex128) float64 { return math.Sqrt(real(z)*real(z) + imag(z)*imag(z)) }

// excess is how far a reading is outside its bounds, or negative.
func (s *readings) excess(l *busadmm.Limit, slot int) float64 {
	low, high := limits.Bounds(l, slot)
	value := magnitude(s.value(l, slot))
	return max(low-value, value-high)
}

// sum is Σ perKW·kW over the moved chargers.
func (s *readings) sum(ports []int, perKW []float64, slot int) (sum float64) {
	for k, port := range ports {
		if perKW[k] != 0 {
			sum += perKW[k] * s.movedKW[port][slot]
		}
	}
	return sum
}

// slopes fills perKW, by g.ports, and returns the direction in which they move a flow.
func (g *linearLimits) slopes(l *busadmm.Limit, perKW []float64) (direction complex128) {
	// A difference of two flows is only rounding below these, in kVA and in pu².
	const leastFlow, leastVoltage = 1e-7, 1e-13
	probe, idle := readings{Result: *g.probe}, len(g.ports)
	clear(perKW)
	switch limits.FormOf(l) {
	case limits.Sum:
		for k, port := range g.ports {
			if slices.Contains(g.task.Sites[l.Gauge], port) {
				perKW[k] = 1
			}
		}
		return 1
	case limits.Band:
		idlePU := limits.Reading(g.probe, l, idle)
		for k := range g.ports {
			pu := limits.Reading(g.probe, l, k)
			if change := pu*pu - idlePU*idlePU; math.Abs(change) > leastVoltage {
				perKW[k] = change
			}
		}
		return 1
	}
	for k := range g.ports {
		change := probe.value(l, k) - probe.value(l, idle)
		if real(change*cmplx.Conj(direction)) < 0 {
			change = -change
		}
		direction += change
	}
	if magnitude(direction) <= leastFlow {
		return 1
	}
	direction /= complex(magnitude(direction), 0)
	for k := range g.ports {
		along := real((probe.value(l, k) - probe.value(l, idle)) * cmplx.Conj(direction))
		if math.Abs(along) > leastFlow {
			perKW[k] = along
		}
	}
	return direction
}

// room is how far Σ perKW·kW may fall and rise from a state. A limit is eased to
// where the start has it, less a quarter of a tolerance for each correction.
func (g *linearLimits) room(now *readings, l *busadmm.Limit, direction complex128, slot int) (down, up float64) {
	low, high := limits.Bounds(l, slot)
	atStart := magnitude(g.start.value(l, slot))
	retreat := float64(g.corrections) * l.Tolerance / 4
	low, high = min(low, atStart+retreat), max(high, atStart-retreat)
	value := now.value(l, slot) * cmplx.Conj(direction)
	along, across := real(value), imag(value)
	if limits.FormOf(l) == limits.Band {
		return along*along - low*low, high*high - along*along
	}
	halfChord := math.Sqrt(max(0, high*high-across*across))
	return halfChord + along, halfChord - along
}

// boundWithinReach bounds each limit in the slots where the chargers could break it.
func (g *linearLimits) boundWithinReach() {
	// Rounding seldom moves more chargers than this one way in a slot. If it does,
	// the next flow shows the limit.
	const together = 8
	perKW := make([]float64, len(g.ports))
	for i := range g.task.Limits {
		l := &g.task.Limits[i]
		direction, reach := g.slopes(l, perKW), 0.0
		for k, slope := range perKW {
			reach = max(reach, together*math.Abs(slope)*g.swingKW[k])
		}
		if reach == 0 {
			continue
		}
		for slot, status := range g.start.status {
			down, up := g.room(&g.start, l, direction, slot)
			if limits.FormOf(l) == limits.Sum || (min(down, up) < reach && status != acflow.NoSolution) {
				g.narrow(&g.start, i, slot, perKW, direction)
			}
		}
	}
}

// narrow bounds one limit in one slot by the room that a state leaves. No bound
// rules out both doing nothing and doing as at the start.
func (g *linearLimits) narrow(now *readings, limit, slot int, perKW []float64, direction complex128) {
	if g.bounded[limit] == nil {
		g.bounded[limit] = g.unbounded(perKW)
	}
	down, up := g.room(now, &g.task.Limits[limit], direction, slot)
	bounded, sum, start := g.bounded[limit], now.sum(g.ports, perKW, slot), g.start.sum(g.ports, perKW, slot)
	bounded.Low[slot] = max(bounded.Low[slot], min(sum-down, max(0, start)))
	bounded.High[slot] = min(bounded.High[slot], max(sum+up, min(0, start)))
}

func (g *linearLimits) unbounded(perKW []float64) *leastrate.Limit {
	slots := g.task.slots()
	limit := &leastrate.Limit{PerKW: make([]float64, len(g.task.Ports)),
		Low: slices.Repeat([]float64{math.Inf(-1)}, slots), High: slices.Repeat([]float64{math.Inf(1)}, slots)}
	for k, port := range g.ports {
		limit.PerKW[port] = perKW[k]
	}
	return limit
}
